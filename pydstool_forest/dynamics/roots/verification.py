"""Which of the points at which Newton's method stops are equilibria, and which of those are the same."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.faces import Faces, Support
from pydstool_forest.dynamics.roots.continua import on_continuum, typical_rates
from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.core import find_roots, jacobians_at
from pydstool_forest.native.field import Array, Field

# In scaled states. Rounding leaves a double root only half its digits, so closer roots are one.
_SAME_ROOT = 1e-6
# Relative sizes. The larger is for a multiple root, which rounding blurs.
_NUDGES = (1e-6, -1e-6, 1e-3, -1e-3)
# A root attracts if Newton's method ends within this share of the nudge. On a continuum much of it stays.
_RETURN_SHARE = 0.2
# Relative: some tens of units in the last place, enough to change how the rates are rounded.
_PARAMETER_NUDGE = 1e-14
# The least singular value of a Jacobian with rows of order one, at which it is singular but for rounding.
_SINGULAR = 1e-13
# Populations are also compared by their logarithms, down to their scale over the gain. The weight makes
# a difference of a tenth count as much as _SAME_ROOT.
_RARE_GAIN, _RARE_WEIGHT = 1e12, 1e-5
# Relative to the states. Rates have no natural size, so those this far from a root serve as their unit.
_RELATIVE_STRIDE = 0.05
# In that unit: the rounding that is assumed of the rates, a residual that it may still explain, and the
# slope below which a direction runs along the valley of a multiple root.
_RATE_NOISE, _ZERO_RATE, _FLAT_SLOPE = 1e-13, 1e-10, 1e-3
# Relative to the largest singular value. Only rounding is cut, since the blur comes from the small ones.
_RANK_TOLERANCE = 1e-14
# The linear estimate of the blur has no bound at a multiple root, so it is capped at one part in this many.
_INVERSE_MAX_BLUR = 1e4
# Relative to the states. Roots further apart than the larger nudge are not tested for being one.
_CLUSTER_RADIUS = 1e-3


def _attract_newton(field: Field, roots: Array, support: Support, noise: Array) -> NDArray[np.bool_]:
    """Whether Newton's method comes back to each root after a nudge.

    The parameters' last digits change too, which drives away a root that only their rounding has made.
    """
    index, pars = list(support), slice(field.size, field.time_slot)
    returns = np.zeros(len(roots), dtype=bool)
    pattern = 1 + 0.5 * np.cos(np.arange(len(index)))
    digits = _PARAMETER_NUDGE * np.cos(np.arange(pars.start, pars.stop) ** 2)
    for share in _NUDGES:
        open_ones = np.flatnonzero(~returns)
        nudged = roots[open_ones]
        nudge = share * pattern * nudged[:, index]
        nudged[:, index] += nudge
        nudged[:, pars] *= 1 + np.sign(share) * digits
        back, converged = find_roots(field, nudged, support, (), noise)
        miss = np.abs(back - roots[open_ones])[:, index]
        returns[open_ones] = converged & ((miss < _RETURN_SHARE * np.abs(nudge)) | (nudge == 0)).all(axis=1)
    return returns


def _singular(scaling: Scaling, roots: Array, support: Support) -> NDArray[np.bool_]:
    index = np.array(support)
    matrices = (jacobians_at(scaling.field, roots) * scaling.units(roots)[:, None])[:, index[:, None], index]
    matrices = np.nan_to_num(matrices / np.abs(matrices).max(axis=2, keepdims=True))
    return np.asarray(np.linalg.svd(matrices, compute_uv=False)[:, -1] < _SINGULAR)


def are_isolated(scaling: Scaling, roots: Array, support: Support, noise: Array) -> NDArray[np.bool_]:
    """For each root on a face, whether it is an equilibrium with no others arbitrarily near."""
    if not support:
        return np.ones(len(roots), dtype=bool)
    isolated = _attract_newton(scaling.field, roots, support, noise)
    # On a curve of equilibria, Newton's method may come back by chance.
    for suspect in np.flatnonzero(isolated)[_singular(scaling, roots[isolated], support)]:
        isolated[suspect] = not on_continuum(scaling, roots[suspect])
    return isolated


def distinct(scaling: Scaling, faces: Faces, roots: Array) -> Array:
    """One of each, in the order of their states."""
    places, size = scaling.place(roots), scaling.field.size
    # A population of a millionth of the usual size still differs from one of none.
    rare = np.arcsinh(_RARE_GAIN * roots[:, :size] / scaling.scale[:size])[:, faces.vanishing]
    places = np.concatenate([places.round(9), _RARE_WEIGHT * rare], axis=1)
    kept: list[int] = []
    for index in np.lexsort(places.round(7).T[::-1]):
        if not kept or np.abs(places[kept] - places[index]).max(axis=1).min() > _SAME_ROOT:
            kept.append(index)
    return roots[kept]


def _relative(scaling: Scaling, z: Array) -> tuple[Array, Array]:
    """How large the rates are where the states differ a little from z, and the Jacobian in those terms."""
    sizes = typical_rates(replace(scaling, centre=0 * z, scale=np.abs(z)), z, _RELATIVE_STRIDE)
    jacobian = scaling.field.jacobian(z) * z[: scaling.field.size] / sizes[:, None]
    return sizes, np.nan_to_num(jacobian, posinf=0.0, neginf=0.0)


def blur(scaling: Scaling, z: Array) -> Array:
    """How far rounding in the rates may have moved a root: by half its digits, if it is a double one."""
    size = scaling.field.size
    shares = np.linalg.lstsq(
        _relative(scaling, z)[1], _RATE_NOISE * np.cos(np.arange(size) + 0.5), rcond=_RANK_TOLERANCE
    )[0]
    return np.append(z[:size] * shares / max(1.0, _INVERSE_MAX_BLUR * np.abs(shares).max()), 0 * z[size:])


def _one_blur(scaling: Scaling, first: Array, second: Array) -> bool:
    """Whether the rates are within rounding of zero half way between two roots, along the valley there."""
    middle = (first + second) / 2
    sizes, jacobian = _relative(scaling, middle)
    axes, steepness, _ = np.linalg.svd(jacobian)
    flat = axes.T[steepness <= max(_FLAT_SLOPE, steepness[-1])]
    return bool((np.abs(flat @ (scaling.field.rates(middle) / sizes)) <= _ZERO_RATE).all())


def unblurred(scaling: Scaling, roots: Array) -> Array:
    """With one root in place of the many into which rounding blurs a multiple root."""
    firsts: list[int] = []
    groups = np.arange(len(roots))
    for index, root in enumerate(roots):
        near = np.compress(
            (np.abs(roots[firsts] - root) <= _CLUSTER_RADIUS * np.abs(root)).all(axis=1), firsts
        )
        groups[index] = next((first for first in near if _one_blur(scaling, roots[first], root)), index)
        if groups[index] == index:
            firsts.append(index)
    middles = [np.median(roots[groups == first], axis=0) for first in firsts]
    return np.reshape(middles, (-1, roots.shape[1]))
