"""A special point with the system that defines it, and its record for the user."""

import functools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem, Sample
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.map_normal_forms import exact_cubic_coefficient
from pydstool_forest.dynamics.normal_forms import Expansion, Kernel, first_lyapunov
from pydstool_forest.dynamics.roots.continua import at_rest
from pydstool_forest.dynamics.roots.edges import BY_EDGE, ON_EDGE, at_degenerate_edge, near_edge
from pydstool_forest.dynamics.stability import eigenvalues, shown_spectrum
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.invasion import invaded_side, invaders
from pydstool_forest.problems.equilibria.orbits import orbit_of, orbit_record, shown_kind
from pydstool_forest.results.kinds import Criticality, Kind
from pydstool_forest.results.parts import Point

CROSSINGS = (Kind.TRANSCRITICAL, Kind.PITCHFORK, Kind.BRANCH_POINT)
BRANCH_KINDS = (Kind.FOLD, Kind.HOPF, Kind.PERIOD_DOUBLING, Kind.KINK, *CROSSINGS)
"""Kinds of point on a branch in one parameter. A map's torus points count as Hopf points until shown."""
BORDERS = (Kind.DOMAIN, Kind.INFINITY, Kind.SINGULARITY)
"""Kinds at which an equilibrium drops out of the diagram without a bifurcation."""
# Scaled distance: polished points this close are one. It leaves room above Newton's tolerance.
SAME_POINT = 1e-7
# Scaled distance: a point known only roughly, as the end of a curve is, is at another one this near.
NEAR_POINT = 1e-3
# A point is known to within this many times its estimated error, which gives only the order of magnitude.
ERROR_FACTOR = 10
# As a share of the Jacobian's largest entry squared: keeps the squared frequency's scale off zero.
_LEAST_FREQUENCY_SCALE = 1e-4
# As a share of the window: a point this near to an edge is on it but for rounding.
EDGE_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class SpecialPoint:
    """`sample` solves `system`. Freeing a second parameter in that system gives the curve of such points."""

    kind: Kind
    system: DefiningSystem
    sample: Sample
    coefficients: dict[str, float] = field(default_factory=dict)
    criticality: Criticality | None = None
    at_kink: bool | None = None

    @property
    def z(self) -> Array:
        return self.system.z(self.sample.y)

    @property
    def position(self) -> Array:
        return self.system.scaling.position(self.z)

    @functools.cached_property
    def place(self) -> Array:
        return self.system.scaling.place(self.z)


def face_of(system: DefiningSystem) -> Support:
    """The face on which a system's equilibria lie."""
    return tuple(row for row in system.rows if row < system.scaling.field.size)


def _expansion_at(dynamics: DynamicalSystem, system: DefiningSystem, y: Array) -> Expansion:
    return Expansion(dynamics.scaling, system.z(y), dynamics.faces.closure({*face_of(system), *system.block}))


def kernel_at(dynamics: DynamicalSystem, system: DefiningSystem, y: Array, borders: Array) -> Kernel:
    """At one solution of a system, or at each of many."""
    return Kernel(_expansion_at(dynamics, system, y), system.block, *system.null_vectors(borders))


def lyapunov_at(dynamics: DynamicalSystem, system: DefiningSystem, y: Array, borders: Array) -> Array:
    """The first Lyapunov coefficient at one solution of a Hopf system, or at each of many.

    For a map it is the cubic coefficient at a torus point or a period doubling.
    """
    expansion = _expansion_at(dynamics, system, y)
    if dynamics.field.period:
        rows = np.atleast_2d(y)
        multipliers = np.exp(1j * system.frequency(rows)) if system.is_torus else np.full(len(rows), -1)
        pairs = zip(system.z(rows), multipliers, strict=True)
        cubics = [exact_cubic_coefficient(dynamics.field, z, expansion.states, value) for z, value in pairs]
        return np.reshape(cubics, y.shape[:-1])
    return first_lyapunov(expansion, system.block, system.frequency(y), *system.null_vectors(borders))


