"""The tracks of stable cycles, from the branches along a line."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from pydstool_forest.analysis.curves.specials import Special
from pydstool_forest.analysis.cycles import guesses
from pydstool_forest.analysis.cycles.branch import Branch, line_bounds
from pydstool_forest.analysis.cycles.events import BRANCH_POINT, Station
from pydstool_forest.analysis.cycles.line import CycleLine
from pydstool_forest.analysis.cycles.records import attractor_record
from pydstool_forest.analysis.drift.equilibrium_tracks import equilibrium_record
from pydstool_forest.analysis.drift.tracks import EDGE, UNKNOWN, Brink, Track, separation, value_at
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.engines.auto.stepping import SCOUTING, Budget, Stepper
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End
from pydstool_forest.results.parts import Attractor

# How far, in the scaled parameter and in scaled extremes, a branch may end from the point that it runs into.
_LEVEL_SLACK, _SHAPE_SLACK = 1e-3, 0.1
_ON_EDGE, _BESIDE, _ROUGH = 1e-8, 1e-6, 1e-4
_PROBING_STEPS = 5
# The points that a branch reaches without a station of their kind.
_MERGES = {End.PERIOD_DOUBLING: "period-doubling", End.BRANCH_POINT: BRANCH_POINT}


def _level(station: Station) -> float:
    return float(station.cycle.position[0])


def _stable_runs(branch: Branch) -> list[list[int]]:
    """The indices of each stretch of stable cycles, with the special points in which it ends."""
    stations, stable = branch.stations, branch.stable
    cuts = sorted({0, len(stations) - 1, *(index for index, station in enumerate(stations) if station.kind)})
    runs = []
    for start, stop in pairwise(cuts):
        groups = (list(group) for flag, group in groupby(range(start, stop + 1), stable.__getitem__) if flag)
        for run in groups:
            # Right beside a special point, rounding decides on which side of the circle a multiplier lies.
            first = start if np.ptp(branch.levels[start : run[0] + 1]) < _BESIDE else run[0]
            last = stop if np.ptp(branch.levels[run[-1] : stop + 1]) < _BESIDE else run[-1]
            if abs(branch.levels[run[-1]] - branch.levels[run[0]]) > _ON_EDGE:
                runs.append(list(range(first, last + 1)))
    if End.CLOSED in branch.ends and len(runs) > 1 and (runs[0][0], runs[-1][-1]) == (0, len(stations) - 1):
        runs[0] = runs.pop() + runs[0][1:]
    return runs


def _far_from_mean(cycle: Cycle) -> Array:
    """Near a loop the mean is the saddle, beside which an orbit's fate is too delicate to start from."""
    places = cycle.frame.visible(cycle.orbit)
    distances = np.linalg.norm(places - cycle.quadrature @ places, axis=1)
    return cycle.frame.state(cycle.orbit[distances.argmax()])


def _doubling_side(station: Station) -> int:
    """The direction of the parameter in which the doubled cycle exists, or 0 if that cannot be told."""
    first = guesses.doubled(station.cycle.corrected() or station.cycle).sideways()
    # A doubling into absent states lies outside the cycle's own coordinates.
    if first is None or station.invaders:
        return 0
    stepper = Stepper(first, line_bounds(0, (-math.inf, math.inf)), SCOUTING, Budget(math.inf))
    for _ in range(_PROBING_STEPS):
        if (leg := stepper.advance()) is None:
            break
        shift = float(leg.end.position[0]) - _level(station)
        if abs(shift) > 1e-6 + 10 * station.error:
            return int(np.sign(shift)) if stepper.course.asymmetry > _ROUGH else 0
    return 0


def _cycle_at(survey: Survey, stretch: Branch, low: Brink, high: Brink, level: float) -> Attractor:
    cycle = next(stretch.stable_at(level), None) if low.level < level < high.level else None
    if cycle is None:
        return min(low, high, key=lambda brink: abs(brink.level - level)).attractor
    return attractor_record(survey, cycle)


