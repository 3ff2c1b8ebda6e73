"""Coordinates for orbits on a face."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.library import library
from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.core import Packed, integers, packed_field, without_pointers
from pydstool_forest.native.field import Array

# In the logarithm of a gain. A frame is kept through a smaller change, or each step would need a new one.
_GAIN_HYSTERESIS = 0.8


@dataclass(frozen=True, eq=False)
class Frame:
    """Coordinates u for `states`; the other states are zero.

    A state that can never reach zero has a sign of +1 or -1, and u is the logarithm of its scaled size, so a
    population may fall by a hundred decades and come back. The others, of sign 0, keep their scaled values,
    widened by `gains` for an orbit that swings far to both sides of the centre.
    """

    scaling: Scaling
    states: tuple[int, ...]
    signs: tuple[int, ...]
    gains: Array | float = 1.0

    __getstate__ = without_pointers

    @property
    def size(self) -> int:
        return len(self.states)

    @functools.cached_property
    def index(self) -> NDArray[np.intp]:
        return np.array(self.states, dtype=np.intp)

    @functools.cached_property
    def logarithmic(self) -> NDArray[np.bool_]:
        return np.array(self.signs, dtype=bool)

    @functools.cached_property
    def _centre(self) -> Array:
        return np.where(self.logarithmic, 0.0, self.scaling.centre[self.index])

    @functools.cached_property
    def _scale(self) -> Array:
        return np.asarray(self.scaling.scale[self.index] * np.where(self.logarithmic, self.signs, self.gains))

    @functools.cached_property
    def packed(self) -> Packed:
        scaling = self.scaling
        scale = scaling.scale.copy()
        scale[self.index] = self._scale
        members = (integers(self.states), integers(self.signs), integers(scaling.parameters))
        sizes = (self.size, len(scaling.parameters))
        return Packed(
            packed_field(scaling.field), *sizes, *members, scaling.field.base, scaling.centre, scale
        )

    @functools.cached_property
    def magnification(self) -> float:
        """The size of the parameters relative to their ranges, by which a mesh's errors are magnified."""
        slots = list(self.scaling.parameters)
        return float(np.max(np.abs(self.scaling.centre[slots] / self.scaling.scale[slots]), initial=1.0))

    def same_as(self, other: "Frame") -> bool:
        return (self.states, self.signs) == (other.states, other.signs)

    def suited_to(self, extremes: Array) -> "Frame":
        """This frame, or one in which an orbit with these least and greatest u has no sharp bend at zero."""
        swings = np.minimum(-np.sinh(extremes[0]), np.sinh(extremes[1])) * self.gains
        gains = np.where(self.logarithmic, 1.0, np.maximum(swings, 1.0))
        return (
            replace(self, gains=gains)
            if np.abs(np.log(gains / self.gains)).max() > _GAIN_HYSTERESIS
            else self
        )

    def converted(self, u: Array, other: "Frame") -> Array:
        """The coordinates in another frame for the same states."""
        if other is self:
            return u.copy()
        return np.where(self.logarithmic, u, np.arcsinh(np.sinh(u) * self.gains / other.gains))

    def coordinates(self, z: Array) -> Array:
        """u for one vector z, or state, or for many."""
        scaled = (z[..., self.index] - self._centre) / self._scale
        return np.where(self.logarithmic, np.log(np.maximum(scaled, TINY)), np.arcsinh(scaled))

    def _by_sign(self, logarithmic: np.ufunc, other: np.ufunc, u: Array) -> Array:
        values: Array = logarithmic(u)
        for column in (column for column, sign in enumerate(self.signs) if not sign):
            values[..., column] = other(u[..., column])
        return values

    def state(self, u: Array) -> Array:
        """All states, in the user's units, for one u or many."""
        states = np.zeros((*u.shape[:-1], self.scaling.field.size))
        states[..., self.index] = self._centre + self._scale * self._by_sign(np.exp, np.sinh, u)
        return states

    def z(self, u: Array, position: Array) -> Array:
        return self.scaling.placed(self.state(u), position)

    def visible(self, u: Array) -> Array:
        """The scaled values of all states, in which a tiny population is near to none."""
        return self.scaling.scaled(self.state(u), range(self.scaling.field.size))

    def units(self, u: Array) -> Array:
        """The change of each state per unit of u."""
        return np.asarray(self._scale * self._by_sign(np.exp, np.cosh, u))

    def rates(self, u: Array, position: Array) -> tuple[Array, Array]:
        """du/dt at each row of u, and the trace of its Jacobian."""
        u, position = np.ascontiguousarray(u), np.ascontiguousarray(position)
        rates, traces = np.empty_like(u), np.empty(len(u))
        arrays = (u.ctypes.data, rates.ctypes.data, traces.ctypes.data)
        library().rates_along_path(self.packed.pointer, position.ctypes.data, len(u), *arrays)
        return rates, traces

    def advanced(self, u: Array, position: Array, steps: Array) -> Array:
        """The rows of u after Runge-Kutta steps of these lengths."""
        u, position, steps = (np.array(values, order="C") for values in (u, position, steps))
        arrays = (position.ctypes.data, len(u), u.ctypes.data, len(steps), steps.ctypes.data)
        library().fixed_steps(self.packed.pointer, *arrays)
        return u

    @functools.cached_property
    def horizon(self) -> tuple[Array, Array]:
        """The values of u beyond which a state counts as infinite."""
        far = self.scaling.far[self.index] - np.log(self.gains)
        return np.where(self.logarithmic, -np.inf, -far), far

    def margin(self, u: Array) -> float:
        """How far the rows of u stay inside the domain; negative if they leave it."""
        field, index = self.scaling.field, self.index
        states = self.state(u)[:, index]
        # A logarithmic state cannot pass a bound at zero.
        low = np.where(self.logarithmic & (field.low[index] == 0), -np.inf, field.low[index])
        high = np.where(self.logarithmic & (field.high[index] == 0), np.inf, field.high[index])
        inside = np.minimum(states.min(axis=0) - low, high - states.max(axis=0)) / self.scaling.scale[index]
        return float(inside[~np.isin(index, self.scaling.angles)].min(initial=1.0))
