"""Evaluate expressions in a model's own terms, so that a study never types a formula a second time."""

from collections.abc import Mapping

import numpy as np

import pydstool_forest as pf
from pydstool_forest.analyses.phase.nullclines import nullclines, rates_at
from pydstool_forest.native.field import Field
from pydstool_forest.results.codec import Floats

Limits = Mapping[str, tuple[float, float]]


def with_equations(model: pf.Model, varspecs: Mapping[str, str], **derived: str) -> pf.Model:
    """The model with other equations. A state that they leave out can be given as `derived`."""
    spec = model.to_dict()
    for table in ("xdomain", "ics"):
        spec[table] = {name: value for name, value in spec[table].items() if name in varspecs}
    return pf.load(spec | {"varspecs": varspecs, "derived": {**model.derived, **derived}})


def evaluate(model: pf.Model, expression: str, **states: Floats | float) -> Floats:
    """An expression at the given states. The others have the model's start values."""
    varspecs = dict.fromkeys(model.states, "0") | {model.states[0]: expression}
    columns = np.broadcast_arrays(*(states.get(name, model.ics[name]) for name in model.states))
    return rates_at(Field(with_equations(model, varspecs)), np.stack(columns, axis=-1))[..., 0]


def isocline(model: pf.Model, state: str, limits: Limits) -> Floats:
    """Where the rate of one of two states is zero, off the edges of `limits`.

    There is a row for each of `limits`, in their order, and NaN between separate pieces.
    """
    box = np.transpose([limits[name] for name in model.states]).astype(float)
    lines = nullclines(Field(model), model.states.index(state), *box)
    inner = [line for line in lines if np.ptp(line, axis=0).all()]
    joined = np.vstack([part for line in inner for part in (line, [np.nan] * 2)] or [[np.nan] * 2])
    return joined.T[[model.states.index(name) for name in limits]]
