"""SBML's mathematics in our notation."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

from pydstool_forest.errors import InputError
from pydstool_forest.model import limits
from pydstool_forest.model.expression import Step, parse
from pydstool_forest.model.functions import TIME
from pydstool_forest.model.rewriting import filled

# By the names of libsbml's types of node.
_FOLDED = {
    "PLUS": ("a + b", "0"),
    "TIMES": ("a*b", "1"),
    "LOGICAL_AND": ("a & b", "1"),
    "LOGICAL_OR": ("a | b", "0"),
    "LOGICAL_XOR": ("not(a) != not(b)", "0"),
    "FUNCTION_MAX": ("max(a, b)", None),
    "FUNCTION_MIN": ("min(a, b)", None),
}
_RELATIONS = {"EQ": "==", "NEQ": "!=", "LT": "<", "LEQ": "<=", "GT": ">", "GEQ": ">="}
_CIRCULAR = {"SIN": "CSC", "COS": "SEC", "TAN": "COT", "SINH": "CSCH", "COSH": "SECH", "TANH": "COTH"}
_FORMULAS = {
    ("NAME_TIME", 0): TIME,
    ("NAME_AVOGADRO", 0): "6.02214179e23",
    ("CONSTANT_E", 0): "exp(1)",
    ("CONSTANT_PI", 0): "pi",
    ("CONSTANT_TRUE", 0): "1",
    ("CONSTANT_FALSE", 0): "0",
    ("MINUS", 1): "-a",
    ("MINUS", 2): "a - b",
    ("DIVIDE", 2): "a/b",
    ("POWER", 2): "a^b",
    ("LOGICAL_NOT", 1): "not(a)",
    ("LOGICAL_IMPLIES", 2): "not(a) | b",
    ("FUNCTION_POWER", 2): "a^b",
    ("FUNCTION_ROOT", 1): "sqrt(a)",
    ("FUNCTION_ROOT", 2): "b^(1/a)",
    ("FUNCTION_LOG", 1): "log10(a)",
    ("FUNCTION_LOG", 2): "log10(b)/log10(a)",
    ("FUNCTION_CEILING", 1): "ceil(a)",
    ("FUNCTION_FACTORIAL", 1): "tgamma(a + 1)",
    ("FUNCTION_REM", 2): "fmod(a, b)",
    ("FUNCTION_QUOTIENT", 2): "(a - fmod(a, b))/b",
    **{(f"FUNCTION_{name}", 1): f"{name.lower()}(a)" for name in ("ABS", "EXP", "LN", "FLOOR", *_CIRCULAR)},
    **{(f"FUNCTION_ARC{name}", 1): f"a{name.lower()}(a)" for name in _CIRCULAR},
    **{(f"FUNCTION_{inverse}", 1): f"1/{name.lower()}(a)" for name, inverse in _CIRCULAR.items()},
    **{(f"FUNCTION_ARC{inverse}", 1): f"a{name.lower()}(1/a)" for name, inverse in _CIRCULAR.items()},
}
_REFUSED = {"FUNCTION_DELAY": "a delay", "FUNCTION_RATE_OF": "rateOf"}


def import_libsbml() -> Any:
    try:
        import libsbml
    except ImportError:
        raise InputError("SBML needs python-libsbml. Install it: pip install python-libsbml") from None
    return libsbml


@functools.cache
def _type_names() -> dict[int, str]:
    names = (name for name in dir(import_libsbml()) if name.startswith("AST_") and "TYPECODE" not in name)
    return {getattr(import_libsbml(), name): name.removeprefix("AST_") for name in names}


def number_steps(value: float, place: str) -> list[Step]:
    if not math.isfinite(value):
        raise InputError(f"{place}: cannot analyse a value that is missing, infinite or not a number.")
    return parse(repr(value).removesuffix(".0"), place)


def steps_of(node: Any, place: str, spelled: Callable[[str], str], depth: int = 0) -> list[Step]:
    """`spelled` gives our name for each identifier."""
    if node is None:
        raise InputError(f"{place}: its formula is missing.")
    # libsbml nests a long sum pair by pair.
    if depth > 10 * limits.NESTING:
        raise InputError(f"{place}: more than the limit of {10 * limits.NESTING} levels of nesting.")
    kind = _type_names().get(node.getType(), "UNKNOWN")
    if node.isNumber():
        return number_steps(_value(node, kind), place)
    parts = []
    for index in range(node.getNumChildren()):
        parts.append(steps_of(node.getChild(index), place, spelled, depth + 1))
    if kind in ("NAME", "FUNCTION"):
        last = Step("name" if kind == "NAME" else "call", spelled(node.getName()), len(parts))
        return [*(step for part in parts for step in part), last]
    steps = _operation(kind, parts)
    if steps is None:
        raise InputError(f"{place}: cannot analyse {_REFUSED.get(kind) or node.getName() or kind.lower()}.")
    limits.Allowance().spend(len(steps), place)
    return steps


def _value(node: Any, kind: str) -> float:
    """libsbml would multiply the mantissa by a power of ten, which rounds."""
    exact = kind == "REAL_E" and math.isfinite(node.getMantissa()) and "e" not in repr(node.getMantissa())
    return float(f"{node.getMantissa()}e{node.getExponent()}" if exact else node.getValue())


def _operation(kind: str, parts: list[list[Step]]) -> list[Step] | None:
    if kind == "FUNCTION_ROOT" and len(parts) == 2 and parts[0] == [Step("number", "2")]:
        parts = parts[1:]
    if formula := _FORMULAS.get((kind, len(parts))):
        return filled(formula, **dict(zip("ab", parts, strict=False)))
    if kind.startswith("RELATIONAL_"):
        sign = _RELATIONS[kind.removeprefix("RELATIONAL_")]
        pairs = [filled(f"a {sign} b", a=a, b=b) for a, b in itertools.pairwise(parts)]
        return _operation("LOGICAL_AND", pairs)
    if kind in _FOLDED and (parts or _FOLDED[kind][1]):
        formula, empty = _FOLDED[kind]
        return functools.reduce(lambda a, b: filled(formula, a=a, b=b), parts or [filled(empty or "")])
    if kind == "FUNCTION_PIECEWISE" and parts:
        # Where no condition holds, the value is undefined.
        steps = parts[-1] if len(parts) % 2 else filled("log(-1)")
        for value, condition in reversed(list(zip(parts[::2], parts[1::2], strict=False))):
            steps = filled("if(a, b, c)", a=condition, b=value, c=steps)
        return steps
    return None
