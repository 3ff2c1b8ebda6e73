"""States from which to simulate."""

from collections.abc import Iterator, Sequence

import numpy as np

from pydstool_forest.dynamics.roots.scales import BEYOND
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.kinds import Kind

# In scaled states: a start this far from an unstable equilibrium leaves soon, and still along its way out.
_DEPARTURE = 1e-2
# Relative to the unit eigenvector: noise that takes the start out of any invariant subspace.
_DIRECTION_NOISE = 0.01
# In scaled states, or relative to a population: enough to leave a set that repels, but seldom a basin.
_PERTURBATION = 1e-4
# A factor on that, which leaves a population far below the troughs of the others but clear of underflow.
_VERY_RARE = 1e-80
# Each corner costs two orbits. They start at these shares of its populations' scales.
_MOST_CORNERS, _BY_CORNER = 3, (1e-6, 1e-15)


def random_states(dynamics: DynamicalSystem, position: Array, count: int) -> list[Array]:
    """States of the sizes at which there are equilibria, and as many that are some ten times larger."""
    field, scaling = dynamics.field, dynamics.scaling
    centre, scale, extent = scaling.centre[: field.size], scaling.scale[: field.size], scaling.far - BEYOND
    states = dynamics.starts(position[None], 2 * count)[:, : field.size]
    inner, outer = np.split(scaling.scaled(states, dynamics.faces.whole), 2)
    outer = np.sign(outer) * (extent + dynamics.random.uniform(1, 3.5, (count, 1)))
    moved = centre + scale * np.sinh(np.vstack([np.clip(inner, -extent - 1, extent + 1), outer]))
    return np.split(np.where((moved > field.low) & (moved < field.high), moved, states), 2)


def _beside(dynamics: DynamicalSystem, z: Array) -> Iterator[Array]:
    field, units = dynamics.field, dynamics.scaling.units(z)
    values, vectors = np.linalg.eig(np.nan_to_num(field.jacobian(z) * units / units[:, None]))
    fastest = (np.abs(1 + values) if field.period else values.real).argmax()
    for sign in (1,) if values[fastest].imag else (1, -1):
        nudge = sign * vectors[:, fastest].real + _DIRECTION_NOISE * dynamics.random.normal(size=field.size)
        state = z[: field.size] + _DEPARTURE * units * nudge
        inside = (state > field.low) & (state < field.high)
        if inside[np.abs(nudge).argmax()]:
            yield np.where(inside, state, z[: field.size])


def departures(dynamics: DynamicalSystem, unstable: Sequence[Array], count: int) -> list[Array]:
    """At most `count` states beside unstable equilibria, on their fastest ways out."""
    states = [state for z in unstable[:12] for state in _beside(dynamics, z)]
    return [states[index] for index in np.sort(dynamics.random.permutation(len(states))[:count])]


def perturbed(dynamics: DynamicalSystem, state: Array) -> Array:
    """Slightly moved, so that the orbit can leave a face or another invariant set that repels."""
    field, faces = dynamics.field, dynamics.faces
    noise = _PERTURBATION * (1 + dynamics.random.random(field.size)) * np.where(state < field.high, 1, -1)
    in_proportion = np.isin(faces.whole, faces.divided(faces.whole)) & (state != 0)
    return np.asarray(state + noise * np.where(in_proportion, np.abs(state), dynamics.scaling.units(state)))


def beside_attractor(dynamics: DynamicalSystem, attractor: InvariantSet) -> Array:
    """On a cycle with long waits, a missing species has time to invade unless it starts very rare indeed."""
    state, record = perturbed(dynamics, attractor.path[-1]), attractor.record
    if record.kind == Kind.CYCLE and attractor.solution is None:
        state[np.isin(dynamics.field.model.states, record.extinct)] *= _VERY_RARE
    return state


def beside_singular_corners(dynamics: DynamicalSystem, position: Array) -> Iterator[Array]:
    """Such a corner may attract only where one of its populations is far rarer than the other."""
    for corner in dynamics.singular_corners[:_MOST_CORNERS]:
        for order in dict.fromkeys([corner, corner[::-1]]):
            state, index = random_states(dynamics, position, 1)[0][0], list(order)
            state[index] = dynamics.faces.one_sided(index) * dynamics.scaling.scale[index] * _BY_CORNER
            yield state
