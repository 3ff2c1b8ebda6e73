"""States that are angles. Without a domain, each of their equilibria would be repeated without end."""

import math

import numpy as np

from pydstool_forest.native.core import values_at
from pydstool_forest.native.field import Array, Field

_PERIODS = (1.0, 2.0, 2 * math.pi, 4 * math.pi, 360.0)
# The seam lies clear of the quarter turns, where equilibria often are.
_TURN = (-0.375, 0.625)
# Relative to the change of a rate within the period. It allows for rounding in the shifted angle.
_PERIODICITY_TOLERANCE = 1e-9


def _repeats(field: Field, probes: Array, state: int, period: float) -> bool:
    shifted = probes.copy()
    shifted[:, state] += period
    partway = probes + 0.83 * (shifted - probes)
    here, there, between = (values_at(field, z)[:, : field.size] for z in (probes, shifted, partway))
    change = np.nan_to_num(np.abs(between - here)).max(axis=0)
    return bool(
        change.any() and (np.nan_to_num(np.abs(there - here)) <= _PERIODICITY_TOLERANCE * change).all()
    )


def single_turns(field: Field, probes: Array) -> dict[str, tuple[float, float]]:
    """A domain of one period for each unbounded state in which the field is periodic at the `probes`."""
    if not any(node.op in ("sin", "cos", "tan") for node in field.program.nodes):
        return {}
    turns = {}
    for state in np.flatnonzero(np.isinf(field.low) & np.isinf(field.high)).tolist():
        period = next((period for period in _PERIODS if _repeats(field, probes, state, period)), None)
        if period:
            turns[field.model.states[state]] = (_TURN[0] * period, _TURN[1] * period)
    return turns
