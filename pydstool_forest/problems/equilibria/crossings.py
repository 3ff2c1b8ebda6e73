"""Where two branches of equilibria cross: its kind, and a first point on each branch."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem
from pydstool_forest.dynamics.roots.continua import on_continuum
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.bounds import OVERHANG
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import face_of
from pydstool_forest.results.kinds import Kind

# As shares of the branching equation's largest coefficient: a quadratic term below the first is rounding,
# one above the second rules out a pitchfork, and one above the third rules out a continuum.
_FORM_ROUNDING, _PITCHFORK_LIMIT, _CONTINUUM_LIMIT = 1e-14, 1e-8, 1e-6
# Between the first two, it is zero below this share of the terms in the states alone.
_NEGLIGIBLE_IN_STATES = 1e-7
# As a share of the rates' usual size. It is near rounding, so that a flat pitchfork is no continuum.
_CONTINUUM_RESIDUAL = 1e-13
# A component of the scaled null vector below this is rounding, and its sign means nothing.
_ZERO_COMPONENT = 1e-9
# Scaled steps along a side branch: long, for its bend to show, and short, in case that leaves its range.
_LONG_PROBE, _SHORT_PROBE = 0.3, 0.03
# As a share of the window: a side branch whose parameter moves by less is upright but for rounding.
_LEAST_BEND = 1e-13
# Scaled steps onto a branch. The longest is best clear of the singular point; a sharp bend needs the others.
_LONG_STEP, _MEDIUM_STEP, _SHORT_STEP, _SHORTEST_STEP = 1e-2, 1e-3, 1e-4, 2e-5
# As a share of that step: after a longer correction, Newton's method may have changed branches.
_MAX_CORRECTION = 0.05


class Crossing:
    """Solves the algebraic branching equation at z, on the face that holds both branches."""

    def __init__(self, dynamics: DynamicalSystem, defining: DefiningSystem, z: Array, parameter: int) -> None:
        scaling, field = dynamics.scaling, dynamics.field
        states = dynamics.faces.closure({*face_of(defining), *defining.block})
        self.system = DefiningSystem(scaling, Condition.EQUILIBRIUM, z, states, (parameter,), states)
        self._y = self.system.y(z)
        self._sides = dynamics.faces.one_sided(states) * [state not in face_of(defining) for state in states]
        self.tangents: list[Array] = []
        self.null_vector: Array | None = None
        self._symmetric = self._continuum = False
        extended = replace(self.system, kind=Condition.CROSSING, block=states)
        linear = extended.linearize(extended.y(z))
        if linear is None:
            return
        plane, left = extended.crossing_plane(linear[1]), extended.null_vectors(linear[1])[1]
        directions = np.zeros((2, field.time_slot))
        directions[:, list(states)], directions[:, parameter] = (
            plane[:, :-1],
            plane[:, -1] * scaling.scale[parameter],
        )
        form = np.array(
            [[left @ field.second(z, u, v)[list(states)] for u in directions] for v in directions]
        )
        basis = plane / np.append(scaling.units(z)[list(states)], 1)
        upright = np.array([basis[1, -1], -basis[0, -1]]) / math.hypot(*basis[:, -1])
        self.null_vector = upright @ basis
        self.tangents = [self.null_vector]
        if np.isfinite(form).all():
            # The mixed terms grow with the window, so those in the states alone are a second yardstick.
            null, units = upright @ directions, scaling.units(z)[list(states)]
            terms = np.array([field.second(z, null, null), field.third(z, null, null, null)])[:, list(states)]
            in_states = np.nan_to_num(np.abs(terms / units).max() * np.abs(left * units).max())
            mixed = np.abs(form).max()
            negligible = max(
                _FORM_ROUNDING * mixed, min(_PITCHFORK_LIMIT * mixed, _NEGLIGIBLE_IN_STATES * in_states)
            )
            quadratic = abs(upright @ form @ upright)
            self._symmetric = bool(quadratic <= negligible)
            self._continuum = quadratic <= _CONTINUUM_LIMIT * mixed and on_continuum(
                scaling, z, _CONTINUUM_RESIDUAL
            )
            (falling, rising), axes = np.linalg.eigh(form)
            if falling < 0 < rising:
                slopes = [axes @ (math.sqrt(rising), side * math.sqrt(-falling)) for side in (1, -1)]
                self.tangents = [slope @ basis / np.linalg.norm(slope) for slope in slopes]

    @property
    def in_domain(self) -> bool:
        """False if the other branch has a negative population on either side of the crossing."""
        if self.null_vector is None:
            return True
        inward = self.null_vector[:-1] * self._sides
        return bool(inward.min() > -_ZERO_COMPONENT or inward.max() < _ZERO_COMPONENT)

    def kind(self) -> Kind:
        """A "branch-point" is degenerate: over two branches meet, or one has a single parameter value."""
        # Where a map's growth rate passes zero every size is at rest, yet a missing species begins to invade.
        if self._continuum and self.system.scaling.field.period and self._sides.any():
            return Kind.TRANSCRITICAL
        if self.null_vector is None or self._continuum:
            return Kind.BRANCH_POINT
        if not self._symmetric:
            return Kind.TRANSCRITICAL
        for step in (_LONG_PROBE, -_LONG_PROBE, _SHORT_PROBE):
            beside = self.system.solve(self._y + step * self.null_vector, self.null_vector)
            if beside is not None and abs(beside.y[-1] - self._y[-1]) > _LEAST_BEND:
                return Kind.PITCHFORK
        return Kind.PITCHFORK if beside is None and len(self.tangents) == 2 else Kind.BRANCH_POINT

    def departures(self, low: float, high: float) -> Iterator[Array]:
        """Equilibria z close by, on each half of each branch, within these scaled parameter values."""
        for tangent in self.tangents:
            for side in (1, -1):
                for step in (_LONG_STEP, _MEDIUM_STEP, _SHORT_STEP, _SHORTEST_STEP):
                    guess = self._y + side * step * tangent
                    found = self.system.solve(guess, tangent)
                    if (
                        found
                        and math.dist(found.y, guess) < _MAX_CORRECTION * step
                        and low - OVERHANG < found.y[-1] < high + OVERHANG
                    ):
                        yield self.system.z(found.y)
                        break
