"""Long runs of the flow, a bounded number of steps at a time."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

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
# A run's duration relative to the time elapsed. With less, the steps are shrinking to nothing.
_MIN_PROGRESS = 1e-9


@dataclass(frozen=True, eq=False)
class Run:
    """Samples of u from time 0 on. `failed` if the orbit went to infinity or met a singularity."""

    frame: Frame
    times: Array
    points: Array
    failed: bool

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

    def __init__(self, frame: Frame, position: Array, start: Array, *, stiff: bool = False) -> None:
        self.frame, self.position, self.stiff, self._u = frame, position, stiff, start
        self._elapsed = 0.0

    def _go_on_from(self, run: Run) -> Run:
        self._elapsed += run.times[-1] if len(run.times) else 0.0
        # Time stands still where an orbit runs into a singularity.
        if not run.failed and run.times[-1] < _MIN_PROGRESS * self._elapsed:
            return replace(run, failed=True)
        if not run.failed:
            self.frame = run.frame.suited_to(np.array([run.points.min(axis=0), run.points.max(axis=0)]))
            self._u = run.frame.converted(run.points[-1], self.frame)
        return run

    def run(self, steps: int) -> Run:
        run = (_lsoda if self.stiff else _dopri)(self.frame, self.position, self._u.copy(), steps)
        if steps >= _STIFFNESS_TEST_STEPS and not self.stiff and not run.failed:
            self.stiff = _stiffness(run, self.position) > _TOO_STIFF
        return self._go_on_from(run)

    def run_with_exponent(self, steps: int) -> tuple[Run, float]:
        """Also the mean rate of growth of a tangent vector, which tends to the largest Lyapunov exponent."""
        vector = np.cos(np.arange(1.0, self.frame.size + 1))
        y = np.concatenate([self._u, vector / np.linalg.norm(vector), [0.0]])
        # The first run turns the vector into the direction of fastest growth.
        _dopri(self.frame, self.position, y, steps // 8)
        y[-1] = 0
        run = _dopri(self.frame, self.position, y, steps)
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
