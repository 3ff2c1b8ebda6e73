"""Every branch of cycles that can be found along one line of the window."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydstool_forest import progress
from pydstool_forest.attractors.mapper import AttractorMapper
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.engines.auto.step_control import DRAWING, SCOUTING, Budget, StepSettings, held_at
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import gaps, guesses, records, switching
from pydstool_forest.problems.cycles.adjacent import at_edge, beyond
from pydstool_forest.problems.cycles.branch import CycleBranch
from pydstool_forest.problems.cycles.branch_following import BranchFollower
from pydstool_forest.problems.cycles.detection import BRANCH_POINT, CyclePoint
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.measures import FEW_TURNS, SAME, extent, mismatch, turns
from pydstool_forest.problems.equilibria.points import SpecialPoint
from pydstool_forest.problems.equilibria.problem import Scan
from pydstool_forest.results.ends import End
from pydstool_forest.results.parts import Curve, Point
from pydstool_forest.search.probes import Probe

# In the units of `Cycle.cost`.
_LINE_BUDGET, _BRANCH_BUDGET, _OUTSIDE_BUDGET = 6e10, 2e10, 4e8
_MOST_BRANCHES, _MOST_SIMULATED = 60, 8
_UNMARKED_ENDS = (End.DOMAIN, End.INFINITY, End.LONG_PERIOD)
_BORN_AT = {"hopf": End.HOPF, "period-doubling": End.PERIOD_DOUBLING, BRANCH_POINT: End.BRANCH_POINT}


class CycleLine:
    """The cycles from a scan's Hopf points, from those given to `add`, and from their branch points."""

    def __init__(
        self, scan: Scan, doublings: int, settings: StepSettings = DRAWING, budget: Budget | None = None
    ) -> None:
        self.scan, self.dynamics, self.doublings, self.settings = scan, scan.dynamics, doublings, settings
        self.budget = budget or Budget(_LINE_BUDGET)
        self.branches: list[CycleBranch] = []
        self._unstarted: list[CyclePoint] = []
        self._too_deep: list[CycleBranch] = []
        self._used: list[tuple[CyclePoint, float]] = []
        self._queue: deque[tuple[CyclePoint, int]] = deque()
        self._starts: dict[SpecialPoint, CyclePoint | None] = {}
        self._simulated = 0

    @property
    def _hopf_points(self) -> list[CyclePoint]:
        for special in self.scan.specials:
            if special not in self._starts:
                self._starts[special] = switching.at_hopf(self.dynamics, special, self.scan.axis)
        return [sample for sample in self._starts.values() if sample]

    def from_hopf_points(self) -> None:
        self._queue += [(sample, 0) for sample in self._hopf_points]
        self._work_off()

    def from_hopf_point(self, special: SpecialPoint) -> None:
        if sample := switching.at_hopf(self.dynamics, special, self.scan.axis):
            self._queue.append((sample, 0))
            self._work_off()

    def holds(self, cycle: Cycle) -> bool:
        return self._shows(cycle) or any(branch.holds(cycle) for branch in self._too_deep)

    def _shows(self, cycle: Cycle) -> bool:
        return any(branch.holds(cycle) for branch in self.branches)

    def add(self, cycle: Cycle) -> None:
        """Follow the branch of a cycle on this line, unless it is known."""
        too_intricate = self.settings != DRAWING and turns(cycle) > FEW_TURNS
        if not too_intricate and self._simulated < _MOST_SIMULATED and not self.holds(cycle):
            self._simulated += 1
            self._enqueue(cycle)
            self._work_off()

    def _enqueue(self, guess: Cycle) -> None:
        axis = self.scan.axis
        cycle = held_at(replace(guess, free=(axis, LOG_PERIOD)), axis, guess.pars[axis])
        if cycle and extent(cycle) > 0.5 * extent(guess):
            depth = self.doublings if turns(cycle) > FEW_TURNS else 0
            self._queue.append((CyclePoint(cycle, floquet(self.dynamics.faces, cycle)), depth))

    def _is_done(self, start: CyclePoint) -> bool:
        if start.kind is None:
            return self.holds(start.cycle)
        return any(_same(start, other, within) for other, within in self._used)

    def _work_off(self) -> None:
        while self._queue:
            start, depth = self._queue.popleft()
            if self._is_done(start):
                continue
            self._used.append((start, SAME))
            if self.settings == DRAWING:
                done = len(self.branches)
                progress.report("Following cycles", done, done + len(self._queue) + 1)
            for branch in self._from(start) if len(self.branches) < _MOST_BRANCHES else [None]:
                if branch and len(branch.samples) > 1 and not _hugs_edge(branch):
                    self._keep(self._anchored(branch), depth, simulated=start.kind is None)
                elif not branch or any(end.unfinished for end in branch.ends):
                    self._unstarted.append(start)

    def _from(self, start: CyclePoint) -> Iterator[CycleBranch | None]:
        follower = BranchFollower(self.scan, self.settings, Budget(_BRANCH_BUDGET, self.budget), self._shows)
        if start.kind is None:
            yield follower.both_ways(start)
            return
        for first in switching.beside(self.dynamics, start):
            if first is None:
                yield None
            elif start.kind != BRANCH_POINT or start.invaders:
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
            distances = {hopf: np.abs(hopf.signature - last.signature).max() for hopf in self._hopf_points}
            if (
                branch.ends[side] == End.HOPF
                and last.kind != "hopf"
                and min(distances.values(), default=1) < 0.1
            ):
                hopf = min(distances, key=distances.__getitem__)
                self._used.append((hopf, SAME))
                samples.insert(len(samples) if side else 0, hopf)
        return replace(branch, samples=samples)

    def _keep(self, branch: CycleBranch, depth: int, *, simulated: bool) -> None:
        """Queue the branches that start on a branch, which is `depth` doublings deep, or in which it ends."""
        if simulated and End.PERIOD_DOUBLING in branch.ends:
            # If the user wants this many doublings, it is followed again from the cycle of half its period.
            self._too_deep.append(branch)
        else:
            self.branches.append(branch)
            for sample in branch.samples[1:-1]:
                if sample.kind == BRANCH_POINT:
                    self._queue.append((sample, depth))
                elif sample.kind == "period-doubling" and depth < self.doublings:
                    self._queue.append((sample, depth + 1))
        for side, end in enumerate(branch.ends):
            tip = branch.samples[-side]
            if end == End.PERIOD_DOUBLING and tip.kind is None:
                half = guesses.single_lap(tip.cycle, 2)
                self._enqueue(half)
                if not simulated:
                    self._used.append((replace(tip, cycle=half, kind="period-doubling"), 20 * SAME))
            elif end == End.BRANCH_POINT and tip.kind == BRANCH_POINT:
                survivors = guesses.without_rare(self.dynamics, tip.cycle)
                if survivors.frame.size > 1:
                    self._enqueue(survivors)

    def probe(self, level: float) -> Probe:
        """The attractors that the branches have at a scaled value of the parameter, ready to find more."""
        probe = Probe(
            AttractorMapper(self.dynamics, self.scan.positions([level])[0], self.scan.equilibria_at(level))
        )
        self.inform(probe)
        return probe

    def inform(self, probe: Probe) -> None:
        """Give a probe on this line the stable cycles of the branches that it has not had yet."""
        for branch in self.branches:
            if branch not in probe.sources:
                probe.explain(branch, branch.stable_at(probe.position[self.scan.axis]))

    def learn_from(self, probe: Probe) -> None:
        for fate in probe.unexplained:
            if fate.cycle:
                self.add(fate.cycle)

    def simulate_at(self, level: float, starts: int) -> None:
        probe = self.probe(level)
        probe.mapper.search(starts, thorough=False)
        self.scan.add(probe.mapper.new_sinks, certain=False)
        self.learn_from(probe)

    def events(self) -> Iterator[tuple[CyclePoint, CycleBranch]]:
        """Each special point of the cycles, once."""
        seen: list[CyclePoint] = []
        for branch in self.branches:
            for sample in branch.samples:
                reported = sample.kind not in (None, "hopf", switching.START)
                if reported and not any(_same(sample, other, SAME) for other in seen):
                    seen.append(sample)
                    yield sample, branch

    def cuts(self) -> Iterator[float]:
        """The scaled values of the parameter at which the set of cycles changes."""
        yield from (float(sample.cycle.pars[self.scan.axis]) for sample, _ in self.events())
        for branch in self.branches:
            for side, end in enumerate(branch.ends):
                if branch.stable[-side] and (end.unfinished or end in _UNMARKED_ENDS):
                    yield float(branch.levels[-side])
            yield from (float(branch.levels[i : i + 2].mean()) for i in branch.unexplained_changes)

    def find_gaps(self) -> Iterator[gaps.Gap]:
        yield from gaps.of_starts(self._unstarted)
        for branch in self.branches:
            yield from gaps.of_branch(branch)
        if self.settings == DRAWING:
            yield from gaps.of_points(sample for sample, _ in self.events())

    def report_gaps(self) -> None:
        gaps.warn_of(self.dynamics, self.find_gaps())

    @property
    def curves(self) -> list[Curve]:
        return [records.branch_record(self.dynamics, branch) for branch in self.branches]

    @property
    def points(self) -> list[Point]:
        return [records.event_record(self.dynamics, sample) for sample, _ in self.events()]


