"""Keep a cycle of fixed period long enough to stand for a loop through a saddle."""

import math
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import DRAWING, CycleStepControl, bounds_on, held_at
from pydstool_forest.native.core import find_roots
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.measures import ranges

# The time spent by the saddle, times its slowest rate. The cycle is within about e^-dwell of the loop.
# The least, the chosen and the most. How two mirrored saddles share a long dwell is ill-conditioned.
_DWELLS, _SHARED_DWELLS = (16.0, 36.0, 150.0), (13.0, 17.0, 23.0)
# The share of its dwell that a step must keep, or the cycle may have left the loop.
_DWELL_KEPT = 0.7
# Relative to the orbit's ranges: time within the first distance of the saddle counts as dwell, and an
# equilibrium that the orbit misses by the second is not its saddle.
_BY_SADDLE, _THROUGH_SADDLE = 0.1, 0.02
# Relative to a state's scale: Newton's method cannot place the saddle better than rounding allows.
_ROUNDING = 1e-14
_LONG_STEPS = replace(DRAWING, sag=math.inf, coarsest=1.3, roughly=True)


class LongCycle:
    """A long cycle and its saddle. `rate` is the least real part of the saddle's eigenvalues, in size."""

    def __init__(self, dynamics: DynamicalSystem, cycle: Cycle, saddle: Array, *, mirrored: bool) -> None:
        self._mirrored, self._dwells = mirrored, _SHARED_DWELLS if mirrored else _DWELLS
        self.dynamics, self.cycle, self.saddle = dynamics, cycle, saddle
        self.spectrum = eigenvalues(dynamics.faces, dynamics.pinned(saddle))
        own = dynamics.field.jacobian(saddle)[cycle.frame.index[:, None], cycle.frame.index]
        values = np.linalg.eigvals(np.nan_to_num(own))
        self.slowest = complex(values[np.abs(values.real).argmin()])
        self.unstable = int((values.real > 0).sum())
        self.rate = abs(self.slowest.real)
        states = cycle.frame.state(cycle.orbit)
        self._gaps = np.abs((states - saddle[: dynamics.field.size]) / ranges(dynamics.scaling, states)).max(
            axis=1
        )

    @property
    def dwell(self) -> float:
        return float(self.rate * self.cycle.period * (self.cycle.quadrature @ (self._gaps < _BY_SADDLE)))

    @property
    def attracts(self) -> bool:
        """Whether the cycles beside it are stable: one way out of the saddle, and slower than all ways in."""
        real = self.spectrum.real
        return bool(real[0] + real[1] < 0)

    def moved_to(self, cycle: Cycle) -> "LongCycle | None":
        """For a cycle further along the curve. None if that has lost its saddle."""
        dynamics, support = self.dynamics, self.dynamics.faces.support_of(self.saddle)
        speeds = np.abs(cycle.frame.rates(cycle.orbit, cycle.position)[0] * cycle.frame.units(cycle.orbit))
        slowest = (speeds / (speeds.max(axis=0) + TINY)).max(axis=1).argmin()
        starts = cycle.frame.z(cycle.orbit[[slowest, slowest]], cycle.position)
        starts[1, : dynamics.field.size] = self.saddle[: dynamics.field.size]
        starts[:, [state for state in dynamics.faces.whole if state not in support]] = 0
        noise = _ROUNDING * dynamics.scaling.scale[: dynamics.field.size]
        roots, converged = (
            find_roots(dynamics.field, starts, support, (), noise) if support else (starts, [0])
        )
        for root in roots[converged]:
            loop = LongCycle(dynamics, cycle, root, mirrored=self._mirrored)
            if loop.unstable == self.unstable and loop._gaps.min() < _THROUGH_SADDLE and loop.rate > 0:
                return loop
        return None

    def reaches(self, cycle: Cycle) -> bool:
        """Whether a cycle one step along the curve still stays long by its saddle."""
        loop = self.moved_to(cycle)
        return loop is not None and loop.dwell > _DWELL_KEPT * min(self.dwell, self._dwells[0])

    @property
    def is_too_short(self) -> bool:
        return self.dwell < self._dwells[0]

    def retimed(self, budget: Budget) -> "LongCycle | None":
        """With a period that suits the saddle."""
        least, chosen, most = self._dwells
        if least <= self.dwell < most:
            return self
        extra = (chosen - self.dwell) / self.rate * (2 if self._mirrored else 1)
        return self._with_period(max(self.cycle.period + extra, 0.1 * self.cycle.period), budget)

    def error(self, budget: Budget) -> float:
        """How far it moves in the window with twice the period or, for mirrored saddles, a third more."""
        doubled = self._with_period((4 / 3 if self._mirrored else 2) * self.cycle.period, budget)
        return float(np.abs(doubled.cycle.position - self.cycle.position).max()) if doubled else math.inf

    def _with_period(self, period: float, budget: Budget) -> "LongCycle | None":
        cycle, target = self.cycle, math.log(period)
        across = int(np.abs(cycle.par_slopes[:2]).argmin())
        start = held_at(replace(cycle, free=(across, LOG_PERIOD)), LOG_PERIOD, cycle.pars[LOG_PERIOD])
        if start is None:
            return None
        longer = target > cycle.pars[LOG_PERIOD]
        bounds = bounds_on(log_period=(-np.inf, target) if longer else (target, np.inf))
        control = CycleStepControl(start if longer else start.reversed(), bounds, _LONG_STEPS, budget)
        control.step = 0.1
        for _ in range(60):
            taken = control.advance()
            if taken is None:
                return None
            if taken.at_edge:
                guess = replace(control.predictor.cycle, free=(0, 1), par_slopes=cycle.par_slopes)
                found = held_at(guess, 1 - across, guess.pars[1 - across])
                return self.moved_to(found) if found else None
        return None
