"""Judge a long run that has reached no equilibrium and no cycle that AUTO confirms."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pydstool_forest.attractors import recurrence
from pydstool_forest.attractors.recurrence import ON_CYCLE
from pydstool_forest.dynamics.simulator.flow import Flow, Run
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.guesses import present
from pydstool_forest.problems.cycles.measures import ranges
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.results.kinds import Evidence, Kind
from pydstool_forest.results.parts import Attractor

# A tangent vector must grow by this many factors of e in the run. On a cycle or a torus it grows a little.
_CHAOTIC_GROWTH = 8
# The samples kept of an attractor, which bounds the cost of measuring distances to it.
_PATH_SAMPLES = 6000
# Below this logarithm of its scaled size, a state counts as absent, unless it is rising.
_RARE = -13.0
# A path closes in if each quarter gains this share of the first distance, which sampling alone would not,
# and if it ends this near in scaled states; farther off, it may be nearing a cycle around the equilibrium.
_LEAST_APPROACH, _NEARBY = 1e-3, 0.2
# In scaled states: beyond the first size a path is far out, and a smaller gain per part may be levelling off.
_FAR_OUT, _LEAST_GROWTH = 4, 0.01
# The logarithm of the volume may fall by this much in a lap through the error of the trapezoidal rule.
_VOLUME_ERROR = 0.05
# As a share of the way to the orbit's mean: a push that changes the ranges clearly, yet stays close.
_PUSH = 0.05
# Relative to the ranges, by how much sampling alone changes them: between halves of a run, and between runs.
_STEADY_RANGES, _SAME_RANGES = 3e-3, 5e-3
# The same for the logarithms of the troughs, which may still be deepening when the ranges no longer show it.
_TROUGH_RTOL, _TROUGH_ATOL = 2e-3, 0.02


class Verdict(NamedTuple):
    """No `record` if the run shows no attractor; then `neutral` if it is steady, as around a centre."""

    record: Attractor | None
    path: Array
    chaotic: bool = False
    neutral: bool = False


def approaches(path: Array, place: Array) -> bool:
    """Whether a path in scaled states is closing in on a nearby equilibrium, however slowly."""
    reaches = np.array([np.abs(part - place).max() for part in np.array_split(path, 4)])
    return bool((np.diff(reaches) < -_LEAST_APPROACH * reaches[0]).all() and reaches[-1] < _NEARBY)


def drift(path: Array, reach: Array) -> int:
    """1 if a path in scaled states grows far beyond `reach`, -1 if it comes in from there, else 0."""
    parts = np.array_split(path, min(6, len(path)))
    changes = np.diff([np.abs(part).max() for part in parts])
    far = (np.abs(parts[-1]) > np.maximum(reach + 1, _FAR_OUT)).any()
    return int((changes > _LEAST_GROWTH).all()) - int((changes < 0).all()) if far else 0


def runs_away(path: Array, reach: Array) -> bool:
    """Whether a whole path in scaled states has grown, to some hundred times its `reach`."""
    growth = np.diff(np.abs(path[:: max(1, len(path) // 20)]).max(axis=1))
    return bool((growth > 0).all() and (np.abs(path[-1]) > reach + _FAR_OUT).any())


def conserves_volume(flow: Flow, run: Run) -> bool:
    """Then nothing attracts, unless the field jumps."""
    traces = run.frame.rates(run.points, flow.position)[1]
    # The lap begins and ends at samples, so it may be a step too long or too short at either end.
    slack = _VOLUME_ERROR + np.abs(traces[[0, -1]]) @ np.diff(run.times)[[0, -1]]
    return not run.frame.scaling.field.switches and bool(np.trapezoid(traces, run.times) > -slack)


def _is_regained(flow: Flow, run: Run, sizes: Array) -> bool:
    """Whether an orbit comes back to the same ranges after a push, as those around a centre do not."""
    start = run.points[-1] + _PUSH * (run.points.mean(axis=0) - run.points[-1])
    again = Flow(run.frame, flow.position, start, flow.budget, stiff=flow.stiff).run(len(run.times) // 3)
    spans = np.ptp(again.states[len(again.times) // 2 :], axis=0) - np.ptp(run.states, axis=0)
    return bool(np.abs(spans / sizes).max() < _SAME_RANGES)


def verdict(dynamics: DynamicalSystem, flow: Flow, run: Run, exponent: float | None) -> Verdict:
    """`exponent` is the largest Lyapunov exponent, where it could be computed."""
    sizes = ranges(dynamics.scaling, run.states)
    path = run.states / sizes
    early, late = np.array_split(path, 2)
    steady = np.abs(np.ptp(late, axis=0) - np.ptp(early, axis=0)).max() < _STEADY_RANGES
    halves = np.array_split(run.points[:, run.frame.logarithmic], 2)
    rare = halves[1].max(axis=0) < _RARE
    if (halves[1].max(axis=0) > halves[0].max(axis=0))[rare].any():
        return Verdict(None, run.states)
    steady &= np.allclose(
        halves[0].min(axis=0)[~rare], halves[1].min(axis=0)[~rare], rtol=_TROUGH_RTOL, atol=_TROUGH_ATOL
    )
    closed = recurrence.laps(path, recurrence.CLOSED)
    periodic = steady and len(closed) > 1 and closed[1].turns == 2 * closed[0].turns
    grows = exponent is not None and exponent * run.times[-1] > _CHAOTIC_GROWTH
    chaotic = not periodic and run.frame.size > 2 and (grows or (exponent is None and not steady))
    if not recurrence.is_stationary(path) or not (chaotic or steady) or (grows and periodic):
        return Verdict(None, run.states)
    if not chaotic and not _is_regained(flow, run, sizes):
        return Verdict(None, run.states, neutral=True)
    if periodic and not _fills_a_torus(flow, run, sizes):
        part = slice(closed[0].start, closed[0].stop + 1)
        lap = Run(run.frame, run.times[part], run.points[part], failed=False)
        if conserves_volume(flow, lap):
            return Verdict(None, run.states, neutral=True)
        period = np.ptp(lap.times) - closed[0].lead * (lap.times[1] - lap.times[0])
        return Verdict(
            replace(run_record(dynamics, flow.position, Kind.CYCLE, lap, None), period=period), lap.states
        )
    if run.frame.size < 3:
        return Verdict(None, run.states)
    return Verdict(
        run_record(dynamics, flow.position, Kind.IRREGULAR, run, exponent),
        run.states[-_PATH_SAMPLES:],
        chaotic,
    )


def _fills_a_torus(flow: Flow, run: Run, sizes: Array) -> bool:
    """Whether a closed orbit is one of many side by side, as when two oscillators do not interact."""
    own = run.states[-_PATH_SAMPLES:] / sizes
    for pattern in (
        np.cos(np.outer((2.0, 0.9), np.arange(1, run.frame.size + 1))) if run.frame.size > 2 else ()
    ):
        pushed = run.points[-1] + 0.1 * np.ptp(run.points, axis=0) * pattern
        again = Flow(run.frame, flow.position, pushed, flow.budget, stiff=flow.stiff).run(len(run.times) // 6)
        states = again.states[len(again.times) // 2 :] / sizes
        same_ranges = np.abs(np.ptp(states, axis=0) - np.ptp(own, axis=0)).max() < _SAME_RANGES
        if same_ranges and distances_to(own, states[-40::4]).max() > ON_CYCLE:
            return True
    return False


def run_record(
    dynamics: DynamicalSystem, position: Array, kind: Kind, run: Run, exponent: float | None
) -> Attractor:
    scaling, duration = dynamics.scaling, float(run.times[-1] - run.times[0])
    mean = scaling.wrapped(np.asarray(np.trapezoid(run.states, run.times, axis=0)) / duration)
    minima, maxima = scaling.ranges_of(scaling.placed(run.states, position))
    return Attractor(
        kind=kind,
        state=scaling.state(scaling.placed(mean, position)),
        extinct=dynamics.faces.extinct(present(dynamics, run.frame, run.points)),
        evidence=Evidence.SIMULATION,
        period=duration if kind == Kind.CYCLE else None,
        minima=minima,
        maxima=maxima,
        lyapunov=exponent,
    )


def escape_of(dynamics: DynamicalSystem, state: Array, reach: Array) -> str:
    """Where an orbit has gone that ends in this state, in words."""
    field, scaling = dynamics.field, dynamics.scaling
    outside = np.maximum(field.low - state, state - field.high) / scaling.scale[: field.size]
    outside[list(scaling.angles)] = -np.inf
    excess = np.abs(scaling.scaled(state, dynamics.faces.whole)) - reach
    if outside.max() > 0:
        return f"{field.model.states[outside.argmax()]} leaves its domain"
    if excess.max() > 1:
        return f"{field.model.states[excess.argmax()]} grows without bound"
    return "orbits run into a singularity or the edge of the domain"
