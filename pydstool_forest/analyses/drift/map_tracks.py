"""The tracks of a map's stable fixed points and cycles."""

from dataclasses import replace

from pydstool_forest.analyses.drift.equilibrium_tracks import equilibrium_tracks
from pydstool_forest.analyses.drift.tracks import Track, TrackEnd, value_at
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.problems.equilibria.orbits import shown_kind
from pydstool_forest.problems.maps.branches import MapCycleProblem, halves
from pydstool_forest.results.kinds import Kind


def as_shown(dynamics: DynamicalSystem, track: Track) -> Track:
    """With its ends named as those of a map, if it is one."""
    low, high = (replace(end, kind=shown_kind(dynamics.field, end.kind)) for end in (track.low, track.high))
    return replace(track, low=low, high=high)


def _of_cycle(cycles: MapCycleProblem, dynamics: DynamicalSystem, end: TrackEnd) -> TrackEnd:
    """An end at which the period halves is the period doubling of the shorter cycle."""
    end = replace(end, heading=None)
    doublings = [
        special
        for special in (*cycles.fixed.specials, *cycles.specials)
        if special.kind == Kind.PERIOD_DOUBLING
        and 2 * special.system.scaling.field.period == dynamics.field.period
    ]
    if end.kind == Kind.EDGE or not doublings or not halves(dynamics, end.special):
        return end
    origin = min(doublings, key=lambda special: abs(special.position[0] - end.level))
    level = float(origin.position[0])
    return replace(
        end, kind=origin.kind, level=level, value=value_at(dynamics, level), special=origin, origin=origin
    )


def map_cycle_tracks(cycles: MapCycleProblem) -> list[Track]:
    found = []
    for problem in cycles.periods.values():
        for track in (as_shown(problem.dynamics, track) for track in equilibrium_tracks(problem)):
            low, high = (_of_cycle(cycles, problem.dynamics, end) for end in (track.low, track.high))
            found.append(replace(track, low=low, high=high))
    return found
