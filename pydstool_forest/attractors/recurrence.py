"""Whether a simulated orbit comes back to where it was, or lies on a known set.

A path has a row for each sample, with each state relative to its range.
"""

from typing import NamedTuple

import numpy as np

from pydstool_forest.native.field import Array

CLOSED = 2e-4
_MOST_TURNS = 32


class Lap(NamedTuple):
    """The samples from `start` on almost close after `turns` passes, leaving a relative `gap`."""

    start: int
    stop: int
    turns: int
    gap: float


def spirals_in(path: Array) -> bool:
    """Whether the swings shrink at a steady rate, as they do towards a focus and not towards a cycle."""
    swings = np.log([np.ptp(part, axis=0).max() + 1e-300 for part in np.array_split(path, 4)])
    changes = np.diff(swings)
    return bool(changes.max() < -0.01 and changes[-1] < 0.6 * changes[0])


def laps(path: Array, tolerance: float) -> list[Lap]:
    """The parts near the end of `path` that close to within `tolerance`, the shortest first."""
    # The section is put where the orbit moves fast, since all orbits look alike near a saddle.
    tail = len(path) - len(path) // 4
    stop = tail + int(np.abs(path[tail:-1] - path[tail - 2 : -3]).max(axis=1).argmax()) - 1
    offsets = path[: stop + 1] - path[stop]
    heights = offsets @ (path[stop + 1] - path[stop - 1])
    index = np.flatnonzero((heights[1:-3] < 0) & (heights[2:-2] >= 0))[::-1][:_MOST_TURNS] + 1
    # The crossings, by a cubic through four samples in the height above the section.
    around = index[:, None] + np.arange(-1, 3)
    levels = heights[around]
    differences = levels[:, None] - levels[:, :, None] + np.eye(4)
    weights = np.where(np.eye(4, dtype=bool), 1.0, levels[:, None] / differences).prod(axis=2)
    gaps = np.abs(np.einsum("kj,kjn->kn", weights, offsets[around])).max(axis=1, initial=0)
    return [
        Lap(int(index[turn]), stop, turn + 1, float(gaps[turn]))
        for turn in np.flatnonzero(gaps < tolerance).tolist()
    ]


def is_stationary(path: Array) -> bool:
    """Whether both halves of a path wander over the same ranges, to and fro."""
    first, second = np.array_split(path, 2)
    shifts = np.abs([first.min(axis=0) - second.min(axis=0), first.max(axis=0) - second.max(axis=0)])
    travel = np.abs(np.diff(second, axis=0)).sum(axis=0).max()
    return bool(shifts.max() < 0.25 and travel > 8)
