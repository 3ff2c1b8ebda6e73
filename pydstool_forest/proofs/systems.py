"""The systems of equations whose zeros are all the equilibria: one for each face, and for each way out."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy
from scipy.linalg import qr

from pydstool_forest.native.field import Array
from pydstool_forest.proofs import symbolic
from pydstool_forest.proofs.equations import Equations
from pydstool_forest.proofs.inertia import is_hyperbolic
from pydstool_forest.proofs.intervals import Box, Interval, MatrixTape, Tape, column, exactly, floats
from pydstool_forest.proofs.symbolic import Expression

# A pass that leaves more than this share of every range is the last.
_STALLED, _MOST_PASSES = 0.8, 6


@dataclass(frozen=True, eq=False)
class System:
    """The `zeros` vanish, and each of the `limits` lies in its range, where the states `absent` are zero.

    `redundant` vanish too, and only serve to shrink boxes. A box has a range for each of `inputs`.
    """

    inputs: Sequence[Expression]
    absent: frozenset[int]
    zeros: Sequence[Expression]
    redundant: Sequence[Expression]
    limits: Sequence[tuple[Expression, float, float]]
    jacobian: Any
    """Of the whole model's rates, on this face."""

    @functools.cached_property
    def _constraints(self) -> tuple[Tape, Box]:
        limits = [*((zero, 0.0, 0.0) for zero in (*self.zeros, *self.redundant)), *self.limits]
        return Tape(self.inputs, [one[0] for one in limits]), [Interval(*one[1:]) for one in limits]

    @functools.cached_property
    def _values(self) -> Tape:
        return Tape(self.inputs, self.zeros)

    @functools.cached_property
    def _slopes(self) -> MatrixTape | None:
        if not self.zeros:
            return None
        return MatrixTape(self.inputs, [sympy.Matrix(self.zeros).jacobian(self.inputs)])

    @functools.cached_property
    def _jacobians(self) -> tuple[MatrixTape, MatrixTape] | None:
        if symbolic.is_undefined(self.jacobian):
            return None
        slopes = [self.jacobian.diff(symbol) for symbol in self.inputs]
        return MatrixTape(self.inputs, [self.jacobian]), MatrixTape(self.inputs, slopes)

    @property
    def cost(self) -> int:
        """Of one box, in operations on intervals."""
        return len(self._constraints[0])

    def propagated(self, box: Box) -> Box | None:
        tape, ranges = self._constraints
        for _ in range(_MOST_PASSES):
            if (smaller := tape.contracted(box, ranges)) is None:
                return None
            if not has_shrunk(box, box := smaller):
                break
        return box

    def linearized(self, box: Box) -> tuple[Box | None, Array | None]:
        """The box after a step of Krawczyk's operator, and how far each range moves each equation."""
        matrices = self._slopes(box) if self._slopes and self._values(box)[1] else None
        if matrices is None:
            return box, None
        centre, (slopes,) = [Interval(entry.mid()) for entry in box], matrices
        values, offsets = (
            column(self._values(centre)[0]),
            column([a - b for a, b in zip(box, centre, strict=True)]),
        )
        widths = np.array([entry.diam() for entry in box])
        effects = np.array(floats(slopes.mag())) * widths
        sizes = effects.sum(axis=1, keepdims=True) + np.finfo(float).tiny
        middle = np.array(floats(slopes.mid())) * widths / sizes
        if not np.isfinite(middle).all():
            return box, None
        solved = qr(middle, mode="r", pivoting=True, check_finite=False)[1][: len(self.zeros)]
        inverse = np.zeros(middle.shape[::-1])
        inverse[solved] = np.linalg.pinv(middle[:, solved]) * widths[solved, None] / sizes.T
        if not np.isfinite(inverse).all():
            return box, effects / sizes
        weights = exactly(inverse)
        moves = (exactly(np.eye(len(box))) - weights * slopes) * offsets - weights * values
        smaller = [entry & (centre[index] + moves[index, 0]) for index, entry in enumerate(box)]
        residuals = values + slopes * offsets
        excluded = any(residuals[index, 0].mig() > 0 for index in range(len(self.zeros)))
        return None if excluded or any(entry.is_empty() for entry in smaller) else smaller, effects / sizes

    def is_hyperbolic(self, box: Box, *, thorough: bool) -> bool:
        """Whether no Jacobian on the box has an eigenvalue on the imaginary axis."""
        whole = self._jacobians[0](box) if self._jacobians else None
        if whole is None or self._jacobians is None:
            return False
        if (found := is_hyperbolic(whole[0])) or not thorough:
            return found
        centre = [Interval(entry.mid()) for entry in box]
        middle, slopes = self._jacobians[0](centre), self._jacobians[1](box)
        offsets = [entry - point for entry, point in zip(box, centre, strict=True)]
        return bool(middle and slopes and is_hyperbolic(middle[0], slopes, offsets))

    def with_zeros(self, further: Sequence[Expression]) -> "System":
        return replace(self, zeros=[*self.zeros, *(one for one in further if one != 0)])

    def inverted(self, signs: Mapping[int, int]) -> "System":
        """With u for each of these states, which is sign/u. Each equation is freed of its power of u."""
        change = {self.inputs[index]: sign / self.inputs[index] for index, sign in signs.items()}

        def cleared(zero: Expression) -> Expression:
            zero = zero.xreplace(change)
            for symbol in change:
                zero = symbolic.factored(zero, symbol, positive=True)[1]
            return zero

        limits = [(part.xreplace(change), low, high) for part, low, high in self.limits]
        return replace(
            self, zeros=[*map(cleared, self.zeros)], redundant=[*map(cleared, self.redundant)], limits=limits
        )


