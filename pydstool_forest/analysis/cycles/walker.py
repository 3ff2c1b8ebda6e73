"""Follow one branch of cycles along a line of the window, to its ends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.analysis.curves.scan import Scan
from pydstool_forest.analysis.cycles import loops
from pydstool_forest.analysis.cycles.branch import BY_LOOP, Branch, line_bounds
from pydstool_forest.analysis.cycles.ends import collapse, last_in_domain, out_of_range
from pydstool_forest.analysis.cycles.events import BRANCH_POINT, LegInspector, Station
from pydstool_forest.analysis.cycles.floquet import floquet
from pydstool_forest.analysis.cycles.switching import START
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.stepping import DRAWING, Budget, Pace, Stepper
from pydstool_forest.results.ends import End

_MOST_STEPS = 800
_NO_EVENT = (None, START, "hopf")
_BY_BRANCH_POINT = 3e-7
# After these a new branch is far enough from the one that it left.
_STEPS_TO_GROW = 4
# A family of cycles around a centre is followed until its scaled extremes or log period differ by this.
_FAMILY = 1.5


class Walker:
    """Follows branches along a scan's line. `known` says whether a cycle is on a branch followed before."""

    def __init__(self, scan: Scan, pace: Pace, budget: Budget, known: Callable[[Cycle], bool]) -> None:
        self.scan, self.pace, self.budget, self.known = scan, pace, budget, known
        self.faces, self.exact = scan.survey.faces, pace == DRAWING
        self._blur = 1 if self.exact else 50

    def both_ways(self, start: Station, *, newborn: bool = False) -> Branch:
        ahead, last = self.one_way(start, newborn=newborn)
        if last == End.CLOSED:
            return Branch(ahead, (last, last))
        behind, first = self.one_way(replace(start, cycle=start.cycle.reversed()), newborn=newborn)
        return Branch(behind[:0:-1] + ahead, (first, last))

    def one_way(self, start: Station, *, newborn: bool) -> tuple[list[Station], End]:
        """The stations from `start` on, and why they end. Only `start` if the branch is known."""
        stations, end = self._walk(start, newborn=newborn)
        # A mesh breaks the symmetry of a branch point, which makes false folds beside it.
        within, axis = _BY_BRANCH_POINT * max(self._blur, start.cycle.frame.magnification), self.scan.axis
        if end == End.PERIOD_DOUBLING:
            stations = _calmed(stations, stations[-1].cycle.pars[axis], within)
        if start.kind == START:
            stations = _calmed(stations[::-1], start.cycle.pars[axis], within)[::-1]
        return stations, end

    def _walk(self, start: Station, *, newborn: bool) -> tuple[list[Station], End]:
        scan, stations = self.scan, [start]
        stepper = Stepper(start.cycle, line_bounds(scan.axis, scan.span), self.pace, self.budget)
        largest, neutral = start.cycle.amplitude, start.degenerate
        for count in range(_MOST_STEPS):
            leg = stepper.advance()
            if leg is None:
                break
            if (end := out_of_range(stepper.cycle)) == End.DOMAIN:
                last = last_in_domain(leg)
                return [*stations, *([Station(last, floquet(self.faces, last))] if last else [])], end
            station = Station(replace(stepper.cycle, flow_maps=None), floquet(self.faces, stepper.cycle))
            largest = max(largest, leg.end.amplitude)
            neutral = neutral and self._is_neutral(start, station)
            if not neutral:
                inspector = LegInspector(self.faces, leg, self.budget, exact=self.exact)
                stations += inspector.events(stations[-1], station, newborn=newborn and not count)
            stations.append(station)
            if newborn and count == _STEPS_TO_GROW and self.known(leg.end):
                return [start], End.BRANCH_POINT
            if neutral and (end or count > 60 or _reach(stations) > _FAMILY):
                return stations, End.FAMILY
            if end == End.BRANCH_POINT:
                stations[-1] = replace(station, kind=BRANCH_POINT, error=1e-7)
            if end := end or (End.WINDOW if leg.at_edge else collapse(stepper.course, largest)):
                return stations, end
            if not neutral and (ended := self._in_loop(stations, stuck=False) or self._closed(stations)):
                return ended
        if neutral and len(stations) > 4 and _reach(stations) > 0.05:
            return stations, End.FAMILY
        if leg is None and len(stations) > 2 and (end := collapse(stepper.course, largest, slack=10)):
            return stations, end
        stuck = End.NO_CONVERGENCE if leg is None and not self.budget.spent else End.STEP_LIMIT
        return self._in_loop(stations, stuck=True) or (stations, stuck)

    def _is_neutral(self, start: Station, station: Station) -> bool:
        """As in a family of cycles around a centre."""
        shift = abs(station.cycle.pars - start.cycle.pars)[self.scan.axis]
        margin = np.abs(station.floquet.inner - 1).min()
        return bool(shift < 1e-6 * self._blur and margin < 0.01)

    def _in_loop(self, stations: list[Station], *, stuck: bool) -> tuple[list[Station], End] | None:
        axis = self.scan.axis
        loop = loops.loop_at_end(self.scan, stations, exact=self.exact, stuck=stuck)
        if loop is None or loop.loop is None:
            periods = [station.cycle.pars[LOG_PERIOD] for station in stations]
            long = periods[-1] - min(periods) > math.log(30 if stuck else 3e4)
            return (stations, End.LONG_PERIOD) if long and loops.recent_travel(stations) < 1e-3 else None
        return [*_calmed(stations, loop.cycle.pars[axis], BY_LOOP * self._blur), loop], loops.ENDS[loop.loop]

    def _closed(self, stations: list[Station]) -> tuple[list[Station], End] | None:
        if len(stations) < 10 or max(_reach([stations[0], station]) for station in stations[1::3]) < 1e-3:
            return None
        before = max((index for index, station in enumerate(stations[:-1]) if not station.kind), default=1)
        start, axis = stations[0].cycle, self.scan.axis
        for index in range(before, len(stations) - 1):
            part = Branch(stations[index : index + 2], (End.CLOSED, End.CLOSED))
            if np.diff(part.levels)[0] * start.par_slopes[axis] > 0 and part.holds(start):
                return [*stations[: index + 1], replace(stations[0], kind=None)], End.CLOSED
        return None


def _reach(stations: Sequence[Station]) -> float:
    """How much the last cycle differs from the first."""
    return float(np.abs(stations[-1].signature - stations[0].signature).max())


def _calmed(stations: Sequence[Station], level: float, within: float) -> list[Station]:
    """Beside the loop or the branch point at `level`, the last stations lose multipliers and events."""
    gaps = np.abs([station.cycle.pars[station.cycle.free[0]] - level for station in stations])
    farthest = np.maximum.accumulate(gaps[::-1])[::-1]
    blurred = min(within, 1e-3 * gaps.max())
    return [
        replace(station, floquet=station.floquet._replace(reliable=False)) if gap <= blurred else station
        for station, gap in zip(stations, farthest, strict=True)
        if gap > within or station.kind in _NO_EVENT
    ]
