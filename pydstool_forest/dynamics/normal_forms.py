"""Normal-form coefficients, by the projection formulas in Kuznetsov's Elements of Applied Bifurcation Theory.

Sums are formed in scaled states, for accuracy. Coefficients refer to a null vector or eigenvector of unit
length in the user's units; docs/methods.md has the conventions. Arrays may have a first axis for
many equilibria, so that a whole curve costs little more than one point.
"""

import math

import numpy as np

from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.core import curvatures_at, jacobians_at, thirds_at
from pydstool_forest.native.field import Array
from pydstool_forest.results.kinds import Criticality

# Relative to the terms that sum to it. A smaller coefficient is zero, since errors would decide its sign.
_CANCELLED = 1e-9


def _dot(left: Array, right: Array) -> Array:
    return np.asarray((left * right).sum(axis=-1, keepdims=True))


def _times(matrix: Array, vector: Array) -> Array:
    return (matrix @ vector[..., None])[..., 0]


def _total(left: Array, *terms: Array) -> Array:
    products = left * np.array(terms)
    total = products.real.sum(axis=(0, -1))
    return np.where(np.abs(total) < _CANCELLED * np.abs(products).sum(axis=(0, -1)), 0.0, total)


def _inverse(matrix: Array) -> Array:
    try:
        return np.asarray(np.linalg.inv(matrix))
    except np.linalg.LinAlgError:
        return np.array([*map(_inverse, matrix)]) if matrix.ndim > 2 else np.full_like(matrix, np.nan)


class Expansion:
    """The derivatives of the field at an equilibrium, within the face `states`."""

    def __init__(self, scaling: Scaling, z: Array, states: Support) -> None:
        self._field, self._z, self.states = scaling.field, z.reshape(-1, z.shape[-1]), states
        self._index = np.array(states)
        self.units = scaling.units(z)[..., self._index]
        self._ratios = self.units[..., None, :] / self.units[..., None]
        self.jacobian = self._scaled(jacobians_at(self._field, self._z))

    def _scaled(self, matrices: Array) -> Array:
        return matrices[:, self._index[:, None], self._index].reshape(self._ratios.shape) * self._ratios

    def _directions(self, *vectors: Array) -> Array:
        directions = np.zeros((len(vectors), *self._z.shape))
        directions[..., self._index] = (np.array(vectors) * self.units).reshape(
            len(vectors), len(self._z), -1
        )
        return directions

    def bend(self, vector: Array) -> Array:
        """The matrix of u -> B(vector, u)."""
        return self._scaled(curvatures_at(self._field, self._z, self._directions(vector)))

    def third(self, *vectors: Array) -> Array:
        rates = thirds_at(self._field, self._z, self._directions(*vectors))
        return rates[:, self._index].reshape(self.units.shape) / self.units

    def bordered_inverse(self, matrix: Array, block: Support, right: Array, left: Array) -> Array:
        """The inverse of a singular `matrix` with borders, which are given on a block in the user's units."""
        size, index = len(self.states), np.searchsorted(self.states, block)
        right, left = right / self.units[..., index], left * self.units[..., index]
        bordered = np.zeros((*matrix.shape[:-2], size + 1, size + 1), dtype=matrix.dtype)
        bordered[..., :size, :size] = matrix
        bordered[..., size, index] = right / np.sqrt(_dot(right, right))
        bordered[..., index, size] = left / np.sqrt(_dot(left, left))
        return _inverse(bordered)

    def length(self, vector: Array) -> Array:
        return np.asarray(np.linalg.norm(vector * self.units, axis=-1))

    def signed_length(self, vector: Array) -> float:
        """Dividing by it gives unit length in the user's units, with the largest component positive."""
        return math.copysign(self.length(vector), vector[np.abs(vector * self.units).argmax()])


class Kernel:
    """The null vectors `right` and `left`, from their parts on a block, whose signs they keep.

    The named coefficients are for a single equilibrium.
    """

    def __init__(self, expansion: Expansion, block: Support, right: Array, left: Array) -> None:
        self.expansion = expansion
        inverse = expansion.bordered_inverse(expansion.jacobian, block, right, left)
        self.right, self.left = inverse[..., :-1, -1], inverse[..., -1, :-1]
        self._solver = inverse[..., :-1, :-1]
        self._bend = expansion.bend(self.right)
        self._square = _times(self._bend, self.right)

    def quadratic(self) -> Array:
        """Not normalized, so that it has no pole at a Bogdanov-Takens point."""
        return _dot(self.left, self._square)[..., 0] / 2

    def cubic(self) -> Array:
        """Where the quadratic one vanishes. Negative if the equilibrium attracts along the null vector."""
        right, left = self.right, self.left / _dot(self.left, self.right)
        shift = -_times(self._solver, self._square)
        shift -= _dot(left, shift) * right
        return _total(left, self.expansion.third(right, right, right), 3 * _times(self._bend, shift)) / 6

    def fold_coefficients(self) -> dict[str, float]:
        overlap = float(self.left @ self.right)
        return {"a": float(np.divide(self.quadratic(), overlap * self.expansion.signed_length(self.right)))}

    def cusp_coefficients(self) -> dict[str, float]:
        return {"c": float(self.cubic() / self.expansion.length(self.right) ** 2)}

    def takens_coefficients(self) -> dict[str, float]:
        length = self.expansion.signed_length(self.right)
        q0, square = self.right / length, self._square / length**2
        q1 = self._solver @ q0
        p1 = self.left / (self.left @ q1)
        p0 = p1 @ self._solver
        p0 -= (p0 @ q1) * p1
        return {"a": float(p1 @ square) / 2, "b": float(p0 @ square + p1 @ (self._bend @ q1) / length)}


def criticality(lyapunov: float) -> Criticality:
    return (
        Criticality.SUPERCRITICAL
        if lyapunov < 0
        else Criticality.SUBCRITICAL
        if lyapunov > 0
        else Criticality.DEGENERATE
    )


def first_lyapunov(
    expansion: Expansion, block: Support, frequency: Array, right: Array, left: Array
) -> Array:
    """`right` and `left` are real vectors on the block, not orthogonal to the eigenvectors."""
    jacobian = expansion.jacobian
    turn = np.multiply.outer(1j * frequency, np.eye(len(expansion.states)))
    bordered = expansion.bordered_inverse(jacobian - turn, block, right, left)
    q, p = bordered[..., :-1, -1], bordered[..., -1, :-1]
    q = q / expansion.length(q)[..., None]
    p = p / _dot(p, q)
    a, b = q.real, q.imag
    bend = expansion.bend(a) + 1j * expansion.bend(b)
    third = expansion.third
    steady = _times(_inverse(jacobian), _times(bend, q.conj()))
    doubled = _times(_inverse(jacobian - 2 * turn), _times(bend, q))
    total = _total(
        p,
        third(a, a, a) + 1j * third(a, a, b),
        third(a, b, b) + 1j * third(b, b, b),
        -2 * _times(bend, steady),
        -_times(bend.conj(), doubled),
    )
    return total / np.where(frequency > 0, 2 * frequency, np.nan)
