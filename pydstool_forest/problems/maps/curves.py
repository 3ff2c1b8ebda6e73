"""The curves in two parameters at which a map's cycles change."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pydstool_forest.dynamics.roots.edges import BY_EDGE, near_edge
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria import records
from pydstool_forest.problems.equilibria.loci import SAME_PATH, Locus
from pydstool_forest.problems.equilibria.orbits import orbits_of, shown_kind
from pydstool_forest.problems.equilibria.points import BORDERS, SpecialPoint, is_edge_effect, point_record
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.maps.branches import MapCycleProblem
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.problems.problem import AnyProblem, Line, Loci
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point

# Curves accumulate in cascades, so their number is limited. It grows with the effort.
_MOST_LOCI = 30


class MapCycleLoci(Loci[SpecialPoint, Locus]):
    def __init__(self, dynamics: DynamicalSystem, wanted: Collection[Kind], doublings: int) -> None:
        super().__init__(dynamics, wanted)
        self._doublings = doublings

    def _dynamics_of(self, special: SpecialPoint) -> DynamicalSystem:
        return self.dynamics.of_period(special.system.scaling.field.period)

    def along(self, line: Line, earlier: Sequence[AnyProblem]) -> MapCycleProblem:
        assert isinstance(earlier[0], EquilibriumProblem)
        return MapCycleProblem(earlier[0], self._doublings)

    def _is_wanted(self, special: SpecialPoint) -> bool:
        return (
            special.kind in BORDERS or shown_kind(special.system.scaling.field, special.kind) in self.wanted
        )

    def explains(self, special: SpecialPoint) -> bool:
        """A curve may have been followed from any point of the cycle, so only positions are compared."""
        dynamics = self._dynamics_of(special)
        return any(
            locus.dynamics is dynamics
            and (locus.arc.system.kind, locus.arc.system.shift) == (special.system.kind, special.system.shift)
            and locus.distance_to(special.position) < SAME_PATH
            for locus in self.loci
        )

    def _follow(self, special: SpecialPoint) -> bool:
        room = len(self.loci) < _MOST_LOCI * self.dynamics.settings.effort
        locus = Locus.through(self._dynamics_of(special), special) if room else None
        self.loci += [locus] if locus else []
        return locus is not None

    def _parts(self, locus: Locus) -> Iterator[records.CurvePart]:
        """Where the cycle's period halves, its curve goes on as a copy of itself, which is left out."""
        dynamics = locus.dynamics
        for part in records.joined(dynamics, list(locus.parts(locus.specials))):
            period = dynamics.field.period
            places = dynamics.scaling.scaled(orbits_of(dynamics, part.z), dynamics.faces.whole)
            gaps = places[period // 2] - places[0]
            flips = np.flatnonzero(((gaps[1:] * gaps[:-1]).sum(axis=1) <= 0) & (period % 2 == 0)) + 1
            kept = max(np.split(np.arange(len(gaps)), flips), key=len)
            first = End.PERIOD_DOUBLING if kept[0] else part.ends[0]
            last = End.PERIOD_DOUBLING if kept[-1] < len(gaps) - 1 else part.ends[1]
            span = slice(max(kept[0] - 1, 0), kept[-1] + 2)
            yield part._replace(z=part.z[span], flags=part.flags[span], ends=(first, last))

    def paths(self) -> list[Array]:
        parts = (part for locus in self.loci for part in self._parts(locus) if part.flags[:, 0].any())
        return [self.dynamics.scaling.position(part.z) for part in parts]

    def curves(self) -> list[Curve]:
        return [
            records.curve_record(locus.dynamics, part) for locus in self.loci for part in self._parts(locus)
        ]

    def points(self) -> list[Point]:
        """Without those at which a curve halves its period: they lie on the curve of the shorter one."""
        kept: list[SpecialPoint] = []
        for locus in self.loci:
            tips = [
                self.dynamics.scaling.position(part.z[[-side, 1 - 3 * side]])
                for part in self._parts(locus)
                for side in (0, 1)
                if part.ends[side] == End.PERIOD_DOUBLING
            ]
            for special in locus.specials:
                twins = [other.position for other in kept if other.kind == special.kind]
                taken = [*tips, *(np.array([twin, twin]) for twin in twins)]
                near = any(distances_to(path, special.position[None])[0] < SAME_PATH for path in taken)
                kept += [] if near or is_edge_effect(locus.dynamics, special) else [special]
        return [point_record(self._dynamics_of(special), special) for special in kept]

    def _gaps(self, unfollowed: Sequence[SpecialPoint], lines: Sequence[MapCycleProblem]) -> Iterator[str]:
        for special in unfollowed:
            if not near_edge(self.dynamics.scaling, special.z, BY_EDGE):
                kind, where = (
                    shown_kind(special.system.scaling.field, special.kind),
                    self.dynamics.where(special.z),
                )
                yield f"the {kind} point at {where} could not be followed in two parameters."
        for line in lines:
            yield from line.gaps()
