"""Cycles as a problem: every branch of them that can be found along one line."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pydstool_forest import progress
from pydstool_forest.dynamics.batch import Batch
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import DRAWING, SCOUTING, StepSettings, held_at
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import guesses, records, switching
from pydstool_forest.problems.cycles.adjacent import at_edge, beyond
from pydstool_forest.problems.cycles.branch import ON_EDGE, CycleBranch
from pydstool_forest.problems.cycles.branch_following import BranchFollower
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.ends import by_zero
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.gaps import Gap, messages, of_branch, of_points, of_starts
from pydstool_forest.problems.cycles.measures import FEW_TURNS, SAME, extent, mismatch, turns
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.problem import Cut, InvariantSet, Line, Problem
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point

# In operations. One branch cannot use up its line's work, and little is spent off the window.
_LINE_BUDGET, _BRANCH_BUDGET, _OUTSIDE_BUDGET = 6e10, 2e10, 4e8
# Branches on a line, and those from simulation: cascades and chaos would supply them without end.
_MOST_BRANCHES, _MOST_SIMULATED = 60, 12
# As a share of the window: how well AUTO locates a point.
_LOCATED = 1e-8
# As a share of the window: equilibria that end this near an edge go on beyond it. It need not be sharp.
_EQUILIBRIUM_ON_EDGE = 1e-6
# Differences of signatures. Hopf points are solved for, so two computations of one agree closely; a branch
# stops short of its Hopf point, so that is sought more widely.
_SAME_HOPF, _HOPF_REACH = 1e-6, 0.1
# As a share of the way to the middle of a line: a shift that is far above a point's error, yet an easy step.
_BESIDE = 3e-3
# As a share of the window: above the error of a point that lies on an edge.
_ON_ZERO = 1e-7
_UNMARKED_ENDS = (End.DOMAIN, End.INFINITY, End.LONG_PERIOD)
_BORN_AT = {
    Kind.HOPF: End.HOPF,
    Kind.PERIOD_DOUBLING: End.PERIOD_DOUBLING,
    Kind.CYCLE_BRANCH_POINT: End.BRANCH_POINT,
}
_Followed = tuple[list[CycleBranch | None], list[Cycle]]


class _Start(NamedTuple):
    """A cycle to follow, or a special point from which cycles grow, `depth` period doublings deep."""

    point: CyclePoint
    depth: int = 0

    @property
    def position(self) -> Array:
        return self.point.position


class CycleProblem(Problem[_Start, CycleBranch, CyclePoint]):
    """The cycles from the Hopf points of `equilibria`, from simulation, and from their own branch points."""

    def __init__(
        self,
        equilibria: EquilibriumProblem,
        doublings: int,
        settings: StepSettings = DRAWING,
        budget: Budget | None = None,
    ) -> None:
        super().__init__(equilibria.dynamics, equilibria.line)
        self.equilibria, self.doublings, self.settings = equilibria, doublings, settings
        self.budget = budget or self.dynamics.budget(_LINE_BUDGET)
        self._unstarted: list[CyclePoint] = []
        self._too_deep: list[CycleBranch] = []
        self._used: list[tuple[CyclePoint, float]] = []
        self._at_hopf: dict[SpecialPoint, CyclePoint | None] = {}
        self._simulated = 0
        self._ahead: dict[CyclePoint, Callable[[], _Followed]] = {}

    def _hopf_points(self) -> list[CyclePoint]:
        for special in self.equilibria.specials:
            if special not in self._at_hopf:
                self._at_hopf[special] = switching.at_hopf(self.dynamics, special, self.line.axis)
        return [point for point in self._at_hopf.values() if point]

    def explore(self) -> None:
        self.add([_Start(point) for point in self._hopf_points()])

    @contextlib.contextmanager
    def _working_ahead(self, starts: Sequence[_Start]) -> Iterator[None]:
        """From a Hopf point or a doubling there is one branch, which depends on no other."""
        points = [start.point for start in starts if start.point.kind in (Kind.HOPF, Kind.PERIOD_DOUBLING)]
        jobs = [partial(self._followed, point) for point in points]
        # Neighbouring points often lie on one branch.
        likely = [*range(0, len(jobs), 2), *range(1, len(jobs), 2)]
        with Batch(self.dynamics, jobs, points, self.budget.with_wholes, likely) as batch:
            if batch.is_apart:
                self._ahead = {point: partial(batch.result, index) for index, point in enumerate(points)}
            yield
        self._ahead = {}

    def add_hopf_point(self, special: SpecialPoint) -> None:
        if point := switching.at_hopf(self.dynamics, special, self.line.axis):
            self.add([_Start(point)])

    def learn(self, found: InvariantSet) -> None:
        if isinstance(found.solution, Cycle):
            self._add_cycle(found.solution)

    def _add_cycle(self, cycle: Cycle) -> None:
        too_intricate = self.settings != DRAWING and turns(cycle) > FEW_TURNS
        known = (branch.holds(cycle) for branch in (*self.branches, *self._too_deep))
        if not too_intricate and self._simulated < _MOST_SIMULATED and not any(known):
            self._simulated += 1
            self.add(self._start_near(cycle))

    def add_cycle(self, cycle: Cycle) -> None:
        """Follow a cycle that has been solved for on this line, unless its branch is known."""
        self.add([_Start(CyclePoint(cycle, floquet(self.dynamics.faces, cycle)))])

    def complete(self) -> None:
        """Cycles may enclose equilibria that the search has missed, or enter from beyond the window."""
        cycles = [sample.cycle for branch in self.branches for sample in branch.samples[2::12]]
        means = [
            (cycle.position, cycle.frame.z(cycle.quadrature @ cycle.orbit, cycle.position))
            for cycle in cycles
        ]
        enclosed = [z for position, mean in means for z in self.dynamics.refine(position, [mean])]
        self.equilibria.add_equilibria(enclosed, certain=False)
        self.explore()
        for edge in (0, 1):
            for cycle in self._arrivals(edge):
                self._add_cycle(cycle)

    def _arrivals(self, edge: int) -> Iterator[Cycle]:
        """The cycles that enter at an edge from Hopf points beyond it, or come back after leaving there."""
        adjacent = beyond(self.dynamics, edge)
        if adjacent is None:
            return
        equilibria = EquilibriumProblem(adjacent, Line())
        ends = [segment.z[-side] for segment in self.equilibria.segments for side in (0, 1)]
        on_edge = [z for z in ends if abs(self.dynamics.scaling.position(z)[0] - edge) < _EQUILIBRIUM_ON_EDGE]
        equilibria.add_equilibria(on_edge, certain=False)
        outside = CycleProblem(equilibria, 0, SCOUTING, self.dynamics.budget(_OUTSIDE_BUDGET))
        outside.explore()
        for cycle in at_edge(self.branches, edge, adjacent):
            outside._add_cycle(cycle)
        yield from at_edge(outside.branches, 1 - edge, self.dynamics)

    def _start_near(self, guess: Cycle) -> list[_Start]:
        axis = self.line.axis
        cycle = held_at(replace(guess, free=(axis, LOG_PERIOD)), axis, guess.pars[axis])
        if cycle is None or extent(cycle) <= 0.5 * extent(guess):
            return []
        depth = self.doublings if turns(cycle) > FEW_TURNS else 0
        return [_Start(CyclePoint(cycle, floquet(self.dynamics.faces, cycle)), depth)]

    def _unexplained(self, starts: Sequence[_Start], branches: Sequence[CycleBranch]) -> list[_Start]:
        def explained(point: CyclePoint) -> bool:
            if point.kind is None:
                return any(branch.holds(point.cycle) for branch in (*branches, *self._too_deep))
            return any(_same(point, other, within) for other, within in self._used)

        return [start for start in starts if not explained(start.point)]

    def _follow(self, start: _Start) -> list[_Start]:
        point, departures = start.point, []
        self._used.append((point, SAME))
        if self.settings == DRAWING:
            progress.report("Following cycles", len(self.branches), len(self.branches) + 1)
        for branch in self._new_branches(point) if len(self.branches) < _MOST_BRANCHES else [None]:
            if branch and len(branch.samples) > 1 and not _hugs_edge(branch):
                departures += self._keep(self._anchored(branch), start.depth, simulated=point.kind is None)
            elif not branch or any(end.unfinished for end in branch.ends):
                self._unstarted.append(point)
        return departures

    def _is_known(self, cycle: Cycle) -> bool:
        return any(branch.holds(cycle) for branch in self.branches)

    def _followed(self, start: CyclePoint) -> _Followed:
        """Without regard to the other branches. Also the cycles that would have been looked for on those."""
        asked: list[Cycle] = []
        return list(self._branches_from(start, asked.append)), asked

    def _new_branches(self, start: CyclePoint) -> Iterable[CycleBranch | None]:
        if start not in self._ahead:
            return self._branches_from(start, self._is_known)
        branches, asked = self._ahead[start]()
        return [] if any(map(self._is_known, asked)) else branches

    def _branches_from(
        self, start: CyclePoint, known: Callable[[Cycle], object]
    ) -> Iterator[CycleBranch | None]:
        follower = BranchFollower(
            self.equilibria,
            self.settings,
            Budget(_BRANCH_BUDGET * self.dynamics.settings.effort, self.budget),
            known,
        )
        if start.kind is None:
            yield follower.both_ways(start)
            return
        for first in switching.beside(self.dynamics, start):
            if first is None:
                yield None
            elif start.kind != Kind.CYCLE_BRANCH_POINT or start.invaders:
                samples, last = follower.one_way(first, newborn=True)
                yield CycleBranch(samples, (_BORN_AT[start.kind], last))
            # A family of cycles is drawn from its centre, not from where a branch crosses it.
            elif End.FAMILY not in (branch := follower.both_ways(first, newborn=True)).ends:
                yield branch

    def _anchored(self, branch: CycleBranch) -> CycleBranch:
        """With each end that shrinks into a Hopf point taken all the way there."""
        samples = list(branch.samples)
        for side in (0, 1):
            last = samples[-side]
            distances = {hopf: np.abs(hopf.signature - last.signature).max() for hopf in self._hopf_points()}
            if (
                branch.ends[side] == End.HOPF
                and last.kind != Kind.HOPF
                and min(distances.values(), default=1) < _HOPF_REACH
            ):
                hopf = min(distances, key=distances.__getitem__)
                self._used.append((hopf, SAME))
                samples.insert(len(samples) if side else 0, hopf)
        return replace(branch, samples=samples)

    def _keep(self, branch: CycleBranch, depth: int, *, simulated: bool) -> list[_Start]:
        """Returns the starts of the branches that leave this one, or in which it ends."""
        starts = []
        if simulated and End.PERIOD_DOUBLING in branch.ends:
            # If the user wants this many doublings, it is followed again from the cycle of half its period.
            self._too_deep.append(branch)
        else:
            self.branches.append(branch)
            for sample in branch.samples[1:-1]:
                if sample.kind == Kind.CYCLE_BRANCH_POINT:
                    starts.append(_Start(sample, depth))
                elif sample.kind == Kind.PERIOD_DOUBLING and depth < self.doublings:
                    starts.append(_Start(sample, depth + 1))
        for side, end in enumerate(branch.ends):
            last = branch.samples[-side]
            if end == End.PERIOD_DOUBLING and last.kind is None:
                half = guesses.single_lap(last.cycle, 2)
                starts += self._start_near(half)
                if not simulated:
                    self._used.append((replace(last, cycle=half, kind=Kind.PERIOD_DOUBLING), 20 * SAME))
            elif end == End.BRANCH_POINT and last.kind == Kind.CYCLE_BRANCH_POINT:
                # From the point itself, the survivors' branch would not be seen to pass it.
                pars, axis = last.cycle.pars.copy(), self.line.axis
                pars[axis] += _BESIDE * (np.mean(self.line.span) - pars[axis] or 1)
                survivors = replace(guesses.without_rare(self.dynamics, last.cycle), pars=pars)
                starts += self._start_near(survivors) if survivors.frame.size > 1 else []
        return starts

    @property
    def specials(self) -> list[CyclePoint]:
        seen: list[CyclePoint] = []
        for sample in (sample for branch in self.branches for sample in branch.samples):
            reported = sample.kind not in (None, Kind.HOPF, Kind.START)
            # Where a rate is zero every multiplier may be 1, and nothing is exchanged within the window.
            reported &= not (sample.kind == Kind.CYCLE_BRANCH_POINT and by_zero(sample.cycle, _ON_ZERO))
            if reported and not any(_same(sample, other, SAME) for other in seen):
                seen.append(sample)
        return seen

    def cuts(self) -> Iterator[Cut]:
        # Within an explosion one level has no definite cycle, so no region may lie wholly in it.
        for special in self.specials:
            width = special.error if special.kind == Kind.CANARD else 0.0
            yield Cut(max(_LOCATED, width), float(special.cycle.pars[self.line.axis]))
        levels: list[float] = []
        for branch in self.branches:
            for side, end in enumerate(branch.ends):
                if branch.stable[-side] and (end.unfinished or end in _UNMARKED_ENDS):
                    levels.append(branch.levels[-side])
            levels += [branch.levels[index : index + 2].mean() for index in branch.unexplained_changes]
        yield from (Cut(_LOCATED, float(level)) for level in levels)

    def attractors(self, branches: Sequence[CycleBranch], level: float) -> Iterator[InvariantSet]:
        for branch in branches:
            yield from (records.invariant_set(self.dynamics, cycle) for cycle in branch.stable_at(level))

    def located_gaps(self) -> Iterator[Gap]:
        yield from of_starts(self._unstarted)
        for branch in self.branches:
            yield from of_branch(branch)
        if self.settings == DRAWING:
            yield from of_points(self.specials)

    def gaps(self) -> Iterator[str]:
        return messages(self.dynamics, self.located_gaps())

    def curves(self) -> list[Curve]:
        return [records.branch_record(self.dynamics, branch) for branch in self.branches]

    def points(self) -> list[Point]:
        return [records.point_record(self.dynamics, special) for special in self.specials]


def _hugs_edge(branch: CycleBranch) -> bool:
    """Whether a branch starts on the window's edge and lies outside it."""
    return End.FAMILY not in branch.ends and bool(
        branch.levels.max() < ON_EDGE or branch.levels.min() > 1 - ON_EDGE
    )


def _same(first: CyclePoint, second: CyclePoint, within: float) -> bool:
    """Whether two special points are one. `within` allows for how roughly they were located."""
    if first.kind != second.kind or np.abs(first.cycle.pars - second.cycle.pars)[:2].max() > within / 10:
        return False
    if first.kind == Kind.HOPF:
        return bool(np.abs(first.signature - second.signature).max() < _SAME_HOPF)
    return mismatch(first.cycle, second.cycle) < within
