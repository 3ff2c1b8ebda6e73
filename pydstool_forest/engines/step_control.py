"""Judge each step of either engine: is it on the same curve, is it short enough, does the curve end?"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, Sample
from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.engines.bounds import Bounds
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End

# Lengths and steps are in scaled unknowns.

# It ends a curve that neither closes nor reaches a bound.
MAX_SAMPLES = 20_000
# What a step may show and still be trusted to stay on its curve: the tangent's turn in radians, and the
# share of the step by which its end misses the parabola that the two tangents give.
_MAX_TURN, _MAX_MISMATCH = 0.2, 0.01
# How far a chord may lie from the curve, which it stands for in drawings and regions: in all scaled
# unknowns, and in the plane of two parameters.
_SAG, _PLANE_SAG = 3e-4, 4e-5
# The next step aims at this share of the longest allowed, so that few are refused, and at most doubles.
# The least strain keeps a divisor off zero on a straight line.
_SAFETY, _MAX_GROWTH, _MIN_STRAIN = 0.7, 2.0, 1e-9
# Per squared scaled unknown. The longest step has doubled at 7, far into the logarithmic range.
_FAR_STEP_GROWTH = 0.02
# A shorter step is lost in the corrector's default tolerance.
_MIN_STEP = 1e-10
# After a step this long, an undefined field that was met earlier no longer explains a failure.
_RECOVERED_STEP = 1e-3
# Solutions this close are one, allowing for rounding. A curve that gets no further in so many steps is stuck.
_SAME_POINT, _STALL_STEPS = 1e-7, 50
# Below the first step a mere suspicion of a jump is dropped, and below the second a flip of the orientation
# is not examined. Otherwise steps would shrink without end at a singular point.
_TRUSTED_STEP, _UNCHECKED_STEP = 1e-4, 1e-6
# A step may cover this share of the way to the determinant's extrapolated zero, unless its sign changes.
_MAX_APPROACH = 0.75
# Keeps a ratio of determinants from overflowing.
_MAX_EXPONENT = 50.0
# The auxiliary of a crossing. A gap between branches goes with its square root, so only rounding may pass.
_ZERO_UNFOLDING = 1e-13
# The parameters have stopped if their part of the unit tangent is mere rounding for this many steps in a row.
# It vanishes at a fold too, but only in a point.
_ZERO_SLOPE, _UPRIGHT_STEPS = 1e-12, 12
# The length before a stuck end in which the cause shows, and in which test functions are not trusted.
FINAL_STRETCH = 1e-2
# A stuck curve is on a vertical asymptote if a scaled state is this large, 200 times its scale, and the
# parameters' part of the unit tangent is this small.
_LARGE_STATE, _ASYMPTOTE_SLOPE = 6, 1e-4
# In the logarithm of the determinant. A factor of 150 over the final stretch shows a zero or a pole.
_SINGULAR_CHANGE = 5


class Detection(NamedTuple):
    """A special point as PyCont located it. Its place is a sample's index plus a share of the next step."""

    label: str
    place: float
    y: Array


