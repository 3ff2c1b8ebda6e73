"""Follow one branch of cycles along a line of the window, to its ends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import DRAWING, CycleStepControl, StepSettings
from pydstool_forest.problems.cycles import loops
from pydstool_forest.problems.cycles.branch import BY_LOOP, CycleBranch, line_bounds
from pydstool_forest.problems.cycles.canards import with_canard
from pydstool_forest.problems.cycles.detection import CycleDetector, CyclePoint
from pydstool_forest.problems.cycles.ends import (
    FEWEST_TO_CLOSE,
    WHEN_STUCK,
    collapse,
    last_in_domain,
    out_of_range,
)
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.loops import STALLED
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind

# The limit for a branch that finds no end.
_MOST_STEPS = 800
_NO_EVENT = (None, Kind.START, Kind.HOPF)
# As shares of the window: how far from a branch point the mesh makes false folds, and the error given for
# an end at which a state dies out, which is reached and not solved for.
_BY_BRANCH_POINT, _EXTINCTION_ERROR = 3e-7, 1e-7
# Errors are estimates, so two points differ only if they are this many apart.
_ERRORS_APART = 10
# The rough meshes of scouting widen the limits on the parameter by this factor.
_ROUGH_BLUR = 50
# Multipliers are distrusted over at most this share of a branch's span, so a narrow one keeps its stability.
_MOST_BLURRED = 1e-3
# After these a new branch is far enough from the one that it left.
_STEPS_TO_GROW = 4
# Around a centre only the mesh's error moves the parameter (as a share of the window) and the multiplier 1.
_FAMILY_SHIFT, _FAMILY_MULTIPLIER = 1e-6, 0.01
# Such a family may have no end. It is followed for these steps, or until its scaled extremes or log period
# differ by `_FAMILY`. Where the corrector fails first, the smaller difference is enough to show one.
_FAMILY_STEPS, _FAMILY, _STUCK_FAMILY = 60, 1.5, 0.05
# A difference of signatures: a branch that has not been this far from its start cannot have come back.
_LEFT_START = 1e-3
# Factors of growth at which a period counts as unbounded. The large one gives a loop time to be recognized.
_UNBOUNDED_GROWTH, _STUCK_GROWTH = 3e4, 30


class BranchFollower:
    """Follows branches along one line. `known` says whether a cycle is on a branch followed before."""

    def __init__(
        self,
        equilibria: EquilibriumProblem,
        settings: StepSettings,
        budget: Budget,
        known: Callable[[Cycle], object],
    ) -> None:
        self.equilibria, self.settings, self.budget, self.known = equilibria, settings, budget, known
        self.faces, self.exact = equilibria.dynamics.faces, settings == DRAWING
        self._blur = 1 if self.exact else _ROUGH_BLUR

    def both_ways(self, start: CyclePoint, *, newborn: bool = False) -> CycleBranch:
        ahead, last = self.one_way(start, newborn=newborn)
        if last == End.CLOSED:
            return CycleBranch(ahead, (last, last))
        behind, first = self.one_way(replace(start, cycle=start.cycle.reversed()), newborn=newborn)
        return CycleBranch(behind[:0:-1] + ahead, (first, last))

    def one_way(self, start: CyclePoint, *, newborn: bool) -> tuple[list[CyclePoint], End]:
        """The samples from `start` on, and why they end. Only `start` if the branch is known."""
        samples, end = self._follow(start, newborn=newborn)
        # A mesh breaks the symmetry of a branch point, which makes false folds beside it.
        within, axis = (
            _BY_BRANCH_POINT * max(self._blur, start.cycle.frame.magnification),
            self.equilibria.line.axis,
        )
        if end in (End.PERIOD_DOUBLING, End.BRANCH_POINT) and len(samples) > 1:
            samples[:-1] = _up_to_crossing(samples[:-1], samples[-1].cycle.pars[axis], within)
        if start.kind == Kind.START:
            samples = _up_to_crossing(samples[::-1], start.cycle.pars[axis], within)[::-1]
        return with_canard(samples, end), end

    def _follow(self, start: CyclePoint, *, newborn: bool) -> tuple[list[CyclePoint], End]:
        equilibria, samples = self.equilibria, [start]
        control = CycleStepControl(
            start.cycle, line_bounds(equilibria.line.axis, equilibria.line.span), self.settings, self.budget
        )
        largest, neutral = start.cycle.amplitude, start.degenerate
        for count in range(_MOST_STEPS):
            taken = control.advance()
            if taken is None:
                break
            if (end := out_of_range(control.cycle)) == End.DOMAIN:
                last = last_in_domain(taken)
                return [*samples, *([CyclePoint(last, floquet(self.faces, last))] if last else [])], end
            sample = CyclePoint(replace(control.cycle, flow_maps=None), floquet(self.faces, control.cycle))
            largest = max(largest, taken.end.amplitude)
            neutral = neutral and self._is_neutral(start, sample)
            if not neutral:
                detector = CycleDetector(self.faces, taken, self.budget, exact=self.exact)
                samples += detector.events(samples[-1], sample, newborn=newborn and not count)
            samples.append(sample)
            if newborn and count == _STEPS_TO_GROW and self.known(taken.end):
                return [start], End.BRANCH_POINT
            if neutral and (end or count > _FAMILY_STEPS or _reach(samples) > _FAMILY):
                return samples, End.FAMILY
            if end == End.BRANCH_POINT:
                samples[-1] = replace(sample, kind=Kind.CYCLE_BRANCH_POINT, error=_EXTINCTION_ERROR)
            if end := end or (End.WINDOW if taken.at_edge else collapse(control.predictor, largest)):
                return samples, end
            if not neutral and (ended := self._in_loop(samples, stuck=False) or self._closed(samples)):
                return ended
        if neutral and len(samples) > 4 and _reach(samples) > _STUCK_FAMILY:
            return samples, End.FAMILY
        if (
            taken is None
            and len(samples) > 2
            and (end := collapse(control.predictor, largest, slack=WHEN_STUCK))
        ):
            return samples, end
        stuck = End.NO_CONVERGENCE if taken is None and not self.budget.spent else End.STEP_LIMIT
        return self._in_loop(samples, stuck=True) or (samples, stuck)

    def _is_neutral(self, start: CyclePoint, sample: CyclePoint) -> bool:
        """As in a family of cycles around a centre."""
        shift = abs(sample.cycle.pars - start.cycle.pars)[self.equilibria.line.axis]
        margin = np.abs(sample.floquet.inner - 1).min()
        return bool(shift < _FAMILY_SHIFT * self._blur and margin < _FAMILY_MULTIPLIER)

    def _in_loop(self, samples: list[CyclePoint], *, stuck: bool) -> tuple[list[CyclePoint], End] | None:
        axis = self.equilibria.line.axis
        loop = loops.loop_at_end(self.equilibria, samples, exact=self.exact, stuck=stuck)
        if loop is None or loop.loop is None:
            periods = [sample.cycle.pars[LOG_PERIOD] for sample in samples]
            long = periods[-1] - min(periods) > math.log(_STUCK_GROWTH if stuck else _UNBOUNDED_GROWTH)
            long = long and loops.recent_travel(samples) < STALLED
            return (samples, End.LONG_PERIOD) if long or (stuck and loops.is_too_slow(samples[-1])) else None
        return [
            *_without_false_points(samples, loop.cycle.pars[axis], BY_LOOP * self._blur),
            loop,
        ], loops.ENDS[loop.loop]

    def _closed(self, samples: list[CyclePoint]) -> tuple[list[CyclePoint], End] | None:
        if (
            len(samples) < FEWEST_TO_CLOSE
            or max(_reach([samples[0], sample]) for sample in samples[1::3]) < _LEFT_START
        ):
            return None
        before = max((index for index, sample in enumerate(samples[:-1]) if not sample.kind), default=1)
        start, axis = samples[0].cycle, self.equilibria.line.axis
        for index in range(before, len(samples) - 1):
            part = CycleBranch(samples[index : index + 2], (End.CLOSED, End.CLOSED))
            if np.diff(part.levels)[0] * start.par_slopes[axis] > 0 and part.holds(start):
                return [*samples[: index + 1], replace(samples[0], kind=None)], End.CLOSED
        return None


def _reach(samples: Sequence[CyclePoint]) -> float:
    """How much the last cycle differs from the first."""
    return float(np.abs(samples[-1].signature - samples[0].signature).max())


def _up_to_crossing(samples: Sequence[CyclePoint], level: float, within: float) -> list[CyclePoint]:
    """A branch point that its error does not tell from the crossing at `level` is that crossing."""
    for sample in samples:
        gap = abs(sample.cycle.pars[sample.cycle.free[0]] - level)
        if sample.kind == Kind.CYCLE_BRANCH_POINT and gap < min(_ERRORS_APART * sample.error, _MOST_BLURRED):
            within = max(within, 2 * gap)
    return _without_false_points(samples, level, within)


def _without_false_points(samples: Sequence[CyclePoint], level: float, within: float) -> list[CyclePoint]:
    """Beside the loop or the branch point at `level`, the last samples lose multipliers and events."""
    gaps = np.abs([sample.cycle.pars[sample.cycle.free[0]] - level for sample in samples])
    farthest = np.maximum.accumulate(gaps[::-1])[::-1]
    blurred = min(within, _MOST_BLURRED * gaps.max())
    return [
        replace(sample, floquet=sample.floquet._replace(reliable=False)) if gap <= blurred else sample
        for sample, gap in zip(samples, farthest, strict=True)
        if gap > within or sample.kind in _NO_EVENT
    ]
