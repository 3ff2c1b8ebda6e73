"""Models that depend on the time: find the period of their forcing, and make them autonomous."""

import math
from collections.abc import Collection, Iterator
from fractions import Fraction

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.model.derivation import Array, Derivation, evaluated
from pydstool_forest.model.expression import Step, parse
from pydstool_forest.model.functions import TIME
from pydstool_forest.model.graph import ONE, ZERO, Graph
from pydstool_forest.model.jumps import with_smooth_jumps
from pydstool_forest.model.rewriting import written
from pydstool_forest.model.spec import DISCRETE, Model, program_of, stated_period
from pydstool_forest.model.table import Table
from pydstool_forest.model.text import quoted

CLOCK = ("cos(t)", "sin(t)")
"""The states of the oscillator that stands for the time. No state of a user's can have these names."""
CLOCK_START = (1.0, 0.0)
"""Their values at the time 0."""
CLOCK_MULTIPLIER = math.exp(-math.tau)
"""By how much that oscillator's radius recovers in a period of the forcing."""
_TURNS = {"sin": math.tau, "cos": math.tau, "tan": math.pi, "floor": 1.0}
_PERIODIC_CALLS = ("sin", "cos", "tan", "mod", "fmod", "floor", "flr", "ceil")
# The largest denominator of a ratio of two periods (365 days fit), and divisor of their common multiple.
_LARGEST_RATIO, _LARGEST_DIVISOR = 400, 12
# Relative to a rate's change within the period. It allows for rounding in the shifted time.
_PERIODIC = 1e-7
# A season that is shorter than a few hundredths of the period could escape fewer probes.
_PROBES = 2000
# The phases over which the forcing is averaged. Their mean is exact for the first three harmonics.
_PHASES = (0.125, 0.375, 0.625, 0.875)


def without_idle_time(model: Model, varied: Collection[str]) -> Model:
    """The autonomous model, if the time has no effect at the values of the parameters that are not varied."""
    fixed = {name: value for name, value in model.pars.items() if name not in varied}
    for chosen in ({name: 0.0 for name, value in fixed.items() if not value}, fixed):
        if program_of(model).time_place and chosen:
            derivation = Derivation(model, model.states)
            values = {name: derivation.graph.const(value) for name, value in chosen.items()}
            derived = derivation.model(derivation.rates(values), derivation.copy(program_of(model).extras))
            if not program_of(derived).time_place:
                return derived
    return model


def _probes(model: Model, window: dict[str, tuple[float, float]]) -> Array:
    """Rows of inputs, with shares of a period in place of the time."""
    random = np.random.default_rng(0)
    states = [model.xdomain.get(name, (-np.inf, np.inf)) for name in model.states]
    ranges = [
        (low, min(high, low + 1)) if low > -np.inf else (min(high, 1) - 1, min(high, 1))
        for low, high in states
    ]
    ranges += [window.get(name, (value, value)) for name, value in model.pars.items()]
    lows, highs = np.transpose([*ranges, (0, 3)])
    return np.asarray(random.uniform(lows, highs, (_PROBES, len(ranges) + 1)))


def _candidates(derivation: Derivation) -> Iterator[int]:
    """The period of each periodic function whose argument grows with the time, as a node."""
    model, graph = derivation.source, derivation.graph
    source, time = Graph(program_of(model).nodes), len(derivation.inputs)
    for index in source.needed_by(program_of(model).rates):
        op, args, _ = source.nodes[index]
        if op in _TURNS and time in source.slots_of(args):
            states = dict.fromkeys(model.states, ZERO)
            later, now = (derivation.copy(args, states, time)[0] for time in (ONE, ZERO))
            yield graph.over(graph.const(_TURNS[op]), graph.minus(later, now))


def _period(derivation: Derivation, window: dict[str, tuple[float, float]]) -> int:
    """The least time after which the rates repeat, as a node."""
    model, graph, probes = derivation.source, derivation.graph, _probes(derivation.source, window)
    rates = derivation.rates()

    def values(node: int) -> Array:
        return evaluated(graph.nodes, [node], probes)[:, 0]

    def repeats(node: int, whole: int) -> bool:
        """It is tested at times all over `whole`."""
        here, there, between = (
            evaluated(
                graph.nodes,
                rates,
                np.column_stack([probes[:, :-1], probes[:, -1] * values(whole) + n * values(node)]),
            )
            for n in (0, 1, 0.37)
        )
        sizes = np.nan_to_num(np.abs(between - here) + np.abs(here) * _PERIODIC).max(axis=0)
        return bool(np.isfinite(here).any() and not (np.abs(there - here) > _PERIODIC * sizes).any())

    if (stated := stated_period(model)) is not None:
        (period,) = derivation.copy([stated])
        if min(graph.slots_of([period]), default=len(model.states)) < len(model.states):
            raise InputError(f"{model.name}, period: it must not depend on the states.")
        if not (values(period) > 0).all() or not repeats(period, period):
            raise InputError(
                f"{model.name}, period: the equations do not repeat after {quoted(model.period)}."
            )
        return period
    found = [node for node in _candidates(derivation) if np.isfinite(values(node)).all()]
    if found:
        ratios = (
            Fraction(abs(values(node)[0] / values(found[0])[0])).limit_denominator(_LARGEST_RATIO)
            for node in found
        )
        multiple = math.copysign(math.lcm(*(ratio.numerator for ratio in ratios)), values(found[0])[0])
        whole = graph.times(found[0], graph.const(multiple))
        for divisor in range(_LARGEST_DIVISOR, 0, -1):
            if repeats(period := graph.over(whole, graph.const(divisor)), whole):
                return period
    raise _not_periodic(model)


