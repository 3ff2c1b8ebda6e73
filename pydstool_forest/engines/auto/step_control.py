"""Choose the mesh and the step for each of AUTO's corrections along a branch."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.predictor import Predictor
from pydstool_forest.engines.bounds import SLACK
from pydstool_forest.native.field import Array

# A length along the branch. It is short, since nothing is known yet of the bend.
_FIRST_STEP = 2e-3
# The largest correction, relative to the step, that is trusted to stay on the same branch.
_BEND = 0.25
# A length along the branch. A new mesh alone may move a cycle this far, however short the step.
_MESH_ERROR = 1e-6
# Keep divisors off zero: a chord as a share of the window, and a load.
_MIN_CHORD, _MIN_LOAD = 1e-12, 1e-9
# A step up to a quarter too long is kept, to save a correction. One 30 times too long counts as failed.
_MAX_LOAD, _FAILED_LOAD = 1.6, 1e3
# The next step aims at this share of the longest that will do, so that few are refused.
_SAFETY = 0.9
# After this many of Newton's iterations the step does not grow, since a longer one might not converge.
_SLOW_ITERATIONS = 6
# The shortest step shrinks with a small cycle's amplitude, down to this factor, which keeps it above zero.
_MIN_STEP_FACTOR = 1e-3
# In a cycle's `pars`. One that changes less than the first in a step may pass a bound by the second, which
# allows for the mesh's error.
_STATIONARY_CHANGE, _STATIONARY_SLACK = 1e-5, 1e-7


@dataclass(frozen=True)
class StepSettings:
    """As shares of the window, `sag` is how far a chord may be from the curve and `stride` its length."""

    sag: float
    stride: float
    fineness: float = 1.0
    coarsest: float = 1.8
    shortest: float = 1e-8
    roughly: bool = False
    """Whether multipliers may be inexact."""


DRAWING = StepSettings(4e-4, 0.04)
SCOUTING = StepSettings(math.inf, 0.08, fineness=0.7, coarsest=3.0, shortest=1e-6)
OUTLINING = StepSettings(2.5e-4, 0.04, coarsest=1.3, shortest=2e-5, roughly=True)


@dataclass(frozen=True, eq=False)
class CycleStep:
    """One step of a branch. `at_edge` if it was cut short at a bound of the parameters."""

    predictor: Predictor
    step: float
    end: Cycle
    at_edge: bool = False

    def guess(self, share: float) -> Cycle:
        whole, part = self.predictor.predicted(self.step), self.predictor.predicted(share * self.step)
        nodes = part.nodes + share**2 * (self.end.nodes - whole.nodes)
        return replace(part, nodes=nodes, pars=part.pars + share**2 * (self.end.pars - whole.pars))

    def at(self, share: float) -> Cycle | None:
        return self.guess(share).corrected()


def held_at(guess: Cycle, parameter: int, value: float) -> Cycle | None:
    """The cycle near `guess` with this value of a parameter, heading the same way."""
    pars = guess.pars.copy()
    pars[parameter] = value
    found = replace(guess, pars=pars).along(parameter).corrected()
    return found and (found if guess.par_slopes[parameter] >= 0 else found.reversed())


def _drawn(cycle: Cycle, extremes: Array) -> Array:
    """The rows (x, y) that stand for a cycle in a diagram, if its states were linear in u."""
    if LOG_PERIOD not in cycle.free or len(cycle.free) > 2:
        return cycle.pars[None, :2]
    frame = cycle.frame
    units = frame.units(cycle.extremes)
    heights = (extremes - cycle.extremes) * units / np.abs(units).max(axis=0)
    return np.column_stack([np.full(heights.size, cycle.pars[cycle.free[0]]), heights.ravel()])


class CycleStepControl:
    """Steps along the branch of `cycle` between `bounds`: a row of lows and a row of highs for its `pars`."""

    def __init__(self, cycle: Cycle, bounds: Array, settings: StepSettings, budget: Budget) -> None:
        self.bounds, self.settings, self.budget = bounds, settings, budget
        self.step = _FIRST_STEP
        self.move_to(cycle)

    def move_to(self, cycle: Cycle) -> None:
        self.cycle, self.predictor = cycle, Predictor.of(cycle.reframed().remeshed(self.settings.fineness))

    def _longest(self) -> float:
        predictor, cycle = self.predictor, self.predictor.cycle
        # A population that is far too small to matter may change by large factors.
        depth = np.where(cycle.frame.logarithmic, np.maximum(-cycle.orbit - 1, 0), 0)
        rates = [
            np.abs(cycle.par_slopes[:2]).max() / self.settings.stride,
            (np.abs(cycle.node_slopes[:, : cycle.frame.size]) / (0.35 + 0.4 * depth)).max(),
            abs(cycle.par_slopes[LOG_PERIOD]) / 0.5,
            -predictor.stretch.min() / 0.6,
            predictor.stretch.max() / 2,
            1.5 / predictor.to_rest,
            1.5 / predictor.to_single_loop,
        ]
        return float(1 / max(rates))

    def _load(self, guess: Cycle, found: Cycle) -> float:
        """Grows with the square of the step, and is 1 for the longest step that will do."""
        cycle = self.predictor.cycle
        if self.predictor.passes_single_loop(found):
            return 4.0
        bend = self.predictor.miss(guess, found) / (
            _BEND * self.step + _MESH_ERROR * cycle.frame.magnification
        )
        if math.isinf(self.settings.sag):
            return bend**2
        start = _drawn(cycle, cycle.extremes)
        tangent = _drawn(replace(cycle, pars=guess.pars), guess.extremes) - start
        true = found.frame.state(found.extremes) - cycle.frame.state(cycle.extremes)
        linear = cycle.extremes + true[:, cycle.frame.index] / cycle.frame.units(cycle.extremes)
        chord = _drawn(replace(cycle, pars=found.pars), np.where(np.isfinite(linear), linear, 0)) - start
        areas = np.abs(tangent[:, 0] * chord[:, 1] - tangent[:, 1] * chord[:, 0])
        sag = (areas / (np.hypot(*chord.T) + _MIN_CHORD)).max() / 4
        return float(max(bend**2, sag / self.settings.sag))

    def advance(self, allowed: Callable[[Cycle], object] | None = None) -> CycleStep | None:
        """The next step whose end is `allowed`, or None. `cycle` is then that end, on a suitable mesh."""
        self.step, failures = min(self.step, self._longest()), 0
        while (
            self.step > self.settings.shortest * min(1.0, 10 * self.cycle.amplitude + _MIN_STEP_FACTOR)
            and not self.budget.spent
        ):
            guess = self.predictor.predicted(self.step)
            found = guess.corrected(roughly=self.settings.roughly and not failures)
            self.budget.charge((found or guess).cost)
            load = self._load(guess, found) if found else math.inf
            taken = (
                self._within_bounds(CycleStep(self.predictor, self.step, found))
                if found and load < _MAX_LOAD
                else None
            )
            factor = _SAFETY / math.sqrt(load + _MIN_LOAD) if load < _FAILED_LOAD else 0.0
            if taken and (allowed is None or allowed(taken.end)):
                laboured = taken.end.iterations >= _SLOW_ITERATIONS + self.settings.roughly
                self.step *= min(factor, 1.0 if laboured else 1.2 if failures else 2.5)
                self.move_to(taken.end)
                self._sharpen()
                return taken
            self.step, failures = self.step * min(max(factor, 0.25), 0.6), failures + 1
            # The fault may lie with the start, which was interpolated to its mesh.
            if failures == 2 and self.cycle.iterations > 1 and (start := self.predictor.cycle.corrected()):
                self.predictor = Predictor.of(start)
        return None

    def _sharpen(self) -> None:
        """Correct the present cycle again if the last step has left its mesh behind."""
        for _ in range(3):
            if self.cycle.coarseness < self.settings.coarsest:
                return
            guess, pars = self.predictor.cycle, self.cycle.pars
            held = np.flatnonzero(np.abs(self.bounds - pars).min(axis=0) < SLACK).tolist()
            found = held_at(guess, held[0], pars[held[0]]) if held else guess.corrected()
            self.budget.charge((found or guess).cost)
            if found is None:
                return
            self.move_to(found)

    def _within_bounds(self, taken: CycleStep) -> CycleStep | None:
        low, high = self.bounds
        start, end = taken.predictor.cycle.pars, taken.end.pars
        # Beside a loop that lies on a bound, only the mesh's error moves the parameter across it.
        slack = np.where(np.abs(end - start) < _STATIONARY_CHANGE, _STATIONARY_SLACK, SLACK)
        passed = np.flatnonzero((end < low - slack) | (end > high + slack))
        if not len(passed):
            return taken
        limits = np.clip(end, low, high)[passed]
        shares = (limits - start[passed]) / (end - start)[passed]
        parameter, limit = int(passed[shares.argmin()]), float(limits[shares.argmin()])
        # The parameter is a parabola along the step.
        slope = taken.step * taken.predictor.cycle.par_slopes[parameter]
        roots = np.roots([end[parameter] - start[parameter] - slope, slope, start[parameter] - limit])
        share = max([root.real for root in roots if 0 <= root.real <= 1], default=max(shares.min(), 0.0))
        guess = taken.guess(share)
        found = held_at(
            replace(guess, par_slopes=np.sign(end - start) * np.eye(4)[parameter]), parameter, limit
        )
        if found is None or taken.predictor.miss(guess, found) > _BEND * taken.step:
            return None
        return CycleStep(taken.predictor, share * taken.step, found, at_edge=True)


def bounds_on(**spans: tuple[float, float]) -> Array:
    """Bounds for a `CycleStepControl`: on the `first` and `second` parameter, and on the `log_period`."""
    names = ("first", "second", "log_period", "auxiliary")
    return np.transpose([spans.get(name, (-np.inf, np.inf)) for name in names])
