"""A branch of cycles along a line of the window."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import SCOUTING, CycleStepControl, bounds_on
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.measures import SAME, mismatch, signature
from pydstool_forest.problems.equilibria.records import shared_at_specials
from pydstool_forest.problems.polylines import nearest_on_chords
from pydstool_forest.results.ends import End

BY_LOOP = 1e-6
"""As a share of the window: points this near to a loop belong to the run of folds that leads to it."""
ON_EDGE = 1e-8
"""As a share of the window: a curve that was stopped at an edge may miss it by the corrector's error."""
# In signatures, a curve may bulge from a chord by this factor of the chord's length times s(1 - s), at the
# share s of it. At the samples themselves the second allows for different meshes.
_BULGE, _SAME_SIGNATURE = 0.4, 2e-4
# In log period: between two samples the period may pass beyond those of both.
_PERIOD_MARGIN = 0.05
# A length along the branch, added so that a step towards a level that is already reached is not zero.
_LEAST_STEP = 1e-6


def near_polygon(corners: Array, point: Array) -> bool:
    """Whether a point lies on the smooth curve of which `corners` are samples."""
    shares, gaps = nearest_on_chords(corners, point)
    lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
    return bool((gaps < _BULGE * shares * (1 - shares) * lengths + _SAME_SIGNATURE).any())


@dataclass(frozen=True, eq=False)
class CycleBranch:
    samples: list[CyclePoint]
    ends: tuple[End, End]

    @property
    def axis(self) -> int:
        return self.samples[0].cycle.free[0]

    @functools.cached_property
    def levels(self) -> Array:
        return np.array([sample.cycle.pars[self.axis] for sample in self.samples])

    @functools.cached_property
    def signatures(self) -> Array:
        return np.array([sample.signature for sample in self.samples])

    @functools.cached_property
    def stable(self) -> NDArray[np.bool_]:
        """A sample whose multipliers do not decide takes after the nearest neighbours whose do."""
        if End.FAMILY in self.ends:
            return np.zeros(len(self.samples), dtype=bool)
        flags = np.array([sample.floquet.stable for sample in self.samples])
        marked = np.array([sample.kind is not None for sample in self.samples])
        sure = np.array([sample.floquet.decisive for sample in self.samples]) & ~marked
        for run in np.split(np.arange(len(flags)), np.flatnonzero(marked)):
            if len(anchors := run[sure[run]]):
                flags[run] = flags[anchors[np.abs(run[:, None] - anchors).argmin(axis=1)]]
        return shared_at_specials(flags, np.flatnonzero(marked).tolist())

    @property
    def unexplained_changes(self) -> list[int]:
        """The samples after which stability changes, though no special point is beside them."""
        ordinary = np.array([sample.kind is None for sample in self.samples])
        ordinary &= np.abs(self.levels - self.levels[[0, -1], None]).min(axis=0) > BY_LOOP
        return np.flatnonzero(np.diff(self.stable) & ordinary[1:] & ordinary[:-1]).tolist()

    def _around(self, index: int, level: float) -> Cycle | None:
        """The cycle at a level between the samples `index` and the next."""
        pair = self.samples[index : index + 2]
        start, other = sorted(pair, key=lambda s: (s.kind is not None, abs(s.cycle.pars[self.axis] - level)))
        return _moved(start.cycle, level, beyond=other.cycle.pars[self.axis])

    def holds(self, cycle: Cycle) -> bool:
        if not self.samples[0].cycle.frame.same_as(cycle.frame):
            return False
        level, period = cycle.pars[self.axis], cycle.pars[LOG_PERIOD]
        levels, periods = (
            np.sort([v[:-1], v[1:]], axis=0) for v in (self.levels, self.signatures[:, LOG_PERIOD])
        )
        near = (levels[0] - BY_LOOP < level) & (level < levels[1] + BY_LOOP)
        for index in np.flatnonzero(
            near & (periods[0] - _PERIOD_MARGIN < period) & (period < periods[1] + _PERIOD_MARGIN)
        ).tolist():
            # Where the parameter hardly moves, it does not tell which cycle to compare.
            own = self._around(index, level) if np.ptp(levels[:, index]) > 10 * BY_LOOP else None
            if (
                mismatch(own, cycle) < SAME
                if own
                else near_polygon(self.signatures[index : index + 2], signature(cycle))
            ):
                return True
        return False

    def stable_at(self, level: float) -> Iterator[Cycle]:
        """The stable cycles at a scaled value of the parameter. Failing that, a neighbour stands in."""
        crossings = np.diff(self.levels > level) & self.stable[1:] & self.stable[:-1]
        for index in np.flatnonzero(crossings).tolist():
            first, second = (sample.cycle for sample in self.samples[index : index + 2])
            yield self._around(index, level) or max(first, second, key=lambda cycle: cycle.amplitude)


def _moved(start: Cycle, level: float, beyond: float) -> Cycle | None:
    """The cycle at a nearby level of the same branch."""
    axis = start.free[0]
    towards = start if start.par_slopes[axis] * (beyond - start.pars[axis]) > 0 else start.reversed()
    span = (level, np.inf) if beyond < start.pars[axis] else (-np.inf, level)
    control = CycleStepControl(
        towards, line_bounds(axis, span), replace(SCOUTING, fineness=1.0), Budget(math.inf)
    )
    control.step = (
        1.2 * abs((level - start.pars[axis]) / control.predictor.cycle.par_slopes[axis]) + _LEAST_STEP
    )
    for _ in range(8):
        taken = control.advance()
        if taken is None or taken.at_edge:
            return taken.end if taken else None
    return None


def line_bounds(axis: int, span: tuple[float, float]) -> Array:
    return bounds_on(**{("first", "second")[axis]: span})