def _terms_in_time(steps: list[Step]) -> Iterator[tuple[bool, str]]:
    """Around each use of the time, the nearest call or else the product; and whether it is periodic."""
    stack: list[tuple[int, bool]] = []
    for stop, step in enumerate(steps):
        parts = stack[len(stack) - step.arguments :] if step.arguments else []
        timed = step == Step("name", TIME) or any(open_ for _, open_ in parts)
        start = parts[0][0] if parts else stop
        if timed and step.kind == "call":
            yield step.text in _PERIODIC_CALLS, written(steps[start : stop + 1])
        stack[len(stack) - len(parts) :] = [(start, timed and step.kind != "call")]
    if stack[0][1]:
        yield False, written(steps)


def _not_periodic(model: Model) -> InputError:
    texts = {**model.varspecs, **model.derived, **{name: text for name, (_, text) in model.fnspecs.items()}}
    terms = [
        (periodic, name, term)
        for name, text in texts.items()
        if text
        for periodic, term in _terms_in_time(parse(text, name))
    ]
    culprits = [entry for entry in terms if not entry[0]][:1] or terms[:3]
    listed = " and ".join(f"{quoted(term)} in {name}" for _, name, term in culprits)
    cause = "have no common period" if culprits[1:] else "is not periodic in the time t"
    return InputError(
        f"{program_of(model).time_place}: {listed} {cause}, so the model can only be simulated. "
        "If it does repeat, state when: period = ..."
    )


def autonomous(model: Model, window: dict[str, tuple[float, float]]) -> tuple[Model, Model, bool]:
    """A forced model with an oscillator for its time, the model averaged over a period, and if it jumps.

    The oscillator's angle stands for the time exactly, since the rates repeat where the angle jumps. The
    first model's one extra node is the period.
    """
    if model.time == DISCRETE:
        raise InputError(
            f"{program_of(model).time_place}: this map depends on the time t, so it can only be simulated. "
            "If it repeats, write the whole period as one step."
        )
    plain = Derivation(model, model.states)
    period = own_period = _period(plain, window)
    total = [ZERO] * len(model.states)
    for phase in _PHASES:
        rates = plain.rates(time=plain.graph.times(period, plain.graph.const(phase)))
        total = [plain.graph.plus(*pair) for pair in zip(total, rates, strict=True)]
    averaged = plain.model(
        [plain.graph.over(rate, plain.graph.const(len(_PHASES))) for rate in total], period=""
    )

    clocked = Derivation(model, [*model.states, *CLOCK])
    graph, (cosine, sine) = clocked.graph, (clocked.inputs[name] for name in CLOCK)
    slots = dict(enumerate([*(clocked.inputs[name] for name in plain.inputs), ZERO]))
    (period,) = graph.copy_of(plain.graph.nodes, [period], slots)
    frequency = graph.over(graph.const(math.tau), period)
    radius = graph.call("sqrt", graph.plus(graph.times(cosine, cosine), graph.times(sine, sine)))
    growth = graph.minus(graph.over(ONE, radius), ONE)
    turning = [graph.minus(graph.times(growth, cosine), sine), graph.plus(graph.times(growth, sine), cosine)]
    time = graph.over(graph.call("atan2", sine, cosine), frequency)
    probes = _probes(model, window)
    probes[:, -1] *= evaluated(plain.graph.nodes, [own_period], probes)[:, 0]
    smooth = with_smooth_jumps(plain, own_period, probes)
    rates = graph.copy_of(plain.graph.nodes, smooth or plain.rates(), slots | {len(plain.inputs): time})
    domain = Table({**model.xdomain, **dict.fromkeys(CLOCK, (-1.5, 1.5))})
    starts = Table({**model.ics, **dict(zip(CLOCK, CLOCK_START, strict=True))})
    turning = [graph.times(frequency, rate) for rate in turning]
    return (
        clocked.model([*rates, *turning], [period], xdomain=domain, ics=starts),
        averaged,
        bool(smooth),
    )
