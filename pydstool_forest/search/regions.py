"""The regions of a window with their attractors, in one parameter or two."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pydstool_forest import progress
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.records import sink_record
from pydstool_forest.results.parts import Attractor, Region
from pydstool_forest.search.probes import Label, Probe
from pydstool_forest.search.shapes import Shape
from pydstool_forest.search.window import THIN, Cell, WindowSearch

# Simulation may show new curves, which cut the window anew, this many times.
_ROUNDS = 3
# Cells that agree to this many digits in size and position are one.
_DIGITS = 7
# As a share of the window. Slow orbits beside a border are to be expected, but not this far from it.
_CLEAR = 5e-3
# As a share of the window. The warning gives whole percents, and must not say 0%.
_LEAST_STATED_ERROR = 0.01


class _ProbedCell(NamedTuple):
    """The first probe is at the cell's own position."""

    cell: Cell[Shape]
    probes: list[Probe]

    @property
    def is_uniform(self) -> bool:
        return len({probe.label for probe in self.probes}) == 1

    @property
    def labelled(self) -> tuple[Array, list[Label]]:
        return np.array([probe.position for probe in self.probes]), [probe.label for probe in self.probes]


def regions(search: WindowSearch[Shape]) -> list[Region]:
    """Cut the window along what has been followed, and split by simulation each cell that still varies."""
    dynamics = search.dynamics
    if not search.simulates:
        return [_record(dynamics, cell) for cell in search.cells()]
    cells = _probed_cells(search)
    _locate_borders(search, cells)
    _warn_of_doubts(dynamics, cells)
    return [region for cell in cells for region in _records(dynamics, cell)]


def _probed(search: WindowSearch[Shape], cell: Cell[Shape]) -> list[Probe]:
    probes: list[Probe] = []
    first, others = search.effort.starts
    own = search.add_probe(cell.position, cell, probes, first if cell.shape.depth > THIN else 0)
    if cell.shape.depth <= THIN:
        own.mapper.search(0, thorough=not own.mapper.attractors)
    for position in search.positions_in(cell, probes):
        search.add_probe(position, cell, probes, others)
    return probes


def _probed_cells(search: WindowSearch[Shape]) -> list[_ProbedCell]:
    known: dict[bytes, list[Probe]] = {}
    for rounds_left in reversed(range(_ROUNDS)):
        count, cells, found = search.count, search.cells(), []
        keys = [np.round([cell.shape.size, *cell.position], _DIGITS).tobytes() for cell in cells]
        for done, (cell, key) in enumerate(zip(cells, keys, strict=True)):
            progress.report("Finding each region's attractors", done, len(cells))
            new = key not in known
            known[key] = _probed(search, cell) if new else known[key]
            search.explain(cell, known[key], follow=new and rounds_left > 0)
            found.append(_ProbedCell(cell, known[key]))
        search.compare([probes for _, probes in found])
        if search.count == count:
            break
    return found


def _locate_borders(search: WindowSearch[Shape], cells: Sequence[_ProbedCell]) -> None:
    """Probe where a border between different attractors is least certain, and warn of what remains."""
    dynamics, effort = search.dynamics, search.effort

    def least_certain(index: int) -> tuple[float, Array]:
        cell = cells[index]
        return (0.0, cell.cell.position) if cell.is_uniform else cell.cell.shape.least_certain(*cell.labelled)

    doubts = {index: least_certain(index) for index, cell in enumerate(cells) if not cell.is_uniform}
    for done in range(effort.refinements if doubts else 0):
        progress.report("Locating borders by simulation", done, effort.refinements)
        index = max(doubts, key=lambda index: doubts[index][0])
        if doubts[index][0] < effort.resolution:
            break
        search.add_probe(doubts[index][1], *cells[index], 0)
        search.compare([cells[index].probes])
        doubts[index] = least_certain(index)
    if left := [doubt for index, doubt in doubts.items() if not cells[index].is_uniform]:
        distance, position = max(left, key=lambda doubt: doubt[0])
        dynamics.warn(
            f"some borders of regions, as near {dynamics.where(dynamics.scaling.at(position))}, rest on "
            f"simulation alone. They may be off by {max(distance, _LEAST_STATED_ERROR):.0%} of the window; "
            "thinner strips are missed."
        )


def _warn_of_doubts(dynamics: DynamicalSystem, cells: Sequence[_ProbedCell]) -> None:
    firsts = [probes[0] for cell, probes in cells if cell.shape.depth > _CLEAR]
    for z in [z for probe in firsts for z in probe.mapper.new_sinks][:1]:
        dynamics.warn(f"simulation at {dynamics.where(z)} ends in an equilibrium that lies on no branch.")
    if places := [
        dynamics.where(dynamics.scaling.at(one.position)) for one in firsts if one.mapper.undecided
    ]:
        others = " and elsewhere" if len(places) > 1 else ""
        dynamics.warn(
            f"some orbits at {places[0]}{others} did not settle in time; an attractor may be missing."
        )


def _records(dynamics: DynamicalSystem, probed: _ProbedCell) -> Iterator[Region]:
    shape, probes = probed.cell.shape, probed.probes
    for label, part in [(probes[0].label, shape)] if probed.is_uniform else shape.split(*probed.labelled):
        alike = [probe for probe in probes if probe.label == label]
        probe = min(
            alike, key=lambda one: (not one.speaks, part is not shape and part.remoteness(one.position))
        )
        yield _record(dynamics, Cell(part, probe.position, probe.mapper.equilibria), probe.attractors)


def _stable_equilibria(dynamics: DynamicalSystem, equilibria: Sequence[Array]) -> list[Attractor]:
    attractors = []
    for z in dynamics.distinct(np.reshape(equilibria, (-1, len(dynamics.field.base)))):
        leading = eigenvalues(dynamics.faces, dynamics.pinned(z))[0].real
        if leading < 0:
            attractors.append(sink_record(dynamics, z))
        elif leading == 0:
            dynamics.warn(
                f"around {dynamics.where(z)} an equilibrium has an eigenvalue on the imaginary axis "
                "throughout, as at a centre. It is not counted as an attractor."
            )
    return attractors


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
