"""Regions in two parameters, with their cycles and irregular motion."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from pydstool_forest import progress
from pydstool_forest.attractors.mapper import AttractorMapper
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.curves import CyclePlane
from pydstool_forest.problems.cycles.measures import FEW_TURNS, turns
from pydstool_forest.problems.equilibria.problem import Scan
from pydstool_forest.results.parts import Region
from pydstool_forest.search.areas import areas
from pydstool_forest.search.cells import Cell, region_record
from pydstool_forest.search.polygons import Polygon, core_of, positions_in, rings_of
from pydstool_forest.search.probes import Probe, warn_of_new_sinks, warn_of_undecided

_ROUNDS = 3
# Numbers of probes: to check the whole window, in an intricate cell, and to locate borders.
_CHECKS, _SCATTERED, _MOST_REFINEMENTS = 30, 14, 60
# As shares of the window.
_THIN, _RESOLUTION = 1e-3, 0.012


class _Patch:
    """A cell and its probes. The first lies on the cell's line and knows that line's branches."""

    def __init__(self, cycles: CyclePlane, cell: Cell) -> None:
        self.cycles, self.dynamics, self.cell = cycles, cycles.dynamics, cell
        self.polygon = shapely.Polygon(cell.outline[0], cell.outline[1:])
        self.depth = core_of(self.polygon)[1]
        self.line = cycles.line_on(self._scan_through(cell.position))
        self.probes = [self.line.probe(cell.position[self.line.scan.axis])]
        self._equilibria = {self.probes[0]: cell.equilibria}

    def _scan_through(self, position: Array) -> Scan:
        for scan in self.cycles.plane.scans:
            if scan.through[1 - scan.axis] == position[1 - scan.axis]:
                return scan
        return self.cycles.plane.add_line(0, position)

    def probe_at(self, position: Array, starts: int) -> Probe:
        dynamics = self.dynamics
        near = sorted(self.probes, key=lambda probe: float(np.linalg.norm(probe.position - position)))
        found = dynamics.distinct(dynamics.refine(position, self._equilibria[near[0]]))
        if len(found) < len(self.cell.equilibria):
            found = dynamics.distinct(np.concatenate([found, dynamics.search(position[None], 30)]))
        probe = Probe(AttractorMapper(dynamics, position, found))
        self._equilibria[probe] = list(found)
        probe.ask({other.label: other for other in near[3::-1]}.values())
        if starts:
            probe.mapper.search(starts)
        if probe.mapper.undecided:
            probe.defer_to(near[0])
        self.probes.append(probe)
        for one in self.probes:
            one.overlook_window(self.probes)
        return probe

    def check(self) -> None:
        """Simulate at the cell's position and at fresh ones, and follow the cycles that no line explains."""
        first = self.probes[0]
        first.mapper.search(
            6 if self.depth > _THIN else 0, thorough=self.depth > _THIN or not first.mapper.attractors
        )
        self.line.learn_from(first)
        self.line.inform(first)
        self.cycles.follow_all(self.line)
        if self.depth > _THIN:
            count = round(_CHECKS * self.polygon.area)
            for position in positions_in(self.polygon, 4 * self.depth, count, self.dynamics.random)[2:]:
                self.probe_at(position, 1)
            for position in positions_in(self.polygon, self.depth, 0, self.dynamics.random):
                self.probe_at(position, 1)

    @property
    def is_intricate(self) -> bool:
        """Whether it holds irregular motion or cycles beyond those followed, which come in strips."""
        fates = [fate for probe in self.probes for fate in probe.unexplained]
        return (
            any(fate.cycle is None or turns(fate.cycle) > FEW_TURNS for fate in fates) and self.depth > _THIN
        )

    def scatter(self, count: int) -> None:
        """Probe until there are about `count` probes."""
        if count > len(self.probes):
            for position in positions_in(
                self.polygon, self.depth, count - len(self.probes), self.dynamics.random
            )[2:]:
                self.probe_at(position, 0)

    def explain(self) -> None:
        """Close in on a change of the attractors, and look for its curve along two lines through there."""
        pairs = [(one, other) for one in self.probes for other in self.probes if _has_more_cycles(one, other)]
        if not pairs:
            return
        rich, poor = min(pairs, key=lambda pair: math.dist(pair[0].position, pair[1].position))
        for _ in range(3):
            middle = (rich.position + poor.position) / 2
            if shapely.contains_xy(self.polygon, *middle):
                probe = self.probe_at(middle, 0)
                rich, poor = (probe, poor) if _has_more_cycles(probe, poor) else (rich, probe)
        count = len(self.cycles.loci)
        for axis in np.argsort(-np.abs(rich.position - poor.position)).tolist():
            if len(self.cycles.loci) == count:
                line = self.cycles.line_on(self.cycles.plane.add_line(axis, rich.position))
                line.learn_from(rich)
                self.cycles.follow_all(line)

    @property
    def is_uniform(self) -> bool:
        return len({probe.label for probe in self.probes}) == 1

    def _tiles(self) -> list[Polygon]:
        """For each probe, the part of the cell that is nearer to it than to any other."""
        points = shapely.multipoints([probe.position for probe in self.probes])
        tiles = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=shapely.box(-1, -1, 2, 2)))
        return [
            next(tile for tile in tiles if shapely.intersects_xy(tile, *probe.position)).intersection(
                self.polygon
            )
            for probe in self.probes
        ]

    def _parts(self) -> dict[Probe, Polygon]:
        tiles, firsts = self._tiles(), {probe.label: probe for probe in self.probes[::-1]}
        return {
            first: shapely.union_all([t for t, p in zip(tiles, self.probes, strict=True) if p.label == label])
            for label, first in firsts.items()
        }

    def most_doubtful(self) -> tuple[float, Array]:
        """The position on a border between labels that is farthest from any probe, and how far that is."""
        parts = list(self._parts().values())
        borders = shapely.union_all([part.boundary for part in parts]).difference(
            self.polygon.boundary.buffer(_THIN)
        )
        corners = shapely.get_coordinates(shapely.segmentize(borders, _RESOLUTION))
        if not len(corners):
            return 0.0, self.cell.position
        positions = np.array([probe.position for probe in self.probes])
        distances = np.linalg.norm(corners[:, None] - positions, axis=2).min(axis=1)
        return float(distances.max()), corners[distances.argmax()]

    def regions(self) -> Iterator[Region]:
        if self.is_uniform:
            probe = next((probe for probe in self.probes if probe.speaks), self.probes[0])
            cell = Cell(self.cell.outline, probe.position, self._equilibria[probe])
            yield region_record(self.dynamics, cell, probe.attractors)
            return
        for first, part in self._parts().items():
            for polygon in (p for p in shapely.get_parts(part) if p.area > 1e-14):
                alike = [probe for probe in self.probes if probe.label == first.label]
                probe = min(alike, key=lambda p: (not p.speaks, polygon.distance(shapely.Point(p.position))))
                cell = Cell(rings_of(shapely.normalize(polygon)), probe.position, self._equilibria[probe])
                yield region_record(self.dynamics, cell, probe.attractors)


