"""Look for the curves in two parameters that no search line crosses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.defining_systems import DOUBLING, Condition, DefiningSystem
from pydstool_forest.dynamics.roots.edges import BY_EDGE, at_degenerate_edge, near_edge
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.bounds import OVERHANG, Bounds
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.codim1 import BranchDetector
from pydstool_forest.problems.equilibria.points import can_oscillate, hopf_system
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.locating import DEEP_DIP, dips
from pydstool_forest.problems.problem import Line
from pydstool_forest.results.kinds import Kind

# As shares of the window: half the side of the box around a point, and how near the box comes to an edge.
# They are uneven, so that the sides miss points at round values.
_HALF_SIDE, _EDGE_MARGIN = 3.7e-3, 9.3e-5
# As a share of the window: near the middle of a line, but off any symmetry there.
_SEED_LEVEL = 0.5137
# In scaled states: guesses are spread this far, to reach each of the branches that meet near a point.
_GUESS_SPREAD = 0.1
# These bound the work: the starts for folds on each face, and the near misses tried in each block.
_FOLD_STARTS, _MOST_NEAR_MISSES = 40, 3


def scattered(dynamics: DynamicalSystem, z: Array, spread: float) -> Array:
    """z, and a few more vectors on its face whose scaled states differ by about `spread`."""
    size = dynamics.field.size
    guesses = np.tile(z, (5, 1))
    offsets = spread * dynamics.scaling.units(z) * dynamics.random.normal(size=(4, size))
    guesses[1:, :size] += np.where(z[:size] == 0, 0, offsets)
    return guesses


def branches_beside(
    dynamics: DynamicalSystem, z: Array, axis: int, through: Array, span: tuple[float, float]
) -> EquilibriumProblem:
    """A short line near the equilibrium z, with the branches that are near z too."""
    guesses = scattered(dynamics, z, _GUESS_SPREAD)
    equilibria = EquilibriumProblem(dynamics, Line(axis, through, span))
    seeds = [dynamics.refine(position, guesses) for position in equilibria.line.positions(span)]
    equilibria.add_equilibria(np.concatenate(seeds), certain=False)
    return equilibria


def branches_around(dynamics: DynamicalSystem, z: Array) -> Iterator[EquilibriumProblem]:
    """The sides of a small box around z: every curve that starts at z crosses one of them."""
    corners = np.clip(
        dynamics.scaling.position(z) + np.array([[-_HALF_SIDE], [_HALF_SIDE]]), _EDGE_MARGIN, 1 - _EDGE_MARGIN
    )
    for axis in (0, 1):
        for corner in corners:
            yield branches_beside(dynamics, z, axis, corner, (corners[0, axis], corners[1, axis]))


def branches_outside(
    dynamics: DynamicalSystem, lines: Sequence[EquilibriumProblem]
) -> Iterator[EquilibriumProblem]:
    """Lines just beyond the edges, with the branches of the lines just inside. They give no warnings."""
    warnings = list(dynamics.warnings)
    for inner in lines:
        level = inner.line.through[1 - inner.line.axis]
        if min(level, 1 - level) < BY_EDGE:
            outer = EquilibriumProblem(
                dynamics,
                Line(inner.line.axis, np.full(2, round(level) + np.copysign(0.8 * OVERHANG, level - 0.5))),
            )
            seeds = dynamics.refine(outer.line.positions([_SEED_LEVEL])[0], inner.at(_SEED_LEVEL))
            outer.add_equilibria(
                seeds[[not at_degenerate_edge(dynamics.scaling, z) for z in seeds]], certain=False
            )
            yield outer
    dynamics.warnings[:] = warnings


def _projected(system: DefiningSystem, guesses: Array) -> Iterator[Array]:
    """The solutions z, inside the window and the domain, to which Gauss-Newton steps lead."""
    for y in system.project(guesses):
        z = system.z(y)
        if not near_edge(system.scaling, z, BY_EDGE) and Bounds(system, [(0.0, 1.0)] * 2).holds(y):
            yield z


def _near_misses(dynamics: DynamicalSystem, detector: BranchDetector) -> Iterator[tuple[Kind, Array]]:
    """Where an eigenvalue comes near the axis on a branch, a small closed curve may lie beside its line."""
    branch = detector.arc.system
    for block, spectrum in zip(detector.blocks, detector.spectra, strict=True):
        nearest = spectrum[np.arange(len(spectrum)), np.abs(spectrum.real).argmin(axis=1)]
        for index in [index for index in dips(nearest.real) if 0 < index < len(nearest) - 1][
            :_MOST_NEAR_MISSES
        ]:
            if np.abs(nearest.real[index - 1 : index + 2]).max() > DEEP_DIP * abs(nearest.real[index]):
                continue  # That is no near miss but a zero, or the bracket has been searched.
            z, frequency = branch.z(detector.arc.points[index]), abs(nearest[index].imag)
            kind = Kind.FOLD if block == branch.states else Kind.TRANSCRITICAL
            system = replace(
                branch, kind=Condition.SINGULAR, block=block, parameters=dynamics.scaling.parameters
            )
            if dynamics.field.period and frequency == np.pi:
                kind, system = Kind.PERIOD_DOUBLING, replace(system, shift=DOUBLING)
            elif frequency and can_oscillate(dynamics, branch.states, block):
                kind, system = Kind.HOPF, hopf_system(system, block, z, frequency)
            guess = system.y(z, system.auxiliary(frequency))
            yield from ((kind, found) for found in _projected(system, guess[None]))


def _free_folds(dynamics: DynamicalSystem) -> Iterator[Array]:
    """Folds found with both parameters free. A closed sheet of equilibria has some, however small it is."""
    for support in filter(None, dynamics.supports):
        guesses = dynamics.starts(dynamics.random.random((dynamics.affordable(_FOLD_STARTS, support), 2)), 1)
        guesses[:, [state for state in dynamics.faces.whole if state not in support]] = 0
        base, parameters = dynamics.pinned(guesses[0]), dynamics.scaling.parameters
        system = DefiningSystem(
            dynamics.scaling, Condition.SINGULAR, base, support, parameters, support, support
        )
        for z in _projected(system, system.y(guesses)):
            if dynamics.faces.support_of(dynamics.on_faces(z)) == support:
                yield z


def hidden_points(dynamics: DynamicalSystem, lines: Sequence[EquilibriumProblem]) -> list[tuple[Kind, Array]]:
    """Bifurcations off the lines, each with its kind. Most lie on curves that are known already."""
    branches = [detector for equilibria in lines for detector in equilibria.branches]
    misses = [miss for detector in branches for miss in _near_misses(dynamics, detector)]
    return [*misses, *((Kind.FOLD, z) for z in _free_folds(dynamics))]
