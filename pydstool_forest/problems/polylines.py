"""Where a point lies beside a polyline."""

import numpy as np

from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.native.field import Array


def nearest_on_chords(path: Array, point: Array) -> tuple[Array, Array]:
    """For each chord of `path`, the share of it at which it comes nearest to `point`, and how near."""
    chords, offsets = np.diff(path, axis=0), point - path[:-1]
    shares = np.clip((offsets * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), TINY), 0, 1)
    return shares, np.linalg.norm(offsets - shares[:, None] * chords, axis=1)


def distances_to(path: Array, points: Array) -> Array:
    """From each of `points` to the polygon `path`."""
    starts, points, chords = path[:-1] - path[0], points - path[0], np.diff(path, axis=0)
    squares = np.maximum((chords**2).sum(axis=1), TINY)
    along = points @ chords.T - (starts * chords).sum(axis=1)
    shares = np.clip(along / squares, 0, 1)
    gaps = (starts**2).sum(axis=1) - 2 * points @ starts.T + shares * (shares * squares - 2 * along)
    return np.asarray(np.sqrt(np.maximum(gaps.min(axis=1) + (points**2).sum(axis=1), 0)))
