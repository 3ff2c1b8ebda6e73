"""Long runs of the flow, a bounded number of steps at a time."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.frame import Frame
from pydstool_forest.dynamics.simulator.integrators import Control, FaceFlow, dopri, lsoda
from pydstool_forest.native.field import Array

# The coordinates are of order one or logarithmic, so the absolute tolerance is the one that counts.
_TOLERANCE, _RELATIVE = 1e-8, 1e-13
# A Lyapunov exponent is wanted to two digits.
_TANGENT_TOLERANCE = 1e-4
# In the fastest time scale. Beyond the longest time, a step of that scale is lost in rounding.
_FIRST_STEP, _LONGEST = 1e-3, 1e14
_SAMPLES_IN_A_STEP = 3
# LSODA takes over once its steps could be this many times longer, since each of them runs in Python.
_TOO_STIFF = 100
# A run of fewer steps may be all transient, and is not tested for stiffness.
_STIFFNESS_TEST_STEPS = 1000
# A step times the fastest rate. Above it, stability rather than accuracy may limit an explicit step.
_STABILITY_LIMIT = 2
# In scaled states: how far a step is assumed to move where accuracy alone limits it.
_ACCURATE_MOVE = 0.05
# A run's duration relative to the time elapsed, and its move. With less of both, a singularity holds it.
_MIN_PROGRESS, _MIN_MOVE = 1e-9, 1e-6
# An integrator also halts where the time has grown too large for a fast stretch, and then starts afresh.
_RESTARTS = 3
# Logarithms of scaled populations. Below the first one no longer affects the others, which wait for it at a
# saddle; the wait is cut short at the second.
DEEP, _RETURNING = -30.0, -25.0
# Changes over five steps by a saddle: of the scaled states, and relative ones of the rare states' rates,
# which settle later if they depend on ratios.
_WAITING, _STEADY_RATES = 1e-6, 1e-5
# In scaled states: what moves less in half a run is at rest.
AT_REST = 1e-7
# The operations of one sample: Dopri's, with what is read from it, for each state; and LSODA's, in Python.
_DOPRI_COST, _LSODA_COST, _RUN_COST = 250, 5e4, 5e5


@dataclass(frozen=True, eq=False)
class Run:
    """Samples of u from time 0 on. `failed` if the orbit went to infinity or met a singularity."""

    frame: Frame
    times: Array
    points: Array
    failed: bool

    @property
    def is_unbounded(self) -> bool:
        low, high = self.frame.horizon
        return bool(((self.points[-1] <= low) | (self.points[-1] >= high)).any())

    @property
    def extremes(self) -> Array:
        """The least and the greatest u, as two rows."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @property
    def late_move(self) -> float:
        """How far the scaled states move in its second half."""
        return float(np.ptp(self.frame.visible(self.points[len(self.points) // 2 :]), axis=0).max())

    @functools.cached_property
    def states(self) -> Array:
        return self.frame.state(self.points)


def joined(runs: Sequence[Run]) -> Run:
    """Successive runs of one orbit as one."""
    frame, starts = runs[-1].frame, np.cumsum([0.0, *(run.times[-1] for run in runs)])
    times = np.concatenate([start + run.times for start, run in zip(starts, runs, strict=False)])
    points = np.concatenate([run.frame.converted(run.points, frame) for run in runs])
    return Run(frame, times, points, runs[-1].failed)


class Flow:
    """An orbit that goes on from run to run, in a frame and with a method that suit it."""

    def __init__(
        self,
        frame: Frame,
        position: Array,
        start: Array,
        budget: Budget | None = None,
        *,
        stiff: bool = False,
    ) -> None:
        self.frame, self.position, self.stiff, self._u = frame, position, stiff, start
        self.budget = budget or Budget(math.inf)
        self.steps, self.waited = 0, False
        """How many steps it has been given, and whether the last run cut a wait at a saddle short."""
        self._elapsed = 0.0

    def _go_on_from(self, run: Run) -> Run:
        self._elapsed, self.waited = self._elapsed + run.times[-1], False
        run = run if run.failed else self._fast_forward(run)
        if self.waited:
            self._elapsed = 0.0
        elif run.times[-1] < _MIN_PROGRESS * self._elapsed and run.late_move < _MIN_MOVE:
            run = replace(run, failed=run.failed or not (run.points[-1][run.frame.logarithmic] < DEEP).any())
        if not run.failed:
            self.frame = run.frame.suited_to(run.extremes)
            self._u = run.frame.converted(run.points[-1], self.frame)
            if self.frame.scaling.angles:
                turned = self.frame.coordinates(self.frame.scaling.wrapped(run.states[-1]))
                self._u = np.where(self.frame.logarithmic, self._u, turned)
        return run

    def _fast_forward(self, run: Run) -> Run:
        """Beside a saddle on a face, the logarithms of the rare states change at constant rates."""
        # Samples within a step are noisy where stability limits its length.
        tail, last = run.points[::-_SAMPLES_IN_A_STEP][:5][::-1], run.points[-1]
        deep = run.frame.logarithmic & (last < DEEP)
        if not deep.any() or np.ptp(run.frame.visible(tail), axis=0).max() > _WAITING:
            return run
        before, rates = run.frame.rates(tail[[0, -1]], self.position)[0] * (
            run.frame.logarithmic & (last < _RETURNING)
        )
        steady = np.abs(rates - before).max() < _STEADY_RATES * np.abs(rates).max()
        self.waited = bool(steady and (rates > 0).any() and deep[rates > 0].all())
        if not self.waited:
            return run
        waits = np.where(rates > 0, (_RETURNING - last) / rates, np.inf)
        first = int(waits.argmin())
        # A population that grows as a power of its size speeds up, by a constant factor in each decade.
        risen = np.where(np.arange(len(last)) == first, _RETURNING, last)
        speedup = float(run.frame.rates(risen[None], self.position)[0][0, first] / rates[first])
        wait = waits[first] * ((1 - 1 / speedup) / math.log(speedup) if speedup > 1 else 1)
        end = np.where(risen == last, np.minimum(last + wait * rates, np.maximum(last, _RETURNING)), risen)
        return replace(
            run, times=np.append(run.times, run.times[-1] + wait), points=np.vstack([run.points, end])
        )

    def _integrated(self, start: Array, steps: int) -> Run:
        run = (_lsoda if self.stiff else _dopri)(self.frame, self.position, start, steps)
        self.budget.charge(
            _RUN_COST + len(run.times) * (_LSODA_COST if self.stiff else _DOPRI_COST * len(start))
        )
        return run

    def run(self, steps: int) -> Run:
        self.steps += steps
        runs = [self._integrated(self._u.copy(), steps)]
        while (run := runs[-1]).failed and len(runs) <= _RESTARTS and not run.is_unbounded:
            runs.append(self._integrated(run.points[-1].copy(), steps))
        run = joined(runs) if len(runs) > 1 else run
        if steps >= _STIFFNESS_TEST_STEPS and not self.stiff and not run.failed:
            self.stiff = _stiffness(run, self.position) > _TOO_STIFF
        run = self._go_on_from(run)
        # A wait looks like stiffness, but is over now.
        self.stiff &= not self.waited
        return run

    def run_with_exponent(self, steps: int) -> tuple[Run, float]:
        """Also the mean rate of growth of a tangent vector, which tends to the largest Lyapunov exponent."""
        vector = np.cos(np.arange(1.0, self.frame.size + 1))
        y = np.concatenate([self._u, vector / np.linalg.norm(vector), [0.0]])
        # The first run turns the vector into the direction of fastest growth.
        self._integrated(y, steps // 8)
        y[-1] = 0
        run = self._integrated(y, steps)
        return self._go_on_from(run), float(y[-1] / run.times[-1])


def _dopri(frame: Frame, position: Array, y: Array, steps: int) -> Run:
    absolute = np.where(np.arange(len(y)) < frame.size, _TOLERANCE, _TANGENT_TOLERANCE)
    control = Control(_RELATIVE, absolute, _FIRST_STEP, 0.0)
    chunk = dopri(FaceFlow(frame, position), (0.0, _LONGEST), y, control, steps, _SAMPLES_IN_A_STEP)
    return Run(frame, chunk.times, chunk.states, chunk.failed)


def _stiffness(run: Run, position: Array) -> float:
    """How many times longer the run's steps could be if stability did not limit them."""
    frame, tail = run.frame, slice(len(run.times) // 2, None)
    moves = np.abs(np.diff(frame.visible(run.points[tail][::_SAMPLES_IN_A_STEP]), axis=0)).max(
        axis=1, initial=0
    )
    step = (run.times[-1] - run.times[tail][0]) / max(len(moves), 1)
    limited = len(moves) and step * _fastest_rate(frame, run.points[-1], position) > _STABILITY_LIMIT
    return float(_ACCURATE_MOVE / max(moves.mean(), TINY)) if limited else 1.0


def _fastest_rate(frame: Frame, u: Array, position: Array) -> float:
    jacobian = np.nan_to_num(frame.scaling.field.jacobian(frame.z(u, position)), posinf=0, neginf=0)
    return float(np.abs(np.linalg.eigvals(jacobian)).max()) or 1.0


def _lsoda(frame: Frame, position: Array, start: Array, steps: int) -> Run:
    low, high = frame.horizon
    pace = _fastest_rate(frame, start, position)
    control = Control(10 * _RELATIVE, np.array(10 * _TOLERANCE), 10 * _FIRST_STEP / pace, 0.0)
    times, points = [0.0], [start]

    def rates(_: float, u: Array) -> Array:
        return np.asarray(frame.rates(u[None], position)[0][0])

    for solver in itertools.islice(lsoda(rates, None, (0.0, 100 * _LONGEST / pace), start, control), steps):
        if solver.status == "failed" or not ((low < solver.y) & (solver.y < high)).all():
            return Run(frame, np.array(times), np.array(points), True)
        times.append(solver.t)
        points.append(solver.y.copy())
    return Run(frame, np.array(times), np.array(points), False)
