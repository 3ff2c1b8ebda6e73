"""Follow an orbit, forward or backward in time, for as long as it adds to a picture."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pydstool_forest.dynamics.simulator.integrators import Control, lsoda
from pydstool_forest.dynamics.simulator.iteration import iterates
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array

FORWARD, BACKWARD = 1, -1
# Distances are in units of `OrbitTracer.spans`, and so are shares of the picture.
# The spacing that draws smoothly, the least that shows, and how far out an orbit is taken not to return.
_SPACING, _ARRIVED, _FAR = 0.005, 1e-3, 20.0
# Outside the picture, samples are this much farther apart for each unit of distance from it.
_COARSENING = 0.05
# A longer orbit only fills the picture.
_LENGTH = 9.0
# The dots of a map's orbit. More would hide its attractor.
_ITERATES = 60
# The steps, and the model's time, after which an orbit that arrives nowhere is given up.
_MOST_STEPS, _LONGEST_TIME = 10_000, 1e30
# Relative, and as a share of the picture: fine enough for an orbit to keep to its side of a separatrix.
_TOLERANCE = 1e-9
# The absolute tolerance of a state that cannot change sign, so that it may dip very low and return.
_FAINT = 1e-100
# In tolerances: an orbit has left the domain only this far out, since errors add up over the steps.
_DOMAIN_SLACK = 1e3
# As a share of the fastest time scale: LSODA starts with its non-stiff method, which needs a short step.
_FIRST_STEP = 1e-6
# Per unit of time: keeps that step finite where all rates are zero.
_SLOWEST_RATE = 1e-20


@dataclass(frozen=True)
class OrbitTracer:
    """Traces orbits for a picture in which the states range from `low` to `high`."""

    dynamics: DynamicalSystem
    low: Array
    high: Array

    @property
    def spans(self) -> Array:
        return self.high - self.low

    def distance(self, states: Array, state: Array) -> float:
        """From `state` to the nearest of the rows of `states`."""
        return float(np.abs((states - state) / self.spans).max(axis=1).min(initial=np.inf))

    def is_far(self, state: Array) -> bool:
        return self._outside(state) > _FAR

    def _outside(self, state: Array) -> float:
        """How far a state is from the picture."""
        return float((np.maximum(self.low - state, state - self.high) / self.spans).max(initial=0))

    def states(self, start: Array, direction: int) -> Iterator[Array]:
        """The orbit at short intervals, until it leaves the domain, goes far away or cannot be continued."""
        field = self.dynamics.field
        keeps_sign = self.dynamics.faces.vanishing & (start != 0)
        absolute = self.spans * np.where(keeps_sign, _FAINT, _TOLERANCE)
        control = Control(_TOLERANCE, absolute, self._first_step(start), 0.0)
        steps = lsoda(
            lambda _, x: direction * field.rates(field.at(x)),
            lambda _, x: direction * field.jacobian(field.at(x)),
            (0.0, _LONGEST_TIME),
            start,
            control,
        )
        slack, before = _DOMAIN_SLACK * _TOLERANCE * self.spans, start[None]
        for solver in itertools.islice(steps, _MOST_STEPS):
            if solver.status != "running" or not np.isfinite(solver.y).all():
                return
            spacing = _SPACING + _COARSENING * min(self._outside(before[0]), self._outside(solver.y))
            count = int(min(self.distance(before, solver.y), _FAR) / spacing)
            between = np.linspace(solver.t_old, solver.t, count + 2)[1:] if count else None
            for state in [solver.y] if between is None else solver.dense_output()(between).T:
                yield np.clip(state, field.low, field.high)
                if ((state < field.low - slack) | (state > field.high + slack)).any() or self.is_far(state):
                    return
            before = solver.y[None].copy()

    def _first_step(self, start: Array) -> float:
        field, z = self.dynamics.field, self.dynamics.field.at(start)
        rates = np.append(field.jacobian(z).diagonal(), field.rates(z) / self.spans)
        return _FIRST_STEP / float(np.abs(rates[np.isfinite(rates)]).max(initial=_SLOWEST_RATE))

    def iterated(self, start: Array) -> Array:
        """Rows of a map's states from `start`, until they go far away."""
        states = iterates(self.dynamics.map, self.dynamics.field.at(start), 0, _ITERATES).states
        return np.array([start, *itertools.takewhile(lambda state: not self.is_far(state), states)])

    def path(self, start: Array, direction: int, goals: Sequence[Array]) -> Array:
        """Rows of states from `start` until they come to a row of one of `goals`, or fill the picture."""
        ends = np.vstack([np.empty((0, len(start))), *goals])
        path, length, state = [start], 0.0, start
        for state in self.states(start, direction):
            step = self.distance(path[-1][None], state)
            outside = self._outside(state)
            if step < _ARRIVED + _COARSENING * outside:
                continue
            path.append(state)
            length += step * (outside == 0)
            if length > _LENGTH or self.distance(ends, state) < 2 * _ARRIVED:
                break
        return np.array([*path, state])
