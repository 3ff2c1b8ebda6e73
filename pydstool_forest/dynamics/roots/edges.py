"""Edges of the window on which the model itself breaks down, as at r = 0 or K = 0 in r*x*(1 - x/K)."""

import numpy as np

from pydstool_forest.dynamics.roots.continua import on_continuum
from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.field import Array

# A share of the window. Far above the tolerance, since a point on a degenerate edge is located poorly.
ON_EDGE = 1e-6
# Curves are drawn to within this share of the window, so a narrower strip along an edge does not show.
BY_EDGE = 1e-3


def near_edge(scaling: Scaling, z: Array, within: float) -> bool:
    return bool((np.abs(scaling.position(z) - 0.5) > 0.5 - within).any())


def at_degenerate_edge(scaling: Scaling, z: Array, within: float = ON_EDGE) -> bool:
    """Whether z is by an edge on which the field is undefined or equilibria are not isolated.

    Eigenvalues vanish there, but no bifurcation is to be seen from inside the window.
    """
    if not near_edge(scaling, z, within):
        return False
    position, field = scaling.position(z), scaling.field
    on_edge = scaling.at(np.where(np.abs(position - 0.5) > 0.5 - within, position.round(), position))
    on_edge[: field.size], on_edge[field.time_slot :] = z[: field.size], z[field.time_slot :]
    return not np.isfinite(field.rates(on_edge)).all() or on_continuum(scaling, on_edge)
