"""Attractors on the edge of the domain: loops of saddles, and points at which the field is undefined."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pydstool_forest.attractors.classification import run_record
from pydstool_forest.dynamics.simulator.flow import DEEP, Run, joined
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.kinds import Evidence, Kind
from pydstool_forest.results.parts import Attractor

# Towards a loop, each trough falls by more than this factor of the last fall. A steady decline does not.
_DEEPENING = 1.002
# Relative to a trough's logarithm: the error of a wait that was cut short, and what two laps may differ by.
_NOISE, _SAME_TROUGH = 1e-4, 1e-3
# In a frame's coordinates: by how much sampling alone changes an extreme.
_SAME_PEAK = 5e-3
# In a lap. Longer ones are not sought, since each return costs runs.
_MOST_RETURNS = 4
# A frame keeps populations from underflow, and so shortens the waits of cycles that are longer than this.
_LONGEST_PERIOD = 1e60
# In scaled states: the least distance between the samples that are kept of a lap.
_SPACING = 1e-3
# Of the troughs' relative fall: more than sampling adds to the peaks, and well below a spiral's share.
_PEAK_SHARE = 0.3
# A population is back once its logarithm is within this of its greatest.
_BACK = 3
# The logarithm of a scaled population that has fallen for good: far longer than its start could explain.
_GONE = -3e3
# In scaled states: a state this near to a bound is taken to be there.
_THERE = 1e-5


def _returns(logarithms: Array) -> list[int]:
    """The samples after which a population is back."""
    return np.flatnonzero(np.diff((logarithms > logarithms.max() - _BACK).astype(int)) > 0).tolist()


def _part(run: Run, start: int, stop: int) -> Run:
    return Run(run.frame, run.times[start : stop + 1], run.points[start : stop + 1], failed=False)


def _path(lap: Run) -> Array:
    """Its states, without the many samples that it spends waiting."""
    moves = np.abs(np.diff(lap.frame.visible(lap.points), axis=0)).max(axis=1)
    kept = np.flatnonzero(np.diff(np.cumsum(moves) // _SPACING, prepend=-1))
    return lap.states[[0, *(kept + 1), -1]]


def _peaks_have_settled(run: Run, returns: Sequence[int], deepening: float) -> bool:
    """In an outward spiral they rise by the same share as the troughs' logarithms fall."""
    before, now = (_part(run, *ends).extremes[1] for ends in pairwise(returns[-3:]))
    return bool((now - before)[now > DEEP].max() < _PEAK_SHARE * deepening)


def heteroclinic_loop(dynamics: DynamicalSystem, position: Array, runs: Sequence[Run]) -> InvariantSet | None:
    """Orbits that tend to a loop of saddles on faces have troughs that deepen faster from lap to lap."""
    if len(runs) < 2 or runs[-1].points.min(initial=0) > DEEP:
        return None
    run = joined(runs)
    for logarithms in run.points.T[run.frame.logarithmic]:
        if logarithms.min() < DEEP:
            returns = _returns(logarithms)[-4:]
            troughs = np.array([logarithms[start:stop].min() for start, stop in pairwise(returns)])
            falls = -np.diff(troughs)
            deepening = len(falls) == 2 and falls[1] > _DEEPENING * falls[0] > 0.1 - _NOISE * troughs[0]
            if deepening and troughs[0] < DEEP and _peaks_have_settled(run, returns, falls[1] / -troughs[1]):
                record = run_record(
                    dynamics, position, Kind.HETEROCLINIC, _part(run, returns[0], returns[-1]), None
                )
                return InvariantSet(record, _path(_part(run, *returns[:2])))
    return None


def long_cycle(dynamics: DynamicalSystem, position: Array, runs: Sequence[Run]) -> InvariantSet | None:
    """A cycle that waits so long beside saddles that no single run holds a lap of it."""
    run = joined(runs[1:])
    for logarithms in run.points.T[run.frame.logarithmic]:
        returns = _returns(logarithms)[::-1] if logarithms.min() < DEEP else []
        for count in range(1, min((len(returns) - 1) // 2, _MOST_RETURNS) + 1):
            earlier, lap = (_part(run, returns[n + count], returns[n]) for n in (count, 0))
            before, now = earlier.extremes, lap.extremes
            dying = run.frame.logarithmic & (now[1] < np.minimum(before[1], DEEP))
            if np.allclose(before[:, ~dying], now[:, ~dying], rtol=_SAME_TROUGH, atol=_SAME_PEAK):
                record = run_record(dynamics, position, Kind.CYCLE, lap, None)
                timed = np.ptp(lap.times) < _LONGEST_PERIOD
                return InvariantSet(record if timed else replace(record, period=None), _path(lap))
    return None


def singular_point(dynamics: DynamicalSystem, z: Array) -> InvariantSet | None:
    """The point on the edge of the domain at which z all but lies, if the field is undefined there."""
    field, z = dynamics.field, z.copy()
    states, near = z[: field.size], _THERE * dynamics.scaling.scale[: field.size]
    on_edge = np.zeros(field.size, dtype=bool)
    for bounds in (field.low, field.high):
        close = np.abs(states - bounds) < near
        states[close], on_edge = bounds[close], on_edge | close
    if not on_edge.any() or not np.isnan(field.rates(z)).any():
        return None
    extinct = dynamics.faces.extinct(tuple(np.flatnonzero(states).tolist()))
    record = Attractor(
        kind=Kind.EQUILIBRIUM, state=dynamics.scaling.state(z), extinct=extinct, evidence=Evidence.SIMULATION
    )
    return InvariantSet(record, states[None])


def may_return(dynamics: DynamicalSystem, run: Run, z: Array) -> bool:
    """Where a ratio is all but 0/0, as at the run's end z, it may drift while both its terms fall."""
    last = run.points[-1][run.frame.logarithmic]
    return bool(((last > _GONE) & (last < math.log(_THERE))).any() and singular_point(dynamics, z))
