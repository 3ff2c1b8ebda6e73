"""Points of codimension two on a curve of folds, Hopf points or crossings."""

import cmath
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem, Sample
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.roots.continua import on_continuum
from pydstool_forest.dynamics.stability import Spectrum, block_spectra
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.codim1 import IMAGINARY_DOMINANCE
from pydstool_forest.problems.equilibria.points import (
    NEAR_POINT,
    SpecialPoint,
    can_oscillate,
    face_of,
    hopf_system,
    kernel_at,
    lyapunov_at,
)
from pydstool_forest.problems.equilibria.segments import Vertex
from pydstool_forest.problems.locating import zero_between, zeros
from pydstool_forest.results.kinds import RESONANCES, Kind

# What the vanishing of its normal form's coefficient makes of a point on each kind of curve.
_DEGENERATE = {
    Kind.FOLD: Kind.CUSP,
    Kind.HOPF: Kind.GENERALIZED_HOPF,
    Kind.TRANSCRITICAL: Kind.FOLD_TRANSCRITICAL,
    Kind.PITCHFORK: Kind.DEGENERATE_PITCHFORK,
    Kind.PERIOD_DOUBLING: Kind.GENERALIZED_DOUBLING,
}
# On a curve of a map, the points at which a multiplier -1 meets another on the unit circle: 1, -1 or a pair.
_WITH_FLIP = (Kind.FOLD_FLIP, Kind.RESONANCE_2, Kind.FLIP_TORUS)
# In steps: half the width of a secant that spans the stretch over which a coefficient counts as zero.
_SECANT = 1e-4
# The entries of the Jacobians that are worked on at once, to bound the memory.
_BATCH_ENTRIES = 200_000
# In scaled states: this near to a bound is on it, to Newton's tolerance with room to spare. The second is
# for a face at a double zero, where the Hopf system is singular and less accurate.
_ON_BOUND, _ON_FACE = 1e-8, 1e-5
# As a share of the way to the next sample: where a coefficient is read beside its pole, to be finite.
_POLE_OFFSET = 1e-3
# In steps: a coefficient that cancels to nine digits is taken for zero, so its zero is no more certain.
_CANCELLATION_ERROR = 1e-9
# Scaled distance: marks this close are one zero, which two tests have found.
_SAME_MARK = 1e-9
# As a share of its size at the samples around: below this the parameters' effect on a fold has vanished.
_VANISHED_EFFECT = 1e-2
# As shares of the eigenvalue's size at the sample before: an imaginary part below the first is a double zero
# split by rounding, and a frequency below the second belongs to a Bogdanov-Takens point, not a zero-Hopf one.
_LEAST_IMAGINARY, _LEAST_FREQUENCY = 1e-3, 1e-4
# Scaled errors added at a double zero. Across two blocks each eigenvalue is simple and well placed; within
# one, rounding moves the pair by about its square root.
_TWO_BLOCK_ERROR, _ONE_BLOCK_ERROR = 1e-12, 1e-7


def other_eigenvalues(
    dynamics: DynamicalSystem, system: DefiningSystem, points: Array
) -> dict[Support, Spectrum]:
    """For each block, its eigenvalues at `points` but for those that the system holds neutral."""
    blocks = dynamics.faces.blocks(face_of(system))
    spectra = dict(zip(blocks, block_spectra(dynamics.faces, system.z(points), blocks), strict=True))
    held: list[Spectrum] = [np.full(len(points), 1j * np.pi * bool(system.shift))] if system.block else []
    if system.is_torus:
        angle = np.array([cmath.acos(1 - system.squared_frequency(y)) for y in points])
        held = [1j * angle, -1j * angle]
    elif system.kind == Condition.HOPF:
        root = np.array([cmath.sqrt(-system.squared_frequency(y)) for y in points])
        held = [root, -root]
    for value in held:
        values = spectra[system.block]
        kept = np.arange(values.shape[1]) != np.abs(values - value[:, None]).argmin(axis=1, keepdims=True)
        spectra[system.block] = values[kept].reshape(len(points), -1)
    return spectra


