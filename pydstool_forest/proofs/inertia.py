"""Show that no matrix in an enclosure has an eigenvalue on the imaginary axis.

That follows if J'P + PJ is positive definite for some symmetric P. Floating-point numbers only choose P
and the basis in which that is tested.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from pydstool_forest.native.field import Array
from pydstool_forest.proofs.intervals import exactly, floats

# A basis of eigenvectors that is worse conditioned than this may be no basis but for rounding.
_ILL_CONDITIONED = 1e5


def _frames(matrix: Array) -> Iterator[tuple[Any, Any]]:
    """Pairs T'P and T, in which P is exactly symmetric."""
    values, vectors = np.linalg.eig(matrix)
    basis = np.where(values.imag < 0, vectors.imag, vectors.real)
    inverse = np.linalg.inv(basis) if np.linalg.det(basis) else np.full_like(basis, np.inf)
    if np.isfinite(inverse).all():
        right, left = exactly(basis), exactly(inverse)
        yield (left * right).transpose() * exactly(np.sign(values.real)[:, None] * inverse), right
    if not (np.abs(inverse) @ np.abs(basis)).max() < _ILL_CONDITIONED:
        with warnings.catch_warnings(action="ignore"):
            form = solve_continuous_lyapunov(matrix.T, np.eye(len(matrix)))
        if np.isfinite(form).all():
            yield exactly(np.triu(form) + np.triu(form, 1).T), exactly(np.eye(len(matrix)))


def _is_positive_definite(form: Any) -> bool:
    """By diagonal dominance, after a scaling."""
    size = form.rows()
    diagonal = [form[index, index].lb() for index in range(size)]
    if not all(entry > 0 for entry in diagonal):
        return False
    comparison = -np.array(floats(form.mag()))
    np.fill_diagonal(comparison, diagonal)
    weights = np.linalg.solve(comparison, np.sqrt(diagonal))
    if not (np.isfinite(comparison).all() and np.isfinite(weights).all() and (weights > 0).all()):
        return False
    return bool((exactly(comparison) * exactly(weights[:, None])).lb().min_coeff() > 0)


def is_hyperbolic(matrix: Any, slopes: Sequence[Any] = (), offsets: Sequence[Any] = ()) -> bool:
    """Of every sum of the matrix and of each slope times its offset."""
    try:
        for left, right in _frames(np.array(floats(matrix.mid()))):
            form = _symmetric(left * matrix * right)
            for slope, offset in zip(slopes, offsets, strict=True):
                form = form + _symmetric(left * slope * right) * offset
            if _is_positive_definite(form):
                return True
    except np.linalg.LinAlgError:
        pass
    return False


def _symmetric(matrix: Any) -> Any:
    return matrix + matrix.transpose()
