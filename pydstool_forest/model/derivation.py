"""Derive one model from another on their graphs: with other states, iterated, or with values put in."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.model.graph import Graph, Node
from pydstool_forest.model.program import Program
from pydstool_forest.model.spec import Model, program_of
from pydstool_forest.model.special import function_of
from pydstool_forest.model.table import Table

Array = NDArray[np.float64]
_OPERATIONS: dict[str, Any] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "neg": np.negative, "pow": np.power},
    **{"scale": np.multiply, "select": np.where, "side": lambda a: (a >= 0) * 1.0, "atan2": np.arctan2},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")},
}


def _or_nan(op: str, *values: float) -> float:
    try:
        return float(function_of(op)(*map(float, values)))
    except (ValueError, OverflowError):
        return math.nan


def evaluated(nodes: Sequence[Node], outputs: Sequence[int], z: Array) -> Array:
    """A column for each output, at one vector of inputs or at many. It needs no compiler, and is slow."""
    values: dict[int, Any] = {}
    for index in Graph(nodes).needed_by(outputs):
        op, args, value = nodes[index]
        if args:
            function = _OPERATIONS.get(op) or getattr(np, op, None) or np.vectorize(partial(_or_nan, op))
            values[index] = function(*(values[argument] for argument in args))
        else:
            values[index] = np.float64(value) if op == "const" else z[..., int(value)]
    return np.stack([values[output] + np.zeros(z.shape[:-1]) for output in outputs], axis=-1)


class Derivation:
    """The graph of a model with these `states` and the parameters of `source`, as it is being built."""

    def __init__(self, source: Model, states: Iterable[str]) -> None:
        self.source, self.states, self.graph = source, list(states), Graph()
        names = [*self.states, *source.pars]
        self.inputs = {name: self.graph.add("input", value=slot) for slot, name in enumerate(names)}
        self.time = self.graph.add("input", value=len(names))

    def copy(
        self, outputs: Sequence[int], values: Mapping[str, int] | None = None, time: int | None = None
    ) -> list[int]:
        """The source's `outputs`, with nodes in place of some of its states or parameters, or of its time."""
        named = self.inputs | dict(values or {})
        inputs = [named[name] for name in (*self.source.states, *self.source.pars)]
        slots = dict(enumerate([*inputs, self.time if time is None else time]))
        return self.graph.copy_of(program_of(self.source).nodes, outputs, slots)

    def rates(self, values: Mapping[str, int] | None = None, time: int | None = None) -> list[int]:
        return self.copy(program_of(self.source).rates, values, time)

    def model(self, rates: Sequence[int], extras: Sequence[int] = (), **changes: Any) -> Model:
        """It is for the analysis alone: its texts no longer say what its program does."""
        source, graph = self.source, Graph()
        # A copy keeps only what is needed, since every switch in a graph is compiled.
        inputs = {slot: graph.add("input", value=slot) for slot in range(len(self.inputs) + 1)}
        nodes = graph.copy_of(self.graph.nodes, [*rates, *extras], inputs)
        timed = len(self.inputs) in graph.slots_of(nodes[: len(rates)])
        place = program_of(source).time_place if timed else None
        program = Program(
            tuple(graph.nodes),
            tuple(nodes[: len(rates)]),
            len(source.pars),
            place,
            tuple(nodes[len(rates) :]),
        )
        own: dict[str, Any] = {
            key: Table(
                {name: getattr(source, key)[name] for name in self.states if name in getattr(source, key)}
            )
            for key in ("xdomain", "ics")
        }
        varspecs = Table({name: source.varspecs.get(name, "") for name in self.states})
        return replace(source, varspecs=varspecs, _program=program, **(own | changes))


def displacement(model: Model, period: int) -> Model:
    """A map's change over `period` steps. The zeros of that are its fixed points and cycles."""
    derivation = Derivation(model, model.states)
    images = [derivation.inputs[name] for name in model.states]
    for _ in range(period):
        images = derivation.rates(dict(zip(model.states, images, strict=True)))
    starts = (derivation.inputs[name] for name in model.states)
    return derivation.model([derivation.graph.minus(*pair) for pair in zip(images, starts, strict=True)])


def from_time_zero(model: Model) -> Model:
    """The model whose time counts from its `t0`."""
    if not (model.t0 and program_of(model).time_place):
        return model
    derivation = Derivation(model, model.states)
    time = derivation.graph.plus(derivation.time, derivation.graph.const(model.t0))
    return derivation.model(derivation.rates(time=time), t0=0.0)
