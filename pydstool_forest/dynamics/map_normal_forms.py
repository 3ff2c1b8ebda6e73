"""The cubic coefficient of a map's normal form at a period doubling or a torus point.

The map is evaluated on small circles in the centre manifold, whose Fourier modes are its Taylor terms. The
formulas are those of Kuznetsov's Elements of Applied Bifurcation Theory, section 5.4.
"""

import math
from collections.abc import Callable

import numpy as np

from pydstool_forest.dynamics.stability import Spectrum
from pydstool_forest.native.field import Array

Map = Callable[[Array], Array]
"""It takes rows of deviations from the fixed point to those of their images."""
# As shares of the largest radius. With three, extrapolation to zero leaves an error of its fourth power.
_RADII = np.array([1.0, 0.7, 0.4])
# With eight angles, the first terms that pass for the wanted modes are of order six.
_ANGLES = 8


def _series(values: Spectrum, radii: Array) -> Spectrum:
    """The coefficients of 1, r^2 and r^4 in rows of values at the radii."""
    return np.asarray(np.linalg.solve(np.vander(radii**2, increasing=True), values))


def cubic_coefficient(step: Map, jacobian: Array, multiplier: complex, radius: float) -> float:
    """How fast the critical mode's modulus grows with its square: negative if what is born is stable.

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
