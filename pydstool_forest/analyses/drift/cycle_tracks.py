"""The tracks of stable cycles, from the branches along a line."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from pydstool_forest.analyses.drift.equilibrium_tracks import equilibrium_record
from pydstool_forest.analyses.drift.tracks import Track, TrackEnd, value_at
from pydstool_forest.attractors.matching import distance
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.engines.auto.step_control import SCOUTING, CycleStepControl
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.branch import CycleBranch, line_bounds
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.problem import CycleProblem
from pydstool_forest.problems.cycles.records import attractor_record
from pydstool_forest.problems.equilibria.points import ERROR_FACTOR, SpecialPoint
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor

# How far, in the scaled parameter and in scaled extremes, a branch may end from the point that it runs into.
_LEVEL_SLACK, _SHAPE_SLACK = 1e-3, 0.1
# As shares of the window: levels closer than the first are one. Within the second of a special point,
# rounding may decide a cycle's stability and the side on which a doubled cycle lies.
_LEVEL_RESOLUTION, _BESIDE = 1e-8, 1e-6
# As a share of the window: the error stated for a loss that could not be located exactly.
_UNLOCATED_ERROR = 1e-4
# As a share of the amplitude: if its two loops differ by less, a doubled cycle is the old one run twice.
_LEAST_ASYMMETRY = 1e-4
# Steps along a doubled branch: its parameter moves only to second order, so one may not show the side.
_PROBING_STEPS = 5
# The points that a branch reaches without a sample of their kind.
_MERGES = {End.PERIOD_DOUBLING: Kind.PERIOD_DOUBLING, End.BRANCH_POINT: Kind.CYCLE_BRANCH_POINT}


def _level(sample: CyclePoint) -> float:
    return float(sample.cycle.position[0])


def _stable_runs(branch: CycleBranch) -> list[list[int]]:
    """The indices of each stretch of stable cycles, with the special points in which it ends."""
    samples, stable = branch.samples, branch.stable
    cuts = sorted({0, len(samples) - 1, *(index for index, sample in enumerate(samples) if sample.kind)})
    runs = []
    for start, stop in pairwise(cuts):
        groups = (list(group) for flag, group in groupby(range(start, stop + 1), stable.__getitem__) if flag)
        for run in groups:
            # Right beside a special point, rounding decides on which side of the circle a multiplier lies.
            first = start if np.ptp(branch.levels[start : run[0] + 1]) < _BESIDE else run[0]
            last = stop if np.ptp(branch.levels[run[-1] : stop + 1]) < _BESIDE else run[-1]
            if abs(branch.levels[run[-1]] - branch.levels[run[0]]) > _LEVEL_RESOLUTION:
                runs.append(list(range(first, last + 1)))
    if End.CLOSED in branch.ends and len(runs) > 1 and (runs[0][0], runs[-1][-1]) == (0, len(samples) - 1):
        runs[0] = runs.pop() + runs[0][1:]
    return runs


def _far_from_mean(cycle: Cycle) -> Array:
    """Near a loop the mean is the saddle, beside which an orbit's fate is too delicate to start from."""
    places = cycle.frame.visible(cycle.orbit)
    distances = np.linalg.norm(places - cycle.quadrature @ places, axis=1)
    return cycle.frame.state(cycle.orbit[distances.argmax()])


def _doubling_side(sample: CyclePoint) -> int:
    """The direction of the parameter in which the doubled cycle exists, or 0 if that cannot be told."""
    first = guesses.doubled(sample.cycle.corrected() or sample.cycle).sideways()
    # A doubling into absent states lies outside the cycle's own coordinates.
    if first is None or sample.invaders:
        return 0
    control = CycleStepControl(first, line_bounds(0, (-math.inf, math.inf)), SCOUTING, Budget(math.inf))
    for _ in range(_PROBING_STEPS):
        if (taken := control.advance()) is None:
            break
        shift = float(taken.end.position[0]) - _level(sample)
        if abs(shift) > _BESIDE + ERROR_FACTOR * sample.error:
            return int(np.sign(shift)) if control.predictor.asymmetry > _LEAST_ASYMMETRY else 0
    return 0


def _cycle_at(
    dynamics: DynamicalSystem, stretch: CycleBranch, low: TrackEnd, high: TrackEnd, level: float
) -> Attractor:
    cycle = next(stretch.stable_at(level), None) if low.level < level < high.level else None
    if cycle is None:
        return min(low, high, key=lambda found: abs(found.level - level)).attractor
    return attractor_record(dynamics, cycle)


