"""The curves in two parameters at which cycles change."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pydstool_forest.dynamics.batch import Batch
from pydstool_forest.engines.auto.cycle import LOG_PERIOD
from pydstool_forest.engines.auto.step_control import SCOUTING
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import codim2, records
from pydstool_forest.problems.cycles.canards import CanardFollower
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.ends import by_zero
from pydstool_forest.problems.cycles.forced import ForcedProblem
from pydstool_forest.problems.cycles.gaps import Gap, messages, named
from pydstool_forest.problems.cycles.loci import CycleLocus
from pydstool_forest.problems.cycles.locus_following import HomoclinicFollower, LocusFollower
from pydstool_forest.problems.cycles.measures import FEW_TURNS, turns
from pydstool_forest.problems.cycles.problem import CycleProblem
from pydstool_forest.problems.equilibria.curves import EquilibriumLoci
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.problems.problem import AnyProblem, Line, Loci
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import LOOPS, Kind, Loop
from pydstool_forest.results.parts import Curve, Point

# In operations. No single line or curve can use up the work for the plane.
_PLANE_BUDGET, _LINE_SHARE, _CURVE_SHARE = 2.4e10, 0.1, 0.32
# The share for all curves together that are unlikely to bound a region that shows.
_MINOR_SHARE = 0.25
# Curves accumulate beside loops and in cascades, so their number is limited.
_MOST_LOCI = 40
# Folds and doublings cross each other in hundreds of slivers, so only the first cut the window.
# Simulation places the borders that the others would have given.
_MOST_CUTTING = 8
# As a share of the window: curves this near cannot be told apart, as it is about the sag of their chords.
_TOUCHING = 4e-4
# As a share of the window: a curve that ends in a point has that point's position, but for rounding.
_ENDS_AT_POINT = 1e-9
# In scaled states and parameters: a Hopf curve with no sample this near to a point does not pass through it.
_ON_HOPF_CURVE = 1e-3
# A multiplier beyond this is not the critical one, however roughly the point was located.
_CLEARLY_UNSTABLE = 1.5
# The places along a torus curve at which its torus is sought, and how far from it as a share of the window.
_BIRTHS, _BESIDE = 6, 8e-3
_BORN_AT = {Kind.BOGDANOV_TAKENS: Kind.HOMOCLINIC, Kind.GENERALIZED_HOPF: Kind.CYCLE_FOLD}
# Distances from such a point, along its Hopf curve, at which to look for the curve that starts there.
# They are shares of the window. Too near, the two curves coincide; too far, the new one may have left.
_DISTANCES = (0.03, 0.008, 0.1)
_Followed = tuple[CycleLocus | None, list[Array]]


def _unlike_first(specials: Sequence[CyclePoint]) -> list[int]:
    """An order in which the points are least likely to lie on the curves of those before them."""
    if not specials:
        return []
    marks = np.array([[*one.position, one.cycle.pars[LOG_PERIOD] * (not one.loop)] for one in specials])
    kinds = np.array([special.kind for special in specials])
    gaps = np.where(kinds[:, None] == kinds, np.abs(marks[:, None] - marks).max(axis=2), np.inf)
    order = [0]
    while rest := [index for index in range(len(specials)) if index not in order]:
        order.append(rest[int(gaps[np.ix_(rest, order)].min(axis=1).argmax())])
    return order


def _is_minor(special: CyclePoint) -> bool:
    """Whether its cycle has many turns, is unstable on both sides, or lies where a rate all but vanishes."""
    unstable = (np.abs(special.floquet.all) > _CLEARLY_UNSTABLE).any()
    return not special.loop and bool(unstable or turns(special.cycle) > FEW_TURNS or by_zero(special.cycle))


class CycleLoci(Loci[CyclePoint, CycleLocus]):
    """`origins` are the points of codimension two from which curves start; by default all of them."""

    def __init__(
        self,
        equilibria: EquilibriumLoci,
        wanted: Collection[Kind],
        doublings: int,
        origins: Sequence[SpecialPoint] | None = None,
    ) -> None:
        super().__init__(equilibria.dynamics, wanted)
        self._equilibria, self._doublings = equilibria, doublings
        self._origins = equilibria.specials if origins is None else origins
        self.budget = self.dynamics.budget(_PLANE_BUDGET)
        self._minor_budget = self.budget.part(_MINOR_SHARE)
        self.budgets = [self.budget, self._minor_budget]
        self._unconfirmed: list[Array] = []
        self._ahead: dict[CyclePoint, Callable[[], _Followed]] = {}

    def along(self, line: Line, earlier: Sequence[AnyProblem]) -> CycleProblem:
        assert isinstance(earlier[0], EquilibriumProblem)
        return self._problem(earlier[0], self._doublings)

    def _problem(self, equilibria: EquilibriumProblem, doublings: int) -> CycleProblem:
        problem = ForcedProblem if self.dynamics.averaged else CycleProblem
        return problem(equilibria, doublings, SCOUTING, self.budget.part(_LINE_SHARE))

    def explore(self) -> None:
        for point in self._origins:
            for equilibria in self._lines_beside(point) if _BORN_AT.get(point.kind) in self.wanted else ():
                if self._is_reached(point):
                    break
                cycles = self._problem(equilibria, doublings=0)
                cycles.explore()
                self.add(cycles.specials)

    def _is_reached(self, point: SpecialPoint) -> bool:
        position = self.dynamics.scaling.position(point.z)
        paths = [locus.path for locus in self.loci if locus.kind == _BORN_AT[point.kind]]
        return any(np.abs(path - position).max(axis=1).min() < _ENDS_AT_POINT for path in paths)

    def _is_hidden(self, point: SpecialPoint) -> bool:
        """Whether its curve cannot show, since it ends at a cusp at once or runs within an explosion."""
        cusps = [other.position for other in self._equilibria.specials if other.kind == Kind.CUSP]
        if point.kind == Kind.BOGDANOV_TAKENS:
            return any(np.abs(cusp - point.position).max() < _TOUCHING for cusp in cusps)
        return self._is_by_loop(point.position)

    def _lines_beside(self, point: SpecialPoint) -> Iterator[EquilibriumProblem]:
        """Short lines across the Hopf curve, to each side of a point on it."""
        scaling = self.dynamics.scaling
        for distance in _DISTANCES:
            for segment in (
                p for locus in self._equilibria.loci if locus.kind == Kind.HOPF for p in locus.segments
            ):
                places = scaling.place(segment.z)
                home = int(np.abs(places - point.place).max(axis=1).argmin())
                if np.abs(places[home] - point.place).max() > _ON_HOPF_CURVE:
                    continue
                positions = scaling.position(segment.z)
                for side in (slice(home, None), slice(home, None, -1)):
                    gaps = np.linalg.norm(positions[side] - positions[home], axis=1)
                    index = min(int(np.append(gaps > distance, True).argmax()), len(gaps) - 2)
                    if index > 0:
                        through = positions[side][index]
                        axis = int(np.abs(through - positions[side][index - 1]).argmin())
                        span = np.clip(through[axis] + np.array([-4, 4]) * distance, 0, 1)
                        equilibria = EquilibriumProblem(
                            self.dynamics, Line(axis, through, (span[0], span[1]))
                        )
                        equilibria.add_equilibria(segment.z[side][index][None], certain=False)
                        yield equilibria

    def add(self, specials: Iterable[CyclePoint]) -> None:
        """Loops come first, since other curves may end on theirs; then those that matter most."""
        queue = sorted(
            filter(self._is_new, specials), key=lambda one: (one.kind not in LOOPS, _is_minor(one))
        )
        jobs = [partial(self._followed, special) for special in queue]
        with Batch(self.dynamics, jobs, budgets=self.budgets, likely=_unlike_first(queue)) as batch:
            self._ahead = {special: partial(batch.result, index) for index, special in enumerate(queue)}
            super().add(queue)

    def _is_wanted(self, special: CyclePoint) -> bool:
        """Where the saddle is not hyperbolic, the loop lies on a curve of the equilibria."""
        return special.kind in self.wanted and special.loop != Loop.SADDLE_NODE

    def _followed(self, special: CyclePoint) -> _Followed:
        budget = (self._minor_budget if _is_minor(special) else self.budget).part(_CURVE_SHARE)
        follower_class = HomoclinicFollower if special.loop else LocusFollower
        follower = (
            CanardFollower(self.dynamics, special, self._distance_to_hopf, budget)
            if special.kind == Kind.CANARD
            else follower_class(self.dynamics, special, self._equilibria.specials, budget)
        )
        return None if budget.spent else follower.locus(), follower.unconfirmed

    def _follow(self, special: CyclePoint) -> bool:
        locus, unconfirmed = self._ahead[special]() if len(self.loci) < _MOST_LOCI else (None, [])
        self._unconfirmed += [at for at in unconfirmed if not self._is_by_loop(at)]
        if locus and locus.kind == Kind.CANARD:
            # Where the mesh cannot resolve an explosion, one curve ends early and another passes.
            self.loci = [old for old in self.loci if not locus.holds(old.kind, old.middle)]
        if locus:
            self.loci.append(self._joined(locus))
        return locus is not None

    def _distance_to_hopf(self, position: Array) -> float:
        curves = [locus for locus in self._equilibria.loci if locus.kind == Kind.HOPF]
        return min((locus.distance_to(position) for locus in curves), default=1.0)

    def _is_by_loop(self, position: Array) -> bool:
        """Folds and doublings crowd on a curve of loops, more closely than can be computed or drawn."""
        paths = [locus.border for locus in self.loci if locus.kind in LOOPS]
        return any(distances_to(path, position[None])[0] < _TOUCHING for path in paths)

    def _joined(self, locus: CycleLocus) -> CycleLocus:
        end = End.BRANCH_POINT if locus.kind in LOOPS else End.HOMOCLINIC
        first, last = (
            end if (own.unfinished or own == End.LONG_PERIOD) and self._is_by_loop(tip) else own
            for own, tip in zip(locus.ends, locus.path[[0, -1]], strict=True)
        )
        return replace(locus, ends=(first, last))

    def explains(self, special: CyclePoint) -> bool:
        """Loops at one position make one curve, even if they differ, as mirror images do."""
        if special.loop and self._is_by_loop(special.cycle.position):
            return True
        if by_zero(special.cycle) and any(locus.leads_to(special) for locus in self.loci):
            return True
        return any(locus.holds(special.kind, special.cycle) for locus in self.loci)

    def _located_gaps(self, unfollowed: Sequence[CyclePoint], lines: Sequence[CycleProblem]) -> Iterator[Gap]:
        for point in self._origins:
            if (kind := _BORN_AT.get(point.kind)) in self.wanted and not (
                self._is_reached(point) or self._is_hidden(point)
            ):
                text = f"the {kind} curve from the {point.kind} point at {{}} was not found."
                yield Gap(self.dynamics.scaling.position(point.z), text)
        for locus in self.loci:
            for position, end in zip(locus.path[[0, -1]], locus.ends, strict=True):
                if end.unfinished:
                    yield Gap(position, f"a {locus.kind} curve stops at {{}}: {end.message}.")
        for position in self._unconfirmed[:1]:
            yield Gap(position, "the curve of loops near {} could not be confirmed with a longer period.")
        text = "{} at {{}} could not be followed in two parameters."
        gaps = [Gap(start.cycle.position, text.format(named(start))) for start in unfollowed]
        gaps += [gap for cycles in lines for gap in cycles.located_gaps()]
        yield from (gap for gap in gaps if not self._is_by_loop(gap.position))

    def _gaps(self, unfollowed: Sequence[CyclePoint], lines: Sequence[CycleProblem]) -> Iterator[str]:
        if self._minor_budget.spent:
            yield "the limit on work for cycles was reached, so curves may be missing. Raise --effort."
        yield from messages(self.dynamics, self._located_gaps(unfollowed, lines))

    def births(self) -> Iterator[tuple[Array, Array]]:
        for locus in (locus for locus in self.loci if locus.kind == Kind.TORUS):
            cycles = [
                sample.cycle for sample, stable in zip(locus.samples, locus.stable, strict=True) if stable
            ]
            for cycle in cycles[1 :: 1 + len(cycles) // _BIRTHS]:
                across = cycle.par_slopes[1::-1] * [1, -1] / np.hypot(*cycle.par_slopes[:2])
                for side in (1, -1):
                    yield cycle.position + side * _BESIDE * across, cycle.frame.state(cycle.orbit[0])

    def paths(self) -> list[Array]:
        """Curves of cycles in which no attractor takes part would only make many regions that are alike."""
        bounding = [locus for locus in self.loci if locus.kind in LOOPS or any(locus.stable)]
        cascades = [locus for locus in bounding if locus.kind in (Kind.CYCLE_FOLD, Kind.PERIOD_DOUBLING)]
        surplus = cascades[round(_MOST_CUTTING * self.dynamics.settings.effort) :]
        return [locus.border for locus in bounding if locus.kind != Kind.CANARD and locus not in surplus]

    def curves(self) -> list[Curve]:
        return [records.locus_record(self.dynamics, locus) for locus in self.loci]

    def points(self) -> list[Point]:
        found = [
            point for locus in self.loci for point in locus.points if not self._is_by_loop(point.position)
        ]
        return [records.point_record(self.dynamics, point) for point in codim2.distinct(found)]
