"""Exact derivatives by the chain rule on a model's graph.

The graph shares subexpressions, so a directional derivative of any order is a fixed multiple of the
field's size. Expanded symbolic derivatives grow exponentially with nested functions.
"""

import math
from collections.abc import Callable, Container, Mapping, Sequence

from pydstool_forest.model.graph import ONE, ZERO, Graph
from pydstool_forest.native.special import SPECIAL_SLOPES


def _square(graph: Graph, a: int) -> int:
    return graph.times(a, a)


def _arcsine_slope(graph: Graph, a: int) -> int:
    return graph.power(graph.minus(ONE, _square(graph, a)), graph.const(-0.5))


def _bell(graph: Graph, a: int) -> int:
    return graph.times(
        graph.const(2 / math.sqrt(math.pi)), graph.add("exp", graph.negative(_square(graph, a)))
    )


# The slope of each function, from its argument `a` and its value `y`.
_SLOPES: dict[str, Callable[[Graph, int, int], int]] = {
    "exp": lambda g, a, y: y,
    "expm1": lambda g, a, y: g.add("exp", a),
    "log": lambda g, a, y: g.add("pow", a, g.const(-1)),
    "log1p": lambda g, a, y: g.over(ONE, g.plus(ONE, a)),
    "log2": lambda g, a, y: g.over(g.add("pow", a, g.const(-1)), g.const(math.log(2))),
    "log10": lambda g, a, y: g.over(g.add("pow", a, g.const(-1)), g.const(math.log(10))),
    "cbrt": lambda g, a, y: g.over(g.add("pow", y, g.const(-2)), g.const(3)),
    "sqrt": lambda g, a, y: g.times(g.const(0.5), g.power(a, g.const(-0.5))),
    "sin": lambda g, a, y: g.add("cos", a),
    "cos": lambda g, a, y: g.negative(g.add("sin", a)),
    "tan": lambda g, a, y: g.plus(ONE, _square(g, y)),
    "asin": lambda g, a, y: _arcsine_slope(g, a),
    "acos": lambda g, a, y: g.negative(_arcsine_slope(g, a)),
    "atan": lambda g, a, y: g.over(ONE, g.plus(ONE, _square(g, a))),
    "sinh": lambda g, a, y: g.add("cosh", a),
    "cosh": lambda g, a, y: g.add("sinh", a),
    "tanh": lambda g, a, y: g.minus(ONE, _square(g, y)),
    "asinh": lambda g, a, y: g.power(g.plus(_square(g, a), ONE), g.const(-0.5)),
    "acosh": lambda g, a, y: g.power(g.minus(_square(g, a), ONE), g.const(-0.5)),
    "atanh": lambda g, a, y: g.over(ONE, g.minus(ONE, _square(g, a))),
    "erf": lambda g, a, y: _bell(g, a),
    "erfc": lambda g, a, y: g.negative(_bell(g, a)),
    "floor": lambda g, a, y: ZERO,
    "side": lambda g, a, y: ZERO,
}
_UNBOUNDED_SLOPE = ("log", "log2", "log10", "sqrt", "cbrt", "asin", "acos", "acosh")


def _steep(graph: Graph, outputs: Sequence[int]) -> set[int]:
    """The nodes whose slope can be infinite where their value is finite, as a root's is at zero."""
    steep: set[int] = set()
    for index in graph.needed_by(outputs):
        op, args, _ = graph.nodes[index]
        if op == "pow" or op in _UNBOUNDED_SLOPE or steep.intersection(args):
            steep.add(index)
    return steep


def _chain(graph: Graph, index: int, changes: Sequence[int], steep: Container[int] = ()) -> int:
    """The change of node `index`, given the changes of its arguments."""
    op, args, _ = graph.nodes[index]
    if op == "select":
        return graph.select(args[0], changes[1], changes[2])
    if op == "neg":
        return graph.negative(changes[0])
    if op in _SLOPES:
        product = graph.scale if op in _UNBOUNDED_SLOPE else graph.times
        return product(changes[0], _SLOPES[op](graph, args[0], index))
    if op in SPECIAL_SLOPES:
        return graph.times(changes[-1], SPECIAL_SLOPES[op](graph, index, *args))
    (a, b), (da, db) = args, changes
    if op == "+":
        return graph.plus(da, db)
    if op == "-":
        return graph.minus(da, db)
    if op in ("*", "scale"):
        # A smooth factor that is zero cancels an infinite slope of the other: y*sqrt(x) at y = 0.
        product = graph.scale if op == "scale" or (a in steep) != (b in steep) else graph.times
        return graph.plus(product(da, b), product(a, db))
    if op == "hypot":
        return graph.scale(graph.plus(graph.times(a, da), graph.times(b, db)), graph.over(ONE, index))
    if op in ("/", "ratio"):
        return graph.over(graph.minus(da, graph.times(index, db)), b)
    if op == "atan2":
        radius_squared = graph.plus(_square(graph, a), _square(graph, b))
        return graph.over(graph.minus(graph.times(b, da), graph.times(a, db)), radius_squared)
    by_base = graph.scale(da, graph.scale(b, graph.power(a, graph.minus(b, ONE))))
    return graph.plus(by_base, graph.scale(db, graph.scale(index, graph.add("log", a))))


def along(graph: Graph, outputs: Sequence[int], direction: Mapping[int, int]) -> list[int]:
    """The derivatives of `outputs` when each input slot changes at the rate of its node in `direction`."""
    change: dict[int, int] = {}
    steep = _steep(graph, outputs)
    for index in graph.needed_by(outputs):
        node = graph.nodes[index]
        if node.op == "input":
            change[index] = direction.get(int(node.value), ZERO)
        else:
            changes = [change[argument] for argument in node.args]
            change[index] = _chain(graph, index, changes, steep) if any(changes) else ZERO
    return [change[output] for output in outputs]


def sparse_jacobian(graph: Graph, outputs: Sequence[int], columns: int) -> dict[tuple[int, int], int]:
    """The entries (row, column) that are not identically zero, for the first `columns` input slots."""
    gradient: dict[int, dict[int, int]] = {}
    steep = _steep(graph, outputs)
    for index in graph.needed_by(outputs):
        node = graph.nodes[index]
        if node.op == "input":
            gradient[index] = {int(node.value): ONE} if node.value < columns else {}
            continue
        parts = [gradient[argument] for argument in node.args]
        slots = sorted({slot for part in parts for slot in part})
        entries = {
            slot: _chain(graph, index, [part.get(slot, ZERO) for part in parts], steep) for slot in slots
        }
        gradient[index] = {slot: entry for slot, entry in entries.items() if entry != ZERO}
    return {
        (row, slot): entry for row, output in enumerate(outputs) for slot, entry in gradient[output].items()
    }


def rounding_bounds(graph: Graph, outputs: Sequence[int]) -> list[int]:
    """First-order bounds on the error of `outputs`, with a relative error of 1 in each operation."""
    bound: dict[int, int] = {}
    for index in graph.needed_by(outputs):
        op, args, _ = graph.nodes[index]
        bound[index] = ZERO if op in ("const", "side", "floor") else graph.add("fabs", index)
        for position, argument in enumerate(args):
            slope = _chain(graph, index, [ONE if i == position else ZERO for i in range(len(args))])
            if ZERO not in (slope, bound[argument]):
                bound[index] = graph.plus(
                    bound[index], graph.scale(graph.add("fabs", slope), bound[argument])
                )
    return [bound[output] for output in outputs]
