"""The regions of a window with their attractors, in one parameter or two."""

import itertools
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pydstool_forest import progress
from pydstool_forest.attractors.starts import perturbed
from pydstool_forest.dynamics.batch import Batch
from pydstool_forest.dynamics.centre_manifold import growth_sign
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.records import sink_record
from pydstool_forest.results.base import assignments
from pydstool_forest.results.parts import Attractor, Border, Region
from pydstool_forest.search.borders import ProbedCell, locate_borders
from pydstool_forest.search.probes import Probe
from pydstool_forest.search.shapes import Shape
from pydstool_forest.search.window import THIN, Cell, WindowSearch

# Simulation may show new curves, which cut the window anew, this many times.
_ROUNDS = 3
# Cells that agree to this many digits in size and position are one.
_DIGITS = 7
# As a share of the window. Slow orbits beside a border are to be expected, but not this far from it.
_CLEAR = 5e-3
# As a share of the budget for simulation: beyond this, a new cell in a plane gets only its own probe.
_AMPLE = 0.5
# As a share of the window: a cell that would otherwise get a further probe inside.
_LARGE = 0.03
# Further undecided regions are counted and not named. Their share is given to a tenth of a percent.
_MOST_NAMED, _LEAST_STATED_SHARE = 4, 1e-3


class _Found(NamedTuple):
    region: Region
    size: float
    closed: bool
    """Whether orbits in it were seen to close without attracting."""


def regions(search: WindowSearch[Shape], *, simulate: bool) -> tuple[list[Region], list[Border]]:
    """Cut the window along what has been followed, and split by simulation each cell that still varies."""
    dynamics = search.dynamics
    if not simulate:
        return [_record(dynamics, cell) for cell in search.cells()], []
    cells = _probed_cells(search)
    borders = locate_borders(search, cells)
    deep = [probes[0] for cell, probes in cells if cell.shape.depth > _CLEAR]
    for z in [z for probe in deep for z in probe.mapper.new_sinks][:1]:
        dynamics.warn(f"simulation at {dynamics.where(z)} ends in an equilibrium that lies on no branch.")
    found = [entry for cell in cells for entry in _records(dynamics, cell)]
    _warn_of_undecided(dynamics, [entry for entry in found if entry.region.undecided])
    return [entry.region for entry in found], borders


def _warn_of_undecided(dynamics: DynamicalSystem, undecided: list[_Found]) -> None:
    undecided.sort(key=lambda entry: -entry.size)
    for region, _, closed in undecided[:_MOST_NAMED]:
        cause = "its orbits close, as around a centre" if closed else "some orbits did not settle"
        cure = "Add a term that damps them" if closed else "Raise --effort, or narrow the window"
        dynamics.warn(f"the region around {assignments(region.at)} is undecided: {cause}. {cure}.")
    if rest := undecided[_MOST_NAMED:]:
        share = max(sum(entry.size for entry in rest), _LEAST_STATED_SHARE)
        dynamics.warn(f"{len(rest)} smaller regions are undecided too, within {share:.1%} of the window.")


def _probed(search: WindowSearch[Shape], cell: Cell[Shape], earlier: Sequence[Probe]) -> list[Probe]:
    """`earlier` probes were made before the window was cut anew. Those well inside the cell still count."""
    probes: list[Probe] = []
    (first, others), budget = search.effort.starts, search.dynamics.simulation
    own = search.add_probe(cell.position, cell, probes, 0)
    inside = [
        probe
        for probe in earlier
        if cell.shape.holds(probe.position, _CLEAR) and not np.array_equal(probe.position, own.position)
    ]
    own.ask(sorted(inside, key=lambda probe: math.dist(probe.position, own.position))[:2])
    thin = cell.depth(search.dynamics) <= THIN
    if budget.spent or inside or (thin and own.mapper.attractors):
        own.mapper.search(0, thorough=not (budget.spent or own.mapper.attractors))
        own.mapper.undecided += budget.spent and not (thin or inside)
    else:
        own.mapper.search(first)
    probes += inside
    for position in itertools.islice(search.positions_in(cell, probes), len(inside), None):
        if (ample := budget.is_below(_AMPLE)) or len(position) == 1:
            search.add_probe(position, cell, probes, others * ample)
        elif cell.shape.size > _LARGE:
            search.dynamics.warn("some large regions were simulated at few positions. Raise --effort.")
    for position, state in search.births():
        new = all(math.dist(position, probe.position) > THIN for probe in probes)
        if new and cell.shape.holds(position, THIN) and not budget.spent:
            search.add_probe(position, cell, probes, 0).mapper.settle(perturbed(search.dynamics, state))
    return probes


