"""Cut the unit square along polylines."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.branch import ON_EDGE

Polygon = Any
# All lengths are shares of the window.
# Two curves closer than this may cross as polylines though they do not, so what lies between is no region.
SLIVER = 1.2e-4
# A curve may stop short of the one on which it ends. A gap up to this is closed, or two regions would merge.
_BRIDGE = 4e-3
# Random positions keep this far from a border, where solutions are all but double and orbits are slow.
_CLEARANCE = 4e-3
# Snapping to a grid makes a link meet the curve on which it ends, whatever the rounding.
_GRID = 2.0**-36


def _links(start: Array, lines: list[Any], reach: float) -> list[Any]:
    """Segments from a position to each of the lines that pass within `reach` of it."""
    tip = shapely.Point(start)
    return [shapely.shortest_line(tip, line) for line in lines if 0 < line.distance(tip) < reach]


def _bridges(lines: list[Any], frame: Any, junctions: Sequence[Array]) -> list[Any]:
    """Short links, so that no region leaks past a loose end or between two curves that touch."""
    links = [link for junction in junctions for link in _links(junction, lines, SLIVER)]
    for line in lines:
        others = [other for other in (frame, *lines) if other is not line]
        for end in () if line.is_closed else np.array(line.coords)[[0, -1]]:
            links += _links(end, others, _BRIDGE)
    return links


def _shrunk(polygon: Polygon, depth: float) -> list[Polygon]:
    """The parts of a polygon that are `depth` from its border."""
    parts = shapely.get_parts(polygon.buffer(-depth, quad_segs=2))
    # Where nothing is left, GEOS may return a ring that is turned inside out and lies elsewhere.
    return [
        part
        for part in parts
        if not part.is_empty and polygon.contains(part) and polygon.boundary.distance(part) > 0.8 * depth
    ]


def _absorb_slivers(polygons: list[Polygon]) -> list[Polygon]:
    """Give each sliver to the region with which it shares most of its border."""
    sides: dict[frozenset[tuple[float, float]], list[int]] = defaultdict(list)
    for index, polygon in enumerate(polygons):
        for ring in shapely.get_rings(polygon):
            for side in pairwise(ring.coords):
                sides[frozenset(side)].append(index)
    shared: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for ends, owners in sides.items():
        for one, other in (owners, owners[::-1]) if len(owners) == 2 == len(ends) else ():
            shared[one][other] += math.dist(*ends)
    owner = {index: index for index, polygon in enumerate(polygons) if _shrunk(polygon, SLIVER)}
    while offers := [
        (length, sliver, owner[other])
        for sliver in shared
        if sliver not in owner
        for other, length in shared[sliver].items()
        if other in owner
    ]:
        for _, sliver, region in sorted(offers, reverse=True):
            owner.setdefault(sliver, region)
    groups = defaultdict(list)
    for index, region in sorted(owner.items()):
        groups[region].append(polygons[index])
    return [part for group in groups.values() for part in shapely.get_parts(shapely.union_all(group))]


def cut_square(paths: Sequence[Array], junctions: Sequence[Array] = ()) -> list[Polygon]:
    """Polygons that tile the square, from left to right. Curves are known to meet at the `junctions`."""
    square = shapely.box(0, 0, 1, 1)
    on_edge = [np.where(np.abs(path - 0.5) > 0.5 - ON_EDGE, path.round(), path) for path in paths]
    lines = [shapely.LineString(np.clip(path, 0, 1)) for path in on_edge if len(path) > 1]
    links = _bridges(lines, square.exterior, junctions)
    network = shapely.union_all([square.exterior, *lines, *links], grid_size=_GRID)
    polygons = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    inside = [polygon for polygon in polygons if square.contains(polygon.representative_point())]
    return sorted(map(shapely.normalize, _absorb_slivers(inside)), key=lambda p: p.centroid.coords[0])


def core_of(polygon: Polygon) -> tuple[Polygon, float]:
    """The part of a polygon that is farthest from its border, and about how far that is."""
    depth = 0.2
    while not (parts := _shrunk(polygon, depth)) and depth > _GRID:
        depth /= 1.6
    return max(parts or [polygon], key=lambda part: part.area), depth


def rings_of(polygon: Polygon) -> list[Array]:
    return [np.array(ring.coords) for ring in shapely.get_rings(polygon)]


def positions_in(polygon: Polygon, depth: float, count: int, random: np.random.Generator) -> Array:
    """Random positions clear of the border: two near it, where parts are narrow, and about `count` more."""
    inner = shapely.MultiPolygon(_shrunk(polygon, min(depth / 2, _CLEARANCE)) or [core_of(polygon)[0]])
    near = shapely.line_interpolate_point(inner.boundary, random.random(2), normalized=True)
    anywhere = random.random((round(count / inner.area) if count else 0, 2))
    return np.concatenate([shapely.get_coordinates(near), anywhere[shapely.contains_xy(inner, *anywhere.T)]])


def longest_chord(polygon: Polygon, ends: Array) -> Any:
    """Of the parts of the segment between two `ends` that lie in a polygon. None if there is none."""
    crossing = shapely.intersection(polygon, shapely.LineString(ends))
    return max(shapely.get_parts(crossing), key=lambda part: part.length) if crossing.length else None
