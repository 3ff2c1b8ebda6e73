"""The attractors of a map, and which of them an orbit reaches."""

from collections.abc import Sequence

import numpy as np

from pydstool_forest.attractors import classification
from pydstool_forest.attractors.mapper import AttractorMapper, Fate, NoAttractor
from pydstool_forest.attractors.matching import same
from pydstool_forest.dynamics.simulator.iteration import iterates
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.core import jacobians_at
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.measures import ranges
from pydstool_forest.problems.maps.branches import PeriodicPoint
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.kinds import Evidence, Kind
from pydstool_forest.results.parts import Attractor

# The steps that are skipped before each look at an orbit, and those that are then looked at.
_QUICK_SKIPS, _MORE_SKIPS, _LOOK, _LONG_LOOK = (200, 3000), (30_000, 200_000), 512, 20_000
# Longer cycles are sought only in the long look, and only where the orbit has closed.
_LONGEST = 64
# In scaled states: the gap from which Newton's method starts, its last step, and the gap of a closed orbit.
_ALMOST_CLOSED, _SOLVED, _CLOSED = 2e-3, 1e-11, 1e-8
_MOST_ITERATIONS = 12
# In scaled states: a population that stays below this is on its way out, unless it rises.
_RARE = 1e-9
# Per step. A Lyapunov exponent nearer to zero is that of an invariant circle, as far as the long look tells.
_ZERO_EXPONENT = 1e-3
# Relative to the ranges, by how much they may differ between the halves of the long look: on an invariant
# circle, and in chaos, which fills its range slowly.
_STEADY, _STEADY_CHAOS = 2e-3, 0.1
# Per step: the logarithm of the volume changes less where a map conserves it.
_CONSERVATIVE = 1e-6
# Relative to a state's scale: rounding may take an orbit this far out of the domain.
_DOMAIN_SLACK = 1e-9
# The operations of one step for each state, and of one look, which is mostly Python's.
_STEP_COST, _LOOK_COST = 40, 1e6


def mapper_at(
    dynamics: DynamicalSystem, position: Array, equilibria: Sequence[Array] | Array
) -> AttractorMapper:
    return (IterateMapper if dynamics.field.period else AttractorMapper)(dynamics, position, equilibria)


