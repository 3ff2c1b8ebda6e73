"""In the numerical packages, a very small or very large number stands in a named constant."""

import ast
from pathlib import Path

import pytest

import pydstool_forest

ROOT = Path(pydstool_forest.__file__).parent
PACKAGES = ("dynamics", "engines", "problems", "attractors", "search", "analyses")


def unnamed(path):
    functions = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.FunctionDef)]
    # A default of a public argument is named by that argument.
    nodes = {node for function in functions for statement in function.body for node in ast.walk(statement)}
    numbers = [node for node in nodes if isinstance(node, ast.Constant) and type(node.value) is float]
    return sorted(
        (node.lineno, node.value) for node in numbers if node.value and not 0.1 <= node.value <= 100
    )


@pytest.mark.parametrize("package", PACKAGES)
def test_tolerances_have_names(package):
    found = {str(path.relative_to(ROOT)): unnamed(path) for path in (ROOT / package).rglob("*.py")}
    assert {name: numbers for name, numbers in found.items() if numbers} == {}
