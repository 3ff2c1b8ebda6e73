"""The points of codimension two on curves of folds of cycles, period doublings and tori."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.faces import Faces
from pydstool_forest.engines.auto.cycle import AUXILIARY, Cycle
from pydstool_forest.engines.auto.step_control import CycleStep
from pydstool_forest.problems.cycles.detection import LEAST_ERROR, CyclePoint
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.poincare import criticality
from pydstool_forest.problems.locating import zero_between
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import RESONANCES, Kind

Test = Callable[[CyclePoint], float]
_Step = tuple[CycleStep, CyclePoint, CyclePoint]
# In steps. Two zeros of the cubic coefficient within so many are missed.
_STRIDE = 3
# As shares of a step: how well a zero is bracketed, and the secant with which a finer mesh checks it.
_ZERO_TOLERANCE, _SECANT = 1e-5, 1e-2
# Slopes of the scaled parameters along a curve. Below the first, as on a canard, their direction is noise;
# at a cusp less than the second share of them is left.
_SLOPE_NOISE, _CUSP_RESIDUAL = 1e-5, 0.02
# A multiplier this near the critical value has it, within the error of a double one on a mesh.
_CRITICAL = 0.03
# Relative to the cycle's squared amplitude: a smaller cubic coefficient has no certain sign.
_COEFFICIENT_NOISE = 1e-5
# As a share of the window: points of one kind that two curves put this near are one.
_SAME_POINT = 2e-3
# As a share of the window: after a longer step, the end of a curve does not place a point.
_LONGEST_LAST_STEP = 0.01
# Beside the critical multiplier of each kind of curve, the values at which another one makes a point.
_SECOND_MULTIPLIER = {
    Kind.CYCLE_FOLD: (1, {Kind.RESONANCE_1: 1, Kind.FOLD_FLIP: -1}),
    Kind.PERIOD_DOUBLING: (-1, {Kind.FOLD_FLIP: 1, Kind.RESONANCE_2: -1}),
}
_DEGENERATE = {Kind.PERIOD_DOUBLING: Kind.GENERALIZED_DOUBLING, Kind.TORUS: Kind.CHENCINER}


def _second_multiplier(critical: int, value: int, sample: CyclePoint) -> float:
    """The characteristic polynomial at `value`, without the critical multiplier's factor."""
    if not sample.floquet.reliable:
        return math.nan
    polynomial = np.poly(sample.floquet.inner).real
    return float(np.polyval(np.polyder(polynomial) if value == critical else polynomial, value))


def _angle_beyond(order: int, sample: CyclePoint) -> float:
    return float(sample.cycle.pars[AUXILIARY] - 2 * math.pi / order)


