"""Where a point lies beside a polyline."""

import numpy as np

from pydstool_forest.native.field import Array


def nearest_on_chords(path: Array, point: Array) -> tuple[Array, Array]:
    """For each chord of `path`, the share of it at which it comes nearest to `point`, and how near."""
    chords, offsets = np.diff(path, axis=0), point - path[:-1]
    shares = np.clip((offsets * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-300), 0, 1)
    return shares, np.linalg.norm(offsets - shares[:, None] * chords, axis=1)
