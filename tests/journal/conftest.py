from tests.storage.conftest import pool  # noqa: F401
