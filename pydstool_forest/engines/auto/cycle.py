"""A periodic orbit with the direction of its branch, and its correction by AUTO."""

import functools
import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from pydstool_forest.dynamics.frame import Frame
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.library import compiled
from pydstool_forest.engines.bounds import SLACK
from pydstool_forest.native.core import Packed, integers, values_at
from pydstool_forest.native.field import Array

LOG_PERIOD, AUXILIARY = 2, 3
# The operations of one call beside its arithmetic, and about how many iterations one that fails has taken.
_OVERHEAD, _FAILED_ITERATIONS = 1.5e6, 6
# Entries in the blocks of the collocation matrix. It bounds their memory to about 400 MB.
_LARGEST_MATRIX = 5e7
# The exponential overflows above 709.
_MAX_LOG_PERIOD = 700.0
# Relative to a state's scale. An orbit that passes a bound by more cannot blame the mesh's error.
_MESH_OVERSHOOT = 0.02
# Weights in a squared length, where the orbit and the window have 1. These unknowns may change much
# while the cycle changes little.
_LOG_PERIOD_WEIGHT, _AUXILIARY_WEIGHT, _EIGENFUNCTION_WEIGHT = 0.1, 0.01, 0.01
# Relative to the amplitude or the top speed. It is loose, since a symmetric mesh suits such an orbit anyway.
_SYMMETRY_TOLERANCE = 0.05
# Newton's last step, as AUTO measures it; the error left is far smaller. For a small cycle it shrinks with
# the amplitude, but by no more than the factor, lest rounding prevent convergence.
_TOLERANCE, _ROUGH_TOLERANCE, _MIN_TOLERANCE_FACTOR = 1e-7, 1e-6, 0.01


