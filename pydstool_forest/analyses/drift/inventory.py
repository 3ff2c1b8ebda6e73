"""Everything that is stable somewhere in a window of one parameter."""

from typing import NamedTuple

from pydstool_forest.analyses.drift.cycle_tracks import cycle_tracks
from pydstool_forest.analyses.drift.equilibrium_tracks import equilibrium_tracks
from pydstool_forest.analyses.drift.tracks import Track, distinct
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.problems.cycles.problem import CycleProblem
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
    if cycles and dynamics.field.size > 1:
        search.extend(problem := CycleProblem(search.equilibria, _DOUBLINGS))
        search.complete()
        found, moving = regions(search, simulate=True)[0], cycle_tracks(problem)
    search.report_gaps()
    return Inventory(search, distinct(dynamics, equilibrium_tracks(search.equilibria) + moving), found)
