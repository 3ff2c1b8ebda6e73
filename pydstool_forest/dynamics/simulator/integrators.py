"""The two integrators of all simulation: the PyDSTool wheel's Dopri, and SciPy's LSODA for stiffness."""

import warnings
from collections.abc import Callable, Iterator
from ctypes import c_void_p
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pydstool_forest.dynamics.frame import Frame
from pydstool_forest.dynamics.library import library
from pydstool_forest.native.core import Packed, packed_field
from pydstool_forest.native.field import Array, Field
from pydstool_forest.native.locks import new_lock

_FINISHED, _FAILED = 1, (-1, -3)
# Dopri keeps its state in globals, and so does the LSODA of older SciPy.
_dopri_lock, _lsoda_lock = new_lock(), new_lock()
Function = Callable[[float, Array], Array]


@dataclass(frozen=True)
class Ramp:
    """The field over a stretch of time, in which its parameters go linearly from `values` at `slopes`."""

    field: Field
    begin: float
    end: float
    values: Array
    slopes: Array

    def point(self, time: float, state: Array) -> Array:
        z = self.field.at(state, time)
        z[self.field.size : self.field.time_slot] = self.values + self.slopes * (time - self.begin)
        return z

    def rates(self, time: float, state: Array) -> Array:
        return self.field.rates(self.point(time, state))

    def jacobian(self, time: float, state: Array) -> Array:
        return self.field.jacobian(self.point(time, state))


class FaceFlow(NamedTuple):
    """The field in a frame, at a position in the window. Dopri's times are then in its fastest time scale."""

    frame: Frame
    position: Array


class Control(NamedTuple):
    """A `max_step` of zero is no limit to Dopri."""

    relative: float
    absolute: Array
    first_step: float
    max_step: float


class Chunk(NamedTuple):
    """Samples from its start on, one row each, with the step size at its end."""

    times: Array
    states: Array
    step: float
    failed: bool


def dopri(
    equations: Ramp | FaceFlow,
    span: tuple[float, float],
    y: Array,
    control: Control,
    steps: int,
    samples: int,
) -> Chunk:
    """At most `steps` steps, with `samples` in each. y is left at the end. The step is NaN if a rate was."""
    null = c_void_p()
    described: list[Any]
    if isinstance(equations, Ramp):
        field, size, origin = equations.field, len(y), equations.begin
        described = [null, equations.point(origin, y), equations.slopes.copy(), null, null]
    else:
        frame, origin = equations.frame, 0.0
        field, size = frame.scaling.field, frame.size
        described = [frame.packed, np.ascontiguousarray(equations.position), null, *frame.horizon]
    rows, outcome = np.empty((steps * samples + 1, size + 1)), np.empty(2)
    numbers = map(float, (origin, *span, control.first_step, control.max_step, control.relative))
    arrays = (np.ascontiguousarray(control.absolute), y, rows, outcome)
    task = Packed(packed_field(field), *described, *arrays, len(y), len(rows), samples, *numbers)
    with _dopri_lock:
        rows = rows[: library().run_dopri(task.pointer)]
    if outcome[0] == _FINISHED and isinstance(equations, Ramp):
        rows[-1, 0] = span[1]
    return Chunk(rows[:, 0], rows[:, 1:], float(outcome[1]), outcome[0] in _FAILED)


def lsoda(
    rates: Function,
    jacobian: Function | None,
    span: tuple[float, float],
    y: Array,
    control: Control,
    *,
    stiff: bool = False,
) -> Iterator[Any]:
    """SciPy's solver after each step. The last one has failed, or has reached the end of the span.

    LSODA chooses its own method. `stiff` puts SciPy's slower BDF in its place, which does not.
    """
    from scipy.integrate import BDF, LSODA

    steps = {"first_step": control.first_step, "max_step": control.max_step or np.inf}
    with _lsoda_lock:
        solver = (BDF if stiff else LSODA)(
            rates,
            span[0],
            y.copy(),
            span[1],
            rtol=control.relative,
            atol=control.absolute,
            jac=jacobian,
            **steps,
        )
        while solver.status == "running":
            with warnings.catch_warnings(action="ignore"):
                solver.step()
            yield solver
