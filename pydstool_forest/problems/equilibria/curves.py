"""Search a window in two parameters along lines, and follow every special point that they show."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest import progress
from pydstool_forest.dynamics.roots.edges import BY_EDGE, ON_EDGE, at_degenerate_edge, near_edge
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.hidden import hidden_points, scans_around, scans_outside
from pydstool_forest.problems.equilibria.loci import SAME_PATH, Locus
from pydstool_forest.problems.equilibria.points import (
    BORDERS,
    SpecialPoint,
    add_if_new,
    can_oscillate,
    face_of,
    is_edge_effect,
)
from pydstool_forest.problems.equilibria.problem import Scan
from pydstool_forest.problems.equilibria.records import (
    CurvePart,
    degeneracies,
    end_of,
    is_gap,
    joined,
    slidings,
)
from pydstool_forest.results.ends import End

# Just inside the edges, where a rate may vanish, and clear of round values, where a model may be degenerate.
LEVELS = (0.00093, 0.2071, 0.4142, 0.6076, 0.8028, 0.99907)
_MAX_LOCI = 200
_MAX_GAPS = 4


class Plane:
    """The curves of the `wanted` kinds, or of all, and the points of codimension two on them."""

    def __init__(self, dynamics: DynamicalSystem, wanted: Collection[str] | None) -> None:
        self.dynamics, self._wanted = dynamics, wanted
        self.scans: list[Scan] = []
        self.loci: list[Locus] = []
        self.points: list[SpecialPoint] = []
        self._probed: list[Array] = []
        self._followed: list[SpecialPoint] = []
        self._unfollowed: list[SpecialPoint] = []

    def explore(self) -> None:
        lines = [(axis, level) for axis in (0, 1) for level in LEVELS]
        for done, (axis, level) in enumerate(lines):
            progress.report("Following equilibria and their bifurcations", done, len(lines))
            self.add_line(axis, np.full(2, level))
        for kind, z in hidden_points(self.dynamics, self.scans):
            position = self.dynamics.scaling.position(z)
            if self._is_wanted(kind) and all(locus.distance_to(position) > SAME_PATH for locus in self.loci):
                self.add_cross(position, [z])
        for scan in scans_outside(self.dynamics, self.scans):
            self._keep_points_on_edge(scan)

    def _keep_points_on_edge(self, scan: Scan) -> None:
        """A curve outside the window may touch its edge in a point, such as the endpoint of a cusp."""
        for special in scan.specials:
            wanted = special.kind not in BORDERS and self._is_wanted(special.kind)
            if wanted and not any(locus.holds(special) for locus in self.loci):
                locus = Locus.through(self.dynamics, special)
                if locus and locus.specials:
                    self.keep(locus)

    def _is_wanted(self, kind: str) -> bool:
        return self._wanted is None or kind in self._wanted

    def add_line(self, axis: int, through: Array, seeds: Sequence[Array] = ()) -> Scan:
        scan = Scan(self.dynamics, axis, through)
        if len(seeds):
            scan.add(np.array(seeds))
        scan.explore(stops=5, starts=18)
        # A line with seeds makes up for something missed, so it compares notes with those that it crosses.
        crossed = [other for other in self.scans if other.axis != axis and len(seeds)]
        for other in crossed:
            scan.take_from(other)
        for other in crossed:
            if other.take_from(scan):
                self._follow_all(other)
        if scan.overflowed:
            raise ComputationError(
                f"{self.dynamics.field.model.name}: there are too many branches of equilibria for a diagram in "
                "two parameters. Narrow the states' domain or the window."
            )
        self.scans.append(scan)
        self._follow_all(scan)
        return scan

    def add_cross(self, through: Array, seeds: Sequence[Array] = ()) -> Scan:
        self.add_line(1, through, seeds)
        return self.add_line(0, through, seeds)

    def _follow_all(self, scan: Scan) -> None:
        for special in scan.specials:
            wanted = self._is_wanted("fold" if special.at_kink else special.kind)
            if wanted and not any(locus.holds(special) for locus in self.loci):
                locus = Locus.through(self.dynamics, special) if len(self.loci) < _MAX_LOCI else None
                if locus is None:
                    self._unfollowed.append(special)
                else:
                    self._followed += [special] * (locus.kind == special.kind)
                    self.add_locus(locus)

    def keep(self, locus: Locus) -> None:
        self.loci.append(locus)
        for point in locus.specials:
            if not is_edge_effect(self.dynamics, point):
                add_if_new(self.dynamics, self.points, point)

    def add_locus(self, locus: Locus) -> None:
        """Keep a curve and its points, and look for the curves that start at those points or at its ends."""
        self.keep(locus)
        ends = [
            segment.z[-side]
            for segment in locus.segments
            for side, endpoint in enumerate(segment.endpoints)
            if endpoint.reason not in (End.WINDOW, End.CLOSED, End.INFINITY)
        ]
        for z in [*(point.z for point in locus.specials), *ends]:
            probed = any(self.dynamics.scaling.distance(z, other) < 1e-3 for other in self._probed)
            if not probed and len(self._probed) < _MAX_LOCI:
                self._probed.append(z)
                for scan in scans_around(self.dynamics, z):
                    self._follow_all(scan)
        for point in locus.specials:
            if point.kind == "bogdanov-takens" and self._is_wanted("hopf"):
                self.start_hopf_curve(point)

    def start_hopf_curve(self, takens: SpecialPoint) -> None:
        """It may be so short that it never leaves the box around its Bogdanov-Takens point."""
        dynamics = self.dynamics
        segments = [segment for locus in self.loci if locus.kind == "hopf" for segment in locus.segments]
        reached = any(segment.passes(takens.z) for segment in segments)
        if reached or not can_oscillate(dynamics, face_of(takens.system), takens.system.block):
            return
        locus = Locus.through(dynamics, replace(takens, kind="hopf"))
        if locus and any(len(segment.vertices) > 2 for segment in locus.segments):
            self.keep(locus)

    def parts(self) -> list[CurvePart]:
        parts = [part for locus in self.loci for part in locus.parts(self.points)]
        return list(joined(self.dynamics, parts))

    def _gaps(self) -> Iterator[str]:
        dynamics = self.dynamics
        for special in self._unfollowed:
            explained = special.kind == "corner" or any(locus.holds(special) for locus in self.loci)
            hidden = near_edge(dynamics.scaling, special.z, BY_EDGE if special.kind in BORDERS else ON_EDGE)
            if not (explained or hidden or at_degenerate_edge(dynamics.scaling, special.z, BY_EDGE)):
                where = dynamics.where(special.z)
                yield f"the {special.kind} point at {where} could not be followed in two parameters."
        yield from degeneracies(dynamics, self._followed)
        for scan in self.scans:
            yield from slidings(scan)
            for segment in scan.segments:
                for side, endpoint in enumerate(segment.endpoints):
                    if is_gap(dynamics, segment.z[-side], end_of(scan, segment, side)):
                        yield f"a branch stops at {dynamics.where(segment.z[-side])}: {endpoint.reason.message}."

    def report_gaps(self) -> None:
        """Warn of all that the lines show and the curves do not explain."""
        gaps = list(dict.fromkeys(self._gaps()))
        for gap in gaps[:_MAX_GAPS]:
            self.dynamics.warn(gap)
        if len(gaps) > _MAX_GAPS:
            self.dynamics.warn(f"and {len(gaps) - _MAX_GAPS} more places like those.")
