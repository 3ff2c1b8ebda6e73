"""Cycles as records for the user."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.stability import Spectrum, eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.model.forcing import CLOCK_MULTIPLIER
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.branch import CycleBranch
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.guesses import present
from pydstool_forest.problems.cycles.loci import CycleLocus
from pydstool_forest.problems.cycles.measures import outline
from pydstool_forest.problems.equilibria.records import snapped_to_window
from pydstool_forest.problems.polylines import thinned
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import LOOPS, Engine, Evidence, Kind
from pydstool_forest.results.parts import Attractor, Curve, Orbit, Point


class _Detail(NamedTuple):
    """Of a stored orbit. `sag` is how far its chords may be from it, as a share of each state's range."""

    fewest: int
    sag: float
    digits: int


# A point's orbit is one to compute with. A curve has hundreds, which are only drawn.
_OF_POINT, _OF_CURVE = _Detail(200, 1e-3, 10), _Detail(32, 2e-2, 5)
# The digits kept of the shortest step in time, and all that a float has.
_STEP_DIGITS, _ALL_DIGITS = 2, 17


def _outline(cycle: Cycle) -> list[dict[str, float]]:
    """The minima, maxima and means of all states, by name."""
    scaling, own = cycle.frame.scaling, outline(cycle)
    others = own[:, :0]
    if scaling.reduction:
        nodes = scaling.eliminated(cycle.frame.z(cycle.orbit, cycle.position))
        others = np.vstack([meshes.extremes(nodes), cycle.quadrature @ nodes])
    return [scaling.state(*rows) for rows in zip(own, others, strict=True)]


def _forcings(dynamics: DynamicalSystem, cycle: Cycle) -> int:
    """How many periods of the forcing a cycle lasts."""
    return round(cycle.period / dynamics.forcing_period(cycle.position))


def _period(dynamics: DynamicalSystem, cycle: Cycle) -> float:
    if dynamics.averaged:
        return _forcings(dynamics, cycle) * dynamics.forcing_period(cycle.position)
    return cycle.period


def multipliers_of(dynamics: DynamicalSystem, sample: CyclePoint) -> Spectrum:
    """A forced cycle has neither the trivial one nor that of the oscillator which stands for the time."""
    if not dynamics.averaged:
        return sample.floquet.all
    others, own = sample.floquet.all[1:], CLOCK_MULTIPLIER ** _forcings(dynamics, sample.cycle)
    return np.delete(others, np.abs(others - own).argmin())


def orbit_record(dynamics: DynamicalSystem, cycle: Cycle, detail: _Detail = _OF_POINT) -> Orbit:
    time = cycle.period * meshes.node_times(cycle.mesh)
    states = dynamics.scaling.series(cycle.frame.z(cycle.orbit, cycle.position))
    kept = thinned(time, np.transpose(list(states.values())), detail.sag, detail.fewest)
    return Orbit(
        time=_rounded(time[kept], np.diff(time[kept]).min(), _STEP_DIGITS, detail.digits),
        states={
            name: _rounded(values[kept], np.ptp(values), detail.digits - 2, detail.digits)
            for name, values in states.items()
        },
    )


def _rounded(values: Array, size: float, size_digits: int, digits: int) -> Array:
    """To so many significant `digits`, or to more where a difference of this `size` needs them."""
    if size > 0 and np.isfinite(values).all():
        digits = max(digits, size_digits + math.ceil(math.log10(np.abs(values).max() / size)))
    form = f"%.{min(digits, _ALL_DIGITS)}g "
    return np.array((form * len(values) % tuple(values.tolist())).split(), dtype=float)


def attractor_record(dynamics: DynamicalSystem, cycle: Cycle) -> Attractor:
    minima, maxima, means = _outline(cycle)
    return Attractor(
        kind=Kind.CYCLE,
        state=means,
        extinct=dynamics.faces.extinct(present(dynamics, cycle.frame, cycle.orbit)),
        evidence=Evidence.MULTIPLIERS,
        period=_period(dynamics, cycle),
        minima=minima,
        maxima=maxima,
    )


def invariant_set(dynamics: DynamicalSystem, cycle: Cycle) -> InvariantSet:
    return InvariantSet(attractor_record(dynamics, cycle), cycle.frame.state(cycle.orbit), cycle)