def _all_probed(
    search: WindowSearch[Shape], cells: Sequence[Cell[Shape]], earlier: Sequence[Probe]
) -> Iterator[list[Probe]]:
    attractors = [attractor for probe in earlier for attractor in probe.mapper.attractors]
    shared = [*search.prepare(cells), *earlier, *attractors]
    jobs = [partial(_probed, search, cell, earlier) for cell in cells]
    with Batch(search.dynamics, jobs, shared, search.budgets) as batch:
        for done in range(len(jobs)):
            progress.report("Finding each region's attractors", done, len(jobs))
            yield batch.result(done)


def _key(cell: Cell[Shape]) -> bytes:
    return np.round([cell.shape.size, *cell.position], _DIGITS).tobytes()


def _probed_cells(search: WindowSearch[Shape]) -> list[ProbedCell]:
    known: dict[bytes, list[Probe]] = {}
    found: list[ProbedCell] = []
    for rounds_left in reversed(range(_ROUNDS)):
        count, earlier = search.count, [probe for _, probes in found for probe in probes]
        found = [ProbedCell(cell, []) for cell in search.cells()]
        # The largest come first, so that a budget that runs out leaves little undecided.
        by_size = sorted(found, key=lambda one: -one.cell.shape.size)
        new = {_key(cell): cell for cell, _ in by_size if _key(cell) not in known}
        known.update(zip(new, _all_probed(search, list(new.values()), earlier), strict=True))
        for cell, probes in by_size:
            probes += known[_key(cell)]
            known[_key(cell)] = probes
            search.explain(cell, probes, follow=_key(cell) in new and rounds_left > 0)
        search.compare([probes for _, probes in found])
        if search.count == count:
            break
    return found


def _records(dynamics: DynamicalSystem, probed: ProbedCell) -> Iterator[_Found]:
    shape, probes = probed.cell.shape, probed.probes
    for label, part in [(probes[0].label, shape)] if probed.is_uniform else shape.split(*probed.labelled):
        alike = [probe for probe in probes if probe.label == label]
        probe = min(
            alike,
            key=lambda one: (
                not one.speaks,
                one.is_undecided,
                part is not shape and part.remoteness(one.position),
            ),
        )
        region = _record(dynamics, Cell(part, probe.position, probe.mapper.equilibria), probe.attractors)
        if probe.is_undecided and (part.depth > _CLEAR or not region.attractors):
            region = replace(region, undecided=True)
        elif not region.attractors:
            region = replace(region, escape=statistics.mode(probe.mapper.escapes))
        yield _Found(region, part.size, bool(probe.mapper.closed))


def _stable_equilibria(dynamics: DynamicalSystem, equilibria: Sequence[Array]) -> Iterator[Attractor]:
    for z in dynamics.distinct(np.reshape(equilibria, (-1, len(dynamics.field.base)))):
        if (sign := growth_sign(dynamics, z)) < 0:
            yield sink_record(dynamics, z)
        elif sign == 0:
            centre = ", as at a centre" * bool(eigenvalues(dynamics.faces, dynamics.pinned(z))[0].imag)
            dynamics.warn(
                f"around {dynamics.where(z)} an equilibrium has an eigenvalue on the imaginary axis "
                f"throughout{centre}. Its stability is not decided, and it is not counted as an attractor."
            )


def _record(dynamics: DynamicalSystem, cell: Cell[Shape], others: Sequence[Attractor] = ()) -> Region:
    """`others` are the attractors that are not equilibria."""
    low, high = np.array(list(dynamics.window.values())).T
    rings = [np.where(ring == 1, high, low + ring * (high - low)) for ring in cell.shape.outline]
    return Region(
        interval=(float(rings[0][0, 0]), float(rings[0][1, 0])) if len(low) == 1 else None,
        rings=tuple(rings) if len(low) == 2 else None,
        attractors=(*_stable_equilibria(dynamics, cell.equilibria), *others),
        at=dynamics.scaling.pars(dynamics.scaling.at(cell.position)),
        equilibria=len(cell.equilibria),
    )
