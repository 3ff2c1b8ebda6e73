"""Search a window in two parameters along lines, and follow every special point that they show."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest import progress
from pydstool_forest.analysis.curves.branch_records import (
    Stretch,
    degeneracies,
    end_of,
    is_gap,
    joined,
    slidings,
)
from pydstool_forest.analysis.curves.loci import SAME_PATH, Locus
from pydstool_forest.analysis.curves.probing import hidden_points, scans_around, scans_outside
from pydstool_forest.analysis.curves.scan import Scan
from pydstool_forest.analysis.curves.specials import (
    BORDERS,
    Special,
    add_if_new,
    can_oscillate,
    face_of,
    is_edge_effect,
)
from pydstool_forest.analysis.search.edges import BY_EDGE, ON_EDGE, at_degenerate_edge, near_edge
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End

# Just inside the edges, where a rate may vanish, and clear of round values, where a model may be degenerate.
LEVELS = (0.00093, 0.2071, 0.4142, 0.6076, 0.8028, 0.99907)
_MAX_LOCI = 200
_MAX_GAPS = 4


class Plane:
    """The curves of the `wanted` kinds, or of all, and the points of codimension two on them."""

    def __init__(self, survey: Survey, wanted: Collection[str] | None) -> None:
        self.survey, self._wanted = survey, wanted
        self.scans: list[Scan] = []
        self.loci: list[Locus] = []
        self.points: list[Special] = []
        self._probed: list[Array] = []
        self._followed: list[Special] = []
        self._unfollowed: list[Special] = []

    def explore(self) -> None:
        lines = [(axis, level) for axis in (0, 1) for level in LEVELS]
        for done, (axis, level) in enumerate(lines):
            progress.report("Following equilibria and their bifurcations", done, len(lines))
            self.add_line(axis, np.full(2, level))
        for kind, z in hidden_points(self.survey, self.scans):
            position = self.survey.chart.position(z)
            if self._is_wanted(kind) and all(locus.distance_to(position) > SAME_PATH for locus in self.loci):
                self.add_cross(position, [z])
        for scan in scans_outside(self.survey, self.scans):
            self._keep_points_on_edge(scan)

    def _keep_points_on_edge(self, scan: Scan) -> None:
        """A curve outside the window may touch its edge in a point, such as the tip of a cusp."""
        for special in scan.specials:
            wanted = special.kind not in BORDERS and self._is_wanted(special.kind)
            if wanted and not any(locus.holds(special) for locus in self.loci):
                locus = Locus.through(self.survey, special)
                if locus and locus.specials:
                    self.keep(locus)

    def _is_wanted(self, kind: str) -> bool:
        return self._wanted is None or kind in self._wanted

    def add_line(self, axis: int, through: Array, seeds: Sequence[Array] = ()) -> Scan:
        scan = Scan(self.survey, axis, through)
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
                f"{self.survey.field.model.name}: there are too many branches of equilibria for a diagram in "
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
                locus = Locus.through(self.survey, special) if len(self.loci) < _MAX_LOCI else None
                if locus is None:
                    self._unfollowed.append(special)
                else:
                    self._followed += [special] * (locus.kind == special.kind)
                    self.add_locus(locus)

    def keep(self, locus: Locus) -> None:
        self.loci.append(locus)
        for point in locus.specials:
            if not is_edge_effect(self.survey, point):
                add_if_new(self.survey, self.points, point)

    def add_locus(self, locus: Locus) -> None:
        """Keep a curve and its points, and look for the curves that start at those points or at its ends."""
        self.keep(locus)
        ends = [
            piece.z[-side]
            for piece in locus.pieces
            for side, tip in enumerate(piece.tips)
            if tip.reason not in (End.WINDOW, End.CLOSED, End.INFINITY)
        ]
        for z in [*(point.z for point in locus.specials), *ends]:
            probed = any(self.survey.chart.distance(z, other) < 1e-3 for other in self._probed)
            if not probed and len(self._probed) < _MAX_LOCI:
                self._probed.append(z)
                for scan in scans_around(self.survey, z):
                    self._follow_all(scan)
        for point in locus.specials:
            if point.kind == "bogdanov-takens" and self._is_wanted("hopf"):
                self.start_hopf_curve(point)

    def start_hopf_curve(self, takens: Special) -> None:
        """It may be so short that it never leaves the box around its Bogdanov-Takens point."""
        survey = self.survey
        pieces = [piece for locus in self.loci if locus.kind == "hopf" for piece in locus.pieces]
        reached = any(piece.passes(takens.z) for piece in pieces)
        if reached or not can_oscillate(survey, face_of(takens.system), takens.system.block):
            return
        locus = Locus.through(survey, replace(takens, kind="hopf"))
        if locus and any(len(piece.stations) > 2 for piece in locus.pieces):
            self.keep(locus)

    def stretches(self) -> list[Stretch]:
        stretches = [stretch for locus in self.loci for stretch in locus.stretches(self.points)]
        return list(joined(self.survey, stretches))

    def _gaps(self) -> Iterator[str]:
        survey = self.survey
        for special in self._unfollowed:
            explained = special.kind == "corner" or any(locus.holds(special) for locus in self.loci)
            hidden = near_edge(survey.chart, special.z, BY_EDGE if special.kind in BORDERS else ON_EDGE)
            if not (explained or hidden or at_degenerate_edge(survey.chart, special.z, BY_EDGE)):
                where = survey.where(special.z)
                yield f"the {special.kind} point at {where} could not be followed in two parameters."
        yield from degeneracies(survey, self._followed)
        for scan in self.scans:
            yield from slidings(scan)
            for piece in scan.pieces:
                for side, tip in enumerate(piece.tips):
                    if is_gap(survey, piece.z[-side], end_of(scan, piece, side)):
                        yield f"a branch stops at {survey.where(piece.z[-side])}: {tip.reason.message}."

    def report_gaps(self) -> None:
        """Warn of all that the lines show and the curves do not explain."""
        gaps = list(dict.fromkeys(self._gaps()))
        for gap in gaps[:_MAX_GAPS]:
            self.survey.warn(gap)
        if len(gaps) > _MAX_GAPS:
            self.survey.warn(f"and {len(gaps) - _MAX_GAPS} more places like those.")
