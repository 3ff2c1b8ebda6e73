"""Cycles as records for the user."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pydstool_forest.analysis.curves.branch_records import snapped_to_window
from pydstool_forest.analysis.cycles.events import Station
from pydstool_forest.analysis.cycles.guesses import present
from pydstool_forest.analysis.cycles.likeness import outline
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine
from pydstool_forest.results.parts import Attractor, Curve, Orbit, Point

if TYPE_CHECKING:
    from pydstool_forest.analysis.cycles.branch import Branch
    from pydstool_forest.analysis.cycles.loci import CycleLocus


def mean_state(cycle: Cycle) -> Array:
    return np.asarray(outline(cycle)[2])


def orbit_record(survey: Survey, cycle: Cycle, samples: int = 400) -> Orbit:
    """Nodes are left out for as long as `samples` of them, and all mesh points, remain."""
    stride = next(stride for stride in (4, 2, 1) if len(cycle.nodes) >= stride * samples or stride == 1)
    states = cycle.frame.state(cycle.orbit[::stride]).T
    time = cycle.period * meshes.node_times(cycle.mesh)[::stride]
    return Orbit(time=time, states=dict(zip(survey.field.model.states, states, strict=True)))


def attractor_record(survey: Survey, cycle: Cycle) -> Attractor:
    minima, maxima, means = map(survey.chart.state, outline(cycle))
    return Attractor(
        kind="cycle",
        state=means,
        extinct=survey.faces.extinct(present(survey, cycle.frame, cycle.orbit)),
        evidence="multipliers",
        period=cycle.period,
        minima=minima,
        maxima=maxima,
    )


def _named(survey: Survey, rows: Array) -> dict[str, Array]:
    field = survey.field
    return dict(zip(field.model.states, np.clip(rows, field.low, field.high).T + 0.0, strict=True))


def _curve_record(
    survey: Survey, kind: str, stations: Sequence[Station], ends: tuple[End, End], stable: Sequence[bool]
) -> Curve:
    """Only a curve of cycles has orbits, since those of the other kinds would make results very large."""
    if tuple(stations[0].cycle.position) > tuple(stations[-1].cycle.position):
        stations, ends, stable = stations[::-1], (ends[1], ends[0]), stable[::-1]
    cycles = [station.cycle for station in stations]
    minima, maxima, _ = np.array([outline(cycle) for cycle in cycles]).transpose(1, 0, 2)
    is_loop = kind == "homoclinic"
    return Curve(
        engine=Engine.AUTO,
        kind=kind,
        pars=snapped_to_window(survey, survey.chart.at(np.array([cycle.position for cycle in cycles]))),
        states=_named(survey, np.array([_centre(station) for station in stations])),
        ends=ends,
        stable=np.array(stable),
        loop=stations[0].loop if is_loop else None,
        period=None if is_loop else np.array([cycle.period for cycle in cycles]),
        minima=_named(survey, minima),
        maxima=_named(survey, maxima),
        multipliers=None if is_loop else np.array([station.floquet.all for station in stations]),
        orbits=tuple(orbit_record(survey, cycle, 48) for cycle in cycles) if kind == "cycle" else None,
    )


def branch_record(survey: Survey, branch: "Branch") -> Curve:
    return _curve_record(survey, "cycle", branch.stations, branch.ends, branch.stable.tolist())


def locus_record(survey: Survey, locus: "CycleLocus") -> Curve:
    return _curve_record(survey, locus.kind, locus.stations, locus.ends, locus.stable)


def _centre(station: Station) -> Array:
    """A loop's saddle, or a cycle's mean."""
    size = station.cycle.frame.chart.field.size
    return mean_state(station.cycle) if station.saddle is None else station.saddle[:size]


def event_record(survey: Survey, station: Station) -> Point:
    chart, cycle, saddle = survey.chart, station.cycle, station.saddle
    assert station.kind is not None
    return Point(
        kind=station.kind,
        pars=chart.pars(chart.at(cycle.position)),
        state=chart.state(_centre(station)),
        error=float(station.error * chart.scale[chart.parameters[cycle.free[0]]]),
        eigenvalues=None if saddle is None else eigenvalues(survey.faces, survey.pinned(saddle)),
        loop=station.loop,
        period=cycle.period if saddle is None else None,
        multipliers=station.floquet.all if saddle is None else None,
        orbit=orbit_record(survey, cycle),
    )
