"""A model's equations exactly as they are written, as smooth pieces in its states and varied parameters."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from pydstool_forest.model.conservation import laws_of
from pydstool_forest.model.graph import ONE, ZERO, Graph, Node
from pydstool_forest.model.posing import Posed
from pydstool_forest.model.reduction import linear_solution, named_laws
from pydstool_forest.model.spec import DISCRETE, program_with

# Each kink doubles the pieces, and the work on each point grows as the fifth power of the states.
_MOST_KINKS, _MOST_STATES = 6, 16
# Larger powers of numbers are not worked out as fractions.
_LARGEST_POWER, _MOST_BITS = 400, 10_000
_MOST_SYMBOLS, _DEEPEST = 10_000, 50
_LOWERED = ("expm1", "log1p", "log2", "log10", "hypot")
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
"""Beside `ARITHMETIC` and `pow`, the operations of a piece."""


class BeyondProof(Exception):
    """Its message says what the prover cannot handle."""


def decimal(value: float) -> Fraction:
    """The shortest decimal that reads as this float, which is what was typed."""
    return Fraction(repr(float(value)))


class ExactGraph(Graph):
    """Its constants are fractions. It works those out, and drops nothing that could be undefined."""

    def const(self, value: float | Fraction) -> int:
        return self.add("const", value=Fraction(value))  # type: ignore[arg-type]

    def number(self, text: str) -> int:
        if text == "pi":
            return self.times(self.const(4), self.call("atan", ONE))
        if abs(int(text.lower().partition("e")[2] or 0)) > _LARGEST_POWER:
            raise BeyondProof(f"the number {text[:20]} is too small")
        return self.const(Fraction(text))

    def exact(self, index: int) -> Fraction | None:
        return None if (value := self.constant_value(index)) is None else Fraction(value)

    def _binary(self, op: str, a: int, b: int) -> int:
        left, right = self.exact(a), self.exact(b)
        if left is None or right is None or (op == "/" and not right):
            return self.add(op, a, b)
        value = ARITHMETIC[op](left, right)
        too_long = value.numerator.bit_length() + value.denominator.bit_length() > _MOST_BITS
        return self.add(op, a, b) if too_long else self.const(value)

    def minus(self, a: int, b: int) -> int:
        return self._binary("-", a, b)

    def times(self, a: int, b: int) -> int:
        return self._binary("*", a, b)

    def over(self, a: int, b: int) -> int:
        return self._binary("/", a, b)

    def power(self, base: int, exponent: int) -> int:
        value = self.exact(exponent)
        if value is None or value.denominator > 1 or abs(value) > _LARGEST_POWER:
            return self.add("pow", base, exponent)
        if value <= 0:
            return self.over(
                ONE, self.power(base, self.const(-value)) if value else self.plus(ONE, self.times(ZERO, base))
            )
        if value == 1:
            return base
        half = self.power(base, self.const(value // 2))
        return self.times(self.times(half, half), base) if value % 2 else self.times(half, half)

    def call(self, function: str, *args: int) -> int:
        if function not in _LOWERED:
            return self.power(*args) if function == "pow" else self.add(function, *args)
        if function == "hypot":
            return self.call("sqrt", self.plus(*(self.times(one, one) for one in args)))
        if function in ("log2", "log10"):
            return self.over(self.call("log", *args), self.call("log", self.const(int(function[3:]))))
        return (
            self.minus(self.call("exp", *args), ONE)
            if function == "expm1"
            else self.call("log", self.plus(ONE, *args))
        )


class Limit(NamedTuple):
    """A node that has to lie in a range."""

    node: int
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Equations:
    """The inputs are the `states` and then the `varied` parameters."""

    states: tuple[str, ...]
    varied: tuple[str, ...]
    nodes: Sequence[Node]
    rates: Sequence[int]
    eliminated: Mapping[str, int]
    """The states that conserved totals fix."""
    limits: Sequence[Limit]
    """The domain of those."""
    sides: Sequence[Limit] = ()
    """In a piece, its side of each kink."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.states, *self.varied)

    def pieces(self) -> Iterator["Equations"]:
        """One for each choice of sides of the kinks."""
        outputs = [*self.rates, *self.eliminated.values()]
        needed = Graph(self.nodes).needed_by(outputs)
        kinks = [index for index in needed if self.nodes[index].op == "side"]
        if len(kinks) > _MOST_KINKS:
            raise BeyondProof(f"the equations have more than {_MOST_KINKS} kinks")
        for choice in itertools.product((1, 0), repeat=len(kinks)):
            nodes, graph = list(self.nodes), ExactGraph()
            for index, side in zip(kinks, choice, strict=True):
                nodes[index] = Node("const", value=side)
            inputs = {slot: graph.add("input", value=slot) for slot in range(len(self.names))}
            wanted = [*outputs, *(self.nodes[index].args[0] for index in kinks)]
            new = dict(zip(wanted, graph.copy_of(nodes, wanted, inputs), strict=True))
            for index in graph.needed_by(new.values()):
                _require_known(graph.nodes[index].op)
            ranges = [(0, math.inf) if side else (-math.inf, 0) for side in choice]
            yield replace(
                self,
                nodes=graph.nodes,
                rates=[new[rate] for rate in self.rates],
                eliminated={name: new[node] for name, node in self.eliminated.items()},
                limits=[limit._replace(node=new[limit.node]) for limit in self.limits],
                sides=[
                    Limit(new[node], *ends) for node, ends in zip(wanted[len(outputs) :], ranges, strict=True)
                ],
            )

    def evaluated(
        self, outputs: Sequence[int], inputs: Sequence[Any], operations: Mapping[str, Any]
    ) -> list[Any]:
        """In any arithmetic. `operations` has a function for each name, and "const" makes a number."""
        values: dict[int, Any] = {}
        for index in _order(self, tuple(outputs)):
            op, args, value = self.nodes[index]
            if op == "input":
                values[index] = inputs[int(value)]
            else:
                values[index] = operations[op](*([values[one] for one in args] or [Fraction(value)]))
        return [values[output] for output in outputs]


