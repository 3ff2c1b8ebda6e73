"""Coordinates of order one for a model's states and varied parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pydstool_forest.dynamics.floats import ROUNDING
from pydstool_forest.native.field import Array, Field

# As shares of the window: from where rounding begins to matter to where even steps take over.
_DECADES = (1e-4, 3e-2)


@dataclass(frozen=True, eq=False)
class Scaling:
    """A varied parameter runs from 0 to 1 over its range. A state is `centre + scale * sinh(y)`: linear
    near its centre and logarithmic far from it, so that a branch reaches infinity in few steps.

    `centre` and `scale` have one entry for each slot of the field's vector z.
    """

    field: Field
    parameters: tuple[int, ...]
    """The slots of the varied parameters."""
    centre: Array
    scale: Array
    far: Array
    """For each state, the scaled size that counts as infinite."""
    angles: tuple[int, ...] = ()
    """The states whose domain is one turn, after which the field repeats."""

    def scaled(self, z: Array, slots: Sequence[int]) -> Array:
        """The scaled values of `slots`, for one vector z or many."""
        index = list(slots)
        linear = (z[..., index] - self.centre[index]) / self.scale[index]
        return np.where(np.array(index) < self.field.size, np.arcsinh(linear), linear)

    def position(self, z: Array) -> Array:
        """Where in the window z lies."""
        return self.scaled(z, self.parameters)

    def place(self, z: Array) -> Array:
        """All states and varied parameters, scaled."""
        return self.scaled(z, [*range(self.field.size), *self.parameters])

    def distance(self, first: Array, second: Array) -> float:
        return float(np.abs(self.place(first) - self.place(second)).max())

    def at(self, position: Sequence[float] | Array) -> Array:
        """The vector z with zero states at a position in the window, or one for each row of positions."""
        index = list(self.parameters)
        z = np.tile(self.field.base, (*np.shape(position)[:-1], 1))
        z[..., index] = self.centre[index] + self.scale[index] * position
        return z

    def _zero(self) -> Array:
        """The position at which the varied parameters are zero."""
        return np.asarray(-self.centre[list(self.parameters)] / self.scale[list(self.parameters)])

    def decades(self, axis: int, count: int) -> Array:
        """Levels in geometric progression on each side of a parameter's zero, as far as the window goes.

        A rate that starts at zero, in a range that is far too wide, has all of its structure there.
        """
        distances = np.geomspace(*_DECADES, count)
        levels = self._zero()[axis] + np.concatenate([distances, -distances])
        return np.asarray(levels[(levels > 0) & (levels < 1)])

    def magnification(self, position: Array) -> float:
        """How many times larger a share of the window is here, beside a parameter's zero, than it looks."""
        nearest = np.abs(position - self._zero()).min(initial=1.0)
        return float(np.clip(_DECADES[1] / max(nearest, _DECADES[0]), 1, None))

    def wrapped(self, states: Array) -> Array:
        """Rows of states with the angles brought into their one turn."""
        index, states = list(self.angles), states.copy()
        low, high = self.field.low[index], self.field.high[index]
        states[..., index] = low + (states[..., index] - low) % (high - low)
        return states

    def units(self, z: Array) -> Array:
        """The change of each state per unit of its scaled value."""
        size = self.field.size
        return np.hypot(self.scale[:size], z[..., :size] - self.centre[:size])

    @property
    def names(self) -> list[str]:
        """The names of the varied parameters."""
        return [list(self.field.model.pars)[slot - self.field.size] for slot in self.parameters]

    def pars(self, z: Array) -> dict[str, float]:
        """A value that is zero but for the rounding of its scaling is given as zero."""
        index = list(self.parameters)
        values = np.where(np.abs(z[index]) < ROUNDING * np.abs(self.centre[index]), 0.0, z[index])
        return dict(zip(self.names, values.tolist(), strict=True))

    def state(self, z: Array) -> dict[str, float]:
        inside = np.clip(z[: self.field.size], self.field.low, self.field.high) + 0.0
        return dict(zip(self.field.model.states, inside.tolist(), strict=True))


def unit_scaling(field: Field, window: Mapping[str, tuple[float, float]]) -> Scaling:
    """The scaling of a window, for as long as nothing is known of the sizes of the states."""
    centre, scale = np.zeros(len(field.base)), np.ones(len(field.base))
    for name, (low, high) in window.items():
        centre[field.slot(name)], scale[field.slot(name)] = low, high - low
    return Scaling(field, tuple(map(field.slot, window)), centre, scale, np.zeros(field.size))
