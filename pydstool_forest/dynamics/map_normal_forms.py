"""The cubic coefficient of a map's normal form at a period doubling or a torus point.

It says how fast the critical mode's modulus grows with its square, and is negative if what is born is stable.
The formulas are those of Kuznetsov's Elements of Applied Bifurcation Theory, section 5.4.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from pydstool_forest.dynamics.stability import Spectrum
from pydstool_forest.native.field import Array, Field

Map = Callable[[Array], Array]
"""It takes rows of deviations from the fixed point to those of their images."""
# As shares of the largest radius. With three, extrapolation to zero leaves an error of its fourth power.
_RADII = np.array([1.0, 0.7, 0.4])
# With eight angles, the first terms that pass for the wanted modes are of order six.
_ANGLES = 8
# Relative to its terms: a coefficient that cancels further is zero but for rounding.
_CANCELLED = 1e-9


def _series(values: Spectrum, radii: Array) -> Spectrum:
    """The coefficients of 1, r^2 and r^4 in rows of values at the radii."""
    return np.asarray(np.linalg.solve(np.vander(radii**2, increasing=True), values))


def cubic_coefficient(step: Map, jacobian: Array, multiplier: complex, radius: float) -> float:
    """For a map that can only be evaluated. Its Fourier modes on small circles are its Taylor terms.

    `multiplier` is near the critical one, and the map is sampled up to `radius` along its unit eigenvector.
    NaN if the map is undefined there, or the point is resonant.
    """
    if not np.isfinite(jacobian).all():
        return math.nan
    values, vectors = np.linalg.eig(jacobian)
    index = np.abs(values - multiplier).argmin()
    value, right, identity = complex(values[index]), vectors[:, index], np.eye(len(jacobian))
    radii, count = radius * _RADII, _ANGLES if value.imag else 2
    turns = np.exp(2j * np.pi * np.arange(count) / count)
    z = (radii[:, None] * turns)[..., None]

    def modes(points: Array, *orders: int) -> list[Spectrum]:
        images = step(points.reshape(-1, len(jacobian))).reshape(points.shape) - step(0 * identity[:1])
        return [(images * turns[:, None] ** -order).mean(axis=1) for order in orders]

    # A complex mode comes with its conjugate.
    linear = (z * right).real * (2 if value.imag else 1)
    mean, double = (_series(mode / radii[:, None] ** 2, radii)[0] for mode in modes(linear, 0, 2))
    try:
        left = np.linalg.inv(vectors)[index]
        bend = np.abs(z) ** 2 * np.linalg.solve(abs(value) ** 2 * identity - jacobian, mean).real
        if value.imag:
            bend = bend + 2 * (z**2 * np.linalg.solve(value**2 * identity - jacobian, double)).real
    except np.linalg.LinAlgError:
        return math.nan
    (first,) = modes(linear + bend, 1)
    return float((_series(first @ left / radii, radii)[1] / value).real)


def exact_cubic_coefficient(field: Field, z: Array, states: Sequence[int], multiplier: complex) -> float:
    """For the map whose change is the field, on a face, along an eigenvector of length 1."""
    index, identity = np.array(states), np.eye(len(states))
    jacobian = identity + field.jacobian(z)[index[:, None], index]

    def form(derivative: Callable[..., Array], *vectors: Spectrum) -> Spectrum:
        whole = np.zeros((len(vectors), field.size), dtype=complex)
        whole[:, index] = vectors
        parts = [[(1, row.real.copy())] + [(1j, row.imag.copy())] * bool(row.imag.any()) for row in whole]
        choices = (zip(*choice, strict=True) for choice in itertools.product(*parts))
        parts_of_sum = [math.prod(units) * derivative(z, *rows)[index] for units, rows in choices]
        return np.asarray(np.sum(parts_of_sum, axis=0))

    try:
        values, vectors = np.linalg.eig(jacobian)
        critical = np.abs(values - multiplier).argmin()
        value, q, left = complex(values[critical]), vectors[:, critical], np.linalg.inv(vectors)[critical]
        mean = np.linalg.solve(identity - jacobian, form(field.second, q, q.conj()))
        double = np.linalg.solve(value**2 * identity - jacobian, form(field.second, q, q))
    except np.linalg.LinAlgError:
        return math.nan
    forms = (
        form(field.third, q, q, q.conj()),
        2 * form(field.second, q, mean.astype(complex)),
        form(field.second, q.conj(), double.astype(complex)),
    )
    # A real mode has no conjugate, and so a third of the terms.
    terms = (np.array(forms) @ left / value).real / (2 if value.imag else 6)
    return float(terms.sum()) if not abs(terms.sum()) < _CANCELLED * np.abs(terms).max() else 0.0
