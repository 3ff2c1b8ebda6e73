"""Evaluate expressions on boxes with Codac's intervals, and shrink a box toward their zeros."""

import contextlib
import ctypes
import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import sympy

from pydstool_forest.proofs.equations import BeyondProof
from pydstool_forest.proofs.symbolic import Expression

_C = ctypes.CDLL(None)


def _environment() -> bytes:
    """The processor's settings for floating-point numbers. The buffer is larger than any system's."""
    _C.fegetenv(buffer := ctypes.create_string_buffer(512))
    return buffer.raw


# Importing Codac changes the rounding and the precision, and it relies on that. No other code may see it.
NEAREST = _environment()
import codac  # noqa: E402


def _rounds_upward(mode: int, tiny: float = 1e-30) -> bool:
    return not _C.fesetround(mode) and 1 + tiny > 1 and -1 - tiny == -1


# It may have been imported before. These are the C library's modes on x86, Arm, POWER and RISC-V.
if not any(map(_rounds_upward, (0x800, 0x400000, 2, 3))):
    raise ImportError("this processor cannot be made to round upward")
UPWARD = _environment()
_C.fesetenv(NEAREST)

Interval = codac.Interval
Box = list[Any]
_MOST_STEPS = 50_000


@contextlib.contextmanager
def rounding(environment: bytes) -> Iterator[None]:
    """Intervals may be used only with UPWARD."""
    before = _environment()
    _C.fesetenv(environment)
    try:
        yield
    finally:
        _C.fesetenv(before)


def enclosure(value: Fraction) -> Any:
    try:
        low = high = float(value)
    except OverflowError:
        raise BeyondProof("a constant is too large") from None
    while Fraction(low) > value:
        low = math.nextafter(low, -math.inf)
    while Fraction(high) < value:
        high = math.nextafter(high, math.inf)
    return Interval(low, high)


def _tanh(x: Any) -> Any:
    return 1 - 2 / (codac.exp(2 * x) + 1)


def _undo_power(value: Any, base: Any, exponent: Any) -> None:
    if exponent.lb() > 0 and not value.is_empty():
        base &= codac.pow(value, 1 / exponent)


def _keep(*_: Any) -> None:
    """For an operation whose arguments are not narrowed from its value."""


# Each operation forward, and backward: from its value to its arguments.
_OPERATIONS: dict[str, tuple[Callable[..., Any], Callable[..., None]]] = {
    "+": (operator.add, codac.AddOp.bwd),
    "*": (operator.mul, codac.MulOp.bwd),
    "/": (operator.truediv, codac.DivOp.bwd),
    "pow": (codac.pow, _undo_power),
    "sqr": (codac.sqr, codac.SqrOp.bwd),
    **{
        name: (getattr(codac, name), getattr(codac, f"{name.title()}Op").bwd)
        for name in ("exp", "log", "sqrt")
    },
    **{name: (getattr(codac, name), _keep) for name in ("sin", "cos", "atan")},
    "tanh": (_tanh, _keep),
}
_REWRITTEN = {
    sympy.tan: lambda x: sympy.Mul(sympy.sin(x), 1 / sympy.cos(x), evaluate=False),
    sympy.cot: lambda x: sympy.Mul(sympy.cos(x), 1 / sympy.sin(x), evaluate=False),
    sympy.sinh: lambda x: (sympy.exp(x) - sympy.exp(-x)) / 2,
    sympy.cosh: lambda x: (sympy.exp(x) + sympy.exp(-x)) / 2,
}