def coefficients_at(
    dynamics: DynamicalSystem, kind: Kind, system: DefiningSystem, samples: Sequence[Sample]
) -> Array:
    """The leading coefficient of the normal form, up to a factor. But on a fold, negative means smooth."""
    y, borders = np.array([sample.y for sample in samples]), np.array([sample.borders for sample in samples])
    if kind in (Kind.HOPF, Kind.PERIOD_DOUBLING):
        return lyapunov_at(dynamics, system, y, borders)
    kernel = kernel_at(dynamics, system, y, borders)
    if kind == Kind.PITCHFORK:
        return kernel.cubic()
    if kind == Kind.FOLD:
        return kernel.quadratic()
    overlap = (kernel.left * kernel.right).sum(axis=1)
    inward = (_inward(dynamics, kernel.expansion.states, system, y) * kernel.right).sum(axis=1)
    return np.asarray(kernel.quadratic() * np.copysign(1, overlap) * np.copysign(1, inward))


def _inward(dynamics: DynamicalSystem, states: Support, system: DefiningSystem, y: Array) -> Array:
    """For each state, +1 or -1 toward the domain if the equilibrium lies on a bound, and otherwise 0."""
    scaling = dynamics.scaling
    scaled = scaling.scaled(system.z(y), states)
    at_top = np.abs(scaled - scaling.scaled(dynamics.field.high, states)) < _ON_BOUND
    at_bottom = np.abs(scaled - scaling.scaled(dynamics.field.low, states)) < _ON_BOUND
    return np.where(at_top, -1.0, at_bottom | ~np.isin(states, face_of(system)))


def takens_point(dynamics: DynamicalSystem, system: DefiningSystem, z: Array) -> SpecialPoint | None:
    """The Bogdanov-Takens point near z: the Hopf system's solution with the frequency held at zero."""
    hopf = hopf_system(system, system.block, z, 0.0)
    guess = hopf.y(z)
    sample = hopf.solve(guess, np.eye(len(guess))[-1])
    if sample is None or math.dist(sample.y, guess) > NEAR_POINT:
        return None
    if hopf.is_torus:
        return SpecialPoint(Kind.BOGDANOV_TAKENS, hopf, sample)
    return SpecialPoint(
        Kind.BOGDANOV_TAKENS,
        hopf,
        sample,
        kernel_at(dynamics, hopf, sample.y, sample.borders).takens_coefficients(),
    )


