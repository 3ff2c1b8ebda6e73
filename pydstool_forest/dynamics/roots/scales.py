"""The natural size of each state, from the equilibria and from how far the field stays linear."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.core import jacobians_at
from pydstool_forest.native.field import Array, Field

# In the user's units, which are not known yet: four to a decade, over 28 decades.
_DISPLACEMENTS = 10 ** np.arange(-14, 14.1, 0.25)
# A state counts as infinite at e^16, or about 1e7, times the largest size at which it is found.
BEYOND = 16.0
# A share of the fastest rate at the roots. It stands in for that rate where the eigenvalues vanish.
_MIN_RATE_SHARE = 1e-2
# A scale is at most this multiple of the reach from zero, so that steps resolve a bend there.
_REACH_FACTOR = 100
# Relative to a state's large values: how far small roots, and a bend near zero, may lower its scale.
# Each decade of it lengthens the curves in scaled states.
_MIN_ROOT_SCALE, _MIN_BEND_SCALE = 1e-3, 1e-10
# Relative to a state's median: the widest band that gets a centre of its own, and the least scale in it,
# below which the state's rounding would show in its scaled value.
_NARROW_BAND, _MIN_BAND = 0.1, 1e-7
# With more, one root stands for all, since the work for each grows with the fourth power.
_MANY_STATES = 50


def _jacobians(field: Field, points: Array) -> Array:
    matrices = jacobians_at(field, points)
    matrices[~np.isfinite(matrices)] = 0
    return matrices


def _displaced(field: Field, roots: Array, state: int) -> Iterator[tuple[Array, Array, float]]:
    """For up to three roots: the Jacobian, the same after each displacement, and the fastest rate."""
    roots = roots[:: max(1, len(roots) // 3)][: 3 if field.size <= _MANY_STATES else 1]
    jacobians = _jacobians(field, roots)
    for root, jacobian, rate in zip(roots, jacobians, _fastest(jacobians), strict=True):
        points = root[None].repeat(len(_DISPLACEMENTS), axis=0)
        points[:, state] += _DISPLACEMENTS * (1 if root[state] < field.high[state] else -1)
        yield jacobian, _jacobians(field, points), rate


def _fastest(jacobians: Array) -> Array:
    return np.asarray(np.abs(np.linalg.eigvals(jacobians)).max(axis=-1))


def _eigenvalues_change(jacobian: Array, moved: Array, rate: float) -> NDArray[np.bool_]:
    # The traces of a matrix and of its square do not depend on the units of the states.
    rows, columns = np.nonzero((moved != jacobian).any(axis=0))
    changes = moved[:, rows, columns] - jacobian[rows, columns]
    first = np.abs(changes @ (rows == columns))
    second = np.abs((changes * (moved[:, columns, rows] + jacobian[columns, rows])).sum(axis=1))
    return np.asarray((first + np.sqrt(second) > rate / 2) & (rate > 0))


def _reach(changes: Iterable[NDArray[np.bool_]]) -> float:
    return float(max((_DISPLACEMENTS[bent.argmax()] for bent in changes if bent.any()), default=np.inf))


def linear_reach(field: Field, roots: Array, state: int) -> float:
    """How far a state can move from the equilibria before the eigenvalues change by half their size."""
    return _reach(_eigenvalues_change(*around) for around in _displaced(field, roots, state))


def reach_from_zero(field: Field, roots: Array, state: int, least_rate: float) -> float:
    """How far from zero a state first changes the eigenvalues, or its effect on another state saturates.

    It is infinite if zero is outside the domain or the field is singular there.
    """
    zeroed = roots.copy()
    zeroed[:, state] = 0
    usable = np.isfinite(jacobians_at(field, zeroed)).all(axis=(1, 2))
    usable &= field.low[state] <= 0 <= field.high[state]
    changes = []
    for jacobian, moved, rate in _displaced(field, zeroed[usable], state):
        affected = (jacobian[:, state] != 0) & (np.arange(field.size) != state)
        halved = np.abs(moved[:, affected, state] / jacobian[affected, state]) < 0.5
        saturated = (halved & np.roll(halved, -4, axis=0)).any(axis=1)
        changes.append(_eigenvalues_change(jacobian, moved, max(rate, least_rate)) | saturated)
    reach = _reach(changes)
    return reach if reach > _DISPLACEMENTS[0] else np.inf


def by_coupling(field: Field, root: Array, sizes: Array) -> Array:
    """Replace each infinite size by the size to which the other states drive that state, or else by 1."""
    jacobian = _jacobians(field, root[None])[0]
    rate = float(_fastest(jacobian)) or 1.0
    for _ in range(field.size):
        known = np.isfinite(sizes)
        if known.all():
            break
        driven = np.abs(jacobian[:, known]) @ sizes[known] / rate
        sizes = np.where(~known & (driven > 0), driven, sizes)
    return np.where(np.isfinite(sizes), sizes, 1.0)


def fitted(scaling: Scaling, roots: Array, vanishing: NDArray[np.bool_]) -> Scaling:
    """The scaling with its states scaled to suit the equilibria `roots`."""
    field = scaling.field
    size = field.size
    centre, sizes = scaling.centre.copy(), np.full(size, np.inf)
    # Zero may be a fold, where the least displacement is a large change of next to nothing.
    least_rate = _MIN_RATE_SHARE * min(_fastest(_jacobians(field, roots[:5])), default=0.0)
    for state, values in enumerate(roots[:, :size].T if len(roots) else ()):
        magnitudes = np.sort(np.abs(values[values != 0]))
        if not len(magnitudes):
            sizes[state] = linear_reach(field, roots, state)
            continue
        small, middle, large = (magnitudes[int(share * len(magnitudes))] for share in (0.25, 0.5, 0.75))
        # Branches may also bend at sizes far below those of the equilibria that have been found.
        finest = max(
            _REACH_FACTOR * reach_from_zero(field, roots, state, least_rate), _MIN_BEND_SCALE * large
        )
        sizes[state] = min(max(small, _MIN_ROOT_SCALE * large), finest)
        # All that happens may lie in a narrow band far from zero, as with temperatures in kelvin.
        if not vanishing[state] and np.ptp(values) < _NARROW_BAND * middle:
            band = max(np.ptp(values), linear_reach(field, roots, state), _MIN_BAND * middle)
            if band < _NARROW_BAND * middle:
                centre[state], sizes[state] = values.mean(), band
    sizes = np.minimum(sizes, field.high - field.low)
    scale = scaling.scale.copy()
    scale[:size] = by_coupling(field, roots[0] if len(roots) else field.at(np.ones(size)), sizes)
    extent = np.abs(np.arcsinh((roots[:, :size] - centre[:size]) / scale[:size])).max(axis=0, initial=1.0)
    return replace(scaling, centre=centre, scale=scale, far=np.minimum(extent, BEYOND) + BEYOND)
