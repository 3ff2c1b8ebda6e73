"""Simulate a model, with parameters that may follow a schedule."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.analyses.trajectory.integration import Integration
from pydstool_forest.analyses.trajectory.iteration import Iteration
from pydstool_forest.analyses.trajectory.samples import MOST_SAMPLES
from pydstool_forest.dynamics.simulator.integrators import Ramp
from pydstool_forest.errors import InputError
from pydstool_forest.model.derivation import from_time_zero
from pydstool_forest.model.loading import load
from pydstool_forest.model.outputs import Outputs
from pydstool_forest.model.reduction import by_named_totals
from pydstool_forest.model.spec import DISCRETE, Model
from pydstool_forest.model.values import known_name, number, shown
from pydstool_forest.native.field import Array, Field
from pydstool_forest.results.base import current_versions
from pydstool_forest.results.equilibria import Equilibrium
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor, Point
from pydstool_forest.results.trajectory import Stop, Trajectory

Schedule = tuple[Array, Array]
# The range of the relative tolerance: rounding bars a finer one, and a coarser one gives no reliable orbit.
_TOLERANCES = (1e-13, 1e-3)
# Steps in a run: enough to draw it smoothly, and not to stride over a pulse.
_FEWEST_STEPS = 500
# In the model's time: the range of a run and of `max_step`, within which step sizes stay far from overflow.
_SPANS = (1e-30, 1e30)
# A map takes about a minute for these.
_MOST_ITERATIONS = 1e9
# Relative: a start fits its totals if it does so to the digits that people type.
_SAME_TOTAL = 1e-6


def simulate(
    model: object,
    time: float | Iterable[float],
    *,
    start: Mapping[str, float] | Equilibrium | Point | Attractor | None = None,
    ramp: Mapping[str, Iterable[float] | Iterable[tuple[float, float]]] | None = None,
    tolerance: float = 1e-11,
    max_step: float | None = None,
) -> Trajectory:
    """The orbit from the model's `t0`, by default 0, over the length `time`, or to the
    `stop` at which it collapses, blows up or is undefined.

    If `time` lists times, the orbit is given at just those. `start` overrides the model's `ics`. It may be an
    equilibrium or point from a result, and a point brings its parameter values along.
    `ramp` maps a parameter to (from, to), linear over the run, or to
    [(t, value), ...], linear in between and constant outside. `tolerance` bounds each step's error relative
    to each state's own size. `max_step` is 1/500 of the run unless given; a shorter pulse may be missed.

    The method is the Dormand-Prince 8(5,3) of the PyDSTool wheel, and SciPy's LSODA where the model is stiff.
    A map is iterated `time` times.
    """
    model = load(model)
    if isinstance(start, Point):
        model = model.with_pars(**start.pars)
    wanted = _wanted_times(time, model)
    duration = _span(time if wanted is None else wanted[-1], f"{model.name}, time")
    longest = duration / _FEWEST_STEPS
    if max_step is not None:
        longest = min(longest, _span(max_step, f"{model.name}, max_step"))
    tolerance = number(tolerance, f"{model.name}, tolerance")
    if not _TOLERANCES[0] <= tolerance <= _TOLERANCES[1]:
        raise InputError(f"{model.name}, tolerance: it must be from {_TOLERANCES[0]} to {_TOLERANCES[1]}.")
    if model.time == DISCRETE and not (duration.is_integer() and duration <= _MOST_ITERATIONS):
        raise InputError(
            f"{model.name}, time: a map takes a whole number of steps, up to {_MOST_ITERATIONS:g}."
        )
    first = checked_start(model, _with_totals(model, _start_values(model, start)))
    schedules = {
        name: _schedule(value, model.t0, duration, f"{model.name}, ramp of {name}")
        for name, value in _named(ramp, model.pars, "parameter", f"{model.name}, ramp").items()
    }
    if total := next((name for name in schedules if name in model.conserved), None):
        raise InputError(
            f"{model.name}, ramp of {total}: a conserved total cannot change. Add an inflow instead."
        )
    model = model.with_pars(**{name: float(np.interp(0, *knots)) for name, knots in schedules.items()})
    field = Field(from_time_zero(model))
    state = np.array(list(first.values()))
    run, stop = followed(field, state, schedules, duration, tolerance, longest, wanted)
    times, states = run.samples.arrays()
    series = dict(zip(model.states, states.T, strict=True))
    pars = {name: np.interp(times, *knots) for name, knots in schedules.items()}
    stop = stop and replace(stop, time=model.t0 + stop.time)
    return Trajectory(
        model=model.to_dict() | {"ics": first},
        versions=current_versions(),
        warnings=(*model.warnings, *([f"The simulation {stop!r}"] if stop else []), *run.warnings()),
        time=model.t0 + times,
        states=series,
        pars=pars,
        derived=Outputs(model, timed=True).at(series | pars, model.t0 + times) or None,
        method=run.method,
        stop=stop,
    )


@np.errstate(all="ignore")
def followed(
    field: Field,
    state: Array,
    schedules: Mapping[str, Schedule],
    duration: float,
    tolerance: float,
    longest: float,
    wanted: Array | None = None,
) -> tuple[Integration | Iteration, Stop | None]:
    """The run of a flow or a map, and why it stopped if it did."""
    discrete = field.model.time == DISCRETE
    run = Iteration(state, duration) if discrete else Integration(field, state, duration, tolerance, longest)
    run.samples.wanted = wanted
    ramps = _ramps(field, schedules, duration, [] if wanted is None else wanted.tolist())
    return run, next(filter(None, map(run.follow, ramps)), None)


def _wanted_times(time: object, model: Model) -> Array | None:
    """They count from the model's `t0`."""
    if not isinstance(time, Iterable) or isinstance(time, str | Mapping) or getattr(time, "ndim", 1) == 0:
        return None
    place = f"{model.name}, time"
    times = np.array([number(entry, place) for entry in itertools.islice(time, MOST_SAMPLES + 1)]) - model.t0
    if not 0 < len(times) <= MOST_SAMPLES or times[0] < 0 or (np.diff(times) <= 0).any():
        raise InputError(f"{place}: expected up to {MOST_SAMPLES:,} rising times from {model.t0:g} on.")
    if model.time == DISCRETE and (times % 1).any():
        raise InputError(f"{place}: a map has values at whole steps only.")
    return np.asarray(times)


