"""Recognize fields whose equilibria cannot be isolated points."""

import numpy as np

from pydstool_forest.dynamics.faces import Faces, Support
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.errors import InputError
from pydstool_forest.native.core import jacobians_at, values_at
from pydstool_forest.native.field import Array

# Least singular values that count as zero, of the Jacobian and of the probes' rates. Both matrices are
# equilibrated to entries of order one, so these leave room for rounding in any units.
_SINGULAR, _CONSERVED = 1e-11, 1e-9
# A component of a unit null vector. Smaller ones are its error, and would put stray states into the sum.
_ZERO_WEIGHT = 1e-7


def always_singular(faces: Faces, support: Support) -> bool:
    """Whether the Jacobian within a face is singular wherever it is probed."""
    index = np.array(support, dtype=int)
    matrices = jacobians_at(faces.field, faces.probes_on(support))[:, index[:, None], index]
    usable = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    for matrix in usable if support else ():
        for _ in range(3):
            for axis in (0, 1):
                matrix /= np.maximum(np.abs(matrix).max(axis=axis, keepdims=True), TINY)
        if np.linalg.svd(matrix, compute_uv=False)[-1] > _SINGULAR:
            return False
    return bool(support) and len(usable) > 0


def _rates(faces: Faces, support: Support) -> Array:
    rates = values_at(faces.field, faces.probes_on(support))[:, list(support)]
    return rates[np.isfinite(rates).all(axis=1)]


def conserved_sum(faces: Faces, support: Support) -> Array | None:
    """The weights of a weighted sum of the states that never changes, if there is one."""
    rates = _rates(faces, support)
    rates = rates / np.maximum(np.abs(rates).max(axis=1, keepdims=True), TINY)
    sizes = np.maximum(np.abs(rates).max(axis=0), TINY)
    _, values, vectors = np.linalg.svd(rates / sizes)
    if len(values) < len(support) or values[-1] > _CONSERVED:
        return None
    weights = np.where(np.abs(vectors[-1]) > _ZERO_WEIGHT, vectors[-1] / sizes, 0)
    return np.asarray(weights / weights[np.flatnonzero(weights)[0]])


def require_isolated(faces: Faces) -> None:
    """Raise an InputError that says how to reduce the model, if it has no isolated equilibria."""
    model = faces.field.model
    if not len(_rates(faces, faces.whole)):
        raise InputError(
            f"{model.name}: the right-hand sides are undefined (NaN or infinite) all over the domain."
        )
    if not always_singular(faces, faces.whole):
        return
    raise InputError(
        f"{model.name}: the Jacobian is singular everywhere, so equilibria are not isolated. Remove any "
        "state that nothing depends on, or use a conserved quantity to eliminate one."
    )
