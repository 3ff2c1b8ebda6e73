"""Which absent species a transcritical bifurcation lets in."""

import numpy as np

from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.stability import block_spectra
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array

# As a share of the window: far above the error of a point, and well short of the next one.
_BESIDE = 1e-6
# Relative to the largest eigenvalue: a rate of growth that is zero to the corrector's tolerance.
_NEUTRAL = 1e-6


def _neutral_block(dynamics: DynamicalSystem, z: Array) -> Support:
    faces, support = dynamics.faces, dynamics.faces.support_of(z)
    blocks = faces.blocks(support)
    spectra = [values[0] for values in block_spectra(faces, dynamics.pinned(z)[None], blocks)]
    rates = {block: abs(values[0].real) for block, values in zip(blocks, spectra, strict=True)}
    rates.pop(support, None)
    block = min(rates, key=rates.__getitem__, default=())
    return block if block and rates[block] <= _NEUTRAL * max(np.abs(np.hstack(spectra)).max(), 1) else ()


def invaders(dynamics: DynamicalSystem, z: Array) -> tuple[str, ...] | None:
    """None if the branches cross away from a face."""
    z, names = dynamics.on_faces(z), dynamics.field.model.states
    absent = dynamics.faces.extinct(dynamics.faces.support_of(z))
    return tuple(names[state] for state in _neutral_block(dynamics, z) if names[state] in absent) or None


def invaded_side(dynamics: DynamicalSystem, z: Array) -> str | None:
    """Along the only parameter."""
    z, growing = dynamics.on_faces(z), []
    block, position = _neutral_block(dynamics, z), dynamics.scaling.position(z)
    for side, offset in (("below", -_BESIDE), ("above", _BESIDE)):
        for beside in dynamics.refine(position + offset, [z])[:1]:
            rate = block_spectra(dynamics.faces, dynamics.pinned(beside)[None], [block])[0][0, 0].real
            growing += [side] * bool(rate > 0)
    return growing[0] if len(growing) == 1 else None
