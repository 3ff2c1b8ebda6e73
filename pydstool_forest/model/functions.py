"""The operators, functions and constants that every expression may use."""

import math
from collections.abc import Callable
from functools import partial, reduce

from pydstool_forest.model.graph import ONE, ZERO, Graph
from pydstool_forest.model.special import FROM_SCIPY

CONSTANTS = {"pi": math.pi, "π": math.pi}
TIME = "t"
GREEK = ("gamma",)
"""Functions whose names are more often those of quantities, which then win."""


def _larger(graph: Graph, *values: int) -> int:
    def pair(a: int, b: int) -> int:
        # At a tie the variable decides the slope, so max(0, x) has slope 1 at x = 0.
        a, b = (b, a) if graph.constant_value(a) is not None else (a, b)
        return graph.select(graph.side(graph.minus(a, b)), a, b)

    return reduce(pair, values)


def _smaller(graph: Graph, *values: int) -> int:
    return reduce(lambda a, b: graph.select(graph.side(graph.minus(a, b)), b, a), values)


def _at_least(graph: Graph, a: int, b: int) -> int:
    return graph.side(graph.minus(a, b))


def _below(graph: Graph, a: int, b: int) -> int:
    return graph.minus(ONE, _at_least(graph, a, b))


def _equal(graph: Graph, a: int, b: int) -> int:
    return graph.times(_at_least(graph, a, b), _at_least(graph, b, a))


def _library_call(name: str, graph: Graph, *args: int) -> int:
    return graph.call(name, *args)


def _ceiling(graph: Graph, a: int) -> int:
    return graph.negative(graph.call("floor", graph.negative(a)))


def _modulo(graph: Graph, a: int, b: int) -> int:
    return graph.minus(a, graph.times(b, graph.call("floor", graph.call("ratio", a, b))))


def _remainder(graph: Graph, a: int, b: int) -> int:
    ratio, opposite = (graph.call("ratio", dividend, b) for dividend in (a, graph.negative(a)))
    floor, ceiling = graph.call("floor", ratio), graph.negative(graph.call("floor", opposite))
    whole = graph.select(graph.side(ratio), floor, ceiling)
    return graph.minus(a, graph.times(b, whole))


OPERATORS: dict[str, Callable[[Graph, int, int], int]] = {
    "+": lambda g, a, b: g.plus(a, b),
    "-": lambda g, a, b: g.minus(a, b),
    "*": lambda g, a, b: g.times(a, b),
    "/": lambda g, a, b: g.over(a, b),
    "^": lambda g, a, b: g.power(a, b),
    ">=": _at_least,
    "<": _below,
    "<=": lambda g, a, b: _at_least(g, b, a),
    ">": lambda g, a, b: _below(g, b, a),
    "==": _equal,
    "!=": lambda g, a, b: g.minus(ONE, _equal(g, a, b)),
    "&": lambda g, a, b: g.select(a, g.select(b, ONE, ZERO), ZERO),
    "|": lambda g, a, b: g.select(a, ONE, g.select(b, ONE, ZERO)),
}

_FROM_C = (
    *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt", "erf", "erfc", "lgamma", "floor"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)

# name -> (number of arguments, or None for two or more; builder)
FUNCTIONS: dict[str, tuple[int | None, Callable[..., int]]] = {
    **{name: (1, partial(_library_call, name)) for name in _FROM_C},
    "atan2": (2, partial(_library_call, "atan2")),
    "ln": (1, partial(_library_call, "log")),
    **{name: (count, partial(_library_call, name)) for name, count in FROM_SCIPY.items()},
    **dict.fromkeys(("gamma", "tgamma"), (1, partial(_library_call, "tgamma"))),
    "polygamma": (2, partial(_library_call, "polygamma")),
    "hypot": (2, partial(_library_call, "hypot")),
    "flr": (1, partial(_library_call, "floor")),
    "ceil": (1, _ceiling),
    "mod": (2, _modulo),
    "fmod": (2, _remainder),
    "not": (1, lambda g, a: g.select(a, ZERO, ONE)),
    "pow": (2, OPERATORS["^"]),
    "abs": (1, lambda g, a: g.select(g.side(a), a, g.negative(a))),
    "sign": (1, lambda g, a: g.minus(g.side(a), g.side(g.negative(a)))),
    "heaviside": (1, Graph.side),
    "heav": (1, Graph.side),
    "max": (None, _larger),
    "min": (None, _smaller),
    "if": (3, Graph.select),
}
