"""Truncated Taylor series over Arb's balls. Series nest, which gives enclosures of any derivative."""

import contextlib
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from flint import acb, arb, ctx, fmpq

from pydstool_forest.proofs.equations import ARITHMETIC, FUNCTIONS

Value = Any
"""A real or complex ball, or a series whose terms are values."""
_BITS = 256
_levels = itertools.count(1)


@contextlib.contextmanager
def high_precision() -> Iterator[None]:
    before, ctx.prec = ctx.prec, _BITS
    try:
        yield
    finally:
        ctx.prec = before


def _level(value: Value) -> int:
    return value.level if type(value) is Taylor else 0


class Taylor:
    """A series in one variable. To a series of a higher `level` it is a constant."""

    __slots__ = ("level", "terms")

    def __init__(self, level: int, terms: list[Value]) -> None:
        self.level, self.terms = level, terms

    def mapped(self, function: Callable[[Value], Value]) -> "Taylor":
        return Taylor(self.level, [function(term) for term in self.terms])

    def __add__(self, other: Value) -> Value:
        if _level(other) > self.level:
            return other + self
        if _level(other) < self.level:
            return Taylor(self.level, [self.terms[0] + other, *self.terms[1:]])
        return Taylor(self.level, list(map(operator.add, self.terms, other.terms)))

    def __mul__(self, other: Value) -> Value:
        if _level(other) > self.level:
            return other * self
        if _level(other) < self.level:
            return Taylor(self.level, [term * other for term in self.terms])
        a, b = self.terms, other.terms
        return Taylor(self.level, [dot(a[: k + 1], b[k::-1]) for k in range(min(len(a), len(b)))])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Taylor":
        return self.mapped(operator.neg)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * (arb(1) / other)

    def __rtruediv__(self, other: Value) -> Value:
        inverse = [arb(1) / self.terms[0]]
        for k in range(1, len(self.terms)):
            inverse.append(-dot(self.terms[k:0:-1], inverse) * inverse[0])
        return Taylor(self.level, inverse) * other


class Variable:
    """A new variable, whose series keep the powers up to `degree`."""

    def __init__(self, degree: int) -> None:
        self._level, self._length = next(_levels), degree + 1

    def series(self, terms: Iterable[Value]) -> Taylor:
        return Taylor(self._level, [*terms, *[arb(0)] * self._length][: self._length])

    def term(self, value: Value, power: int) -> Value:
        if _level(value) == self._level:
            return value.terms[power]
        return arb(0) * value if power else value


def dot(first: Iterable[Value], second: Iterable[Value]) -> Value:
    products = map(operator.mul, first, second)
    return sum(products, next(products, arb(0)))


def ball(value: Value) -> Any:
    """The term without any variable."""
    return ball(value.terms[0]) if type(value) is Taylor else value


def real(value: Value) -> Value:
    return value.mapped(real) if type(value) is Taylor else value.real


def conjugate(value: Value) -> Value:
    return value.mapped(conjugate) if type(value) is Taylor else acb(value).conjugate()


def apply(name: str, value: Value) -> Value:
    """An elementary function. Its series is the integral of its slope times the argument's derivative."""
    if type(value) is not Taylor:
        return getattr(value, name)()
    first, *rest = value.terms
    if not rest:
        return Taylor(value.level, [apply(name, first)])
    slope = _SLOPES[name](Taylor(value.level, value.terms[:-1]))
    change = slope * Taylor(value.level, [term * k for k, term in enumerate(rest, 1)])
    return Taylor(value.level, [apply(name, first), *(term / k for k, term in enumerate(change.terms, 1))])


_SLOPES: dict[str, Callable[[Value], Value]] = {
    "exp": partial(apply, "exp"),
    "log": lambda a: 1 / a,
    "sqrt": lambda a: 1 / (2 * apply("sqrt", a)),
    "sin": partial(apply, "cos"),
    "cos": lambda a: -apply("sin", a),
    "tan": lambda a: 1 + apply("tan", a) * apply("tan", a),
    "atan": lambda a: 1 / (1 + a * a),
    "sinh": partial(apply, "cosh"),
    "cosh": partial(apply, "sinh"),
    "tanh": lambda a: 1 - apply("tanh", a) * apply("tanh", a),
}


def enclosure(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


OPERATIONS: dict[str, Any] = {
    **ARITHMETIC,
    **{name: partial(apply, name) for name in FUNCTIONS},
    "pow": lambda base, exponent: apply("exp", exponent * apply("log", base)),
    "const": enclosure,
}
"""Where one is undefined on a ball, its value is not finite, and so is all that depends on it."""


def is_nonzero(value: arb) -> bool:
    return bool(value > 0 or value < 0)


def outward(value: arb) -> tuple[float, float]:
    """Floats around a ball."""
    low = high = float(value)
    if not (value.is_finite() and math.isfinite(low)):
        return -math.inf, math.inf
    step = max(math.ulp(low), float(value.rad()))
    while not arb(low) <= value <= arb(high):
        low, high, step = low - step, high + step, 2 * step
    return low, high


def inward(value: arb) -> tuple[float, float]:
    """Floats within a ball that is much wider than their spacing."""
    return outward(value.mid() - value.rad())[1], outward(value.mid() + value.rad())[0]
