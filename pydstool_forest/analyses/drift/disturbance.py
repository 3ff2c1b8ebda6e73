"""Push the system off an attractor that has just been lost, and watch it leave."""

from dataclasses import replace

import numpy as np

from pydstool_forest.analyses.drift.tracks import TrackEnd
from pydstool_forest.attractors.matching import distance
from pydstool_forest.dynamics.simulator.flow import Flow
from pydstool_forest.dynamics.simulator.iteration import iterates
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.guesses import frame_at
from pydstool_forest.results.kinds import LOOPS, Kind

# An absent species gets this share of the push, so that it can invade wherever the system lands.
_SEED = 1e-3
# An equilibrium farther than this from the end, in scaled states, is not the one that turned unstable.
_CONTINUED = 0.05
# In steps of the integrator. After each part a stiff method can take over.
_LONG_RUN = (1000, 4000, 16000, 4000)


def _continued(dynamics: DynamicalSystem, z: Array, level: float) -> Array:
    """The equilibrium, now unstable, into which z continues. Without one, z itself."""
    for found in dynamics.refine(np.array([level]), [z]):
        if dynamics.scaling.distance(found, z) < _CONTINUED:
            return np.asarray(found)
    return z


def _unstable_direction(dynamics: DynamicalSystem, z: Array) -> Array:
    """In scaled states, with a largest component of +1."""
    units = dynamics.scaling.units(z)
    values, vectors = np.linalg.eig(np.nan_to_num(dynamics.field.jacobian(z)) * units / units[:, None])
    vector = vectors[:, (np.abs(1 + values) if dynamics.field.period else values.real).argmax()]
    return np.asarray((vector / vector[np.abs(vector).argmax()]).real)


def disturbed(dynamics: DynamicalSystem, end: TrackEnd, level: float, push: float) -> list[Array]:
    """A state on each side to which the system can leave, `push` away in scaled states, within the domain."""
    field, size = dynamics.field, dynamics.field.size
    z = dynamics.scaling.at(np.array([level]))
    z[:size] = end.state
    if end.heading is None:
        # Any direction across the cycle will do. A loop has one way out, and is easily pushed past it.
        across = np.cos(np.arange(size) + 1)
        directions = [across * _SEED] if end.kind in LOOPS else [across, -across]
    elif end.kind in (Kind.FOLD, Kind.INFINITY, Kind.SINGULARITY):
        directions = [end.heading / (np.abs(end.heading).max() or 1)]
    else:
        z = _continued(dynamics, z, level)
        outward = _unstable_direction(dynamics, z)
        directions = [outward, -outward]
    units = dynamics.scaling.units(z)
    states = [z[:size] + push * units * direction for direction in directions]
    slack = _SEED * push * units
    inside = [state for state in states if ((state > field.low - slack) & (state < field.high + slack)).all()]
    absent = dynamics.faces.vanishing & (z[:size] == 0)
    seeded = [np.where(absent & (np.abs(state) < slack), slack, state) for state in inside or states[:1]]
    margin = np.minimum(slack, _SEED * (field.high - field.low))
    low, high = field.low + margin, field.high - margin
    return [np.where(state <= field.low, low, np.where(state >= field.high, high, state)) for state in seeded]


def _late_states(dynamics: DynamicalSystem, position: Array, state: Array) -> Array | None:
    if dynamics.field.period:
        z = dynamics.scaling.placed(state, position)
        states = iterates(dynamics.map, z, sum(_LONG_RUN), _LONG_RUN[0]).states
        return states if len(states) == _LONG_RUN[0] else None
    frame = frame_at(dynamics, dynamics.faces.support_of(state), state)
    flow = Flow(frame, position, frame.coordinates(state))
    for steps in _LONG_RUN:
        if (run := flow.run(steps)).failed:
            return None
    return run.states[len(run.states) // 2 :]


def straying(
    dynamics: DynamicalSystem, end: TrackEnd, level: float, state: Array
) -> tuple[float, Array] | None:
    """How far from the lost attractor an orbit is after a long run, and where. None if it escapes."""
    if (late := _late_states(dynamics, np.array([level]), state)) is None:
        return None
    low, high = dynamics.scaling.ranges_of(dynamics.scaling.placed(late, np.array([level])))
    return distance(dynamics, replace(end.attractor, minima=low, maxima=high), end.attractor), late[-1]
