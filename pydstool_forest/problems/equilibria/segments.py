"""The parts of an arc that lie within its bounds, with its special points among the samples."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.defining_systems import Sample
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.engines.bounds import SLACK
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import NEAR_POINT, SpecialPoint
from pydstool_forest.problems.locating import zero_between
from pydstool_forest.results.ends import End

# In steps: limits that are passed this close together are passed at once, as in a corner of the bounds.
_SAME_EXIT = 1e-7


class Vertex(NamedTuple):
    """A sample, its place on the arc, and the special point that it stands for, if any."""

    place: float
    sample: Sample
    special: SpecialPoint | None = None


class Endpoint(NamedTuple):
    """An end of a segment: why it is there, and the indices of the limits that the arc passes."""

    reason: End
    limits: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Segment:
    arc: Arc
    vertices: list[Vertex]
    endpoints: tuple[Endpoint, Endpoint]

    @functools.cached_property
    def z(self) -> Array:
        return self.arc.system.z(np.array([vertex.sample.y for vertex in self.vertices]))

    @functools.cached_property
    def _levels(self) -> Array:
        return np.array([vertex.sample.y[-1] for vertex in self.vertices])

    def passes(self, z: Array) -> bool:
        """Whether z is all but one of the vertices, as an end or a special point is."""
        scaling = self.arc.system.scaling
        return bool(np.abs(scaling.place(self.z) - scaling.place(z)).max(axis=1).min() < NEAR_POINT)

    def at_level(self, level: float) -> Iterator[Array]:
        """The equilibria z that a segment of a branch has at a scaled value of its parameter."""

        def offset(place: float) -> float:
            return float(self.arc.at(place).y[-1] - level)

        offsets = self._levels - level
        for index in np.flatnonzero(np.diff(offsets > 0)):
            start, stop = self.vertices[index].place, self.vertices[index + 1].place
            place = zero_between(offset, start, stop, offsets[index], offsets[index + 1])
            yield self.arc.system.z(self.arc.at(start if place is None else place).y)


def _edge(arc: Arc, inner: Vertex, outer: Vertex) -> tuple[list[Vertex], Endpoint]:
    """The point at which the arc leaves between two vertices, unless the inner one is that point."""
    bounds = arc.bounds
    inside, outside = bounds.margins(inner.sample.y), bounds.margins(outer.sample.y)
    exits = []
    for limit in np.flatnonzero(outside < -SLACK).tolist():
        place = inner.place
        if inside[limit] > SLACK:

            def margin(place: float, limit: int = limit) -> float:
                return float(bounds.margins(arc.at(place).y)[limit])

            found = zero_between(margin, inner.place, outer.place, inside[limit], outside[limit])
            place = inner.place if found is None else found
        exits.append((abs(place - inner.place), limit, place))
    distance, _, place = min(exits)
    limits = tuple(limit for other, limit, _ in sorted(exits) if other < distance + _SAME_EXIT)
    vertex, reasons = Vertex(place, arc.at(place)), [bounds.reasons[limit] for limit in limits]
    reason = End.WINDOW if reasons[0] == End.DOMAIN and End.WINDOW in reasons else reasons[0]
    if reason == End.WINDOW and End.KINK in reasons and End.DOMAIN not in reasons:
        reason = End.KINK
    if reason == End.DOMAIN and bounds.undefined_at_bound(vertex.sample.y):
        reason = End.SINGULARITY
    return [vertex] if distance else [], Endpoint(reason, limits)


def segments_of(arc: Arc, marks: Sequence[Vertex]) -> Iterator[Segment]:
    vertices = [Vertex(float(index), sample) for index, sample in enumerate(arc.samples)]
    vertices = sorted([*vertices, *marks], key=lambda vertex: vertex.place)
    inside = arc.bounds.margins(np.array([vertex.sample.y for vertex in vertices])).min(axis=1) >= -SLACK
    turns = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    for start, stop in turns.reshape(-1, 2).tolist():
        head, first = (
            _edge(arc, vertices[start], vertices[start - 1]) if start else ([], Endpoint(arc.ends[0]))
        )
        tail, last = (
            _edge(arc, vertices[stop - 1], vertices[stop])
            if stop < len(vertices)
            else ([], Endpoint(arc.ends[1]))
        )
        yield Segment(arc, [*head, *vertices[start:stop], *tail], (first, last))
