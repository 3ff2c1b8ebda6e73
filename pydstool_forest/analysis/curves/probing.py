"""Look for the curves in two parameters that no search line crosses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.analysis.curves.codim1 import BranchInspector
from pydstool_forest.analysis.curves.locating import DEEP_DIP, dips
from pydstool_forest.analysis.curves.scan import Scan
from pydstool_forest.analysis.curves.specials import can_oscillate, hopf_system
from pydstool_forest.analysis.search.edges import BY_EDGE, at_degenerate_edge, near_edge
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.dynamics.defining_systems import Kind, System
from pydstool_forest.engines.bounds import OVERHANG, Fence
from pydstool_forest.native.field import Array

# As shares of the window: half the side of the box around a point, and how near the box comes to an edge.
_REACH, _MARGIN = 3.7e-3, 9.3e-5
_FOLD_STARTS = 40


def scattered(survey: Survey, z: Array, spread: float) -> Array:
    """z, and a few more vectors on its face whose scaled states differ by about `spread`."""
    size = survey.field.size
    guesses = np.tile(z, (5, 1))
    offsets = spread * survey.chart.units(z) * survey.random.normal(size=(4, size))
    guesses[1:, :size] += np.where(z[:size] == 0, 0, offsets)
    return guesses


def scan_beside(survey: Survey, z: Array, axis: int, through: Array, span: tuple[float, float]) -> Scan:
    """A short line near the equilibrium z, with the branches that are near z too."""
    guesses = scattered(survey, z, 0.1)
    scan = Scan(survey, axis, through, span)
    seeds = [survey.refine(position, guesses) for position in scan.positions(span)]
    scan.add(np.concatenate(seeds), certain=False)
    return scan


def scans_around(survey: Survey, z: Array) -> Iterator[Scan]:
    """The sides of a small box around z: every curve that starts at z crosses one of them."""
    corners = np.clip(survey.chart.position(z) + np.array([[-_REACH], [_REACH]]), _MARGIN, 1 - _MARGIN)
    for axis in (0, 1):
        for corner in corners:
            yield scan_beside(survey, z, axis, corner, (corners[0, axis], corners[1, axis]))


def scans_outside(survey: Survey, scans: Sequence[Scan]) -> Iterator[Scan]:
    """Lines just beyond the edges, with the branches of the lines just inside. They give no warnings."""
    warnings = list(survey.warnings)
    for inner in scans:
        level = inner.through[1 - inner.axis]
        if min(level, 1 - level) < BY_EDGE:
            outer = Scan(
                survey, inner.axis, np.full(2, round(level) + np.copysign(0.8 * OVERHANG, level - 0.5))
            )
            seeds = survey.refine(outer.positions([0.5137])[0], inner.equilibria_at(0.5137))
            outer.add(seeds[[not at_degenerate_edge(survey.chart, z) for z in seeds]], certain=False)
            yield outer
    survey.warnings[:] = warnings


def _projected(system: System, guesses: Array) -> Iterator[Array]:
    """The solutions z, inside the window and the domain, to which Gauss-Newton steps lead."""
    for y in system.project(guesses):
        z = system.z(y)
        if not near_edge(system.chart, z, BY_EDGE) and Fence(system, [(0.0, 1.0)] * 2).holds(y):
            yield z


def _near_misses(survey: Survey, inspector: BranchInspector) -> Iterator[tuple[str, Array]]:
    """Where an eigenvalue comes near the axis on a branch, a small closed curve may lie beside its line."""
    branch = inspector.arc.system
    for block, spectrum in zip(inspector.blocks, inspector.spectra, strict=True):
        nearest = spectrum[np.arange(len(spectrum)), np.abs(spectrum.real).argmin(axis=1)]
        for index in [index for index in dips(nearest.real) if 0 < index < len(nearest) - 1][:3]:
            if np.abs(nearest.real[index - 1 : index + 2]).max() > DEEP_DIP * abs(nearest.real[index]):
                continue  # That is no near miss but a zero, or the bracket has been searched.
            z, frequency = branch.z(inspector.arc.points[index]), abs(nearest[index].imag)
            kind = "fold" if block == branch.states else "transcritical"
            system = replace(branch, kind=Kind.SINGULAR, block=block, parameters=survey.chart.parameters)
            if frequency and can_oscillate(survey, branch.states, block):
                kind, system = "hopf", hopf_system(system, block, z, frequency)
            yield from ((kind, found) for found in _projected(system, system.y(z, frequency**2)[None]))


def _free_folds(survey: Survey) -> Iterator[Array]:
    """Folds found with both parameters free. A closed sheet of equilibria has some, however small it is."""
    for support in filter(None, survey.supports):
        guesses = survey.starts(survey.random.random((survey.affordable(_FOLD_STARTS, support), 2)), 1)
        guesses[:, [state for state in survey.faces.whole if state not in support]] = 0
        base, parameters = survey.pinned(guesses[0]), survey.chart.parameters
        system = System(survey.chart, Kind.SINGULAR, base, support, parameters, support, support)
        for z in _projected(system, system.y(guesses)):
            if survey.faces.support_of(survey.on_faces(z)) == support:
                yield z


def hidden_points(survey: Survey, scans: Sequence[Scan]) -> list[tuple[str, Array]]:
    """Bifurcations off the lines, each with its kind. Most lie on curves that are known already."""
    inspectors = [inspector for scan in scans for inspector in scan.inspectors]
    misses = [miss for inspector in inspectors for miss in _near_misses(survey, inspector)]
    return [*misses, *(("fold", z) for z in _free_folds(survey))]