def columns(tables: Sequence[Mapping[str, float]]) -> dict[str, Array]:
    return {name: np.array([table[name] for table in tables]) for name in tables[0]}


def _outputs(dynamics: DynamicalSystem, cycles: Sequence[Cycle]) -> list[dict[str, Array]]:
    """The minima, maxima and means of the derived quantities."""
    scaling, z = dynamics.scaling, np.vstack([cycle.frame.z(cycle.orbit, cycle.position) for cycle in cycles])
    pars = dict(zip(dynamics.window, z[:, list(scaling.parameters)].T, strict=True))
    values = dynamics.outputs.at(pars | scaling.series(z))
    parts = np.split(np.transpose(list(values.values())), np.cumsum([len(one.nodes) for one in cycles[:-1]]))
    rows = [
        [*meshes.extremes(nodes), one.quadrature @ nodes] for one, nodes in zip(cycles, parts, strict=True)
    ]
    return [dict(zip(values, table, strict=True)) for table in np.transpose(rows, (1, 2, 0))]


def _curve_record(
    dynamics: DynamicalSystem,
    kind: Kind,
    samples: Sequence[CyclePoint],
    ends: tuple[End, End],
    stable: Sequence[bool],
    smooth: Sequence[bool] | None = None,
) -> Curve:
    """Only a curve of cycles has orbits, since those of the other kinds would make results very large."""
    if tuple(samples[0].cycle.position) > tuple(samples[-1].cycle.position):
        samples, ends, stable = samples[::-1], (ends[1], ends[0]), stable[::-1]
        smooth = smooth and smooth[::-1]
    cycles = [sample.cycle for sample in samples]
    minima, maxima, means = zip(*map(_outline, cycles), strict=True)
    is_loop = kind in LOOPS
    lows, highs, averages = (None,) * 3 if is_loop or not dynamics.outputs else _outputs(dynamics, cycles)
    return Curve(
        engine=Engine.AUTO,
        kind=kind,
        pars=snapped_to_window(dynamics, dynamics.scaling.at(np.array([cycle.position for cycle in cycles]))),
        states=columns([_centre(*pair) for pair in zip(samples, means, strict=True)]),
        ends=ends,
        stable=np.array(stable),
        smooth=None if smooth is None else np.array(smooth),
        derived=averages,
        derived_minima=lows,
        derived_maxima=highs,
        loop=samples[0].loop if is_loop else None,
        period=None if is_loop else np.array([_period(dynamics, cycle) for cycle in cycles]),
        minima=columns(minima),
        maxima=columns(maxima),
        multipliers=None if is_loop else np.array([multipliers_of(dynamics, sample) for sample in samples]),
        orbits=tuple(orbit_record(dynamics, cycle, _OF_CURVE) for cycle in cycles)
        if kind == Kind.CYCLE
        else None,
    )


def branch_record(dynamics: DynamicalSystem, branch: CycleBranch) -> Curve:
    return _curve_record(dynamics, Kind.CYCLE, branch.samples, branch.ends, branch.stable.tolist())


def locus_record(dynamics: DynamicalSystem, locus: CycleLocus) -> Curve:
    return _curve_record(dynamics, locus.kind, locus.samples, locus.ends, locus.stable, locus.smooth)


def _centre(sample: CyclePoint, mean: dict[str, float]) -> dict[str, float]:
    """A loop's saddle, or a cycle's mean."""
    return mean if sample.saddle is None else sample.cycle.frame.scaling.state(sample.saddle)


def point_record(dynamics: DynamicalSystem, sample: CyclePoint) -> Point:
    scaling, cycle, saddle = dynamics.scaling, sample.cycle, sample.saddle
    assert sample.kind is not None
    return Point(
        kind=sample.kind,
        pars=scaling.pars(scaling.at(cycle.position)),
        state=_centre(sample, _outline(cycle)[2]),
        error=float(sample.error * max(scaling.scale[scaling.parameters[i]] for i in cycle.free if i < 2)),
        eigenvalues=None if saddle is None else eigenvalues(dynamics.faces, dynamics.pinned(saddle)),
        loop=sample.loop,
        period=_period(dynamics, cycle) if saddle is None else None,
        multipliers=multipliers_of(dynamics, sample) if saddle is None else None,
        orbit=orbit_record(dynamics, cycle),
    )
