"""The attractors at one position in the window, and which of them an orbit reaches."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from pydstool_forest.attractors import classification, starts
from pydstool_forest.attractors.matching import SAME_EQUILIBRIUM, same
from pydstool_forest.attractors.periodicity import CycleFinder
from pydstool_forest.attractors.recurrence import ON_CYCLE
from pydstool_forest.dynamics.simulator.flow import Flow, Run
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import Cycle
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
_TRANSIENT_STEPS = (12000,) * 4
# Distances in scaled states: an orbit that moves less has stopped, one this near a sink will not leave it,
# and within the last the flow is taken to be that of the equilibrium's Jacobian.
_AT_REST, _CAPTURED, _LINEAR = 1e-7, 1e-5, 0.02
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
        self._unstable: list[Array] = []
        self._centres: list[Array] = []
        self._loop: InvariantSet | None = None
        self._cycle_finder = CycleFinder(dynamics, self.position)
        self._sinks: list[tuple[InvariantSet, Array, float]] = []
        for z in equilibria:
            self._add_equilibrium(z)
        self._given = len(self._sinks)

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
        if leading == 0 and values[0].imag:
            self._centres.append(place)
        if leading >= 0:
            self._unstable.append(z)
            return NoAttractor.UNDECIDED
        self.attractors.append(InvariantSet(sink_record(dynamics, z), z[None, : dynamics.field.size]))
        self._sinks.append((self.attractors[-1], place, float(leading)))
        return self.attractors[-1]

    def add(self, found: InvariantSet) -> InvariantSet:
        """Take an attractor as known. One that has been solved for replaces one that was only simulated."""
        for index, known in enumerate(self.attractors):
            if same(self.dynamics, known.record, found.record):
                self.attractors[index] = found if found.solution and not known.solution else known
                return self.attractors[index]
        self.attractors.append(found)
        return found

    def search(self, count: int = 12, *, thorough: bool = True) -> list[InvariantSet]:
        """Start beside unstable equilibria and at about `count` random states."""
        dynamics = self.dynamics
        if dynamics.field.size > 1:
            inner, outer = starts.random_states(dynamics, self.position, (count + 1) // 2)
            for state in [*starts.departures(dynamics, self._unstable, 2 + 2 * count), *inner]:
                # Two orbits that do not settle show that the others would cost much and tell little.
                self.settle(starts.perturbed(dynamics, state), thorough=thorough and self.undecided < 2)
            for state in outer:
                self.settle(starts.perturbed(dynamics, state), thorough=False)
        return self.attractors

    def settle(self, state: Array, *, thorough: bool = True) -> Fate:
        """Where the orbit from a state, in the user's units, ends; unless `thorough`, if it does so soon."""
        frame = guesses.frame_at(self.dynamics, self.dynamics.faces.support_of(state), state)
        if not frame.size:
            return self._at_rest(frame.z(np.empty(0), self.position))
        flow, runs = Flow(frame, self.position, frame.coordinates(state)), []
        for steps in _QUICK_STEPS + _MORE_STEPS * thorough:
            runs.append(flow.run(steps))
            if fate := self._on_loop(runs) or self._recognized(runs[-1]):
                return fate
            if flow.stiff and classification.runs_away(runs[-1]):
                return NoAttractor.ESCAPE
        return self._classified(flow, runs[-1]) if thorough else NoAttractor.UNDECIDED

    def _on_loop(self, runs: list[Run]) -> Fate | None:
        record = classification.on_heteroclinic_loop(self.dynamics, runs)
        if record and self._loop is None:
            self._loop = InvariantSet(record, runs[-2].states)
            self.attractors.append(self._loop)
        return self._loop if record else None

    def _recognized(self, run: Run, *, closing: bool = True) -> Fate | None:
        if run.failed:
            return NoAttractor.UNDECIDED if self._has_crept_to_rest(run) else NoAttractor.ESCAPE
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
        if len(path) < _FEWEST_SAMPLES or np.ptp(path[half:], axis=0).max() < _AT_REST:
            return None if rising else self._at_rest(frame.z(run.points[-1], self.position))
        for fate in self.attractors:
            if fate.record.kind != Kind.EQUILIBRIUM and self._lies_on(fate, run.states[half:]):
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
        dynamics, states = self.dynamics, z[: self.dynamics.field.size]
        slack = _CAPTURED * dynamics.scaling.scale[: dynamics.field.size]
        if (states < dynamics.field.low - slack).any() or (states > dynamics.field.high + slack).any():
            return NoAttractor.ESCAPE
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
            fate = (
                NoAttractor.ESCAPE if cycle.leaves_domain else self.add(invariant_set(self.dynamics, cycle))
            )
            if drawn:
                return fate
        return None

    def _classified(self, flow: Flow, run: Run, *, patient: bool = True) -> Fate:
        """The fate of an orbit that has reached no equilibrium and no cycle that AUTO confirms."""
        exponent = None
        if not flow.stiff and run.frame.size > 2:
            run, exponent = flow.run_with_exponent(_MORE_STEPS[-1])
            if fate := self._recognized(run):
                return fate
        path = self.dynamics.scaling.scaled(run.states, self.dynamics.faces.whole)
        if run.frame.margin(run.points[len(path) // 2 :]) < -_DOMAIN_SLACK or classification.drift(path) > 0:
            return NoAttractor.ESCAPE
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
            for steps in _TRANSIENT_STEPS:
                if fate := self._recognized(run := flow.run(steps)):
                    return fate
            return self._classified(flow, run, patient=False)
        if verdict.record is None:
            self.undecided += not verdict.neutral and not classification.drift(path)
            return NoAttractor.CLOSED if verdict.neutral else NoAttractor.UNDECIDED
        for fate in self.attractors:
            if same(self.dynamics, fate.record, verdict.record):
                return fate
        for steps in _TRANSIENT_STEPS if verdict.chaotic and self.attractors else ():
            if fate := self._recognized(flow.run(steps), closing=False):
                return fate
        self.attractors.append(InvariantSet(verdict.record, verdict.path))
        return self.attractors[-1]
