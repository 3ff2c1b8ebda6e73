"""Eliminate a state for each conserved total."""

import functools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.model.conservation import Law, Sampler, echelon, laws_of, written_law
from pydstool_forest.model.derivation import Array, Derivation, evaluated
from pydstool_forest.model.graph import ONE, ZERO, Graph, Node
from pydstool_forest.model.spec import DISCRETE, Model, program_of, totals_of
from pydstool_forest.model.table import Table

# The largest denominator of a weight that is computed from parameters; it absorbs their rounding.
_DENOMINATOR = 10**9
# The Jacobian is singular if, with rows and columns of size one, a singular value is below this. It is wide,
# since it only spares other models the exact test.
_SINGULAR = 1e-6


@dataclass(frozen=True, eq=False)
class Reduction:
    """The `eliminated` states of the `full` model, as `outputs` of the reduced one's inputs."""

    full: Model
    eliminated: tuple[str, ...]
    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]

    def values(self, states: Array, pars: Array) -> Array:
        """A column for each eliminated state. `states` begin with those that are kept."""
        kept = len(self.full.states) - len(self.eliminated)
        return evaluated(self.nodes, self.outputs, np.concatenate([states[..., :kept], pars], axis=-1))

    @functools.cached_property
    def domain(self) -> Array:
        """Their lows and their highs, as two rows."""
        return np.transpose([self.full.xdomain.get(name, (-np.inf, np.inf)) for name in self.eliminated])


def _inputs(model: Model, states: Array) -> Array:
    rest = np.tile([*model.pars.values(), 0.37], (len(states), 1))
    return np.hstack([states, rest])


def _may_conserve(model: Model) -> bool:
    """Whether the changes at some ordinary states span fewer directions than there are states."""
    program, size = program_of(model), len(model.states)
    states = np.random.default_rng(0).uniform(0.1, 0.9, (2 * size + 8, size))
    changes = evaluated(program.nodes, program.rates, _inputs(model, states))
    changes -= states * (model.time == DISCRETE)
    if not np.isfinite(changes).all() or not changes.any(axis=0).all():
        return True
    changes /= np.abs(changes).max(axis=0)
    return bool(np.linalg.svd(changes, compute_uv=False)[-1] < _SINGULAR)


def _weights(model: Model, total: int) -> Law:
    """Of a sum, at the model's parameter values."""
    size = len(model.states)
    values = evaluated(program_of(model).nodes, [total], _inputs(model, np.eye(size + 1, size)))[:, 0]
    return tuple(Fraction(value - values[-1]).limit_denominator(_DENOMINATOR) for value in values[:-1])


def _text(model: Model, law: Law) -> str:
    return written_law(dict(zip(model.states, law, strict=True)))


def _preferred_pivots(model: Model) -> list[int]:
    """States that cannot die out come first, since an eliminated one has no face of its own."""
    program, size = program_of(model), len(model.states)
    others = np.random.default_rng(0).uniform(0.1, 0.9, size) * (1 - np.eye(size))
    inflow = np.diag(evaluated(program.nodes, program.rates, _inputs(model, others))) != 0
    return sorted(range(size), key=lambda i: (not inflow[i], -abs(model.ics.get(model.states[i], 0))))


def named_laws(model: Model, varied: Collection[str]) -> list[Law]:
    for name, total in totals_of(model).items():
        place, text = f"{model.name}, conserved.{name}", model.conserved[name]
        if not Sampler(model, ()).conserves(total):
            found = ", and ".join(_text(model, law) for law in laws_of(model, ()))
            hint = f"The equations conserve {found}." if found else "The equations conserve no sum."
            raise InputError(f"{place}: {text} is not a weighted sum of states that stays constant. {hint}")
        if not Sampler(model, varied).conserves(total):
            raise InputError(
                f"{place}: {text} does not stay constant for other values of {', '.join(varied)}."
            )
    laws = [_weights(model, total) for total in totals_of(model).values()]
    if len(echelon(laws, range(len(model.states)))) < len(laws):
        raise InputError(f"{model.name}, conserved: one of the sums follows from the others. Remove it.")
    return laws


def _missing_totals(model: Model, laws: Sequence[Law]) -> InputError:
    texts = [_text(model, law) for law in laws]
    taken = {*model.states, *model.pars, *model.derived}
    free = [name for n in range(len(taken) + len(laws)) if (name := f"total{n + 1}") not in taken]
    names = ["total"] if len(laws) == 1 and "total" not in taken else free[: len(laws)]
    lines = ", ".join(f'{name} = "{text}"' for name, text in zip(names, texts, strict=True))
    return InputError(
        f"{model.name}: the equations conserve {', and '.join(texts)}, but nothing says at what value. Give "
        f"start values under [ics], or add [conserved] {lines} and put {', '.join(names)} under [pars]."
    )


