"""Turn a special point of a branch into the system whose solutions form its curve in two parameters."""

import functools
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import AUXILIARY, LOG_PERIOD, Cycle, CycleSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.floquet import flow_maps
from pydstool_forest.results.kinds import LOOPS, Kind

_WITH_PERIOD, _WITH_AUXILIARY = (0, 1, LOG_PERIOD), (0, 1, LOG_PERIOD, AUXILIARY)
# As a share of the window: a solution farther from the special point may lie on another curve.
_LARGEST_CORRECTION = 0.01


def _extended(
    cycle: Cycle, system: CycleSystem, eigenfunction: Array, auxiliary: float | None = None
) -> Cycle:
    nodes, pars = np.hstack([cycle.orbit, eigenfunction]), cycle.pars.copy()
    pars[AUXILIARY] = auxiliary or 0.0
    free = _WITH_PERIOD if auxiliary is None else _WITH_AUXILIARY
    return replace(
        cycle, nodes=nodes, node_slopes=0 * nodes, pars=pars, system=system, free=free
    ).normalized()


def _doubling(cycle: Cycle) -> Cycle | None:
    twice = guesses.doubled(cycle).sideways()
    return twice and _extended(cycle, CycleSystem.DOUBLING, twice.node_slopes[: len(cycle.nodes)])


def _torus(cycle: Cycle) -> Cycle | None:
    maps = flow_maps(cycle)
    values, vectors = np.linalg.eig(np.nan_to_num(functools.reduce(lambda total, one: one @ total, maps)))
    index = np.where(values.imag > 0, np.abs(np.abs(values) - 1), np.inf).argmin()
    carried = [vectors[:, index]]
    for one in maps:
        carried.append(one @ carried[-1])
    times = meshes.node_times(cycle.mesh)
    wave = np.transpose([np.interp(times, cycle.mesh, column) for column in np.transpose(carried)])
    return _extended(
        cycle, CycleSystem.TORUS, np.hstack([wave.real, wave.imag]), float(np.angle(values[index]))
    )


def _invasion(dynamics: DynamicalSystem, point: CyclePoint) -> Cycle | None:
    cycle: Cycle | None = point.cycle
    heights = np.where(point.cycle.frame.logarithmic, point.cycle.extremes[1], np.inf)
    if point.invaders:
        state = point.invaders[0]
        cycle = guesses.invaded(dynamics, point.cycle, state, guesses.signs_of(dynamics, state)[0])
    elif heights.min() < guesses.RARE:
        cycle = replace(point.cycle, invader=int(heights.argmin()))
    else:
        return None
    return cycle and replace(cycle, system=CycleSystem.INVASION, free=_WITH_PERIOD)


def _guess(dynamics: DynamicalSystem, point: CyclePoint) -> Cycle | None:
    if point.kind in LOOPS:
        return replace(point.cycle, free=(0, 1))
    if point.kind == Kind.CYCLE_BRANCH_POINT:
        return _invasion(dynamics, point)
    if point.kind == Kind.CYCLE_FOLD and point.cycle.frame.size == 2 and not dynamics.field.switches:
        return replace(point.cycle, system=CycleSystem.PLANAR_FOLD, free=_WITH_PERIOD)
    cycle = point.cycle.remeshed().corrected()
    if cycle is None:
        return None
    if point.kind == Kind.CYCLE_FOLD:
        return _extended(cycle, CycleSystem.FOLD, cycle.node_slopes, float(cycle.par_slopes[LOG_PERIOD]))
    return _doubling(cycle) if point.kind == Kind.PERIOD_DOUBLING else _torus(cycle)


def first_cycle(dynamics: DynamicalSystem, point: CyclePoint) -> Cycle | None:
    """The solution on the point's line, heading along its curve."""
    guess = _guess(dynamics, point)
    found = guess and guess.along(1 - point.cycle.free[0]).corrected()
    found = found and found.remeshed().corrected()
    return (
        found if found and np.abs(found.position - point.cycle.position).max() < _LARGEST_CORRECTION else None
    )
