"""Coordinates of order one for a model's states and varied parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pydstool_forest.dynamics.floats import ROUNDING
from pydstool_forest.model.reduction import Reduction
from pydstool_forest.native.field import Array, Field

# As shares of the window: from where rounding begins to matter to where even steps take over.
_DECADES = (1e-4, 3e-2)
# Successive factors on a start. They begin gently, for one that has only just left the domain.
_SHRINKING = (0.9999, 0.999, 0.99, 0.9, 0.7, *[0.2] * 20)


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
    reduction: Reduction | None = None
    briefest: float = np.inf
    """The widest interval that a cycle's mesh may have, as a share of the period."""

    def scaled(self, z: Array, slots: Sequence[int]) -> Array:
        """The scaled values of `slots`, for one vector z or many."""
        index = list(slots)
        linear = (z[..., index] - self.centre[index]) / self.scale[index]
        if max(index, default=0) < self.field.size:
            return np.asarray(np.arcsinh(linear))
        return np.where(np.array(index) < self.field.size, np.arcsinh(linear), linear)

    def position(self, z: Array) -> Array:
        """Where in the window z lies."""
        index = list(self.parameters)
        return np.asarray((z[..., index] - self.centre[index]) / self.scale[index])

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

    def eliminated(self, z: Array) -> Array:
        """A column for each state that a conserved total fixes."""
        if self.reduction is None:
            return z[..., :0]
        return self.reduction.values(z, z[..., self.field.size : self.field.time_slot])

    def slack(self, z: Array) -> Array:
        """How far those states are inside each bound of their domain, relative to the largest scale."""
        if self.reduction is None:
            return z[..., :0]
        values, (low, high) = self.eliminated(z), self.reduction.domain
        room: Array = np.concatenate([values - low, high - values], axis=-1)
        return np.asarray(room / self.units(z).max(axis=-1)[..., None])

    def named(self, states: Array, eliminated: Array) -> dict[str, Array]:
        """The columns of both by name, within their domain and in the user's order."""
        field, inside = self.field, np.clip(states[..., : self.field.size], self.field.low, self.field.high)
        table = dict(zip(field.model.states, inside.T + 0.0, strict=True))
        if self.reduction is None:
            return table
        table |= zip(
            self.reduction.eliminated, np.clip(eliminated, *self.reduction.domain).T + 0.0, strict=True
        )
        return {name: table[name] for name in (*self.reduction.full.states, *table)}

    def series(self, z: Array) -> dict[str, Array]:
        """All states by name, at rows of z."""
        return self.named(z, self.eliminated(z))

    def state(self, z: Array, eliminated: Array | None = None) -> dict[str, float]:
        """All states by name. With the `eliminated` ones given, z need hold only the others."""
        table = self.series(z) if eliminated is None else self.named(z, eliminated)
        return {name: float(value) for name, value in table.items()}

    def placed(self, states: Array, position: Array) -> Array:
        """The vectors z of rows of states at one position."""
        z = np.tile(self.at(position[: len(self.parameters)]), (*states.shape[:-1], 1))
        z[..., : self.field.size] = states
        return z

    def ranges_of(self, z: Array) -> tuple[dict[str, float], dict[str, float]]:
        """The least and the greatest value of each state over rows of z."""
        series = self.series(z)
        return (
            {name: float(values.min()) for name, values in series.items()},
            {name: float(values.max()) for name, values in series.items()},
        )

    def feasible(self, z: Array) -> Array:
        """Rows of z, with states drawn towards zero until they leave something for the eliminated ones."""
        z, size = z.copy(), self.field.size
        least = np.clip(0, self.field.low, self.field.high)
        for factor in _SHRINKING if self.reduction else ():
            if not (outside := self.slack(z).min(axis=-1) < 0).any():
                break
            z[outside, :size] = least + factor * (z[outside, :size] - least)
        return z


def unit_scaling(field: Field, window: Mapping[str, tuple[float, float]]) -> Scaling:
    """The scaling of a window, for as long as nothing is known of the sizes of the states."""
    centre, scale = np.zeros(len(field.base)), np.ones(len(field.base))
    for name, (low, high) in window.items():
        centre[field.slot(name)], scale[field.slot(name)] = low, high - low
    return Scaling(field, tuple(map(field.slot, window)), centre, scale, np.zeros(field.size))
