"""Turn a run that almost closes into a cycle that AUTO has confirmed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pydstool_forest.attractors import recurrence
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.simulator.flow import Run
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.measures import ranges

# Relative to the size of an orbit: the gap in a lap that is still a good guess for AUTO, the distance within
# which a run is on a stable cycle, and that within which it must also be seen to approach.
_ALMOST_CLOSED, _CLOSE_BY, _NEAR = 1e-2, 0.02, 0.1
# Relative to a cycle's period: a lap that is still approaching it has a slightly different one.
_SAME_PERIOD = 0.03
# The multipliers of a cycle of many turns are no more exact than this.
_NEUTRAL = 1e-4
# In operations. After this, AUTO gets only orbits that are closed already.
_GUESSING_BUDGET = 5e8


class ClosedOrbit(NamedTuple):
    """A stable cycle and whether the run is `drawn` to it; or no cycle, for an orbit around a centre."""

    cycle: Cycle | None
    drawn: bool = True


class CycleFinder:
    """Works at one position in the window, and remembers the unstable cycles that it meets."""

    def __init__(self, dynamics: DynamicalSystem, position: Array, budget: Budget) -> None:
        self.dynamics, self.position = dynamics, position
        self._budget = Budget(_GUESSING_BUDGET * dynamics.settings.effort, budget)
        self._unstable: list[Cycle] = []

    def closed_orbits(self, run: Run, known: Sequence[Cycle]) -> Iterator[ClosedOrbit]:
        """A run that nears one of the `known` stable cycles needs no correction."""
        skipped = len(run.times) // 4
        states = run.states[skipped:]
        for lap in self._laps(states):
            part = slice(skipped + lap.start, skipped + lap.stop + 1)
            period, closed = float(np.ptp(run.times[part])), lap.gap < recurrence.CLOSED
            for cycle in known:
                if _fits(cycle, period) and self._is_drawn(cycle, states, _NEAR):
                    yield ClosedOrbit(cycle)
            face, points = guesses.living(self.dynamics, run.frame, run.points[part])
            if face.size < 2 or (self._budget.spent and not closed) or self.lingers(states, period):
                continue
            found = guesses.from_samples(face, self.position, run.times[part], points, self._budget)
            if found and (multipliers := floquet(self.dynamics.faces, found)).reliable:
                largest = abs(multipliers.all[1])
                if largest > 1 + _NEUTRAL:
                    self._unstable.append(found)
                elif largest < 1 - _NEUTRAL:
                    # From a run on another attractor, Newton's method may lead to a cycle too.
                    yield ClosedOrbit(found, self._is_drawn(found, states, np.inf))
                elif closed and run.frame.size == 2:
                    yield ClosedOrbit(None)

    def lingers(self, states: Array, period: float) -> bool:
        """Whether a run lies on a cycle that is known to be unstable, however weakly."""
        return any(
            _fits(c, period) and max(self._shortfalls(c, states)) < 0.1 * _CLOSE_BY for c in self._unstable
        )

    def _laps(self, states: Array) -> list[recurrence.Lap]:
        """The shortest stretch that almost closes, and one that closes far better, if there is one."""
        path = states / ranges(self.dynamics.scaling, states)
        laps = [] if recurrence.spirals_in(path) else recurrence.laps(path, _ALMOST_CLOSED)
        # In irregular motion a single near return is chance; on a cycle, twice as many turns close too.
        turns = {lap.turns for lap in laps}
        laps = [lap for lap in laps if 2 * lap.turns in turns or lap.gap < recurrence.CLOSED]
        tight = [lap for lap in laps[1:] if lap.gap < 0.1 * laps[0].gap and laps[0].gap > recurrence.CLOSED]
        return [*laps[:1], *tight[:1]]

    def _shortfalls(self, cycle: Cycle, states: Array) -> list[float]:
        """For each half of a run, how far its extremes are from a cycle's, relative to their ranges."""
        own = np.sort(cycle.frame.state(cycle.extremes), axis=0)
        sizes = ranges(self.dynamics.scaling, np.vstack([own, states]), least=0.3)
        halves = np.array_split(states, 2)
        return [float(np.abs(([half.min(axis=0), half.max(axis=0)] - own) / sizes).max()) for half in halves]

    def _is_drawn(self, cycle: Cycle, states: Array, within: float) -> bool:
        early, late = self._shortfalls(cycle, states)
        return late < min(within, max(_CLOSE_BY, 0.99 * early))


def _fits(cycle: Cycle, period: float) -> bool:
    """Beside a doubling, orbits almost close after two laps."""
    return bool(np.abs(period / cycle.period / np.array([1, 2]) - 1).min() < _SAME_PERIOD)
