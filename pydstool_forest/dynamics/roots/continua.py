"""Recognize an equilibrium that is one of a whole curve of them at the same parameter values."""

import numpy as np

from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.core import values_at
from pydstool_forest.native.field import Array

CONTINUUM = (
    "some equilibria are not isolated but form a curve, which is left out. "
    "Use a conserved quantity to eliminate a state."
)
# In scaled states: far enough for a cubic or quintic term to show, as it does at an isolated equilibrium.
_STRIDE = 0.3
# In the user's units. It keeps a divisor off zero, and leaves more room against overflow than TINY does.
_MIN_RATE = 1e-200
# A state rests if its rates are at most this share of those a short stride away, in scaled states.
# Rates have no natural size, so only such a comparison can tell.
_REST_SHARE, _REST_STRIDE = 1e-2, 1e-2
# Relative to the typical rates: a residual that is zero but for rounding, and the stand-in for an infinite
# slope, which the SVD cannot take.
_ZERO_RATE, _MAX_SLOPE = 1e-9, 1e9
# Relative to the largest singular value. It keeps Gauss-Newton steps out of the null space.
_RANK_TOLERANCE = 1e-9
# Relative to the typical rates. It is generous, since each null vector is then put to the test.
_NULL_SINGULAR_VALUE = 1e-4
# The cosine of the angle, 8 degrees, within which an axis counts as lying in the kernel.
_IN_KERNEL = 0.99


def typical_rates(scaling: Scaling, z: Array, stride: float = _STRIDE) -> Array:
    """How large each rate is a stride away from z."""
    size = scaling.field.size
    around = np.tile(z, (4, 1))
    around[:, :size] += (
        stride * scaling.units(z) * np.cos(np.outer([1.0, 2.3, 3.9, 5.2], np.arange(size) + 1))
    )
    rates = np.nan_to_num(np.abs(values_at(scaling.field, around)[:, :size]), posinf=0.0)
    return np.asarray(np.maximum(rates.max(axis=0), _MIN_RATE))


def at_rest(scaling: Scaling, z: Array) -> bool:
    """Whether z is an equilibrium at its very parameter values, and not only at some within rounding."""
    return bool(
        (np.abs(scaling.field.rates(z)) <= _REST_SHARE * typical_rates(scaling, z, _REST_STRIDE)).all()
    )


def _rests_along(scaling: Scaling, z: Array, direction: Array, typical: Array, within: float) -> bool:
    """Whether Gauss-Newton steps at right angles to `direction` find an equilibrium a stride along it."""
    field, units = scaling.field, scaling.units(z)
    across = np.eye(field.size) - np.outer(direction, direction)
    moved, step = z.copy(), _STRIDE * direction
    for _ in range(12):
        moved[: field.size] += step * units
        residual, jacobian = field.rates(moved) / typical, field.jacobian(moved) * units / typical[:, None]
        if np.abs(residual).max() < within:
            return True
        if not np.isfinite(jacobian).all() or not np.isfinite(residual).all():
            break
        step = -across @ np.linalg.lstsq(jacobian @ across, residual, rcond=_RANK_TOLERANCE)[0]
    return False


def on_continuum(scaling: Scaling, z: Array, within: float = _ZERO_RATE) -> bool:
    """Whether more equilibria lie along a null vector of the Jacobian at the equilibrium z.

    Rates count as zero `within` this share of their usual size.
    """
    field, typical = scaling.field, typical_rates(scaling, z)
    jacobian = np.nan_to_num(
        field.jacobian(z) * scaling.units(z) / typical[:, None], posinf=_MAX_SLOPE, neginf=-_MAX_SLOPE
    )
    _, values, vectors = np.linalg.svd(jacobian)
    kernel = vectors[values < _NULL_SINGULAR_VALUE]
    # Within a larger kernel the vectors are arbitrary, and a continuum most often runs along an axis.
    axes = [
        axis for axis in np.eye(field.size) if np.linalg.norm(kernel @ axis) > _IN_KERNEL and len(kernel) > 1
    ]
    return any(
        _rests_along(scaling, z, side * way, typical, within) for way in (*kernel, *axes) for side in (1, -1)
    )
