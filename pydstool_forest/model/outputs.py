"""The values of a model's derived quantities."""

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pydstool_forest.model.derivation import Array, evaluated
from pydstool_forest.model.graph import Graph
from pydstool_forest.model.program import Program
from pydstool_forest.model.spec import Model, program_with

# Arrays of auxiliary terms would swell every result, and totals are defined after their terms.
_MOST_OUTPUTS = 40


class Outputs:
    """Those that depend on a state or, along a trajectory, on the time."""

    def __init__(self, model: Model, *, timed: bool = False) -> None:
        self._model, self._timed = model, timed

    @functools.cached_property
    def _program(self) -> Program:
        return program_with(self._model, self._model.derived)

    @functools.cached_property
    def _nodes(self) -> dict[str, int]:
        model, size = self._model, len(self._model.states)
        if not model.derived:
            return {}
        graph, time, chosen = Graph(self._program.nodes), size + len(model.pars), []
        for name, node in reversed(list(zip(model.derived, self._program.extras, strict=True))):
            slots = graph.slots_of([node])
            if self._timed if time in slots else min(slots, default=size) < size:
                chosen.append((name, node))
            if len(chosen) == _MOST_OUTPUTS:
                break
        return dict(reversed(chosen))

    def __bool__(self) -> bool:
        return bool(self._nodes)

    @np.errstate(all="ignore")
    def at(self, values: Mapping[str, ArrayLike], time: ArrayLike = 0.0) -> dict[str, Array]:
        """`values` are those of all states, and of the parameters that differ from the model's."""
        model = self._model
        if not self:
            return {}
        named = {**model.pars, **values}
        z = np.stack(
            np.broadcast_arrays(*(named[name] for name in (*model.states, *model.pars)), time), axis=-1
        )
        columns = evaluated(self._program.nodes, list(self._nodes.values()), z)
        return {name: columns[..., index] for index, name in enumerate(self._nodes)}

    def of(self, values: Mapping[str, float]) -> dict[str, float] | None:
        return {name: float(value) for name, value in self.at(values).items()} or None
