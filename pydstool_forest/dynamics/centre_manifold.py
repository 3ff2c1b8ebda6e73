"""Whether an equilibrium is stable, even where an eigenvalue is zero for all parameter values.

That is so for a population that grows as its square when rare, or dies only of crowding.
"""

import numpy as np

from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.normal_forms import Expansion, Kernel, first_lyapunov
from pydstool_forest.dynamics.stability import Spectrum, block_spectra
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array

# Relative to the terms of its row: a smaller quadratic coefficient is rounding.
_NEGLIGIBLE = 1e-9


def _sign_on_manifold(
    dynamics: DynamicalSystem, z: Array, face: Support, block: Support, neutral: Spectrum
) -> float:
    """From the leading coefficient of the normal form. A semi-stable equilibrium counts as unstable."""
    faces, index = dynamics.faces, np.array(block)
    expansion = Expansion(dynamics.scaling, z, faces.closure({*face, *block}))
    matrix, frequency = dynamics.field.jacobian(z)[index[:, None], index], abs(neutral[0].imag)
    if (
        len(neutral) != 1 + bool(frequency)
        or not np.isfinite(matrix).all()
        or (frequency and faces.field.period)
    ):
        return 0.0
    left, _, right = np.linalg.svd(
        matrix @ matrix + frequency**2 * np.eye(len(block)) if frequency else matrix
    )
    if frequency:
        return float(np.sign(first_lyapunov(expansion, block, np.array(frequency), right[-1], left[:, -1])))
    kernel = Kernel(expansion, block, right[-1], left[:, -1])
    quadratic = float(kernel.quadratic() / (kernel.left @ kernel.right))
    if not abs(quadratic) > _NEGLIGIBLE * np.abs(kernel.left @ expansion.bend(kernel.right)).max():
        return float(np.sign(kernel.cubic()))
    # Only the side within the domain counts.
    inward = (faces.one_sided(expansion.states) * ~np.isin(expansion.states, face)) @ kernel.right
    return float(np.sign(quadratic * inward)) if inward else 1.0


def growth_signs(dynamics: DynamicalSystem, points: Array, face: Support, *, alike: bool = False) -> Array:
    """For each equilibrium z on a face: -1 if it is stable, 1 if it is not, and 0 if that is not decided.

    Among points that are `alike`, an eigenvalue that is zero at only some of them is so by rounding.
    """
    blocks = dynamics.faces.blocks(face)
    spectra = block_spectra(dynamics.faces, points, blocks)
    signs = np.sign(np.max([values[:, 0].real for values in spectra], axis=0))
    for index in () if alike and signs.any() else np.flatnonzero(signs == 0):
        neutral = {
            block: values[index][values[index].real == 0]
            for block, values in zip(blocks, spectra, strict=True)
        }
        found = np.nan_to_num(
            [
                _sign_on_manifold(dynamics, points[index], face, *entry)
                for entry in neutral.items()
                if len(entry[1])
            ]
        )
        # Several neutral directions that attract one by one may still repel together.
        signs[index] = found.max() if len(found) == 1 else max(found.max(), 0)
    return np.asarray(signs)


def growth_sign(dynamics: DynamicalSystem, z: Array) -> float:
    return float(growth_signs(dynamics, dynamics.pinned(z)[None], dynamics.faces.support_of(z))[0])
