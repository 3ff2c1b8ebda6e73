"""Carry a simulation forward: choose the integrator and its tolerances, and see where the orbit ends.

Each state's error is held relative to its own size, so that a population can dip to 1e-30 and return on
time. The absolute tolerance only covers the rounding in that state's rate, and is renewed as sizes change.
"""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from pydstool_forest import progress
from pydstool_forest.analyses.trajectory import stops
from pydstool_forest.analyses.trajectory.chunks import dopri_chunks, lsoda_chunks
from pydstool_forest.analyses.trajectory.samples import THINNED, Samples
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.simulator.integrators import Chunk, Control, Ramp
from pydstool_forest.native.field import Array, Field
from pydstool_forest.native.rounding import rounding_of
from pydstool_forest.results.trajectory import Cause, Stop

# As a share of the terms that sum to a rate: their rounding, a few units in the last place.
_ROUNDING = 1e-15
# A falling state below this is set to zero, while its relative tolerance is still above `TINY`.
_EXTINCT = 1e-280
# As a share of `max_step`: a cautious step for the start and after a jump. The integrator soon lengthens it.
_FIRST_STEP = 1e-6
# Tolerances are renewed once they should change by these factors. Each renewal restarts the integrator.
_LOOSER, _TIGHTER = 10, 0.01
# In tolerances: a state has left its domain only this far out, since errors add up over the steps.
_DOMAIN_SLACK = 100
# In steps: how far ahead a slow run is examined for a singularity or a jump that holds it back.
_LOOK_AHEAD = 1000
# As a share of the fastest time scale: an Euler step toward a jump is valid only this far.
_EULER_SPAN = 0.01
# In samples: the least work that a chunk counts for, so that endless restarts are noticed too.
_LEAST_CHUNK_WORK = 1000
# A state that is exactly zero has no size yet. It borrows this fraction of the others'.
_BORROWED_SIZE = 1e-25
# Dopri does this many steps in the time that it takes to load LSODA.
_MANY_STEPS = 100_000
# A run stops if, judging by its latest samples, the rest would take hours.
_JUDGED_SAMPLES, _HOPELESS_SAMPLES = 500_000, 1e10