class _Cutter:
    """Cuts branches into tracks, so that all tracks that meet in a point share its `origin`."""

    def __init__(self, line: CycleLine) -> None:
        self.scan, self.survey = line.scan, line.survey
        self.events = {station: attractor_record(self.survey, station.cycle) for station, _ in line.events()}

    def tracks(self, branch: Branch) -> Iterator[Track]:
        last = len(branch.stations) - 1
        for run in _stable_runs(branch):
            ends = {0: branch.ends[0], last: branch.ends[1]}
            brinks = [self._brink(branch.stations[index], ends.get(index)) for index in (run[0], run[-1])]
            low, high = sorted(brinks, key=lambda brink: brink.level)
            # What begins and ends in one point is rounding beside that point.
            if low.level < high.level and not (low.origin and low.origin is high.origin):
                stretch = Branch([branch.stations[index] for index in run], branch.ends)
                yield Track(low, high, functools.partial(_cycle_at, self.survey, stretch, low, high))

    def _brink(self, station: Station, end: End | None) -> Brink:
        survey, level = self.survey, _level(station)
        cycle = attractor_record(survey, station.cycle)
        brink = Brink(UNKNOWN, level, value_at(survey, level), 0.0, cycle, _far_from_mean(station.cycle))
        if end == End.WINDOW or min(level, 1 - level) < _ON_EDGE:
            return self._moved(brink, EDGE, float(round(level)), 0.0)
        if hopf := self._hopf(brink, end):
            return self._shrunk(brink, hopf)
        if point := self._point(station, brink, end):
            assert point.kind is not None
            return replace(
                self._moved(brink, point.kind, _level(point), point.error),
                attractor=replace(cycle, period=None) if point.loop else cycle,
                origin=point,
                doubles=_doubling_side(point) if point.kind == "period-doubling" else 0,
            )
        return self._unmarked(brink, end)

    def _moved(self, brink: Brink, kind: str, level: float, error: float) -> Brink:
        ((low, high),) = self.survey.window.values()
        value = value_at(self.survey, level)
        return replace(brink, kind=kind, level=level, value=value, error=float(error * (high - low)))

    def _hopf(self, brink: Brink, end: End | None) -> Special | None:
        """The Hopf point into which the cycle shrinks, if it does."""
        if end != End.HOPF:
            return None

        def gap(special: Special) -> float:
            along = abs(float(self.survey.chart.position(special.z)[0]) - brink.level)
            return along + separation(
                self.survey, brink.attractor, equilibrium_record(self.survey, special.z)
            )

        nearest = min((s for s in self.scan.specials if s.kind == "hopf"), key=gap, default=None)
        return nearest if nearest and gap(nearest) < _SHAPE_SLACK else None

    def _shrunk(self, brink: Brink, hopf: Special) -> Brink:
        chart = self.survey.chart
        rest, period = chart.state(hopf.z), math.tau / hopf.coefficients["frequency"]
        error = hopf.sample.error + 4 * np.finfo(float).eps
        return replace(
            self._moved(brink, "hopf", float(chart.position(hopf.z)[0]), error),
            attractor=replace(brink.attractor, state=rest, minima=rest, maxima=rest, period=period),
            special=hopf,
            origin=hopf,
        )

    def _point(self, station: Station, brink: Brink, end: End | None) -> Station | None:
        """The special point in which a track ends: on its own branch, or on one that it meets."""
        if station in self.events:
            return station
        kind = _MERGES.get(end) if end and station.kind in (None, "start") else station.kind
        gaps = {
            point: (abs(_level(point) - brink.level), separation(self.survey, brink.attractor, cycle))
            for point, cycle in self.events.items()
            if point.kind == kind
        }
        near = [point for point, gap in gaps.items() if gap[0] < _LEVEL_SLACK and gap[1] < _SHAPE_SLACK]
        return min(near, key=lambda point: sum(gaps[point]), default=None)

    def _unmarked(self, brink: Brink, end: End | None) -> Brink:
        (name,) = self.survey.window
        place = f"{name} = {brink.value:.7g}"
        if end not in (End.DOMAIN, End.INFINITY, End.LONG_PERIOD):
            self.survey.warn(
                f"a stable cycle could not be followed beyond {place}, so a threshold may be missing."
            )
            return brink
        self.survey.warn(f"a stable cycle is lost near {place}, but the point could not be located exactly.")
        return self._moved(brink, str(end), brink.level, _ROUGH)


def cycle_tracks(line: CycleLine) -> list[Track]:
    """The stable cycles of a line. Warns where one is lost for a reason that is not known."""
    cutter = _Cutter(line)
    return [track for branch in line.branches for track in cutter.tracks(branch)]
