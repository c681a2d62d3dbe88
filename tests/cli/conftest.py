import shlex

import pytest
from click.testing import CliRunner

from cli.main import poolbook
from tests.pools import three_claims


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in a folder whose pool.db has three members and three claims."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("POOLBOOK_DB", raising=False)
    three_claims("pool.db").close()

    def run(line, status=0):
        result = CliRunner().invoke(poolbook, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
