"""Folds, Hopf points and crossings on a branch of equilibria: detected, polished and verified."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.defining_systems import DOUBLING, Condition, DefiningSystem, Sample
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.normal_forms import criticality
from pydstool_forest.dynamics.roots.continua import at_rest
from pydstool_forest.dynamics.stability import Spectrum, block_spectra
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.crossings import Crossing
from pydstool_forest.problems.equilibria.points import (
    NEAR_POINT,
    SpecialPoint,
    can_oscillate,
    hopf_system,
    kernel_at,
    lyapunov_at,
)
from pydstool_forest.problems.equilibria.segments import Vertex
from pydstool_forest.problems.locating import DEEP_DIP, zeros
from pydstool_forest.results.kinds import Kind

# In steps: how finely a zero is bracketed before Newton's polish supplies the remaining digits.
# A crossing is approached less closely, since the branch's own equations are singular there.
_BRACKET_TOLERANCE, _CROSSING_TOLERANCE = 1e-7, 1e-5
# Scaled distance: two tests have found the same point if it is this close, beyond its own error.
_SAME_MARK = 1e-8
# Scaled distance: the least error stated for a point that Newton's method could not polish.
_UNPOLISHED_ERROR = 1e-6
# The parameter's component of a unit tangent: below the first its sign is noise. Below the second for a
# whole step, the branch is upright and a fold on it counts only if it can be polished.
_SLOPE_NOISE, _NEARLY_UPRIGHT = 1e-11, 1e-7
# Caps the logarithm of a ratio of determinants, so that its exponential does not overflow.
_MAX_EXPONENT = 300.0
# A scaled state below this counts as absent. `NEAR_POINT` is tried next, for a crossing placed roughly.
_ABSENT_STATE = 1e-6
# Branches truly cross only if the perturbation that makes them do so is zero to Newton's tolerance.
_MAX_PERTURBATION = 1e-10
# Scaled distance along the branch: a Lyapunov coefficient that changes sign within it is zero.
_LYAPUNOV_OFFSET = 1e-11
# An eigenvalue on the axis is complex if its imaginary part is this many times what remains of its real part.
IMAGINARY_DOMINANCE = 100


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
                if dynamics.field.period and abs(value.imag) == math.pi:
                    self._add_doubling(place, block)
                elif value.imag:
                    self._add_hopf(place, block, abs(value.imag))
                elif block != self.system.states:
                    self._add_crossing(place, self._on_face(place, self.system.states, block))
                elif not self._marked(place, NEAR_POINT):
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
            if same and math.dist(mark.sample.y, sample.y) < _SAME_MARK + special.sample.error:
                return
        self.marks.append(Vertex(place, sample, special))

    def _polish(self, system: DefiningSystem, z: Array, auxiliary: float = 0.0) -> Sample | None:
        guess = system.y(z, auxiliary)
        found = system.solve(guess)
        return (
            found
            if found and math.dist(found.y[: len(system.slots)], guess[: len(system.slots)]) < NEAR_POINT
            else None
        )

    def _unpolished(self, system: DefiningSystem, place: float, auxiliary: float = 0.0) -> Sample:
        """For a point so degenerate that its defining system is singular: the zero as it was bracketed."""
        located = self.arc.at(place)
        y = system.y(self.system.z(located.y), auxiliary)
        linear = system.linearize(y)
        return located._replace(
            y=y,
            borders=linear[1] if linear else system.blank_borders(),
            error=max(located.error, _UNPOLISHED_ERROR),
        )

    def _find_folds(self) -> None:
        slopes = self.arc.tangents[:, -1]
        system = replace(self.system, kind=Condition.SINGULAR, block=self.system.states)
        for place in self._zeros(
            np.where(np.abs(slopes) > _SLOPE_NOISE, slopes, 0),
            lambda at: self.arc.at(at).tangent[-1],
            _BRACKET_TOLERANCE,
        ):
            # Along its side branch, a pitchfork looks like a fold.
            if self._marked(place, 3 * NEAR_POINT, Kind.PITCHFORK) or self._marked(
                place, 3 * NEAR_POINT, Kind.BRANCH_POINT
            ):
                continue
            sample = self._polish(system, self._z(place))
            upright = np.abs(slopes[int(place) : int(place) + 2]).max() < _NEARLY_UPRIGHT
            if not upright or (sample and at_rest(self.dynamics.scaling, system.z(sample.y))):
                sample = sample or self._unpolished(system, place)
                coefficients = kernel_at(self.dynamics, system, sample.y, sample.borders).fold_coefficients()
                self._mark(place, SpecialPoint(Kind.FOLD, system, sample, coefficients))

    def _find_crossings(self) -> None:
        typical = np.median([sample.log_determinant for sample in self.arc.samples])

        def determinant(sample: Sample) -> float:
            return sample.orientation * math.exp(min(_MAX_EXPONENT, sample.log_determinant - typical))

        values = np.array([determinant(sample) for sample in self.arc.samples])
        for place in self._zeros(values, lambda at: determinant(self.arc.at(at)), _CROSSING_TOLERANCE):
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
        for threshold in (_ABSENT_STATE, NEAR_POINT):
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
        return (system, sample) if sample and abs(sample.y[-1]) < _MAX_PERTURBATION else None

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
            if repeated or (closest > farthest / DEEP_DIP and np.ptp(real[:, rank]) < farthest):
                continue

            def value(place: float, rank: int = rank) -> complex:
                return complex(block_spectra(self.dynamics.faces, self._z(place)[None], [block])[0][0, rank])

            for place in self._zeros(real[:, rank], lambda at: value(at).real, _BRACKET_TOLERANCE):
                found = value(place)
                yield (
                    place,
                    found if abs(found.imag) > IMAGINARY_DOMINANCE * abs(found.real) else complex(found.real),
                )

    def _lyapunov(self, place: float, system: DefiningSystem, sample: Sample) -> float:
        """It is zero if it changes sign at the Hopf point, as where the damping of a centre passes zero."""
        y = sample.y + np.outer(
            [-_LYAPUNOV_OFFSET, 0, _LYAPUNOV_OFFSET], np.append(self.arc.at(place).tangent, 0.0)
        )
        before, value, after = lyapunov_at(self.dynamics, system, y, sample.borders)
        return float(value) if np.sign(before) == np.sign(after) else 0.0

    def _add_doubling(self, place: float, block: Support) -> None:
        if can_oscillate(self.dynamics, self.system.states, block):
            system = replace(self.system, kind=Condition.SINGULAR, block=block, shift=DOUBLING)
            sample = self._polish(system, self._z(place)) or self._unpolished(system, place)
            cubic = float(lyapunov_at(self.dynamics, system, sample.y, sample.borders))
            self._mark(
                place, SpecialPoint(Kind.PERIOD_DOUBLING, system, sample, {"c": cubic}, criticality(cubic))
            )

    def _add_hopf(self, place: float, block: Support, frequency: float) -> None:
        if not can_oscillate(self.dynamics, self.system.states, block):
            return
        system = hopf_system(self.system, block, self._z(place), frequency)
        auxiliary = system.auxiliary(frequency)
        sample = self._polish(system, self._z(place), auxiliary) or self._unpolished(system, place, auxiliary)
        if system.squared_frequency(sample.y) > 0:
            lyapunov = self._lyapunov(place, system, sample)
            names = ("angle", "c") if system.is_torus else ("frequency", "l1")
            coefficients = dict(zip(names, (float(system.frequency(sample.y)), lyapunov), strict=True))
            self._mark(place, SpecialPoint(Kind.HOPF, system, sample, coefficients, criticality(lyapunov)))
