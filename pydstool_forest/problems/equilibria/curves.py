"""The curves of folds, crossings and Hopf points in two parameters, with the points of codimension two."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from pydstool_forest.dynamics.roots.edges import BY_EDGE, ON_EDGE, at_degenerate_edge, near_edge
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria import records
from pydstool_forest.problems.equilibria.hidden import branches_around, branches_outside, hidden_points
from pydstool_forest.problems.equilibria.loci import SAME_PATH, Locus
from pydstool_forest.problems.equilibria.orbits import shown_kind
from pydstool_forest.problems.equilibria.points import (
    BORDERS,
    BRANCH_KINDS,
    NEAR_POINT,
    SpecialPoint,
    add_if_new,
    can_oscillate,
    face_of,
    is_edge_effect,
    point_record,
)
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.problem import AnyProblem, Line, Loci
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point

ALL_KINDS = (*BRANCH_KINDS, *BORDERS)
# For curves, and for the points around which more are sought: bounds the time that endless ones can take.
_MAX_LOCI = 200


class EquilibriumLoci(Loci[SpecialPoint, Locus]):
    """`specials` are the points of codimension two on the curves."""

    def __init__(self, dynamics: DynamicalSystem, wanted: Collection[Kind] = ALL_KINDS) -> None:
        super().__init__(dynamics, wanted)
        self.specials: list[SpecialPoint] = []
        self._probed: list[Array] = []
        self._followed: list[SpecialPoint] = []

    def along(self, line: Line, earlier: Sequence[AnyProblem] = ()) -> EquilibriumProblem:
        return EquilibriumProblem(self.dynamics, line)

    def _is_wanted(self, special: SpecialPoint) -> bool:
        return (Kind.FOLD if special.at_kink else special.kind) in self.wanted

    def explains(self, special: SpecialPoint) -> bool:
        return any(locus.holds(special) for locus in self.loci)

    def _follow(self, special: SpecialPoint) -> bool:
        locus = Locus.through(self.dynamics, special) if len(self.loci) < _MAX_LOCI else None
        if locus:
            self._followed += [special] * (locus.kind == special.kind)
            self._add_locus(locus)
        return locus is not None

    def off_the_lines(self, lines: Sequence[EquilibriumProblem]) -> Iterator[Array]:
        """Bifurcations z that lie on no known curve, although no line crosses theirs."""
        for kind, z in hidden_points(self.dynamics, lines):
            position = self.dynamics.scaling.position(z)
            if kind in self.wanted and all(locus.distance_to(position) > SAME_PATH for locus in self.loci):
                yield z

    def add_points_on_edges(self, lines: Sequence[EquilibriumProblem]) -> None:
        """A curve outside the window may touch its edge in a point, such as the tip of a cusp."""
        for special in (one for outer in branches_outside(self.dynamics, lines) for one in outer.specials):
            if special.kind not in BORDERS and special.kind in self.wanted and not self.explains(special):
                locus = Locus.through(self.dynamics, special)
                if locus and locus.specials:
                    self.keep(locus)

    def keep(self, locus: Locus) -> None:
        self.loci.append(locus)
        for point in locus.specials:
            if not is_edge_effect(self.dynamics, point):
                add_if_new(self.dynamics, self.specials, point)

    def _add_locus(self, locus: Locus) -> None:
        """Keep a curve and its points, and look for the curves that start at those points or at its ends."""
        self.keep(locus)
        ends = [
            segment.z[-side]
            for segment in locus.segments
            for side, endpoint in enumerate(segment.endpoints)
            if endpoint.reason not in (End.WINDOW, End.CLOSED, End.INFINITY)
        ]
        for z in [*(point.z for point in locus.specials), *ends]:
            probed = any(self.dynamics.scaling.distance(z, other) < NEAR_POINT for other in self._probed)
            if not probed and len(self._probed) < _MAX_LOCI:
                self._probed.append(z)
                for equilibria in branches_around(self.dynamics, z):
                    self.add(equilibria.specials)
        for point in locus.specials:
            if point.kind == Kind.BOGDANOV_TAKENS and Kind.HOPF in self.wanted:
                self.start_hopf_curve(point)

    def start_hopf_curve(self, takens: SpecialPoint) -> None:
        """It may be so short that it never leaves the box around its Bogdanov-Takens point."""
        dynamics = self.dynamics
        segments = [segment for locus in self.loci if locus.kind == Kind.HOPF for segment in locus.segments]
        reached = any(segment.passes(takens.z) for segment in segments)
        if reached or not can_oscillate(dynamics, face_of(takens.system), takens.system.block):
            return
        locus = Locus.through(dynamics, replace(takens, kind=Kind.HOPF))
        if locus and any(len(segment.vertices) > 2 for segment in locus.segments):
            self.keep(locus)

    def _parts(self) -> list[records.CurvePart]:
        parts = [part for locus in self.loci for part in locus.parts(self.specials)]
        return list(records.joined(self.dynamics, parts))

    def paths(self) -> list[Array]:
        return [self.dynamics.scaling.position(part.z) for part in self._parts()]

    def curves(self) -> list[Curve]:
        return [records.curve_record(self.dynamics, part) for part in self._parts()]

    def points(self) -> list[Point]:
        return [point_record(self.dynamics, special) for special in self.specials]

    def _gaps(self, unfollowed: Sequence[SpecialPoint], lines: Sequence[EquilibriumProblem]) -> Iterator[str]:
        dynamics, scaling = self.dynamics, self.dynamics.scaling
        for special in unfollowed:
            hidden = near_edge(scaling, special.z, BY_EDGE if special.kind in BORDERS else ON_EDGE)
            if not (special.kind == Kind.CORNER or hidden or at_degenerate_edge(scaling, special.z, BY_EDGE)):
                kind, where = shown_kind(dynamics.field, special.kind), dynamics.where(special.z)
                yield f"the {kind} point at {where} could not be followed in two parameters."
        yield from records.degeneracies(dynamics, self._followed)
        for equilibria in lines:
            yield from records.slidings(dynamics, equilibria.segments)
            for segment, side in ((segment, side) for segment in equilibria.segments for side in (0, 1)):
                end = records.end_of(equilibria.specials, segment, side)
                if records.is_gap(dynamics, segment.z[-side], end):
                    yield f"a branch stops at {dynamics.where(segment.z[-side])}: {end.message}."
