"""How a threshold moves with every other parameter: its defining equations, differentiated exactly."""

import contextlib
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.defining_systems import Condition
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.results.kinds import Kind

# A parameter whose push on a crossing is above this share of the crossing's own terms pulls it apart.
_UNFOLDS = 1e-7
# A derivative that is 0/0 on a face is taken from this far beside it.
_BESIDE = 1e-60


class _Linearization:
    """The field around a special point, in scaled states and in all of them: a parameter may break a face."""

    def __init__(self, dynamics: DynamicalSystem, special: SpecialPoint, z: Array) -> None:
        self.field, self.special, self.z = dynamics.field, special, z
        self.size, self.units = self.field.size, dynamics.scaling.units(z)
        (varied,) = dynamics.scaling.parameters
        self.varied = varied - self.size
        self.sizes = np.where(z == 0, 1.0, np.abs(z))[self.size : self.field.time_slot]
        self.sizes[self.varied] = dynamics.scaling.scale[varied]
        self.steps = np.diag(np.concatenate([self.units, self.sizes]))
        """A row for each state and parameter: a change of its natural size."""
        slopes = np.array([self.field.slope(z, step) for step in self.steps]).T
        slopes[: self.size] /= self.units[:, None]
        self.by_states, self.by_pars = slopes[:, : self.size], slopes[:, self.size :]
        self.jacobian, self.forces = self.by_states[: self.size], self.by_pars[: self.size]

    def motions(self, shifts: Array) -> Array:
        """A row for each parameter: its step, with the shift of the states in that column of `shifts`."""
        return np.asarray(shifts.T @ self.steps[: self.size] + self.steps[self.size :])

    def second(self, first: Array, other: Array) -> Array:
        return self.field.second(self.z, first, other) / self.units

    def bordered_inverse(self, eigenvalue: complex) -> NDArray[np.complex128]:
        """Its last column is the right eigenvector, its last row the left one, and the rest solves."""
        system, size = self.special.system, self.size
        block = list(system.block)
        right, left = system.null_vectors(self.special.sample.borders)
        right, left = right / self.units[block], left * self.units[block]
        matrix = np.zeros((size + 1, size + 1), dtype=complex)
        matrix[:size, :size] = self.jacobian - eigenvalue * np.eye(size)
        matrix[size, block], matrix[block, size] = right / np.linalg.norm(right), left / np.linalg.norm(left)
        return np.linalg.inv(matrix).astype(complex)


def _at_fold(local: _Linearization) -> Array:
    """Only what a parameter adds along the left null vector cannot be taken up by the states."""
    pushes = local.bordered_inverse(0).real[-1, :-1] @ local.forces
    return np.asarray(-pushes / pushes[local.varied])


def _at_hopf(local: _Linearization) -> Array:
    """The critical eigenvalue's real part, or a multiplier's modulus, stays as the equilibrium moves."""
    system = local.special.system
    frequency = math.pi if system.shift else float(system.frequency(local.special.sample.y))
    multiplier = np.exp(1j * frequency) if local.field.period else 1
    inverse = local.bordered_inverse(multiplier - 1 if local.field.period else 1j * frequency)
    right, left = inverse[:-1, -1], inverse[-1, :-1] / (inverse[-1, :-1] @ inverse[:-1, -1] * multiplier)
    real, imaginary = right.real * local.units, right.imag * local.units
    growths = np.array(
        [
            (left @ (local.second(motion, real) + 1j * local.second(motion, imaginary))).real
            for motion in local.motions(-np.linalg.solve(local.jacobian, local.forces))
        ]
    )
    return np.asarray(-growths / growths[local.varied])


def _at_crossing(local: _Linearization) -> Array:
    """Reduced to the null vector, the field has a saddle point in that direction and the varied parameter.

    The branches go on crossing where it lies, unless a parameter adds a constant term: that gives NaN.
    """
    inverse = local.bordered_inverse(0).real
    right, left = inverse[:-1, -1], inverse[-1, :-1]
    motions = local.motions(-inverse[:-1, :-1] @ local.forces)
    plane = (right @ local.steps[: local.size], motions[local.varied])
    form = np.array([[left @ local.second(first, other) for other in plane] for first in plane])
    mixed = np.array([[left @ local.second(first, motion) for motion in motions] for first in plane])
    persists = np.abs(left @ local.forces) <= _UNFOLDS * np.abs(form).max()
    return np.where(persists, -np.linalg.solve(form, mixed)[1], np.nan)


def _at_border(local: _Linearization) -> Array:
    """An equilibrium with one more condition: a kink's argument is zero, or a state is held at a bound."""
    system = local.special.system
    rows = [*range(local.size), *(row for row in system.rows if row >= local.size)]
    free = [state for state in range(local.size) if state in system.states or state not in system.rows]
    matrix = np.column_stack([local.by_states[np.ix_(rows, free)], local.by_pars[rows, local.varied]])
    return np.asarray(-np.linalg.solve(matrix, local.by_pars[rows])[-1])


def _method(special: SpecialPoint) -> Callable[[_Linearization], Array] | None:
    if special.kind in (Kind.INFINITY, Kind.SINGULARITY, Kind.BRANCH_POINT):
        return None
    if special.system.kind == Condition.EQUILIBRIUM:
        return _at_border
    return {Kind.FOLD: _at_fold, Kind.HOPF: _at_hopf, Kind.PERIOD_DOUBLING: _at_hopf}.get(
        special.kind, _at_crossing
    )


def sensitivities(dynamics: DynamicalSystem, special: SpecialPoint) -> dict[str, float]:
    """The derivative of the point's parameter value with respect to each other parameter.

    It is NaN where there is none, and the table is empty for a point without regular defining equations.
    """
    dynamics = dynamics.of_period(special.system.scaling.field.period)
    method, field = _method(special), dynamics.field
    if method is None:
        return {}
    on_face = dynamics.on_faces(special.z)
    beside = on_face.copy()
    beside[: field.size][on_face[: field.size] == 0] = _BESIDE
    found = np.full(len(field.model.pars), np.nan)
    for z in (on_face, beside):
        local = _Linearization(dynamics, special, z)
        with contextlib.suppress(np.linalg.LinAlgError):
            found = np.where(
                np.isfinite(found), found, method(local) * local.sizes[local.varied] / local.sizes
            )
    return {
        name: float(value) + 0.0 if math.isfinite(value) else math.nan
        for name, value in zip(field.model.pars, found, strict=True)
        if name not in dynamics.window
    }