class _Cutter:
    """Cuts branches into tracks, so that all tracks that meet in a point share its `origin`."""

    def __init__(self, cycles: CycleProblem) -> None:
        self.equilibria, self.dynamics = cycles.equilibria, cycles.dynamics
        self.events = {sample: attractor_record(self.dynamics, sample.cycle) for sample in cycles.specials}

    def tracks(self, branch: CycleBranch) -> Iterator[Track]:
        last = len(branch.samples) - 1
        for run in _stable_runs(branch):
            ends = {0: branch.ends[0], last: branch.ends[1]}
            track_ends = [
                self._track_end(branch.samples[index], ends.get(index)) for index in (run[0], run[-1])
            ]
            low, high = sorted(track_ends, key=lambda found: found.level)
            # What begins and ends in one point is rounding beside that point.
            if low.level < high.level and not (low.origin and low.origin is high.origin):
                stretch = CycleBranch([branch.samples[index] for index in run], branch.ends)
                yield Track(low, high, functools.partial(_cycle_at, self.dynamics, stretch, low, high))

    def _track_end(self, sample: CyclePoint, end: End | None) -> TrackEnd:
        dynamics, level = self.dynamics, _level(sample)
        cycle = attractor_record(dynamics, sample.cycle)
        found = TrackEnd(
            Kind.UNKNOWN, level, value_at(dynamics, level), 0.0, cycle, _far_from_mean(sample.cycle)
        )
        if end == End.WINDOW or min(level, 1 - level) < _LEVEL_RESOLUTION:
            return self._moved(found, Kind.EDGE, float(round(level)), 0.0)
        if hopf := self._hopf(found, end):
            return self._shrunk(found, hopf)
        if point := self._point(sample, found, end):
            assert point.kind is not None
            return replace(
                self._moved(found, point.kind, _level(point), point.error),
                attractor=replace(cycle, period=None) if point.loop else cycle,
                origin=point,
                doubles=_doubling_side(point) if point.kind == Kind.PERIOD_DOUBLING else 0,
            )
        return self._unmarked(found, end)

    def _moved(self, found: TrackEnd, kind: Kind, level: float, error: float) -> TrackEnd:
        ((low, high),) = self.dynamics.window.values()
        value = value_at(self.dynamics, level)
        return replace(found, kind=kind, level=level, value=value, error=float(error * (high - low)))

    def _hopf(self, found: TrackEnd, end: End | None) -> SpecialPoint | None:
        """The Hopf point into which the cycle shrinks, if it does."""
        if end != End.HOPF:
            return None

        def gap(special: SpecialPoint) -> float:
            along = abs(float(self.dynamics.scaling.position(special.z)[0]) - found.level)
            return along + distance(
                self.dynamics, found.attractor, equilibrium_record(self.dynamics, special.z)
            )

        nearest = min((s for s in self.equilibria.specials if s.kind == Kind.HOPF), key=gap, default=None)
        return nearest if nearest and gap(nearest) < _SHAPE_SLACK else None

    def _shrunk(self, found: TrackEnd, hopf: SpecialPoint) -> TrackEnd:
        scaling = self.dynamics.scaling
        rest, period = scaling.state(hopf.z), math.tau / hopf.coefficients["frequency"]
        error = hopf.sample.error + 4 * np.finfo(float).eps
        return replace(
            self._moved(found, Kind.HOPF, float(scaling.position(hopf.z)[0]), error),
            attractor=replace(found.attractor, state=rest, minima=rest, maxima=rest, period=period),
            special=hopf,
            origin=hopf,
        )

    def _point(self, sample: CyclePoint, found: TrackEnd, end: End | None) -> CyclePoint | None:
        """The special point in which a track ends: on its own branch, or on one that it meets."""
        if sample in self.events:
            return sample
        kind = _MERGES.get(end) if end and sample.kind in (None, Kind.START) else sample.kind
        gaps = {
            point: (
                abs(_level(point) - found.level),
                distance(self.dynamics, found.attractor, cycle),
            )
            for point, cycle in self.events.items()
            if point.kind == kind
        }
        near = [point for point, gap in gaps.items() if gap[0] < _LEVEL_SLACK and gap[1] < _SHAPE_SLACK]
        return min(near, key=lambda point: sum(gaps[point]), default=None)

    def _unmarked(self, found: TrackEnd, end: End | None) -> TrackEnd:
        (name,) = self.dynamics.window
        place = f"{name} = {found.value:.7g}"
        if end not in (End.DOMAIN, End.INFINITY, End.LONG_PERIOD):
            self.dynamics.warn(
                f"a stable cycle could not be followed beyond {place}, so a threshold may be missing."
            )
            return found
        self.dynamics.warn(
            f"a stable cycle is lost near {place}, but the point could not be located exactly."
        )
        return self._moved(found, Kind(end), found.level, _UNLOCATED_ERROR)


def cycle_tracks(cycles: CycleProblem) -> list[Track]:
    """The stable cycles of a line. Warns where one is lost for a reason that is not known."""
    cutter = _Cutter(cycles)
    return [track for branch in cycles.branches for track in cutter.tracks(branch)]
