"""The bifurcation diagram of a model in one or two parameters."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from pydstool_forest.analyses.certification import Search, certified, require_provers
from pydstool_forest.analyses.clock import for_user
from pydstool_forest.analyses.cycles import cycle_loci, cycles_along
from pydstool_forest.analyses.orbit_diagram import orbit_diagram
from pydstool_forest.analyses.outputs import curve_with_outputs, domain_advice, point_with_outputs
from pydstool_forest.analyses.window import (
    CURVE_KINDS,
    Window,
    checked_kinds,
    checked_settings,
    checked_window,
    kinds_of_equilibria,
)
from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.errors import InputError, Interrupted
from pydstool_forest.model.loading import load
from pydstool_forest.model.spec import Model
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.curves import ALL_KINDS, EquilibriumLoci
from pydstool_forest.results.base import current_versions
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Border, Region
from pydstool_forest.search.line import LineSearch
from pydstool_forest.search.regions import regions
from pydstool_forest.search.shapes import Shape
from pydstool_forest.search.window import WindowSearch

# Successive period doublings, by the number of parameters. Each doubles the period, and with it the work.
_DEFAULT_DOUBLINGS, _MOST_DOUBLINGS = {1: 2, 2: 1}, 8


@np.errstate(all="ignore")
def diagram(
    model: object,
    window: Window,
    *,
    cycles: bool = True,
    curves: Iterable[str] | None = None,
    doublings: int | None = None,
    engine: str = "pycont",
    effort: float = 1,
    workers: int | None = None,
    prove: bool = False,
) -> Diagram:
    """Every curve, special point and region of `model` over `window`, which gives one or two ranges.

    With `cycles=False` only equilibria are followed. `curves` names the only kinds of curve to follow, and
    leaves out the regions. `doublings` is the number of successive period doublings whose cycles are
    followed: by default 2 in one parameter and 1 in two. `engine` says who follows equilibria and their
    bifurcations: "pycont" or "native". `effort` multiplies the budgets of work. `workers` is the number
    of processes, by default one for each core; the result does not depend on it. `prove` adds the proofs
    that the function `prove` describes. What could not be confirmed is in `warnings`.
    On Ctrl-C, the KeyboardInterrupt has what is finished as its `result`.
    docs/methods.md and docs/cycles.md describe the search.
    """
    model = load(model)
    ranges = checked_window(model, window)
    depth = _DEFAULT_DOUBLINGS[len(ranges)] if doublings is None else _checked_doublings(doublings)
    settings = checked_settings(engine, effort, workers)
    if prove:
        require_provers()
    chosen = list(curves) if isinstance(curves, Iterator) else curves
    search = partial(_searched, model, ranges, settings, cycles, chosen, depth)
    return _certified(search(), settings, search) if prove else search()


@np.errstate(all="ignore")
def prove(diagram: Diagram, *, effort: float = 1, workers: int | None = None) -> Diagram:
    """The diagram with a `proof` on each point of equilibria that has one, and with its `completeness`.

    If the proof finds points or branches that are missing, the diagram is searched again from there.
    `effort` multiplies the limit on work. docs/proofs.md says what is proved and what is assumed.
    """
    if not isinstance(diagram, Diagram):
        raise InputError(f"prove takes the result of diagram(), not a {type(diagram).__name__}.")
    require_provers()
    model, ranges = load(diagram.model), dict(diagram.window)
    settings, kinds = checked_settings("pycont", effort, workers), {curve.kind for curve in diagram.curves}
    # A saved diagram does not say how it was asked for, but shows it.
    resting, moving = CURVE_KINDS[len(ranges)]
    simulated = any(region.escape or region.undecided for region in diagram.regions)
    cycles = (
        simulated
        or bool(kinds & set(moving))
        or any(one.sample for r in diagram.regions for one in r.attractors)
    )
    curves = None if diagram.regions else [*resting, *(kind for kind in moving if kind in kinds)]
    search = partial(_searched, model, ranges, settings, cycles, curves, _DEFAULT_DOUBLINGS[len(ranges)])
    return _certified(diagram, settings, search)


def _certified(diagram: Diagram, settings: Settings, search: Search) -> Diagram:
    try:
        return certified(DynamicalSystem(load(diagram.model), diagram.window, settings), diagram, search)
    except KeyboardInterrupt:
        raise Interrupted(diagram) from None


def _searched(
    model: Model,
    ranges: Mapping[str, tuple[float, float]],
    settings: Settings,
    cycles: bool,
    curves: Iterable[str] | None,
    depth: int,
    seeds: Array | None = None,
) -> Diagram:
    dynamics = DynamicalSystem(model, ranges, settings)
    # A forced model has nothing but cycles.
    cycles = cycles or bool(dynamics.averaged)
    kinds = checked_kinds(curves, len(ranges), cycles=cycles)
    moving = [kind for kind in kinds if kind in CURVE_KINDS[len(ranges)][1] and dynamics.can_move]
    spec, dotted = model.to_dict(), dynamics.field.period and cycles and len(ranges) == 1
    search = _search(dynamics, kinds, moving, whole=curves is None)

    def result(found: Sequence[Region], borders: Sequence[Border], partial: bool | None = None) -> Diagram:
        kept = [curve for curve in search.curves() if curves is None or curve.kind in kinds]
        points = sorted(search.points(), key=lambda point: tuple(point.pars.values()))
        made = Diagram(
            window=dynamics.window,
            curves=tuple(curve_with_outputs(dynamics, curve) for curve in kept),
            points=tuple(point_with_outputs(dynamics, point) for point in points),
            advice=domain_advice(dynamics, (curve.states for curve in kept)),
            regions=tuple(found),
            borders=tuple(borders),
            iterates=orbit_diagram(dynamics) if dotted and found else None,
            partial=partial,
            model=spec,
            versions=current_versions(),
            warnings=tuple(dynamics.warnings),
        )
        return for_user(dynamics, made)

    try:
        search.explore()
        if seeds is not None:
            search.add_seeds(seeds)
        if curves is None or len(ranges) == 1:
            search.verify()
        if moving:
            _add_cycles(search, moving, depth, whole=curves is None)
        found, borders = regions(search, simulate=cycles) if curves is None else ([], [])
        search.report_gaps()
    except KeyboardInterrupt:
        dynamics.warn(
            "the run was interrupted, so this diagram is partial: curves and all regions are missing."
        )
        raise Interrupted(result([], [], partial=True)) from None
    return result(found, borders)


def _checked_doublings(doublings: object) -> int:
    if not isinstance(doublings, int | np.integer) or not 0 <= doublings <= _MOST_DOUBLINGS:
        raise InputError(f"doublings: {doublings!r} is not a whole number from 0 to {_MOST_DOUBLINGS}.")
    return int(doublings)


def _search(
    dynamics: DynamicalSystem, kinds: Collection[Kind], moving: Collection[Kind], *, whole: bool
) -> WindowSearch[Shape]:
    if len(dynamics.window) == 1:
        return LineSearch.of_window(dynamics)
    # Shapely is slow to import.
    from pydstool_forest.search.plane import PlaneSearch

    # Cycles are looked for beside the Hopf curves.
    wanted = kinds_of_equilibria(dynamics, kinds) | ({Kind.HOPF} if moving else set())
    return PlaneSearch(EquilibriumLoci(dynamics, ALL_KINDS if whole else wanted))


def _add_cycles(search: Any, moving: Collection[Kind], doublings: int, *, whole: bool) -> None:
    if isinstance(search, LineSearch):
        search.extend(cycles_along(search.equilibria, doublings))
        search.complete()
    else:
        search.extend(cycle_loci(search.equilibria, moving, doublings), simulate=not whole)
