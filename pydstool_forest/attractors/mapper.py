"""The attractors at one position in the window, and which of them an orbit reaches."""

import math
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from pydstool_forest.attractors import boundary, classification, rotation, starts
from pydstool_forest.attractors.classification import escape_of
from pydstool_forest.attractors.matching import SAME_EQUILIBRIUM, coincide, same
from pydstool_forest.attractors.periodicity import CycleFinder
from pydstool_forest.attractors.recurrence import ON_CYCLE
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.centre_manifold import growth_sign
from pydstool_forest.dynamics.roots.scales import BEYOND
from pydstool_forest.dynamics.simulator.flow import AT_REST, Flow, Run
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.errors import NUMERICAL_ERRORS, ForestError
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.measures import ranges
from pydstool_forest.problems.cycles.records import invariant_set
from pydstool_forest.problems.equilibria.records import sink_record
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.kinds import Kind

# The integrator's steps in successive runs. They grow, so that an orbit that settles soon costs little.
_QUICK_STEPS, _MORE_STEPS = (80, 200, 500, 1200), (2500, 6000)
# Transient chaos can last long before it ends on another attractor.
_TRANSIENT_RUNS, _TRANSIENT_STEPS = 4, 12000
TRANSIENT = _TRANSIENT_RUNS * _TRANSIENT_STEPS
# After a wait at a saddle, this many runs of so many steps go from saddle to saddle, if the orbit does.
_PASSAGES, _PASSAGE_STEPS = 30, 150
# An orbit that has waited less often may yet give a run that holds a whole lap, which AUTO can confirm.
_LEAST_PASSAGES = 5
# The operations that one position may take, after which its orbits get only the quick runs.
_POSITION_BUDGET = 1.5e9
# Distances in scaled states: an orbit this near a sink will not leave it, and within the second the flow is
# taken to be that of the equilibrium's Jacobian.
_CAPTURED, _LINEAR = 1e-5, 0.02
# In scaled states: a run that fails this near an equilibrium has not escaped. The approach may be slow.
_BY_EQUILIBRIUM = 1e-3
# Relative to a state's scale: the integrator's error may take an orbit this far out of the domain.
_DOMAIN_SLACK = 1e-6
# A rise of a state's logarithm over half a run that is more than the integrator's error.
_RISING = 1e-3
# Relative to the size of an orbit. It is wider than for a cycle, since a run leaves gaps in such a set.
_ON_IRREGULAR = 1.5e-2
# In samples: a run that ends with fewer had nothing to resolve, and only a long one shows its full ranges.
_FEWEST_SAMPLES, _LONG_RUN = 16, 1500


class NoAttractor(Enum):
    ESCAPE = auto()
    """The orbit goes to infinity, into a singularity or out of the domain."""
    CLOSED = auto()
    """It is one of the closed orbits around a centre."""
    UNDECIDED = auto()


Fate = InvariantSet | NoAttractor


