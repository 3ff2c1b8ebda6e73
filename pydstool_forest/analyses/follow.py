"""One step of an analysis by hand, as in LOCBIF: the curves through a point that the user chooses."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pydstool_forest.analyses.window import CURVE_KINDS, Window, checked_kinds, checked_window
from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.bounds import SLACK
from pydstool_forest.engines.following import checked_engine
from pydstool_forest.errors import ComputationError, InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.posing import posed
from pydstool_forest.model.spec import DISCRETE, Model
from pydstool_forest.model.values import known_name, number, shown
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria import restart
from pydstool_forest.problems.equilibria.curves import EquilibriumLoci
from pydstool_forest.problems.equilibria.points import BRANCH_KINDS
from pydstool_forest.results.base import assignments, current_versions
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.equilibria import Equilibrium
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point

Found = tuple[list[Curve], list[Point]]
# As a share of the window: a curve's sample this near to a point is that point, polished by another system.
_SAME_SAMPLE = 1e-6
# The range of `tolerance`, in scaled unknowns: rounding bars a finer one, and a coarser one blurs the points.
_FINEST_TOLERANCE, _COARSEST_TOLERANCE = 1e-14, 1e-4
# As a share of the window: with this `max_step`, one crossing of it already takes 10,000 steps.
_LEAST_MAX_STEP = 1e-4


class _Start(NamedTuple):
    """`model` has the start's parameter values. `kind` is None unless it is a special point."""

    model: Model
    state: list[float]
    kind: Kind | None


def _checked_start(model: Model, start: object) -> _Start:
    place = f"{model.name}, start"
    given = start.state if isinstance(start, Point | Equilibrium) else start
    if not isinstance(given, Mapping):
        raise InputError(
            f"{place}: expected an equilibrium, a point or a dict of states, but got {shown(start)}."
        )
    state = {known_name(name, model.states, "state", place): value for name, value in given.items()}
    if missing := [name for name in model.states if name not in state]:
        raise InputError(f"{place}: no value for {', '.join(missing)}.")
    values = [number(state[name], f"{place}, {name}") for name in model.states]
    for name, value in zip(model.states, values, strict=True):
        low, high = model.xdomain.get(name, (value, value))
        if not low <= value <= high:
            raise InputError(f"{place}: {name} = {value:g} is outside its domain, {low:g} to {high:g}.")
    if isinstance(start, Point):
        return _Start(model.with_pars(**start.pars), values, start.kind)
    return _Start(model, values, None)


def _within(value: object, name: str, low: float, high: float) -> float:
    if not low <= (result := number(value, name)) <= high:
        raise InputError(f"{name}: expected a number from {low:g} to {high:g}, but got {result:g}.")
    return result


def _not_there(dynamics: DynamicalSystem, kind: Kind, z: Array) -> InputError:
    return InputError(
        f"{dynamics.field.model.name}, start: there is no {kind} point to follow at {dynamics.where(z)}. "
        "Give the model the parameter values with which that point was found."
    )


def _equilibrium_near(dynamics: DynamicalSystem, guess: Array) -> Array:
    found = dynamics.refine(dynamics.scaling.position(guess), [guess])
    if not len(found):
        raise ComputationError(
            f"{dynamics.field.model.name}: Newton's method finds no equilibrium from "
            f"{assignments(dynamics.scaling.state(guess))}. Start from one that equilibria() returns."
        )
    return np.asarray(found[0])


def _from_cycle(dynamics: DynamicalSystem, start: Point, z: Array) -> Found:
    from pydstool_forest.analyses.follow_cycles import curves_through, cycles_through

    start = replace(start, pars=dynamics.scaling.pars(z))
    found = (
        (curves_through(dynamics, start, z), [])
        if len(dynamics.window) == 2
        else cycles_through(dynamics, start)
    )
    if not found[0]:
        raise _not_there(dynamics, start.kind, z)
    return found


def _in_one_parameter(dynamics: DynamicalSystem, kind: Kind | None, z: Array, cycles: bool) -> Found:
    z = z if kind else _equilibrium_near(dynamics, z)
    equilibria = restart.branches_through(dynamics, z, special=kind in BRANCH_KINDS)
    if kind in BRANCH_KINDS and not restart.nearest(dynamics, equilibria.specials, kind, z):
        raise _not_there(dynamics, kind, z)
    if not equilibria.segments:
        raise ComputationError(
            f"{dynamics.field.model.name}: no branch can be followed from the start at {dynamics.where(z)}."
        )
    equilibria.report_gaps()
    curves, points = equilibria.curves(), equilibria.points()
    if kind != Kind.HOPF or not cycles:
        return curves, points
    from pydstool_forest.analyses.follow_cycles import cycles_from

    cycle_curves, cycle_points = cycles_from(dynamics, z)
    return curves + cycle_curves, points + cycle_points


