"""Each file in files/ is imported by the command, and compared with files/cases.toml."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from cli.main import poolbook

FILES = Path(__file__).parent / "files"
CASES = tomllib.loads((FILES / "cases.toml").read_text(encoding="utf-8"))["case"]
# Where a case allows more than one answer, the one that poolbook gives.
ANSWERS = {
    "usd-in-header.csv": "refusal",
    "twin-second.csv": "warning",
    "comma-spills.csv": "refusal",
    "id-seven-point-zero.csv": "warning",
    "web-page.xls": "refusal",
    "merged-member.xlsx": "values",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"][-1])
def test_file(case, tmp_path):
    def run(*words):
        words = ["--db", tmp_path / "pool.db", *words]
        return CliRunner().invoke(poolbook, list(map(str, words)), catch_exceptions=False)

    terms = (FILES / "terms.toml").read_text().replace("EUR", case.get("currency", "EUR"))
    (tmp_path / "terms.toml").write_text(terms)
    run("init", tmp_path / "terms.toml")
    kind, (*earlier, last) = case["kind"], case["files"]
    for other, name in [("members", "members.csv"), *((kind, name) for name in earlier)]:
        assert run("import", other, FILES / name).exit_code == 0
    done = run("import", kind, FILES / last, *case.get("options", []))

    answer = ANSWERS.get(last, "values" if "values" in case else "refusal")
    assert done.exit_code == (answer == "refusal"), done.stderr
    if answer != "values":
        said = " ".join(done.stderr.replace(str(FILES / last), "").split())
        assert re.search(case[answer], said, re.IGNORECASE)
        return
    rows = json.loads(run(kind[:-1], "list", "--format", "json").stdout)[kind]
    rows = [r for r in rows if kind != "members" or r["member"] not in ("ada", "ben", "cleo")]
    assert sorted(row[case.get("field", "amount")] for row in rows) == sorted(case["values"])