class IterateMapper(AttractorMapper):
    def _fate(self, state: Array, *, thorough: bool) -> Fate:
        patient = thorough and not self._budget.spent
        skips = [*_QUICK_SKIPS, *(round(skip * self.patience) for skip in _MORE_SKIPS if patient)]
        for done, skip in enumerate(skips, 1):
            long, last = done > 1, done == len(skips)
            count = _LONG_LOOK if skip > _LONG_LOOK else 8 * _LOOK if long else _LOOK
            run = iterates(self.dynamics.map, self._z(state), skip, count)
            self._budget.charge(_LOOK_COST + _STEP_COST * len(state) * (skip + 10 * count))
            if self._has_left(run.states if len(run.states) == count else None):
                self.escapes.append(classification.escape_of(self.dynamics, run.last, self._reach))
                return NoAttractor.ESCAPE
            state, self.longest = run.last, max(self.longest, sum(skips[:done]) * (not last))
            fate = self._periodic(run.states)
            if fate is None and long:
                fate = self._irregular(run.states, new=count == _LONG_LOOK and (last or not self.attractors))
            if fate:
                return fate
        self.undecided += thorough
        return NoAttractor.UNDECIDED

    def _z(self, states: Array) -> Array:
        return self.dynamics.scaling.placed(states, self.position)

    def _scaled(self, states: Array) -> Array:
        return self.dynamics.scaling.scaled(states, self.dynamics.faces.whole)

    def _has_left(self, states: Array | None) -> bool:
        if states is None:
            return True
        field, scaling = self.dynamics.field, self.dynamics.scaling
        ends = np.array([states.min(axis=0), states.max(axis=0)])
        slack = _DOMAIN_SLACK * scaling.scale[: field.size]
        outside = (ends[0] < field.low - slack) | (ends[1] > field.high + slack)
        return bool(
            outside.any() or (np.abs(self._scaled(states[-_LONGEST:])).min(axis=0) > scaling.far).any()
        )

    def _jacobians(self, states: Array) -> Array:
        field = self.dynamics.map
        points = np.tile(field.base, (len(states), 1))
        points[:, : field.time_slot] = self._z(states)[:, : field.time_slot]
        return np.nan_to_num(jacobians_at(field, points))

    def _solved(self, state: Array, period: int) -> tuple[Array, float] | None:
        """The rows of the cycle near a state, by Newton's method, and its largest multiplier."""
        size = len(state)
        for _ in range(_MOST_ITERATIONS):
            images = iterates(self.dynamics.map, self._z(state), 0, period).states
            if len(images) < period:
                return None
            orbit, product = np.vstack([state, images[:-1]]), np.eye(size)
            for jacobian in self._jacobians(orbit):
                product = jacobian @ product
            step = np.where(state == 0, 0, np.linalg.lstsq(np.eye(size) - product, images[-1] - state)[0])
            if np.abs(step / self.dynamics.scaling.units(state)).max() < _SOLVED:
                return orbit, float(np.abs(np.linalg.eigvals(product)).max())
            state = state + step
        return None

    def _dying(self, states: Array) -> Array | None:
        """The populations that are on their way out; None if a rare one is coming back."""
        early, late = (np.abs(self._scaled(np.abs(half).max(axis=0))) for half in np.array_split(states, 2))
        rare = self.dynamics.faces.vanishing & (late < _RARE)
        return None if (late > early)[rare].any() else rare

    def _periodic(self, states: Array) -> Fate | None:
        dying, places = self._dying(states), self._scaled(states[-len(states) // 4 :])
        gaps = np.abs(places[-2::-1] - places[-1]).max(axis=1)
        periods = (
            np.flatnonzero(gaps < np.where(np.arange(len(gaps)) < _LONGEST, _ALMOST_CLOSED, _CLOSED)) + 1
        )
        if dying is None:
            return None
        for period in periods[:3].tolist():
            found = self._solved(np.where(dying, 0, states[-1]), period)
            if found is None or np.abs(self._scaled(found[0][0]) - places[-1]).max() > 10 * _ALMOST_CLOSED:
                continue
            orbit, multiplier = found
            # Newton's method may have led to a face, which it reaches only to within rounding.
            orbit[:, self.dynamics.faces.vanishing & (np.abs(self._scaled(orbit)).max(axis=0) < _RARE)] = 0
            returns = np.abs(self._scaled(orbit[1:]) - self._scaled(orbit[0])).max(axis=1) < _CLOSED
            orbit = orbit[: int(np.append(returns, True).argmax()) + 1]
            if multiplier < 1 and len(orbit) > 1:
                return self.add(self._cycle(orbit))
            if len(orbit) == 1 and (fate := self._at_rest(self._z(orbit[0]))) != NoAttractor.UNDECIDED:
                return fate
        return None

    def _record(self, kind: Kind, states: Array, exponent: float | None = None) -> Attractor:
        scaling, faces, z = self.dynamics.scaling, self.dynamics.faces, self._z(states)
        minima, maxima = scaling.ranges_of(z)
        return Attractor(
            kind=kind,
            state=scaling.state(z.mean(axis=0)),
            extinct=faces.extinct(faces.support_of(np.abs(states).max(axis=0))),
            evidence=Evidence.MULTIPLIERS if kind == Kind.CYCLE else Evidence.SIMULATION,
            period=float(len(states)) if kind == Kind.CYCLE else None,
            minima=minima,
            maxima=maxima,
            lyapunov=exponent,
        )

    def _cycle(self, orbit: Array) -> InvariantSet:
        point = PeriodicPoint(len(orbit), self._z(orbit[0]), self.position)
        return InvariantSet(self._record(Kind.CYCLE, orbit), orbit, point)

    def _irregular(self, states: Array, *, new: bool) -> Fate | None:
        """Only an orbit that has had time to leave a chaotic transient may show a `new` attractor."""
        if (dying := self._dying(states)) is None:
            return None
        states = np.where(dying, 0, states)
        early, late = (np.array([half.min(axis=0), half.max(axis=0)]) for half in np.array_split(states, 2))
        drift = np.abs((late - early) / ranges(self.dynamics.scaling, states)).max()
        if not drift < _STEADY_CHAOS:
            return None
        record = self._record(Kind.IRREGULAR, states)
        known = next((fate for fate in self.attractors if same(self.dynamics, fate.record, record)), None)
        if known or not new:
            return known
        exponent = iterates(self.dynamics.map, self._z(states[-1]), _LOOK, _LONG_LOOK, tangent=True).exponent
        if exponent < _ZERO_EXPONENT:
            if exponent < -_ZERO_EXPONENT or drift > _STEADY or (np.ptp(states, axis=0) > 0).sum() < 2:
                return None
            if abs(np.linalg.slogdet(self._jacobians(states))[1].mean()) < _CONSERVATIVE:
                return NoAttractor.CLOSED
        return self.add(InvariantSet(self._record(Kind.IRREGULAR, states, exponent), states[-8 * _LOOK :]))
