"""Predict the next cycle of a branch."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import AUXILIARY, LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.library import library
from pydstool_forest.native.field import Array

# Relative to the orbit's squared extent. It keeps the shifts smooth on the most spiky orbit too.
_MIN_STRETCH_PENALTY = 1e-3
# Relative to the mean squared speed. Where the orbit all but rests, a shift in time is otherwise arbitrary.
_SHIFT_REGULARIZATION, _LAG_REGULARIZATION = 1e-6, 1e-4
# A predicted interval keeps this share of its duration, so that the mesh stays in order.
_MIN_DURATION = 0.1
# Relative to the amplitude. Halves that differ by less are one loop already, and their gap is noise.
_MIN_ASYMMETRY = 1e-4
# Of the gaps between the halves before and after a step: the cosine below which the gap has clearly
# reversed, and the ratio of their squares below which it has closed, to a hundredth.
_SWAPPED_COSINE, _MERGED_RATIO = -0.3, 1e-4
# In squared u. Values below 1e-8 are within the corrector's error, so no step is limited by them.
_MIN_SQUARE = 1e-16


def _solve_ring(diagonal: Array, links: Array, right: Array) -> Array:
    """The x that minimizes the sum of diagonal x^2 + links (next x - x)^2 - 2 right x around a ring."""
    values = right.copy()
    library().solve_ring(len(values), diagonal.tobytes(), links.tobytes(), TINY, values.ctypes.data)
    return values


def _shifts(cycle: Cycle, velocity: Array) -> Array:
    """For each mesh point, the shift in time that best explains the direction of the branch there."""
    size, widths = cycle.frame.size, np.diff(cycle.mesh)
    weights, count = cycle.weights[:size], len(widths)
    # A small cycle is mostly carried along by its equilibrium, which no shift explains.
    relative = cycle.node_slopes - cycle.quadrature @ cycle.node_slopes
    flow, change = (values[: -1 : meshes.DEGREE, :size] for values in (velocity, relative))
    speeds, extent = flow**2 @ weights, float(cycle.spans[:size] ** 2 @ weights)
    if not extent > 0:
        return np.zeros(count + 1)
    # A sine wave is predicted best without shifts, so stretching costs more the smoother the orbit is.
    price = extent * max(_MIN_STRETCH_PENALTY, (10 * extent / speeds.max()) ** 2)
    stretching = price * cycle.par_slopes[LOG_PERIOD] * (np.roll(1 / widths, 1) - 1 / widths)
    diagonal = speeds + _SHIFT_REGULARIZATION * speeds.mean()
    shifts = _solve_ring(diagonal, price / widths**2, (flow * change) @ weights + stretching)
    return np.append(shifts, shifts[0])


def length(cycle: Cycle, nodes: Array, pars: Array) -> float:
    """Of a change in a cycle. Each node counts alike, however little time the orbit spends there."""
    return math.sqrt(np.concatenate([(nodes**2).mean(axis=0), pars**2]) @ cycle.weights)


@dataclass(frozen=True, eq=False)
class Predictor:
    """A branch's direction, split into a change of shape and a `stretch` of each interval's duration.

    Most of the direction only slides the orbit's spikes along the time axis. Moving the mesh with them allows
    steps that are many times longer. The slopes of `cycle` are the change of shape, of unit length.
    """

    cycle: Cycle
    stretch: Array
    velocity: Array
    tangent: Array
    """The whole change of the nodes at fixed times."""

    @classmethod
    def of(cls, cycle: Cycle) -> "Predictor":
        velocity = meshes.derivative(cycle.mesh, cycle.nodes)
        shifts = _shifts(cycle, velocity)
        at_nodes = np.interp(meshes.node_times(cycle.mesh), cycle.mesh, shifts)
        drift = cycle.node_slopes - at_nodes[:, None] * velocity
        stretch = cycle.par_slopes[LOG_PERIOD] - np.diff(shifts) / np.diff(cycle.mesh)
        size = length(cycle, drift, cycle.par_slopes) or math.nan
        heading = replace(cycle, node_slopes=drift / size, par_slopes=cycle.par_slopes / size, flow_maps=None)
        return cls(heading, stretch / size, velocity, cycle.node_slopes / size)

    def predicted(self, step: float) -> Cycle:
        cycle = self.cycle
        times = np.append(
            0.0, np.cumsum(np.diff(cycle.mesh) * np.maximum(1 + step * self.stretch, _MIN_DURATION))
        )
        pars = cycle.pars + step * cycle.par_slopes
        if LOG_PERIOD in cycle.free:
            pars[LOG_PERIOD] = cycle.pars[LOG_PERIOD] + np.log(times[-1])
        return replace(cycle, mesh=times / times[-1], nodes=cycle.nodes + step * cycle.node_slopes, pars=pars)

    def miss(self, guess: Cycle, found: Cycle) -> float:
        """How far a prediction was from the cycle found, other than in time."""
        size, cycle = self.cycle.frame.size, self.cycle
        weights, flow = cycle.weights[:size], self.velocity[:, :size]
        error, speeds = found.nodes - guess.nodes, flow**2 @ weights
        lag = (error[:, :size] * flow) @ weights / (speeds + _LAG_REGULARIZATION * speeds.mean() + TINY)
        error -= 0.9 * lag[:, None] * self.velocity
        # An eigenfunction is scaled and phased afresh at each step, which is no error.
        error[:, size:] = 0
        return length(cycle, error, (found.pars - guess.pars) * (np.arange(4) != AUXILIARY))

    @functools.cached_property
    def to_rest(self) -> float:
        """The step after which the cycle would have shrunk to a point."""
        orbit, size = self.cycle.orbit, self.cycle.frame.size
        return _to_zero(orbit - orbit.mean(axis=0), self.cycle.node_slopes[:, :size], 1.0)

    @functools.cached_property
    def _halves(self) -> Array:
        """How the orbit and its change differ from themselves half a period later."""
        cycle = self.cycle
        both = np.hstack([cycle.orbit, self.tangent[:, : cycle.frame.size]])
        return np.asarray(
            both - meshes.interpolate(cycle.mesh, both, (meshes.node_times(cycle.mesh) + 0.5) % 1)
        )

    @functools.cached_property
    def asymmetry(self) -> float:
        """Near zero for a cycle that runs twice through almost the same loop."""
        return float(
            np.abs(self._halves[:, : self.cycle.frame.size]).max() / (self.cycle.amplitude or np.nan)
        )

    def passes_single_loop(self, found: Cycle) -> bool:
        """Whether the two halves of the orbit have merged, or changed places, on the way to `found`."""
        if not self.asymmetry > _MIN_ASYMMETRY:
            return False
        cycle, times = self.cycle, meshes.node_times(self.cycle.mesh)
        first, second = (meshes.interpolate(found.mesh, found.orbit, (times + s) % 1) for s in (0, 0.5))
        before, after = self._halves[:, : cycle.frame.size], first - second
        overlap, old, new = cycle.quadrature @ np.transpose(
            [(a * b).sum(axis=1) for a, b in ((before, after), (before, before), (after, after))]
        )
        return bool(overlap < _SWAPPED_COSINE * math.sqrt(old * new) or new < _MERGED_RATIO * old)

    @functools.cached_property
    def to_single_loop(self) -> float:
        """The step after which the two halves of the orbit would coincide."""
        gap, change = np.hsplit(self._halves, 2)
        return (
            _to_zero(gap, change, self.cycle.quadrature[:, None])
            if self.asymmetry > _MIN_ASYMMETRY
            else math.inf
        )


def _to_zero(values: Array, slopes: Array, weights: Array | float) -> float:
    rate = -float((weights * values * slopes).sum())
    square = float((weights * values**2).sum())
    return square / rate if rate > 0 and square > _MIN_SQUARE else math.inf
