"""A bifurcation diagram in one or two parameters."""

import math
import numbers
from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.results.base import Result, Row, row
from pydstool_forest.results.codec import record
from pydstool_forest.results.kinds import Kind, kinds_named
from pydstool_forest.results.listing import listing
from pydstool_forest.results.parts import Border, Curve, Iterates, Point, Region
from pydstool_forest.results.proof import Completeness


@record
class Diagram(Result):
    """The curves, special points and regions within `window`: the range of each varied parameter."""

    kind = "diagram"
    window: Mapping[str, tuple[float, float]]
    curves: tuple[Curve, ...]
    points: tuple[Point, ...]
    regions: tuple[Region, ...]
    borders: tuple[Border, ...] = ()
    iterates: Iterates | None = None
    partial: bool | None = None
    """True if the run was interrupted. It then holds the curves that were finished, and no regions."""
    completeness: Completeness | None = None
    """After `prove`: whether it is certain that no special point of equilibria is missing."""

    def point(self, kind: str, /, **near: float) -> Point:
        """The point of a kind, such as "fold" or "LP". Of several, name a position for the nearest: `W=2`."""
        near = _numbers(near, "point")
        found = [point for point in self.points if point.kind in kinds_named(kind)]
        if not found and Kind.HOMOCLINIC in kinds_named(kind):
            # Which kind a loop is shows only once it is found.
            found = [point for point in self.points if point.kind == Kind.HETEROCLINIC]
        if not found:
            kinds = ", ".join(sorted({point.kind for point in self.points})) or "none"
            raise InputError(f"the diagram has no {kind!r} point. Its kinds of point: {kinds}.")
        if not set(near) <= set(self.window) or (len(found) > 1 and not near):
            place = next(iter(self.window))
            example = f"point({kind!r}, {place}={found[0].pars[place]:.4g})"
            raise InputError(f"choose a {kind} point by its position in the window, as in {example}.")
        spans = {name: high - low for name, (low, high) in self.window.items()}
        return min(found, key=lambda point: sum(((point.pars[n] - near[n]) / spans[n]) ** 2 for n in near))

    def region(self, /, **position: float) -> Region:
        """The region that holds a position, such as `W=1.5, S=0.2`.

        Its kinds of attractor hold throughout. Their states and periods are those at the region's `at`.
        """
        position = _numbers(position, "region")
        if not self.regions:
            raise InputError("this diagram has no regions. They come from diagram() without `curves`.")
        if set(position) == set(self.window):
            for region in self.regions:
                if _holds(region, [position[name] for name in self.window]):
                    return region
        raise InputError(f"no region holds {position}. The window is {self._ranges()}.")

    def _ranges(self) -> str:
        return " and ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in self.window.items())

    def _lines(self) -> Iterator[str]:
        yield f"Diagram of {self.model['name']}, {self._ranges()}"
        yield from listing(self.window, self.points, self.curves, self.regions, self.borders)
        if self.completeness:
            unproved = [point.kind for point in self.points if not point.proof]
            yield from self.completeness.lines(len(self.points) - len(unproved), unproved)

    def tables(self) -> dict[str, list[Row]]:
        points = [
            row(
                _point_columns(p),
                {**p.pars, **p.state, **(p.derived or {})},
            )
            for p in self.points
        ]
        regions = [row(_region_columns(region), region.at) for region in self.regions]
        curves = [entry for number, curve in enumerate(self.curves) for entry in _curve_rows(number, curve)]
        return {"curves": curves, "points": points, "regions": regions}


def _numbers(position: Mapping[str, object], place: str) -> dict[str, float]:
    for name, value in position.items():
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise InputError(f"{place}: {name} needs a number, but got {repr(value)[:40]}.")
    return {name: float(cast("float", value)) for name, value in position.items()}


def _point_columns(point: Point) -> Row:
    own: Row = {"kind": point.kind, "error": point.error, "criticality": point.criticality}
    if point.proof:
        own["proved"] = True
    if point.species:
        own["species"] = " ".join(point.species)
    return own


def _region_columns(region: Region) -> Row:
    ends: Row = {"low": region.interval[0], "high": region.interval[1]} if region.interval else {}
    return ends | {"attractors": region.label, "equilibria": region.equilibria, "remark": region.remark}


def _curve_rows(number: int, curve: Curve) -> Iterator[Row]:
    own = {"stable": curve.stable, "smooth": curve.smooth, "period": curve.period}
    named = {**curve.pars, **curve.states, **(curve.derived or {})}
    tables = (curve.minima, curve.maxima, curve.derived_minima, curve.derived_maxima)
    for word, extremes in zip(("min", "max") * 2, tables, strict=True):
        named |= {f"{word} {name}": values for name, values in (extremes or {}).items()}
    for index in range(len(curve)):
        details = {name: values[index].item() for name, values in own.items() if values is not None}
        yield row(
            {"curve": number, "kind": curve.kind, **details},
            {name: values[index].item() for name, values in named.items()},
        )


def _holds(region: Region, position: list[float]) -> bool:
    if region.interval:
        return region.interval[0] <= position[0] <= region.interval[1]
    import shapely

    outline, *holes = region.rings or [np.empty((0, 2))]
    return bool(shapely.intersects_xy(shapely.Polygon(outline, holes), *position))
