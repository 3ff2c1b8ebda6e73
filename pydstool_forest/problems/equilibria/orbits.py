"""A map's fixed points and cycles are equilibria of its change. Here they get their own names and orbits."""

from itertools import pairwise

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.core import values_at
from pydstool_forest.native.field import Array, Field
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Orbit

# In scaled states: points of an orbit that are nearer are one, as far as a solution at a crossing can tell.
SAME_POINT_OF_ORBIT = 1e-5
_OF_MAPS = {
    Kind.HOPF: Kind.TORUS,
    Kind.BOGDANOV_TAKENS: Kind.RESONANCE_1,
    Kind.GENERALIZED_HOPF: Kind.CHENCINER,
    Kind.ZERO_HOPF: Kind.FOLD_TORUS,
    Kind.DOUBLE_HOPF: Kind.DOUBLE_TORUS,
}
_OF_CYCLES = {
    **_OF_MAPS,
    **dict.fromkeys((Kind.TRANSCRITICAL, Kind.PITCHFORK, Kind.BRANCH_POINT), Kind.CYCLE_BRANCH_POINT),
    Kind.EQUILIBRIUM: Kind.CYCLE,
    Kind.FOLD: Kind.CYCLE_FOLD,
    Kind.CUSP: Kind.CYCLE_CUSP,
}


def shown_kind(field: Field, kind: Kind) -> Kind:
    return (_OF_CYCLES if field.period > 1 else _OF_MAPS if field.period else {}).get(kind, kind)


def shown_end(field: Field, end: End) -> End:
    return End.RESONANCE if field.period and end == End.BOGDANOV_TAKENS else end


def orbits_of(dynamics: DynamicalSystem, z: Array) -> Array:
    """The vectors z of the orbit from each row of z, indexed by step and then by row."""
    size, orbits = dynamics.field.size, np.tile(z, (dynamics.field.period, 1, 1))
    orbits[1:, :, dynamics.field.time_slot :] = 0
    points = np.zeros((len(z), len(dynamics.map.base)))
    for before, after in pairwise(orbits):
        points[:, : dynamics.field.time_slot] = before[:, : dynamics.field.time_slot]
        after[:, :size] = values_at(dynamics.map, points)[:, :size]
    return orbits


def orbit_of(dynamics: DynamicalSystem, z: Array) -> Array:
    return orbits_of(dynamics, z[None])[:, 0]


def least_period(dynamics: DynamicalSystem, z: Array) -> int:
    places = dynamics.scaling.scaled(orbit_of(dynamics, z), dynamics.faces.whole)
    returns = np.flatnonzero(np.abs(places[1:] - places[0]).max(axis=1) < SAME_POINT_OF_ORBIT)
    return int(returns[0]) + 1 if len(returns) else dynamics.field.period


def orbit_record(dynamics: DynamicalSystem, orbit: Array) -> Orbit:
    """It ends where it began."""
    closed = np.vstack([orbit, orbit[:1]])
    return Orbit(time=np.arange(len(closed), dtype=float), states=dynamics.scaling.series(closed))


def absent_from(dynamics: DynamicalSystem, orbit: Array) -> tuple[str, ...]:
    """The states that are zero all along an orbit, and stay so."""
    faces = dynamics.of_period(1).faces
    return faces.extinct(faces.support_of(np.abs(orbit).max(axis=0)))
