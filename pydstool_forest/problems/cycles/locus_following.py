"""Follow a special point of a branch of cycles in two parameters."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import AUXILIARY, LOG_PERIOD, Cycle, CycleSystem
from pydstool_forest.engines.auto.step_control import OUTLINING, CycleStep, CycleStepControl, bounds_on
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.codim2 import Codim2Detector
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.eigenfunctions import first_cycle
from pydstool_forest.problems.cycles.ends import (
    FEWEST_TO_CLOSE,
    WHEN_STUCK,
    by_zero,
    collapse,
    last_in_domain,
    out_of_range,
)
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.homoclinic import LongCycle
from pydstool_forest.problems.cycles.loci import CycleLocus
from pydstool_forest.problems.cycles.loops import STALLED, recent_travel
from pydstool_forest.problems.cycles.measures import extent
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind, Loop

# In steps: the limit for a curve that finds no end, and how often a loop gets its costly check.
_MOST_STEPS, _CONFIRM_EVERY = 500, 20
# As shares of the window: how near a curve comes to the point in which it ends, and how exact a loop is.
_BY_POINT, _CONFIRMED = 1e-3, 1e-6
# A cycle that has shrunk to a point may be this many times as far from there, if its curve is flat.
_COLLAPSED = 20
# In radians. A pair of multipliers at a smaller angle to the real axis is about to meet on it.
# A step that is cut short at that angle has it to within the second, which allows for rounding.
_RESONANT, _ON_BOUND = 0.02, 1e-9
# A period that has grown by this factor is taken to be unbounded, even if the curve still moves.
# Less will do where a rate is about to vanish.
_UNBOUNDED_GROWTH, _GROWTH_BY_ZERO = 300, 8
# A cycle is shrinking if a step leaves less than this share of its extent; a smaller change may be noise.
_SHRINKING = 0.999
# The saddle's slowest rate, as shares of its largest on the curve. Below the first, a stalled curve is put
# down to the saddle. Below the second, the curve is as near to that of the fold as a longer period could
# show. Below the third the saddle counts as gone, since the period needed grows without bound.
_FALLING_RATE, _SMALL_RATE, _VANISHED_RATE = 0.7, 0.03, 3e-3
_END_AT = {
    (Kind.HOMOCLINIC, Kind.BOGDANOV_TAKENS): End.BOGDANOV_TAKENS,
    (Kind.HOMOCLINIC, Kind.DOUBLE_ZERO): End.DOUBLE_ZERO,
    (Kind.HETEROCLINIC, Kind.BOGDANOV_TAKENS): End.BOGDANOV_TAKENS,
    (Kind.HETEROCLINIC, Kind.DOUBLE_ZERO): End.DOUBLE_ZERO,
    (Kind.CYCLE_FOLD, Kind.GENERALIZED_HOPF): End.GENERALIZED_HOPF,
}


class LocusFollower:
    """Follows the curve through `start`. `points` are those of codimension two, in which it may end."""

    def __init__(
        self, dynamics: DynamicalSystem, start: CyclePoint, points: Sequence[SpecialPoint], budget: Budget
    ) -> None:
        self.dynamics, self.start, self.points, self.budget = dynamics, start, points, budget
        assert start.kind is not None
        self.kind = start.kind
        self.unconfirmed: list[Array] = []
        """Positions at which a loop moved too far when its period was doubled."""
        self._stable: dict[CyclePoint, bool] = {}
        self._detector = Codim2Detector(dynamics.faces, self.kind, budget)

    def locus(self) -> CycleLocus | None:
        cycle = self._first()
        if cycle is None:
            return None
        samples, last = self._one_way(cycle)
        self._detector.inspect_end(samples, last)
        first = last
        if last != End.CLOSED:
            behind, first = self._one_way(cycle.reversed())
            self._detector.inspect_end(behind, first)
            samples = behind[:0:-1] + samples
        return self._locus(samples, (first, last)) if len(samples) > 1 else None

    def _first(self) -> Cycle | None:
        return first_cycle(self.dynamics, self.start)

    def _locus(self, samples: list[CyclePoint], ends: tuple[End, End]) -> CycleLocus:
        stable = [self._stable[sample] for sample in samples]
        return CycleLocus(
            self.kind, samples, stable, ends, self._detector.points, self._detector.smooth(samples)
        )

    def _sample(self, cycle: Cycle) -> CyclePoint:
        sample = CyclePoint(_bare(cycle), floquet(self.dynamics.faces, cycle))
        sizes = np.abs(sample.floquet.all[1:])
        critical = np.argsort(np.abs(np.log(sizes + TINY)))[: 2 if self.kind == Kind.TORUS else 1]
        self._stable[sample] = bool((np.delete(sizes, critical) < 1).all())
        return sample

    def _advance(self, control: CycleStepControl, count: int) -> CycleStep | None:
        return control.advance()

    def _one_way(self, cycle: Cycle) -> tuple[list[CyclePoint], End]:
        angles = (_RESONANT, math.pi - _RESONANT) if cycle.system == CycleSystem.TORUS else (-np.inf, np.inf)
        bounds = bounds_on(first=(0, 1), second=(0, 1), auxiliary=angles)
        control, samples = CycleStepControl(cycle, bounds, OUTLINING, self.budget), [self._sample(cycle)]
        largest, stuck = cycle.amplitude, End.STEP_LIMIT
        for count in range(_MOST_STEPS):
            taken = self._advance(control, count)
            if taken is None:
                stuck = End.STEP_LIMIT if self.budget.spent else End.NO_CONVERGENCE
                break
            end = out_of_range(control.cycle)
            if end == End.DOMAIN:
                return samples + [self._sample(last) for last in [last_in_domain(taken)] if last], end
            samples.append(self._sample(control.cycle))
            self._detector.inspect(taken, *samples[-2:])
            largest = max(largest, taken.end.amplitude)
            if taken.at_edge:
                resonant = np.abs(taken.end.pars[AUXILIARY] - np.array(angles)).min() < _ON_BOUND
                end = End.RESONANCE if resonant else End.WINDOW
            end = end or collapse(control.predictor, largest) or self._endless(samples, 1)
            if arrived := self._at_point(
                samples, _BY_POINT * (_COLLAPSED if end == End.HOPF else 5 if end else 1)
            ):
                return arrived
            if end:
                return samples, end
            if self._is_closed(samples):
                return [*samples[:-1], samples[0]], End.CLOSED
        end = collapse(control.predictor, largest, WHEN_STUCK) or self._endless(samples, WHEN_STUCK)
        return self._at_point(samples, WHEN_STUCK * _BY_POINT) or (samples, end or stuck)

    def _endless(self, samples: list[CyclePoint], slack: float) -> End | None:
        """Whether the period is growing without bound."""
        periods = [sample.cycle.pars[LOG_PERIOD] for sample in samples]
        settled = recent_travel(samples) < slack * STALLED
        growth = _GROWTH_BY_ZERO if by_zero(samples[-1].cycle) else _UNBOUNDED_GROWTH / slack
        return End.LONG_PERIOD if settled or periods[-1] - min(periods) > math.log(growth) else None

    def _at_point(self, samples: list[CyclePoint], reach: float) -> tuple[list[CyclePoint], End] | None:
        """The samples up to a point of the equilibria, if the cycle is shrinking into one."""
        last, scaling = samples[-1], self.dynamics.scaling
        extents = [extent(sample.cycle) for sample in samples[-2:]]
        if len(samples) < 2 or extents[1] > _SHRINKING * extents[0]:
            return None
        largest = max(extent(sample.cycle) for sample in samples[::4])
        corner = last.cycle.frame.visible(last.cycle.extremes[0])
        for point in self.points:
            near = np.abs(scaling.position(point.z) - last.cycle.position).max() < reach
            offset = np.abs(scaling.scaled(point.z, self.dynamics.faces.whole) - corner).max()
            if near and offset < 2 * extents[1] + 10 * reach and extents[1] < max(0.5, 0.4 * largest):
                saddle = None if last.saddle is None else point.z
                rest = replace(last, cycle=guesses.at_rest(last.cycle, point.z), saddle=saddle)
                self._stable[rest] = self._stable[last]
                return [*samples, rest], _END_AT.get((self.kind, point.kind), End.HOPF)
        return None

    def _is_closed(self, samples: list[CyclePoint]) -> bool:
        if len(samples) < FEWEST_TO_CLOSE:
            return False
        first, second, before, last = (samples[index].cycle.position for index in (0, 1, -2, -1))
        onward = (second - first) @ (last - before) > 0 and (first - before) @ (last - first) > 0
        last_chord = self._locus(samples[-2:], (End.CLOSED, End.CLOSED))
        return bool(onward and last_chord.holds(self.kind, samples[0].cycle))


class HomoclinicFollower(LocusFollower):
    """Follows a cycle of fixed period, and changes that period as the saddle's eigenvalues require."""

    _origin: LongCycle
    _loop: LongCycle
    _fastest = 0.0

    def _first(self) -> Cycle | None:
        assert self.start.saddle is not None
        mirrored = self.start.loop == Loop.HETEROCLINIC and self.start.cycle.halves_match
        start = LongCycle(self.dynamics, self.start.cycle, self.start.saddle, mirrored=mirrored)
        cycle = super()._first()
        loop = start.moved_to(cycle) if cycle else None
        loop = loop.retimed(self.budget) if loop else None
        if loop is None:
            return None
        self._origin = loop
        return loop.cycle

    def _one_way(self, cycle: Cycle) -> tuple[list[CyclePoint], End]:
        self._loop, self._fastest = self._origin, max(self._fastest, self._origin.rate)
        return super()._one_way(cycle)

    def _sample(self, cycle: Cycle) -> CyclePoint:
        loop = self._loop
        sample = CyclePoint(_bare(cycle), self.start.floquet, loop=self.start.loop, saddle=loop.saddle)
        several = self.start.loop == Loop.HETEROCLINIC
        self._stable[sample] = self.start.floquet.stable if several else loop.attracts
        return sample

    def _advance(self, control: CycleStepControl, count: int) -> CycleStep | None:
        before = self._loop
        taken = control.advance(before.reaches)
        loop = before.moved_to(control.cycle) if taken else None
        if taken is None or loop is None:
            return None
        if loop.rate < before.rate:
            # Close in on the place at which the rate vanishes, without passing it.
            control.step = min(control.step, 0.5 * taken.step * loop.rate / (before.rate - loop.rate))
        self._loop, self._fastest = loop.retimed(self.budget) or loop, max(self._fastest, loop.rate)
        if self._loop is not loop:
            control.move_to(self._loop.cycle)
        due = taken.at_edge or count % _CONFIRM_EVERY == 1 or self._loop.is_too_short
        due = due and loop.rate > _SMALL_RATE * self._fastest
        if due and len(self.unconfirmed) < 4 and not self._loop.error(self.budget) < _CONFIRMED:
            self.unconfirmed.append(loop.cycle.position)
        return taken

    def _endless(self, samples: list[CyclePoint], slack: float) -> End | None:
        end = End.LONG_PERIOD if self._loop.slowest.imag else End.SADDLE_NODE_LOOP
        share = self._loop.rate / self._fastest
        if recent_travel(samples) < 0.2 * STALLED:
            return end if share < _FALLING_RATE else End.LONG_PERIOD
        return end if share < _VANISHED_RATE * slack else None


def _bare(cycle: Cycle) -> Cycle:
    """Without what only the next step needs."""
    return replace(cycle, nodes=cycle.orbit.copy(), node_slopes=np.empty(0), flow_maps=None)
