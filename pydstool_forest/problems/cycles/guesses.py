"""First guesses at cycles: at a Hopf point, from a simulated orbit, and beside another cycle."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.frame import Frame
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle, plain_cycle
from pydstool_forest.engines.auto.step_control import held_at
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.measures import extent

RARE = -18.0
"""The logarithm of a scaled population that is too small to affect the others."""
# In scaled states: one that stays below this is dying out, which an orbit never completes.
_EXTINCT = 1e-6
# In a frame's coordinates: keeps the range of a constant state, which is a divisor, off zero.
_LEAST_RANGE = 1e-9
# Relative to the amplitude: laps that differ less are one loop. The limit leaves room for interpolation.
_SAME_LAP = 2e-4
# As a share of the period: a last mesh interval that is shorter is left by rounding, and is dropped.
_SHORTEST_INTERVAL = 1e-9
# Mesh intervals for each range that a simulated orbit crosses. A relaxation cycle may need the second.
_DENSITIES = (8, 30)
# A mesh is fitted this often at most, until its worst interval is less than so many times too wide.
_MOST_MESHES, _COARSEST = 5, 5
# A correction cannot be cut short, so one that would take this many times its budget is not begun.
_MOST_OVERRUN = 20


def frame_at(dynamics: DynamicalSystem, states: Support, z: Array) -> Frame:
    """The frame on a face for the orbits on the same side of its borders as z."""
    faces = dynamics.faces
    # The stages of one species, such as saplings and trees, become rare together.
    # So do the terms of a ratio that is 0/0 without them.
    in_ratio = np.isin(faces.whole, [pair for pair in dynamics.singular_corners if pair[0] != pair[1]])
    staged = (faces.vanishing | in_ratio) & (faces.one_sided(faces.whole) * z[: len(faces.whole)] > 0)
    signs = (int(np.sign(z[i])) if i in faces.divided(states) or staged[i] else 0 for i in states)
    return Frame(dynamics.scaling, states, tuple(signs))


def face_for_cycles(dynamics: DynamicalSystem, states: Iterable[int]) -> Support:
    """The smallest face with `states`, and with all states that can pass through zero."""
    faces = dynamics.faces
    passing = set(np.flatnonzero(faces.one_sided(faces.whole) == 0).tolist()) - set(
        faces.divided(faces.whole)
    )
    return faces.closure({*states, *passing})


def signs_of(dynamics: DynamicalSystem, state: int) -> list[int]:
    """The sides of zero on which a state has its domain."""
    return [
        sign
        for sign, bound in ((1, dynamics.field.high), (-1, dynamics.field.low))
        if sign * bound[state] > 0
    ]


def at_hopf(dynamics: DynamicalSystem, z: Array, states: Support, frequency: float, axis: int) -> Cycle:
    """The equilibrium as a cycle of no amplitude, with the oscillation as its direction."""
    frame = frame_at(dynamics, states, z)
    u = frame.coordinates(z)
    units = frame.units(u)
    jacobian = dynamics.field.jacobian(z)[frame.index[:, None], frame.index] * units / units[:, None]
    values, vectors = np.linalg.eig(jacobian)
    vector = vectors[:, np.abs(values - 1j * frequency).argmin()]
    mesh = np.linspace(0, 1, 17)
    wave = np.outer(np.exp(2j * np.pi * meshes.node_times(mesh)), vector).real
    position = dynamics.scaling.position(z)
    still = plain_cycle(frame, mesh, np.tile(u, (len(wave), 1)), position, 2 * math.pi / frequency, axis)
    return still.heading(wave, np.zeros(4))


def at_rest(like: Cycle, z: Array) -> Cycle:
    """An equilibrium as a cycle of no amplitude, with the frame and the period of another."""
    pars = like.pars.copy()
    pars[: len(like.position)] = like.frame.scaling.position(z)
    return replace(like, nodes=np.tile(like.frame.coordinates(z), (len(like.nodes), 1)), pars=pars)


def from_samples(frame: Frame, position: Array, times: Array, points: Array, budget: Budget) -> Cycle | None:
    """The cycle at `position` near a simulated orbit that almost closes."""
    suited = frame.suited_to(np.array([points.min(axis=0), points.max(axis=0)]))
    frame, points = suited, frame.converted(points, suited)
    shares = (times - times[0]) / (times[-1] - times[0])
    points = points - np.outer(shares, points[-1] - points[0])
    # The integrator's steps and the distance travelled both show where the mesh must be fine.
    travel = np.abs(np.diff(points, axis=0) / np.maximum(np.ptp(points, axis=0), _LEAST_RANGE)).max(axis=1)
    for density in _DENSITIES:
        mesh = meshes.spread(shares, travel + travel.mean(), round(density * travel.sum()))
        orbit = np.transpose([np.interp(meshes.node_times(mesh), shares, values) for values in points.T])
        guess = plain_cycle(frame, mesh, orbit, position, times[-1] - times[0], 0)
        if guess.cost > _MOST_OVERRUN * budget.operations:
            return None
        budget.charge(guess.cost)
        found = settled(guess)
        if found or budget.spent:
            break
    while found and (laps := _repeats(found)) > 1:
        found = settled(single_lap(found, laps))
    return found


def _repeats(cycle: Cycle) -> int:
    """A prime number of times that a cycle runs through the same loop, or 1."""
    times = meshes.node_times(cycle.mesh)[::3]
    for laps in (2, 3, 5, 7, 11, 13):
        later = meshes.interpolate(cycle.mesh, cycle.orbit, (times + 1 / laps) % 1)
        if np.abs(later - cycle.orbit[::3]).max() < _SAME_LAP * cycle.amplitude:
            return laps
    return 1


def settled(guess: Cycle) -> Cycle | None:
    """The cycle at the guess's position, on a mesh that suits it. None if it shrinks into an equilibrium."""
    axis = guess.free[0]
    found = guess.along(axis).corrected()
    for count in range(_MOST_MESHES):
        # The position is held, or the error of a coarse mesh would carry the cycle along its branch.
        found = found and found.reframed().remeshed()
        found = found and held_at(found, axis, guess.pars[axis])
        if found is None or (count and found.coarseness < _COARSEST):
            return found if found and extent(found) > 0.1 * extent(guess) else None
    return None


