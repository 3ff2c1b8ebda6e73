"""The bifurcation diagram of a model in one or two parameters."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from pydstool_forest.analyses.window import CURVE_KINDS, Window, checked_kinds, checked_window
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.following import checked_engine
from pydstool_forest.engines.step_control import Settings
from pydstool_forest.errors import InputError
from pydstool_forest.model.loading import load
from pydstool_forest.problems.equilibria.curves import Plane
from pydstool_forest.problems.equilibria.points import point_record
from pydstool_forest.problems.equilibria.records import branch_parts, curve_record, reportable
from pydstool_forest.results.base import current_versions
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.parts import Curve, Point, Region
from pydstool_forest.search.cells import region_record
from pydstool_forest.search.intervals import intervals, scan_window

_DEFAULT_DOUBLINGS, _MOST_DOUBLINGS = {1: 2, 2: 1}, 8


class _Parts(NamedTuple):
    curves: list[Curve]
    points: list[Point]
    regions: list[Region]


@np.errstate(all="ignore")
def diagram(
    model: object,
    window: Window,
    *,
    cycles: bool = True,
    curves: Iterable[str] | None = None,
    doublings: int | None = None,
    engine: str = "pycont",
) -> Diagram:
    """Every curve, special point and region of `model` over `window`, which gives one or two ranges.

    With `cycles=False` only equilibria are followed. `curves` names the only kinds of curve to follow, and
    leaves out the regions. `doublings` is the number of successive period doublings whose cycles are
    followed: by default 2 in one parameter and 1 in two. `engine` says who follows equilibria and their
    bifurcations: "pycont" or "native". What could not be confirmed is in `warnings`.
    docs/methods.md and docs/cycles.md describe the search.
    """
    model = load(model)
    ranges = checked_window(model, window)
    kinds = checked_kinds(curves, len(ranges), cycles=cycles)
    depth = _DEFAULT_DOUBLINGS[len(ranges)] if doublings is None else _checked_doublings(doublings)
    dynamics = DynamicalSystem(model, ranges, Settings(engine=checked_engine(engine)))
    if dynamics.field.size == 1:
        kinds = [kind for kind in kinds if kind in CURVE_KINDS[len(ranges)][0]]
    parts = (_line if len(ranges) == 1 else _plane)(dynamics, kinds, depth, regions=curves is None)
    return Diagram(
        window=dynamics.window,
        curves=tuple(curve for curve in parts.curves if curves is None or curve.kind in kinds),
        points=tuple(sorted(parts.points, key=lambda point: tuple(point.pars.values()))),
        regions=tuple(parts.regions),
        model=model.to_dict(),
        versions=current_versions(),
        warnings=tuple(dynamics.warnings),
    )


def _checked_doublings(doublings: object) -> int:
    if not isinstance(doublings, int | np.integer) or not 0 <= doublings <= _MOST_DOUBLINGS:
        raise InputError(f"doublings: {doublings!r} is not a whole number from 0 to {_MOST_DOUBLINGS}.")
    return int(doublings)


def _line(dynamics: DynamicalSystem, kinds: Collection[str], doublings: int, *, regions: bool) -> _Parts:
    scan = scan_window(dynamics)
    if "cycle" in kinds:
        from pydstool_forest.problems.cycles.problem import cycles_along
        from pydstool_forest.search.strips import strips

        line = cycles_along(scan, doublings)
        found = strips(line) if regions else []
        line.report_gaps()
        curves, points = line.curves, line.points
    else:
        curves, points, found = [], [], [region_record(dynamics, cell) for cell in intervals(scan) if regions]
    curves[:0] = [curve_record(dynamics, part) for part in branch_parts(scan)]
    points[:0] = [point_record(dynamics, special) for special in reportable(scan)]
    return _Parts(curves, points, found)


def _plane(dynamics: DynamicalSystem, kinds: Collection[str], doublings: int, *, regions: bool) -> _Parts:
    moving = [kind for kind in kinds if kind in CURVE_KINDS[2][1]]
    # Cycles are looked for beside the Hopf curves.
    plane = Plane(dynamics, None if regions else {*kinds, *(["hopf"] if moving else [])})
    plane.explore()
    curves: list[Curve] = []
    found: list[Region] = []
    if regions:
        from pydstool_forest.search.areas import checked_areas

        cells = checked_areas(plane)
        found = [region_record(dynamics, cell) for cell in cells if not moving]
    if moving:
        from pydstool_forest.problems.cycles.curves import CyclePlane

        cycles = CyclePlane(plane, moving, doublings)
        cycles.explore(simulate=not regions)
        if regions:
            from pydstool_forest.search.mosaic import mosaic

            found = mosaic(cycles)
        cycles.report_gaps(plane.points)
        curves = cycles.curves
    plane.report_gaps()
    curves[:0] = [curve_record(dynamics, part) for part in plane.parts()]
    return _Parts(curves, [point_record(dynamics, special) for special in plane.points], found)
