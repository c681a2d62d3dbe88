import pytest

pytest.register_assert_rewrite("tests.properties.agreement", "tests.properties.twins")
