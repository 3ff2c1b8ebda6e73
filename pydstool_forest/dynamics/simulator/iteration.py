"""Orbits of a map."""

from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.library import library
from pydstool_forest.dynamics.simulator.integrators import Ramp
from pydstool_forest.native.core import packed_field
from pydstool_forest.native.field import Array, Field


class Iterates(NamedTuple):
    """Rows of `states`, which end early if a value is not finite. `last` is the last state that was."""

    states: Array
    last: Array
    exponent: float
    """The mean growth of a tangent vector in a step, which tends to the largest Lyapunov exponent."""


def iterates(field: Field, z: Array, skipped: int, count: int, *, tangent: bool = False) -> Iterates:
    """The `count` states after `skipped` steps from the states and parameters of z."""
    point, rows, growth = field.base.copy(), np.empty((count, field.size)), np.zeros(1)
    point[: field.time_slot] = z[: field.time_slot]
    arguments = (point.ctypes.data, skipped, count, rows.ctypes.data, growth.ctypes.data if tangent else None)
    done = library().iterate(packed_field(field).pointer, *arguments, None)
    return Iterates(rows[:done], point[: field.size], float(growth[0]) / max(done, 1))


def ramped_iterates(ramp: Ramp, time: int, state: Array, count: int) -> Array:
    """The states after each of `count` steps from a whole time, for as long as they are finite."""
    field, point = ramp.field, ramp.point(time, state)
    slopes, rows = np.zeros(len(point)), np.empty((count, field.size))
    slopes[field.size : field.time_slot + 1] = [*ramp.slopes, 1]
    arguments = (point.ctypes.data, 0, count, rows.ctypes.data, None, slopes.ctypes.data)
    return rows[: library().iterate(packed_field(field).pointer, *arguments)]