class Tape:
    """The steps that give `outputs` from a box of `inputs`. What several share is worked out once."""

    def __init__(self, inputs: Sequence[Expression], outputs: Sequence[Expression]) -> None:
        self._size, self._start = len(inputs), [None] * len(inputs)
        self._slots: dict[Any, int] = {symbol: slot for slot, symbol in enumerate(inputs)}
        self._steps: list[tuple[int, Callable[..., Any], Callable[..., None], int, int | None]] = []
        self._divisors: list[int] = []
        self._positives: list[int] = []
        self.outputs = [self._slot(output) for output in outputs]

    def __len__(self) -> int:
        return len(self._steps)

    def _new(self, key: object, value: Any = None) -> int:
        self._slots[key] = len(self._start)
        self._start.append(value)
        return self._slots[key]

    def _step(self, op: str, a: int, b: int | None = None) -> int:
        if (op, a, b) not in self._slots:
            if len(self._steps) > _MOST_STEPS:
                raise BeyondProof("the equations are too long")
            self._steps.append((self._new((op, a, b)), *_OPERATIONS[op], a, b))
            self._divisors += [b] if op == "/" and b is not None else []
            self._positives += [a] if op in ("log", "sqrt", "pow") else []
        return self._slots[op, a, b]

    def _chain(self, op: str, parts: Sequence[Expression]) -> int:
        return functools.reduce(functools.partial(self._step, op), map(self._slot, parts))

    def _slot(self, part: Expression) -> int:
        if part not in self._slots:
            self._slots[part] = self._built(part)
        return self._slots[part]

    def _built(self, part: Expression) -> int:
        if part.is_Rational:
            return self._new(part, enclosure(Fraction(part.p, part.q)))
        if part in (sympy.pi, sympy.E):
            return self._new(part, Interval.pi() if part == sympy.pi else codac.exp(Interval(1)))
        factors = sympy.Mul.make_args(part)
        if below := [1 / one for one in factors if one.is_Pow and one.exp.is_Rational and one.exp < 0]:
            above = [one for one in factors if not (one.is_Pow and one.exp.is_Rational and one.exp < 0)]
            return self._step("/", self._chain("*", above or [sympy.S.One]), self._chain("*", below))
        if part.is_Add or part.is_Mul:
            return self._chain("+" if part.is_Add else "*", part.args)
        if part.is_Pow:
            return self._power(self._slot(part.base), part.exp)
        if part.func in _REWRITTEN:
            return self._slot(_REWRITTEN[part.func](*part.args))
        if (name := part.func.__name__) not in _OPERATIONS:
            raise BeyondProof(f"the equations come to hold {name}")
        return self._step(name, self._slot(part.args[0]))

    def _power(self, base: int, exponent: Expression) -> int:
        if not exponent.is_Integer:
            return (
                self._step("sqrt", base)
                if exponent == sympy.S.Half
                else self._step("pow", base, self._slot(exponent))
            )
        if exponent == 1:
            return base
        square = self._step("sqr", self._power(base, exponent // 2))
        return self._step("*", square, base) if exponent % 2 else square

    def _forward(self, values: Box) -> Box:
        for slot, forward, _, a, b in self._steps:
            values[slot] = forward(values[a]) if b is None else forward(values[a], values[b])
        return values

    def __call__(self, box: Box) -> tuple[Box, bool]:
        """Enclosures over the part of the box on which they are defined, and whether all are smooth on it."""
        values = self._forward([*box, *self._start[self._size :]])
        smooth = all(values[slot].mig() > 0 for slot in self._divisors) and all(
            values[slot].lb() > 0 for slot in self._positives
        )
        return [values[slot] for slot in self.outputs], smooth

    def contracted(self, box: Box, ranges: Box) -> Box | None:
        """What is left of the box if the outputs lie in their ranges, by one pass of HC4. None if nothing."""
        values = self._forward(
            [None if one is None else Interval(one) for one in (*box, *self._start[self._size :])]
        )
        for slot, wanted in zip(self.outputs, ranges, strict=True):
            values[slot] &= wanted
            if values[slot].is_empty():
                return None
        for slot, _, backward, a, b in reversed(self._steps):
            if values[slot].is_empty():
                return None
            if b is None or a == b:
                backward(values[slot], values[a], *([] if b is None else [Interval(values[a])]))
            else:
                backward(values[slot], values[a], values[b])
        return None if any(one.is_empty() for one in values[: self._size]) else values[: self._size]


class MatrixTape:
    """The same for matrices of expressions, of which only the entries that are not zero are worked out."""

    def __init__(self, inputs: Sequence[Expression], matrices: Sequence[Any]) -> None:
        self._shapes = [matrix.shape for matrix in matrices]
        entries = {
            (k, place): one for k, matrix in enumerate(matrices) for place, one in matrix.todok().items()
        }
        self._places, self.tape = [*entries], Tape(inputs, [*entries.values()])

    def __call__(self, box: Box) -> list[Any] | None:
        """None unless all entries are smooth and bounded on the box."""
        values, smooth = self.tape(box)
        if not smooth or any(value.is_unbounded() or value.is_empty() for value in values):
            return None
        matrices = [codac.IntervalMatrix.zero(*shape) for shape in self._shapes]
        for (k, place), value in zip(self._places, values, strict=True):
            matrices[k][place] = value
        return matrices


def exactly(matrix: Any) -> Any:
    """An array of floats as a matrix of intervals."""
    return codac.IntervalMatrix(codac.Matrix(matrix.tolist()))


def column(entries: Box) -> Any:
    matrix = codac.IntervalMatrix(len(entries), 1)
    for index, entry in enumerate(entries):
        matrix[index, 0] = entry
    return matrix


def floats(matrix: Any) -> list[list[float]]:
    """The entries of one of Codac's matrices of floats."""
    columns = range(matrix.cols())
    return [[matrix[row, index] for index in columns] for row in range(matrix.rows())]