@functools.lru_cache(maxsize=64)
def _order(equations: Equations, outputs: tuple[int, ...]) -> list[int]:
    return Graph(equations.nodes).needed_by(outputs)


def _require_known(op: str) -> None:
    if op not in (*ARITHMETIC, *FUNCTIONS, "input", "const", "pow"):
        name = {"select": "a condition that is no comparison", "ratio": "mod"}.get(op, op)
        raise BeyondProof(f"the equations use {name}")


def _require_short(graph: Graph, outputs: Sequence[int]) -> None:
    """SymPy works on expressions as trees, and by recursion."""
    sizes: dict[int, int] = {}
    depths: dict[int, int] = {}
    for index in graph.needed_by(outputs):
        op, args, _ = graph.nodes[index]
        sizes[index] = 1 + sum(sizes[one] for one in set(args))
        depths[index] = max((depths[one] + (graph.nodes[one].op != op) for one in args), default=0)
    if sum(sizes[output] for output in outputs) > _MOST_SYMBOLS or max(depths.values()) > _DEEPEST:
        raise BeyondProof("the equations are too long")


def exact_equations(posed: Posed, varied: Sequence[str]) -> Equations:
    model, states = posed.original, posed.model.states
    if model.time == DISCRETE or posed.averaged:
        raise BeyondProof("the model is a map" if model.time == DISCRETE else "the model is forced")
    if len(states) > _MOST_STATES:
        raise BeyondProof(f"the model has more than {_MOST_STATES} states")
    program, graph = program_with(model, model.conserved.values(), ExactGraph), ExactGraph()
    named = {name: graph.const(decimal(value)) for name, value in model.pars.items()}
    named |= {name: graph.add("input", value=slot) for slot, name in enumerate((*states, *varied))}
    time = graph.add("input", value=len(states) + len(varied))

    def copied(outputs: Sequence[int], values: Mapping[str, int]) -> list[int]:
        inputs = [(named | dict(values))[name] for name in (*model.states, *model.pars)]
        return graph.copy_of(program.nodes, outputs, dict(enumerate([*inputs, time])))

    lost = posed.reduction.eliminated if posed.reduction else ()
    laws = laws_of(model, varied, named_laws(model, varied)) if lost else []

    def residuals(values: Mapping[str, int]) -> list[int]:
        sums = zip(copied(program.extras, values), model.conserved, strict=True)
        rows = [graph.minus(node, named[total]) for node, total in sums]
        for law in laws:
            rows.append(ZERO)
            for weight, name in zip(law, model.states, strict=True):
                if weight:
                    change = graph.minus((named | dict(values))[name], graph.const(decimal(model.ics[name])))
                    rows[-1] = graph.plus(rows[-1], graph.times(graph.const(weight), change))
        return rows

    # The sums are linear, so their weights are differences.
    zeros = dict.fromkeys(model.states, ZERO)
    columns = [list(map(graph.minus, residuals(zeros | {name: ONE}), residuals(zeros))) for name in lost]
    rows = [list(row) for row in zip(*columns, residuals(dict.fromkeys(lost, ZERO)), strict=True)]
    eliminated = dict(zip(lost, linear_solution(graph, rows), strict=True))
    rates = copied([program.rates[model.states.index(name)] for name in states], eliminated)
    if time in graph.needed_by(rates):
        raise BeyondProof("the equations use the time")
    _require_short(graph, rates)
    limits = [Limit(node, *model.xdomain[name]) for name, node in eliminated.items() if name in model.xdomain]
    return Equations(tuple(states), tuple(varied), graph.nodes, rates, eliminated, limits)
