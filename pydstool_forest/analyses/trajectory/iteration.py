"""One run of a map."""

import math
from collections.abc import Iterator

import numpy as np

from pydstool_forest import progress
from pydstool_forest.analyses.trajectory import stops
from pydstool_forest.analyses.trajectory.samples import THINNED, Samples
from pydstool_forest.dynamics.simulator.integrators import Ramp
from pydstool_forest.dynamics.simulator.iteration import ramped_iterates
from pydstool_forest.native.field import Array
from pydstool_forest.results.trajectory import Cause, Stop

# The steps between two looks at the orbit, after each of which Ctrl-C takes effect.
_CHUNK = 20_000
# Relative to the largest state: rounding may take one this far out of its domain.
_ROUNDING = 1e-14


class Iteration:
    """`follow` extends it ramp by ramp. A step takes the parameters that its start has."""

    method = "iteration"

    def __init__(self, state: Array, duration: float) -> None:
        self.samples, self._time, self._state, self._duration = Samples(state), 0, state, duration

    def warnings(self) -> Iterator[str]:
        yield from [THINNED] * self.samples.thinned

    def follow(self, ramp: Ramp) -> Stop | None:
        field = ramp.field
        while (count := min(math.ceil(ramp.end) - self._time, _CHUNK)) > 0:
            progress.report("Simulating", int(1000 * self._time / self._duration), 1000)
            states = ramped_iterates(ramp, self._time, self._state, count)
            slack = _ROUNDING * np.abs(states).max(axis=1, keepdims=True)
            outside = (states < field.low - slack) | (states > field.high + slack)
            kept = int(np.append(outside.any(axis=1), True).argmax())
            self.samples.add(self._time + np.arange(1, kept + 1, dtype=np.float64), states[:kept])
            self._time, self._state = self._time + kept, states[kept - 1] if kept else self._state
            if kept < len(states):
                index = int(outside[kept].argmax())
                collapses = field.low[index] == 0 > states[kept, index]
                return stops.stop(field, self._time, Cause.COLLAPSE if collapses else Cause.DOMAIN, index)
            if kept < count:
                values = field.rates(ramp.point(self._time, self._state))
                index = int(np.isfinite(values).argmin())
                overflows = np.isinf(values[index]) or np.abs(self._state).max() > stops.HUGE
                return stops.stop(field, self._time, Cause.BLOW_UP if overflows else Cause.UNDEFINED, index)
        return None
