"""Equilibria as a problem: all their branches along one line."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.bounds import OVERHANG, SLACK, Bounds
from pydstool_forest.engines.following import take_over, trace
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria import borders, records
from pydstool_forest.problems.equilibria.codim1 import BranchDetector
from pydstool_forest.problems.equilibria.points import (
    BORDERS,
    EDGE_ROUNDING,
    SAME_POINT,
    SpecialPoint,
    add_if_new,
    is_edge_effect,
    point_record,
)
from pydstool_forest.problems.equilibria.segments import Segment, segments_of
from pydstool_forest.problems.problem import Cut, Line, Problem
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine, Kind
from pydstool_forest.results.parts import Curve, Point

# These bound the time and memory that a model with endless branches can take.
_MAX_BRANCHES, _MAX_SAMPLES = 1000, 150_000
# Segments times special points: each branch is cut at each point, to tell what the regions hold.
_MAX_WORK = 50_000
# As shares of the window: how well a polished point is known, and the end of a branch, which is not polished.
POINT_PRECISION, END_PRECISION = 1e-9, 2e-6
# The parameter's component of a unit tangent: below Newton's tolerance it cannot be told from zero.
_UPRIGHT_SLOPE = 1e-10
# The places along the line, and the starts at each: for the one line of a diagram, and for one of many.
_THOROUGH, _SCOUTING = (24, 24), (5, 18)


class EquilibriumStart(NamedTuple):
    """`certain` says that y is known to be an isolated equilibrium, so that a failure needs a warning."""

    bounds: Bounds
    y: Array
    certain: bool

    @property
    def position(self) -> Array:
        return self.bounds.system.scaling.position(self.bounds.system.z(self.y))


class EquilibriumProblem(Problem[EquilibriumStart, BranchDetector, SpecialPoint]):
    """Without `switching`, the branches that cross those of the given equilibria are not followed.

    Branches that are `delivered` to the user come from the chosen engine. Those that only scout for special
    points come from the native one.
    """

    def __init__(
        self, dynamics: DynamicalSystem, line: Line, *, switching: bool = True, delivered: bool = False
    ) -> None:
        super().__init__(dynamics, line)
        self._switching, self._effort = switching, _THOROUGH if delivered else _SCOUTING
        self._settings = dynamics.settings if delivered else replace(dynamics.settings, engine=Engine.NATIVE)
        self.segments: list[Segment] = []
        self._specials: list[SpecialPoint] = []
        self._bounds: dict[tuple[Support, bytes], Bounds] = {}

    @property
    def specials(self) -> list[SpecialPoint]:
        return self._specials

    @property
    def overflowed(self) -> bool:
        samples = sum(len(branch.arc.samples) for branch in self.branches)
        work = len(self.segments) * len(self.specials)
        return len(self.branches) >= _MAX_BRANCHES or samples > _MAX_SAMPLES or work > _MAX_WORK

    def explore(self) -> None:
        """Search at places along the line and just beyond both ends, then with the parameter free."""
        dynamics, (low, high), (stops, starts) = self.dynamics, self.line.span, self._effort
        inner = low + (high - low) * (np.arange(stops) + dynamics.random.random(stops)) / stops
        inner = np.concatenate([dynamics.scaling.decades(self.line.axis, stops // 2), inner])
        ends = [low + OVERHANG, high - OVERHANG, low - OVERHANG / 2, high + OVERHANG / 2]
        self.add_equilibria(dynamics.search(self.line.positions([*inner, *ends]), starts))
        for support in filter(None, dynamics.supports):
            guesses = dynamics.starts(self.line.positions(inner), dynamics.affordable(starts // 3, support))
            guesses[:, [state for state in dynamics.faces.whole if state not in support]] = 0
            self.add_nearest(guesses, support)

    def add_equilibria(self, equilibria: Sequence[Array] | Array, *, certain: bool = True) -> None:
        self.add(self._starts(equilibria, certain=certain))

    def add_nearest(self, guesses: Array, support: Support) -> None:
        """Add the equilibria on a face to which Gauss-Newton steps lead, with the parameter free."""
        system = self._system(guesses[0], support)
        found = system.z(system.project(system.y(guesses)))
        self.add_equilibria(found[self.dynamics.are_isolated(found, support)], certain=False)

    def take_from(self, other: "EquilibriumProblem") -> bool:
        """Add the equilibria of a line that crosses this one. Returns whether any was on no branch yet."""
        known = len(self.branches)
        self.add_equilibria(other.at(self.line.through[other.line.axis]), certain=False)
        return len(self.branches) > known

    def retrace(self) -> None:
        """Follow all branches again, with a tenth of the step."""
        seeds = [segment.z[len(segment.z) // 2] for segment in self.segments]
        self._settings = replace(self._settings, max_step=self._settings.max_step / 10)
        self.branches, self.segments, self._specials = [], [], []
        self.add_equilibria(seeds, certain=False)

    def _system(self, z: Array, support: Support) -> DefiningSystem:
        scaling = self.dynamics.scaling
        parameter = scaling.parameters[self.line.axis]
        return DefiningSystem(scaling, Condition.EQUILIBRIUM, z, support, (parameter,), support)

    def _starts(self, equilibria: Sequence[Array] | Array, *, certain: bool) -> list[EquilibriumStart]:
        """Each face, and each side of the kinks, has bounds of its own."""
        dynamics, groups = self.dynamics, defaultdict(list)
        for z in map(
            dynamics.pinned, dynamics.on_faces(np.reshape(equilibria, (-1, len(dynamics.field.base))))
        ):
            key = (dynamics.faces.support_of(z), z[dynamics.field.time_slot :].tobytes())
            groups[key].append(z)
        return [start for key, group in groups.items() for start in self._within(key, group, certain)]

    def _within(
        self, key: tuple[Support, bytes], equilibria: list[Array], certain: bool
    ) -> list[EquilibriumStart]:
        if key not in self._bounds:
            self._bounds[key] = Bounds(self._system(equilibria[0], key[0]), [self.line.span])
        bounds = self._bounds[key]
        points = bounds.system.y(np.array(equilibria))
        inside = (bounds.margins(points) + bounds.overhang).min(axis=1) >= 0
        return [EquilibriumStart(bounds, y, certain) for y in points[inside]]

    def _unexplained(
        self, starts: Sequence[EquilibriumStart], branches: Sequence[BranchDetector]
    ) -> list[EquilibriumStart]:
        starts = list(starts)
        for arc in (branch.arc for branch in branches):
            if own := [start.y for start in starts if start.bounds is arc.bounds]:
                passed = iter(arc.passes_through(np.array(own)))
                starts = [start for start in starts if start.bounds is not arc.bounds or not next(passed)]
        return starts

    def _follow(self, start: EquilibriumStart) -> list[EquilibriumStart]:
        dynamics, bounds = self.dynamics, start.bounds
        if self.overflowed:
            dynamics.warn(
                "there are too many branches to follow; narrow the domain or the window. "
                "Some branches and all regions are left out."
            )
            return []
        first = bounds.system.start(start.y)
        # An upright branch is a continuum at one parameter value, or is on its way to infinity.
        if first and abs(first.tangent[-1]) < _UPRIGHT_SLOPE and not dynamics.field.switches:
            return []
        arc = first and trace(bounds, first, self._settings)
        if first is None or arc is None or arc.is_stub:
            if start.certain and bounds.holds(start.y):
                where = dynamics.where(bounds.system.z(start.y))
                dynamics.warn(f"an equilibrium at {where} could not be continued; its branch is missing.")
            return []
        if End.FAMILY in arc.ends:
            return []
        detector = BranchDetector(dynamics, arc)
        if any(arc.missed(mark.place) for mark in detector.marks):
            detector = BranchDetector(dynamics, take_over(bounds, first, self._settings) or arc)
        return self._starts(self._keep(detector), certain=False)

    def _keep(self, detector: BranchDetector) -> list[Array]:
        """Returns equilibria on the branches that meet this one."""
        dynamics, arc = self.dynamics, detector.arc
        self.branches.append(detector)
        neighbours = list(detector.departures) if self._switching else []
        for segment in self._segments(detector):
            if not self._runs_along_edge(segment):
                self.segments.append(segment)
            found = [vertex.special for vertex in segment.vertices]
            for side, endpoint in enumerate(segment.endpoints):
                if endpoint.reason == End.KINK and endpoint.limits:
                    found.append(borders.kink_at(dynamics, segment, side))
                    other = borders.across(dynamics, segment.z[-side], borders.passed_switches(segment, side))
                    if borders.is_continuous(dynamics, arc.system, segment.z[-side], other):
                        neighbours.append(other)
                elif segment.vertices[-side].special is None:
                    found.append(borders.border_at(segment, side))
            for special in filter(None, found):
                if not is_edge_effect(dynamics, special):
                    add_if_new(dynamics, self._specials, special, SAME_POINT)
        return neighbours

    def _segments(self, detector: BranchDetector) -> Iterator[Segment]:
        return segments_of(detector.arc, detector.marks)

    def _runs_along_edge(self, segment: Segment) -> bool:
        levels = self.dynamics.scaling.position(segment.z)[:, self.line.axis]
        return bool(levels.max() < SLACK or levels.min() > 1 - SLACK)

    def at(self, level: float) -> list[Array]:
        """The equilibria that the branches have at a scaled value of the line's parameter."""
        low, high = self.line.span
        # Branches end on the line's ends only to within rounding, so they are read just inside.
        level = min(max(level, low + EDGE_ROUNDING), high - EDGE_ROUNDING)
        return [z for segment in self.segments for z in segment.at_level(level)]

    def cuts(self) -> Iterator[Cut]:
        position, axis = self.dynamics.scaling.position, self.line.axis
        for special in self.specials:
            if special.kind not in (Kind.CORNER, Kind.INFINITY, Kind.SINGULARITY):
                yield Cut(POINT_PRECISION, float(position(special.z)[axis]))
        for segment in self.segments:
            for side, endpoint in enumerate(segment.endpoints):
                if endpoint.reason not in (End.CLOSED, End.KINK):
                    yield Cut(END_PRECISION, float(position(segment.z[-side])[axis]))

    def gaps(self) -> Iterator[str]:
        yield from records.degeneracies(self.dynamics, self.specials)
        yield from records.slidings(self.dynamics, self.segments)

    def curves(self) -> list[Curve]:
        parts = records.branch_parts(self.dynamics, self.segments, self.specials)
        return [records.curve_record(self.dynamics, part) for part in parts]

    def points(self) -> list[Point]:
        reported = [special for special in self.specials if special.kind not in (*BORDERS, Kind.CORNER)]
        return [point_record(self.dynamics, special) for special in reported]
