"""Defining systems of equilibria and their bifurcations, in scaled unknowns, with a compiled corrector."""

import functools
import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.core import Packed, core, integers, packed_field, without_pointers
from pydstool_forest.native.field import Array

# Newton's last step, in scaled unknowns. It leaves room above rounding for an ill-conditioned system.
TOLERANCE = 1e-10
# Newton's method converges only linearly to a singular solution, so a single solve may take this many steps.
_MAX_ITERATIONS = 40
DOUBLING = -2.0
"""The eigenvalue of a map's change that goes with the multiplier -1."""
# A unit of the Hopf auxiliary spans this many e-folds of a large squared frequency, as in systems.c.
_AUXILIARY_STRETCH = 5


class Condition(IntEnum):
    """What a system demands besides that its `rows` vanish."""

    EQUILIBRIUM = 0
    SINGULAR = 1
    """The Jacobian's `block` has the eigenvalue `shift`: 0, or -2 where a map doubles its period."""
    HOPF = 2
    """The block has eigenvalues whose squares are minus the auxiliary unknown. For a map, it has multipliers
    on the unit circle, and the auxiliary is 1 minus the cosine of their angle."""
    CROSSING = 3
    """Two branches cross. The auxiliary unknown is the perturbation that makes them do so."""


class Sample(NamedTuple):
    """A solution `y` of a system. `error` is the size of Newton's last step."""

    y: Array
    tangent: Array
    borders: Array
    error: float
    orientation: float
    """The sign of the determinant of the Jacobian with the tangent as its last row."""
    log_determinant: float

    def reversed(self) -> "Sample":
        return self._replace(tangent=-self.tangent, orientation=-self.orientation)