def _remarks(model: Model, laws: Sequence[Law], varied: Collection[str]) -> list[str]:
    """On the laws that hold only for the parameter values given."""
    local = laws_of(model, (), laws) if varied else []
    for law in local:
        if len(
            laws_of(model.with_pars(**{name: 1.37 * model.pars[name] + 0.1 for name in varied}), ())
        ) > len(laws):
            raise InputError(
                f"{model.name}: {_text(model, law)} is conserved, with weights that depend on "
                f"{', '.join(varied)}. Write that sum under [conserved], with its total under [pars]."
            )
    values = ", ".join(f"{name} = {model.pars[name]:g}" for name in varied)
    return [
        f"{_text(model, law)} is conserved at {values} but not elsewhere in the window. The equilibria there "
        "are not isolated, and are left out."
        for law in local
        # Where nothing changes at all, the search warns of a degenerate point.
        if len(laws) + len(local) < len(model.states)
    ]


def by_named_totals(model: Model, given: Collection[str]) -> Reduction:
    """By those under [conserved] alone. The `given` states, and then those with start values, are kept."""
    states = model.states
    order = sorted(_preferred_pivots(model), key=lambda i: (states[i] in given, states[i] in model.ics))
    return _eliminated(model, [], [states[pivot] for pivot in echelon(named_laws(model, ()), order)])[1]


def reduced(model: Model, varied: Collection[str]) -> tuple[Model, Reduction | None, list[str]]:
    """The model without the states that its totals fix, what gives those back, and warnings."""
    if not (model.conserved or _may_conserve(model)):
        return model, None, []
    named = named_laws(model, varied)
    further = laws_of(model, varied, named)
    remarks = _remarks(model, [*named, *further], varied)
    if not named and not further:
        return model, None, remarks
    unknown = [
        law
        for law in further
        if any(w and name not in model.ics for name, w in zip(model.states, law, strict=True))
    ]
    if unknown:
        raise _missing_totals(model, unknown)
    pivots = list(echelon([*named, *further], _preferred_pivots(model)))
    if len(pivots) == len(model.states):
        raise InputError(f"{model.name}: no state ever changes.")
    return (*_eliminated(model, further, [model.states[pivot] for pivot in pivots]), remarks)


def _eliminated(model: Model, further: Sequence[Law], pivots: Sequence[str]) -> tuple[Model, Reduction]:
    kept = [name for name in model.states if name not in pivots]
    derivation = Derivation(model, kept)
    graph = derivation.graph

    def residuals(states: dict[str, int]) -> list[int]:
        sums = derivation.copy(list(totals_of(model).values()), states)
        rows = [
            graph.minus(node, derivation.inputs[name])
            for name, node in zip(model.conserved, sums, strict=True)
        ]
        for law in further:
            terms = [(float(weight), name) for weight, name in zip(law, model.states, strict=True) if weight]
            row = graph.const(-sum(weight * model.ics[name] for weight, name in terms))
            for weight, name in terms:
                row = graph.plus(row, graph.times(graph.const(weight), (derivation.inputs | states)[name]))
            rows.append(row)
        return rows

    columns = [
        [
            graph.minus(*pair)
            for pair in zip(_sums(derivation, further, pivot), _sums(derivation, further, None), strict=True)
        ]
        for pivot in pivots
    ]
    rows = [list(row) for row in zip(*columns, residuals(dict.fromkeys(pivots, ZERO)), strict=True)]
    solved = dict(zip(pivots, linear_solution(graph, rows), strict=True))
    rates = dict(zip(model.states, derivation.rates(solved), strict=True))
    period = derivation.copy(program_of(model).extras[len(model.conserved) :], solved)
    small = derivation.model([rates[name] for name in kept], period, conserved=Table({}))
    lean = program_of(derivation.model(list(solved.values())))
    return small, Reduction(model, tuple(pivots), lean.nodes, lean.rates)


def _sums(derivation: Derivation, further: Sequence[Law], state: str | None) -> list[int]:
    """The value of each law where this state is 1 and all others are 0."""
    model, graph = derivation.source, derivation.graph
    named = derivation.copy(
        list(totals_of(model).values()), {n: ONE if n == state else ZERO for n in model.states}
    )
    return [*named, *(graph.const(float(law[model.states.index(state)]) if state else 0) for law in further)]


def linear_solution(graph: Graph, rows: list[list[int]]) -> list[int]:
    """The x at which each row times (x, 1) is zero, by Gauss-Jordan elimination in the order given."""
    for index, pivot in enumerate(rows):
        pivot[:] = [graph.over(entry, pivot[index]) for entry in pivot]
        for row in rows:
            if row is not pivot:
                row[:] = [graph.minus(a, graph.times(row[index], b)) for a, b in zip(row, pivot, strict=True)]
    return [graph.negative(row[-1]) for row in rows]
