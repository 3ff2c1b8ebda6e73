"""Every equilibrium of a model at its present parameter values."""

import numpy as np

from pydstool_forest.analysis.search.continua import CONTINUUM, on_continuum
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.analysis.search.vetting import blur, unblurred
from pydstool_forest.dynamics.stability import Spectrum, eigenvalues, type_of
from pydstool_forest.model.loading import load
from pydstool_forest.native.field import Array
from pydstool_forest.results.base import assignments, current_versions
from pydstool_forest.results.equilibria import Equilibria, Equilibrium

_ROUNDS = 6


def all_equilibria(survey: Survey) -> Array:
    """Search in rounds, each starting around what is known, until one finds nothing new."""
    survey.known = unblurred(survey.chart, survey.distinct(survey.known))
    for _ in range(_ROUNDS):
        before = len(survey.known)
        found = np.concatenate([survey.search(np.empty((1, 0)), 600), survey.known])
        survey.known = unblurred(survey.chart, survey.distinct(found))
        if len(survey.known) == before:
            return survey.known
    survey.warn("the search was still finding new equilibria when it stopped; narrow the states' domain.")
    return survey.known


def _certain_eigenvalues(survey: Survey, z: Array) -> Spectrum:
    """A real part that changes sign within the rounding of z, as at a fold or a kink, is zero."""
    shift = blur(survey.chart, z)
    values, above, below = (eigenvalues(survey.faces, survey.pinned(z + side * shift)) for side in (0, 1, -1))
    values.real[above.real * below.real < 0] = 0
    return values


def equilibrium_record(survey: Survey, z: Array) -> Equilibrium:
    values, state = _certain_eigenvalues(survey, z), survey.chart.state(z)
    if not values.real.all() and on_continuum(survey.chart, z):
        survey.warn(CONTINUUM)
    elif values[0].real == 0:
        survey.warn(
            f"the eigenvalues do not decide whether the equilibrium at {assignments(state)} is stable."
        )
    extinct = survey.faces.extinct(survey.faces.support_of(z))
    stable = bool(values[0].real < 0)
    return Equilibrium(state=state, eigenvalues=values, stable=stable, type=type_of(values), extinct=extinct)


@np.errstate(all="ignore")
def equilibria(model: object) -> Equilibria:
    """Return every equilibrium within the states' domain, with its eigenvalues.

    Newton's method runs from many starts, over many orders of magnitude and on each invariant face.
    """
    survey = Survey(load(model), {})
    found = [equilibrium_record(survey, z) for z in all_equilibria(survey)]
    return Equilibria(
        model=survey.field.model.to_dict(),
        versions=current_versions(),
        warnings=tuple(survey.warnings),
        equilibria=tuple(found),
    )
