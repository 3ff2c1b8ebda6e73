"""A model's compiled field and exact derivatives, callable from Python."""

import ctypes
import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pydstool_forest.model.derivation import displacement
from pydstool_forest.model.program import Program
from pydstool_forest.model.spec import Model, program_of
from pydstool_forest.native.library import build_library, open_library
from pydstool_forest.native.source import library_source

Array = NDArray[np.float64]
FUNCTIONS = ("rates", "jacobian", "slope", "curvature", "second", "third")
_ARGUMENT_COUNTS = (2, 3, 3, 3, 4, 5)
# Beyond this many characters of C, optimizing costs more time than it saves.
_OPTIMIZED_SIZE = 400_000


@functools.lru_cache(maxsize=64)
def _library(program: Program) -> ctypes.CDLL:
    source = library_source(program)
    level = "-O1" if len(source) < _OPTIMIZED_SIZE else "-O0"
    library = open_library(build_library("model", {"model.c": source}, [level], "Compiling the model"))
    for name, count in zip(FUNCTIONS, _ARGUMENT_COUNTS, strict=True):
        function = getattr(library, f"model_{name}")
        function.argtypes, function.restype = [ctypes.c_void_p] * count, None
    return library


class Field:
    """The right-hand sides as functions of one vector `z`: states, parameters, time and switch pins.

    A switch is the argument of a kink or a jump. Its pin is 0 to let it decide, or +1 or -1 to hold it on
    one side. The `rows` are the rates, followed by the arguments of the switches.

    With a `period`, the model is a map and the rates are its change over so many steps.
    """

    def __init__(self, model: Model, period: int = 0) -> None:
        program = program_of(displacement(model, period) if period else model)
        self.model, self.period, self.program = model, period, program
        self.library = _library(program)
        self.size = len(model.states)
        self.time_slot = self.size + len(model.pars)
        self.switches = sum(node.op == "side" for node in program.nodes)
        self.rows = self.size + self.switches
        self.base = np.zeros(self.time_slot + 1 + self.switches)
        self.base[self.size : self.time_slot] = list(model.pars.values())
        bounds = [model.xdomain.get(name, (-np.inf, np.inf)) for name in model.states]
        self.low, self.high = np.array(bounds, dtype=float).T.copy()

    def __reduce__(self) -> tuple[type["Field"], tuple[Model, int]]:
        return Field, (self.model, self.period)

    def slot(self, parameter: str) -> int:
        return self.size + list(self.model.pars).index(parameter)

    def at(self, state: ArrayLike, time: float = 0.0) -> Array:
        """The vector `z` for a state, with the model's parameter values."""
        z = self.base.copy()
        z[: self.size] = state
        z[self.time_slot] = time
        return z

    def address(self, function: str) -> int | None:
        return ctypes.cast(getattr(self.library, f"model_{function}"), ctypes.c_void_p).value

    def values(self, z: Array) -> Array:
        """All rows."""
        rows = np.empty(self.rows)
        self.library.model_rates(z.tobytes(), rows.ctypes.data)
        return rows

    def rates(self, z: Array) -> Array:
        return self.values(z)[: self.size]

    def jacobian(self, z: Array) -> Array:
        """The derivatives of the rates with respect to the states."""
        work = np.empty((self.rows + self.switches + 1, self.size))
        matrix, rows = work[: self.rows], work[self.rows :]
        self.library.model_jacobian(z.tobytes(), rows.ctypes.data, work.ctypes.data)
        return matrix[: self.size]

    def slope(self, z: Array, direction: Array) -> Array:
        """The derivative of all rows along a direction in the states, or in the states and parameters."""
        rows = np.empty(self.rows)
        self.library.model_slope(z.tobytes(), self._padded(direction), rows.ctypes.data)
        return rows

    def curvature(self, z: Array, direction: Array) -> Array:
        """The derivative of the Jacobian along a direction in the states, or in the states and parameters."""
        matrix = np.empty((self.rows, self.size))
        self.library.model_curvature(z.tobytes(), self._padded(direction), matrix.ctypes.data)
        return matrix[: self.size]

    def second(self, z: Array, u: Array, v: Array) -> Array:
        """The second derivative of the rates along two directions in the states and parameters."""
        rates = np.empty(self.size)
        self.library.model_second(z.tobytes(), self._padded(u), self._padded(v), rates.ctypes.data)
        return rates

    def third(self, z: Array, u: Array, v: Array, w: Array) -> Array:
        """The third derivative of the rates along three directions in the states."""
        rates = np.empty(self.size)
        self.library.model_third(z.tobytes(), *map(self._padded, (u, v, w)), rates.ctypes.data)
        return rates

    def _padded(self, direction: Array) -> bytes:
        return direction.tobytes().ljust(8 * self.time_slot, b"\0")
