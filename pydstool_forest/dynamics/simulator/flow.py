"""Long runs of the flow, a bounded number of steps at a time."""

import ctypes
import functools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pydstool_forest.dynamics.frame import Frame
from pydstool_forest.engines.auto.library import compiled
from pydstool_forest.native.field import Array

_TOLERANCE = 1e-8
_SAMPLES_IN_A_STEP = 3
_TOO_STIFF = 100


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
        if not run.failed and run.times[-1] < 1e-9 * self._elapsed:
            return replace(run, failed=True)
        if not run.failed:
            self.frame = run.frame.suited_to(np.array([run.points.min(axis=0), run.points.max(axis=0)]))
            self._u = run.frame.converted(run.points[-1], self.frame)
        return run

    def run(self, steps: int) -> Run:
        run = (_lsoda if self.stiff else _dopri)(self.frame, self.position, self._u.copy(), steps)
        if steps >= 1000 and not self.stiff and not run.failed:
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
    samples, failed = np.empty((steps * _SAMPLES_IN_A_STEP + 1, frame.size + 1)), ctypes.c_int()
    position, (low, high) = np.ascontiguousarray(position), frame.horizon
    with compiled() as library:
        count = library.run_flow(
            frame.packed.pointer,
            *(array.ctypes.data for array in (position, low, high)),
            _TOLERANCE,
            len(y),
            y.ctypes.data,
            len(samples),
            samples.ctypes.data,
            ctypes.byref(failed),
        )
    return Run(frame, samples[:count, 0], samples[:count, 1:], bool(failed.value))


def _stiffness(run: Run, position: Array) -> float:
    """How many times longer the run's steps could be if stability did not limit them."""
    frame, tail = run.frame, slice(len(run.times) // 2, None)
    moves = np.abs(np.diff(frame.visible(run.points[tail][::_SAMPLES_IN_A_STEP]), axis=0)).max(
        axis=1, initial=0
    )
    step = (run.times[-1] - run.times[tail][0]) / max(len(moves), 1)
    limited = len(moves) and step * _fastest_rate(frame, run.points[-1], position) > 2
    return float(0.05 / max(moves.mean(), 1e-300)) if limited else 1.0


def _fastest_rate(frame: Frame, u: Array, position: Array) -> float:
    jacobian = np.nan_to_num(frame.scaling.field.jacobian(frame.z(u, position)), posinf=0, neginf=0)
    return float(np.abs(np.linalg.eigvals(jacobian)).max()) or 1.0


def _lsoda(frame: Frame, position: Array, start: Array, steps: int) -> Run:
    from scipy.integrate import LSODA

    low, high = frame.horizon
    pace = _fastest_rate(frame, start, position)
    times, points = [0.0], [start]
    with compiled(), warnings.catch_warnings(action="ignore"):
        solver = LSODA(
            lambda time, u: frame.rates(u[None], position)[0][0],
            0.0,
            start.copy(),
            1e16 / pace,
            first_step=0.01 / pace,
            rtol=1e-12,
            atol=10 * _TOLERANCE,
        )
        while solver.status == "running" and len(times) <= steps:
            solver.step()
            if solver.status == "failed" or not ((low < solver.y) & (solver.y < high)).all():
                return Run(frame, np.array(times), np.array(points), True)
            times.append(solver.t)
            points.append(solver.y.copy())
    return Run(frame, np.array(times), np.array(points), False)
