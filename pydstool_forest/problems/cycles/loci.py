"""Curves in two parameters along which cycles fold, double, shed a torus, are invaded or become loops."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import OUTLINING
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.ends import BY_ZERO
from pydstool_forest.problems.cycles.measures import outline, ranges
from pydstool_forest.problems.polylines import nearest_on_chords
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import LOOPS, Kind

# As a share of the window: a point this near a chord may be on the curve. It is a few times the chords' sag.
_ON_CHORD = 1.2e-3
# Margins for a cycle's extremes and log period: as a share of their sizes, for rough meshes, and as a share
# of their change along a chord, on which they need not be monotonic.
_SIZE_MARGIN, _CHORD_MARGIN = 0.01, 0.3


@dataclass(frozen=True, eq=False)
class CycleLocus:
    """`stable` says at each sample whether an attractor takes part."""

    kind: Kind
    samples: list[CyclePoint]
    stable: list[bool]
    ends: tuple[End, End]
    points: Sequence[CyclePoint] = ()
    """Those of codimension two."""
    smooth: list[bool] | None = None

    @functools.cached_property
    def path(self) -> Array:
        return np.array([sample.cycle.position for sample in self.samples])

    @property
    def middle(self) -> Cycle:
        return self.samples[len(self.samples) // 2].cycle

    @functools.cached_property
    def border(self) -> Array:
        """The path with cubic arcs between its samples, so that close curves do not seem to cross."""
        path, shares = self.path, np.linspace(0, 1, 5)[:-1, None, None]
        chords = np.diff(path, axis=0)
        bends = []
        for samples in (self.samples[:-1], self.samples[1:]):
            tangents = np.array([sample.cycle.par_slopes[:2] for sample in samples])
            along = (tangents * chords).sum(axis=1, keepdims=True)
            bend = np.nan_to_num(tangents * (chords**2).sum(axis=1, keepdims=True) / along - chords)
            bends.append(np.where(np.abs(bend).max(axis=1, keepdims=True) < 10 * OUTLINING.sag, bend, 0.0))
        arcs = path[:-1] + shares * (chords + (1 - shares) * ((1 - shares) * bends[0] - shares * bends[1]))
        return np.vstack([arcs.transpose(1, 0, 2).reshape(-1, 2), path[-1:]])

    @functools.cached_property
    def _shapes(self) -> Array:
        return np.array([_shape(self.kind, sample.cycle) for sample in self.samples])

    def leads_to(self, special: CyclePoint) -> bool:
        """Whether a point lies just beyond an end at which the period had grown too long to go on."""
        tips = self.path[[0, -1]][np.array(self.ends) == End.LONG_PERIOD]
        near = np.abs(tips - special.position) < 2 * BY_ZERO
        return special.kind == self.kind and bool(near.all(axis=1).any())

    def holds(self, kind: Kind | None, cycle: Cycle) -> bool:
        """Whether a special point of a branch lies on this curve."""
        if kind != self.kind:
            return False
        shapes, near = self._shapes, nearest_on_chords(self.path, cycle.position)[1] < _ON_CHORD
        if kind == Kind.CANARD:
            return bool(near.any())
        extremes = outline(cycle)[:2]
        sizes = np.append(np.tile(ranges(cycle.frame.scaling, extremes), 2), 1.0)
        # Each measure must lie within what the ends of the chord have, or nearly.
        low, high = np.sort([shapes[:-1], shapes[1:]], axis=0)
        slack = _SIZE_MARGIN * sizes + _CHORD_MARGIN * (high - low)
        own = _shape(self.kind, cycle)
        return bool((near & ((own > low - slack) & (own < high + slack)).all(axis=1)).any())


def _shape(kind: Kind, cycle: Cycle) -> Array:
    return np.append(outline(cycle)[:2].ravel(), 0.0 if kind in LOOPS else cycle.pars[LOG_PERIOD])
