"""Regions in two parameters."""

from collections.abc import Sequence

import numpy as np
import shapely

from pydstool_forest import progress
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.curves import Plane
from pydstool_forest.search.cells import Cell, census
from pydstool_forest.search.polygons import Polygon, core_of, cut_square, positions_in, rings_of

_ROUNDS = 4
_FRESH_POSITIONS = 40


def _cell(plane: Plane, polygon: Polygon, core: Polygon) -> Cell:
    """The equilibria are those of a line through the core, since continuation misses fewer than a search."""
    for scan in plane.scans:
        crossing = shapely.intersection(core, shapely.LineString(scan.positions([0, 1])))
        if crossing.length:
            chord = max(shapely.get_parts(crossing), key=lambda part: part.length)
            level = chord.interpolate(0.5137, normalized=True).coords[0][scan.axis]
            break
    else:
        position = np.array(core.representative_point().coords[0])
        # The line that crosses the polygon most directly is the least likely to graze a curve.
        lines = [np.where(np.arange(2) == axis, [[0], [1]], position) for axis in (0, 1)]
        axis = int(shapely.length(shapely.intersection(polygon, shapely.linestrings(lines))).argmin())
        scan, level = plane.add_line(axis, position), position[axis]
    return Cell(rings_of(polygon), scan.positions([level])[0], scan.equilibria_at(level))


def _polygons(plane: Plane, further: Sequence[Array]) -> list[Polygon]:
    position = plane.dynamics.scaling.position
    paths = [position(part.z) for part in plane.parts()]
    return cut_square([*paths, *further], [position(point.z) for point in plane.points])


def areas(plane: Plane, further: Sequence[Array]) -> list[Cell]:
    """The window cut along the plane's curves and along `further` paths in scaled parameters."""
    return [_cell(plane, polygon, core_of(polygon)[0]) for polygon in _polygons(plane, further)]


def _doubt(plane: Plane, cell: Cell, positions: Array) -> Array | None:
    """A position whose equilibria differ from the cell's, even after a search along lines through it."""
    dynamics = plane.dynamics
    expected = census(dynamics, cell.equilibria)
    found = dynamics.search(positions, 30)
    for position in positions:
        here = found[np.abs(dynamics.scaling.position(found) - position).max(axis=1) < 1e-6]
        here = dynamics.distinct(here)
        if len(here) < len(expected):
            here = dynamics.distinct(np.concatenate([here, dynamics.refine(position, cell.equilibria)]))
        if census(dynamics, here) != expected:
            scan = plane.add_cross(position, list(here))
            if census(dynamics, scan.equilibria_at(position[0])) != expected:
                # The cell's own line may be the one that lacks a branch.
                own = plane.add_line(0, cell.position, list(dynamics.refine(cell.position, list(here))))
                plane.scans.insert(0, plane.scans.pop(plane.scans.index(own)))
                return np.asarray(position)
    return None


def checked_areas(plane: Plane) -> list[Cell]:
    """Search afresh in each region, follow what turns up, and warn if the curves do not explain it."""
    dynamics = plane.dynamics
    for attempt in range(_ROUNDS):
        progress.report("Checking the regions")
        curves, cells, doubts = len(plane.loci), [], []
        for polygon in _polygons(plane, ()):
            core, depth = core_of(polygon)
            cells.append(_cell(plane, polygon, core))
            if depth > 1e-3:
                positions = positions_in(
                    polygon, depth, round(_FRESH_POSITIONS * polygon.area), dynamics.random
                )
                doubts.append(_doubt(plane, cells[-1], positions))
        unexplained = [position for position in doubts if position is not None]
        if len(plane.loci) == curves and (attempt or not unexplained):
            break
    else:
        dynamics.warn("the search was still finding new curves when it stopped; narrow the window.")
    for position in unexplained:
        where = dynamics.where(dynamics.scaling.at(position))
        dynamics.warn(
            f"the equilibria at {where} differ from those of the rest of their region, "
            "and no curve explains it."
        )
    return cells