def has_shrunk(before: Box, after: Box) -> bool:
    return any(
        new.diam() < _STALLED * old.diam() or (old.diam() == math.inf and new.ub() < _STALLED * old.ub())
        for old, new in zip(before, after, strict=True)
    )


def faces(piece: Equations, domain: Sequence[tuple[float, float]]) -> Iterator[System]:
    """A rate that has its own state as a factor vanishes where either that state or the other factor does."""
    inputs, rates = symbolic.symbols(piece), symbolic.rates_of(piece)
    states, bounds = inputs[: len(rates)], [*piece.limits, *piece.sides]
    limits = symbolic.expressions(piece, [bound.node for bound in bounds])
    jacobian, sums = sympy.Matrix(rates).jacobian(states), [*symbolic.balances(rates, states)]
    queue: list[frozenset[int]] = [frozenset()]
    for absent in queue:
        zero = {states[index]: sympy.S.Zero for index in absent}
        own = [rate.xreplace(zero) for rate in rates]
        redundant, ranged = ([part.xreplace(zero) for part in parts] for parts in (sums, limits))
        for index, (low, high) in enumerate(domain[: len(rates)]):
            power, rest = symbolic.factored(own[index], states[index], positive=low >= 0)
            if power > 0:
                own[index] = rest
                queue += [absent | {index}] * (low <= 0 <= high and absent | {index} not in queue)
        if not any(map(symbolic.is_undefined, (*own, *ranged))):
            yield System(
                inputs,
                absent,
                [rate for rate in own if rate != 0],
                [part for part in redundant if part != 0 and not symbolic.is_undefined(part)],
                [(part, bound.low, bound.high) for part, bound in zip(ranged, bounds, strict=True)],
                jacobian.xreplace(zero),
            )


def degeneracies(piece: Equations, system: System) -> Iterator[tuple[bool, System]]:
    """Whether the zero eigenvalue is double, and the system of equilibria at which it is degenerate so.

    A simple one is if the determinant does not change along its eigenvector, a column of the adjugate.
    """
    states = system.inputs[: len(piece.states)]
    matrix, zero = (
        sympy.Matrix(symbolic.rates_of(piece)).jacobian(states),
        {states[i]: 0 for i in system.absent},
    )
    adjugate, determinant = (
        matrix.adjugate(method="laplace") if matrix.rows > 1 else sympy.eye(1),
        matrix.det(method="laplace"),
    )
    slopes = sympy.Matrix([determinant]).jacobian(states) * adjugate
    for double, further in ((True, [adjugate.trace()]), (False, slopes)):
        tests = [sympy.S(part).xreplace(zero) for part in (determinant, *further)]
        yield (
            double,
            system.with_zeros([sympy.S(test) for test in tests if not symbolic.is_undefined(sympy.S(test))]),
        )