@dataclass(frozen=True, eq=False)
class DefiningSystem:
    """Equations for the unknowns y: `states`, then `parameters`, then the auxiliary if the kind has one.

    All else is fixed at its value in the vector `base`.
    """

    scaling: Scaling
    kind: Condition
    base: Array
    states: tuple[int, ...]
    parameters: tuple[int, ...]
    rows: tuple[int, ...]
    block: tuple[int, ...] = ()
    auxiliary_scale: float = 0.0
    shift: float = 0.0

    __getstate__ = without_pointers

    @property
    def is_torus(self) -> bool:
        return self.kind == Condition.HOPF and bool(self.scaling.field.period)

    @functools.cached_property
    def slots(self) -> list[int]:
        return [*self.states, *self.parameters]

    @functools.cached_property
    def width(self) -> int:
        return len(self.slots) + (self.kind >= Condition.HOPF)

    @functools.cached_property
    def varied(self) -> slice:
        """Where the parameters are in y."""
        return slice(len(self.states), len(self.slots))

    @functools.cached_property
    def _packed(self) -> Packed:
        counts = map(len, (self.states, self.parameters, self.rows, self.block))
        indices = map(integers, (self.slots, self.rows, self.block))
        scaling = self.scaling
        base = np.ascontiguousarray(self.base)
        return Packed(
            packed_field(scaling.field), int(self.kind), *counts, *indices, base, scaling.centre,
            scaling.scale, self.auxiliary_scale, self.shift, int(self.is_torus),
        )  # fmt: skip

    def y(self, z: Array, auxiliary: float = 0.0) -> Array:
        y = self.scaling.scaled(z, self.slots)
        if self.kind == Condition.HOPF:
            auxiliary = math.asinh(auxiliary / self.auxiliary_scale) / _AUXILIARY_STRETCH
        return (
            y
            if self.kind < Condition.HOPF
            else np.concatenate([y, np.full((*y.shape[:-1], 1), auxiliary)], -1)
        )

    def z(self, y: Array) -> Array:
        """The field's vector for one y, or for each of many."""
        values = y[..., : len(self.slots)].copy()
        values[..., : len(self.states)] = np.sinh(values[..., : len(self.states)])
        z = np.empty((*y.shape[:-1], len(self.base)))
        z[...] = self.base
        z[..., self.slots] = self.scaling.centre[self.slots] + self.scaling.scale[self.slots] * values
        return z

    def squared_frequency(self, y: Array) -> float:
        return self.auxiliary_scale * math.sinh(_AUXILIARY_STRETCH * y[-1])

    def squared_frequency_slope(self, y: Array) -> float:
        return self.auxiliary_scale * _AUXILIARY_STRETCH * math.cosh(_AUXILIARY_STRETCH * y[-1])

    def frequency(self, y: Array) -> Array:
        """For one y or each of many. It is zero beyond a Bogdanov-Takens point. For a map it is the angle."""
        auxiliary = self.auxiliary_scale * np.sinh(_AUXILIARY_STRETCH * np.maximum(y[..., -1], 0))
        return np.asarray(np.arccos(np.maximum(1 - auxiliary, -1)) if self.is_torus else np.sqrt(auxiliary))

    def auxiliary(self, frequency: float) -> float:
        return 1 - math.cos(frequency) if self.is_torus else frequency**2

    def blank_borders(self, heading: tuple[float, float] = (1.0, 0.0)) -> Array:
        """Borders for the corrector to fill in. `heading` points across a curve of crossings."""
        return np.concatenate([np.zeros(3 * len(self.block) + 2), heading])

    def null_vectors(self, borders: Array) -> tuple[Array, Array]:
        """The block's right and left null vectors, in the user's units. Their signs persist along a curve."""
        size = len(self.block)
        right = borders[..., size : 2 * size]
        if self.kind == Condition.CROSSING:
            first, second = np.moveaxis(self.crossing_plane(borders), -2, 0)
            right = first[..., :-1] * second[..., -1:] - second[..., :-1] * first[..., -1:]
        return right, borders[..., :size]

    def crossing_plane(self, borders: Array) -> Array:
        """Two rows that span the tangents at a crossing: states in the user's units, then the parameter."""
        size = len(self.block)
        return borders[..., size : 3 * size + 2].reshape(*borders.shape[:-1], 2, -1)

    def attempt(
        self, y: Array, normal: Array, borders: Array, tolerance: float, iterations: int
    ) -> tuple[int, Sample]:
        """Newton's iterations (0 without convergence, -1 where the field is undefined) and their outcome."""
        data = np.concatenate([y, normal, borders, (0.0, 0.0, 0.0)])
        count = core().correct(self._packed.pointer, data.ctypes.data, tolerance, iterations)
        width = self.width
        return count, Sample(data[:width], data[width : 2 * width], data[2 * width : -3], *data[-3:].tolist())

    def solve(self, y: Array, normal: Array | None = None, borders: Array | None = None) -> Sample | None:
        """The solution near y. On a curve, it is the one in the plane through y with this `normal`."""
        borders = self.blank_borders() if borders is None else borders
        count, sample = self.attempt(
            y, y * 0 if normal is None else normal, borders, TOLERANCE, _MAX_ITERATIONS
        )
        return sample if count > 0 else None

    def equations(self, y: Array, borders: Array | None = None) -> tuple[Array, Array, Array] | None:
        """The residual at y, the Jacobian, and the borders there. None where they are undefined."""
        borders = self.blank_borders() if borders is None else borders.copy()
        jacobian = np.empty((len(self.rows) + min(self.kind, 2), self.width))
        residual = np.empty(len(jacobian))
        addresses = (array.ctypes.data for array in (borders, residual, jacobian))
        done = core().linearize(self._packed.pointer, y.tobytes(), *addresses)
        return (residual, jacobian, borders) if done and np.isfinite(jacobian).all() else None

    def linearize(self, y: Array, borders: Array | None = None) -> tuple[Array, Array] | None:
        """The system's Jacobian at y, and the borders there."""
        equations = self.equations(y, borders)
        return equations and equations[1:]

    def start(self, y: Array, borders: Array | None = None) -> Sample | None:
        """The point of the curve nearest to y, with a tangent that points toward higher parameter values."""
        linear = self.linearize(y, borders)
        if linear is None:
            return None
        jacobian, borders = linear
        sizes = np.abs(jacobian).sum(axis=1, keepdims=True)
        tangent = np.linalg.svd(jacobian / np.maximum(sizes, TINY))[2][-1] if len(jacobian) else np.ones(1)
        return self.solve(y, tangent * math.copysign(1, tangent[len(self.states)]), borders)

    def project(self, points: Array) -> Array:
        """The points of the curve to which Gauss-Newton steps lead from `points`."""
        points, converged = np.array(points, order="C"), np.empty(len(points), dtype=np.intc)
        core().project(self._packed.pointer, len(points), points.ctypes.data, converged.ctypes.data)
        return np.asarray(points[converged.astype(bool)])
