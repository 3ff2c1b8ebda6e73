"""The search of a plane: lines across it, and the curve of every special point that they show."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from pydstool_forest import progress
from pydstool_forest.attractors.maps import mapper_at
from pydstool_forest.dynamics.batch import Batch
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.curves import EquilibriumLoci
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.problem import AnyLoci, AnyProblem, Line
from pydstool_forest.results.parts import Curve, Point
from pydstool_forest.search.areas import Area
from pydstool_forest.search.line import LineSearch
from pydstool_forest.search.polygons import cut_square, longest_chord, positions_in
from pydstool_forest.search.probes import Probe
from pydstool_forest.search.shapes import OFF_CENTRE, Shape
from pydstool_forest.search.window import THIN, Cell, Effort, WindowSearch, inventory

# Just inside the edges, where a rate may vanish, and clear of round values, where a model may be degenerate.
LEVELS = (0.00093, 0.2071, 0.4142, 0.6076, 0.8028, 0.99907)
# Where each line is simulated, and with how many random starts, if no regions are to be.
_SIMULATED_AT, _STARTS = (0.17, OFF_CENTRE, 0.83), 2
# For the whole window: the positions of the fresh search, and those of simulation.
_FRESH_POSITIONS, _PROBES = 40, 30
# Starts of Newton's method at each fresh position.
_FRESH_STARTS = 30
# As a share of the window: a root that was sought at a position has its parameters to within rounding.
_SAME_POSITION = 1e-6
# Probes in a cell of intricate attractors, and the halvings that close in on a change of the cycles.
_SCATTERED, _BISECTIONS = 14, 3
# As a share of the window: a line exactly through a point of codimension two would be degenerate.
_BESIDE_SEED = 1e-5


class PlaneSearch(WindowSearch[Area]):
    """`loci` begins with those of the equilibria. The `lines` get the later problems when they need them."""

    effort = Effort(checks=4, starts=(6, 1), resolution=0.012, refinements=60, patience=1)
    cut_by = "curve"

    def __init__(self, equilibria: EquilibriumLoci) -> None:
        super().__init__(equilibria.dynamics)
        self.equilibria = equilibria
        self.loci: list[AnyLoci] = [equilibria]
        self.lines: list[LineSearch] = []
        self._scattered = Budget(3 * _SCATTERED)
        self.budgets.append(self._scattered)

    def explore(self) -> None:
        lines = [Line(axis, np.full(2, level)) for axis in (0, 1) for level in LEVELS]
        with Batch(self.dynamics, [partial(self._explored, line) for line in lines]) as batch:
            for done in range(len(lines)):
                progress.report("Following equilibria and their bifurcations", done, len(lines))
                self._keep(batch.result(done))
        for z in self.equilibria.off_the_lines([search.equilibria for search in self.lines]):
            self._add_cross(self.dynamics.scaling.position(z), [z])
        self.equilibria.add_points_on_edges([search.equilibria for search in self.lines])

    def add_seeds(self, equilibria: Array) -> None:
        for z, offset in itertools.product(equilibria, (-_BESIDE_SEED, _BESIDE_SEED)):
            position = np.clip(self.dynamics.scaling.position(z) + offset, 0, 1)
            self._add_cross(position, list(self.dynamics.refine(position, [z])))

    def _explored(self, line: Line, seeds: Sequence[Array] = ()) -> EquilibriumProblem:
        equilibria = self.equilibria.along(line)
        equilibria.add_equilibria(seeds)
        equilibria.explore()
        return equilibria

    def add_line(self, line: Line, seeds: Sequence[Array] = ()) -> LineSearch:
        equilibria = self._explored(line, seeds)
        # A line with seeds makes up for something missed, so it compares notes with those that it crosses.
        crossed = [other.equilibria for other in self.lines if other.line.axis != line.axis and len(seeds)]
        for other in crossed:
            equilibria.take_from(other)
        for other in crossed:
            if other.take_from(equilibria):
                self.equilibria.add(other.specials)
        return self._keep(equilibria)

    def _keep(self, equilibria: EquilibriumProblem) -> LineSearch:
        if equilibria.overflowed:
            raise ComputationError(
                f"{self.dynamics.field.model.name}: there are too many branches of equilibria for a diagram "
                "in two parameters. Narrow the states' domain or the window."
            )
        self.lines.append(LineSearch(equilibria))
        self.equilibria.add(equilibria.specials)
        return self.lines[-1]

    def _add_cross(self, through: Array, seeds: Sequence[Array]) -> LineSearch:
        self.add_line(Line(1, through), seeds)
        return self.add_line(Line(0, through), seeds)

    def extend(self, loci: AnyLoci, *, simulate: bool) -> None:
        """Add a problem's curves. Without regions to find its other branches, `simulate` has to."""
        self.loci.append(loci)
        self._extend_all(lines := list(self.lines), _SIMULATED_AT if simulate else ())
        progress.report("Following the bifurcations of cycles")
        self.follow_points(*lines)
        loci.explore()

    def _extend_all(self, lines: Sequence[LineSearch], levels: Sequence[float]) -> None:
        """Give the lines all problems, and simulate on each at these levels."""

        def job(line: LineSearch) -> tuple[list[AnyProblem], list[Array]]:
            own = self.extended(LineSearch(line.equilibria))
            return own.problems, [z for level in levels for z in own.simulate_at(level, _STARTS)]

        jobs, shared = [partial(job, line) for line in lines], [line.equilibria for line in lines]
        shared_points = [special for equilibria in shared for special in equilibria.specials]
        budgets = [budget for loci in self.loci for budget in loci.budgets]
        with Batch(self.dynamics, jobs, [*shared, *shared_points], budgets) as batch:
            for done, line in enumerate(lines):
                progress.report("Following cycles", done, len(lines))
                line.problems, sinks = batch.result(done)
                line.equilibria.add_equilibria(sinks, certain=False)

    def extended(self, line: LineSearch) -> LineSearch:
        """The same line, with all problems."""
        for loci in self.loci[len(line.problems) :]:
            line.extend(loci.along(line.line, line.problems))
        return line

    def follow_points(self, *lines: LineSearch) -> None:
        for index, loci in enumerate(self.loci):
            loci.add([special for line in lines for special in self.extended(line).problems[index].specials])

    @property
    def count(self) -> int:
        return sum(len(loci.loci) for loci in self.loci)

    def cells(self) -> list[Cell[Area]]:
        junctions = [self.dynamics.scaling.position(point.z) for point in self.equilibria.specials]
        paths = [path for loci in self.loci for path in loci.paths()]
        return [self._cell(Area(polygon)) for polygon in cut_square(paths, junctions)]

    def _cell(self, area: Area) -> Cell[Area]:
        """Its equilibria are those of a line through its core, since a line misses fewer than a search."""
        for search in self.lines:
            if chord := longest_chord(area.core, search.line.positions([0, 1])):
                level = chord.interpolate(OFF_CENTRE, normalized=True).coords[0][search.line.axis]
                break
        else:
            position = np.array(area.core.representative_point().coords[0])
            # The line that crosses the polygon most directly is the least likely to graze a curve.
            lines = [Line(axis, position) for axis in (0, 1)]
            chords = [longest_chord(area.polygon, line.positions([0, 1])) for line in lines]
            search = self.add_line(lines[int(np.argmin([chord.length if chord else 0 for chord in chords]))])
            level = position[search.line.axis]
        return Cell(area, search.line.positions([level])[0], search.equilibria.at(level))

    def _mismatches(self) -> list[Array]:
        found = (self._mismatch(cell) for cell in self.cells() if cell.shape.depth > THIN)
        return [position for position in found if position is not None]

    def _mismatch(self, cell: Cell[Area]) -> Array | None:
        """A position whose equilibria differ from the cell's, even after a search along lines through it."""
        dynamics, area = self.dynamics, cell.shape
        positions = positions_in(
            area.polygon, area.depth, round(_FRESH_POSITIONS * area.size), dynamics.random
        )
        expected, found = inventory(dynamics, cell.equilibria), dynamics.search(positions, _FRESH_STARTS)
        for position in positions:
            here = found[np.abs(dynamics.scaling.position(found) - position).max(axis=1) < _SAME_POSITION]
            here = dynamics.distinct(here)
            if len(here) < len(expected):
                here = dynamics.distinct(np.concatenate([here, dynamics.refine(position, cell.equilibria)]))
            if inventory(dynamics, here) != expected:
                across = self._add_cross(position, list(here))
                if inventory(dynamics, across.equilibria.at(position[0])) != expected:
                    # The cell's own line may be the one that lacks a branch.
                    self.add_line(Line(0, cell.position), list(dynamics.refine(cell.position, list(here))))
                    self.lines.insert(0, self.lines.pop())
                    return np.asarray(position)
        return None

    def _line_through(self, position: Array) -> LineSearch:
        for search in self.lines:
            if search.line.through[1 - search.line.axis] == position[1 - search.line.axis]:
                return search
        return self.add_line(Line(0, position))

    def prepare(self, cells: Sequence[Cell[Shape]]) -> list[object]:
        lines = dict.fromkeys(self._line_through(cell.position) for cell in cells)
        self._extend_all([line for line in lines if len(line.problems) < len(self.loci)], ())
        return [branch for line in self.lines for branch in line.prepare(())]

    def _probe(self, position: Array, cell: Cell[Shape], near: Sequence[Probe]) -> Probe:
        """The first probe of a cell lies on a line, and knows that line's branches."""
        dynamics = self.dynamics
        if not near:
            search = self.extended(self._line_through(position))
            return search.probe_at(position[search.line.axis])
        found = dynamics.distinct(dynamics.refine(position, near[0].mapper.equilibria))
        if len(found) < len(cell.equilibria):
            found = dynamics.distinct(np.concatenate([found, dynamics.search(position[None], _FRESH_STARTS)]))
        return Probe(mapper_at(dynamics, position, found))

    def positions_in(self, cell: Cell[Shape], probes: Sequence[Probe]) -> Iterator[Array]:
        area, random = cell.shape, self.dynamics.random
        assert isinstance(area, Area)
        if area.depth > THIN:
            yield from positions_in(area.polygon, 4 * area.depth, round(_PROBES * area.size), random)[2:]
            yield from positions_in(area.polygon, area.depth, 0, random)
            count = _SCATTERED - len(probes)
            if count > 0 and any(probe.is_intricate for probe in probes) and not self._scattered.spent:
                self._scattered.charge(count)
                yield from positions_in(area.polygon, area.depth, count, random)[2:]

    def births(self) -> list[tuple[Array, Array]]:
        return [birth for loci in self.loci for birth in loci.births()]

    def explain(self, cell: Cell[Shape], probes: list[Probe], *, follow: bool) -> None:
        """Where the cycles change within the cell, look for their curve along two lines through there."""
        line = self.extended(self._line_through(probes[0].position))
        line.learn_from(probes[0])
        label = probes[0].label
        line.inform(probes[0])
        # Another cell may have led to a branch since these probes were made.
        for probe in probes[1:] if probes[0].label != label else ():
            probe.ask(probes[:1])
        known = self.count
        self.follow_points(line)
        if follow and self.count == known and (rich := self._beside_change(cell, probes)):
            for axis in rich[1]:
                if self.count == known:
                    line = self.extended(self.add_line(Line(axis, rich[0].position)))
                    line.learn_from(rich[0])
                    self.follow_points(line)

    def _beside_change(self, cell: Cell[Shape], probes: list[Probe]) -> tuple[Probe, list[int]] | None:
        """A probe with a cycle that is gone close by, and the axes, first the one that leads there."""
        # Toward irregular motion curves accumulate without end, and none of them is the border.
        simple = [probe for probe in probes if not probe.is_intricate]
        pairs = [(one, other) for one in simple for other in simple if _has_more_cycles(one, other)]
        if not pairs:
            return None
        rich, poor = min(pairs, key=lambda pair: math.dist(pair[0].position, pair[1].position))
        for _ in range(_BISECTIONS):
            middle = (rich.position + poor.position) / 2
            if not cell.shape.remoteness(middle):
                probe = self.add_probe(middle, cell, probes, 0)
                rich, poor = (probe, poor) if _has_more_cycles(probe, poor) else (rich, probe)
        return rich, np.argsort(-np.abs(rich.position - poor.position)).tolist()

    def compare(self, cells: Sequence[Sequence[Probe]]) -> None:
        for probes in cells:
            for probe in probes:
                probe.overlook_window(probes)

    def report_gaps(self) -> None:
        for index, loci in enumerate(self.loci):
            loci.report_gaps([line.problems[index] for line in self.lines if index < len(line.problems)])

    def curves(self) -> list[Curve]:
        return [curve for loci in self.loci for curve in loci.curves()]

    def points(self) -> list[Point]:
        return [point for loci in self.loci for point in loci.points()]


def _has_more_cycles(one: Probe, other: Probe) -> bool:
    return one.simple_cycles > other.simple_cycles and one.label != other.label