def hopf_system(system: DefiningSystem, block: Support, z: Array, frequency: float) -> DefiningSystem:
    """The Hopf system on the same face, scaled for a polish at z, however low the frequency."""
    if system.scaling.field.period:
        return replace(system, kind=Condition.HOPF, block=block, auxiliary_scale=1.0, shift=0.0)
    rate = np.abs(Expansion(system.scaling, z, block).jacobian).max()
    return replace(
        system,
        kind=Condition.HOPF,
        block=block,
        auxiliary_scale=float(frequency**2 + _LEAST_FREQUENCY_SCALE * rate**2),
    )


def can_oscillate(dynamics: DynamicalSystem, support: Support, block: Support) -> bool:
    """Whether cycles around an equilibrium on a face, in the directions of `block`, stay in the domain."""
    perturbed = set(dynamics.faces.closure({*support, *block})).difference(support)
    return not dynamics.faces.one_sided(perturbed).any()


def is_edge_effect(dynamics: DynamicalSystem, special: SpecialPoint) -> bool:
    """Whether a point is there only because the model breaks down on an edge of the window."""
    if special.kind in (*BORDERS, Kind.BRANCH_POINT) and near_edge(dynamics.scaling, special.z, 10 * ON_EDGE):
        return True
    if near_edge(dynamics.scaling, special.z, EDGE_ROUNDING) and not at_rest(dynamics.scaling, special.z):
        return True
    return at_degenerate_edge(dynamics.scaling, special.z) or _only_lacks_losses(dynamics, special)


def _only_lacks_losses(dynamics: DynamicalSystem, special: SpecialPoint) -> bool:
    """Whether a crossing is there because a range begins with a rate of loss of zero.

    Extinction is stable for every positive rate then, and a negative one has no meaning.
    """
    if special.kind not in CROSSINGS or len(dynamics.window) > 1 or special.position[0] > ON_EDGE:
        return False
    ((low, _),) = dynamics.window.values()
    inside, size = dynamics.scaling.at(np.array([BY_EDGE])), dynamics.field.size
    inside[:size] = dynamics.on_faces(special.z)[:size]
    absent = np.flatnonzero((inside[:size] == 0) & (dynamics.field.low == 0))
    change = dynamics.field.jacobian(inside) - dynamics.field.jacobian(special.z)
    return bool(low == 0 and (change[absent, absent] < 0).any())


def add_if_new(
    dynamics: DynamicalSystem, known: list[SpecialPoint], special: SpecialPoint, within: float = 1e-6
) -> bool:
    alike = [other for other in known if other.kind == special.kind]
    if alike:
        distances = np.abs(np.array([other.place for other in alike]) - special.place).max(axis=1)
        errors = np.array([other.sample.error for other in alike]) + special.sample.error
        if (distances < np.maximum(within, ERROR_FACTOR * errors)).any():
            return False
    known.append(special)
    return True


def point_record(dynamics: DynamicalSystem, special: SpecialPoint) -> Point:
    scaling, z = dynamics.scaling, special.z
    varied = list(scaling.parameters)
    rounding = 4 * np.finfo(float).eps * (np.abs(z[varied]) + scaling.scale[varied])
    coefficients = {
        name: float(value) for name, value in special.coefficients.items() if math.isfinite(value)
    }
    found = Point(
        kind=shown_kind(dynamics.field, special.kind),
        pars=scaling.pars(z),
        state=scaling.state(z),
        error=float((special.sample.error * scaling.scale[varied] + rounding).max()),
        eigenvalues=shown_spectrum(dynamics.faces, eigenvalues(dynamics.faces, z)),
        coefficients=coefficients or None,
        criticality=special.criticality,
        at_kink=special.at_kink,
    )
    if special.kind == Kind.TRANSCRITICAL and (species := invaders(dynamics, z)):
        found = replace(
            found, species=species, invades=invaded_side(dynamics, z) if len(varied) == 1 else None
        )
    if dynamics.field.period < 2:
        return found
    orbit = orbit_of(dynamics, z)
    return replace(
        found,
        state=scaling.state(orbit.mean(axis=0)),
        eigenvalues=None,
        period=float(len(orbit)),
        multipliers=found.eigenvalues,
        orbit=orbit_record(dynamics, orbit),
    )
