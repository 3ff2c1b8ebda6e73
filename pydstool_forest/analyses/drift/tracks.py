"""A track: the range of the parameter over which one equilibrium or cycle stays stable."""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pydstool_forest.attractors.matching import same
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor

UP, DOWN = 1, -1
DIRECTIONS = {UP: "up", DOWN: "down"}
# As a share of a track's length: the ends of two copies of it are this close.
_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class TrackEnd:
    """Where a track ends. `level` is the scaled value of the parameter, and `value` the user's."""

    kind: Kind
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

    def end(self, direction: int) -> TrackEnd:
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
    def end(self) -> TrackEnd:
        return self.track.end(self.direction)


def losses(tracks: Iterable[Track]) -> Iterator[Loss]:
    for track in tracks:
        for direction in (UP, DOWN):
            if track.end(direction).kind not in (Kind.EDGE, Kind.UNKNOWN):
                yield Loss(track, direction)


def successors(loss: Loss, tracks: Iterable[Track]) -> list[Track]:
    """The tracks that begin in the very point in which this one ends, and go on in the same direction."""
    origin = loss.end.origin
    return [
        track
        for track in tracks
        if origin is not None and track is not loss.track and track.end(-loss.direction).origin is origin
    ]


def distinct(dynamics: DynamicalSystem, tracks: Iterable[Track]) -> list[Track]:
    """Without the copies: a branch that lies in a face may also have been followed in the whole space."""

    def is_copy(first: Track, second: Track) -> bool:
        gap = max(abs(first.low.level - second.low.level), abs(first.high.level - second.high.level))
        return gap <= _SAME * (first.high.level - first.low.level) and same(
            dynamics, first.typical, second.typical
        )

    kept: list[Track] = []
    for track in tracks:
        if not any(is_copy(track, other) for other in kept):
            kept.append(track)
    return kept


def value_at(dynamics: DynamicalSystem, level: float) -> float:
    ((low, high),) = dynamics.window.values()
    return high if level == 1 else low + level * (high - low)
