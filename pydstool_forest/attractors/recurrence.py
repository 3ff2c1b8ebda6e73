"""Whether a simulated orbit comes back to where it was.

A path has a row for each sample, with each state relative to its range.
"""

from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.native.field import Array

# Relative to the ranges: the gap that interpolation leaves in a closed lap, and the distance from a cycle's
# polygon within which a point is on it. The second is wider, since chords cut the bends.
CLOSED, ON_CYCLE = 2e-4, 4e-3
# Longer laps are not sought, since irregular motion nearly closes too if given enough turns.
_MOST_TURNS = 32
# Towards a focus the logarithm of the swing falls by at least this in each quarter of a path, and its last
# fall is at least this share of its first. Towards a cycle the falls die away.
_LEAST_DECAY, _SUSTAINED_DECAY = 0.01, 0.6
# In ranges: the extremes of a stationary path's halves differ less than the first, which is wide because
# chaos fills its range slowly. Its second half travels more than the second, which a mere drift does not.
_STATIONARY_SHIFT, _LEAST_TRAVEL = 0.25, 8


class Lap(NamedTuple):
    """The samples from `start` on almost close after `turns` passes, leaving a relative `gap`."""

    start: int
    stop: int
    turns: int
    gap: float
    lead: float
    """The share of the step after `start` that lies before the lap."""


def spirals_in(path: Array) -> bool:
    """Whether the swings shrink at a steady rate, as they do towards a focus and not towards a cycle."""
    swings = np.log([np.ptp(part, axis=0).max() + TINY for part in np.array_split(path, 4)])
    changes = np.diff(swings)
    return bool(changes.max() < -_LEAST_DECAY and changes[-1] < _SUSTAINED_DECAY * changes[0])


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
        Lap(int(index[turn]), stop, turn + 1, float(gaps[turn]), float(weights[turn] @ np.arange(-1, 3)))
        for turn in np.flatnonzero(gaps < tolerance).tolist()
    ]


def is_stationary(path: Array) -> bool:
    """Whether both halves of a path wander over the same ranges, to and fro."""
    first, second = np.array_split(path, 2)
    shifts = np.abs([first.min(axis=0) - second.min(axis=0), first.max(axis=0) - second.max(axis=0)])
    travel = np.abs(np.diff(second, axis=0)).sum(axis=0).max()
    return bool(shifts.max() < _STATIONARY_SHIFT and travel > _LEAST_TRAVEL)
