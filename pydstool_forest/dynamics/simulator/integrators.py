"""Two integrators on the compiled field, each giving its solution in chunks that take a moment at most."""

import math
import sys
import threading
import warnings
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydstool_forest.engines.pycont.extensions import DOPRI
from pydstool_forest.engines.pycont.vector_field import places, vector_field_source
from pydstool_forest.native.field import Array, Field

_STEPS_IN_A_CHUNK = 500
_SAMPLES_IN_A_STEP = 4
_FINISHED, _STEP_TOO_SMALL = 1, -3
# Older SciPy keeps LSODA's state in globals.
_lsoda_lock = threading.RLock()


@dataclass(frozen=True)
class Ramp:
    """A stretch of time in which the parameters go linearly from `values` at the rates `slopes`."""

    begin: float
    end: float
    values: Array
    slopes: Array

    def point(self, field: Field, time: float, state: Array) -> Array:
        z = field.at(state, time)
        z[field.size : field.time_slot] = self.values + self.slopes * (time - self.begin)
        return z


class Control(NamedTuple):
    relative: float
    absolute: Array
    first_step: float
    max_step: float


class Chunk(NamedTuple):
    """Samples from the start of the chunk on, one row each, with the step size at its end."""

    times: Array
    states: Array
    step: float
    failed: bool


Chunks = Generator[Chunk, None, None]


def _shortest_step(time: float, control: Control) -> float:
    return max(32 * math.ulp(time), 1e-100 * control.max_step)


class Dopri:
    """The solver of the model's PyDSTool generator. Its `compute` would discard a run that stops early."""

    name = "dopri853"

    def __init__(self, field: Field) -> None:
        library = DOPRI.library({"vector_field.c": vector_field_source(field.model)})
        self._state_places, parameter_places = places(field.model)
        self._states, self._parameters = np.argsort(self._state_places), np.argsort(parameter_places)
        self._solver = sys.modules["PyDSTool.Generator.Dopri_ODEsystem"].dopri(
            str(library), phaseDim=field.size, paramDim=2 * len(parameter_places) + 1
        )

    def chunks(self, ramp: Ramp, time: float, state: Array, control: Control) -> Chunks:
        step = control.first_step
        while time < ramp.end:
            shortest = _shortest_step(time, control)
            if ramp.end - time <= shortest:
                yield Chunk(np.array([time, ramp.end]), np.array([state, state]), step, False)
                return
            times, states, proposed, status = self._run(ramp, time, state, control, max(step, shortest))
            if status == _FINISHED:
                times[-1] = ramp.end
            # A trial step that meets a NaN leaves Dopri without a step size. A shorter one may pass.
            undefined = math.isnan(proposed)
            taken = times[-1] - times[-1 - _SAMPLES_IN_A_STEP] if len(times) > _SAMPLES_IN_A_STEP else step
            step = taken / 4 if undefined else taken
            failed = status == _STEP_TOO_SMALL or (undefined and step < shortest)
            sound = np.isfinite(states).all(axis=1)
            times, states = times[sound], states[sound]
            yield Chunk(times, states, step, failed)
            time, state = times[-1], states[-1]

    def _run(
        self, ramp: Ramp, time: float, state: Array, control: Control, step: float
    ) -> tuple[Array, Array, float, float]:
        solver = self._solver
        solver.clearAll()
        samples = 1 + _STEPS_IN_A_CHUNK * _SAMPLES_IN_A_STEP
        solver.setInteg(samples, control.relative, control.absolute[self._states].tolist())
        solver.setRunParams(
            ic=state[self._states].tolist(),
            params=[*ramp.values[self._parameters], *ramp.slopes[self._parameters], ramp.begin],
            t0=time,
            tend=ramp.end,
            gt0=0.0,
            refine=_SAMPLES_IN_A_STEP - 1,
        )
        solver.setEvents()
        times, states, _, _, proposed, status, *_ = solver.Run(min(step, control.max_step), control.max_step)
        return times, states[self._state_places].T, proposed, status


class Lsoda:
    """SciPy's LSODA with the exact Jacobian, for stiff parts."""

    name = "lsoda"

    def __init__(self, field: Field) -> None:
        self._field = field

    def chunks(self, ramp: Ramp, time: float, state: Array, control: Control) -> Chunks:
        from scipy.integrate import LSODA

        field = self._field
        # LSODA starts with its non-stiff method, which fails on a step longer than the fastest time scale.
        fastest = np.abs(field.jacobian(ramp.point(field, time, state))).sum(axis=1).max()
        first_step = max(np.fmin(control.first_step, 0.5 / fastest), 4 * _shortest_step(time, control))
        with _lsoda_lock:
            solver = LSODA(
                lambda t, x: field.rates(ramp.point(field, t, x)),
                time,
                state.copy(),
                ramp.end,
                first_step=min(first_step, ramp.end - time),
                max_step=control.max_step / _SAMPLES_IN_A_STEP,
                rtol=control.relative,
                atol=control.absolute,
                jac=lambda t, x: field.jacobian(ramp.point(field, t, x)),
            )
            step, failed = control.first_step, False
            while time < ramp.end:
                times, states = [time], [state]
                with warnings.catch_warnings(action="ignore"):
                    while time < ramp.end and len(times) <= _STEPS_IN_A_CHUNK and not failed:
                        solver.step()
                        too_short = solver.t < min(time + _shortest_step(time, control), ramp.end)
                        failed = solver.status == "failed" or too_short or not np.isfinite(solver.y).all()
                        if not failed:
                            step, time, state = solver.t - time, solver.t, solver.y.copy()
                            times.append(time)
                            states.append(state)
                yield Chunk(np.array(times), np.array(states), step, failed)
