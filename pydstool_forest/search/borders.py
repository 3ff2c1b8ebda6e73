"""Borders between regions that no curve explains, and that simulation therefore has to place."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pydstool_forest import progress
from pydstool_forest.attractors.mapper import TRANSIENT
from pydstool_forest.native.field import Array
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Border
from pydstool_forest.search.probes import Label, Probe
from pydstool_forest.search.shapes import Shape
from pydstool_forest.search.window import Cell, WindowSearch

# As a share of the window. The warning gives whole percents, and must not say 0%.
_LEAST_STATED_ERROR = 0.01
# Past a crisis, transients shorten as a power of the distance from it; in Lorenz's model the exponent is 3.5
# (Yorke and Yorke, 1979). Where they are 30 times shorter, the crisis is then 0.6 times as far the other way.
_SHORTER, _BEYOND = 30, 0.6


class ProbedCell(NamedTuple):
    """The first probe is at the cell's own position."""

    cell: Cell[Shape]
    probes: list[Probe]

    @property
    def is_uniform(self) -> bool:
        return len({probe.label for probe in self.probes}) == 1

    @property
    def labelled(self) -> tuple[Array, list[Label]]:
        return np.array([probe.position for probe in self.probes]), [probe.label for probe in self.probes]

    @property
    def borders(self) -> list[Array]:
        return [] if self.is_uniform else self.cell.shape.borders(*self.labelled)

    def distances(self, path: Array) -> Array:
        """From each position of a path to each probe."""
        return np.asarray(np.linalg.norm(path[:, None] - self.labelled[0], axis=2))

    def least_certain(self) -> tuple[float, Array]:
        """How far a border gets from all probes, and where."""
        path = np.vstack([self.cell.position, *self.borders])
        gaps = self.distances(path).min(axis=1)
        return float(gaps.max()), path[gaps.argmax()]


def _error(search: WindowSearch[Shape], probed: ProbedCell, path: Array) -> float:
    """As a share of the window. On a line it allows for transients that were taken for chaos."""
    distances = probed.distances(path)
    error = float(distances.min(axis=1).max())
    if path.shape[1] == 1:
        probes = [probed.probes[index] for index in np.argsort(distances[0])]
        poor, rich = sorted(probes[:2], key=lambda probe: len(probe.label))
        if len(poor.label) < len(rich.label) and any(kind == Kind.IRREGULAR for kind, _ in rich.label):
            short = TRANSIENT * search.effort.patience / _SHORTER
            beyond = [one for one in probes if one.label == poor.label]
            # A transient may be short by chance, so only those past the last long one count.
            settled = list(takewhile(lambda one: one.mapper.longest < short, beyond[::-1]))[::-1]
            far = settled[0].position[0] if settled else poor.position[0] + probed.cell.shape.size / 2
            error += _BEYOND * abs(far - path[0, 0])
    return error


def locate_borders(search: WindowSearch[Shape], cells: Sequence[ProbedCell]) -> list[Border]:
    """Probe where a border between different attractors is least certain, and warn of what remains."""
    dynamics, effort = search.dynamics, search.effort
    doubts = {index: cell.least_certain() for index, cell in enumerate(cells) if not cell.is_uniform}
    most = round(effort.refinements * dynamics.settings.effort)
    for done in range(most if doubts else 0):
        progress.report("Locating borders by simulation", done, most)
        index = max(doubts, key=lambda index: doubts[index][0])
        if doubts[index][0] < effort.resolution or dynamics.simulation.spent:
            break
        search.add_probe(doubts[index][1], *cells[index], 0, effort.patience)
        search.compare([cells[index].probes])
        doubts[index] = cells[index].least_certain()
    found = [(_error(search, cell, path), path) for cell in cells for path in cell.borders]
    if found:
        error, path = max(found, key=lambda entry: entry[0])
        where = dynamics.where(dynamics.scaling.at(path[len(path) // 2]))
        dynamics.warn(
            f"some borders of regions, as near {where}, rest on simulation alone. They may be off by "
            f"{max(error, _LEAST_STATED_ERROR):.0%} of the window; thinner strips are missed."
        )
    spans = {name: (low, high - low) for name, (low, high) in dynamics.window.items()}
    return [
        Border(
            pars={name: low + span * path[:, axis] for axis, (name, (low, span)) in enumerate(spans.items())},
            error={name: error * span for name, (_, span) in spans.items()},
        )
        for error, path in found
    ]
