"""Eigenvalues of equilibria, block by block, and what they say about stability."""

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.faces import Faces, Support
from pydstool_forest.dynamics.floats import HUGE, ROUNDING, TINY
from pydstool_forest.native.core import jacobians_at
from pydstool_forest.native.field import Array

Spectrum = NDArray[np.complex128]
# In the user's units: negligible in any of them, while its first few powers do not underflow.
_FACE_OFFSET = 1e-60
# Relative to the eigenvalue's modulus. Otherwise rounding would decide whether a centre is stable.
_ZERO_REAL_PART = 1e-12
# Relative to its modulus: rounding can turn a double real eigenvalue into a pair this far off the axis.
_SPLIT_BY_ROUNDING = 1e-7


def _jacobians(faces: Faces, points: Array) -> Array:
    matrices = jacobians_at(faces.field, points)
    if np.isfinite(matrices).all():
        return matrices
    # A slope that is 0/0 on a face is taken from just beside it.
    beside = points.copy()
    states = beside[:, : faces.field.size]
    states[states == 0] = _FACE_OFFSET
    matrices = np.where(np.isfinite(matrices), matrices, jacobians_at(faces.field, beside))
    return np.nan_to_num(matrices, posinf=HUGE, neginf=-HUGE)


def _logarithms(changes: Spectrum) -> Spectrum:
    """Of 1 + `changes`, with all digits near the multiplier 1."""
    squares = np.abs(1 + changes) ** 2
    near_one = np.log1p(np.maximum(changes.real * (2 + changes.real) + changes.imag**2, -0.5))
    moduli = np.where(squares < 0.5, np.log(squares + TINY), near_one) / 2
    return np.asarray(moduli + 1j * np.arctan2(changes.imag + 0.0, 1 + changes.real))


def shown_spectrum(faces: Faces, values: Spectrum) -> Spectrum:
    """Eigenvalues as the user knows them: for a map, its multipliers."""
    if not faces.field.period:
        return values
    multipliers = np.where(np.abs(values.imag) == np.pi, -np.exp(values.real), np.exp(values))
    return np.where(np.abs(multipliers) < ROUNDING, 0, multipliers)


def by_falling_real_part(values: Spectrum) -> Spectrum:
    return np.sort(values, axis=-1)[..., ::-1]


def block_spectra(faces: Faces, points: Array, blocks: list[Support]) -> list[Spectrum]:
    """For each block, one row of eigenvalues for each point. A real part within rounding of zero is zero.

    For a map they are the logarithms of its multipliers, so that the imaginary axis decides stability too.
    """
    matrices = _jacobians(faces, points)
    spectra = []
    for block in blocks:
        index = np.array(block)
        part = matrices[:, index[:, None], index]
        values = (part[:, 0] if len(block) == 1 else np.linalg.eigvals(part)).astype(complex)
        sizes = np.abs(values)
        if faces.field.period:
            values = _logarithms(values)
        values.real[
            np.abs(values.real) < _ZERO_REAL_PART * sizes + ROUNDING * sizes.max(axis=1, keepdims=True)
        ] = 0
        spectra.append(by_falling_real_part(values))
    return spectra


def eigenvalues(faces: Faces, z: Array) -> Spectrum:
    spectra = block_spectra(faces, z[None], faces.blocks(faces.support_of(z)))
    return by_falling_real_part(np.concatenate(spectra, axis=1)[0])


def type_of(values: Spectrum) -> str:
    if (values.real == 0).any():
        return "non-hyperbolic"
    if values[0].real > 0 > values[-1].real:
        return "saddle"
    turns = (np.abs(values.imag) > _SPLIT_BY_ROUNDING * np.abs(values)) & (np.abs(values.imag) != np.pi)
    return f"{'stable' if values[0].real < 0 else 'unstable'} {'focus' if turns.any() else 'node'}"


def neutral_pair(values: Spectrum) -> tuple[list[int], float]:
    """The indices of the two eigenvalues that come nearest to cancelling, and their product.

    That is the squared frequency at a Hopf point, and is negative at a neutral saddle.
    """
    rows, columns = np.triu_indices(len(values), 1)
    first, second = values[rows], values[columns]
    # The mean size keeps the ratio small at a double zero.
    sizes = np.abs(first) + np.abs(second) + np.abs(values).mean()
    best = np.argmin(np.abs(first + second) / sizes)
    return [int(rows[best]), int(columns[best])], float((first[best] * second[best]).real)