class Integration:
    """One run, which `follow` extends ramp by ramp."""

    def __init__(
        self, field: Field, state: Array, duration: float, tolerance: float, max_step: float
    ) -> None:
        self.samples = Samples(state)
        self.method = "dopri853"
        self._field, self._duration = field, duration
        self._tolerance, self._max_step = tolerance, max_step
        self._time, self._state, self._step = 0.0, state, _FIRST_STEP * max_step
        self._low, self._high = np.maximum(field.low, -stops.HUGE), np.minimum(field.high, stops.HUGE)
        self._peaks = np.abs(state)
        self._rounding = rounding_of(field)
        self._integrator = dopri_chunks
        self._work, self._judged_at = 0, 0.0
        self._extinct_since: dict[int, float] = {}
        self._could_return: set[int] = set()

    def warnings(self) -> Iterator[str]:
        for index in sorted(self._could_return):
            yield (
                f"{self._field.model.states[index]} falls below {_EXTINCT:g} by t = "
                f"{self._extinct_since[index]:.6g} and counts as zero from there, but it could grow again."
            )
        if self.samples.thinned:
            yield THINNED

    def follow(self, ramp: Ramp) -> Stop | None:
        """Go to the end of `ramp`, or to a stop."""
        while self._time < ramp.end:
            stop = stops.undefined(self._field, ramp, self._time, self._state) or self._advance(ramp)
            if stop:
                return stop
        return None

    def _advance(self, ramp: Ramp) -> Stop | None:
        """Go on for as long as the present integrator and tolerances suit."""
        integrator = self._integrator
        control = Control(self._tolerance, self._absolute_tolerance(ramp), self._step, self._max_step)
        with contextlib.closing(integrator(ramp, self._time, self._state, control)) as chunks:
            for chunk in chunks:
                progress.report("Simulating", int(1000 * self._time / self._duration), 1000)
                trusted = _trusted(chunk.states, control)
                outside = self._outside(chunk.states[:trusted], control).any(axis=1)
                if outside.any():
                    self._accept(chunk, int(outside.argmax()))
                    return self._leave(ramp, chunk, int(outside.argmax()), control)
                self._accept(chunk, trusted)
                if chunk.failed and trusted == len(chunk.times):
                    return self._recover(ramp) or self._judge(ramp, chunk)
                stop = self._judge(ramp, chunk)
                altered = self._drop_extinct(ramp) or trusted < len(chunk.times)
                if stop or altered or self._integrator is not integrator or self._outdated(ramp, control):
                    return stop
        return None

    def _accept(self, chunk: Chunk, count: int) -> None:
        states = np.clip(chunk.states[:count], self._low, self._high)
        self.samples.add(chunk.times[:count], states)
        self._peaks = np.maximum(self._peaks, np.abs(states).max(axis=0))
        self._time, self._state = float(chunk.times[count - 1]), states[-1]
        self._step = chunk.step
        if 1 < count < len(chunk.times):
            self._step = float(chunk.times[count] - chunk.times[count - 2]) or chunk.step

    def _move_to(self, time: float, state: Array) -> None:
        self._accept(Chunk(np.array([time]), state[np.newaxis], self._step, False), 1)

    def _linearized(self, ramp: Ramp) -> tuple[Array, Array]:
        z = ramp.point(self._time, self._state)
        return self._field.rates(z), np.nan_to_num(self._field.jacobian(z), posinf=0, neginf=0)

    def _absolute_tolerance(self, ramp: Ramp) -> Array:
        memory = 1 / np.maximum(np.abs(self._linearized(ramp)[1].diagonal()), 1 / self._step)
        z = ramp.point(self._time, self._state)
        # A ramp passes the rounding of the time on to its parameter.
        drift = self._field.slope(z, np.r_[np.zeros_like(self._state), ramp.slopes])[: self._field.size]
        sizes = (self._rounding(z) + self._time * np.nan_to_num(np.abs(drift), posinf=0)) * memory
        borrowed = _BORROWED_SIZE * (np.abs(self._state).max() or sizes.max() or 1.0) * (self._state == 0)
        tolerance: Array = np.clip(np.maximum(_ROUNDING * sizes, borrowed), TINY, stops.HUGE)
        return tolerance

    def _outdated(self, ramp: Ramp, control: Control) -> bool:
        relative = control.relative * np.abs(self._state)
        ratio = (relative + self._absolute_tolerance(ramp)) / (relative + control.absolute)
        return bool((((ratio > _LOOSER) | (ratio < _TIGHTER)) & (self._state != 0)).any())

    def _drop_extinct(self, ramp: Ramp) -> bool:
        """Set to zero what is about to underflow, and say whether there was any."""
        faint = np.abs(self._state) < _EXTINCT
        if not faint.any():
            return False
        rates, jacobian = self._linearized(ramp)
        dying = faint & (np.sign(self._state) * np.sign(rates) < 0)
        self._state = np.where(dying, 0.0, self._state)
        for index in np.flatnonzero(dying):
            self._extinct_since.setdefault(int(index), self._time)
        self._could_return |= {i for i in self._extinct_since if faint[i] and jacobian[i, i] > 0}
        return bool(dying.any())

    def _outside(self, states: Array, control: Control) -> Array:
        slack = _DOMAIN_SLACK * (control.absolute + control.relative * np.abs(states))
        outside: Array = (states < self._low - slack) | (states > self._high + slack)
        return outside

    def _leave(self, ramp: Ramp, chunk: Chunk, first: int, control: Control) -> Stop:
        """Stop where the orbit crosses a bound, just before sample number `first`."""
        times, states = chunk.times[first - 1 : first + 1], chunk.states[first - 1 : first + 1]
        index = int(self._outside(states[1], control).argmax())
        bound = float(np.clip(states[1, index], self._low[index], self._high[index]))
        outward = np.sign(states[1, index] - bound)
        for _ in range(3):
            step = (times[1] - times[0]) / 50
            short = dataclasses.replace(ramp, end=times[1])
            fine = control._replace(first_step=step, max_step=step)
            closer = next(dopri_chunks(short, times[0], states[0], fine), chunk)
            first = int((outward * (closer.states[:, index] - bound) > 0).argmax())
            if first == 0:
                break
            times, states = closer.times[first - 1 : first + 1], closer.states[first - 1 : first + 1]
        share = np.clip((bound - states[0, index]) / (states[1, index] - states[0, index]), 0, 1)
        state = states[0] + share * (states[1] - states[0])
        state[index] = bound
        self._move_to(float(times[0] + share * (times[1] - times[0])), state)
        return stops.at_bound(self._field, self._time, index, bound)

    def _recover(self, ramp: Ramp) -> Stop | None:
        if self._integrator is not dopri_chunks:
            self._integrator = dopri_chunks
            return None
        found = stops.beyond(self._field, ramp, self._time, self._state, self._peaks)
        if isinstance(found, Stop):
            z = ramp.point(self._time, self._state)
            return stops.out_of_time(self._field, z, self._rounding(z)) or found
        self._move_to(*found)
        self._step = _FIRST_STEP * self._max_step
        return None

    def _judge(self, ramp: Ramp, chunk: Chunk) -> Stop | None:
        """If the run is slow, find out why: stiffness calls for LSODA, and the other causes for a stop."""
        field, remaining = self._field, self._duration - self._time
        self._work += max(len(chunk.times), _LEAST_CHUNK_WORK)
        if self._work > _JUDGED_SAMPLES:
            if self._work * remaining > _HOPELESS_SAMPLES * (self._time - self._judged_at):
                rates = self._linearized(ramp)[0]
                ahead = stops.undefined(
                    field, ramp, self._time, self._state + _LOOK_AHEAD * self._step * rates
                )
                fastest = np.nan_to_num(np.abs(rates) / self._peaks).argmax()
                return ahead or stops.stop(field, self._time, Cause.STEP_LIMIT, fastest)
            self._work, self._judged_at = 0, self._time
        if chunk.failed or remaining < _MANY_STEPS * self._step:
            return None
        eigenvalues = np.linalg.eigvals(self._linearized(ramp)[1])
        if self._integrator is dopri_chunks and -eigenvalues.real.min() * self._step > 1:
            self._integrator, self.method = lsoda_chunks, "lsoda"
        span = min(_LOOK_AHEAD * self._step, _EULER_SPAN / np.abs(eigenvalues).max())
        return stops.sliding(field, ramp, self._time, self._state, span)


def _trusted(states: Array, control: Control) -> int:
    """How many samples there are up to the first in which a state has shrunk to its absolute tolerance."""
    resolved = control.relative * np.abs(states) > control.absolute
    shrunk = (np.logical_or.accumulate(resolved) & ~resolved).any(axis=1)
    return int(shrunk.argmax()) + 1 if shrunk.any() else len(states)
