"""Search a window in two parameters for the curves at which cycles change."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest import progress
from pydstool_forest.attractors.recurrence import distances_to
from pydstool_forest.engines.auto.step_control import SCOUTING, Budget
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import records
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.gaps import Gap, named, warn_of
from pydstool_forest.problems.cycles.loci import CycleLocus
from pydstool_forest.problems.cycles.locus_following import HomoclinicFollower, LocusFollower
from pydstool_forest.problems.cycles.problem import CycleLine
from pydstool_forest.problems.equilibria.curves import Plane
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.problems.equilibria.problem import Scan
from pydstool_forest.results.ends import End
from pydstool_forest.results.parts import Curve

# In the units of `Cycle.cost`.
_PLANE_BUDGET, _LINE_BUDGET, _CURVE_BUDGET = 1.2e11, 5e9, 1.5e10
_MOST_LOCI = 40
_TOUCHING = 4e-4
_BORN_AT = {"bogdanov-takens": "homoclinic", "generalized-hopf": "cycle-fold"}
# Distances from such a point, along its Hopf curve, at which to look for the curve that starts there.
_DISTANCES = (0.03, 0.008, 0.1)


class CyclePlane:
    """The curves of the `wanted` kinds through the special points of the cycles on some lines."""

    def __init__(self, plane: Plane, wanted: Collection[str], doublings: int) -> None:
        self.plane, self.dynamics, self.wanted, self.doublings = plane, plane.dynamics, wanted, doublings
        self.budget = Budget(_PLANE_BUDGET)
        self.loci: list[CycleLocus] = []
        self.lines: dict[Scan, CycleLine] = {}
        self._tried: set[CyclePoint] = set()
        self._unfollowed: list[CyclePoint] = []
        self._unconfirmed: list[Array] = []

    def start_at(self, point: SpecialPoint) -> None:
        """Follow the curve that is born at a point of codimension two, if there is one and it is wanted."""
        for scan in self._scans_beside(point) if _BORN_AT.get(point.kind) in self.wanted else ():
            if self._is_reached(point):
                break
            self.follow_all(self._line(scan, doublings=0))

    def explore(self, *, simulate: bool) -> None:
        for point in self.plane.points:
            self.start_at(point)
        scans = list(self.plane.scans)
        for done, scan in enumerate(scans):
            progress.report("Following cycles and their bifurcations", done, len(scans))
            line = self.line_on(scan)
            for level in (0.17, 0.5137, 0.83) if simulate else ():
                line.simulate_at(level, 2)
            self.follow_all(line)

    def _line(self, scan: Scan, doublings: int) -> CycleLine:
        line = CycleLine(scan, doublings, SCOUTING, Budget(_LINE_BUDGET, self.budget))
        line.from_hopf_points()
        return line

    def line_on(self, scan: Scan) -> CycleLine:
        if scan not in self.lines:
            self.lines[scan] = self._line(scan, self.doublings)
        return self.lines[scan]

    def _is_reached(self, point: SpecialPoint) -> bool:
        position = self.dynamics.scaling.position(point.z)
        paths = [locus.path for locus in self.loci if locus.kind == _BORN_AT[point.kind]]
        return any(np.abs(path - position).max(axis=1).min() < 1e-9 for path in paths)

    def _scans_beside(self, point: SpecialPoint) -> Iterator[Scan]:
        """Short lines across the Hopf curve, to each side of a point on it."""
        scaling = self.dynamics.scaling
        for distance in _DISTANCES:
            for segment in (p for locus in self.plane.loci if locus.kind == "hopf" for p in locus.segments):
                places = scaling.place(segment.z)
                home = int(np.abs(places - point.place).max(axis=1).argmin())
                if np.abs(places[home] - point.place).max() > 1e-3:
                    continue
                positions = scaling.position(segment.z)
                for side in (slice(home, None), slice(home, None, -1)):
                    gaps = np.linalg.norm(positions[side] - positions[home], axis=1)
                    index = min(int(np.append(gaps > distance, True).argmax()), len(gaps) - 2)
                    if index > 0:
                        through = positions[side][index]
                        axis = int(np.abs(through - positions[side][index - 1]).argmin())
                        span = np.clip(through[axis] + np.array([-4, 4]) * distance, 0, 1)
                        scan = Scan(self.dynamics, axis, through, (span[0], span[1]))
                        scan.add(segment.z[side][index][None], certain=False)
                        yield scan

    def follow_all(self, line: CycleLine) -> None:
        """Follow each special point of a line that lies on no known curve."""
        for point, _ in sorted(line.events(), key=lambda event: event[0].kind != "homoclinic"):
            # Where the saddle is not hyperbolic, the loop lies on a curve of the equilibria.
            if point in self._tried or point.kind not in self.wanted or point.loop == "saddle-node":
                continue
            self._tried.add(point)
            if not self._explains(point):
                kind = HomoclinicFollower if point.loop else LocusFollower
                follower = kind(self.dynamics, point, self.plane.points, Budget(_CURVE_BUDGET, self.budget))
                locus = follower.locus() if len(self.loci) < _MOST_LOCI and not self.budget.spent else None
                self._unconfirmed += [at for at in follower.unconfirmed if not self._is_by_loop(at)]
                if locus:
                    self.loci.append(self._joined(locus))
                else:
                    self._unfollowed.append(point)

    def _is_by_loop(self, position: Array) -> bool:
        """Folds and doublings crowd on a curve of loops, more closely than can be computed or drawn."""
        paths = [locus.border for locus in self.loci if locus.kind == "homoclinic"]
        return any(distances_to(path, position[None])[0] < _TOUCHING for path in paths)

    def _joined(self, locus: CycleLocus) -> CycleLocus:
        end = End.BRANCH_POINT if locus.kind == "homoclinic" else End.HOMOCLINIC
        first, last = (
            end if (own.unfinished or own == End.LONG_PERIOD) and self._is_by_loop(tip) else own
            for own, tip in zip(locus.ends, locus.path[[0, -1]], strict=True)
        )
        return replace(locus, ends=(first, last))

    def _explains(self, point: CyclePoint) -> bool:
        """Loops at one position make one curve, even if they differ, as mirror images do."""
        if point.loop and self._is_by_loop(point.cycle.position):
            return True
        return any(locus.holds(point.kind, point.cycle) for locus in self.loci)

    def _gaps(self, origins: Sequence[SpecialPoint]) -> Iterator[Gap]:
        for point in origins:
            if (kind := _BORN_AT.get(point.kind)) in self.wanted and not self._is_reached(point):
                text = f"the {kind} curve from the {point.kind} point at {{}} was not found."
                yield Gap(self.dynamics.scaling.position(point.z), text)
        for locus in self.loci:
            for position, end in zip(locus.path[[0, -1]], locus.ends, strict=True):
                if end.unfinished:
                    yield Gap(position, f"a {locus.kind} curve stops at {{}}: {end.message}.")
        for position in self._unconfirmed[:1]:
            yield Gap(position, "the homoclinic curve near {} could not be confirmed with a longer period.")
        for start in self._unfollowed:
            if not self._explains(start) and not self._is_by_loop(start.cycle.position):
                yield Gap(
                    start.cycle.position, f"{named(start)} at {{}} could not be followed in two parameters."
                )
        for line in self.lines.values():
            yield from (gap for gap in line.find_gaps() if not self._is_by_loop(gap.position))

    def report_gaps(self, origins: Sequence[SpecialPoint]) -> None:
        """`origins` are the points of codimension two whose curves should have been found."""
        if self.budget.spent:
            self.dynamics.warn(
                "the limit on work for cycles was reached, so curves may be missing; narrow the window."
            )
        warn_of(self.dynamics, self._gaps(origins))

    @property
    def curves(self) -> list[Curve]:
        return [records.locus_record(self.dynamics, locus) for locus in self.loci]
