"""Floquet multipliers of a cycle, within its face and across it."""

from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.faces import Faces, Support
from pydstool_forest.dynamics.stability import Spectrum, block_spectra
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.native.core import jacobians_at
from pydstool_forest.native.field import Array

# The flow maps must carry the field's direction along the orbit to within this angle, in radians.
# Otherwise the trivial multiplier cannot be split off.
_MISALIGNMENT = 0.02
# Failing that, the whole product is trusted if it has the trivial multiplier 1 to within this.
_TRIVIAL_ERROR = 1e-3
# Beside a multiplier of this size, rounding hides those near the unit circle.
_LARGEST = 1e11
# Logarithms of multipliers are cut off here, since exp overflows at about 709.
_LARGEST_LOGARITHM = 600.0
# Relative to the amplitude: a state that moves less is constant but for the corrector's error.
_CONSTANT = 1e-6
NEUTRAL = 1e-6
"""A multiplier this near to the unit circle is on it, since the mesh's error could put it on either side."""


class Floquet(NamedTuple):
    """The multipliers within the face, without the trivial one, and those of each group of invaders."""

    inner: Spectrum
    outer: dict[Support, Spectrum]
    reliable: bool

    @property
    def all(self) -> Spectrum:
        """The trivial multiplier, then the others by falling modulus."""
        others = np.concatenate([self.inner, *self.outer.values()])
        return np.append(1.0, others[np.lexsort((-others.imag, -np.abs(others)))])

    @property
    def stable(self) -> bool:
        return bool(abs(self.all[1]) < 1 - NEUTRAL / 100)

    @property
    def decisive(self) -> bool:
        """Whether `stable` can be trusted."""
        largest = abs(self.all[1])
        return bool(largest > _LARGEST or (self.reliable and abs(largest - 1) > NEUTRAL / 100))


def _eigenvalues_of_product(maps: Array) -> Spectrum:
    """Of maps[-1] @ ... @ maps[0], multiplied pairwise and rescaled against overflow."""
    logarithm = 0.0
    while len(maps) > 1:
        sizes = np.abs(maps).max(axis=(1, 2), keepdims=True)
        maps, logarithm = maps / sizes, logarithm + np.log(sizes).sum()
        paired = len(maps) // 2 * 2
        maps = np.concatenate([maps[1:paired:2] @ maps[:paired:2], maps[paired:]])
    values = np.linalg.eigvals(np.nan_to_num(maps[0])).astype(complex)
    return np.asarray(values * np.exp(min(np.nan_to_num(logarithm), _LARGEST_LOGARITHM)))


def flow_maps(cycle: Cycle) -> Array:
    """For each mesh interval, the matrix that carries a small deviation from its start to its end."""
    assert cycle.flow_maps is not None
    size = cycle.frame.size
    try:
        return np.asarray(-np.linalg.solve(cycle.flow_maps[1], cycle.flow_maps[0])[:, :size, :size])
    except np.linalg.LinAlgError:
        return np.zeros((len(cycle.mesh) - 1, size, size))


def _in_a_plane(cycle: Cycle) -> Spectrum | None:
    """The multipliers if only two states move, and the others do not feel them.

    The trace then gives the one in that plane, where a cycle can neither double nor shed a torus.
    """
    frame = cycle.frame
    moves = cycle.spans[: frame.size] > _CONSTANT * cycle.amplitude
    if moves.sum() != 2 or frame.size == 2 or frame.scaling.field.switches:
        return None
    jacobians = np.nan_to_num(jacobians_at(frame.scaling.field, frame.z(cycle.orbit, cycle.position)))
    plane, others = frame.index[moves], frame.index[~moves]
    if jacobians[:, others[:, None], plane].any():
        return None
    traces = frame.rates(cycle.orbit, cycle.position)[1] - jacobians[:, others, others].sum(axis=1)
    return np.concatenate([_scalar(cycle, traces), _outer(cycle, jacobians, tuple(others.tolist()))])


def _inner(cycle: Cycle) -> tuple[Spectrum, bool]:
    frame = cycle.frame
    rates, traces = frame.rates(cycle.orbit, cycle.position)
    if frame.size == 2 and not frame.scaling.field.switches:
        return _scalar(cycle, traces), True
    if (planar := _in_a_plane(cycle)) is not None:
        return planar, True
    # Reflections that turn the field into the first axis split the trivial multiplier off each map.
    mirrors = rates[:: meshes.DEGREE] / np.linalg.norm(rates[:: meshes.DEGREE], axis=1, keepdims=True)
    mirrors[-1] = mirrors[0]
    mirrors[:, 0] += np.copysign(1.0, mirrors[:, 0])
    turns = np.eye(frame.size) - mirrors[:, :, None] * mirrors[:, None] / np.abs(mirrors[:, :1, None])
    maps = flow_maps(cycle)
    turned = turns[1:] @ maps @ turns[:-1]
    aligned = bool((np.abs(turned[:, 1:, 0]).max(axis=1) < _MISALIGNMENT * np.abs(turned[:, 0, 0])).all())
    if frame.size == 2:
        return _scalar(cycle, traces), aligned
    values = _eigenvalues_of_product(turned[:, 1:, 1:])
    if not aligned:
        whole = _eigenvalues_of_product(maps)
        trivial = np.abs(whole - 1).argmin()
        if abs(whole[trivial] - 1) < _TRIVIAL_ERROR:
            values, aligned = np.delete(whole, trivial), True
    return values, aligned and bool(np.abs(values).max() < _LARGEST)


def _scalar(cycle: Cycle, rates: Array) -> Spectrum:
    return np.exp([min(cycle.period * float(cycle.quadrature @ rates), _LARGEST_LOGARITHM)]).astype(complex)


def _outer(cycle: Cycle, jacobians: Array, block: Support) -> Spectrum:
    if len(block) == 1:
        return _scalar(cycle, jacobians[:, block[0], block[0]])
    from scipy.linalg import expm

    index = np.array(block)
    part = jacobians[:, index[:, None], index]
    first, middle, last = part[:-1:2], part[1::2], part[2::2]
    # Magnus's expansion to fourth order, on half an interval at a time.
    steps = cycle.period * np.diff(meshes.halved(cycle.mesh))[:, None, None]
    exponents = steps * (first + 4 * middle + last) / 6 + steps**2 * (last @ first - first @ last) / 12
    return _eigenvalues_of_product(expm(exponents))


def floquet(faces: Faces, cycle: Cycle) -> Floquet:
    """Of a corrected cycle."""
    inner, reliable = _inner(cycle)
    outer = {}
    if blocks := faces.blocks(cycle.frame.states)[1:]:
        jacobians = np.nan_to_num(jacobians_at(faces.field, cycle.frame.z(cycle.orbit, cycle.position)))
        outer = {block: _outer(cycle, jacobians, block) for block in blocks}
    return Floquet(inner, outer, reliable)


def floquet_at_rest(faces: Faces, cycle: Cycle) -> Floquet:
    """Of a Hopf point, taken as a cycle of no amplitude."""
    blocks = faces.blocks(cycle.frame.states)
    spectra = block_spectra(faces, cycle.frame.z(cycle.orbit[:1], cycle.position), blocks)
    exponents = [values[0] * cycle.period for values in spectra]
    inner, *outer = (np.exp(np.minimum(v.real, _LARGEST_LOGARITHM) + 1j * v.imag) for v in exponents)
    pair = [np.abs(exponents[0] - sign * 2j * np.pi).argmin() for sign in (1, -1)]
    return Floquet(np.append(np.delete(inner, pair), 1.0), dict(zip(blocks[1:], outer, strict=True)), True)