class AttractorMapper:
    """`position` holds the scaled parameters and `equilibria` the vectors z of those known there."""

    def __init__(
        self, dynamics: DynamicalSystem, position: Array, equilibria: Sequence[Array] | Array
    ) -> None:
        self.dynamics, self.position = dynamics, np.asarray(position, dtype=float)
        self.equilibria = list(equilibria)
        self.attractors: list[InvariantSet] = []
        self.undecided = 0
        """How many orbits settled nowhere, other than closed ones around a centre."""
        self.closed = 0
        self.escapes: list[str] = []
        """Where each orbit that escaped went, in words."""
        self.patience, self.longest = dynamics.settings.effort, 0
        """A factor on the time that transients get, and the most steps that an orbit has needed to settle."""
        self._budget = Budget(_POSITION_BUDGET * dynamics.settings.effort, dynamics.simulation)
        self._unstable: list[Array] = []
        self._centres: list[Array] = []
        self._cycle_finder = CycleFinder(dynamics, self.position, self._budget)
        self._sinks: list[tuple[InvariantSet, Array, float]] = []
        for z in equilibria:
            self._add_equilibrium(z)
        self._given = len(self._sinks)
        places = [np.abs(dynamics.scaling.scaled(z, dynamics.faces.whole)) for z in equilibria]
        self._reach = np.max([dynamics.scaling.far - BEYOND, *places], axis=0)

    @property
    def new_sinks(self) -> Array:
        """The vectors z of the stable equilibria that only simulation has found."""
        found = self.dynamics.scaling.at(np.tile(self.position, (len(self._sinks) - self._given, 1)))
        for z, (fate, _, _) in zip(found, self._sinks[self._given :], strict=True):
            z[: self.dynamics.field.size] = fate.path[0]
        return found

    def _add_equilibrium(self, z: Array) -> Fate:
        dynamics, place = self.dynamics, self.dynamics.scaling.scaled(z, self.dynamics.faces.whole)
        for fate, other, _ in self._sinks:
            if np.abs(place - other).max() < SAME_EQUILIBRIUM:
                return fate
        values = eigenvalues(dynamics.faces, dynamics.pinned(z))
        leading = values[0].real
        sign = np.sign(leading) or growth_sign(dynamics, z)
        if sign == 0 and values[0].imag:
            self._centres.append(place)
        if sign >= 0:
            self._unstable.append(z)
            return NoAttractor.UNDECIDED
        self.attractors.append(InvariantSet(sink_record(dynamics, z), z[None, : dynamics.field.size]))
        self._sinks.append((self.attractors[-1], place, float(leading)))
        return self.attractors[-1]

    def add(self, found: InvariantSet) -> InvariantSet:
        """Take an attractor as known. One that has been solved for replaces one that was only simulated."""
        for index, known in enumerate(self.attractors):
            if same(self.dynamics, known.record, found.record) or coincide(self.dynamics, known, found):
                self.attractors[index] = found if found.solution and not known.solution else known
                return self.attractors[index]
        self.attractors.append(found)
        return found

    def search(self, count: int = 12, *, thorough: bool = True) -> list[InvariantSet]:
        """Start beside unstable equilibria and at about `count` random states."""
        dynamics = self.dynamics
        if dynamics.can_move or not self.attractors:
            inner, outer = starts.random_states(dynamics, self.position, (count + 1) // 2)
            for state in [*starts.departures(dynamics, self._unstable, 2 + 2 * count), *inner]:
                # Two orbits that do not settle show that the others would cost much and tell little.
                self.settle(starts.perturbed(dynamics, state), thorough=thorough and self.undecided < 2)
            self.search_corners()
            for state in outer:
                self.settle(starts.perturbed(dynamics, state), thorough=False)
        return self.attractors

    def search_corners(self) -> None:
        for state in starts.beside_singular_corners(self.dynamics, self.position):
            self.settle(state)

    def settle(self, state: Array, *, thorough: bool = True) -> Fate:
        """Where the orbit from a state, in the user's units, ends; unless `thorough`, if it does so soon."""
        scaling = self.dynamics.scaling
        state = scaling.feasible(scaling.placed(state[None], self.position))[0, : len(state)]
        try:
            fate = self._fate(state, thorough=thorough)
        except NUMERICAL_ERRORS as error:
            if isinstance(error, ForestError):
                raise
            self.undecided += 1
            return NoAttractor.UNDECIDED
        self.closed += fate == NoAttractor.CLOSED
        return fate

    def _fate(self, state: Array, *, thorough: bool) -> Fate:
        frame = guesses.frame_at(self.dynamics, self.dynamics.faces.support_of(state), state)
        z = frame.z(frame.coordinates(state), self.position)
        if not frame.size or np.isnan(self.dynamics.field.rates(z)).any():
            return self._at_rest(z)
        flow, runs = Flow(frame, self.position, frame.coordinates(state), self._budget), []
        patient = thorough and not self._budget.spent
        plan, passages = deque(_QUICK_STEPS + _MORE_STEPS * patient), 0
        while plan:
            runs.append(flow.run(plan.popleft()))
            if fate := self._on_loop(runs) or self._recognized(flow, runs[-1]):
                self.longest = max(self.longest, flow.steps)
                return fate
            if flow.stiff and classification.runs_away(frame.visible(runs[-1].points), self._reach):
                return self._escaped(runs[-1])
            passages += flow.waited
            if passages >= _LEAST_PASSAGES and (
                cycle := boundary.long_cycle(self.dynamics, self.position, runs)
            ):
                return self.add(cycle)
            if flow.waited and passages <= _PASSAGES:
                plan.appendleft(_PASSAGE_STEPS)
        if patient:
            return self._classified(flow, runs[-1])
        self.undecided += thorough
        return NoAttractor.UNDECIDED

    def _on_loop(self, runs: list[Run]) -> Fate | None:
        found = boundary.heteroclinic_loop(self.dynamics, self.position, runs)
        return self.add(found) if found else None

    def _escaped(self, run: Run) -> Fate:
        self.escapes.append(escape_of(self.dynamics, run.states[-1], self._reach))
        return NoAttractor.ESCAPE

    def _recognized(self, flow: Flow, run: Run, *, closing: bool = True) -> Fate | None:
        if run.failed:
            return NoAttractor.UNDECIDED if self._has_crept_to_rest(run) else self._escaped(run)
        if rotation.winds(run):
            found = rotation.rotation(self.dynamics, flow, run)
            return (
                self.add(found) if isinstance(found, InvariantSet) else NoAttractor.CLOSED if found else None
            )
        frame, half = run.frame, len(run.times) // 2
        path = self.dynamics.scaling.scaled(run.states, self.dynamics.faces.whole)
        for fate, place, leading in self._sinks:
            distances = np.abs(path - place).max(axis=1)
            early, late = distances[:half].max(initial=0), distances[half:].max()
            as_linear = late < early * np.exp(0.5 * leading * run.times[half]) and late < _LINEAR
            if distances[-1] < _CAPTURED or (as_linear and late < 0.9 * early):
                return fate
        # The logarithm of a rare state may be rising while nothing seems to move.
        rising = (run.points[-1] - run.points[half])[frame.logarithmic].max(initial=0) > _RISING
        if len(path) < _FEWEST_SAMPLES or np.ptp(path[half:], axis=0).max() < AT_REST:
            z = frame.z(run.points[-1], self.position)
            return None if rising or boundary.may_return(self.dynamics, run, z) else self._at_rest(z)
        for fate in self.attractors:
            if fate.record.kind in (Kind.CYCLE, Kind.IRREGULAR) and self._lies_on(fate, run.states[half:]):
                return fate
        return self._on_closed_orbit(run) if closing and frame.size > 1 else None

    def _has_crept_to_rest(self, run: Run) -> bool:
        """The integrators also give up at enormous times, beside an equilibrium that is not a sink."""
        scaling, whole = self.dynamics.scaling, self.dynamics.faces.whole
        last = scaling.scaled(run.states[-1:], whole)
        return any(
            len(last) and np.abs(scaling.scaled(z, whole) - last).max() < _BY_EQUILIBRIUM
            for z in self._unstable
        )

    def _at_rest(self, z: Array) -> Fate:
        dynamics = self.dynamics
        z = dynamics.scaling.wrapped(z)
        states, slack = z[: dynamics.field.size], _CAPTURED * dynamics.scaling.scale[: dynamics.field.size]
        if (states < dynamics.field.low - slack).any() or (states > dynamics.field.high + slack).any():
            self.escapes.append(escape_of(dynamics, states, self._reach))
            return NoAttractor.ESCAPE
        if singular := boundary.singular_point(dynamics, z):
            return self.add(singular)
        found = dynamics.refine(self.position, [dynamics.on_faces(z)])
        return self._add_equilibrium(found[0]) if len(found) else NoAttractor.UNDECIDED

    def _lies_on(self, fate: InvariantSet, states: Array) -> bool:
        sizes = ranges(self.dynamics.scaling, fate.path)
        own, points = fate.path / sizes, states / sizes
        within = (points.min(axis=0) > own.min(axis=0) - 0.1) & (points.max(axis=0) < own.max(axis=0) + 0.1)
        if np.ptp(points, axis=0).max() < 0.5 or not within.all():
            return False
        gaps = np.abs([points.min(axis=0) - own.min(axis=0), points.max(axis=0) - own.max(axis=0)])
        if fate.record.kind == Kind.IRREGULAR and gaps.max() < ON_CYCLE and len(points) > _LONG_RUN:
            return True
        distances = distances_to(own, points[:: max(1, len(points) // 16)])
        return bool(
            distances.max() < ON_CYCLE
            if fate.record.kind == Kind.CYCLE
            else np.median(distances) < _ON_IRREGULAR
        )

    def _on_closed_orbit(self, run: Run) -> Fate | None:
        known = [fate.solution for fate in self.attractors if isinstance(fate.solution, Cycle)]
        for cycle, drawn in self._cycle_finder.closed_orbits(run, known):
            if cycle is None:
                return NoAttractor.CLOSED
            fate = None if cycle.leaves_domain else self.add(invariant_set(self.dynamics, cycle))
            if drawn:
                return fate or self._escaped(run)
        return None

    def _classified(self, flow: Flow, run: Run, *, patient: bool = True) -> Fate:
        """The fate of an orbit that has reached no equilibrium and no cycle that AUTO confirms."""
        exponent = None
        if not flow.stiff and run.frame.size > 2:
            run, exponent = flow.run_with_exponent(_MORE_STEPS[-1])
            if fate := self._recognized(flow, run):
                return fate
        path = self.dynamics.scaling.scaled(run.states, self.dynamics.faces.whole)
        if rotation.winds(run) and run.frame.size > 2:
            return self.add(rotation.irregular_rotation(self.dynamics, flow, run, exponent))
        drift = classification.drift(path, self._reach)
        if run.frame.margin(run.points[len(path) // 2 :]) < -_DOMAIN_SLACK or drift > 0:
            return self._escaped(run)
        for fate, place, _ in self._sinks:
            if classification.approaches(path, place):
                return fate
        verdict = classification.verdict(self.dynamics, flow, run, exponent)
        if (
            verdict.record
            and verdict.record.period
            and self._cycle_finder.lingers(run.states, verdict.record.period)
        ):
            verdict = classification.Verdict(None, run.states)
        if verdict.record is None and any(np.abs(path - place).max() < _LINEAR for place in self._centres):
            return NoAttractor.CLOSED
        if verdict.record is None and not verdict.neutral and patient and not flow.stiff:
            return self._after_transient(flow, closing=True) or self._classified(
                flow, flow.run(_MORE_STEPS[-1]), patient=False
            )
        if verdict.record is None:
            self.undecided += not verdict.neutral and not drift
            return NoAttractor.CLOSED if verdict.neutral else NoAttractor.UNDECIDED
        for fate in self.attractors:
            if same(self.dynamics, fate.record, verdict.record):
                return fate
        if verdict.chaotic and self.attractors and (later := self._after_transient(flow, closing=False)):
            return later
        return self.add(InvariantSet(verdict.record, verdict.path))

    def _after_transient(self, flow: Flow, *, closing: bool) -> Fate | None:
        for _ in range(math.ceil(_TRANSIENT_RUNS * self.patience)):
            if fate := self._recognized(flow, flow.run(_TRANSIENT_STEPS), closing=closing):
                self.longest = max(self.longest, flow.steps)
                return fate
        return None
