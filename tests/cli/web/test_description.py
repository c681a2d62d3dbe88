"""Requests made up from the OpenAPI description find no server error, and answers fit it."""

import os
import subprocess
import sys


def test_schemathesis_finds_nothing(served, tmp_path):
    # Real ids and dates among the made-up ones let requests get past the first refusal.
    (tmp_path / "schemathesis.toml").write_text(
        '[dictionaries.members]\nvalues = ["ada"]\n'
        '[dictionaries.claims]\nvalues = ["own"]\n'
        '[dictionaries.dates]\nvalues = ["2025-01-01", "2025-06-01", "2025-09-30"]\n'
        "[parameters]\n"
        + "".join(
            f'"{place}" = {{ dictionary = "{words}", probability = 0.7 }}\n'
            for words, places in {
                "members": ("query.member", "body.member"),
                "claims": ("query.claim", "body.claim"),
                "dates": ("query.as_of", "body.date", "body.through"),
            }.items()
            for place in places
        )
    )
    examples = os.environ.get("POOLBOOK_TEST_EXAMPLES", "4")
    run = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{served.url}/api/v1/openapi.json"),
            *("--header", f"Authorization: Bearer {served.secrets['treasurer']}"),
            "--checks=not_a_server_error,status_code_conformance,response_schema_conformance",
            *("--phases=fuzzing", f"--max-examples={examples}", "--seed=1", "--no-color"),
            *("--generation-database=none", "--suppress-health-check=all", "--request-timeout=120"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env=os.environ | {"NO_PROXY": "127.0.0.1"},
    )
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    paths = served.treasurer.get("/api/v1/openapi.json").json()["paths"]
    assert f"Tested: {sum(map(len, paths.values()))}" in run.stdout
    assert served.pool.audit().ok
