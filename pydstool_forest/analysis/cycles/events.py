"""Bifurcations of cycles: where a multiplier crosses the unit circle within one leg of a branch."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pydstool_forest.analysis.curves.locating import zero_between
from pydstool_forest.analysis.cycles.floquet import NEUTRAL, Floquet, floquet
from pydstool_forest.analysis.cycles.likeness import signature
from pydstool_forest.dynamics.faces import Faces, Support
from pydstool_forest.dynamics.stability import Spectrum
from pydstool_forest.engines.auto.course import Course
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.engines.auto.stepping import Budget, Leg
from pydstool_forest.native.field import Array

BRANCH_POINT = "cycle-branch-point"
_DEEPEST_SPLIT, _DEEPEST_LOOK = 10, 2
_WANTED_ERROR = 1e-7


@dataclass(frozen=True, eq=False)
class Station:
    """A cycle on a branch. At a special point it has a `kind`, and an `error` as a share of the window."""

    cycle: Cycle
    floquet: Floquet
    kind: str | None = None
    error: float = 0.0
    invaders: Support = ()
    """The absent states whose multiplier is the critical one."""
    degenerate: bool = False
    """Whether a family of cycles at one parameter value may start here."""
    loop: str | None = None
    saddle: Array | None = None

    @functools.cached_property
    def signature(self) -> Array:
        return signature(self.cycle)


Test = Callable[[Station], float]


def _block(station: Station, invaders: Support) -> Spectrum:
    values = station.floquet.outer[invaders] if invaders else station.floquet.inner
    return np.asarray(values[np.argsort(-np.abs(values), kind="stable")])


def _log_modulus(invaders: Support, rank: int, station: Station) -> float:
    return math.log(max(abs(_block(station, invaders)[rank]), 1e-300))


def _slope(station: Station) -> float:
    return float(station.cycle.par_slopes[station.cycle.free[0]])


def _may_hide_crossings(first: Spectrum, second: Spectrum, depth: int) -> bool:
    """Whether multipliers may have crossed in ways that the number outside the circle does not show."""
    outside = [values[np.abs(values) > 1 + NEUTRAL] for values in (first, second)]
    flips = [
        sum(int(((side * values.real > 0) & (values.imag == 0)).sum()) for values in outside) % 2
        for side in (1, -1)
    ]
    if sum(flips) > abs(len(outside[0]) - len(outside[1])):
        return depth < _DEEPEST_SPLIT
    moduli = np.clip(np.log(np.abs([first, second]) + 1e-300), -3, 3)
    swings = np.abs(moduli[1] - moduli[0]) > 0.2 + 2 * np.abs(moduli).min(axis=0)
    return depth < _DEEPEST_LOOK and bool((swings & (moduli[0] * moduli[1] > NEUTRAL)).any())


class LegInspector:
    """`exact` points are located again on finer meshes, which gives their errors."""

    def __init__(self, faces: Faces, leg: Leg, budget: Budget, *, exact: bool) -> None:
        self.faces, self.leg, self.budget, self.exact = faces, leg, budget, exact
        frame = leg.end.frame
        # A multiplier of 1 at a smaller slope marks a fold. In the plane, cycles branch only at a centre.
        self._upright = 1e-2 if frame.size == 2 else frame.magnification * (1e-5 if exact else 3e-4)
        self._seen: dict[float, Station | None] = {}

    def _station(self, guess: Cycle) -> Station | None:
        cycle = guess.corrected()
        self.budget.charge(cycle or guess)
        return Station(cycle, floquet(self.faces, cycle)) if cycle else None

    def _at(self, share: float) -> Station | None:
        if share not in self._seen:
            self._seen[share] = self._station(self.leg.guess(share))
        return self._seen[share]

    def events(self, first: Station, last: Station, *, newborn: bool) -> list[Station]:
        """In their order on the leg. A `newborn` branch starts with a multiplier on the circle."""
        found = list(self._between((0.0, first), (1.0, last), 0, 1e-4 if newborn else 1e-9))
        return [station for _, station in sorted(found, key=lambda entry: entry[0])]

    def _between(
        self, left: tuple[float, Station], right: tuple[float, Station], depth: int, clearance: float
    ) -> Iterator[tuple[float, Station]]:
        (low, first), (high, last) = left, right
        reliable = first.floquet.reliable and last.floquet.reliable
        if reliable and _may_hide_crossings(_block(first, ()), _block(last, ()), depth):
            share = (low + high) / 2
            if middle := self._at(share):
                yield from self._between(left, (share, middle), depth + 1, clearance)
                yield from self._between((share, middle), right, depth + 1, 1e-9)
                return
        least = min(abs(_slope(first)), abs(_slope(last)))
        # In a canard explosion the parameter turns too little to be seen.
        turns, upright = _slope(first) * _slope(last) < 0 and least > 1e-7, least < self._upright
        if not reliable and turns and (found := self._zero(_slope, left, right)):
            yield found[0], replace(self._confirmed(found[1], _slope), kind="cycle-fold")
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
                    singular = kind == BRANCH_POINT and not invaders
                    point = self._interpolated(*found, test) if singular else self._confirmed(found[1], test)
                    yield found[0], replace(point, kind=kind, invaders=invaders)

    def _kind(self, multiplier: complex, invaders: Support, *, folds: bool) -> str:
        if invaders and self.faces.one_sided(invaders).any():
            return BRANCH_POINT
        if abs(multiplier.imag) > 1e-6:
            return "torus"
        if multiplier.real < 0:
            return "period-doubling"
        return "cycle-fold" if folds and not invaders else BRANCH_POINT

    def _zero(
        self, test: Test, left: tuple[float, Station], right: tuple[float, Station]
    ) -> tuple[float, Station] | None:
        values = {share: test(station) for share, station in (left, right)}
        self._seen |= dict((left, right))
        size = abs(values[left[0]] - values[right[0]])

        def function(share: float) -> float:
            station = None if len(values) > 40 else self._at(share)
            values[share] = test(station) if station else math.inf
            # The corrector fails right at a branch point, so a cycle beside it stands in.
            if station is None and (beside := self._at(share + (right[0] - left[0]) / 200)):
                values[share + (right[0] - left[0]) / 200] = test(beside)
            return values[share]

        zero_between(
            function, left[0], right[0], values[left[0]], values[right[0]], 1e-5 if self.exact else 1e-3
        )
        best = min(values, key=lambda share: abs(values[share]))
        station = self._seen.get(best)
        return (best, station) if station and abs(values[best]) < 0.02 * size else None

    def _roughly(self, station: Station) -> Station:
        return replace(
            station, error=float(abs(self.leg.end.pars - self.leg.course.cycle.pars)[:2].max() / 100)
        )

    def _confirmed(self, station: Station, test: Test) -> Station:
        station, axis = self._roughly(station), station.cycle.free[0]
        for _ in range(3 if self.exact else 0):
            finer = self._by_secants(Course.of(station.cycle.refined()), test)
            if finer is None:
                break
            station = replace(finer, error=abs(finer.cycle.pars[axis] - station.cycle.pars[axis]) + 1e-11)
            if station.error < _WANTED_ERROR:
                break
        return station

    def _interpolated(self, share: float, station: Station, test: Test) -> Station:
        """Cycles are ill-conditioned at a branch point, so it is found from some on either side."""
        guesses = [self.leg.guess(share + offset).refined() for offset in (-0.04, 0.04, -0.08, 0.08)]
        around = [near for near in map(self._station, guesses) if near]
        values = np.array([test(near) for near in around])
        if len(around) < 4 or not values[0] * values[1] < 0:
            return self._roughly(station)
        cubic, line = (np.linalg.pinv(np.vander(values[:n] / np.abs(values).max()))[-1] for n in (4, 2))
        mesh, nodes, pars, node_slopes, par_slopes = (
            np.tensordot(cubic, [getattr(near.cycle, name) for near in around], 1)
            for name in ("mesh", "nodes", "pars", "node_slopes", "par_slopes")
        )
        cycle = replace(around[0].cycle, mesh=mesh / mesh[-1], nodes=nodes, pars=pars, flow_maps=None)
        error = abs(pars - line @ [near.cycle.pars for near in around[:2]])[:2].max() / 10 + 1e-9
        return replace(station, cycle=cycle.heading(node_slopes, par_slopes), error=error)

    def _by_secants(self, course: Course, test: Test) -> Station | None:
        steps, values = [1e-4 * self.leg.step, -1e-4 * self.leg.step], []
        for step in steps:
            station = self._station(course.predicted(step))
            if station is None:
                return None
            values.append(test(station))
            if len(values) > 1:
                change = -values[-1] * (step - steps[-2]) / (values[-1] - values[-2] or math.nan)
                if abs(change * course.cycle.par_slopes[course.cycle.free[0]]) < 1e-11 and len(values) > 2:
                    return station
                if not abs(change) < 0.2 * self.leg.step or len(values) > 8:
                    return None
                steps.append(step + change)
        return None
