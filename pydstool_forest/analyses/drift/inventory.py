"""Everything that is stable somewhere in a window of one parameter."""

from typing import NamedTuple

from pydstool_forest.analyses.cycles import cycles_along
from pydstool_forest.analyses.drift.cycle_tracks import cycle_tracks
from pydstool_forest.analyses.drift.equilibrium_tracks import equilibrium_tracks
from pydstool_forest.analyses.drift.map_tracks import as_shown, map_cycle_tracks
from pydstool_forest.analyses.drift.tracks import Track, distinct
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.problems.maps.branches import MapCycleProblem
from pydstool_forest.results.parts import Region
from pydstool_forest.search.line import LineSearch
from pydstool_forest.search.regions import regions

# The later doublings of a cascade come ever closer, and change little.
_DOUBLINGS = 1


class Inventory(NamedTuple):
    """`regions` also hold the attractors that only simulation shows, which have no track."""

    search: LineSearch
    tracks: list[Track]
    regions: list[Region]


def inventory(dynamics: DynamicalSystem, *, cycles: bool) -> Inventory:
    """The search is that of a diagram, so the two agree."""
    search = LineSearch.of_window(dynamics)
    search.explore()
    search.verify()
    found, moving = [], []
    if dynamics.averaged or (cycles and dynamics.can_move):
        search.extend(problem := cycles_along(search.equilibria, _DOUBLINGS))
        search.complete()
        found = regions(search, simulate=True)[0]
        moving = map_cycle_tracks(problem) if isinstance(problem, MapCycleProblem) else cycle_tracks(problem)
    search.report_gaps()
    resting = [as_shown(dynamics, track) for track in equilibrium_tracks(search.equilibria)]
    return Inventory(search, distinct(dynamics, resting + moving), found)
