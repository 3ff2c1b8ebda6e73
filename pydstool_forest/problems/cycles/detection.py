"""Bifurcations of cycles: where a multiplier crosses the unit circle within one step of a branch."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.faces import Faces, Support
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.stability import Spectrum
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.engines.auto.predictor import Predictor
from pydstool_forest.engines.auto.step_control import CycleStep
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.floquet import NEUTRAL, Floquet, floquet
from pydstool_forest.problems.cycles.measures import signature
from pydstool_forest.problems.locating import zero_between
from pydstool_forest.results.kinds import Kind, Loop

# Halvings of a step: where crossings must be hidden in it, and where a wide swing only suggests them.
_DEEPEST_SPLIT, _DEEPEST_LOOK = 10, 2
# As shares of the window: the error at which meshes need no more refining, and the least error that is
# claimed, since the secant method stops there. Interpolation claims less, as it solves for no cycle.
WANTED_ERROR, LEAST_ERROR, _LEAST_INTERPOLATION_ERROR = 1e-7, 1e-11, 1e-9
# Slopes of the scaled parameter along a branch. A multiplier of 1 at a smaller slope marks a fold; a rough
# mesh blurs the slope more. In the plane, cycles branch only at a centre, so a wide limit is safe.
_FOLD_SLOPE, _ROUGH_FOLD_SLOPE, _PLANAR_FOLD_SLOPE = 1e-5, 3e-4, 1e-2
# Below this slope, as in a canard explosion, a change of its sign may be the mesh's error.
_SLOPE_NOISE = 1e-7
# In log modulus: a multiplier that starts this near the unit circle does not cross it. A new branch starts
# with one on the circle, but only as exactly as its origin was located.
_CLEARANCE, _NEWBORN_CLEARANCE = 1e-9, 1e-4
# A multiplier with a smaller imaginary part is real, since rounding can split a double one into a pair.
_REAL_MULTIPLIER = 1e-6
# As shares of a step, how well a zero is bracketed. A rough one only has to start a curve.
_ZERO_TOLERANCE, _ROUGH_ZERO_TOLERANCE = 1e-5, 1e-3
# As a share of a test function's change: a larger remainder marks a jump and not a zero.
_ZERO_RESIDUAL = 0.02
# Each evaluation corrects a cycle, so their number is limited: in a bracket, and by the secant method.
_MOST_EVALUATIONS, _MOST_SECANTS = 40, 8
# As shares of a step: cycles this far from a branch point are well conditioned, yet near enough for a cubic.
_INNER_OFFSET, _OUTER_OFFSET = 0.04, 0.08
# As shares of a step. A finer mesh moves a point little, so secants start close and may not go far.
_FIRST_SECANT, _LONGEST_SECANT = 1e-4, 0.2


@dataclass(frozen=True, eq=False)
class CyclePoint:
    """A cycle on a branch. At a special point it has a `kind`, and an `error` as a share of the window."""

    cycle: Cycle
    floquet: Floquet
    kind: Kind | None = None
    error: float = 0.0
    invaders: Support = ()
    """The absent states whose multiplier is the critical one."""
    degenerate: bool = False
    """Whether a family of cycles at one parameter value may start here."""
    loop: Loop | None = None
    saddle: Array | None = None

    @property
    def position(self) -> Array:
        return self.cycle.position

    @functools.cached_property
    def signature(self) -> Array:
        return signature(self.cycle)


Test = Callable[[CyclePoint], float]


def _block(sample: CyclePoint, invaders: Support) -> Spectrum:
    values = sample.floquet.outer[invaders] if invaders else sample.floquet.inner
    return np.asarray(values[np.argsort(-np.abs(values), kind="stable")])


def _log_modulus(invaders: Support, rank: int, sample: CyclePoint) -> float:
    return math.log(max(abs(_block(sample, invaders)[rank]), TINY))


def _slope(sample: CyclePoint) -> float:
    return float(sample.cycle.par_slopes[sample.cycle.free[0]])


def _may_hide_crossings(first: Spectrum, second: Spectrum, depth: int) -> bool:
    """Whether multipliers may have crossed in ways that the number outside the circle does not show."""
    outside = [values[np.abs(values) > 1 + NEUTRAL] for values in (first, second)]
    flips = [
        sum(int(((side * values.real > 0) & (values.imag == 0)).sum()) for values in outside) % 2
        for side in (1, -1)
    ]
    if sum(flips) > abs(len(outside[0]) - len(outside[1])):
        return depth < _DEEPEST_SPLIT
    moduli = np.clip(np.log(np.abs([first, second]) + TINY), -3, 3)
    swings = np.abs(moduli[1] - moduli[0]) > 0.2 + 2 * np.abs(moduli).min(axis=0)
    return depth < _DEEPEST_LOOK and bool((swings & (moduli[0] * moduli[1] > NEUTRAL)).any())


class CycleDetector:
    """`exact` points are located again on finer meshes, which gives their errors."""

    def __init__(self, faces: Faces, taken: CycleStep, budget: Budget, *, exact: bool) -> None:
        self.faces, self.taken, self.budget, self.exact = faces, taken, budget, exact
        frame = taken.end.frame
        self._upright = (
            _PLANAR_FOLD_SLOPE
            if frame.size == 2
            else frame.magnification * (_FOLD_SLOPE if exact else _ROUGH_FOLD_SLOPE)
        )
        self._seen: dict[float, CyclePoint | None] = {}

    def _sample(self, guess: Cycle) -> CyclePoint | None:
        cycle = guess.corrected()
        self.budget.charge((cycle or guess).cost)
        return CyclePoint(cycle, floquet(self.faces, cycle)) if cycle else None

    def _at(self, share: float) -> CyclePoint | None:
        if share not in self._seen:
            self._seen[share] = self._sample(self.taken.guess(share))
        return self._seen[share]

    def events(self, first: CyclePoint, last: CyclePoint, *, newborn: bool) -> list[CyclePoint]:
        """In their order on the step. A `newborn` branch starts with a multiplier on the circle."""
        found = list(
            self._between((0.0, first), (1.0, last), 0, _NEWBORN_CLEARANCE if newborn else _CLEARANCE)
        )
        return [sample for _, sample in sorted(found, key=lambda entry: entry[0])]

    def _between(
        self, left: tuple[float, CyclePoint], right: tuple[float, CyclePoint], depth: int, clearance: float
    ) -> Iterator[tuple[float, CyclePoint]]:
        (low, first), (high, last) = left, right
        reliable = first.floquet.reliable and last.floquet.reliable
        if reliable and _may_hide_crossings(_block(first, ()), _block(last, ()), depth):
            share = (low + high) / 2
            if middle := self._at(share):
                yield from self._between(left, (share, middle), depth + 1, clearance)
                yield from self._between((share, middle), right, depth + 1, _CLEARANCE)
                return
        least = min(abs(_slope(first)), abs(_slope(last)))
        turns, upright = _slope(first) * _slope(last) < 0 and least > _SLOPE_NOISE, least < self._upright
        if not reliable and turns and (found := self._zero(_slope, left, right)):
            yield found[0], replace(self._confirmed(found[1], _slope), kind=Kind.CYCLE_FOLD)
        for invaders in ((),) * reliable + tuple(first.floquet.outer):
            partner = -1
            for rank in range(len(_block(first, invaders))):
                test = functools.partial(_log_modulus, invaders, rank)
                before, after = test(first), test(last)
                crosses = before * after < 0 and abs(before) > clearance and abs(before - after) > NEUTRAL
                if crosses and rank != partner and (found := self._zero(test, left, right)):
                    value = _block(found[1], invaders)[rank]
                    partner = rank + 1 if value.imag else -1
                    kind = self._kind(value, invaders, folds=turns or upright)
                    singular = kind == Kind.CYCLE_BRANCH_POINT and not invaders
                    point = self._interpolated(*found, test) if singular else self._confirmed(found[1], test)
                    yield found[0], replace(point, kind=kind, invaders=invaders)

    def _kind(self, multiplier: complex, invaders: Support, *, folds: bool) -> Kind:
        if invaders and self.faces.one_sided(invaders).any():
            return Kind.CYCLE_BRANCH_POINT
        if abs(multiplier.imag) > _REAL_MULTIPLIER:
            return Kind.TORUS
        if multiplier.real < 0:
            return Kind.PERIOD_DOUBLING
        return Kind.CYCLE_FOLD if folds and not invaders else Kind.CYCLE_BRANCH_POINT

    def _zero(
        self, test: Test, left: tuple[float, CyclePoint], right: tuple[float, CyclePoint]
    ) -> tuple[float, CyclePoint] | None:
        values = {share: test(sample) for share, sample in (left, right)}
        self._seen |= dict((left, right))
        size = abs(values[left[0]] - values[right[0]])

        def function(share: float) -> float:
            sample = None if len(values) > _MOST_EVALUATIONS else self._at(share)
            values[share] = test(sample) if sample else math.inf
            # The corrector fails right at a branch point, so a cycle beside it stands in.
            if sample is None and (beside := self._at(share + (right[0] - left[0]) / 200)):
                values[share + (right[0] - left[0]) / 200] = test(beside)
            return values[share]

        zero_between(
            function,
            left[0],
            right[0],
            values[left[0]],
            values[right[0]],
            _ZERO_TOLERANCE if self.exact else _ROUGH_ZERO_TOLERANCE,
        )
        best = min(values, key=lambda share: abs(values[share]))
        sample = self._seen.get(best)
        return (best, sample) if sample and abs(values[best]) < _ZERO_RESIDUAL * size else None

    def _roughly(self, sample: CyclePoint) -> CyclePoint:
        return replace(
            sample, error=float(abs(self.taken.end.pars - self.taken.predictor.cycle.pars)[:2].max() / 100)
        )

    def _confirmed(self, sample: CyclePoint, test: Test) -> CyclePoint:
        sample, axis = self._roughly(sample), sample.cycle.free[0]
        for _ in range(3 if self.exact else 0):
            finer = self._by_secants(Predictor.of(sample.cycle.refined()), test)
            if finer is None:
                break
            sample = replace(finer, error=abs(finer.cycle.pars[axis] - sample.cycle.pars[axis]) + LEAST_ERROR)
            if sample.error < WANTED_ERROR:
                break
        return sample

    def _interpolated(self, share: float, sample: CyclePoint, test: Test) -> CyclePoint:
        """Cycles are ill-conditioned at a branch point, so it is found from some on either side."""
        guesses = [
            self.taken.guess(share + offset).refined()
            for offset in (-_INNER_OFFSET, _INNER_OFFSET, -_OUTER_OFFSET, _OUTER_OFFSET)
        ]
        around = [near for near in map(self._sample, guesses) if near]
        values = np.array([test(near) for near in around])
        if len(around) < 4 or not values[0] * values[1] < 0:
            return self._roughly(sample)
        cubic, line = (np.linalg.pinv(np.vander(values[:n] / np.abs(values).max()))[-1] for n in (4, 2))
        mesh, nodes, pars, node_slopes, par_slopes = (
            np.tensordot(cubic, [getattr(near.cycle, name) for near in around], 1)
            for name in ("mesh", "nodes", "pars", "node_slopes", "par_slopes")
        )
        cycle = replace(around[0].cycle, mesh=mesh / mesh[-1], nodes=nodes, pars=pars, flow_maps=None)
        error = (
            abs(pars - line @ [near.cycle.pars for near in around[:2]])[:2].max() / 10
            + _LEAST_INTERPOLATION_ERROR
        )
        return replace(sample, cycle=cycle.heading(node_slopes, par_slopes), error=error)

    def _by_secants(self, predictor: Predictor, test: Test) -> CyclePoint | None:
        steps, values = [_FIRST_SECANT * self.taken.step, -_FIRST_SECANT * self.taken.step], []
        for step in steps:
            sample = self._sample(predictor.predicted(step))
            if sample is None:
                return None
            values.append(test(sample))
            if len(values) > 1:
                change = -values[-1] * (step - steps[-2]) / (values[-1] - values[-2] or math.nan)
                if (
                    abs(change * predictor.cycle.par_slopes[predictor.cycle.free[0]]) < LEAST_ERROR
                    and len(values) > 2
                ):
                    return sample
                if not abs(change) < _LONGEST_SECANT * self.taken.step or len(values) > _MOST_SECANTS:
                    return None
                steps.append(step + change)
        return None
