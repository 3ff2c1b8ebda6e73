"""Few boxes in place of many, for a reader."""

from collections.abc import Sequence

import numpy as np

from pydstool_forest.native.field import Array

# Relative to each value plus its scale: boxes this near are taken together, and by this factor ever further.
_TOUCHING, _FURTHER = 1e-3, 3


def merged(
    boxes: Sequence[Sequence[tuple[float, float]]], scales: Sequence[float], most: int
) -> list[list[tuple[float, float]]]:
    """At most `most` boxes that hold all the given ones."""
    left, gap = np.reshape(boxes, (len(boxes), len(scales), 2)), _TOUCHING
    while True:
        hulls: list[Array] = []
        rest = left
        while len(rest) and len(hulls) <= most:
            ends = np.arcsinh(rest / np.reshape(scales, (-1, 1)))
            near = ((ends[..., 0] <= ends[0, :, 1] + gap) & (ends[..., 1] >= ends[0, :, 0] - gap)).all(axis=1)
            hull = np.stack([rest[near, :, 0].min(axis=0), rest[near, :, 1].max(axis=0)], axis=1)
            # A box that has grown may reach further ones.
            rest = rest[~near] if near.sum() == 1 else np.concatenate([hull[None], rest[~near]])
            hulls += [hull] if near.sum() == 1 else []
        if len(hulls) <= most:
            return [[(float(low), float(high)) for low, high in hull] for hull in hulls]
        left, gap = np.array([*hulls, *rest]), _FURTHER * gap
