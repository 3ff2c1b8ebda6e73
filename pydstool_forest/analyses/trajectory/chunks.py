"""An orbit from either integrator, in chunks that take a moment at most."""

import math
from collections.abc import Generator

import numpy as np

from pydstool_forest.dynamics.simulator.integrators import Chunk, Control, Ramp, dopri, lsoda
from pydstool_forest.native.field import Array

# Between chunks the tolerances are renewed and progress is reported, so a chunk is short.
_STEPS_IN_A_CHUNK = 500
# Dopri's steps are too long to be drawn as straight lines.
_SAMPLES_IN_A_STEP = 4
# The shortest step, in units in the last place of the time: a shorter one hardly advances it.
_SHORTEST_IN_ULPS = 32
# As a share of `max_step`: the shortest step near time zero, where rounding sets no useful limit.
_SHORTEST_SHARE = 1e-100
Chunks = Generator[Chunk, None, None]


def _shortest_step(time: float, control: Control) -> float:
    return max(_SHORTEST_IN_ULPS * math.ulp(time), _SHORTEST_SHARE * control.max_step)


def dopri_chunks(ramp: Ramp, time: float, state: Array, control: Control) -> Chunks:
    step = control.first_step
    while time < ramp.end:
        shortest = _shortest_step(time, control)
        if ramp.end - time <= shortest:
            yield Chunk(np.array([time, ramp.end]), np.array([state, state]), step, False)
            return
        first = control._replace(first_step=min(max(step, shortest), control.max_step))
        times, states, proposed, failed = dopri(
            ramp, (time, ramp.end), state.copy(), first, _STEPS_IN_A_CHUNK, _SAMPLES_IN_A_STEP
        )
        # A trial step that meets a NaN leaves Dopri without a step size. A shorter one may pass.
        undefined = math.isnan(proposed)
        taken = times[-1] - times[-1 - _SAMPLES_IN_A_STEP] if len(times) > _SAMPLES_IN_A_STEP else step
        step = taken / 4 if undefined else taken
        sound = np.isfinite(states).all(axis=1)
        times, states = times[sound], states[sound]
        yield Chunk(times, states, step, failed or (undefined and step < shortest))
        time, state = times[-1], states[-1]


def lsoda_chunks(ramp: Ramp, time: float, state: Array, control: Control, *, stiff: bool = False) -> Chunks:
    # LSODA starts with its non-stiff method, which fails on a step longer than the fastest time scale.
    fastest = np.abs(ramp.jacobian(time, state)).sum(axis=1).max()
    first_step = max(np.fmin(control.first_step, 0.5 / fastest), 4 * _shortest_step(time, control))
    own = control._replace(
        first_step=min(first_step, ramp.end - time), max_step=control.max_step / _SAMPLES_IN_A_STEP
    )
    times, states, step = [time], [state], control.first_step
    for solver in lsoda(ramp.rates, ramp.jacobian, (time, ramp.end), state, own, stiff=stiff):
        too_short = solver.t < min(times[-1] + _shortest_step(times[-1], control), ramp.end)
        failed = solver.status == "failed" or too_short or not np.isfinite(solver.y).all()
        if not failed:
            step = solver.t - times[-1]
            times.append(solver.t)
            states.append(solver.y.copy())
        if failed or solver.t >= ramp.end or len(times) > _STEPS_IN_A_CHUNK:
            yield Chunk(np.array(times), np.array(states), step, failed)
            times, states = times[-1:], states[-1:]
            # On an orbit that is exact to rounding, LSODA may never notice the stiffness that holds it back.
            if not (stiff or failed or solver.njev) and solver.t < ramp.end:
                yield from lsoda_chunks(
                    ramp, times[0], states[0], control._replace(first_step=step), stiff=True
                )
                return
