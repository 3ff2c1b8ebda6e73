"""A track: the range of the parameter over which one equilibrium or cycle stays stable."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.results.parts import Attractor

UP, DOWN = 1, -1
DIRECTIONS = {UP: "up", DOWN: "down"}
EDGE, UNKNOWN = "window", "unknown"
"""The kinds of end that are no threshold: the window's edge, and where the computation lost the track."""
# Tracks that differ by less, in the scaled parameter and in scaled states, are one.
_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class TrackEnd:
    """Where a track ends. `level` is the scaled value of the parameter, and `value` the user's."""

    kind: str
    level: float
    value: float
    error: float
    attractor: Attractor
    state: Array
    """A state on the attractor, from which to see where the system goes next."""
    heading: Array | None = None
    """The direction, in scaled states, in which an equilibrium arrives."""
    special: SpecialPoint | None = None
    origin: object = None
    """The bifurcation point, which is the same object for all tracks that meet in it."""
    doubles: int = 0
    """At a period doubling, the direction of the parameter in which the doubled cycle exists, if known."""


@dataclass(frozen=True, eq=False)
class Track:
    low: TrackEnd
    high: TrackEnd
    at: Callable[[float], Attractor]
    """The attractor at a level between the ends."""

    def track_end(self, direction: int) -> TrackEnd:
        return self.high if direction == UP else self.low

    @functools.cached_property
    def typical(self) -> Attractor:
        """The attractor halfway between the ends."""
        return self.at((self.low.level + self.high.level) / 2)

    def covers(self, level: float) -> bool:
        return self.low.level <= level <= self.high.level


class Loss(NamedTuple):
    """A track, and the direction in which the parameter drifts off its end."""

    track: Track
    direction: int

    @property
    def track_end(self) -> TrackEnd:
        return self.track.track_end(self.direction)


def losses(tracks: Iterable[Track]) -> Iterator[Loss]:
    for track in tracks:
        for direction in (UP, DOWN):
            if track.track_end(direction).kind not in (EDGE, UNKNOWN):
                yield Loss(track, direction)


def successors(loss: Loss, tracks: Iterable[Track]) -> list[Track]:
    """The tracks that begin in the very point in which this one ends, and go on in the same direction."""
    origin = loss.track_end.origin
    return [
        track
        for track in tracks
        if origin is not None
        and track is not loss.track
        and track.track_end(-loss.direction).origin is origin
    ]


def distinct(dynamics: DynamicalSystem, tracks: Iterable[Track]) -> list[Track]:
    """Without the copies: a branch that lies in a face may also have been followed in the whole space."""

    def same(first: Track, second: Track) -> bool:
        gap = max(abs(first.low.level - second.low.level), abs(first.high.level - second.high.level))
        if gap > _SAME * (first.high.level - first.low.level) or first.typical.kind != second.typical.kind:
            return False
        slack = _SAME if first.typical.kind == "equilibrium" else _SAME**0.5
        return separation(dynamics, first.typical, second.typical) < slack

    kept: list[Track] = []
    for track in tracks:
        if not any(same(track, other) for other in kept):
            kept.append(track)
    return kept


def value_at(dynamics: DynamicalSystem, level: float) -> float:
    ((low, high),) = dynamics.window.values()
    return high if level == 1 else low + level * (high - low)


def state_vector(state: Mapping[str, float]) -> Array:
    return np.array(list(state.values()))


def separation(dynamics: DynamicalSystem, first: Attractor, second: Attractor) -> float:
    """How far apart two attractors are: the largest gap between their scaled extremes."""

    def extremes(attractor: Attractor) -> Array:
        bounds = (attractor.minima or attractor.state, attractor.maxima or attractor.state)
        return dynamics.scaling.scaled(
            np.array([state_vector(bound) for bound in bounds]), dynamics.faces.whole
        )

    return float(np.abs(extremes(first) - extremes(second)).max())
