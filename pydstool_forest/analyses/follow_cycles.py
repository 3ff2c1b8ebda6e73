"""The steps of `follow` that concern cycles."""

from collections.abc import Collection

import numpy as np

from pydstool_forest.attractors.recurrence import distances_to
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.curves import CyclePlane
from pydstool_forest.problems.cycles.problem import CycleLine, cycles_along
from pydstool_forest.problems.equilibria.curves import Plane
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.problems.equilibria.problem import Scan
from pydstool_forest.problems.equilibria.restart import nearest
from pydstool_forest.results.parts import Curve, Point

_DOUBLINGS = 2
# As shares of the window: where to look for cycles that come from no Hopf point on the line.
_BESIDE = np.array([-0.01, 0.01])


def _whole_line(dynamics: DynamicalSystem, seeds: Array) -> Scan:
    """With all branches of equilibria, since a cycle may end in a loop through a saddle on any of them."""
    scan = Scan(dynamics, 0, np.zeros(1))
    scan.add(seeds)
    scan.explore(8, 24)
    return scan


def _passes(dynamics: DynamicalSystem, curve: Curve, point: Point) -> bool:
    """In one parameter the point is one of the curve's samples; in two, it is as near as the drawing is."""
    spans = np.ptp(list(dynamics.window.values()), axis=1)
    offsets = np.transpose([curve.pars[name] - point.pars[name] for name in dynamics.window]) / spans
    if len(spans) == 1:
        return bool(np.abs(offsets).min() < 1e-7)
    return bool(distances_to(offsets, np.zeros((1, 2)))[0] < 1e-3)


def cycles_from(dynamics: DynamicalSystem, hopf: Array) -> tuple[list[Curve], list[Point]]:
    """The cycles that are born at a Hopf point, and their special points."""
    line = CycleLine(_whole_line(dynamics, hopf[None]), doublings=0)
    if special := nearest(dynamics, line.scan.specials, "hopf", hopf):
        line.from_hopf_point(special)
    if not line.branches:
        dynamics.warn(f"no cycles could be followed from the Hopf point at {dynamics.where(hopf)}.")
    line.report_gaps()
    return line.curves, line.points


def cycles_through(dynamics: DynamicalSystem, start: Point) -> tuple[list[Curve], list[Point]]:
    """The branches of cycles that meet at one of their special points, and all such points on them."""
    line = cycles_along(_whole_line(dynamics, dynamics.known[:0]), _DOUBLINGS)
    curves = [curve for curve in line.curves if _passes(dynamics, curve, start)]
    line.report_gaps()
    return curves, [point for point in line.points if any(_passes(dynamics, one, point) for one in curves)]


def curves_through(dynamics: DynamicalSystem, start: Point, z: Array) -> list[Curve]:
    """The curve of a special point of cycles. It may run along either parameter, so both are tried."""
    plane, position = Plane(dynamics, None), dynamics.scaling.position(z)
    cycles = CyclePlane(plane, [start.kind], _DOUBLINGS)
    for axis in (0, 1):
        line = cycles.line_on(plane.add_line(axis, position))
        for level in np.clip(position[axis] + _BESIDE, 0, 1):
            line.simulate_at(level, 4)
        cycles.follow_all(line)
        if curves := [curve for curve in cycles.curves if _passes(dynamics, curve, start)]:
            for end in (end for curve in curves for end in curve.ends if end.unfinished):
                dynamics.warn(f"the {start.kind} curve stops short: {end.message}.")
            return curves
    return []


def curves_born_at(plane: Plane, point: SpecialPoint, kinds: Collection[str]) -> list[Curve]:
    """The homoclinic curve from a Bogdanov-Takens point, or the cycle folds from a generalized Hopf point."""
    cycles = CyclePlane(plane, kinds, doublings=0)
    cycles.start_at(point)
    cycles.report_gaps([point])
    return cycles.curves
