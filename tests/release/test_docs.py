"""Runs what the manual shows.

Each page's `sh` and `python` blocks run in order, in a folder with the demo's files. The lines
of a `text` block that directly follows one of them must be in what it prints, where `...` stands
for anything.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)
MARK = "-- end of block --"
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("POOLBOOK_")}
ENVIRONMENT["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def runnable(page):
    return [block for block in BLOCK.findall(page.read_text()) if block[0] in ("sh", "python")]


def shell(script, folder):
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:]
    return done.stdout


def assert_shows(printed, shown):
    flat = " ".join(printed.split())
    for line in shown.splitlines():
        pattern = ".*".join(re.escape(part) for part in " ".join(line.split()).split("..."))
        assert re.search(pattern, flat), f"{line!r} is not in:\n{printed}"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder / "poolbook-demo", shell("poolbook demo", folder)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name
)
def test_a_page_runs_and_prints_what_it_shows(page, demo, tmp_path):
    blocks = runnable(page)
    steps = [
        code if language == "sh" else f"python - <<'PYTHON'\n{code}PYTHON\n"
        for language, code, _ in blocks
    ]
    printed = shell(f"echo '{MARK}'\n".join(steps), shutil.copytree(demo[0], tmp_path / "demo"))
    for (_, _, shown), output in zip(blocks, printed.split(MARK), strict=True):
        assert_shows(output, shown)


def test_the_readme_shows_the_real_demo(demo):
    shown = re.search(r"```text\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    assert shown in demo[1]


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text())
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert heading in [
                re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
            ]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES if f"(docs/{page.name})" not in readme] == []
