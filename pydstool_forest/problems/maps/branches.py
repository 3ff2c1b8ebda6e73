"""The branches of a map's cycles along one line."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.centre_manifold import growth_sign
from pydstool_forest.dynamics.roots.edges import BY_EDGE, near_edge
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria import records
from pydstool_forest.problems.equilibria.codim1 import BranchDetector
from pydstool_forest.problems.equilibria.crossings import Crossing
from pydstool_forest.problems.equilibria.orbits import SAME_POINT_OF_ORBIT, least_period, orbit_of
from pydstool_forest.problems.equilibria.points import (
    BORDERS,
    CROSSINGS,
    NEAR_POINT,
    SpecialPoint,
    point_record,
)
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem, EquilibriumStart
from pydstool_forest.problems.equilibria.segments import Endpoint, Segment
from pydstool_forest.problems.problem import Cut, InvariantSet, Problem
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point

# A longer cycle lies in a narrow window, and is followed only in a cascade that the user asks for. They are
# for a diagram's one line, and for one of a plane's. Each period costs a compilation.
_LONGEST, _LONGEST_IN_PLANE = 6, 4
# Branches from simulation. Chaos would supply them without end.
_MOST_SIMULATED = 8
# As a share of the window: how well the end of a branch is known at which it halves its period.
_HALVING = 1e-7


class PeriodicPoint(NamedTuple):
    """A vector z on a cycle of this period."""

    period: int
    z: Array
    position: Array


def invariant_set(dynamics: DynamicalSystem, z: Array) -> InvariantSet:
    point = PeriodicPoint(dynamics.field.period, z, dynamics.scaling.position(z))
    path = orbit_of(dynamics, z)[:, : dynamics.field.size]
    return InvariantSet(records.sink_record(dynamics, z), path, point)


def halves(dynamics: DynamicalSystem, special: SpecialPoint | None) -> bool:
    """Whether a branch runs into one of a shorter period here."""
    if special is None or special.kind not in CROSSINGS:
        return False
    return least_period(dynamics, special.z) < dynamics.field.period


class OnePeriod(EquilibriumProblem):
    """Each point of a cycle is an equilibrium with a branch of its own. Only one of those is kept."""

    def _is_new(self, z: Array, segments: Sequence[Segment]) -> bool:
        scaling, whole = self.dynamics.scaling, self.dynamics.faces.whole
        if least_period(self.dynamics, z) < self.dynamics.field.period:
            return False
        orbit, level = scaling.scaled(orbit_of(self.dynamics, z), whole), scaling.position(z)[self.line.axis]
        known = (scaling.scaled(other, whole) for segment in segments for other in segment.at_level(level))
        return not any(np.abs(orbit - other).max(axis=1).min() < SAME_POINT_OF_ORBIT for other in known)

    def _unexplained(
        self, starts: Sequence[EquilibriumStart], branches: Sequence[BranchDetector]
    ) -> list[EquilibriumStart]:
        rest = super()._unexplained(starts, branches)
        return [start for start in rest if self._is_new(start.bounds.system.z(start.y), self.segments)]

    def _segments(self, detector: BranchDetector) -> Iterator[Segment]:
        """A branch goes on through a period doubling as a copy of itself, so it is cut there."""
        for segment in super()._segments(detector):
            vertices, last = segment.vertices, len(segment.vertices) - 1
            cuts = [index for index, vertex in enumerate(vertices) if halves(self.dynamics, vertex.special)]
            for start, stop in pairwise(sorted({0, *cuts, last})):
                first, final = (
                    Endpoint(End.PERIOD_DOUBLING) if index in cuts else own
                    for index, own in zip((start, stop), segment.endpoints, strict=True)
                )
                middle = segment.arc.at((vertices[start].place + vertices[stop].place) / 2)
                if self._is_new(segment.arc.system.z(middle.y), self.segments):
                    yield Segment(segment.arc, vertices[start : stop + 1], (first, final))

    @property
    def own_specials(self) -> list[SpecialPoint]:
        """Without the points that belong to a shorter period."""
        return [special for special in self.specials if not halves(self.dynamics, special)]

    def points(self) -> list[Point]:
        shown = (special for special in self.own_specials if special.kind not in (*BORDERS, Kind.CORNER))
        return [point_record(self.dynamics, special) for special in shown]


class MapCycleProblem(Problem[PeriodicPoint, Segment, SpecialPoint]):
    """The cycles from the period doublings of `fixed` points and of each other, and from simulation.

    Their periods hold the factor 2 at most `doublings` times.
    """

    def __init__(self, fixed: EquilibriumProblem, doublings: int, *, delivered: bool = False) -> None:
        super().__init__(fixed.dynamics, fixed.line)
        self.fixed, self._doublings, self._delivered = fixed, doublings, delivered
        self.periods: dict[int, OnePeriod] = {}
        self._doubled: set[SpecialPoint] = set()
        self._unstarted: list[SpecialPoint] = []
        self._simulated = 0

    def _of(self, period: int) -> OnePeriod:
        if period not in self.periods:
            self.periods[period] = OnePeriod(
                self.dynamics.of_period(period), self.line, delivered=self._delivered
            )
        return self.periods[period]

    def _is_wanted(self, period: int) -> bool:
        longest = max(2**self._doublings, _LONGEST if self._delivered else _LONGEST_IN_PLANE)
        return period <= longest and period % 2 ** (self._doublings + 1) != 0

    def explore(self) -> None:
        self.add(self._departures())
        if self._is_wanted(2):
            self._of(2).explore()
            self.add(self._departures())

    def complete(self) -> None:
        self.add(self._departures())

    def learn(self, found: InvariantSet) -> None:
        point, known = found.solution, len(self.branches)
        if not isinstance(point, PeriodicPoint) or self._simulated >= _MOST_SIMULATED:
            return
        if self._is_wanted(point.period):
            self.add([point])
            self._simulated += len(self.branches) > known

    def _halved(self) -> Iterator[PeriodicPoint]:
        for problem in self.periods.values():
            for special in problem.specials:
                if special not in self._doubled and halves(problem.dynamics, special):
                    self._doubled.add(special)
                    if (period := least_period(problem.dynamics, special.z)) > 1:
                        yield PeriodicPoint(period, special.z, special.position)

    def _departures(self) -> list[PeriodicPoint]:
        """A point on the other cycle at each period doubling that has not been used yet."""
        self.branches = [segment for problem in self.periods.values() for segment in problem.segments]
        starts = list(self._halved())
        for special in (*self.fixed.specials, *self.specials):
            period = 2 * special.system.scaling.field.period
            if (
                special.kind == Kind.PERIOD_DOUBLING
                and self._is_wanted(period)
                and special not in self._doubled
            ):
                self._doubled.add(special)
                dynamics = self.dynamics.of_period(period)
                z, parameter = dynamics.pinned(dynamics.adopted(special.z)), special.system.parameters[0]
                beside = Crossing(dynamics, special.system, z, parameter).departures(*self.line.span)
                found = [z for z in beside if least_period(dynamics, z) == period]
                starts += [PeriodicPoint(period, z, special.position) for z in found[:1]]
                self._unstarted += [special] * (not found)
        return starts

    def _unexplained(
        self, starts: Sequence[PeriodicPoint], branches: Sequence[Segment]
    ) -> list[PeriodicPoint]:
        """The problem of each period knows its own branches."""
        return list(starts)

    def _follow(self, start: PeriodicPoint) -> list[PeriodicPoint]:
        problem = self._of(start.period)
        problem.add_equilibria([problem.dynamics.adopted(start.z)])
        return self._departures()

    @property
    def specials(self) -> list[SpecialPoint]:
        return [special for problem in self.periods.values() for special in problem.own_specials]

    def cuts(self) -> Iterator[Cut]:
        for problem in self.periods.values():
            # A doubling is placed better on the branch of the shorter period.
            yield from (Cut(max(cut.precision, _HALVING), cut.level) for cut in problem.cuts())

    def attractors(self, branches: Sequence[Segment], level: float) -> Iterator[InvariantSet]:
        for segment in branches:
            dynamics = self.dynamics.of_period(segment.arc.system.scaling.field.period)
            yield from (
                invariant_set(dynamics, z) for z in segment.at_level(level) if growth_sign(dynamics, z) < 0
            )

    def gaps(self) -> Iterator[str]:
        ends = [segment.z[-side] for segment in self.branches for side in (0, 1)]
        for special in self._unstarted:
            # At a degenerate point the search may have found what switching did not.
            reached = any(self.dynamics.scaling.distance(special.z, z) < NEAR_POINT for z in ends)
            if not reached and not near_edge(self.dynamics.scaling, special.z, BY_EDGE):
                where = self.dynamics.where(special.z)
                yield f"the cycles from the period doubling at {where} could not be followed."
        for problem in self.periods.values():
            yield from records.degeneracies(problem.dynamics, problem.own_specials)

    def curves(self) -> list[Curve]:
        return [curve for problem in self.periods.values() for curve in problem.curves()]

    def points(self) -> list[Point]:
        return [point for problem in self.periods.values() for point in problem.points()]
