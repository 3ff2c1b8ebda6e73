"""What the adapters feed PyCont: the compiled field and its exact derivatives, in a curve's unknowns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.defining_systems import DefiningSystem
from pydstool_forest.dynamics.floats import HUGE
from pydstool_forest.dynamics.normal_forms import Expansion, first_lyapunov
from pydstool_forest.dynamics.scaling import unit_scaling
from pydstool_forest.native.core import curvatures_at
from pydstool_forest.native.field import Array, Field

Indices = Sequence[int] | None


class UndefinedField(ValueError):
    """The field or its Jacobian is not finite at a point."""


class _Linearization(NamedTuple):
    z: Array
    directions: Array
    """For each state and parameter among the unknowns, the change of z per unit of it."""
    units: Array
    rates: Array
    jacobian: Array
    whole: Array
    """The Jacobian in all of the model's states, unscaled."""


class Derivatives:
    """PyCont's unknowns X are `states`, then `parameters`, then the squared frequency on a Hopf curve.

    Both are slots of the field's vector z. All else is fixed at its value in `base`.
    """

    def __init__(self, field: Field, base: Array, states: Sequence[int], parameters: Sequence[int]) -> None:
        self.field, self._base = field, base
        self._states, self._slots = np.array(states), np.array([*states, *parameters])
        self._others = np.array([state for state in range(field.size) if state not in states], dtype=int)
        self._axes = np.eye(len(base))[self._slots]
        self._scaling = unit_scaling(field, {})
        self._key = b""
        self._hessian: Array | None = None

    def z(self, X: Array) -> Array:
        z = self._base.copy()
        z[self._slots] = X[: len(self._slots)]
        return z

    def _stretch(self, X: Array) -> Array:
        """The change of each state and parameter per unit of its unknown."""
        return np.ones(len(self._slots))

    def squared_frequency(self, X: Array) -> tuple[float, float]:
        """Its value, and its derivative with respect to the last unknown."""
        return float(X[-1]), 1.0

    def _at(self, X: Array) -> _Linearization:
        """PyCont asks for the same point several times in a row."""
        if (key := X.tobytes()) != self._key:
            field, states, size = self.field, self._states, len(self._states)
            z, stretch = self.z(X), self._stretch(X)
            whole, units, directions = field.jacobian(z), stretch[:size], self._axes * stretch[:, None]
            jacobian = np.zeros((size, len(X)))
            jacobian[:, :size] = whole[states[:, None], states] * units
            for column in range(size, len(stretch)):
                jacobian[:, column] = field.slope(z, directions[column])[states]
            # Rows are scaled like the states, so that the Jacobian keeps its eigenvalues.
            rates, jacobian = field.values(z)[states] / units, jacobian / units[:, None]
            if not np.isfinite(rates.sum() + jacobian.sum()):
                raise UndefinedField("the field or its Jacobian is undefined at this point")
            self._last = _Linearization(z, directions, units, rates, jacobian, whole)
            self._key, self._hessian = key, None
        return self._last

    def rates(self, X: Array) -> Array:
        return self._at(X).rates.copy()

    def jacobian(self, X: Array, columns: Indices = None) -> Array:
        matrix = self._at(X).jacobian
        return matrix.copy() if columns is None else matrix[:, columns]

    def jacobian_slopes(self, X: Array) -> Array:
        """For each unknown, the derivative along it of the Jacobian in the states."""
        at, states = self._at(X), self._states
        if self._hessian is None:
            slopes = curvatures_at(self.field, np.tile(at.z, (len(at.directions), 1)), at.directions)
            self._hessian = np.zeros((len(X), len(states), len(states)))
            self._hessian[: len(slopes)] = slopes[:, states[:, None], states] * (at.units / at.units[:, None])
        return self._hessian

    def hessian(self, X: Array, first: Sequence[int], second: Sequence[int]) -> Array:
        """For each rate, its second derivatives with respect to two lists of unknowns."""
        at, size = self._at(X), len(self._states)
        mixed = self.jacobian_slopes(X).transpose(1, 2, 0)
        if max(first) < size:
            return np.asarray(mixed[:, first][:, :, second])
        full = np.zeros((size, len(X), len(X)))
        full[:, :size], full[:, :, :size] = mixed, mixed.transpose(0, 2, 1)
        for i, u in enumerate(at.directions[size:], size):
            for j, v in enumerate(at.directions[size:], size):
                full[:, i, j] = self.field.second(at.z, u, v)[self._states] / at.units
        return np.asarray(full[:, first][:, :, second])

    def transversal_jacobian(self, X: Array) -> Array:
        """The Jacobian in the states that the curve holds at zero. Its eigenvalues are their growth rates."""
        matrix = self._at(X).whole[self._others[:, None], self._others]
        return np.asarray(
            matrix if np.isfinite(matrix).all() else np.nan_to_num(matrix, posinf=HUGE, neginf=-HUGE)
        )

    def lyapunov(self, X: Array, frequency: float) -> float:
        """The first Lyapunov coefficient at a Hopf point, in the user's units."""
        at, order = self._at(X), np.argsort(self._states)
        matrix = at.jacobian[:, : len(order)]
        left, _, right = np.linalg.svd(matrix @ matrix + frequency**2 * np.eye(len(order)))
        states = tuple(self._states[order].tolist())
        vectors = (right[-1] * at.units)[order], (left[:, -1] / at.units)[order]
        return float(
            first_lyapunov(Expansion(self._scaling, at.z, states), states, np.array(frequency), *vectors)
        )


class ScaledDerivatives(Derivatives):
    """In the scaled unknowns of a defining system.

    Terms from the change of the scales along the curve are left out. They vanish with the residual, so
    Newton's method still converges quadratically.
    """

    def __init__(self, system: DefiningSystem) -> None:
        super().__init__(system.scaling.field, system.base, system.states, system.parameters)
        self._system, self._scaling = system, system.scaling
        self._centre, self._scale = system.scaling.centre[self._slots], system.scaling.scale[self._slots]

    def z(self, X: Array) -> Array:
        values = X[: len(self._slots)].copy()
        values[: len(self._states)] = np.sinh(values[: len(self._states)])
        return super().z(self._centre + self._scale * values)

    def _stretch(self, X: Array) -> Array:
        stretch = self._scale.copy()
        stretch[: len(self._states)] *= np.cosh(X[: len(self._states)])
        return np.asarray(stretch)

    def squared_frequency(self, X: Array) -> tuple[float, float]:
        return self._system.squared_frequency(X), self._system.squared_frequency_slope(X)
