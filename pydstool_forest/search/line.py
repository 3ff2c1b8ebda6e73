"""The search along one line: every branch of every problem."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from pydstool_forest import progress
from pydstool_forest.attractors.maps import mapper_at
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.problem import AnyProblem, Line
from pydstool_forest.results.parts import Curve, Point
from pydstool_forest.search.probes import Probe
from pydstool_forest.search.shapes import OFF_CENTRE, Interval, Shape
from pydstool_forest.search.window import Cell, Effort, WindowSearch, inventory

# Where simulation looks for solutions that no special point leads to, and with how many random starts.
_SIMULATED_AT, _STARTS = (0.004, *(np.arange(10) + OFF_CENTRE) / 10, 0.996), 4
# As shares of a cell: fresh positions keep this far from its ends, where solutions are all but double.
_CLEARANCE = 0.03
# Starts of Newton's method at each fresh position.
_FRESH_STARTS = 40
# As shares of the window: the distance between probes, the least cell that gets several, and the least
# one whose equilibria can be told from its neighbours'.
_SPACING, _WIDE, _NARROWEST = 0.06, 0.02, 1e-6
# A map's orbits cost little, and its chaos has windows all over.
_MAP_SPACING = 0.008


class LineSearch(WindowSearch[Interval]):
    """`problems` begins with the equilibria."""

    effort = Effort(checks=16, starts=(8, 2), resolution=2e-3, refinements=40, patience=5)
    cut_by = "point"

    def __init__(self, equilibria: EquilibriumProblem) -> None:
        super().__init__(equilibria.dynamics)
        self.equilibria, self.line = equilibria, equilibria.line
        self.problems: list[AnyProblem] = [equilibria]

    @classmethod
    def of_window(cls, dynamics: DynamicalSystem) -> "LineSearch":
        """The search whose one line is a whole window, and whose branches go to the user."""
        return cls(EquilibriumProblem(dynamics, Line(), delivered=True))

    def explore(self) -> None:
        self.equilibria.explore()

    def add_seeds(self, equilibria: Array) -> None:
        self.equilibria.add_equilibria(equilibria, certain=False)

    def extend(self, problem: AnyProblem) -> None:
        """Add a problem, with the branches that start at the special points so far."""
        self.problems.append(problem)
        problem.explore()

    def complete(self) -> None:
        """Add the branches that only simulation, or another branch, leads to."""
        for done, level in enumerate(_SIMULATED_AT):
            progress.report("Looking for other attractors", done, len(_SIMULATED_AT))
            self.equilibria.add_equilibria(self.simulate_at(level, _STARTS), certain=False)
        for problem in self.problems:
            problem.complete()

    def probe_at(self, level: float) -> Probe:
        """The attractors that the branches have at a scaled value of the parameter, ready to find more."""
        probe = Probe(mapper_at(self.dynamics, self.line.positions([level])[0], self.equilibria.at(level)))
        self.inform(probe)
        return probe

    def inform(self, probe: Probe) -> None:
        """Give a probe on this line the attractors of the branches that it has not had yet."""
        for problem in self.problems:
            new = [branch for branch in problem.branches if branch not in probe.told]
            probe.explain(problem.attractors(new, probe.position[self.line.axis]))
            probe.told += new

    def learn_from(self, probe: Probe) -> None:
        for found in probe.unexplained:
            for problem in self.problems:
                problem.learn(found)

    def simulate_at(self, level: float, starts: int) -> Array:
        """Follow the attractors that turn up. Returns the new sinks, which are left to the caller."""
        probe = self.probe_at(level)
        probe.mapper.search(starts, thorough=False)
        self.learn_from(probe)
        return probe.mapper.new_sinks

    @property
    def count(self) -> int:
        return sum(len(problem.branches) for problem in self.problems)

    def cells(self) -> list[Cell[Interval]]:
        """There are none if there were too many equilibria to follow, since they would lack attractors."""
        levels = [0.0, 1.0]
        cuts = sorted(
            (cut for problem in self.problems for cut in problem.cuts()), key=lambda cut: cut.precision
        )
        for precision, level in cuts:
            if 0 < level < 1 and min(abs(level - other) for other in levels) > precision:
                levels.append(level)
        intervals = (
            [] if self.equilibria.overflowed else [Interval(*ends) for ends in pairwise(sorted(levels))]
        )
        positions = [self.line.positions([float(interval.at(OFF_CENTRE))])[0] for interval in intervals]
        return [
            Cell(one, at, self.equilibria.at(at[0])) for one, at in zip(intervals, positions, strict=True)
        ]

    def _mismatches(self) -> list[Array]:
        dynamics, known, cells = self.dynamics, self.count, self.cells()
        if not cells:
            return []
        fresh = [cell.shape.at(dynamics.random.uniform(_CLEARANCE, 1 - _CLEARANCE, 2)) for cell in cells]
        dynamics.known = np.reshape(
            [z for cell in cells for z in cell.equilibria], (-1, len(dynamics.field.base))
        )
        self.equilibria.add_equilibria(dynamics.search(self.line.positions(np.ravel(fresh)), _FRESH_STARTS))

        def differs(cell: Cell[Interval], level: float) -> bool:
            return inventory(dynamics, self.equilibria.at(level)) != inventory(dynamics, cell.equilibria)

        return [
            cell.position
            for cell, levels in zip(cells, fresh, strict=True)
            if self.count == known
            and cell.shape.size > _NARROWEST
            and any(differs(cell, at) for at in levels)
        ]

    def prepare(self, cells: Sequence[Cell[Shape]]) -> list[object]:
        return [branch for problem in self.problems for branch in problem.branches]

    def _retrace(self) -> None:
        self.equilibria.retrace()

    def _probe(self, position: Array, cell: Cell[Shape], near: Sequence[Probe]) -> Probe:
        return self.probe_at(position[0])

    def positions_in(self, cell: Cell[Shape], probes: Sequence[Probe]) -> Iterator[Array]:
        """In a plane of states only cycles appear without a special point, and those have been sought."""
        assert isinstance(cell.shape, Interval)
        dynamics = self.dynamics
        unmarked = (
            dynamics.field.size > 2
            or dynamics.field.period
            or dynamics.singular_corners
            or dynamics.scaling.angles
        )
        if unmarked and cell.shape.size > _WIDE:
            spacing = _MAP_SPACING if dynamics.field.period else _SPACING
            levels = cell.shape.at(
                np.linspace(_CLEARANCE, 1 - _CLEARANCE, 2 + int(cell.shape.size / spacing))
            )
            gaps = np.abs(levels - cell.position[0])
            # Outward from the cell's own position, so that each probe can start from the last.
            yield from (levels[[index]] for index in np.argsort(gaps) if gaps[index] > spacing / 3)

    def explain(self, cell: Cell[Shape], probes: list[Probe], *, follow: bool) -> None:
        for probe in probes:
            if follow:
                self.learn_from(probe)
            self.inform(probe)

    def compare(self, cells: Sequence[Sequence[Probe]]) -> None:
        """An attractor with a small basin is found by starting on it where its basin is larger."""
        probes = sorted((probe for probes in cells for probe in probes), key=lambda probe: probe.position[0])
        for one, other in (*pairwise(probes), *pairwise(probes[::-1])):
            if one.label != other.label:
                other.ask([one])
        for probes in (sorted(probes, key=lambda probe: probe.position[0]) for probes in cells):
            for one, other in (*pairwise(probes), *pairwise(probes[::-1])):
                other.defer_to(one)
            for before, probe, after in zip(probes, probes[1:], probes[2:], strict=False):
                if self.dynamics.field.period and before.label == after.label:
                    probe.overlook_window([before, after])

    def report_gaps(self) -> None:
        for problem in self.problems:
            problem.report_gaps()

    def curves(self) -> list[Curve]:
        return [curve for problem in self.problems for curve in problem.curves()]

    def points(self) -> list[Point]:
        return [point for problem in self.problems for point in problem.points()]
