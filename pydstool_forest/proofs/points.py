"""Prove that a box holds exactly one point of a kind, and that the point is not degenerate."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from pydstool_forest.proofs import krawczyk, normal_forms, symbolic
from pydstool_forest.proofs.algebra import (
    Matrix,
    Vector,
    characteristic,
    determinant,
    jacobian,
    pivots,
    solve,
    sylvester,
)
from pydstool_forest.proofs.equations import Equations
from pydstool_forest.proofs.taylor import (
    OPERATIONS,
    Value,
    apply,
    enclosure,
    high_precision,
    inward,
    is_nonzero,
    outward,
)
from pydstool_forest.results.kinds import Criticality, Kind

Ranges = list[tuple[float, float]]
# For each kind with one zero eigenvalue: the powers of the reduced equation that vanish, and the next one.
_STEADY = {
    Kind.FOLD: ((1,), 2),
    Kind.CUSP: ((1, 2), 3),
    Kind.TRANSCRITICAL: ((1,), 2),
    Kind.FOLD_TRANSCRITICAL: ((1, 2), 3),
    Kind.PITCHFORK: ((1,), 3),
    Kind.DEGENERATE_PITCHFORK: ((1, 3), 5),
}
_SYMMETRIC = (Kind.PITCHFORK, Kind.DEGENERATE_PITCHFORK)
_CROSSINGS = (Kind.TRANSCRITICAL, Kind.FOLD_TRANSCRITICAL, *_SYMMETRIC)
_OSCILLATING = (Kind.HOPF, Kind.GENERALIZED_HOPF)
PROVABLE = {
    1: (Kind.FOLD, Kind.TRANSCRITICAL, Kind.PITCHFORK, Kind.HOPF),
    2: (
        Kind.CUSP,
        Kind.FOLD_TRANSCRITICAL,
        Kind.DEGENERATE_PITCHFORK,
        Kind.BOGDANOV_TAKENS,
        Kind.GENERALIZED_HOPF,
    ),
}
# Relative radii: of the ball on which the coefficients are bounded, and of those tried for isolation.
_TIGHT, _ISOLATING = 1e-30, (1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14)
# A box is widened so often to hold the curves that pass through it.
_WIDENINGS = 3
# A state may rest at a fraction with this denominator, such as 0, 1 or 1/2.
_DENOMINATOR = 12


@dataclass(frozen=True)
class ProvedPoint:
    """`values` hold the point, by name. Within `isolation`, a range for each input, it is the only one."""

    kind: Kind
    values: Mapping[str, tuple[float, float]]
    isolation: Ranges
    criticality: Criticality | None


class _Prover:
    """`face` holds the states that rest at exact values, where the equations keep them."""

    def __init__(
        self, piece: Equations, kind: Kind, guess: Sequence[float], face: Mapping[int, Fraction]
    ) -> None:
        self.piece, self.kind, self.face, self.size = piece, kind, face, len(piece.states)
        self.guess = [enclosure(face[index]) if index in face else arb(x) for index, x in enumerate(guess)]
        self.unknown = [index for index in range(len(guess)) if index not in face]
        matrix = self.matrix(self.guess)
        # These choices are made once, so that the defining equations are the same in every box.
        self.place = normal_forms.weakest_place(matrix)
        if kind in _CROSSINGS:
            row, column = normal_forms.weakest_place(self._across(matrix))
            self.place = [*face][row], [*face][column]
        if kind in _OSCILLATING:
            rows = [row[1:] for row in sylvester(characteristic(matrix), 1)]
            self.rows = [row for row, _, _ in pivots(rows)]
            self.place = normal_forms.weakest_place(matrix, acb(0, 1) * self.frequency(matrix))

    def rates(self, z: Vector) -> Vector:
        return self.piece.evaluated(self.piece.rates, z, OPERATIONS)

    def matrix(self, z: Vector) -> Matrix:
        return jacobian(self.rates, z, range(self.size))

    def _across(self, matrix: Matrix) -> Matrix:
        return [[matrix[row][column] for column in self.face] for row in self.face]

    def _minor(self, matrix: Matrix) -> Matrix:
        row, column = self.place
        return [line[:column] + line[column + 1 :] for index, line in enumerate(matrix) if index != row]

    def frequency(self, matrix: Matrix) -> Value:
        """It is finite only if a single pair of eigenvalues has the sum zero, and is imaginary."""
        rows = sylvester(characteristic(matrix), 1)
        return apply(
            "sqrt", -solve([rows[row][1:] for row in self.rows], [-rows[row][0] for row in self.rows])[0]
        )

    def _reduced(self, z: Vector, order: int) -> Vector:
        return normal_forms.reduced(self.rates, z, self.matrix(z), *self.place, order)

    def _lyapunov(self, z: Vector, matrix: Matrix, count: int) -> Value:
        return normal_forms.lyapunov(self.rates, z, matrix, self.frequency(matrix), self.place, count)[-1]

    def on_face(self, z: Vector) -> Vector:
        return [rate for index, rate in enumerate(self.rates(z)) if index not in self.face]

    def defining(self, z: Vector) -> Vector:
        if self.kind in _STEADY:
            powers = _STEADY[self.kind][0]
            terms = self._reduced(z, powers[-1])
            return [*self.on_face(z), *(terms[power] for power in powers)]
        matrix = self.matrix(z)
        polynomial = characteristic(matrix)
        tests = polynomial[:2] if self.kind == Kind.BOGDANOV_TAKENS else [determinant(sylvester(polynomial))]
        if self.kind == Kind.GENERALIZED_HOPF:
            tests.append(self._lyapunov(z, matrix, 1))
        return [*self.on_face(z), *tests]

    def restricted(self, box: Vector) -> Vector:
        return [self.guess[index] if index in self.face else entry for index, entry in enumerate(box)]

    def has_one_zero(self, box: Vector) -> bool:
        own = self.restricted(box)
        return krawczyk.is_inside(krawczyk.image(self.defining, own, self.unknown), own) and self._is_smooth(
            box
        )

    def _is_smooth(self, box: Vector) -> bool:
        sides = self.piece.evaluated([side.node for side in self.piece.sides], box, OPERATIONS)
        within = (
            value > 0 if side.high else value < 0 for value, side in zip(sides, self.piece.sides, strict=True)
        )
        return all(within) and all(rate.is_finite() for rate in self.rates(box))

    def coefficients(self, z: Vector) -> Vector:
        """None may be zero. The last of a Hopf point is its first Lyapunov coefficient."""
        matrix = self.matrix(z)
        polynomial = characteristic(matrix)
        if self.kind in _OSCILLATING:
            count = 1 + (self.kind == Kind.GENERALIZED_HOPF)
            return [polynomial[0], self.frequency(matrix), self._lyapunov(z, matrix, count)]
        if self.kind == Kind.BOGDANOV_TAKENS:
            others = polynomial[2:]
            return [others[0], determinant(sylvester(others)), *normal_forms.takens(self.rates, z, self.size)]
        order = _STEADY[self.kind][1]
        return [determinant(sylvester(polynomial)), self._reduced(z, order)[order]]

    def isolating(self, box: Vector) -> Vector | None:
        """A box in which no other equilibrium is critical in this way, or in one parameter in any way."""
        if self.kind in _CROSSINGS and not (box := self._holding_both_curves(box)):
            return None
        if not self.has_one_zero(box):
            return None
        matrix = self.matrix(box)
        # If the rates across the face are regular, every equilibrium in the box lies on it.
        wanted = self.coefficients(box) if self.kind in _CROSSINGS else [determinant(self._across(matrix))]
        if self.kind in (Kind.FOLD, Kind.HOPF):
            polynomial = characteristic(matrix)
            wanted.append(polynomial[0] if self.kind == Kind.HOPF else determinant(sylvester(polynomial)))
        if self.kind in (Kind.FOLD, Kind.CUSP):
            wanted.append(determinant(self._minor(matrix)))
        return box if all(map(is_nonzero, wanted)) else None

    def _holding_both_curves(self, box: Vector) -> Vector:
        """The equilibria on the face, and the path along which the equation is reduced. Else nothing."""
        (row, column), states = self.place, range(self.size)

        def other_rates(z: Vector) -> Vector:
            return [rate for index, rate in enumerate(self.rates(z)) if index != row]

        for _ in range(_WIDENINGS):
            images = [
                krawczyk.image(self.on_face, self.restricted(box), [i for i in states if i not in self.face]),
                krawczyk.image(other_rates, box, [index for index in states if index != column]),
            ]
            if all(krawczyk.is_inside(found, box) for found in images):
                return box
            for index, entry in itertools.chain(*(found.items() for found in images)):
                reach = 2 * abs(entry - box[index].mid()).upper()
                box = [*box[:index], arb(box[index].mid(), reach.max(box[index].rad())), *box[index + 1 :]]
        return []

    def is_symmetric(self) -> bool:
        others = [index for index in self.face if index not in self.place]
        subsets = (some for count in range(len(others) + 1) for some in itertools.combinations(others, count))
        mirrors = ({index: self.face[index] for index in (*self.place, *some)} for some in subsets)
        return any(symbolic.is_symmetric(self.piece, mirror) for mirror in itertools.islice(mirrors, 64))

    def proved(self, sizes: Sequence[float], own: Sequence[float]) -> ProvedPoint | None:
        if self.kind in _SYMMETRIC and not self.is_symmetric():
            return None
        centre = krawczyk.refined(self.defining, self.guess, self.unknown, sizes)
        if centre is None:
            return None
        tight, *wide = (
            [entry + arb(0, radius * size) for entry, size in zip(centre, own, strict=True)]
            for radius in (_TIGHT, *_ISOLATING)
        )
        if not self.has_one_zero(tight):
            return None
        coefficients = self.coefficients(point := self.restricted(tight))
        isolation = (
            next(filter(None, map(self.isolating, wide)), None)
            if all(map(is_nonzero, coefficients))
            else None
        )
        if isolation is None:
            return None
        eliminated = self.piece.evaluated([*self.piece.eliminated.values()], point, OPERATIONS)
        values = zip(
            (*self.piece.names, *self.piece.eliminated), map(outward, (*point, *eliminated)), strict=True
        )
        sign = Criticality.SUBCRITICAL if coefficients[-1] > 0 else Criticality.SUPERCRITICAL
        return ProvedPoint(
            self.kind, dict(values), [*map(inward, isolation)], sign if self.kind == Kind.HOPF else None
        )


def _faces(piece: Equations, guess: Sequence[float], slack: Sequence[float]) -> Iterator[dict[int, Fraction]]:
    nearest = {
        index: Fraction(guess[index]).limit_denominator(_DENOMINATOR) for index in range(len(piece.states))
    }
    near = {index: value for index, value in nearest.items() if abs(guess[index] - value) <= slack[index]}
    yield (face := symbolic.invariant_part(piece, near))
    # A point may lie very near a face without being on it.
    if any(guess[index] != value for index, value in face.items()):
        yield symbolic.invariant_part(piece, {i: value for i, value in near.items() if guess[i] == value})


def prove_point(
    pieces: Sequence[Equations], kind: Kind, guess: Sequence[float], scales: Sequence[float], slack: float
) -> ProvedPoint | None:
    """The point of this kind near a guess at the states and parameters, if it can be proved.

    Errors count relative to each value plus its scale, and `slack` is that of the guess.
    """
    if kind not in PROVABLE[len(pieces[0].varied)] or not all(map(math.isfinite, guess)):
        return None
    if len(pieces[0].states) == 1 and kind not in _STEADY:
        return None
    sizes = [abs(value) + scale for value, scale in zip(guess, scales, strict=True)]
    # Boxes are in proportion to the point's own values, unless those may be zero.
    own = [
        abs(value) if abs(value) > slack * size else size for value, size in zip(guess, sizes, strict=True)
    ]
    with high_precision():
        for piece in pieces:
            sides = piece.evaluated([side.node for side in piece.sides], [*map(arb, guess)], OPERATIONS)
            if all((value > 0) == bool(side.high) for value, side in zip(sides, piece.sides, strict=True)):
                for face in _faces(piece, guess, [slack * size for size in sizes]):
                    if (face or kind not in _CROSSINGS) and (
                        found := _Prover(piece, kind, guess, face).proved(sizes, own)
                    ):
                        return found
    return None
