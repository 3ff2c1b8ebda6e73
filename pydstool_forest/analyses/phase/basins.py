"""The fates of a grid of starts, refined where they differ."""

import itertools
from collections.abc import Callable

import numpy as np

from pydstool_forest import progress
from pydstool_forest.native.field import Array
from pydstool_forest.results.portrait import Integers

# For one axis and for two: the starts along each, at first, and how often their spacing is halved.
_COARSE = {1: 65, 2: 17}
_HALVINGS = 3
# Where boundaries are everywhere, as in chaos, the grid stays coarser.
_MOST_STARTS = 4000
_OPEN = np.iinfo(np.int64).min
# As a share of the box. Uneven multiples of it keep the starts off edges and lines of symmetry, whose fates
# are not their neighbours'.
_INSET = 1e-3


def _halved(fates: Integers) -> Integers:
    """A grid twice as fine, in which a new point is open unless the cells around it have one fate only."""
    for axis in range(fates.ndim):
        rows = np.moveaxis(fates, axis, 0)
        finer = np.repeat(rows, 2, axis=0)[:-1]
        finer[1::2] = np.where(rows[:-1] == rows[1:], rows[1:], _OPEN)
        fates = np.moveaxis(finer, 0, axis)
    # A boundary can bulge into the next cell between two corners that agree.
    near = np.pad(fates == _OPEN, 1)
    windows = itertools.product(*([slice(i, i + size) for i in range(3)] for size in fates.shape))
    doubtful = np.any([near[window] for window in windows], axis=0)
    doubtful[(slice(None, None, 2),) * fates.ndim] = False
    return np.where(doubtful, _OPEN, fates)


def basin_grid(fate_of: Callable[[Array], int], low: Array, high: Array) -> tuple[list[Array], Integers]:
    """The values along each axis of a box, and the fate at each combination of them."""
    inset = _INSET * (high - low) * np.sqrt([[1, 2], [3, 5]])[:, : len(low)]
    fates = np.full((_COARSE[len(low)],) * len(low), _OPEN)
    for level in range(_HALVINGS + 1):
        grid = np.linspace(low + inset[0], high - inset[1], len(fates)).T
        open_places = np.argwhere(fates == _OPEN)
        for done, index in enumerate(open_places):
            progress.report(f"Finding the basins, pass {level + 1}", done, len(open_places))
            fates[tuple(index)] = fate_of(grid[range(len(low)), index])
        finer = _halved(fates)
        if level == _HALVINGS or (finer == _OPEN).sum() > _MOST_STARTS:
            break
        fates = finer
    return list(grid), fates
