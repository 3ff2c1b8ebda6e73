"""The rates on a grid, and the lines on which one of two rates is zero."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pydstool_forest.native.core import values_at
from pydstool_forest.native.field import Array, Field

# Nodes along each axis, enough for smooth lines, and the halvings that place a zero to 1e-12 of a grid step.
_GRID, _BISECTIONS = 240, 40
# In grid steps: a vertex this near to a grid line is on it but for rounding.
_ON_GRID = 1e-9
# As a share of the box: the grid lies just inside, since a rate that is zero along an edge has no sign there.
_INSET = 1e-6
# Across a pole or a jump a rate changes sign too, but bisection does not bring it down to this share.
_VANISHED = 1e-4


def rates_at(field: Field, states: Array) -> Array:
    """The rates at each state, with the states along the last index."""
    points = np.tile(field.base, (states.size // field.size, 1))
    points[:, : field.size] = states.reshape(-1, field.size)
    return values_at(field, points)[:, : field.size].reshape(states.shape)


def mesh(grid: Sequence[Array]) -> Array:
    return np.stack(np.meshgrid(*grid, indexing="ij"), axis=-1)


def _polished(field: Field, index: int, grid: list[Array], line: Array) -> Array:
    """Move each vertex, given in grid steps, to the zero on its edge of the grid. NaN where there is none."""
    first, second = (
        np.column_stack([values[steps] for values, steps in zip(grid, ends.astype(int).T, strict=True)])
        for ends in (np.floor(line + _ON_GRID), np.ceil(line - _ON_GRID))
    )
    before, after = (rates_at(field, ends)[:, index] for ends in (first, second))
    on_node = (first == second).all(axis=1)
    for _ in range(_BISECTIONS):
        middle = (first + second) / 2
        rate = rates_at(field, middle)[:, index]
        same = (np.sign(rate) == np.sign(before))[:, None]
        first, second = np.where(same, middle, first), np.where(same, second, middle)
    vanished = on_node | (np.abs(rate) <= _VANISHED * (np.abs(before) + np.abs(after)))
    return np.where(vanished[:, None], middle, np.nan)


def _unbroken(line: Array) -> Iterator[Array]:
    for piece in np.split(line, np.flatnonzero(np.isnan(line[:, 0]))):
        sound = piece[np.isfinite(piece[:, 0])]
        if len(sound) > 1:
            yield sound


def _edges(low: Array, high: Array) -> Iterator[Array]:
    corners = np.array([low, [low[0], high[1]], high, [high[0], low[1]], low])
    for start, end in itertools.pairwise(corners):
        yield np.linspace(start, end, _GRID)


def nullclines(field: Field, index: int, low: Array, high: Array) -> Iterator[Array]:
    """The lines within a box on which the rate of state number `index` is zero, as rows of states."""
    import contourpy

    inset = _INSET * (high - low)
    grid = list(np.linspace(low + inset, high - inset, _GRID).T)
    rates = np.ma.masked_invalid(rates_at(field, mesh(grid))[..., index])
    contours = contourpy.contour_generator(z=rates.T, corner_mask=False, line_type="Separate")
    for line in contours.lines(0):
        yield from _unbroken(_polished(field, index, grid, np.asarray(line)))
    for edge in _edges(low, high):
        if (rates_at(field, edge[1:-1])[:, index] == 0).all():
            yield edge[[0, -1]]