class LocusDetector:
    """Finds the special points on a curve of the given kind."""

    def __init__(self, dynamics: DynamicalSystem, kind: Kind, arc: Arc) -> None:
        self.dynamics, self.kind, self.arc, self.system = dynamics, kind, arc, arc.system
        self.marks: list[Vertex] = []
        self._zeros = functools.partial(zeros, guesses=arc.detected_places)
        self.coefficients = np.full(len(arc.samples), np.nan)
        if kind not in _DEGENERATE:
            return
        batch = 1 + _BATCH_ENTRIES // dynamics.field.size**2
        for start in range(0, len(arc.samples), batch):
            part = slice(start, start + batch)
            self.coefficients[part] = coefficients_at(dynamics, kind, self.system, arc.samples[part])
        for place in self._zeros(self.coefficients, lambda at: self._coefficient(arc.at(at))):
            self._add_degenerate(self._centred(place))
        for block, spectrum in self._spectra.items():
            for rank, real in enumerate(spectrum.real.T):
                if not (rank and np.array_equal(real, spectrum.real[:, rank - 1])):
                    self._find_neutral(block, rank, real)
        for order in (2, 3, 4) if self.system.is_torus else ():
            self._find_resonance(order)
        if kind == Kind.HOPF:
            for place in self._zeros(arc.points[:, -1], lambda at: arc.at(at).y[-1]):
                self._add_double_zero(place, self.system.block)
                self._search_beside_pole(place)
            for place in [
                mark.place for mark in self.marks if mark.special and mark.special.kind == Kind.ZERO_HOPF
            ]:
                self._search_beside_pole(place)

    @functools.cached_property
    def _spectra(self) -> dict[Support, Spectrum]:
        return other_eigenvalues(self.dynamics, self.system, self.arc.points)

    @property
    def stable(self) -> NDArray[np.bool_]:
        """For each sample, whether all eigenvalues but the neutral ones have negative real parts."""
        return np.asarray(
            np.all([(values.real < 0).all(axis=1) for values in self._spectra.values()], axis=0)
        )

    def _find_resonance(self, order: int) -> None:
        def excess(sample: Sample) -> float:
            return self.system.squared_frequency(sample.y) - self.system.auxiliary(math.tau / order)

        values = np.array([excess(sample) for sample in self.arc.samples])
        for place in self._zeros(values, lambda at: excess(self.arc.at(at))):
            self._mark(place, SpecialPoint(RESONANCES[order], self.system, self._located(place, excess)))

    def _with_flip(self, other: complex) -> Kind | None:
        """The kind of point at which a further multiplier has this logarithm, if it or the held one is -1."""
        flips = abs(other.imag) > math.pi - _LEAST_IMAGINARY
        if self.system.shift:
            return _WITH_FLIP[1 if flips else 2 * (abs(other.imag) > _LEAST_IMAGINARY)]
        return _WITH_FLIP[2 * self.system.is_torus] if flips and self.dynamics.field.period else None

    def _search_beside_pole(self, pole: float) -> None:
        """A zero eigenvalue is a pole of the Lyapunov coefficient, which hides a zero in that step."""
        for end in {math.floor(pole), math.ceil(pole)} - {pole}:
            near = pole + _POLE_OFFSET * (end - pole)
            at_end, at_near = self.coefficients[end], self._coefficient(self.arc.at(near))
            if at_end * at_near < 0:
                place = zero_between(
                    lambda at: self._coefficient(self.arc.at(at)), end, near, at_end, at_near
                )
                if place is not None:
                    self._add_degenerate(self._centred(place))

    def _coefficient(self, sample: Sample) -> float:
        return float(coefficients_at(self.dynamics, self.kind, self.system, [sample])[0])

    def _centred(self, place: float) -> float:
        """A coefficient counts as zero over a tiny stretch. A secant across it finds the true zero."""
        if not _SECANT < place < len(self.arc.lengths) - _SECANT or self._coefficient(self.arc.at(place)):
            return place
        before, after = (self._coefficient(self.arc.at(place + side * _SECANT)) for side in (-1, 1))
        return place + _SECANT * (before + after) / (before - after) if before * after < 0 else place

    def _located(self, place: float, function: Callable[[Sample], float]) -> Sample:
        """The sample at a zero of `function`, with an error from the value that remains and the slope."""
        sample, index = self.arc.at(place), min(int(place), len(self.arc.lengths) - 1)
        before, after = (function(self.arc.at(index + share)) for share in (0.0, 1.0))
        remains = abs(function(sample)) / max(abs(before), abs(after), TINY)
        return sample._replace(
            error=sample.error + (remains or _CANCELLATION_ERROR) * self.arc.lengths[index]
        )

    def _mark(self, place: float, special: SpecialPoint) -> None:
        sample = self.arc.at(place)
        y = np.concatenate(
            [self.dynamics.scaling.scaled(special.z, self.system.slots), sample.y[len(self.system.slots) :]]
        )
        if special.kind == Kind.BOGDANOV_TAKENS and self.kind == Kind.HOPF:
            y[-1] = 0
        if all(math.dist(mark.sample.y, y) > _SAME_MARK for mark in self.marks):
            self.marks.append(Vertex(place, sample._replace(y=y), special))

    def _add_degenerate(self, place: float) -> None:
        sample = self._located(place, self._coefficient)
        kind, coefficients = _DEGENERATE[self.kind], {}
        if on_continuum(self.dynamics.scaling, self.system.z(sample.y)):
            if not self.dynamics.are_ordinary(self.system.z(sample.y)):
                return
            kind = Kind.BRANCH_POINT
        elif self.kind == Kind.FOLD:
            if self._crosses_other_branch(place):
                return
            coefficients = kernel_at(self.dynamics, self.system, sample.y, sample.borders).cusp_coefficients()
        elif self.kind == Kind.HOPF and not self.system.is_torus:
            coefficients = {"frequency": float(self.system.frequency(sample.y))}
        self._mark(place, SpecialPoint(kind, self.system, sample, coefficients))

    def _crosses_other_branch(self, place: float) -> bool:
        """The coefficient also vanishes where the fold meets a crossing. There no parameter has a grip."""
        field, scaling = self.dynamics.field, self.dynamics.scaling

        def grip(sample: Sample) -> float:
            left, z = self.system.null_vectors(sample.borders)[1], self.system.z(sample.y)
            directions = np.eye(field.time_slot)[list(scaling.parameters)] * scaling.scale[: field.time_slot]
            return math.hypot(
                *(left @ field.slope(z, direction)[list(self.system.block)] for direction in directions)
            )

        nearby = self.arc.samples[max(int(place) - 1, 0) : int(place) + 3]
        return grip(self.arc.at(place)) < _VANISHED_EFFECT * max(map(grip, nearby))

    def _find_neutral(self, block: Support, rank: int, real: Array) -> None:
        def value(sample: Sample) -> complex:
            return complex(other_eigenvalues(self.dynamics, self.system, sample.y[None])[block][0, rank])

        for place in self._zeros(real, lambda at: value(self.arc.at(at)).real):
            sample = self._located(place, lambda sample: value(sample).real)
            found, nearby = value(sample), abs(value(self.arc.samples[int(place)]))
            if flip := self._with_flip(found):
                self._mark(place, SpecialPoint(flip, self.system, sample))
                continue
            # Rounding splits a double zero into a complex pair too, but of that pair one is held.
            paired = found.conjugate() in other_eigenvalues(self.dynamics, self.system, sample.y[None])[block]
            oscillates = abs(found.imag) > _LEAST_IMAGINARY * nearby + IMAGINARY_DOMINANCE * abs(found.real)
            frequencies = [abs(found.imag)] if oscillates and (paired or self.kind == Kind.HOPF) else []
            if frequencies and not can_oscillate(self.dynamics, face_of(self.system), block):
                continue
            if self.kind == Kind.HOPF:
                frequencies.insert(0, float(self.system.frequency(sample.y)))
            if not frequencies:
                self._add_double_zero(place, block)
            elif frequencies[0] > _LEAST_FREQUENCY * nearby or len(frequencies) == 2:
                names = ["frequency"] if len(frequencies) == 1 else ["frequency", "second_frequency"]
                coefficients = dict(zip(names, sorted(frequencies), strict=True))
                kind = Kind.ZERO_HOPF if len(frequencies) == 1 else Kind.DOUBLE_HOPF
                self._mark(
                    place,
                    SpecialPoint(
                        kind, self.system, sample, {} if self.dynamics.field.period else coefficients
                    ),
                )

    def _add_double_zero(self, place: float, block: Support) -> None:
        sample, dynamics = self.arc.at(place), self.dynamics
        z = self.system.z(sample.y)
        states = list(self.system.states)
        if (
            self.kind == Kind.HOPF
            and (dynamics.faces.vanishing[states] & (np.abs(sample.y[: len(states)]) < _ON_FACE)).any()
        ):
            return  # It lies on a smaller face, where the curves of that face define it well.
        if block != self.system.block:
            self._mark(
                place,
                SpecialPoint(
                    Kind.DOUBLE_ZERO, self.system, sample._replace(error=sample.error + _TWO_BLOCK_ERROR)
                ),
            )
            return
        regular = self.system.kind != Condition.CROSSING
        polished = (
            takens_point(dynamics, replace(self.system, kind=Condition.SINGULAR), z) if regular else None
        )
        if polished:
            self._mark(place, polished)
        elif self.kind != Kind.HOPF:
            self._mark(
                place,
                SpecialPoint(
                    Kind.DOUBLE_ZERO, self.system, sample._replace(error=sample.error + _ONE_BLOCK_ERROR)
                ),
            )
