"""How much rounding a model's rates carry: the noise below which no integrator can resolve a state."""

import ctypes
import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from pydstool_forest.model.graph import Graph
from pydstool_forest.model.program import Program
from pydstool_forest.native.derivatives import rounding_bounds
from pydstool_forest.native.field import Array, Field
from pydstool_forest.native.library import build_library, open_library
from pydstool_forest.native.source import field_source


@functools.lru_cache(maxsize=64)
def _library(program: Program) -> ctypes.CDLL:
    graph = Graph(program.nodes)
    bounds = tuple(rounding_bounds(graph, program.rates))
    source = field_source(dataclasses.replace(program, nodes=tuple(graph.nodes), rates=bounds))
    library = open_library(build_library("rounding", {"rounding.c": source}, ["-O0"], "Compiling the model"))
    library.model_rates.argtypes, library.model_rates.restype = [ctypes.c_void_p] * 2, None
    return library


def rounding_of(field: Field) -> Callable[[Array], Array]:
    """A function of `z` that bounds each rate's rounding, in units of the machine epsilon; 0 if it cannot."""
    library = _library(field.program)

    def bounds(z: Array) -> Array:
        rows = np.empty(field.rows)
        library.model_rates(z.tobytes(), rows.ctypes.data)
        return np.nan_to_num(rows[: field.size], posinf=0)

    return bounds
