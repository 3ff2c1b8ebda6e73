"""Canard explosions: cycles that grow many times over while the parameter all but stands still."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import SCOUTING, CycleStepControl, bounds_on
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.loci import CycleLocus
from pydstool_forest.problems.cycles.measures import extent
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind

# An explosion at least doubles the cycle within this share of its distance from the Hopf point. Cycles that
# grow as the square root of that distance gain one percent there.
_WIDTH, _GROWTH = 0.02, 2
# Without a Hopf point, this share of the branch's span stands for that distance.
_NO_HOPF = 5e-3
# As a share of the window: the mesh's error moves the parameter to and fro by up to this, in false folds.
_MESH_ERROR = 1e-5
# As shares of the window: the first, shortest and longest step along a curve of explosions, and how far a
# step may miss its prediction, which keeps the chords within a quarter of that.
_FIRST_STEP, _SHORTEST_STEP, _LONGEST_STEP, _MISS = 1e-4, 1e-6, 0.04, 1e-3
_MOST_STEPS = 300
# A curve ends where the explosion is this many times as wide as would be reported, so it passes its points.
_FADED = 4
# From this share of that width on, the cycle may have drifted out of the explosion, and slides back in so
# many steps at most.
_RECENTRE, _MOST_SLIDES = 0.1, 8


def _explosion(levels: Array, extents: Array, distances: Array) -> slice | None:
    """The run of samples with the greatest growth within the width allowed."""
    best, growth = None, float(_GROWTH)
    for start in np.flatnonzero(extents > 0):
        spread = np.maximum.accumulate(levels[start:]) - np.minimum.accumulate(levels[start:])
        run = slice(start, start + int((spread <= _WIDTH * distances[start]).sum()))
        if extents[run].min() > 0 and (ratio := extents[run].max() / extents[run].min()) > growth:
            best, growth = run, ratio
    return best


def with_canard(samples: list[CyclePoint], end: End) -> list[CyclePoint]:
    """The samples with an explosion marked once, and without the folds that the mesh has made in it."""
    levels = np.array([sample.cycle.pars[sample.cycle.free[0]] for sample in samples])
    extents = np.array([extent(sample.cycle) for sample in samples])
    hopf = [levels[0]] * (samples[0].kind == Kind.HOPF) + [levels[-1]] * (end == End.HOPF)
    distances = np.abs(levels[:, None] - hopf).min(axis=1) if hopf else 0 * levels + _NO_HOPF * np.ptp(levels)
    run = None if end == End.FAMILY else _explosion(levels, extents, distances)
    ordinary = [
        i for i in range(len(samples))[run or slice(0)] if not samples[i].kind and 0 < i < len(samples) - 1
    ]
    if run is None or not ordinary:
        return samples
    middle = min(ordinary, key=lambda index: abs(extents[index] - extents[run].mean()))
    level, width = levels[middle], float(np.ptp(levels[run]))
    within = np.abs(levels - level) <= max(width, min(_MESH_ERROR, distances[middle] / 2))
    folds = [
        i
        for i in np.flatnonzero(within)
        if samples[i].kind == Kind.CYCLE_FOLD and not samples[i].floquet.reliable
    ]
    # Each turn of the parameter is a fold, so an odd number of them holds a true one.
    false = folds[len(folds) % 2 :]
    marked = replace(samples[middle], kind=Kind.CANARD, error=width)
    return [
        marked if index == middle else sample for index, sample in enumerate(samples) if index not in false
    ]


class CanardFollower:
    """Steps in one parameter, and solves for the other with the cycle's size held.

    `to_hopf` gives the distance from a position to the nearest Hopf curve.
    """

    def __init__(
        self, dynamics: DynamicalSystem, start: CyclePoint, to_hopf: Callable[[Array], float], budget: Budget
    ) -> None:
        self._faces, self._to_hopf, self._budget = dynamics.faces, to_hopf, budget
        # The start comes from a rough mesh.
        self._start = replace(start, cycle=start.cycle.remeshed().corrected() or start.cycle)
        self.unconfirmed: list[Array] = []

    def locus(self) -> CycleLocus | None:
        (behind, first), (ahead, last) = self._one_way(-1), self._one_way(1)
        samples = [*behind[::-1], replace(self._start, kind=None), *ahead]
        stable = [sample.floquet.stable for sample in samples]
        return CycleLocus(Kind.CANARD, samples, stable, (first, last)) if len(samples) > 1 else None

    def _one_way(self, side: int) -> tuple[list[CyclePoint], End]:
        cycle, step = self._start.cycle, _FIRST_STEP
        samples: list[CyclePoint] = []
        heading = side * np.eye(4)[1 - cycle.free[0]]
        for _ in range(_MOST_STEPS):
            if step < _SHORTEST_STEP or self._budget.spent:
                return samples, End.STEP_LIMIT if self._budget.spent else End.NO_CONVERGENCE
            along = int(np.abs(heading[:2]).argmax())
            room = ((heading[:2] > 0) - cycle.pars[:2]) / heading[:2]
            length = min(step, np.abs(room[heading[:2] != 0]).min())
            guess = replace(
                cycle, pars=cycle.pars + length * heading, free=(1 - along, LOG_PERIOD)
            ).remeshed()
            found = guess.heading(guess.node_slopes, np.zeros(4)).corrected()
            # The step may have left the mesh behind, whose error would move the parameter.
            found = found and found.remeshed().corrected()
            self._budget.charge(2 * (found or guess).cost)
            if found is None or math.dist(found.position, guess.position) > _MISS:
                step /= 2
                continue
            heading, cycle = (found.pars - cycle.pars) / math.dist(found.position, cycle.position), found
            samples.append(CyclePoint(replace(found, flow_maps=None), floquet(self._faces, found)))
            if np.abs(found.position - 0.5).max() > 0.5 - _MESH_ERROR:
                return samples, End.WINDOW
            widest = _FADED * _WIDTH * self._to_hopf(found.position) + _MESH_ERROR
            if _width(found) > _RECENTRE * widest and _width(cycle := self._steepest(found)) > widest:
                return samples, End.GRADUAL
            step = min(1.5 * step, _LONGEST_STEP)
        return samples, End.STEP_LIMIT

    def _steepest(self, cycle: Cycle) -> Cycle:
        """The cycle on the same branch, and nearby, at which the growth is fastest."""
        best = cycle
        for start in (cycle, cycle.reversed()):
            control = CycleStepControl(start, bounds_on(first=(0, 1), second=(0, 1)), SCOUTING, self._budget)
            control.step = math.inf
            for _ in range(_MOST_SLIDES):
                if control.advance() is None or _width(control.cycle) > _width(best):
                    break
                best = control.cycle
        return best


def _width(cycle: Cycle) -> float:
    """How far the parameter would have to move for the cycle to double."""
    orbit, slopes = cycle.orbit, cycle.node_slopes[:, : cycle.frame.size]
    columns = np.arange(cycle.frame.size)
    growth = slopes[orbit.argmax(axis=0), columns] - slopes[orbit.argmin(axis=0), columns]
    return float(abs(cycle.par_slopes[cycle.free[0]]) * cycle.amplitude / np.abs(growth).max())
