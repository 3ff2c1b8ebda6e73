"""A model's right-hand sides as a graph of elementary operations, each stored once."""

import contextlib
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from pydstool_forest.model.special import function_of


class Node(NamedTuple):
    """An operation on earlier nodes. `value` is a constant, an input's slot or a switch's number."""

    op: str
    args: tuple[int, ...] = ()
    value: float = 0.0


ZERO, ONE = 0, 1
_FOLDED: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}


class Graph:
    """Nodes in order of evaluation. Building an expression twice gives the same index.

    Besides arithmetic and the C library's functions there are three operations. `side` is 1 where its
    argument is not negative and 0 elsewhere, unless the caller pins it; every kink and jump is built from
    it. `select` chooses by a condition. `scale` is a product in which zero wins over infinity.
    """

    def __init__(self, nodes: Iterable[Node] = (Node("const"), Node("const", value=1.0))) -> None:
        self.nodes = list(nodes)
        self._index = {node: index for index, node in enumerate(self.nodes)}
        self.switches = [node.args[0] for node in self.nodes if node.op == "side"]
        self._switch_numbers = {argument: number for number, argument in enumerate(self.switches)}

    def add(self, op: str, *args: int, value: float = 0.0) -> int:
        node = Node(op, args, value)
        if node not in self._index:
            self._index[node] = len(self.nodes)
            self.nodes.append(node)
        return self._index[node]

    def const(self, value: float) -> int:
        return self.add("const", value=float(value))

    def number(self, text: str) -> int:
        """A number as it is written, or "pi"."""
        return self.const(math.pi if text == "pi" else float(text))

    def constant_value(self, index: int) -> float | None:
        node = self.nodes[index]
        return node.value if node.op == "const" else None

    def _binary(self, op: str, a: int, b: int) -> int:
        left, right = self.constant_value(a), self.constant_value(b)
        if left is not None and right is not None and (op != "/" or right):
            folded = _FOLDED[op](left, right)
            if math.isfinite(folded):
                return self.const(folded)
        return self.add(op, a, b)

    def call(self, function: str, *args: int) -> int:
        """A function of the C library or a special one, worked out here if its arguments are constants."""
        values = [self.constant_value(argument) for argument in args]
        if None not in values:
            with contextlib.suppress(ValueError, OverflowError):
                if math.isfinite(value := function_of(function)(*values)):
                    return self.const(value)
        return self.add(function, *args)

    def plus(self, a: int, b: int) -> int:
        return b if a == ZERO else a if b == ZERO else self._binary("+", a, b)

    def minus(self, a: int, b: int) -> int:
        # 1 - exp(x) loses all its digits where a population is nearly extinct.
        if a == ONE and self.nodes[b].op == "exp":
            return self.negative(self.add("expm1", *self.nodes[b].args))
        if b == ONE and self.nodes[a].op == "exp":
            return self.add("expm1", *self.nodes[a].args)
        return a if b == ZERO else self.negative(b) if a == ZERO else self._binary("-", a, b)

    def negative(self, a: int) -> int:
        value = self.constant_value(a)
        return self.add("neg", a) if value is None else self.const(-value)

    def times(self, a: int, b: int) -> int:
        if ZERO in (a, b):
            return ZERO
        return b if a == ONE else a if b == ONE else self._binary("*", *sorted((a, b)))

    def scale(self, a: int, b: int) -> int:
        if self.constant_value(a) is None and self.constant_value(b) is None:
            return self.add("scale", a, b)
        return self.times(a, b)

    def over(self, a: int, b: int) -> int:
        return a if b == ONE or (a == ZERO and b != ZERO) else self._binary("/", a, b)

    def power(self, base: int, exponent: int) -> int:
        value = self.constant_value(exponent)
        if value is None or not value.is_integer() or abs(value) > 16:
            return self.call("pow", base, exponent)
        if value < 0:
            return self.over(ONE, self.power(base, self.const(-value)))
        if value == 0:
            return ONE
        half = self.power(base, self.const(value // 2))
        return self.times(self.times(half, half), base if value % 2 else ONE)

    def side(self, a: int) -> int:
        value = self.constant_value(a)
        if value is not None:
            return ONE if value >= 0 else ZERO
        if a not in self._switch_numbers:
            self._switch_numbers[a] = len(self.switches)
            self.switches.append(a)
        return self.add("side", a, value=self._switch_numbers[a])

    def select(self, condition: int, then: int, otherwise: int) -> int:
        value = self.constant_value(condition)
        if value is not None:
            return then if value else otherwise
        return then if then == otherwise else self.add("select", condition, then, otherwise)

    def operation(self, op: str, *args: int) -> int:
        """Any operation by its name, simplified as far as its own method would."""
        arithmetic = {"+": "plus", "-": "minus", "*": "times", "/": "over", "neg": "negative"}
        method = arithmetic.get(op, op if op in ("side", "select", "scale") else None)
        return int(getattr(self, method)(*args)) if method else self.call(op, *args)

    def copy_of(self, nodes: Sequence[Node], outputs: Sequence[int], inputs: Mapping[int, int]) -> list[int]:
        """Build `outputs` of other `nodes` here, with one of our nodes for each of their input slots."""
        copies: dict[int, int] = {}
        for index in Graph(nodes).needed_by(outputs):
            op, args, value = nodes[index]
            if args:
                copies[index] = self.operation(op, *(copies[argument] for argument in args))
            else:
                copies[index] = self.const(value) if op == "const" else inputs[int(value)]
        return [copies[output] for output in outputs]

    def slots_of(self, outputs: Iterable[int]) -> set[int]:
        """The inputs on which `outputs` depend."""
        nodes = (self.nodes[index] for index in self.needed_by(outputs))
        return {int(node.value) for node in nodes if node.op == "input"}

    def needed_by(self, outputs: Iterable[int]) -> list[int]:
        """The nodes on which `outputs` depend, themselves included, in order of evaluation."""
        needed = set(outputs)
        stack = list(needed)
        while stack:
            for argument in self.nodes[stack.pop()].args:
                if argument not in needed:
                    needed.add(argument)
                    stack.append(argument)
        return sorted(needed)
