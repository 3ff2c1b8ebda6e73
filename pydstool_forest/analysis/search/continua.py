"""Recognize an equilibrium that is one of a whole curve of them at the same parameter values."""

import numpy as np

from pydstool_forest.dynamics.scaling import Chart
from pydstool_forest.native.core import values_at
from pydstool_forest.native.field import Array

CONTINUUM = (
    "some equilibria are not isolated but form a curve, which is left out. "
    "Use a conserved quantity to eliminate a state."
)
# In scaled states: far enough for a cubic or quintic term to show, as it does at an isolated equilibrium.
_STRIDE = 0.3


def typical_rates(chart: Chart, z: Array, stride: float = _STRIDE) -> Array:
    """How large each rate is a stride away from z."""
    size = chart.field.size
    around = np.tile(z, (4, 1))
    around[:, :size] += stride * chart.units(z) * np.cos(np.outer([1.0, 2.3, 3.9, 5.2], np.arange(size) + 1))
    rates = np.nan_to_num(np.abs(values_at(chart.field, around)[:, :size]), posinf=0.0)
    return np.asarray(np.maximum(rates.max(axis=0), 1e-200))


def at_rest(chart: Chart, z: Array) -> bool:
    """Whether z is an equilibrium at its very parameter values, and not only at some within rounding."""
    return bool((np.abs(chart.field.rates(z)) <= 1e-2 * typical_rates(chart, z, 1e-2)).all())


def _rests_along(chart: Chart, z: Array, direction: Array, typical: Array, within: float) -> bool:
    """Whether Gauss-Newton steps at right angles to `direction` find an equilibrium a stride along it."""
    field, units = chart.field, chart.units(z)
    across = np.eye(field.size) - np.outer(direction, direction)
    moved, step = z.copy(), _STRIDE * direction
    for _ in range(12):
        moved[: field.size] += step * units
        residual, jacobian = field.rates(moved) / typical, field.jacobian(moved) * units / typical[:, None]
        if np.abs(residual).max() < within:
            return True
        if not np.isfinite(jacobian).all() or not np.isfinite(residual).all():
            break
        step = -across @ np.linalg.lstsq(jacobian @ across, residual, rcond=1e-9)[0]
    return False


def on_continuum(chart: Chart, z: Array, within: float = 1e-9) -> bool:
    """Whether more equilibria lie along a null vector of the Jacobian at the equilibrium z.

    Rates count as zero `within` this share of their usual size.
    """
    field, typical = chart.field, typical_rates(chart, z)
    jacobian = np.nan_to_num(field.jacobian(z) * chart.units(z) / typical[:, None], posinf=1e9, neginf=-1e9)
    _, values, vectors = np.linalg.svd(jacobian)
    kernel = vectors[values < 1e-4]
    # Within a larger kernel the vectors are arbitrary, and a continuum most often runs along an axis.
    axes = [axis for axis in np.eye(field.size) if np.linalg.norm(kernel @ axis) > 0.99 and len(kernel) > 1]
    return any(
        _rests_along(chart, z, side * way, typical, within) for way in (*kernel, *axes) for side in (1, -1)
    )
