"""The stretches of an arc that lie within its fence, with its special points among the samples."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydstool_forest.analysis.curves.locating import zero_between
from pydstool_forest.analysis.curves.specials import Special
from pydstool_forest.dynamics.defining_systems import Sample
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.engines.bounds import SLACK
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End


class Station(NamedTuple):
    """A sample, its place on the arc, and the special point that it stands for, if any."""

    place: float
    sample: Sample
    special: Special | None = None


class Tip(NamedTuple):
    """An end of a piece: why it is there, and the indices of the fence's limits that the arc passes."""

    reason: End
    limits: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Piece:
    arc: Arc
    stations: list[Station]
    tips: tuple[Tip, Tip]

    @functools.cached_property
    def z(self) -> Array:
        return self.arc.system.z(np.array([station.sample.y for station in self.stations]))

    @functools.cached_property
    def _levels(self) -> Array:
        return np.array([station.sample.y[-1] for station in self.stations])

    def passes(self, z: Array) -> bool:
        """Whether z is all but one of the stations, as an end or a special point is."""
        chart = self.arc.system.chart
        return bool(np.abs(chart.place(self.z) - chart.place(z)).max(axis=1).min() < 1e-3)

    def at_level(self, level: float) -> Iterator[Array]:
        """The equilibria z that a piece of a branch has at a scaled value of its parameter."""

        def offset(place: float) -> float:
            return float(self.arc.at(place).y[-1] - level)

        offsets = self._levels - level
        for index in np.flatnonzero(np.diff(offsets > 0)):
            start, stop = self.stations[index].place, self.stations[index + 1].place
            place = zero_between(offset, start, stop, offsets[index], offsets[index + 1])
            yield self.arc.system.z(self.arc.at(start if place is None else place).y)


def _edge(arc: Arc, inner: Station, outer: Station) -> tuple[list[Station], Tip]:
    """The point at which the arc leaves between two stations, unless the inner one is that point."""
    fence = arc.fence
    inside, outside = fence.margins(inner.sample.y), fence.margins(outer.sample.y)
    exits = []
    for limit in np.flatnonzero(outside < -SLACK).tolist():
        place = inner.place
        if inside[limit] > SLACK:

            def margin(place: float, limit: int = limit) -> float:
                return float(fence.margins(arc.at(place).y)[limit])

            found = zero_between(margin, inner.place, outer.place, inside[limit], outside[limit])
            place = inner.place if found is None else found
        exits.append((abs(place - inner.place), limit, place))
    distance, _, place = min(exits)
    limits = tuple(limit for other, limit, _ in sorted(exits) if other < distance + 1e-7)
    station, reasons = Station(place, arc.at(place)), [fence.reasons[limit] for limit in limits]
    reason = End.WINDOW if reasons[0] == End.DOMAIN and End.WINDOW in reasons else reasons[0]
    if reason == End.WINDOW and End.KINK in reasons and End.DOMAIN not in reasons:
        reason = End.KINK
    if reason == End.DOMAIN and fence.undefined_at_bound(station.sample.y):
        reason = End.SINGULARITY
    return [station] if distance else [], Tip(reason, limits)


def pieces_of(arc: Arc, marks: Sequence[Station]) -> Iterator[Piece]:
    stations = [Station(float(index), sample) for index, sample in enumerate(arc.samples)]
    stations = sorted([*stations, *marks], key=lambda station: station.place)
    inside = arc.fence.margins(np.array([station.sample.y for station in stations])).min(axis=1) >= -SLACK
    turns = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    for start, stop in turns.reshape(-1, 2).tolist():
        head, first = _edge(arc, stations[start], stations[start - 1]) if start else ([], Tip(arc.ends[0]))
        tail, last = (
            _edge(arc, stations[stop - 1], stations[stop]) if stop < len(stations) else ([], Tip(arc.ends[1]))
        )
        yield Piece(arc, [*head, *stations[start:stop], *tail], (first, last))
