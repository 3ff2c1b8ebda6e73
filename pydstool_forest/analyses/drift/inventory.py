"""Everything that is stable somewhere in a window of one parameter."""

from typing import NamedTuple

from pydstool_forest.analyses.drift.cycle_tracks import cycle_tracks
from pydstool_forest.analyses.drift.equilibrium_tracks import equilibrium_tracks
from pydstool_forest.analyses.drift.tracks import Track, distinct
from pydstool_forest.problems.cycles.problem import CycleLine, cycles_along
from pydstool_forest.problems.equilibria.problem import Scan
from pydstool_forest.results.parts import Region
from pydstool_forest.search.strips import strips

# The later doublings of a cascade come ever closer, and change little.
_DOUBLINGS = 1


class Inventory(NamedTuple):
    """`regions` also hold the attractors that only simulation shows, which have no track."""

    tracks: list[Track]
    line: CycleLine | None
    regions: list[Region]


def inventory(scan: Scan, *, cycles: bool) -> Inventory:
    """Cycles are searched for as in a diagram, so the two agree."""
    dynamics = scan.dynamics
    if not cycles or dynamics.field.size == 1:
        return Inventory(distinct(dynamics, equilibrium_tracks(scan)), None, [])
    line = cycles_along(scan, _DOUBLINGS)
    regions = strips(line)
    line.report_gaps()
    return Inventory(distinct(dynamics, equilibrium_tracks(scan) + cycle_tracks(line)), line, regions)
