"""Every equilibrium of a model at its present parameter values."""

from dataclasses import replace

import numpy as np

from pydstool_forest.analyses.outputs import domain_advice
from pydstool_forest.dynamics.centre_manifold import growth_sign
from pydstool_forest.dynamics.roots.continua import CONTINUUM, on_continuum
from pydstool_forest.dynamics.roots.verification import blur, unblurred
from pydstool_forest.dynamics.stability import Spectrum, eigenvalues, shown_spectrum, type_of
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.model.loading import load
from pydstool_forest.native.field import Array
from pydstool_forest.results.base import assignments, current_versions
from pydstool_forest.results.equilibria import Equilibria, Equilibrium

# The starts on each face in a round, and the rounds after which endless equilibria are given up on.
_STARTS, _ROUNDS = 600, 6


def all_equilibria(dynamics: DynamicalSystem) -> Array:
    """Search in rounds, each starting around what is known, until one finds nothing new."""
    if dynamics.averaged:
        return dynamics.known[:0]
    dynamics.known = unblurred(dynamics.scaling, dynamics.distinct(dynamics.known))
    for _ in range(_ROUNDS):
        before = len(dynamics.known)
        found = np.concatenate([dynamics.search(np.empty((1, 0)), _STARTS), dynamics.known])
        dynamics.known = unblurred(dynamics.scaling, dynamics.distinct(found))
        if len(dynamics.known) == before:
            return dynamics.known
    dynamics.warn("the search was still finding new equilibria when it stopped; narrow the states' domain.")
    return dynamics.known


def _certain_eigenvalues(dynamics: DynamicalSystem, z: Array) -> Spectrum:
    """A real part that changes sign within the rounding of z, as at a fold or a kink, is zero."""
    shift = blur(dynamics.scaling, z)
    values, above, below = (
        eigenvalues(dynamics.faces, dynamics.pinned(z + side * shift)) for side in (0, 1, -1)
    )
    values.real[above.real * below.real < 0] = 0
    return values


def equilibrium_record(dynamics: DynamicalSystem, z: Array) -> Equilibrium:
    values, state = _certain_eigenvalues(dynamics, z), dynamics.scaling.state(z)
    sign = np.sign(values[0].real) or growth_sign(dynamics, z) * (eigenvalues(dynamics.faces, z)[0].real == 0)
    if not values.real.all() and on_continuum(dynamics.scaling, z):
        dynamics.warn(CONTINUUM)
    elif sign == 0:
        dynamics.warn(
            f"the eigenvalues do not decide whether the equilibrium at {assignments(state)} is stable."
        )
    extinct = dynamics.faces.extinct(dynamics.faces.support_of(z))
    stable = bool(sign < 0)
    shown = shown_spectrum(dynamics.faces, values)
    return Equilibrium(state=state, eigenvalues=shown, stable=stable, type=type_of(values), extinct=extinct)


@np.errstate(all="ignore")
def equilibria(model: object) -> Equilibria:
    """Return every equilibrium within the states' domain, with its eigenvalues.

    Newton's method runs from many starts, over many orders of magnitude and on each invariant face.
    A forced model also gets the `cycles` that are locked to its forcing.
    """
    dynamics = DynamicalSystem(load(model), {})
    found, cycles = [equilibrium_record(dynamics, z) for z in all_equilibria(dynamics)], None
    if dynamics.averaged:
        from pydstool_forest.analyses.locked import locked_solutions

        found, cycles = locked_solutions(dynamics)
    return Equilibria(
        model=dynamics.posed.original.to_dict(),
        versions=current_versions(),
        warnings=tuple(dynamics.warnings),
        advice=domain_advice(dynamics, (one.state for one in found)),
        equilibria=tuple(replace(one, derived=dynamics.outputs.of(one.state)) for one in found),
        cycles=None if cycles is None else tuple(cycles),
    )
