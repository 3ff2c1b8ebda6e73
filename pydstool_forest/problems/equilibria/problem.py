"""All branches of equilibria along one line in the window."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.engines.bounds import OVERHANG, SLACK, Bounds
from pydstool_forest.engines.following import take_over, trace
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria import borders
from pydstool_forest.problems.equilibria.codim1 import BranchDetector
from pydstool_forest.problems.equilibria.points import SpecialPoint, add_if_new, is_edge_effect
from pydstool_forest.problems.equilibria.segments import Segment, segments_of
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine

_MAX_ARCS = 1000
_INSIDE = 1e-12
_MAX_SAMPLES = 150_000
# Each branch is cut at each special point, to tell what the regions hold.
_MAX_WORK = 50_000


class Scan:
    """The line runs along the parameter number `axis`, over `span`, through the position `through`.

    Without `switching`, the branches that cross those given to `add` are not followed. A scan that only
    scouts for points uses the native engine; one that is `delivered` to the user uses the chosen one.
    """

    def __init__(
        self,
        dynamics: DynamicalSystem,
        axis: int,
        through: Array,
        span: tuple[float, float] = (0.0, 1.0),
        *,
        switching: bool = True,
        delivered: bool = False,
    ) -> None:
        self._switching = switching
        self._settings = dynamics.settings if delivered else replace(dynamics.settings, engine=Engine.NATIVE)
        self.dynamics, self.axis, self.through, self.span = dynamics, axis, through, span
        self.detectors: list[BranchDetector] = []
        self.segments: list[Segment] = []
        self.specials: list[SpecialPoint] = []
        self._branches: dict[tuple[Support, bytes], tuple[Bounds, list[Arc]]] = {}

    @property
    def overflowed(self) -> bool:
        samples = sum(len(detector.arc.samples) for detector in self.detectors)
        work = len(self.segments) * len(self.specials)
        return len(self.detectors) >= _MAX_ARCS or samples > _MAX_SAMPLES or work > _MAX_WORK

    def positions(self, levels: Iterable[float]) -> Array:
        """The positions in the window at which the line's parameter has these scaled values."""
        levels = np.array(list(levels))
        positions = np.tile(self.through, (len(levels), 1))
        positions[:, self.axis] = levels
        return positions

    def _low_decades(self, stops: int) -> Array:
        """Levels in geometric progression below the first even stop, if the range spans several decades."""
        low, high = list(self.dynamics.window.values())[self.axis]
        first = max(low, 3e-4 * high)
        if low < 0 or first >= high / stops:
            return np.empty(0)
        return (np.geomspace(first, high / stops, stops // 2 + 2)[1:-1] - low) / (high - low)

    def explore(self, stops: int, starts: int) -> None:
        """Search at about `stops` places and just beyond both ends, then with the parameter free."""
        dynamics, (low, high) = self.dynamics, self.span
        inner = low + (high - low) * (np.arange(stops) + dynamics.random.random(stops)) / stops
        inner = np.concatenate([self._low_decades(stops), inner])
        ends = [low + OVERHANG, high - OVERHANG, low - OVERHANG / 2, high + OVERHANG / 2]
        self.add(dynamics.search(self.positions([*inner, *ends]), starts))
        for support in filter(None, dynamics.supports):
            guesses = dynamics.starts(self.positions(inner), dynamics.affordable(starts // 3, support))
            guesses[:, [state for state in dynamics.faces.whole if state not in support]] = 0
            self.add_nearest(guesses, support)

    def add_nearest(self, guesses: Array, support: Support) -> None:
        """Add the equilibria on a face to which Gauss-Newton steps lead, with the parameter free."""
        system = self._system(guesses[0], support)
        found = system.z(system.project(system.y(guesses)))
        self.add(found[self.dynamics.are_isolated(found, support)], certain=False)

    def take_from(self, other: "Scan") -> bool:
        """Add the equilibria of a line that crosses this one. Returns whether any was on no branch yet."""
        arcs, known = len(self.detectors), other.equilibria_at(self.through[other.axis])
        if known:
            self.add(np.array(known), certain=False)
        return len(self.detectors) > arcs

    def retrace(self) -> None:
        """Follow all branches again, with a tenth of the step."""
        seeds = np.array([segment.z[len(segment.z) // 2] for segment in self.segments])
        self._settings = replace(self._settings, max_step=self._settings.max_step / 10)
        self.detectors, self.segments, self.specials, self._branches = [], [], [], {}
        self.add(seeds, certain=False)

    def _system(self, z: Array, support: Support) -> DefiningSystem:
        scaling = self.dynamics.scaling
        return DefiningSystem(
            scaling, Condition.EQUILIBRIUM, z, support, (scaling.parameters[self.axis],), support
        )

    def _branch(self, z: Array, support: Support) -> tuple[Bounds, list[Arc]]:
        key = (support, z[self.dynamics.field.time_slot :].tobytes())
        if key not in self._branches:
            self._branches[key] = (Bounds(self._system(z, support), [self.span]), [])
        return self._branches[key]

    def add(self, equilibria: Array, *, certain: bool = True) -> None:
        """Follow the branch through each equilibrium that is on none yet, and the branches that it meets."""
        seeds = [self.dynamics.pinned(seed) for seed in self.dynamics.on_faces(equilibria)]
        while seeds:
            groups: dict[Bounds, tuple[list[Arc], list[Array]]] = {}
            for seed in seeds:
                bounds, arcs = self._branch(seed, self.dynamics.faces.support_of(seed))
                groups.setdefault(bounds, (arcs, []))[1].append(seed)
            seeds = [
                neighbour
                for bounds, (arcs, members) in groups.items()
                for neighbour in self._cover(bounds, arcs, bounds.system.y(np.array(members)), certain)
            ]
            certain = False

    def _cover(self, bounds: Bounds, arcs: list[Arc], points: Array, certain: bool) -> list[Array]:
        """Trace arcs until all `points` are on one. Returns equilibria on neighbouring branches."""
        points = points[(bounds.margins(points) + bounds.overhang).min(axis=1) >= 0]
        neighbours: list[Array] = []
        checked = 0
        while True:
            for arc in arcs[checked:]:
                points = points[~arc.passes_through(points)] if len(points) else points
            checked = len(arcs)
            if not len(points):
                return neighbours
            if self.overflowed:
                self.dynamics.warn(
                    "there are too many branches to follow; narrow the domain or the window. "
                    "Some branches and all regions are left out."
                )
                return []
            seed, points = points[0], points[1:]
            start = bounds.system.start(seed)
            # An upright branch is a continuum at one parameter value, or is on its way to infinity.
            if start and abs(start.tangent[-1]) < 1e-10 and not self.dynamics.field.switches:
                continue
            traced = start and trace(bounds, start, self._settings)
            if traced and traced.is_stub:
                traced = None
            if start and traced and End.FAMILY not in traced.ends:
                detector = BranchDetector(self.dynamics, traced)
                if any(traced.missed(mark.place) for mark in detector.marks):
                    detector = BranchDetector(
                        self.dynamics, take_over(bounds, start, self._settings) or traced
                    )
                arcs.append(detector.arc)
                neighbours += self._keep(detector)
            elif certain and not traced and bounds.holds(seed):
                where = self.dynamics.where(bounds.system.z(seed))
                self.dynamics.warn(
                    f"an equilibrium at {where} could not be continued; its branch is missing."
                )

    def _keep(self, detector: BranchDetector) -> list[Array]:
        dynamics, arc = self.dynamics, detector.arc
        self.detectors.append(detector)
        neighbours = [dynamics.pinned(dynamics.on_faces(z)) for z in detector.departures if self._switching]
        for segment in segments_of(arc, detector.marks):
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
                    add_if_new(dynamics, self.specials, special, 1e-7)
        return neighbours

    def _runs_along_edge(self, segment: Segment) -> bool:
        levels = self.dynamics.scaling.position(segment.z)[:, self.axis]
        return bool(levels.max() < SLACK or levels.min() > 1 - SLACK)

    def equilibria_at(self, level: float) -> list[Array]:
        """The equilibria that the branches have at a scaled value of the line's parameter."""
        # Branches end on the line's ends only to within rounding.
        level = min(max(level, self.span[0] + _INSIDE), self.span[1] - _INSIDE)
        return [z for segment in self.segments for z in segment.at_level(level)]