def _hugs_edge(branch: CycleBranch) -> bool:
    """Whether a branch starts on the window's edge and lies outside it."""
    return End.FAMILY not in branch.ends and bool(
        branch.levels.max() < 1e-8 or branch.levels.min() > 1 - 1e-8
    )


def _same(first: CyclePoint, second: CyclePoint, within: float) -> bool:
    """Whether two special points are one. `within` allows for how roughly they were located."""
    if first.kind != second.kind or np.abs(first.cycle.pars - second.cycle.pars)[:2].max() > within / 10:
        return False
    if first.kind == "hopf":
        return bool(np.abs(first.signature - second.signature).max() < 1e-6)
    return mismatch(first.cycle, second.cycle) < within


def _arrivals(line: CycleLine, edge: int) -> Iterator[Cycle]:
    """The cycles that enter at an edge from Hopf points beyond it, or that come back after leaving there."""
    dynamics = beyond(line.dynamics, edge)
    if dynamics is None:
        return
    scan = Scan(dynamics, 0, np.zeros(1))
    ends = [segment.z[-side] for segment in line.scan.segments for side in (0, 1)]
    if seeds := [z for z in ends if abs(line.dynamics.scaling.position(z)[0] - edge) < 1e-6]:
        scan.add(np.array(seeds), certain=False)
    outside = CycleLine(scan, 0, SCOUTING, Budget(_OUTSIDE_BUDGET))
    outside.from_hopf_points()
    for cycle in at_edge(line.branches, edge, dynamics):
        outside.add(cycle)
    yield from at_edge(outside.branches, 1 - edge, line.dynamics)


def _enclosed_equilibria(line: CycleLine) -> Array:
    """Those to which Newton's method leads from the cycles' means."""
    cycles = [sample.cycle for branch in line.branches for sample in branch.samples[2::12]]
    found = [
        line.dynamics.refine(c.position, [c.frame.z(c.quadrature @ c.orbit, c.position)]) for c in cycles
    ]
    return np.concatenate([np.empty((0, len(line.dynamics.field.base))), *found])


def cycles_along(scan: Scan, doublings: int) -> CycleLine:
    """The cycles of a diagram in one parameter. The scan gains any equilibria that they reveal."""
    line = CycleLine(scan, doublings)
    if scan.dynamics.field.size > 1:
        line.from_hopf_points()
        levels = [0.004, *(np.arange(10) + 0.5137) / 10, 0.996]
        for done, level in enumerate(levels):
            progress.report("Looking for other cycles", done, len(levels))
            line.simulate_at(level, 4)
        scan.add(_enclosed_equilibria(line), certain=False)
        line.from_hopf_points()
        for edge in (0, 1):
            for cycle in _arrivals(line, edge):
                line.add(cycle)
    return line