class Codim2Detector:
    """Looks at each step along a curve of this `kind`, and collects its `points`."""

    def __init__(self, faces: Faces, kind: Kind, budget: Budget) -> None:
        self._faces, self._kind, self._budget = faces, kind, budget
        self._known: dict[CyclePoint, float] = {}
        self._pending: list[_Step] = []
        self.points: list[CyclePoint] = []

    def _coefficient(self, sample: CyclePoint) -> float:
        if sample not in self._known:
            self._known[sample] = self._cubic(sample)
        return self._known[sample]

    def smooth(self, samples: Sequence[CyclePoint]) -> list[bool] | None:
        """For each sample of the curve, by the nearest at which the cubic coefficient is known."""
        values = np.array([self._known.get(sample, math.nan) for sample in samples])
        known = np.flatnonzero(np.abs(values) > _COEFFICIENT_NOISE)
        if not len(known):
            return None
        return [bool(values[known[np.abs(known - index).argmin()]] < 0) for index in range(len(samples))]

    def _cubic(self, sample: CyclePoint, finer: int = 1) -> float:
        if not sample.floquet.reliable:
            return math.nan
        cycle = sample.cycle
        multiplier = np.exp(1j * cycle.pars[AUXILIARY]) if self._kind == Kind.TORUS else -1
        return criticality(cycle, multiplier, self._budget, finer) * min(cycle.amplitude, 1.0) ** 2

    def _tests(self, taken: CycleStep, first: CyclePoint) -> Iterator[tuple[Kind, Test]]:
        if self._kind in _SECOND_MULTIPLIER and len(first.floquet.inner) > 1:
            critical, others = _SECOND_MULTIPLIER[self._kind]
            for kind, value in others.items():
                yield kind, functools.partial(_second_multiplier, critical, value)
        if self._kind == Kind.TORUS:
            yield from ((RESONANCES[order], functools.partial(_angle_beyond, order)) for order in (3, 4))
        slopes = np.array([taken.predictor.cycle.par_slopes[:2], taken.end.par_slopes[:2]])
        if self._kind == Kind.CYCLE_FOLD and np.abs(slopes).max(axis=1).min() > _SLOPE_NOISE:
            yield Kind.CYCLE_CUSP, lambda sample: float(sample.cycle.par_slopes[:2] @ slopes[0])

    def inspect(self, taken: CycleStep, first: CyclePoint, last: CyclePoint) -> None:
        for kind, test in self._tests(taken, first):
            self._find(kind, test, (taken, first, last))
        if self._kind in _DEGENERATE:
            self._pending.append((taken, first, last))
            if len(self._pending) == _STRIDE:
                self._find_degenerate()

    def _find(self, kind: Kind, test: Test, step: _Step) -> None:
        taken, first, last = step
        ends = test(first), test(last)
        found = self._zero(taken, test, ends) if ends[0] * ends[1] < 0 else None
        if found and self._is_confirmed(kind, found, (first, last)):
            self.points.append(replace(found, kind=kind))

    def _find_degenerate(self) -> None:
        """The cubic coefficient is dear, so it is compared across several steps first."""
        steps, self._pending = self._pending, []
        if steps and self._coefficient(steps[0][1]) * self._coefficient(steps[-1][2]) < 0:
            for step in steps:
                if max(abs(self._coefficient(sample)) for sample in step[1:]) > _COEFFICIENT_NOISE:
                    self._find(_DEGENERATE[self._kind], self._coefficient, step)

    def _sample(self, guess: Cycle) -> CyclePoint | None:
        cycle = guess.corrected()
        self._budget.charge((cycle or guess).cost)
        return CyclePoint(cycle, floquet(self._faces, cycle)) if cycle else None

    def _zero(self, taken: CycleStep, test: Test, ends: tuple[float, float]) -> CyclePoint | None:
        """Its error is how far a secant step on a finer mesh moves it."""
        at = functools.cache(lambda share: self._sample(taken.guess(share)))
        share = zero_between(
            lambda share: test(sample) if (sample := at(share)) else math.inf, 0, 1, *ends, _ZERO_TOLERANCE
        )
        if share is None or (found := at(share)) is None:
            return None
        one, other = (self._sample(taken.guess(share + offset).refined()) for offset in (0, _SECANT))
        fine = functools.partial(self._cubic, finer=2) if test == self._coefficient else test
        shift = _SECANT * np.abs(taken.end.position - taken.predictor.cycle.position).max()
        if one and other and (change := fine(one) - fine(other)):
            moved = one.position + (other.position - one.position) * fine(one) / change
            shift = np.nan_to_num(np.abs(moved - found.position).max(), nan=shift)
        return replace(found, error=float(2 * shift + LEAST_ERROR))

    def _is_confirmed(self, kind: Kind, found: CyclePoint, ends: Sequence[CyclePoint]) -> bool:
        if kind == Kind.CYCLE_CUSP:
            own, *around = (np.abs(sample.cycle.par_slopes[:2]).max() for sample in (found, *ends))
            return bool(own < _CUSP_RESIDUAL * max(around))
        if self._kind in _SECOND_MULTIPLIER and kind in _SECOND_MULTIPLIER[self._kind][1]:
            critical, others = _SECOND_MULTIPLIER[self._kind]
            inner = found.floquet.inner
            rest = np.delete(inner, np.abs(inner - critical).argmin())
            return bool(max(np.abs(inner - critical).min(), np.abs(rest - others[kind]).min()) < _CRITICAL)
        return True

    def inspect_end(self, samples: Sequence[CyclePoint], end: End) -> None:
        """A curve stops just short of the point in which it ends."""
        self._find_degenerate()
        if len(samples) < 2:
            return
        before, last = samples[-2:]
        if end == End.RESONANCE:
            # The position is an even function of the multipliers' angle to the real axis.
            far, near = (math.sin(sample.cycle.pars[AUXILIARY]) ** 2 for sample in (before, last))
            beyond = (last.cycle.pars - before.cycle.pars) * near / (far - near or math.inf)
            kind = RESONANCES[1 if math.cos(last.cycle.pars[AUXILIARY]) > 0 else 2]
            cycle = replace(last.cycle, pars=last.cycle.pars + beyond * [1, 1, 1, 0])
            self.points.append(replace(last, cycle=cycle, kind=kind, error=float(np.abs(beyond[:2]).max())))
        elif end == End.PERIOD_DOUBLING and self._kind == Kind.CYCLE_FOLD:
            error = max(math.dist(before.position, last.position), _SAME_POINT / 2)
            if error < _LONGEST_LAST_STEP:
                self.points.append(replace(last, kind=Kind.GENERALIZED_DOUBLING, error=error))


def distinct(points: Sequence[CyclePoint]) -> list[CyclePoint]:
    """A point at which curves meet is kept as the curve has it that places it best."""
    kept: list[CyclePoint] = []
    for point in sorted(points, key=lambda point: point.error):
        # With a symmetry, a curve of folds of the doubled cycle ends in a fold-flip point too.
        kinds = (point.kind, Kind.FOLD_FLIP) if point.kind == Kind.GENERALIZED_DOUBLING else (point.kind,)
        gaps = [math.dist(one.position, point.position) for one in kept if one.kind in kinds]
        if min(gaps, default=math.inf) > _SAME_POINT + point.error:
            kept.append(point)
    return kept
