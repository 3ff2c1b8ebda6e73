"""Orbits of a map."""

from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.library import library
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
    done = library().iterate(packed_field(field).pointer, *arguments)
    return Iterates(rows[:done], point[: field.size], float(growth[0]) / max(done, 1))
