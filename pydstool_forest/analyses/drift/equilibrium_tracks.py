"""The tracks of stable equilibria, from the branches of a line."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from pydstool_forest.analyses.drift.tracks import Track, TrackEnd, value_at
from pydstool_forest.dynamics.centre_manifold import growth_signs
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import BORDERS, ERROR_FACTOR, SAME_POINT, SpecialPoint
from pydstool_forest.problems.equilibria.problem import END_PRECISION, POINT_PRECISION, EquilibriumProblem
from pydstool_forest.problems.equilibria.records import sink_record
from pydstool_forest.problems.equilibria.segments import Segment, Vertex
from pydstool_forest.problems.locating import zero_between
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor

# Scaled distance: the end of a branch is not polished, so a special point this near is that end.
_NEAR = 2e-6
# Where a stable branch merely goes on: it bends at a kink, stands upright, or was started.
_UNEVENTFUL = (Kind.CORNER, Kind.FOLD, Kind.CLOSED)


class _StableRun(NamedTuple):
    """Vertices of one segment, by rising parameter, with stable equilibria between them."""

    segment: Segment
    vertices: list[Vertex]

    def z(self, index: int) -> Array:
        return self.segment.arc.system.z(self.vertices[index].sample.y)


def equilibrium_record(dynamics: DynamicalSystem, z: Array) -> Attractor:
    return sink_record(dynamics, dynamics.on_faces(z))


def _level(vertex: Vertex) -> float:
    return float(vertex.sample.y[-1])


def _stable_runs(
    dynamics: DynamicalSystem, segment: Segment, first: Vertex, *rest: Vertex
) -> Iterator[list[Vertex]]:
    """Between two special points that is all of the vertices or none, unless a point was missed."""
    *between, last = rest
    inner = [s for s in between if min(math.dist(s.sample.y, e.sample.y) for e in (first, last)) > SAME_POINT]
    if not inner:
        if math.dist(first.sample.y, last.sample.y) < SAME_POINT:
            return
        middle = (first.place + last.place) / 2
        inner = [Vertex(middle, segment.arc.at(middle))]
    system = segment.arc.system
    points = system.z(np.array([vertex.sample.y for vertex in inner]))
    signs = growth_signs(dynamics, points, system.states, alike=True)
    if not signs.any() and len(inner) > 2:
        where = dynamics.where(system.z(inner[len(inner) // 2].sample.y))
        dynamics.warn(
            f"around {where} an equilibrium is neutral, as at a centre. It is not counted as stable."
        )
    decided = [(vertex, sign) for vertex, sign in zip(inner, signs, strict=True) if sign]
    runs = [(sign, [vertex for vertex, _ in run]) for sign, run in groupby(decided, lambda pair: pair[1])]
    for index, (sign, run) in enumerate(runs):
        if sign < 0:
            yield [first] * (index == 0) + run + [last] * (index == len(runs) - 1)


def _runs_of(dynamics: DynamicalSystem, segment: Segment) -> Iterator[_StableRun]:
    vertices = segment.vertices
    cuts = sorted({0, len(vertices) - 1, *(i for i, vertex in enumerate(vertices) if vertex.special)})
    for start, stop in pairwise(cuts):
        for run in _stable_runs(dynamics, segment, *vertices[start : stop + 1]):
            if len(run) > 1:
                yield _StableRun(segment, run if _level(run[0]) <= _level(run[-1]) else run[::-1])


def _special_at(equilibria: EquilibriumProblem, z: Array) -> SpecialPoint | None:
    """The nearest special point. A branch that leaves the domain in a bifurcation ends for that reason."""
    gaps = {special: equilibria.dynamics.scaling.distance(special.z, z) for special in equilibria.specials}
    near = [special for special, gap in gaps.items() if gap < max(_NEAR, ERROR_FACTOR * special.sample.error)]
    return min(
        near, key=lambda special: (special.kind in (*BORDERS, Kind.CORNER), gaps[special]), default=None
    )


def _reason(stable_run: _StableRun, index: int) -> Kind:
    """Why a run ends where there is no special point."""
    for side, endpoint in enumerate(stable_run.segment.endpoints):
        if (
            stable_run.vertices[index] is stable_run.segment.vertices[-side]
            and not endpoint.reason.unfinished
        ):
            return Kind(endpoint.reason)
    return Kind.UNKNOWN


def _track_end(equilibria: EquilibriumProblem, stable_run: _StableRun, index: int) -> TrackEnd:
    dynamics, scaling = equilibria.dynamics, equilibria.dynamics.scaling
    special = _special_at(equilibria, stable_run.z(index))
    z = special.z if special else stable_run.z(index)
    kind, level = special.kind if special else _reason(stable_run, index), float(scaling.position(z)[0])
    rough = kind in BORDERS or kind in (Kind.UNKNOWN, Kind.BRANCH_POINT)
    edge = 1.0 if index else 0.0
    # A threshold that cannot be told from the window's edge cannot be passed within the window.
    if abs(level - edge) < (END_PRECISION if rough or kind == Kind.EDGE else POINT_PRECISION):
        kind, level = Kind.EDGE, edge
    error = (
        special.sample.error if special and kind not in (Kind.INFINITY, Kind.SINGULARITY) else END_PRECISION
    )
    heading = scaling.place(z) - scaling.place(stable_run.z(-2 if index else 1))
    return TrackEnd(
        kind=kind,
        level=level,
        value=value_at(dynamics, level),
        error=float((error + 4 * np.finfo(float).eps) * scaling.scale[scaling.parameters[0]]),
        attractor=equilibrium_record(dynamics, z),
        state=dynamics.on_faces(z)[: dynamics.field.size],
        heading=heading[:-1],
        special=special,
        origin=special,
    )


def _equilibrium_at(dynamics: DynamicalSystem, stable_runs: list[_StableRun], level: float) -> Attractor:
    steps = [
        (stable_run.segment.arc, *ends)
        for stable_run in stable_runs
        for ends in pairwise(stable_run.vertices)
    ]
    arc, low, high = next((step for step in steps if _level(step[2]) >= level), steps[-1])
    offsets = _level(low) - level, _level(high) - level
    sample = (low if abs(offsets[0]) < abs(offsets[1]) else high).sample
    if offsets[0] < 0 < offsets[1]:
        place = zero_between(lambda at: arc.at(at).y[-1] - level, low.place, high.place, *offsets)
        sample = sample if place is None else arc.at(place)
    return equilibrium_record(dynamics, arc.system.z(sample.y))


def equilibrium_tracks(equilibria: EquilibriumProblem) -> list[Track]:
    """The line's stable equilibria. Warns where one is lost for a reason that is not known."""
    dynamics = equilibria.dynamics
    stable_runs = [
        stable_run for segment in equilibria.segments for stable_run in _runs_of(dynamics, segment)
    ]
    chains: list[list[_StableRun]] = []
    track_ends: list[list[TrackEnd]] = []
    for stable_run in sorted(stable_runs, key=lambda stable_run: _level(stable_run.vertices[0])):
        low, high = _track_end(equilibria, stable_run, 0), _track_end(equilibria, stable_run, -1)
        for chain, ends in zip(chains, track_ends, strict=True):
            if (
                low.kind in _UNEVENTFUL
                and dynamics.scaling.distance(chain[-1].z(-1), stable_run.z(0)) < _NEAR
            ):
                chain.append(stable_run)
                ends[1] = high
                break
        else:
            chains.append([stable_run])
            track_ends.append([low, high])
    tracks = []
    for chain, (low, high) in zip(chains, track_ends, strict=True):
        lookup = functools.partial(_equilibrium_at, dynamics, chain)
        tracks.append(Track(_explained(dynamics, low), _explained(dynamics, high), lookup))
    return [
        track
        for track in tracks
        if track.low.level < 1 - POINT_PRECISION and track.high.level > POINT_PRECISION
    ]


def _explained(dynamics: DynamicalSystem, track_end: TrackEnd) -> TrackEnd:
    """A track that ends where its branch should go on has been lost, not ended."""
    if track_end.kind not in (Kind.UNKNOWN, Kind.CORNER, Kind.CLOSED):
        return track_end
    (name,) = dynamics.window
    dynamics.warn(
        f"a stable equilibrium could not be followed beyond {name} = {track_end.value:.7g}, so a threshold "
        "may be missing. Try a narrower window around that place."
    )
    return replace(track_end, kind=Kind.UNKNOWN)