def _has_more_cycles(one: Probe, other: Probe) -> bool:
    """Of the kind whose curves are followed."""
    counts = [
        sum(fate.cycle is not None and turns(fate.cycle) <= FEW_TURNS for fate in probe.mapper.attractors)
        for probe in (one, other)
    ]
    return counts[0] > counts[1] and one.label != other.label


def _checked_patches(cycles: CyclePlane) -> list[_Patch]:
    known: dict[bytes, _Patch] = {}
    for rounds_left in reversed(range(_ROUNDS)):
        count, patches = len(cycles.loci), []
        cells = areas(cycles.plane, [locus.border for locus in cycles.loci])
        for done, cell in enumerate(cells):
            progress.report("Finding each region's attractors", done, len(cells))
            key = np.round([shapely.Polygon(cell.outline[0]).area, *cell.position], 7).tobytes()
            if key not in known:
                known[key] = _Patch(cycles, cell)
                known[key].check()
                if rounds_left:
                    known[key].explain()
            known[key].cell = cell
            patches.append(known[key])
        if len(cycles.loci) == count:
            break
    return patches


def mosaic(cycles: CyclePlane) -> list[Region]:
    """Cut the window along all curves, and split by simulation each piece whose attractors still vary."""
    dynamics, patches = cycles.dynamics, _checked_patches(cycles)
    intricate = [patch for patch in patches if patch.is_intricate]
    for patch in intricate:
        patch.scatter(min(_SCATTERED, 3 * _SCATTERED // len(intricate)))
    doubts = {patch: patch.most_doubtful() for patch in patches if not patch.is_uniform}
    for done in range(_MOST_REFINEMENTS if doubts else 0):
        progress.report("Locating borders by simulation", done, _MOST_REFINEMENTS)
        patch = max(doubts, key=lambda patch: doubts[patch][0])
        if doubts[patch][0] < _RESOLUTION:
            break
        patch.probe_at(doubts[patch][1], 0)
        doubts[patch] = patch.most_doubtful()
    if doubts:
        distance, position = max(doubts.values(), key=lambda doubt: doubt[0])
        dynamics.warn(
            f"some borders of regions, as near {dynamics.where(dynamics.scaling.at(position))}, rest on simulation "
            f"alone. They may be off by {max(distance, 0.01):.0%} of the window; thinner strips are missed."
        )
    warn_of_new_sinks(dynamics, [patch.probes[0] for patch in patches if patch.depth > _THIN])
    warn_of_undecided(dynamics, [patch.probes[0] for patch in patches if patch.depth > 10 * _THIN])
    return [region for patch in patches for region in patch.regions()]
