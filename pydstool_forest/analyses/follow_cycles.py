"""The steps of `follow` that concern cycles."""

from collections.abc import Collection

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.curves import CycleLoci
from pydstool_forest.problems.cycles.problem import CycleProblem
from pydstool_forest.problems.equilibria.curves import EquilibriumLoci
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.equilibria.restart import nearest
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.problems.problem import Line
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point
from pydstool_forest.search.line import LineSearch
from pydstool_forest.search.plane import PlaneSearch

# Successive period doublings that are followed: as many as in a diagram in one parameter.
_DOUBLINGS = 2
# As shares of the window: a point this near is one of a curve's samples, or lies on the curve as it is drawn.
_ON_SAMPLE, _ON_CURVE = 1e-7, 1e-3
# As shares of the window: where to look for cycles that come from no Hopf point on the line.
_BESIDE = np.array([-0.01, 0.01])


def _whole_line(dynamics: DynamicalSystem, seeds: Array) -> EquilibriumProblem:
    """With all branches of equilibria, since a cycle may end in a loop through a saddle on any of them."""
    equilibria = EquilibriumProblem(dynamics, Line())
    equilibria.add_equilibria(seeds)
    equilibria.explore()
    return equilibria


def _passes(dynamics: DynamicalSystem, curve: Curve, point: Point) -> bool:
    """In one parameter the point is one of the curve's samples; in two, it is as near as the drawing is."""
    spans = np.ptp(list(dynamics.window.values()), axis=1)
    offsets = np.transpose([curve.pars[name] - point.pars[name] for name in dynamics.window]) / spans
    if len(spans) == 1:
        return bool(np.abs(offsets).min() < _ON_SAMPLE)
    return bool(distances_to(offsets, np.zeros((1, 2)))[0] < _ON_CURVE)


def cycles_from(dynamics: DynamicalSystem, hopf: Array) -> tuple[list[Curve], list[Point]]:
    """The cycles that are born at a Hopf point, and their special points."""
    cycles = CycleProblem(_whole_line(dynamics, hopf[None]), doublings=0)
    if special := nearest(dynamics, cycles.equilibria.specials, Kind.HOPF, hopf):
        cycles.add_hopf_point(special)
    if not cycles.branches:
        dynamics.warn(f"no cycles could be followed from the Hopf point at {dynamics.where(hopf)}.")
    cycles.report_gaps()
    return cycles.curves(), cycles.points()


def cycles_through(dynamics: DynamicalSystem, start: Point) -> tuple[list[Curve], list[Point]]:
    """The branches of cycles that meet at one of their special points, and all such points on them."""
    search = LineSearch(_whole_line(dynamics, dynamics.known[:0]))
    search.extend(cycles := CycleProblem(search.equilibria, _DOUBLINGS))
    search.complete()
    curves = [curve for curve in cycles.curves() if _passes(dynamics, curve, start)]
    cycles.report_gaps()
    return curves, [
        point for point in cycles.points() if any(_passes(dynamics, one, point) for one in curves)
    ]


def curves_through(dynamics: DynamicalSystem, start: Point, z: Array) -> list[Curve]:
    """The curve of a special point of cycles. It may run along either parameter, so both are tried."""
    search, position = PlaneSearch(EquilibriumLoci(dynamics)), dynamics.scaling.position(z)
    search.extend(cycles := CycleLoci(search.equilibria, [start.kind], _DOUBLINGS), simulate=False)
    for axis in (0, 1):
        line = search.extended(search.add_line(Line(axis, position)))
        for level in np.clip(position[axis] + _BESIDE, 0, 1):
            line.simulate_at(level, 4)
        search.follow_points(line)
        if curves := [curve for curve in cycles.curves() if _passes(dynamics, curve, start)]:
            for end in (end for curve in curves for end in curve.ends if end.unfinished):
                dynamics.warn(f"the {start.kind} curve stops short: {end.message}.")
            return curves
    return []


def curves_born_at(equilibria: EquilibriumLoci, point: SpecialPoint, kinds: Collection[Kind]) -> list[Curve]:
    """The homoclinic curve from a Bogdanov-Takens point, or the cycle folds from a generalized Hopf point."""
    cycles = CycleLoci(equilibria, kinds, doublings=0, origins=[point])
    cycles.explore()
    cycles.report_gaps([])
    return cycles.curves()
