"""Attractors on the edge of the domain: loops of saddles, and points at which the field is undefined."""

import math
from collections.abc import Sequence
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
# A population is back once its logarithm is within this of its greatest.
_BACK = 3
# The logarithm of a scaled population that has fallen for good: far longer than its start could explain.
_GONE = -3e3
# In scaled states: a state this near to a bound is taken to be there.
_THERE = 1e-5


def heteroclinic_loop(dynamics: DynamicalSystem, runs: Sequence[Run]) -> InvariantSet | None:
    """Orbits that tend to a loop of saddles on faces have troughs that deepen faster from lap to lap."""
    if len(runs) < 2 or runs[-1].points.min(initial=0) > DEEP:
        return None
    run = joined(runs)
    for logarithms in run.points.T[run.frame.logarithmic]:
        if logarithms.min() < DEEP:
            rises = np.flatnonzero(np.diff((logarithms > logarithms.max() - _BACK).astype(int)) > 0)
            troughs = np.array([logarithms[start:stop].min() for start, stop in pairwise(rises[-4:])])
            falls = -np.diff(troughs)
            if len(falls) == 2 and troughs[0] < DEEP and falls[1] > _DEEPENING * falls[0] > 0.1:
                part = slice(rises[-4], rises[-1])
                laps = Run(run.frame, run.times[part], run.points[part], failed=False)
                path = laps.states[: rises[-3] - rises[-4] + 1]
                return InvariantSet(run_record(dynamics, Kind.HETEROCLINIC, laps, None), path)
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
