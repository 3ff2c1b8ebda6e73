"""The ranges over which parameters are varied, and the kinds of curve that can be followed over them."""

import math
from collections.abc import Collection, Iterable, Mapping

from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.following import checked_engine
from pydstool_forest.errors import InputError
from pydstool_forest.model.spec import Model, name_in
from pydstool_forest.model.values import interval, number, shown
from pydstool_forest.parallel.cores import checked_workers
from pydstool_forest.problems.equilibria.curves import ALL_KINDS
from pydstool_forest.problems.equilibria.orbits import shown_kind
from pydstool_forest.results.kinds import Kind, kinds_named

Window = Mapping[str, Iterable[float] | None]
"""Parameter names with their (low, high), or None for the model's `pdomain`."""
# For one and for two parameters: the kinds of curve made of equilibria, and those made of cycles.
CURVE_KINDS = {
    1: ((Kind.EQUILIBRIUM,), (Kind.CYCLE,)),
    2: (
        (Kind.FOLD, Kind.TRANSCRITICAL, Kind.PITCHFORK, Kind.HOPF),
        (
            Kind.HOMOCLINIC,
            Kind.HETEROCLINIC,
            Kind.CANARD,
            Kind.CYCLE_FOLD,
            Kind.PERIOD_DOUBLING,
            Kind.TORUS,
            Kind.CYCLE_BRANCH_POINT,
        ),
    ),
}
# As a share of its upper end: in a narrower range, under seven digits are left to tell values apart.
_NARROWEST_RANGE = 1e-9
_MOST_EFFORT = 1000


def checked_ranges(model: Model, window: Window) -> dict[str, tuple[float, float]]:
    if not isinstance(window, Mapping):
        raise InputError(f"{model.name}: expected ranges such as {{'p': (0, 1)}}, but got {shown(window)}.")
    ranges = {}
    for given, ends in window.items():
        name = name_in(model, given, "parameter", model.name)
        if name in ranges:
            raise InputError(f"{model.name}: the parameter {name} is given twice.")
        if ends is None and name not in model.pdomain:
            raise InputError(f"{model.name}: {name} has no range under [pdomain]. Give one: {name}=LOW:HIGH.")
        low, high = interval(model.pdomain[name] if ends is None else ends, f"{model.name}, range of {name}")
        if not math.isfinite(high - low) or high - low < _NARROWEST_RANGE * abs(high):
            raise InputError(
                f"{model.name}, range of {name}: too wide or too narrow for floating-point numbers."
            )
        ranges[name] = (low, high)
    return ranges


def checked_window(model: Model, window: Window, most: int = 2) -> dict[str, tuple[float, float]]:
    ranges = checked_ranges(model, window)
    if not 1 <= len(ranges) <= most:
        allowed = "one or two parameters" if most == 2 else "one parameter"
        raise InputError(f"{model.name}: vary {allowed}, not {len(ranges)}.")
    return ranges


def checked_kinds(curves: Iterable[str] | None, dimension: int, *, cycles: bool) -> list[Kind]:
    resting, moving = CURVE_KINDS[dimension]
    if curves is None:
        return [*resting, *moving] if cycles else list(resting)
    kinds = list(curves) if isinstance(curves, Iterable) and not isinstance(curves, str) else [curves]
    known = (*resting, *moving)
    choices = f"With {('one parameter', 'two parameters')[dimension - 1]} the kinds are {', '.join(known)}."
    if not kinds:
        raise InputError(f"curves: no kind is named. {choices}")
    found: list[Kind] = []
    for name in kinds:
        if not (own := [kind for kind in kinds_named(name) if kind in known]):
            raise InputError(f"curves: unknown kind {name!r}. {choices}")
        if own[0] in moving and not cycles:
            raise InputError(
                f"curves: {name!r} needs cycles, which are turned off. Drop one of the two options."
            )
        found += own
    # Which kind a loop is shows only once it is found, so asking for one gives both.
    return found + [Kind.HETEROCLINIC] * (Kind.HOMOCLINIC in found)


def kinds_of_equilibria(dynamics: DynamicalSystem, kinds: Collection[Kind]) -> set[Kind]:
    """Those among them, as the equilibria know them. A map's fixed points also double and shed tori."""
    return {kind for kind in ALL_KINDS if shown_kind(dynamics.field, kind) in kinds}


def checked_settings(engine: object, effort: object, workers: object = 1) -> Settings:
    if not 0 < (factor := number(effort, "effort")) <= _MOST_EFFORT:
        raise InputError(f"effort: expected a factor above 0 and up to {_MOST_EFFORT}, but got {factor:g}.")
    return Settings(engine=checked_engine(engine), effort=factor, workers=checked_workers(workers))
