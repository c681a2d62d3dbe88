"""Each module of the ledger opens by saying what it is, and so does each public function."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]


def undocumented(path):
    """A method of a subclass may rely on its base's docstring."""
    module = ast.parse(path.read_text(encoding="utf-8"))
    found = [] if ast.get_docstring(module) else ["the module"]
    for node in module.body:
        methods = node.body if isinstance(node, ast.ClassDef) and not node.bases else []
        for function in [] if getattr(node, "name", "_").startswith("_") else [node, *methods]:
            is_public = isinstance(function, ast.FunctionDef) and not function.name.startswith("_")
            if is_public and not ast.get_docstring(function):
                found.append(function.name)
    return found


def test_docstrings():
    paths = sorted((ROOT / "ledger").rglob("*.py"))
    missing = {str(path.relative_to(ROOT)): undocumented(path) for path in paths}
    assert len(missing) > 100
    assert {path: names for path, names in missing.items() if names} == {}