def _start_values(model: Model, start: object) -> object:
    if not isinstance(start, Equilibrium | Point | Attractor):
        return start
    if orbit := getattr(start, "orbit", None):
        return {name: values[0] for name, values in orbit.states.items()}
    if isinstance(start, Attractor) and start.kind != Kind.EQUILIBRIUM:
        if start.sample:
            return start.sample
        raise InputError(
            f"{model.name}, start: only the mean of this {start.label} is known, which is not on it."
        )
    return start.state


def _with_totals(model: Model, start: object) -> object:
    """The start, with values from the totals under [conserved] for as many states as it leaves open."""
    given = _named(start, model.varspecs, "state", f"{model.name}, start")
    if not model.conserved:
        return given
    reduction = by_named_totals(model, given)
    kept = [name for name in model.states if name not in reduction.eliminated]
    own = checked_start(model, given, only=kept)
    values = reduction.values(np.array(list(own.values())), np.array(list(model.pars.values())))
    for name, value in zip(reduction.eliminated, values.tolist(), strict=True):
        if not math.isclose(
            number(given.setdefault(name, value), f"{model.name}, start of {name}"),
            value,
            rel_tol=_SAME_TOTAL,
        ):
            raise InputError(
                f"{model.name}, start of {name}: the totals under [conserved] make it {value:.10g}. "
                f"Leave it out, or set {' or '.join(model.conserved)}."
            )
    return given


def _span(value: object, place: str) -> float:
    result = number(value, place)
    if result <= 0:
        raise InputError(f"{place}: {result:g} is not positive.")
    if not _SPANS[0] <= result <= _SPANS[1]:
        raise InputError(f"{place}: {result:g} is outside the limits, {_SPANS[0]:g} to {_SPANS[1]:g}.")
    return result


def _named(table: object, known: Mapping[str, object], what: str, place: str) -> dict[str, object]:
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(f"{place}: expected a dict with {what} names as keys, but got {shown(table)}.")
    return {known_name(name, known, what, place): value for name, value in table.items()}


def checked_start(model: Model, start: object, only: Sequence[str] | None = None) -> dict[str, float]:
    place = f"{model.name}, start"
    given = {**model.ics, **_named(start, model.varspecs, "state", place)}
    states = model.states if only is None else only
    missing = [name for name in states if name not in given]
    if missing:
        names = ", ".join(missing[:8]) + ", ..." * (len(missing) > 8)
        raise InputError(f"{place}: no value for {names}. Give one as a start (--start X=V), or under [ics].")
    values = {name: number(given[name], f"{place} of {name}") for name in states}
    for name, (low, high) in model.xdomain.items():
        if name in values and not low <= values[name] <= high:
            raise InputError(
                f"{place} of {name}: {values[name]:g} is outside its domain, {low:g} to {high:g}."
            )
    return values


def _items(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else []


def _schedule(value: object, start: float, duration: float, place: str) -> Schedule:
    """Its times count from the `start`."""
    entries = _items(value)
    knots = [_items(entry) for entry in entries]
    if len(entries) == 2 and not any(knots):
        knots, start = [[0.0, entries[0]], [duration, entries[1]]], 0.0
    if not knots or any(len(knot) != 2 for knot in knots):
        raise InputError(f"{place}: expected (from, to) or [(t, value), ...], but got {shown(value)}.")
    times, values = np.array([[number(entry, place) for entry in knot] for knot in knots]).T
    if (np.diff(times) <= 0).any():
        raise InputError(f"{place}: its times must increase.")
    return times - start, values


def _ramps(
    field: Field, schedules: Mapping[str, Schedule], duration: float, wanted: Iterable[float]
) -> Iterable[Ramp]:
    """The run cut at every corner of a schedule and every `wanted` time, so that no step crosses one."""

    def values(time: float) -> Array:
        ramped = {name: np.interp(time, *knots) for name, knots in schedules.items()}
        return np.array(list({**field.model.pars, **ramped}.values()), dtype=float)

    knots = (time for times, _ in schedules.values() for time in times)
    corners = {float(time) for time in (*knots, *wanted) if 0 < time < duration}
    for begin, end in itertools.pairwise([0.0, *sorted(corners), duration]):
        yield Ramp(field, begin, end, values(begin), (values(end) - values(begin)) / (end - begin))