def _in_two_parameters(dynamics: DynamicalSystem, kind: Kind, z: Array, of_cycles: list[Kind]) -> Found:
    plane = EquilibriumLoci(dynamics)
    if kind in BRANCH_KINDS and kind != Kind.BRANCH_POINT:
        loci = list(filter(None, [restart.locus_through(dynamics, kind, z)]))
    else:
        loci = restart.loci_meeting_at(dynamics, z)
    for locus in loci:
        plane.keep(locus)
    if not loci:
        raise _not_there(dynamics, kind, z)
    start = restart.nearest(dynamics, plane.specials, kind, z)
    if start and kind == Kind.BOGDANOV_TAKENS:
        plane.start_hopf_curve(start)
    curves = plane.curves()
    if start and of_cycles:
        from pydstool_forest.analyses.follow_cycles import curves_born_at

        curves += curves_born_at(plane, start, of_cycles)
    return curves, plane.points()


def _only(kinds: list[Kind], found: Found, dynamics: DynamicalSystem) -> Found:
    """The curves of these kinds, and the points that are among their samples."""
    curves = [curve for curve in found[0] if curve.kind in kinds]
    if not curves:
        there = ", ".join(dict.fromkeys(curve.kind for curve in found[0]))
        raise InputError(
            f"{dynamics.field.model.name}: no {' or '.join(kinds)} curve was found at the start. "
            f"The curves there are: {there}."
        )
    spans = np.ptp(list(dynamics.window.values()), axis=1)
    samples = np.concatenate([np.transpose(list(curve.pars.values())) for curve in curves])
    gaps = [np.abs((samples - list(point.pars.values())) / spans).max(axis=1).min() for point in found[1]]
    return curves, [point for point, gap in zip(found[1], gaps, strict=True) if gap < _SAME_SAMPLE]


@np.errstate(all="ignore")
def follow(
    model: object,
    start: Point | Equilibrium | Mapping[str, float],
    window: Window,
    *,
    cycles: bool = True,
    curves: Iterable[str] | None = None,
    tolerance: float = Settings.tolerance,
    max_step: float = Settings.max_step,
    engine: str = "pycont",
) -> Diagram:
    """Return the curves through `start` and the special points on them, with no search and no regions.

    `start` is an equilibrium, a guess at one such as {"x": 1, "y": 2}, or a point of an earlier diagram.
    A point brings its own values of the parameters that were varied; all others are the model's.

    In one parameter the result is the start's branch. From a crossing or a period doubling it is both
    branches, and from a Hopf point the cycles too, unless `cycles` is false. In two parameters it is the
    point's curve or, from a point of codimension two, the curves of equilibria that meet there.

    `curves` names the only kinds of curve to return. From a Bogdanov-Takens point it may name "homoclinic",
    and from a generalized Hopf point "cycle-fold". `engine` is as for `diagram`.

    On curves of equilibria, `tolerance` is Newton's last step in scaled unknowns and `max_step` is the
    longest step as a share of the window.
    """
    model, state, kind = _checked_start(load(model), start)
    ranges = checked_window(model, window)
    for name, (low, high) in ranges.items():
        if not -SLACK <= (model.pars[name] - low) / (high - low) <= 1 + SLACK:
            raise InputError(
                f"{model.name}: the start has {name} = {model.pars[name]:g}, outside the range {low:g} to "
                f"{high:g}. Widen the range, or set {name} with with_pars."
            )
    if kind is None and len(ranges) == 2:
        raise InputError(
            f"{model.name}: two parameters need a special point as the start. Follow one parameter first."
        )
    settings = Settings(
        _within(tolerance, "tolerance", _FINEST_TOLERANCE, _COARSEST_TOLERANCE),
        _within(max_step, "max_step", _LEAST_MAX_STEP, 1),
        checked_engine(engine),
    )
    kinds = checked_kinds(curves, len(ranges), cycles=cycles)
    of_cycles = [one for one in kinds if one in CURVE_KINDS[len(ranges)][1]]
    # Nothing is searched for, and a few equilibria like the start are enough to scale the states.
    own = posed(model, ranges)
    if own.averaged or model.time == DISCRETE:
        raise InputError(
            f"{model.name}: follow takes autonomous flows. For maps and forced models, use diagram."
        )
    state = [value for name, value in zip(model.states, state, strict=True) if name in own.model.states]
    dynamics = DynamicalSystem(own, ranges, settings, hints=[state], starts=18)
    z = dynamics.field.at(state)
    if isinstance(start, Point) and start.orbit:
        found = _from_cycle(dynamics, start, z)
    elif kind and len(ranges) == 2:
        found = _in_two_parameters(dynamics, kind, z, [] if curves is None else of_cycles)
    else:
        found = _in_one_parameter(dynamics, kind, z, bool(of_cycles))
    followed, points = found if curves is None else _only(kinds, found, dynamics)
    return Diagram(
        window=dynamics.window,
        curves=tuple(followed),
        points=tuple(sorted(points, key=lambda point: tuple(point.pars.values()))),
        regions=(),
        model=model.to_dict(),
        versions=current_versions(),
        warnings=tuple(dynamics.warnings),
    )
