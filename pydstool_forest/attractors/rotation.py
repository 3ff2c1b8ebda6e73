"""Orbits that wind round an angle, as those of a driven pendulum do."""

from dataclasses import replace

import numpy as np

from pydstool_forest.attractors.classification import conserves_volume, run_record
from pydstool_forest.dynamics.simulator.flow import Flow, Run
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.measures import ranges
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.kinds import Kind

# The longest period that is recognized, in turns, and how often a period has to show.
_MOST_TURNS, _REPEATS = 8, 4
# Relative to the ranges: returns that differ less are one. Interpolation between samples errs nearly as much.
_SAME_RETURN = 2e-3


def _turns(run: Run, angle: int) -> Array:
    field = run.frame.scaling.field
    return np.asarray((run.states[:, angle] - field.low[angle]) / (field.high[angle] - field.low[angle]))


def winds(run: Run) -> bool:
    """Whether an angle gains a whole turn in each half of a run."""
    ends = [0, len(run.times) // 2, -1]
    return any(np.abs(np.diff(_turns(run, angle)[ends])).min() > 1 for angle in run.frame.scaling.angles)


def _attractor(
    dynamics: DynamicalSystem, flow: Flow, kind: Kind, run: Run, exponent: float | None
) -> InvariantSet:
    scaling, field = dynamics.scaling, dynamics.field
    record, path = run_record(dynamics, flow.position, kind, run, exponent), scaling.wrapped(run.states)
    # An angle that winds takes every value, whatever its phase.
    winding = {
        field.model.states[angle]: angle for angle in scaling.angles if np.ptp(_turns(run, angle)) > 0.5
    }
    minima, maxima, state = (
        {**(table or {}), **{name: float(values[angle]) for name, angle in winding.items()}}
        for table, values in (
            (record.minima, field.low),
            (record.maxima, field.high),
            (record.state, (field.low + field.high) / 2),
        )
    )
    return InvariantSet(replace(record, minima=minima, maxima=maxima, state=state), path)


def rotation(dynamics: DynamicalSystem, flow: Flow, run: Run) -> InvariantSet | bool:
    """The cycle on which a run winds. True if it closes but nothing attracts; False if it stays open."""
    from scipy.interpolate import CubicSpline

    scaling = dynamics.scaling
    angle = max(scaling.angles, key=lambda angle: np.ptp(_turns(run, angle)))
    turns = _turns(run, angle)
    turns = turns * np.sign(turns[-1] - turns[0])
    index = np.flatnonzero(np.diff(np.floor(np.maximum.accumulate(turns))) > 0)[-_MOST_TURNS * _REPEATS - 1 :]
    curve = CubicSpline(run.times, np.column_stack([turns, run.states]))
    times = run.times[index]
    for _ in range(3):
        step = (np.floor(turns[index + 1]) - curve(times)[:, 0]) / curve(times, 1)[:, 0]
        times = np.clip(times + step, run.times[index], run.times[index + 1])
    returns, sizes = curve(times)[:, 1:], ranges(scaling, scaling.wrapped(run.states))
    middle = np.where(
        np.isin(np.arange(len(sizes)), scaling.angles), (dynamics.field.low + dynamics.field.high) / 2, 0
    )
    for laps in range(1, (len(times) - 1) // _REPEATS + 1):
        gaps = scaling.wrapped(returns[::-laps][1 : _REPEATS + 1] - returns[-1] + middle) - middle
        if np.abs(gaps / sizes).max() < _SAME_RETURN:
            lap_times = np.linspace(times[-1 - laps], times[-1], 8 * (index[-1] - index[-1 - laps]) + 1)
            lap = Run(run.frame, lap_times, run.frame.coordinates(curve(lap_times)[:, 1:]), failed=False)
            neutral = run.frame.size > 1 and conserves_volume(flow, lap)
            return neutral or _attractor(dynamics, flow, Kind.CYCLE, lap, None)
    return False


def irregular_rotation(
    dynamics: DynamicalSystem, flow: Flow, run: Run, exponent: float | None
) -> InvariantSet:
    return _attractor(dynamics, flow, Kind.IRREGULAR, run, exponent)
