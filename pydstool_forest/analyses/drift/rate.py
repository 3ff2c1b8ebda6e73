"""Rate-induced tipping: the speed of a ramp at which a state is lost although it crosses no threshold."""

import math
from collections.abc import Iterator

import numpy as np

from pydstool_forest import progress
from pydstool_forest.analyses.drift.outcomes import Destination, Outcomes, nowhere
from pydstool_forest.analyses.drift.tracks import DIRECTIONS, DOWN, UP, Track
from pydstool_forest.analyses.simulation import followed
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.native.field import Array
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.rate import CriticalRate, RampedOrbit

# The durations tried: from this many of the slowest time scale down to this share of the fastest, by a factor
# at a time. A range of speeds that is narrower than that factor can be missed.
_QUASI_STATIC, _SUDDEN, _FACTOR = 300, 1e-3, 1.3
# As a share of the fastest rate: a slower one is taken to be this, which bounds the longest run.
_SLOWEST_SHARE = 1e-4
# How many times ten the longest ramp may be lengthened if the state is lost even then.
_LENGTHENINGS = 2
# Relative: how finely the duration is bracketed, and the integrator's tolerance, which is well below that.
_BRACKET, _TOLERANCE = 1e-7, 1e-10
# Relative to the critical duration, the ramps that are shown. They are followed for so many slowest times.
_SHOWN, _AFTERWARDS = (1.05, 0.95), 12
# The fewest steps in a run, and the most samples that are kept of it.
_FEWEST_STEPS, _MOST_SAMPLES = 200, 800


class _Ramps:
    """Ramps across the window in one direction, from the attractor of a track."""

    def __init__(self, outcomes: Outcomes, track: Track, direction: int) -> None:
        self._outcomes, self._track, self._direction = outcomes, track, direction
        self._dynamics = dynamics = outcomes.dynamics
        ((self._name, window),) = dynamics.window.items()
        self._ends = np.array(window[::direction])
        points = [
            dynamics.scaling.placed(end.state, np.array([end.level])) for end in (track.low, track.high)
        ]
        values = np.concatenate([eigenvalues(dynamics.faces, z) for z in points])
        self._fastest = 1.0 if dynamics.field.period else float(np.abs(values).max()) or 1.0
        rates = np.abs(values.real)
        self._slowest = float(rates[rates > _SLOWEST_SHARE * self._fastest].min(initial=self._fastest))

    def _run(self, duration: float, afterwards: float) -> tuple[Array, Array, bool]:
        """The times and the states, and whether the orbit stopped."""
        dynamics, start = self._dynamics, self._track.end(-self._direction).state
        discrete = bool(dynamics.field.period)
        total = math.ceil(duration + afterwards) if discrete else duration + afterwards
        schedule = {self._name: (np.array([0, duration]), self._ends)}
        field = dynamics.map if discrete else dynamics.field
        run, stop = followed(field, start, schedule, total, _TOLERANCE, total / _FEWEST_STEPS)
        return (*run.samples.arrays(), stop is not None)

    def _loss(self, duration: float) -> Destination | None:
        """Where the system ends after a ramp of this duration, unless that is on the track."""
        _, states, stopped = self._run(duration, 0)
        level = self._track.end(self._direction).level
        place = (
            Destination(nowhere(Kind.ESCAPE), level) if stopped else self._outcomes.settle(level, states[-1])
        )
        return None if place.track is self._track else place

    def _orbit(self, duration: float) -> RampedOrbit:
        times, states, _ = self._run(duration, max(_AFTERWARDS / self._slowest, duration / 2))
        kept = np.unique(np.linspace(0, len(times) - 1, _MOST_SAMPLES).round().astype(int))
        values, scaling = np.interp(times[kept], [0, duration], self._ends), self._dynamics.scaling
        z = scaling.placed(states[kept], np.zeros(1))
        z[:, scaling.parameters[0]] = values
        return RampedOrbit(
            speed=self._speed(duration), time=times[kept], pars={self._name: values}, states=scaling.series(z)
        )

    def _speed(self, duration: float) -> float:
        return float(np.ptp(self._ends)) / duration

    def _warn(self, doubt: str) -> None:
        self._dynamics.warn(
            f"on the ramp of {self._name} from {self._ends[0]:g} to {self._ends[1]:g}, {doubt}."
        )

    def critical(self) -> CriticalRate:
        shortest = 1.0 if self._dynamics.field.period else _SUDDEN / self._fastest
        longest = _QUASI_STATIC / self._slowest
        for _ in range(_LENGTHENINGS):
            longest *= 10 if self._loss(longest) else 1
        durations = np.geomspace(longest, shortest, 2 + int(math.log(longest / shortest, _FACTOR))).tolist()
        losses = [self._loss(duration) for duration in durations]
        if any(place and place.attractor.kind == Kind.UNDECIDED for place in losses):
            self._warn("some orbits did not settle, and count as lost")
        before = self._track.end(-self._direction).attractor
        first = next((index for index, place in enumerate(losses) if place), None)
        if first is None:
            return CriticalRate(
                direction=DIRECTIONS[self._direction], before=before, orbits=(self._orbit(shortest),)
            )
        if not first:
            self._warn(
                "the state is lost at the lowest speed that was tried, so the critical one may be lower"
            )
        kept, lost, place = durations[max(first - 1, 0)], durations[first], losses[first]
        while kept - lost > _BRACKET * kept:
            middle = (kept + lost) / 2
            kept, lost = (kept, middle) if self._loss(middle) else (middle, lost)
        assert place is not None
        return CriticalRate(
            direction=DIRECTIONS[self._direction],
            before=before,
            speed=self._speed(kept),
            error=self._speed(lost) - self._speed(kept) + _BRACKET * self._speed(kept),
            after=place.attractor,
            survives_faster=not all(losses[first:]) or None,
            orbits=tuple(self._orbit(factor * kept) for factor in _SHOWN),
        )


def critical_rates(outcomes: Outcomes) -> Iterator[CriticalRate]:
    """For each direction, and each state that is stable all over the window."""
    lasting = [track for track in outcomes.tracks if track.low.kind == track.high.kind == Kind.EDGE]
    for direction in (UP, DOWN):
        for track in lasting:
            progress.report("Trying ramps of many speeds")
            if track.typical.kind == Kind.CYCLE:
                outcomes.dynamics.warn(
                    "a cycle's critical speed depends on its phase, of which one was tried."
                )
            yield _Ramps(outcomes, track, direction).critical()
