"""All branches of equilibria along one line in the window."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pydstool_forest.analysis.curves import borders
from pydstool_forest.analysis.curves.codim1 import BranchInspector
from pydstool_forest.analysis.curves.pieces import Piece, pieces_of
from pydstool_forest.analysis.curves.specials import Special, add_if_new, is_edge_effect
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.dynamics.defining_systems import Kind, System
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.engines.bounds import OVERHANG, SLACK, Fence
from pydstool_forest.engines.following import take_over, trace
from pydstool_forest.native.field import Array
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
        survey: Survey,
        axis: int,
        through: Array,
        span: tuple[float, float] = (0.0, 1.0),
        *,
        switching: bool = True,
        delivered: bool = False,
    ) -> None:
        self._switching = switching
        self._settings = survey.settings if delivered else replace(survey.settings, engine=Engine.NATIVE)
        self.survey, self.axis, self.through, self.span = survey, axis, through, span
        self.inspectors: list[BranchInspector] = []
        self.pieces: list[Piece] = []
        self.specials: list[Special] = []
        self._branches: dict[tuple[Support, bytes], tuple[Fence, list[Arc]]] = {}

    @property
    def overflowed(self) -> bool:
        samples = sum(len(inspector.arc.samples) for inspector in self.inspectors)
        work = len(self.pieces) * len(self.specials)
        return len(self.inspectors) >= _MAX_ARCS or samples > _MAX_SAMPLES or work > _MAX_WORK

    def positions(self, levels: Iterable[float]) -> Array:
        """The positions in the window at which the line's parameter has these scaled values."""
        levels = np.array(list(levels))
        positions = np.tile(self.through, (len(levels), 1))
        positions[:, self.axis] = levels
        return positions

    def _low_decades(self, stops: int) -> Array:
        """Levels in geometric progression below the first even stop, if the range spans several decades."""
        low, high = list(self.survey.window.values())[self.axis]
        first = max(low, 3e-4 * high)
        if low < 0 or first >= high / stops:
            return np.empty(0)
        return (np.geomspace(first, high / stops, stops // 2 + 2)[1:-1] - low) / (high - low)

    def explore(self, stops: int, starts: int) -> None:
        """Search at about `stops` places and just beyond both ends, then with the parameter free."""
        survey, (low, high) = self.survey, self.span
        inner = low + (high - low) * (np.arange(stops) + survey.random.random(stops)) / stops
        inner = np.concatenate([self._low_decades(stops), inner])
        ends = [low + OVERHANG, high - OVERHANG, low - OVERHANG / 2, high + OVERHANG / 2]
        self.add(survey.search(self.positions([*inner, *ends]), starts))
        for support in filter(None, survey.supports):
            guesses = survey.starts(self.positions(inner), survey.affordable(starts // 3, support))
            guesses[:, [state for state in survey.faces.whole if state not in support]] = 0
            self.add_nearest(guesses, support)

    def add_nearest(self, guesses: Array, support: Support) -> None:
        """Add the equilibria on a face to which Gauss-Newton steps lead, with the parameter free."""
        system = self._system(guesses[0], support)
        found = system.z(system.project(system.y(guesses)))
        self.add(found[self.survey.are_isolated(found, support)], certain=False)

    def take_from(self, other: "Scan") -> bool:
        """Add the equilibria of a line that crosses this one. Returns whether any was on no branch yet."""
        arcs, known = len(self.inspectors), other.equilibria_at(self.through[other.axis])
        if known:
            self.add(np.array(known), certain=False)
        return len(self.inspectors) > arcs

    def retrace(self) -> None:
        """Follow all branches again, with a tenth of the step."""
        seeds = np.array([piece.z[len(piece.z) // 2] for piece in self.pieces])
        self._settings = replace(self._settings, max_step=self._settings.max_step / 10)
        self.inspectors, self.pieces, self.specials, self._branches = [], [], [], {}
        self.add(seeds, certain=False)

    def _system(self, z: Array, support: Support) -> System:
        chart = self.survey.chart
        return System(chart, Kind.EQUILIBRIUM, z, support, (chart.parameters[self.axis],), support)

    def _branch(self, z: Array, support: Support) -> tuple[Fence, list[Arc]]:
        key = (support, z[self.survey.field.time_slot :].tobytes())
        if key not in self._branches:
            self._branches[key] = (Fence(self._system(z, support), [self.span]), [])
        return self._branches[key]

    def add(self, equilibria: Array, *, certain: bool = True) -> None:
        """Follow the branch through each equilibrium that is on none yet, and the branches that it meets."""
        seeds = [self.survey.pinned(seed) for seed in self.survey.on_faces(equilibria)]
        while seeds:
            groups: dict[Fence, tuple[list[Arc], list[Array]]] = {}
            for seed in seeds:
                fence, arcs = self._branch(seed, self.survey.faces.support_of(seed))
                groups.setdefault(fence, (arcs, []))[1].append(seed)
            seeds = [
                neighbour
                for fence, (arcs, members) in groups.items()
                for neighbour in self._cover(fence, arcs, fence.system.y(np.array(members)), certain)
            ]
            certain = False

    def _cover(self, fence: Fence, arcs: list[Arc], points: Array, certain: bool) -> list[Array]:
        """Trace arcs until all `points` are on one. Returns equilibria on neighbouring branches."""
        points = points[(fence.margins(points) + fence.overhang).min(axis=1) >= 0]
        neighbours: list[Array] = []
        checked = 0
        while True:
            for arc in arcs[checked:]:
                points = points[~arc.passes_through(points)] if len(points) else points
            checked = len(arcs)
            if not len(points):
                return neighbours
            if self.overflowed:
                self.survey.warn(
                    "there are too many branches to follow; narrow the domain or the window. "
                    "Some branches and all regions are left out."
                )
                return []
            seed, points = points[0], points[1:]
            start = fence.system.start(seed)
            # An upright branch is a continuum at one parameter value, or is on its way to infinity.
            if start and abs(start.tangent[-1]) < 1e-10 and not self.survey.field.switches:
                continue
            traced = start and trace(fence, start, self._settings)
            if traced and traced.is_stub:
                traced = None
            if start and traced and End.FAMILY not in traced.ends:
                inspector = BranchInspector(self.survey, traced)
                if any(traced.missed(mark.place) for mark in inspector.marks):
                    inspector = BranchInspector(
                        self.survey, take_over(fence, start, self._settings) or traced
                    )
                arcs.append(inspector.arc)
                neighbours += self._keep(inspector)
            elif certain and not traced and fence.holds(seed):
                where = self.survey.where(fence.system.z(seed))
                self.survey.warn(f"an equilibrium at {where} could not be continued; its branch is missing.")

    def _keep(self, inspector: BranchInspector) -> list[Array]:
        survey, arc = self.survey, inspector.arc
        self.inspectors.append(inspector)
        neighbours = [survey.pinned(survey.on_faces(z)) for z in inspector.departures if self._switching]
        for piece in pieces_of(arc, inspector.marks):
            if not self._runs_along_edge(piece):
                self.pieces.append(piece)
            found = [station.special for station in piece.stations]
            for side, tip in enumerate(piece.tips):
                if tip.reason == End.KINK and tip.limits:
                    found.append(borders.kink_at(survey, piece, side))
                    other = borders.across(survey, piece.z[-side], borders.passed_switches(piece, side))
                    if borders.is_continuous(survey, arc.system, piece.z[-side], other):
                        neighbours.append(other)
                elif piece.stations[-side].special is None:
                    found.append(borders.border_at(piece, side))
            for special in filter(None, found):
                if not is_edge_effect(survey, special):
                    add_if_new(survey, self.specials, special, 1e-7)
        return neighbours

    def _runs_along_edge(self, piece: Piece) -> bool:
        levels = self.survey.chart.position(piece.z)[:, self.axis]
        return bool(levels.max() < SLACK or levels.min() > 1 - SLACK)

    def equilibria_at(self, level: float) -> list[Array]:
        """The equilibria that the branches have at a scaled value of the line's parameter."""
        # Branches end on the line's ends only to within rounding.
        level = min(max(level, self.span[0] + _INSIDE), self.span[1] - _INSIDE)
        return [z for piece in self.pieces for z in piece.at_level(level)]
