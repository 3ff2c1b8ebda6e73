"""Krawczyk's test: a box that it maps into its own interior holds exactly one zero."""

from collections.abc import Sequence

from flint import arb, arb_mat

from pydstool_forest.proofs.algebra import Function, Vector, jacobian

# Newton's method doubles its digits with each step, from a guess that may have only three.
_NEWTON_STEPS, _CONVERGED = 12, 1e-50


def _inverse(matrix: arb_mat) -> arb_mat:
    """An approximate one. The test holds for any matrix in its place."""
    return matrix.mid().inv(nonstop=True).mid()


def _column(values: Sequence[arb]) -> arb_mat:
    return arb_mat([[value] for value in values])


def refined(
    function: Function, guess: Vector, unknown: Sequence[int], sizes: Sequence[float]
) -> Vector | None:
    """A close approximation of a zero, by Newton's method. It proves nothing."""
    point = list(guess)
    for _ in range(_NEWTON_STEPS):
        steps = _inverse(arb_mat(jacobian(function, point, unknown))) * _column(function(point))
        change = 0.0
        for index, step in zip(unknown, steps.entries(), strict=True):
            point[index] = (point[index] - step).mid()
            change += abs(float(step)) / sizes[index]
        if not change < 1:
            return None
        if change**2 < _CONVERGED:
            return point
    return None


def image(function: Function, box: Vector, unknown: Sequence[int]) -> dict[int, arb]:
    """Krawczyk's operator. The box's other entries are parameters, for all of whose values it holds."""
    if not unknown:
        return {}
    wide = [index for index, entry in enumerate(box) if index in unknown or entry.rad() > 0]
    centre = [entry.mid() for entry in box]
    slopes = jacobian(function, box, wide)
    inverse = _inverse(arb_mat([[row[wide.index(index)] for index in unknown] for row in slopes]))
    selection = arb_mat([[int(index == other) for other in wide] for index in unknown])
    offsets = _column([box[index] - centre[index] for index in wide])
    moves = (selection - inverse * arb_mat(slopes)) * offsets - inverse * _column(function(centre))
    return {index: centre[index] + move for index, move in zip(unknown, moves.entries(), strict=True)}


def is_inside(found: dict[int, arb], box: Vector) -> bool:
    return all(entry.is_finite() and box[index].contains_interior(entry) for index, entry in found.items())
