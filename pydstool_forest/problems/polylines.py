"""Where a point lies beside a polyline."""

import numpy as np
from numpy.typing import NDArray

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


def thinned(times: Array, points: Array, sag: float, fewest: int) -> NDArray[np.intp]:
    """Which samples to keep for chords within about `sag` of each column's range. The extremes are kept."""
    spans = np.ptp(points, axis=0)
    slopes = np.diff(points / np.where(spans > 0, spans, np.inf), axis=0) / np.diff(times)[:, None]
    # A chord of duration h misses by h^2 y''/8.
    shares = np.sqrt(np.abs(np.diff(slopes, axis=0)).max(axis=1) * (times[2:] - times[:-2]) / (16 * sag))
    total = np.append(0.0, np.cumsum(np.clip(np.nan_to_num(shares), min(fewest / len(times), 1), 1)))
    inner = 1 + np.flatnonzero(np.diff(np.floor(total)))
    return np.unique([0, len(times) - 1, *inner, *points.argmin(axis=0), *points.argmax(axis=0)])