def doubled(cycle: Cycle) -> Cycle:
    """The same cycle, run through twice."""
    pars = cycle.pars.copy()
    pars[LOG_PERIOD] += math.log(2)
    nodes, slopes = (np.concatenate([values[:-1], values]) for values in (cycle.nodes, cycle.node_slopes))
    mesh = np.concatenate([cycle.mesh[:-1], 1 + cycle.mesh]) / 2
    return replace(cycle, mesh=mesh, nodes=nodes, node_slopes=slopes, pars=pars, flow_maps=None)


def single_lap(cycle: Cycle, laps: int) -> Cycle:
    """One loop of a cycle that runs several times through almost the same."""
    pars = cycle.pars.copy()
    pars[LOG_PERIOD] -= math.log(laps)
    mesh = np.append(laps * cycle.mesh[laps * cycle.mesh < 1 - _SHORTEST_INTERVAL], 1.0)
    nodes = meshes.interpolate(cycle.mesh, cycle.nodes, meshes.node_times(mesh) / laps)
    return replace(cycle, mesh=mesh, nodes=nodes, node_slopes=0 * nodes, pars=pars, flow_maps=None)


def without_rare(dynamics: DynamicalSystem, cycle: Cycle) -> Cycle:
    """A cycle on the face that is left when its states that stay very small are zero."""
    frame, nodes = living(dynamics, cycle.frame, cycle.orbit)
    return replace(cycle, frame=frame, nodes=nodes, node_slopes=0 * nodes, flow_maps=None)


def present(dynamics: DynamicalSystem, frame: Frame, points: Array) -> Support:
    """The smallest face near which `points` lie."""
    alive = np.abs(frame.visible(points)).max(axis=0) > _EXTINCT
    return dynamics.faces.closure(np.flatnonzero(alive | ~dynamics.faces.vanishing).tolist())


def living(dynamics: DynamicalSystem, frame: Frame, points: Array) -> tuple[Frame, Array]:
    """The frame for a cycle near `points`, without the states that die out, and the points in it."""
    kept = np.isin(frame.index, face_for_cycles(dynamics, present(dynamics, frame, points)))
    signs, gains = np.array(frame.signs)[kept].tolist(), np.broadcast_to(frame.gains, frame.size)[kept]
    return Frame(frame.scaling, tuple(frame.index[kept].tolist()), tuple(signs), gains), points[:, kept]


def invaded(dynamics: DynamicalSystem, cycle: Cycle, state: int, sign: int) -> Cycle | None:
    """Where a state absent from a cycle neither grows nor declines: the cycle with a trace of it, growing."""
    states = dynamics.faces.closure({*cycle.frame.states, state})
    if len(states) > cycle.frame.size + 1 or state not in dynamics.faces.divided(states):
        return None
    z = cycle.frame.z(cycle.orbit, cycle.position)
    z[:, state] = dynamics.scaling.scale[state] * math.exp(RARE) * sign
    frame = frame_at(dynamics, states, z[z[:, cycle.frame.index].prod(axis=1).argmax()])
    column = states.index(state)
    frame = replace(frame, gains=np.insert(np.broadcast_to(cycle.frame.gains, cycle.frame.size), column, 1.0))
    orbit = frame.coordinates(z)
    orbit[:, np.arange(frame.size) != column] = cycle.orbit
    times = meshes.node_times(cycle.mesh)
    rates = cycle.period * frame.rates(orbit, cycle.position)[0][:, column]
    growth = np.append(0.0, np.cumsum(np.diff(times) * (rates[1:] + rates[:-1]) / 2))
    growth -= times * growth[-1]
    orbit[:, column] += growth - growth.max()
    guess = replace(cycle, frame=frame, nodes=orbit, invader=column, flow_maps=None)
    return guess.heading(np.tile(np.eye(frame.size)[column], (len(orbit), 1)), np.zeros(4))
