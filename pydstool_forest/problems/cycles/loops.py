"""Recognize the loop into which a branch of cycles runs as its period grows without bound."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.centre_manifold import growth_sign
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import held_at
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.detection import LEAST_ERROR, WANTED_ERROR, CyclePoint
from pydstool_forest.problems.cycles.homoclinic import LongCycle
from pydstool_forest.problems.cycles.measures import ranges
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind, Loop

ENDS = {
    Loop.SADDLE: End.HOMOCLINIC,
    Loop.SADDLE_NODE: End.SADDLE_NODE_LOOP,
    Loop.HETEROCLINIC: End.HETEROCLINIC,
}
# As shares of the window. The parameter has settled if it moves less than this while the period grows by
# half. That bounds the loop's error, so a rough or stuck branch, which cannot do as well, is allowed more.
_SETTLED, _ROUGHLY_SETTLED, _STUCK_SETTLED = 3e-7, 1e-5, 1e-4
# The same towards a saddle-node, where the parameter settles slowly and the limit is known in advance.
_SADDLE_NODE_SETTLED, _SADDLE_NODE_ROUGHLY_SETTLED = 2e-5, 3e-4
STALLED = 1e-3
"""In the same measure: a curve that moves less has little more to show in a diagram."""
# Relative to the orbit's ranges: a cycle of finite period only passes near its saddle.
_ON_ORBIT = 3e-3
# The time by a saddle times its slowest rate. The cycle is within e^-60 of the loop then.
_LONG_DWELL = 60
# The logarithm of a scaled population, at which the corrector may begin to fail on the wait for it.
_DEEPEST = -200
_POWERS = {Kind.FOLD: 0.5, Kind.TRANSCRITICAL: 1.0, Kind.PITCHFORK: 1.0}
# The power law holds only in the limit, so the distance that it predicts may be off by this share,
# and by this share of the window where the distance is lost in the mesh's error.
_POWER_LAW_RTOL, _POWER_LAW_ATOL = 0.15, 1e-9
# As a share of the window: a loop that takes its place from an equilibrium has at least this error.
_ROUNDING = 1e-14


def _recent_positions(samples: Sequence[CyclePoint]) -> Array | None:
    """Those since the period was two thirds of what it is now, if it ever was."""
    shorter = samples[-1].cycle.pars[LOG_PERIOD] - math.log(1.5)
    for back, sample in enumerate(reversed(samples)):
        if sample.cycle.pars[LOG_PERIOD] < shorter:
            return np.array([one.cycle.pars[:2] for one in samples[-back - 1 :]])
    return None


def recent_travel(samples: Sequence[CyclePoint]) -> float:
    """How far the position has moved while the period grew by half."""
    positions = _recent_positions(samples)
    return math.inf if positions is None else float(np.ptp(positions, axis=0).max())


def _wanders(samples: Sequence[CyclePoint], axis: int) -> bool:
    """Whether the parameter has lately moved to and fro, and not towards a limit."""
    positions = _recent_positions(samples)
    return positions is not None and int(np.diff(np.diff(positions[:, axis]) > 0).sum()) > 1


def is_too_slow(sample: CyclePoint) -> bool:
    """Whether a stable cycle waits beside a face for longer than a mesh can hold. Simulation still can."""
    cycle = sample.cycle
    return sample.floquet.stable and bool((cycle.extremes[0][cycle.frame.logarithmic] < _DEEPEST).any())


def _on_orbit(dynamics: DynamicalSystem, cycle: Cycle, roots: Sequence[Array], within: float) -> list[Array]:
    """Those that the orbit passes, the nearest first."""
    if not len(roots):
        return []
    states = cycle.frame.state(cycle.orbit)
    sizes = ranges(dynamics.scaling, states)
    distances = distances_to(states / sizes, np.array(roots)[:, : dynamics.field.size] / sizes)
    return [roots[index] for index in np.argsort(distances) if distances[index] < within]


def _is_saddle(dynamics: DynamicalSystem, z: Array) -> bool:
    """The way out may be a centre manifold, as where a rare population grows as its square."""
    real = eigenvalues(dynamics.faces, dynamics.pinned(z)).real
    return bool(real[-1] < 0 and growth_sign(dynamics, z) > 0)


def _can_be_reached(dynamics: DynamicalSystem, cycle: Cycle, saddles: Sequence[Array]) -> bool:
    """A loop that leaves the faces must come back to them: at a saddle that draws orbits in, or a corner.

    Without one the cycle stays a cycle, however long it waits beside saddles from which a rare species grows.
    """
    frame = cycle.frame
    rare = cycle.orbit[:, frame.logarithmic] < math.log(_ON_ORBIT)
    if rare.any(axis=1).all():
        return True
    for corner in dynamics.singular_corners:
        if (rare[:, np.isin(frame.index[frame.logarithmic], corner)].sum(axis=1) == len(corner)).any():
            return True
    for z in saddles:
        absent = frame.index[frame.logarithmic & (z[frame.index] == 0)]
        block = np.nan_to_num(dynamics.field.jacobian(z)[absent[:, None], absent])
        if not len(absent) or np.linalg.eigvals(block).real.max() < 0:
            return True
    return False


def _saddle_node(equilibria: EquilibriumProblem, sample: CyclePoint) -> CyclePoint | None:
    """The period grows as a power of the distance from the point at which an equilibrium blocks the cycle."""
    cycle, axis = sample.cycle, equilibria.line.axis
    slope = cycle.par_slopes[axis] / cycle.par_slopes[LOG_PERIOD]
    for special in equilibria.specials:
        level = equilibria.dynamics.scaling.position(special.z)[axis]
        gap = level - cycle.pars[axis]
        as_predicted = (
            abs(gap - slope * _POWERS.get(special.kind, math.nan))
            < _POWER_LAW_RTOL * abs(gap) + _POWER_LAW_ATOL
        )
        if as_predicted and _on_orbit(equilibria.dynamics, cycle, [special.z], 10 * _ON_ORBIT):
            pars = cycle.pars.copy()
            pars[axis] = level
            found = replace(sample, cycle=replace(cycle, pars=pars), error=special.sample.error + _ROUNDING)
            return replace(found, kind=Kind.HOMOCLINIC, loop=Loop.SADDLE_NODE, saddle=special.z)
    return None


def loop_at_end(
    equilibria: EquilibriumProblem, samples: Sequence[CyclePoint], *, exact: bool, stuck: bool
) -> CyclePoint | None:
    """The loop in which the samples end, if they do. Less will do on a `stuck` branch."""
    dynamics, sample, axis = equilibria.dynamics, samples[-1], equilibria.line.axis
    travel = recent_travel(samples)
    if travel < (STALLED if stuck else _SADDLE_NODE_SETTLED if exact else _SADDLE_NODE_ROUGHLY_SETTLED) and (
        found := _saddle_node(equilibria, sample)
    ):
        return found
    slopes = np.abs([s.cycle.par_slopes[axis] / s.cycle.par_slopes[LOG_PERIOD] for s in samples[-3:]])
    if stuck and len(slopes) == 3 and (np.diff(slopes) < 0).all() and math.isfinite(travel):
        travel = min(travel, slopes[-1])
    settled = _SETTLED * max(1.0, sample.cycle.frame.magnification / 10)
    settled = _STUCK_SETTLED if stuck else settled if exact else _ROUGHLY_SETTLED
    if not (travel < settled or (travel < _STUCK_SETTLED and _wanders(samples, axis))):
        return None
    cycle = sample.cycle
    roots = equilibria.at(np.clip(cycle.pars[axis], *equilibria.line.span))
    passed = _on_orbit(dynamics, cycle, roots, _ON_ORBIT)
    saddles = [z for z in passed if _is_saddle(dynamics, z)]
    if not saddles or not _can_be_reached(dynamics, cycle, saddles):
        return None
    # On a relaxation cycle the mesh's error keeps the parameter from settling, however close the loop is.
    stuck |= travel >= settled
    if travel >= settled and LongCycle(dynamics, cycle, saddles[0], mirrored=False).dwell < _LONG_DWELL:
        return None
    # The distance from the loop falls exponentially with the period.
    error = travel if stuck else travel**1.3
    for _ in range(3 if exact else 0):
        guess = cycle.remeshed(1.5).refined() if _ else cycle.refined()
        finer = held_at(guess, LOG_PERIOD, cycle.pars[LOG_PERIOD])
        if finer is None:
            error = max(error, travel)
            break
        change, cycle = abs(finer.pars[axis] - cycle.pars[axis]), finer
        error = max(error, change) if change < WANTED_ERROR or _ == 2 else error
        if change < WANTED_ERROR:
            break
    # A population that is absent at a saddle cannot both vanish on the way there and return from there.
    on_face = (saddles[0][cycle.frame.index] == 0) & cycle.frame.logarithmic
    several = len(saddles) > 1 or on_face.any()
    kind, loop = (Kind.HETEROCLINIC, Loop.HETEROCLINIC) if several else (Kind.HOMOCLINIC, Loop.SADDLE)
    return replace(sample, cycle=cycle, kind=kind, error=error + LEAST_ERROR, loop=loop, saddle=saddles[0])
