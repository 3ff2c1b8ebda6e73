"""A piece of a window in two parameters."""

import functools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import shapely

from pydstool_forest.native.field import Array
from pydstool_forest.search.polygons import Polygon, core_of, rings_of
from pydstool_forest.search.shapes import Shape

# As shares of the window: the strip along its own border that is no inner border, and the steps along those.
# The strip absorbs rounding, and the steps are as fine as the resolution to which borders are located.
_RIM, _STEP = 1e-3, 0.012
# As a share of the window's area: what is left of a polygon by rounding.
_NO_AREA = 1e-14


@dataclass(frozen=True, eq=False)
class Area(Shape):
    polygon: Polygon

    @property
    def outline(self) -> list[Array]:
        return rings_of(self.polygon)

    @functools.cached_property
    def _core(self) -> tuple[Polygon, float]:
        return core_of(self.polygon)

    @property
    def core(self) -> Polygon:
        return self._core[0]

    @property
    def depth(self) -> float:
        return self._core[1]

    @property
    def size(self) -> float:
        return float(self.polygon.area)

    def _parts(self, positions: Array, labels: Sequence[Hashable]) -> dict[Hashable, Polygon]:
        around = shapely.box(-1, -1, 2, 2)
        tiles = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(positions), extend_to=around))
        groups: dict[Hashable, list[Polygon]] = {label: [] for label in labels}
        for position, label in zip(positions, labels, strict=True):
            tile = next(tile for tile in tiles if shapely.intersects_xy(tile, *position))
            groups[label].append(tile.intersection(self.polygon))
        return {label: shapely.union_all(group) for label, group in groups.items()}

    def split(self, positions: Array, labels: Sequence[Hashable]) -> Iterator[tuple[Hashable, "Area"]]:
        for label, part in self._parts(positions, labels).items():
            for polygon in shapely.get_parts(part):
                if polygon.area > _NO_AREA:
                    yield label, Area(shapely.normalize(polygon))

    def borders(self, positions: Array, labels: Sequence[Hashable]) -> list[Array]:
        borders = shapely.union_all([part.boundary for part in self._parts(positions, labels).values()])
        inner = borders.difference(self.polygon.boundary.buffer(_RIM))
        lines = shapely.get_parts(shapely.segmentize(shapely.line_merge(inner), _STEP))
        return [shapely.get_coordinates(line) for line in lines if not line.is_empty]

    def holds(self, position: Array, clearance: float) -> bool:
        point = shapely.Point(position)
        return bool(self.polygon.contains(point) and self.polygon.boundary.distance(point) > clearance)

    def remoteness(self, position: Array) -> float:
        return float(self.polygon.distance(shapely.Point(position)))
