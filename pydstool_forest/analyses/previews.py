"""A short orbit on or toward each attractor of a region, for the explorer."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pydstool_forest.analyses.simulation import simulate
from pydstool_forest.errors import InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.spec import DISCRETE, Model
from pydstool_forest.native.field import Array, Field
from pydstool_forest.problems.polylines import thinned
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor, Region
from pydstool_forest.results.trajectory import Trajectory

# Shares of each state's size by which an equilibrium is disturbed, until an orbit comes back.
_PUSHES = (0.2, 0.02, 0.002)
# A run shows this many factors of e in the decay, periods of a cycle, and swings of anything else.
_DECAYS, _PERIODS, _SWINGS = 5, 3, 20
_MAP_STEPS = 60
# A run with too few swings is made this much longer, at most so many times.
_LONGER, _ATTEMPTS = 4, 4
# The integrator's tolerance and the chords' share of each range: fine enough for a small picture.
_TOLERANCE, _SAG = 1e-8, 3e-3
_FEWEST_SAMPLES = 100
# Relative to the largest: a smaller rate or singular value is that of a conserved total.
_CONSERVED = 1e-11


def previews(diagram: Diagram, region: Region) -> Iterator[Trajectory | None]:
    """One for each attractor, at the region's `at`. None where no orbit could be found."""
    model = load(diagram.model).with_pars(**region.at)
    for attractor in region.attractors:
        run = None
        with contextlib.suppress(InputError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            find = _toward if attractor.kind == Kind.EQUILIBRIUM else _along
            run = find(model, attractor, _sizes(diagram, attractor))
        yield _thinned(run) if run and len(run.time) > 2 else None


def _sizes(diagram: Diagram, attractor: Attractor) -> Array:
    """A state that is zero here is measured by what it reaches elsewhere."""
    others = [one.maxima or one.state for region in diagram.regions for one in region.attractors]
    own = attractor.maxima or attractor.state
    return np.array([abs(own[name]) or max(abs(one[name]) for one in others) / 4 or 1 for name in own])


def _linearized(model: Model, state: Array, sizes: Array) -> Array:
    field = Field(model)
    matrix = np.nan_to_num(field.jacobian(field.at(state)), posinf=0, neginf=0)
    return np.asarray(matrix * sizes / sizes[:, None] - np.eye(len(sizes)) * (model.time == DISCRETE))


def _run(model: Model, start: Array, duration: float) -> Trajectory:
    bounds = np.array([model.xdomain.get(name, (-math.inf, math.inf)) for name in model.states])
    values = dict(zip(model.states, np.clip(start, *bounds.T).tolist(), strict=True))
    # A forced attractor's sample is its state at time zero.
    return simulate(replace(model, t0=0.0), duration, start=values, tolerance=_TOLERANCE)


def _vector(model: Model, state: Mapping[str, float]) -> Array:
    return np.array([state[name] for name in model.states])


def _rates(matrix: Array) -> Array:
    values = np.linalg.eigvals(matrix)
    kept = values[np.abs(values) > _CONSERVED * np.abs(values).max()]
    return np.asarray(kept if len(kept) else [1.0])


def _toward(model: Model, attractor: Attractor, sizes: Array) -> Trajectory | None:
    rest = _vector(model, attractor.state)
    rates = _rates(_linearized(model, rest, sizes))
    slowest = rates[np.abs(rates.real).argmin()]
    duration = 1 / max(abs(slowest.real) / _DECAYS, abs(slowest.imag) / (math.tau * _SWINGS))
    wanted = np.where(rest == 0, 1.0, -np.sign(rest) * np.cos(np.arange(len(rest))))
    for push in _PUSHES:
        # What the Jacobian can reach keeps the conserved totals. Absent states give way ever less.
        own = np.where(rest == 0, push / _PUSHES[0], 1) * sizes
        matrix = _linearized(model, rest, own)
        direction = matrix @ np.linalg.lstsq(matrix, wanted, rcond=_CONSERVED)[0] if matrix.any() else wanted
        # A push that the domain cuts short breaks a total.
        with contextlib.suppress(InputError):
            run = _run(
                model, rest + push * direction * own, _MAP_STEPS if model.time == DISCRETE else duration
            )
            if not run.stop and np.abs((_vector(model, run.final) - rest) / sizes).max() < push:
                return run
    return None


def _along(model: Model, attractor: Attractor, sizes: Array) -> Trajectory | None:
    """Results without a `sample` have only the mean, from which an orbit may go elsewhere."""
    start = _vector(model, attractor.sample or attractor.state)
    if attractor.kind == Kind.HETEROCLINIC:
        start += _PUSHES[1] * (_vector(model, attractor.state) - start)
    if model.time == DISCRETE:
        return _run(model, start, _MAP_STEPS * (1 if attractor.period else _LONGER))
    if attractor.period and attractor.sample:
        return _run(model, start, _PERIODS * attractor.period)
    duration = _SWINGS * (attractor.period or 1 / np.abs(_rates(_linearized(model, start, sizes))).max())
    for _ in range(_ATTEMPTS):
        run = _run(model, start, duration)
        swings = max((np.diff(values > values.mean()) != 0).sum() for values in run.states.values()) / 2
        if run.stop or swings >= _SWINGS - 1:
            break
        duration *= _LONGER
    return run


def _thinned(run: Trajectory) -> Trajectory:
    if run.method == "iteration":
        return run
    kept = thinned(run.time, np.transpose(list(run.states.values())), _SAG, _FEWEST_SAMPLES)
    states, derived = (
        {name: row[kept] for name, row in table.items()} for table in (run.states, run.derived or {})
    )
    return replace(run, time=run.time[kept], states=states, derived=derived)
