"""Regions in one parameter, with their cycles and irregular motion."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from pydstool_forest import progress
from pydstool_forest.problems.cycles.problem import CycleLine
from pydstool_forest.results.parts import Region
from pydstool_forest.search.cells import Cell, region_record
from pydstool_forest.search.intervals import intervals
from pydstool_forest.search.probes import Probe, warn_of_new_sinks, warn_of_undecided

# As shares of the window: the distance between probes, and how well a border is located between two.
_SPACING, _RESOLUTION = 0.06, 2e-3
_NARROW = 1e-3
_ROUNDS, _MOST_BISECTIONS = 3, 40


def _levels(cell: Cell, *, planar: bool) -> list[float]:
    """In the plane only cycles can appear without a special point, and the line has looked for those."""
    low, high = cell.outline[0][:, 0]
    count = 0 if planar or high - low < 10 * _RESOLUTION else 2 + int((high - low) / _SPACING)
    margin = 0.03 * (high - low)
    others = np.linspace(low + margin, high - margin, count)
    return sorted([cell.position[0], *others[np.abs(others - cell.position[0]) > _SPACING / 3]])


class _Strips:
    def __init__(self, line: CycleLine) -> None:
        self.line, self.dynamics = line, line.dynamics
        self._bisections = 0
        self._probes: dict[float, Probe] = {}
        self.guessed: list[float] = []
        """The parameter's values at the borders that simulation has placed."""

    def probed(self) -> list[tuple[Cell, list[Probe]]]:
        cells = intervals(self.line.scan, self.line.cuts())
        found: list[tuple[Cell, list[Probe]]] = []
        previous: list[Probe] = []
        for done, cell in enumerate(cells):
            progress.report("Finding each region's attractors", done, len(cells))
            found.append((cell, []))
            for level in _levels(cell, planar=self.dynamics.field.size < 3):
                if level not in self._probes:
                    self._probes[level] = probe = self.line.probe(level)
                    probe.ask(previous)
                    if np.ptp(cell.outline[0]) > _NARROW or not probe.mapper.attractors:
                        probe.mapper.search(8 if level == cell.position[0] else 2)
                previous = [self._probes[level]]
                self.line.inform(previous[0])
                found[-1][1].append(previous[0])
        for right, left in pairwise([probe for _, probes in found for probe in probes][::-1]):
            if left.label != right.label:
                left.ask([right])
        return found

    def _borders(self, left: Probe, right: Probe) -> Iterator[Probe]:
        """Further probes, in order, that close in on each change between two."""
        narrow = right.position[0] - left.position[0] < 2 * _RESOLUTION
        if left.label != right.label and not narrow and self._bisections < _MOST_BISECTIONS:
            self._bisections += 1
            middle = self.line.probe((left.position[0] + right.position[0]) / 2)
            middle.ask([left, right])
            if middle.mapper.undecided:
                middle.defer_to(max(left, right, key=lambda probe: len(probe.label)))
            yield from (*self._borders(left, middle), middle, *self._borders(middle, right))

    def regions(self, cell: Cell, probes: list[Probe]) -> Iterator[Region]:
        for one, other in (*pairwise(probes), *pairwise(probes[::-1])):
            if other.mapper.undecided:
                other.defer_to(one)
        between = [probe for pair in pairwise(probes) for probe in self._borders(*pair)]
        ordered = sorted([*probes, *between], key=lambda probe: probe.position[0])
        runs = [list(run) for _, run in groupby(ordered, lambda probe: probe.label)]
        borders = [(left[-1].position[0] + right[0].position[0]) / 2 for left, right in pairwise(runs)]
        ((first, last),) = self.dynamics.window.values()
        self.guessed += [first + border * (last - first) for border in borders]
        cuts = [cell.outline[0][0, 0], *borders, cell.outline[0][1, 0]]
        for run, (low, high) in zip(runs, pairwise(cuts), strict=True):
            probe = min(run, key=lambda probe: (not probe.speaks, abs(probe.position[0] - (low + high) / 2)))
            equilibria = self.line.scan.equilibria_at(probe.position[0])
            part = replace(
                cell, outline=[np.array([[low], [high]])], position=probe.position, equilibria=equilibria
            )
            yield region_record(self.dynamics, part, probe.attractors)


def strips(line: CycleLine) -> list[Region]:
    """Follow the branch of each new cycle that the regions show, then split them where simulation says so."""
    dynamics, finder = line.dynamics, _Strips(line)
    for rounds_left in reversed(range(_ROUNDS)):
        found, count = finder.probed(), len(line.branches)
        if rounds_left:
            for probe in (probe for _, probes in found for probe in probes):
                line.learn_from(probe)
        if len(line.branches) == count:
            break
    regions = [region for cell, probes in found for region in finder.regions(cell, probes)]
    wide = [(cell, probes) for cell, probes in found if np.ptp(cell.outline[0]) > 10 * _NARROW]
    warn_of_new_sinks(dynamics, [probe for _, probes in wide for probe in probes])
    warn_of_undecided(
        dynamics, [p for cell, probes in wide for p in probes if p.position[0] == cell.position[0]]
    )
    if borders := finder.guessed:
        places = ", ".join(f"{value:.4g}" for value in borders[:6])
        dynamics.warn(
            f"the borders of regions near {dynamics.scaling.names[0]} = {places}{', ...' * (len(borders) > 6)} "
            "rest on simulation alone, and are approximate."
        )
    return regions