class StepControl:
    """Keeps the accepted points in `samples`, chooses the next `step`, and sets `end` to stop.

    `stalled` says that the curve ends because no further step succeeds, whatever `end` names as the cause.
    """

    def __init__(self, bounds: Bounds, start: Sample, settings: Settings) -> None:
        self.bounds, self.system, self.settings = bounds, bounds.system, settings
        self.samples = [start]
        self.detections: list[Detection] | None = None
        self.end: End | None = None
        self.stalled = False
        self.step = settings.max_step / 8
        self._undefined = False
        self._upright_steps = 0
        self._pace = [1 / (4 * settings.max_step)] * self.system.width
        self._pace[self.system.varied] = [1 / settings.max_step] * len(self.system.parameters)

    def judge(self, step: float, sample: Sample | None, *, undefined: bool) -> bool:
        """Whether a step is accepted. There is no `sample` if the corrector failed."""
        last = self.samples[-1]
        self._undefined |= undefined
        strain = self._strain(last, sample, step) if sample else math.inf
        if sample is None or strain > 1 or self._jumped(last, sample, step):
            if step < _MIN_STEP:
                self.give_up()
            self.step = step / 2
            return False
        if step > _RECOVERED_STEP:
            self._undefined = False
        self.samples.append(sample)
        self.end = self.bounds.passed(sample.y) or self._closed(last, sample, step) or self._upright(sample)
        if self.end is None and len(self.samples) >= MAX_SAMPLES:
            self.end, self.stalled = End.STEP_LIMIT, True
        if (
            self.end is None
            and len(self.samples) % _STALL_STEPS == 0
            and math.dist(sample.y, self.samples[-_STALL_STEPS].y) < _SAME_POINT
        ):
            self.give_up()
        # Far out, where the coordinates are logarithmic, steps may be longer.
        unknowns = zip(sample.y.tolist(), sample.tangent.tolist(), self._pace, strict=True)
        pace = max([abs(slope) * weight / (1 + _FAR_STEP_GROWTH * y * y) for y, slope, weight in unknowns])
        self.step = min(step * min(_MAX_GROWTH, _SAFETY / max(strain, _MIN_STRAIN)), 1 / pace)
        return True

    def give_up(self) -> None:
        self.end, self.stalled = self._why_stuck(), True

    def _strain(self, last: Sample, sample: Sample, step: float) -> float:
        """The step's length as a multiple of the longest that its bend allows."""
        # The miss shows an S-shaped stretch or a jump to a parallel curve, which the tangents do not.
        miss = sample.y - (last.y + step * last.tangent)
        turning = sample.tangent - last.tangent
        turn = math.hypot(*turning.tolist())
        mismatch = miss - turning * (step / 2)
        wobble = max(0.0, math.hypot(*mismatch.tolist()) - 4 * (sample.error + last.error)) / step
        strain = max(turn / _MAX_TURN, math.sqrt(step * turn / 8 / _SAG), math.sqrt(wobble / _MAX_MISMATCH))
        if len(self.system.parameters) == 2:
            strain = max(
                strain, math.sqrt(step * math.hypot(*turning[self.system.varied].tolist()) / 8 / _PLANE_SAG)
            )
        return strain

    def _jumped(self, last: Sample, sample: Sample, step: float) -> bool:
        """Whether the step may have landed on another curve, as the determinant shows."""
        if sample.orientation != last.orientation:
            return not self._truly_crossed(last, sample, step)
        if len(self.samples) < 2 or step < _TRUSTED_STEP:
            return False
        # If it was heading for zero and has not changed sign, the step may have turned at a shallow crossing.
        before = self.samples[-2]
        ratio = (
            before.orientation
            * last.orientation
            * math.exp(min(_MAX_EXPONENT, before.log_determinant - last.log_determinant))
        )
        return (ratio - 1) * step > _MAX_APPROACH * math.dist(before.y.tolist(), last.y.tolist())

    def _truly_crossed(self, last: Sample, sample: Sample, step: float) -> bool:
        """The orientation flips where another branch crosses, but also on a jump over a narrow gap."""
        system = self.system
        if system.kind != Condition.EQUILIBRIUM or len(system.parameters) > 1 or step < _UNCHECKED_STEP:
            return True
        crossing = replace(system, kind=Condition.CROSSING, block=system.states)
        share = 1 / (1 + math.exp(min(_MAX_EXPONENT, sample.log_determinant - last.log_determinant)))
        guess = last.y + share * (sample.y - last.y)
        found = crossing.solve(np.append(guess, 0.0))
        if found is None or math.dist(found.y[:-1], guess) > step:
            return step < _TRUSTED_STEP
        return bool(abs(found.y[-1]) < _ZERO_UNFOLDING)

    def _closed(self, last: Sample, sample: Sample, step: float) -> End | None:
        first = self.samples[0]
        if len(self.samples) < 8 or math.dist(first.y.tolist(), sample.y.tolist()) > 1.1 * step:
            return None
        if not (last.y - first.y) @ first.tangent < 0 <= (sample.y - first.y) @ first.tangent:
            return None
        again = self.system.solve(
            sample.y - first.tangent * ((sample.y - first.y) @ first.tangent), first.tangent, sample.borders
        )
        if again is None or math.dist(again.y, first.y) > _SAME_POINT:
            return None
        self.samples[-1] = again._replace(y=first.y)
        return End.CLOSED

    def _upright(self, sample: Sample) -> End | None:
        """Whether the parameters have stopped changing: from the start, or on the way to infinity."""
        moving = max(map(abs, sample.tangent[self.system.varied].tolist())) > _ZERO_SLOPE
        self._upright_steps = 0 if moving else self._upright_steps + 1
        if self._upright_steps < _UPRIGHT_STEPS:
            return None
        if self._upright_steps >= len(self.samples) - 2:
            return End.FAMILY
        states = slice(len(self.system.states))
        growing = np.abs(sample.y[states]).max() > np.abs(self.samples[-_UPRIGHT_STEPS].y[states]).max()
        return End.INFINITY if growing else None

    def _why_stuck(self) -> End:
        last = self.samples[-1]
        touched = self.bounds.touched(last.y)
        if touched == End.WINDOW:
            return touched
        earlier = next(
            (s for s in reversed(self.samples) if math.dist(s.y, last.y) > FINAL_STRETCH), self.samples[0]
        )
        states = slice(len(self.system.states))
        size = np.abs(last.y[states]).max(initial=0.0)
        if (
            size > _LARGE_STATE
            and size > np.abs(earlier.y[states]).max()
            and np.abs(last.tangent[self.system.varied]).max() < _ASYMPTOTE_SLOPE
        ):
            return End.INFINITY
        if self._undefined or abs(last.log_determinant - earlier.log_determinant) > _SINGULAR_CHANGE:
            return End.SINGULARITY
        return touched or End.NO_CONVERGENCE
