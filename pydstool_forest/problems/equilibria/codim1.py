"""Folds, Hopf points and crossings on a branch of equilibria: detected, polished and verified."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem, Sample
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.normal_forms import criticality
from pydstool_forest.dynamics.roots.continua import at_rest
from pydstool_forest.dynamics.stability import Spectrum, block_spectra
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.crossings import Crossing
from pydstool_forest.problems.equilibria.points import (
    SpecialPoint,
    can_oscillate,
    hopf_system,
    kernel_at,
    lyapunov_at,
)
from pydstool_forest.problems.equilibria.segments import Vertex
from pydstool_forest.problems.locating import zeros
from pydstool_forest.results.kinds import Kind

# Newton's polish supplies the remaining digits.
_ROUGH = 1e-7
_NEAR = 1e-3


class BranchDetector:
    """Finds the special points of one arc. `departures` are equilibria on the branches that cross it."""

    def __init__(self, dynamics: DynamicalSystem, arc: Arc) -> None:
        self.dynamics, self.arc, self.system = dynamics, arc, arc.system
        self.blocks = dynamics.faces.blocks(arc.system.states)
        self.spectra = block_spectra(dynamics.faces, arc.system.z(arc.points), self.blocks)
        self.departures: list[Array] = []
        self.marks: list[Vertex] = []
        self._zeros = functools.partial(zeros, guesses=arc.detected_places)
        self._find_crossings()
        self._find_folds()
        for block, spectrum in zip(self.blocks, self.spectra, strict=True):
            for place, value in self._neutral_eigenvalues(block, spectrum):
                if value.imag:
                    self._add_hopf(place, block, abs(value.imag))
                elif block != self.system.states:
                    self._add_crossing(place, self._on_face(place, self.system.states, block))
                elif not self._marked(place, _NEAR):
                    # Without a regular crossing, two eigenvalues pass zero together, as under a symmetry.
                    self._add_crossing(place, self._with_face(place) or self._off_faces(place))

    def _z(self, place: float) -> Array:
        return self.system.z(self.arc.at(place).y)

    def _marked(self, place: float, within: float, kind: Kind | None = None) -> bool:
        y = self.arc.at(place).y
        marks = [mark for mark in self.marks if mark.special and kind in (None, mark.special.kind)]
        return any(math.dist(mark.sample.y, y) < within for mark in marks)

    def _mark(self, place: float, special: SpecialPoint) -> None:
        sample = self.arc.at(place)._replace(y=self.system.y(special.z))
        for mark in self.marks:
            same = mark.special and (mark.special.kind, mark.special.system.block) == (
                special.kind,
                special.system.block,
            )
            if same and math.dist(mark.sample.y, sample.y) < 1e-8 + special.sample.error:
                return
        self.marks.append(Vertex(place, sample, special))

    def _polish(self, system: DefiningSystem, z: Array, auxiliary: float = 0.0) -> Sample | None:
        guess = system.y(z, auxiliary)
        found = system.solve(guess)
        return (
            found
            if found and math.dist(found.y[: len(system.slots)], guess[: len(system.slots)]) < _NEAR
            else None
        )

    def _unpolished(self, system: DefiningSystem, place: float, auxiliary: float = 0.0) -> Sample:
        """For a point so degenerate that its defining system is singular: the zero as it was bracketed."""
        located = self.arc.at(place)
        y = system.y(self.system.z(located.y), auxiliary)
        linear = system.linearize(y)
        return located._replace(
            y=y, borders=linear[1] if linear else system.blank_borders(), error=max(located.error, 1e-6)
        )

    def _find_folds(self) -> None:
        slopes = self.arc.tangents[:, -1]
        system = replace(self.system, kind=Condition.SINGULAR, block=self.system.states)
        for place in self._zeros(
            np.where(np.abs(slopes) > 1e-11, slopes, 0), lambda at: self.arc.at(at).tangent[-1], _ROUGH
        ):
            # Along its side branch, a pitchfork looks like a fold.
            if self._marked(place, 3 * _NEAR, Kind.PITCHFORK) or self._marked(
                place, 3 * _NEAR, Kind.BRANCH_POINT
            ):
                continue
            sample = self._polish(system, self._z(place))
            upright = np.abs(slopes[int(place) : int(place) + 2]).max() < 1e-7
            if not upright or (sample and at_rest(self.dynamics.scaling, system.z(sample.y))):
                sample = sample or self._unpolished(system, place)
                coefficients = kernel_at(self.dynamics, system, sample.y, sample.borders).fold_coefficients()
                self._mark(place, SpecialPoint(Kind.FOLD, system, sample, coefficients))

    def _find_crossings(self) -> None:
        typical = np.median([sample.log_determinant for sample in self.arc.samples])

        def determinant(sample: Sample) -> float:
            return sample.orientation * math.exp(min(300.0, sample.log_determinant - typical))

        values = np.array([determinant(sample) for sample in self.arc.samples])
        for place in self._zeros(values, lambda at: determinant(self.arc.at(at)), 1e-5):
            self._add_crossing(place, self._with_face(place) or self._off_faces(place))

    def _on_face(self, place: float, face: Support, block: Support) -> tuple[DefiningSystem, Sample] | None:
        z = self._z(place)
        z[[state for state in self.system.states if state not in face]] = 0
        system = DefiningSystem(
            self.dynamics.scaling, Condition.SINGULAR, z, face, self.system.parameters, face, block
        )
        sample = self._polish(system, z)
        if sample is None and face == self.system.states:
            sample = self._unpolished(system, place)
        return (system, sample) if sample else None

    def _with_face(self, place: float) -> tuple[DefiningSystem, Sample] | None:
        """The crossing with a branch on a smaller face, if that is what lies here."""
        faces, states = self.dynamics.faces, self.system.states
        sizes = np.abs(self.arc.at(place).y[:-1])
        for threshold in (1e-6, _NEAR):
            face = faces.closure(
                s for s, size in zip(states, sizes, strict=True) if size > threshold or not faces.vanishing[s]
            )
            for block in faces.blocks(face) if face != states else ():
                if block != face and set(block) <= set(states):
                    found = self._on_face(place, face, block)
                    if found:
                        return found
        return None

    def _off_faces(self, place: float) -> tuple[DefiningSystem, Sample] | None:
        system = replace(self.system, kind=Condition.CROSSING, block=self.system.states)
        sample = self._polish(system, self._z(place))
        return (system, sample) if sample and abs(sample.y[-1]) < 1e-10 else None

    def _add_crossing(self, place: float, defined: tuple[DefiningSystem, Sample] | None) -> None:
        y = self.arc.at(place).y
        if self.arc.bounds.undefined_at_bound(y):
            return
        if not defined and (
            self.arc.near_stuck_end(y) or not at_rest(self.dynamics.scaling, self.system.z(y))
        ):
            return
        singular = replace(self.system, kind=Condition.SINGULAR, block=self.system.states)
        system, sample = defined or (singular, self._unpolished(singular, place))
        crossing = Crossing(self.dynamics, system, system.z(sample.y), self.system.parameters[0])
        if crossing.in_domain:
            self._mark(place, SpecialPoint(crossing.kind() if defined else Kind.BRANCH_POINT, system, sample))
            if self.arc.bounds.holds(self.system.y(system.z(sample.y))):
                self.departures += crossing.departures(self.arc.bounds.low[-1], self.arc.bounds.high[-1])

    def _neutral_eigenvalues(self, block: Support, spectrum: Spectrum) -> Iterator[tuple[float, complex]]:
        """Sorted real parts are continuous and, unlike sums of eigenvalues, ignore neutral saddles."""
        real = spectrum.real
        for rank in range(len(block)):
            closest, farthest = np.abs(real[:, rank]).min(), np.abs(real[:, rank]).max()
            repeated = rank and np.array_equal(real[:, rank], real[:, rank - 1])
            if repeated or (closest > farthest / 1.5 and np.ptp(real[:, rank]) < farthest):
                continue

            def value(place: float, rank: int = rank) -> complex:
                return complex(block_spectra(self.dynamics.faces, self._z(place)[None], [block])[0][0, rank])

            for place in self._zeros(real[:, rank], lambda at: value(at).real, _ROUGH):
                found = value(place)
                yield place, found if abs(found.imag) > 100 * abs(found.real) else complex(found.real)

    def _lyapunov(self, place: float, system: DefiningSystem, sample: Sample) -> float:
        """It is zero if it changes sign at the Hopf point, as where the damping of a centre passes zero."""
        y = sample.y + np.outer([-1e-11, 0, 1e-11], np.append(self.arc.at(place).tangent, 0.0))
        before, value, after = lyapunov_at(self.dynamics, system, y, sample.borders)
        return float(value) if np.sign(before) == np.sign(after) else 0.0

    def _add_hopf(self, place: float, block: Support, frequency: float) -> None:
        if not can_oscillate(self.dynamics, self.system.states, block):
            return
        system = hopf_system(self.system, block, self._z(place), frequency)
        sample = self._polish(system, self._z(place), frequency**2) or self._unpolished(
            system, place, frequency**2
        )
        if system.squared_frequency(sample.y) > 0:
            lyapunov = self._lyapunov(place, system, sample)
            coefficients = {"frequency": float(system.frequency(sample.y)), "l1": lyapunov}
            self._mark(place, SpecialPoint(Kind.HOPF, system, sample, coefficients, criticality(lyapunov)))