class CycleSystem(IntEnum):
    """What a cycle solves. FOLD and DOUBLING add a real eigenfunction to the orbit, TORUS a complex one."""

    PLAIN = 0
    FOLD = 1
    """The auxiliary is the change of the period that goes with the eigenfunction."""
    DOUBLING = 2
    TORUS = 3
    """The auxiliary is the angle of the multipliers."""
    INVASION = 4
    """The state `invader` is held at a level too low to matter, so it neither grows nor declines."""
    PLANAR_FOLD = 5
    """The trace of the Jacobian averages to zero. Unlike FOLD, this stays well conditioned on a canard."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """`pars` are the position in the window (two places), the logarithm of the period, and an auxiliary.

    Those named by `free` vary along the branch, whose direction is `node_slopes` and `par_slopes`.
    """

    frame: Frame
    mesh: Array
    nodes: Array
    pars: Array
    node_slopes: Array
    par_slopes: Array
    free: tuple[int, ...]
    system: CycleSystem = CycleSystem.PLAIN
    invader: int = 0
    flow_maps: Array | None = None
    """Of a corrected cycle: two matrices for each interval, with A v(start) + B v(end) = 0."""
    iterations: int = 0

    @property
    def orbit(self) -> Array:
        return self.nodes[:, : self.frame.size]

    @property
    def position(self) -> Array:
        return self.pars[: len(self.frame.scaling.parameters)]

    @property
    def period(self) -> float:
        return math.exp(min(self.pars[LOG_PERIOD], _MAX_LOG_PERIOD))

    @functools.cached_property
    def quadrature(self) -> Array:
        return meshes.quadrature(self.mesh)

    @functools.cached_property
    def extremes(self) -> Array:
        """The least and the greatest u, as two rows."""
        return meshes.extremes(self.orbit)

    @functools.cached_property
    def spans(self) -> Array:
        return np.asarray(np.ptp(self.nodes, axis=0))

    @property
    def amplitude(self) -> float:
        return float(self.spans[: self.frame.size].max())

    @property
    def leaves_domain(self) -> bool:
        """A bound at which the field points inward is passed only by the mesh's error."""
        margin, field = self.frame.margin(self.extremes), self.frame.scaling.field
        if not -_MESH_OVERSHOOT < margin < -SLACK:
            return margin < -SLACK
        z = self.frame.z(self.orbit, self.position)
        states = z[:, : field.size]
        excess = states - np.clip(states, field.low, field.high)
        states -= excess
        return bool((values_at(field, z)[:, : field.size] * excess > 0).any())

    @functools.cached_property
    def weights(self) -> Array:
        """Of the components and then the parameters, in lengths along the branch."""
        components = 1 / np.maximum(self.spans, 1) ** 2
        components[self.frame.size :] *= _EIGENFUNCTION_WEIGHT
        return np.concatenate([components, [1.0, 1.0, _LOG_PERIOD_WEIGHT, _AUXILIARY_WEIGHT]])

    def heading(self, node_slopes: Array, par_slopes: Array) -> "Cycle":
        """The same cycle with this direction, scaled to unit length."""
        squares = np.concatenate([self.quadrature @ node_slopes**2, par_slopes**2])
        length = math.sqrt(squares @ self.weights) or math.nan
        return replace(self, node_slopes=node_slopes / length, par_slopes=par_slopes / length)

    def along(self, parameter: int) -> "Cycle":
        """The same cycle, to be corrected with this parameter held."""
        return replace(self, node_slopes=np.zeros_like(self.nodes), par_slopes=np.eye(4)[parameter])

    def reversed(self) -> "Cycle":
        return replace(self, node_slopes=-self.node_slopes, par_slopes=-self.par_slopes)

    def on_mesh(self, mesh: Array) -> "Cycle":
        both = meshes.interpolate(
            self.mesh, np.hstack([self.nodes, self.node_slopes]), meshes.node_times(mesh)
        )
        nodes, slopes = np.hsplit(both, 2)
        return replace(self, mesh=mesh, nodes=nodes, node_slopes=slopes, flow_maps=None)

    @property
    def _of_order_one(self) -> Array:
        size = self.frame.size
        sizes = np.clip(self.spans, min(0.1 * self.amplitude, 1.0), 1.0)
        sizes[size:] = 10 * np.abs(self.nodes[:, size:]).max(initial=0)
        return np.asarray(self.nodes / sizes)

    @property
    def coarseness(self) -> float:
        return meshes.coarseness(self.mesh, self._of_order_one)

    @property
    def halves_match(self) -> bool:
        """Whether the orbit's second half all but repeats or mirrors its first."""
        speeds = np.linalg.norm(meshes.derivative(self.mesh, self.orbit), axis=1, keepdims=True)
        both = np.hstack([speeds / speeds.max(), self.orbit / self.amplitude])
        gaps = np.abs(both - meshes.interpolate(self.mesh, both, (meshes.node_times(self.mesh) + 0.5) % 1))
        return bool(min(gaps[:, 0].max(), gaps[:, 1:].max()) < _SYMMETRY_TOLERANCE)

    def remeshed(self, fineness: float = 1.0) -> "Cycle":
        if not self.amplitude:
            return self
        mesh = meshes.fitted(self.mesh, self._of_order_one, fineness, self.frame.scaling.briefest)
        # Any other mesh would break the symmetry, on which branch points and loops may rest.
        return self.on_mesh(meshes.symmetric(mesh) if self.halves_match else mesh)

    def reframed(self) -> "Cycle":
        """The same cycle, corrected, in coordinates that suit its size."""
        frame = self.frame.suited_to(self.extremes)
        if frame is self.frame:
            return self
        orbit = self.frame.converted(self.orbit, frame)
        factors = np.where(frame.logarithmic, 1.0, self.frame.units(self.orbit) / frame.units(orbit))
        factors = np.tile(factors, self.nodes.shape[1] // frame.size)
        nodes, slopes = self.nodes * factors, self.node_slopes * factors
        nodes[:, : frame.size] = orbit
        return replace(self, frame=frame, nodes=nodes, node_slopes=slopes).normalized().corrected() or self

    def normalized(self) -> "Cycle":
        """With the eigenfunction of the size that its equations ask for."""
        nodes, pars, size = self.nodes.copy(), self.pars.copy(), self.frame.size
        scaled = self.system == CycleSystem.FOLD
        norm = math.sqrt(self.quadrature @ (nodes[:, size:] ** 2).sum(axis=1) + scaled * pars[AUXILIARY] ** 2)
        nodes[:, size:] /= norm
        pars[AUXILIARY] /= norm if scaled else 1
        return replace(self, nodes=nodes, pars=pars)

    def refined(self) -> "Cycle":
        return self.on_mesh(meshes.halved(self.mesh))

    @property
    def cost(self) -> float:
        """The work of its correction. The zeros of large Jacobians lower the exponent from 3."""
        iteration = 2.5 * len(self.mesh) * (meshes.DEGREE * self.nodes.shape[1] + 8) ** 2.6
        return float(iteration * (self.iterations or _FAILED_ITERATIONS) + _OVERHEAD)

    def corrected(self, *, roughly: bool = False) -> "Cycle | None":
        """The solution in the plane through this cycle normal to its direction, with its own direction.

        `roughly` saves factorizations; the solution is as exact, but not its direction and multipliers.
        """
        return self._solved(factorizations=(2 + (len(self.free) > 2)) if roughly else 9, sideways=False)

    def sideways(self) -> "Cycle | None":
        """At a branch point, the same cycle with a direction that leads to the other branch."""
        return self._solved(factorizations=1, sideways=True)

    def _solved(self, *, factorizations: int, sideways: bool) -> "Cycle | None":
        intervals, width = len(self.mesh) - 1, self.nodes.shape[1]
        arrays = [np.array(a, order="C") for a in (self.nodes, self.pars, self.node_slopes, self.par_slopes)]
        widths = np.diff(self.mesh)
        too_large = intervals * (meshes.DEGREE * width) ** 2 > _LARGEST_MATRIX
        if too_large or not widths.min() > 0 or not all(np.isfinite(array).all() for array in arrays):
            return None
        maps = np.empty((2, intervals, width, width))
        tolerance = (_TOLERANCE if factorizations > 3 else _ROUGH_TOLERANCE) * min(
            1.0, max(10 * self.amplitude, _MIN_TOLERANCE_FACTOR)
        )
        settings = (int(self.system), self.invader, intervals, factorizations, int(sideways), tolerance)
        task = Packed(self.frame.packed, *settings, integers(self.free), widths, self.weights, *arrays, maps)
        with compiled() as library:
            iterations = library.correct_cycle(task.pointer)
        if not iterations or not all(np.isfinite(array).all() for array in arrays):
            return None
        found = replace(self, nodes=arrays[0], pars=arrays[1], flow_maps=maps, iterations=iterations)
        return found.heading(arrays[2], arrays[3])


def plain_cycle(frame: Frame, mesh: Array, orbit: Array, position: Array, period: float, axis: int) -> Cycle:
    """A guess, to be corrected at its position and followed along the parameter number `axis`."""
    pars = np.zeros(4)
    pars[: len(position)], pars[LOG_PERIOD] = position, math.log(period)
    return Cycle(frame, mesh, orbit, pars, np.zeros_like(orbit), np.eye(4)[axis], (axis, LOG_PERIOD))
