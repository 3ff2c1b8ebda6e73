"""What is known of a model over a window before any curve is followed, and the search for equilibria."""

import copy
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem
from pydstool_forest.dynamics.faces import MAX_FACES, Faces, Support
from pydstool_forest.dynamics.roots import isolation, scales, verification
from pydstool_forest.dynamics.roots.angles import single_turns
from pydstool_forest.dynamics.roots.continua import CONTINUUM, on_continuum
from pydstool_forest.dynamics.roots.edges import ON_EDGE
from pydstool_forest.dynamics.roots.starts import beside_start, blind_starts, informed_starts
from pydstool_forest.dynamics.scaling import Scaling, unit_scaling
from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.model.derivation import evaluated
from pydstool_forest.model.forcing import CLOCK, CLOCK_START
from pydstool_forest.model.outputs import Outputs
from pydstool_forest.model.posing import Posed, posed
from pydstool_forest.model.spec import DISCRETE, Model
from pydstool_forest.native.core import find_roots, values_at
from pydstool_forest.native.field import Array, Field
from pydstool_forest.results.base import assignments

# Positions in the window that are just inside its edges, on which the model may break down.
_NEAR_0, _NEAR_1 = 0.001, 0.999
# Positions in the window. The first search comes this near to each parameter's low edge. Its positions are
# shifted by the offset over pi, since bifurcations often lie at round values.
_FIRST_LOW, _SECOND_LOW, _POSITION_OFFSET = 0.02, 0.03, 1e-3
# Relative to a state's scale, the sizes that count as zero: for the root finder, a little above rounding,
# and for a point of a curve, which is only as exact as the corrector's tolerance.
_NOISE, _ON_FACE = 1e-14, 1e-10
# Relative to a state's scale: enough to give a sign to a switch that is exactly zero, despite rounding.
_INWARD_OFFSET = 1e-9
# In the user's units. It lies below the sizes of the blind starts, so their scaled values are logarithms.
_LOGARITHMIC_SCALE = 1e-13
# Roots that agree to this many digits are verified only once. The root finder gives about ten.
_ROOT_DIGITS = 9
# In scaled states, or 27 times the scale. Further out, rates may be zero by rounding alone.
_ORDINARY_SIZE = 4
# For all simulation over a window: enough for a plane that is one third chaos.
_SIMULATION_BUDGET = 1.7e10
# The pairs of more states than this are not tried.
_MOST_CORNER_STATES = 20
# As a share of the probes. If the field is undefined at more, too few are left to show its structure.
_MOSTLY = 0.9


class DynamicalSystem:
    """A model's compiled field, faces and scales for one window, and the warnings gathered on the way.

    `hints` are rows of states at which the model rests for other parameter values. They shorten the search.
    `starts` is the number of starts for each face and position with which the scales are sought.
    """

    def __init__(
        self,
        model: Model | Posed,
        window: Mapping[str, tuple[float, float]],
        settings: Settings | None = None,
        *,
        hints: Sequence[Sequence[float]] = (),
        starts: int = 120,
    ) -> None:
        self.posed = model if isinstance(model, Posed) else posed(model, window)
        self.window, self.settings = dict(window), settings or Settings()
        self.random = np.random.default_rng(1994)
        self.warnings = list(self.posed.warnings)
        self.simulation = self.budget(_SIMULATION_BUDGET if window else math.inf)
        own = self._with_single_turns(self.posed.model)
        self.scaling = replace(own, reduction=self.posed.reduction, briefest=self.posed.briefest)
        self.field = field = self.scaling.field
        self.faces = self._faces()
        self._noise = np.zeros(field.size)
        self._periods = {field.period: self}
        self.averaged: DynamicalSystem | None = None
        """Of a forced system, which has no equilibria of its own."""
        if self.posed.averaged:
            self._take_scales(
                Posed(self.posed.original, self.posed.averaged, self.posed.reduction), hints, starts
            )
            return
        isolation.require_isolated(self.faces)
        self.supports = [support for support in self.faces.supports if self._searchable(support)]
        if not self.faces.complete:
            self.warn(
                f"more than {MAX_FACES} combinations of states can be zero; only that many were searched."
            )
        self.known = self._first_roots(np.array([hint for hint in hints if len(hint) == field.size]), starts)
        self.scaling = scales.fitted(self.scaling, self.known, self.faces.vanishing)
        self._noise = _NOISE * self.scaling.scale[: field.size]

    def _faces(self) -> Faces:
        field, dimension = self.scaling.field, len(self.window)
        positions = self.random.random((48 + field.size, dimension))
        # A face may be invariant on one side of a threshold only, which the window's corners show best.
        corners = [[_NEAR_0, _NEAR_0], [_NEAR_1, _NEAR_1], [_NEAR_0, _NEAR_1], [_NEAR_1, _NEAR_0]]
        positions[:16] = np.tile(corners, (4, 1))[:, :dimension]
        probes = self.scaling.at(positions)
        probes[:, : field.size] = blind_starts(field, len(probes), self.random)
        if len(field.model.ics) == field.size:
            # The field may be defined only in a thin slice around the start values.
            undefined = ~np.isfinite(values_at(field, self.scaling.feasible(probes))).all(axis=1)
            if undefined.mean() > _MOSTLY:
                probes[undefined, : field.size] = beside_start(field, int(undefined.sum()), self.random)
        return Faces(field, self.scaling.feasible(probes))

    def _take_scales(self, averaged: Posed, hints: Sequence[Sequence[float]], starts: int) -> None:
        self.averaged = other = DynamicalSystem(
            averaged, self.window, self.settings, hints=hints, starts=starts
        )
        size, clock = other.field.size, len(CLOCK)
        centre, scale = self.scaling.centre.copy(), self.scaling.scale.copy()
        centre[:size], scale[:size] = other.scaling.centre[:size], other.scaling.scale[:size]
        far = np.append(other.scaling.far, [scales.BEYOND + 1] * clock)
        self.scaling = replace(self.scaling, centre=centre, scale=scale, far=far)
        self.supports = []
        self.known = np.tile(self.field.base, (len(other.known), 1))
        self.known[:, :size], self.known[:, size : size + clock] = other.known[:, :size], CLOCK_START

    def forcing_period(self, position: Array) -> float:
        program = self.field.program
        return float(evaluated(program.nodes, program.extras, self.scaling.at(position))[0])

    def of_period(self, period: int) -> "DynamicalSystem":
        """A map's system whose equilibria are its orbits of this period. Scales and warnings are shared."""
        if period not in self._periods:
            other = self._periods[period] = copy.copy(self)
            other.field = field = Field(self.field.model, period)
            own = unit_scaling(field, self.window)
            own.centre[: field.size] = self.scaling.centre[: field.size]
            own.scale[: field.size] = self.scaling.scale[: field.size]
            other.scaling = replace(self.scaling, field=field, centre=own.centre, scale=own.scale)
            other.faces = other._faces()
            other.supports = [
                face for face in other.faces.supports if not isolation.always_singular(other.faces, face)
            ]
            other.known = other.adopted(self.known)
        return self._periods[period]

    def adopted(self, z: Array) -> Array:
        """The states and parameters of another period's vectors z, with no switch pinned."""
        own = np.zeros((*z.shape[:-1], len(self.field.base)))
        own[..., : self.field.time_slot] = z[..., : self.field.time_slot]
        return own

    @functools.cached_property
    def outputs(self) -> Outputs:
        return Outputs(self.posed.original)

    @functools.cached_property
    def map(self) -> Field:
        """Its rates are a map's next values."""
        return Field(self.field.model)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def budget(self, operations: float) -> Budget:
        return Budget(operations * self.settings.effort)

    @functools.cached_property
    def singular_corners(self) -> list[tuple[int, int]]:
        """The pairs of populations at whose zero the field is undefined, as x/(x + y) is. One may be both."""
        states = np.flatnonzero(self.faces.one_sided(self.faces.whole))[:_MOST_CORNER_STATES].tolist()
        return [
            corner
            for corner in itertools.combinations_with_replacement(states, 2)
            if np.isnan(self.field.rates(self.faces.probes_on(set(self.faces.whole) - set(corner))[0])).any()
        ]

    @property
    def can_move(self) -> bool:
        """Whether it can have attractors other than equilibria."""
        return self.field.size > 1 or bool(self.scaling.angles or self.field.period)

    def where(self, z: Array) -> str:
        return assignments(self.scaling.pars(z))

    def _with_single_turns(self, model: Model) -> Scaling:
        period = int(model.time == DISCRETE)
        scaling = unit_scaling(Field(model, period), self.window)
        probes = scaling.at(np.full((8, len(self.window)), 0.37))
        probes[:, : scaling.field.size] = np.random.default_rng(0).uniform(0.1, 3, (8, scaling.field.size))
        turns = {} if period else single_turns(scaling.field, probes)
        for name, (low, high) in turns.items():
            self.warn(f"{name} is an angle with no domain; one turn is shown, from {low:.5g} to {high:.5g}.")
        if not turns:
            return scaling
        model = model.with_domain(**turns)
        return replace(unit_scaling(Field(model), self.window), angles=tuple(map(model.states.index, turns)))

    def _searchable(self, support: Support) -> bool:
        if support == self.faces.whole or not isolation.always_singular(self.faces, support):
            return True
        if isolation.conserved_sum(self.faces, support) is not None:
            zero = " = ".join(name for i, name in enumerate(self.field.model.states) if i not in support)
            self.warn(f"where {zero} = 0 equilibria are not isolated; those are left out.")
        return False

    def affordable(self, count: int, support: Support) -> int:
        """Fewer starts on large faces and when there are many faces, and only one where nothing can move."""
        cost = max(1.0, len(support) / 6) * max(1.0, len(self.supports) / 6) ** 0.5
        cost /= self.settings.starts
        return max(2, round(count / cost * min(1, 0.2 + 0.2 * len(support)))) if support else 1

    def _first_roots(self, hints: Array, least: int) -> Array:
        spread = np.array(
            [[0.5, 0.618], [_FIRST_LOW, 0.236], [0.98, 0.854], [0.26, 0.97], [0.74, _SECOND_LOW]]
        )
        dimension = len(self.window)
        positions = self.scaling.at(spread[: 5 if dimension else 1, :dimension] + _POSITION_OFFSET / np.pi)
        found: list[Array] = []
        # Look harder where nothing but zero has turned up.
        for effort in (least,) if len(hints) else (least, 5 * least):
            if effort > least and dimension:
                positions = np.concatenate([positions, self._near_zero(positions[0])])
            for support in self.supports:
                count = self.affordable(effort if dimension else 5 * effort, support)
                starts = np.repeat(positions, count, axis=0)
                starts[:, : self.field.size] = blind_starts(self.field, len(starts), self.random)
                if len(hints):
                    some = starts[::3, : self.field.size]
                    hinted = hints[self.random.integers(len(hints), size=len(some))]
                    some[:] = np.where(hinted == 0, some, hinted)
                for index, name in enumerate(self.field.model.states):
                    if name in self.field.model.ics:
                        starts[::count, index] = self.field.model.ics[name]
                found.append(self._settle(starts, support))
            roots = self._sound(np.concatenate(found))
            if len(roots) and (roots[:, : self.field.size] != 0).any(axis=0).all():
                return roots
        unscaled = dimension and not roots[:, : self.field.size].any()
        return np.concatenate([roots, self._roots_between(positions)]) if unscaled else roots

    def _near_zero(self, z: Array) -> Array:
        """Vectors like z with each parameter, and with both, in the decades beside its zero."""
        position = self.scaling.position(z)
        decades = [self.scaling.decades(axis, 3) for axis in range(len(position))]
        moved = [
            np.where(np.arange(len(position)) == axis, level, position)
            for axis, levels in enumerate(decades)
            for level in levels
        ]
        both = np.array(list(zip(*decades, strict=False))).reshape(-1, len(position))
        return self.scaling.at(np.vstack([*moved, both[: len(both) * (len(position) - 1)]]))

    def _roots_between(self, positions: Array) -> Array:
        """Roots with the parameters free, in logarithmic states: on a small isola, whatever the units."""
        scale = self.scaling.scale.copy()
        scale[: self.field.size] = _LOGARITHMIC_SCALE
        whole = self.faces.whole
        starts = np.repeat(positions, self.affordable(80, whole), axis=0)
        starts[:, : self.field.size] = blind_starts(self.field, len(starts), self.random)
        scaling = replace(self.scaling, scale=scale)
        system = DefiningSystem(scaling, Condition.EQUILIBRIUM, starts[0], whole, scaling.parameters, whole)
        found = system.z(system.project(system.y(starts)))
        inside = (np.abs(scaling.position(found) - 0.5) < 0.5 - ON_EDGE).all(axis=1)
        roots = self._sound(self._settle(found[inside], whole, relax_every=0))
        # Logarithms favour the roots that are nearly zero, which tell nothing of the units.
        return roots[np.argsort(np.abs(roots[:, : self.field.size]).max(axis=1))[-3:]]

    def _settle(self, starts: Array, support: Support, relax_every: int = 4) -> Array:
        starts[:, [state for state in self.faces.whole if state not in support]] = 0
        if not support:
            return starts
        divided, starts = self.faces.divided(support), self.scaling.feasible(starts)
        points, converged = find_roots(
            self.field, starts, support, divided, self._noise, relax_every=relax_every
        )
        # From a far start, a small state may have been taken for zero.
        points, converged = find_roots(self.field, points[converged], support, (), self._noise)
        return points[converged]

    def _sound(self, roots: Array) -> Array:
        """Each root once, without those that are not isolated or that rounding has made."""
        mantissas, exponents = np.frexp(roots)
        rounded = np.ldexp(mantissas.round(_ROOT_DIGITS), exponents) + 0.0
        firsts = {root.tobytes(): index for index, root in reversed(list(enumerate(rounded)))}
        roots = roots[sorted(firsts.values())]
        supports = [self.faces.support_of(root) for root in roots]
        sound = np.zeros(len(roots), dtype=bool)
        for support in dict.fromkeys(supports):
            chosen = np.flatnonzero([other == support for other in supports])
            rates = values_at(self.field, roots[chosen])[:, : self.field.size]
            at_rest = ~np.delete(rates, list(support), axis=1).any(axis=1) & np.isfinite(rates).all(axis=1)
            chosen = chosen[at_rest & (self.scaling.slack(roots[chosen]).min(axis=1, initial=0) > -_ON_FACE)]
            sound[chosen] = self.are_isolated(roots[chosen], support)
            self._report_continuum(roots[chosen[~sound[chosen]]], support)
        return roots[sound]

    def are_isolated(self, roots: Array, support: Support) -> NDArray[np.bool_]:
        return verification.are_isolated(self.scaling, roots, support, self._noise)

    def are_ordinary(self, z: Array) -> NDArray[np.bool_]:
        """Far out, rates that round to zero look like a continuum, so only ordinary sizes can show one."""
        return np.asarray(np.abs(self.scaling.place(z)).max(axis=-1, initial=0.0) < _ORDINARY_SIZE)

    def _report_continuum(self, suspects: Array, support: Support) -> None:
        ordinary = suspects[self.are_ordinary(suspects)]
        if any(on_continuum(self.scaling, z) for z in ordinary[:3]) and self._noise.any():
            self.warn(CONTINUUM)

    def starts(self, positions: Array, count: int) -> Array:
        points = np.repeat(self.scaling.at(positions), count, axis=0)
        points[:, : self.field.size] = informed_starts(self.scaling, self.known, len(points), self.random)
        if self.averaged:
            points[:, self.averaged.field.size : self.field.size] = CLOCK_START
        return self.scaling.feasible(points)

    def search(self, positions: Array, count: int) -> Array:
        """The equilibria that about `count` starts on each face find at each of `positions`."""
        found = [
            self._settle(self.starts(positions, self.affordable(count, support)), support)
            for support in self.supports
        ]
        roots = self._sound(np.concatenate([self.known[:0], *found]))
        finite = np.abs(self.scaling.scaled(roots, self.faces.whole)) < self.scaling.far
        return roots[finite.all(axis=1)]

    def refine(self, position: Array, guesses: Sequence[Array] | Array) -> Array:
        """The equilibria at `position` to which Newton's method leads from the states of `guesses`."""
        found = [np.empty((0, len(self.field.base)))]
        for guess in guesses:
            start = self.scaling.at(position[None])
            start[0, : self.field.size] = guess[: self.field.size]
            found.append(self._settle(start, self.faces.support_of(guess), relax_every=0))
        return self._sound(np.concatenate(found))

    def distinct(self, roots: Array) -> Array:
        """One of each, in the order of their states."""
        return verification.distinct(self.scaling, self.faces, roots)

    def on_faces(self, z: Array) -> Array:
        """One vector z or many, with exact zeros for states that are within rounding of a face."""
        z = z.copy()
        states = z[..., : self.field.size]
        states[self.faces.vanishing & (np.abs(states) < _ON_FACE * self.scaling.scale[: self.field.size])] = 0
        return z

    def pinned(self, z: Array) -> Array:
        """z with each switch pinned to the side on which z lies; on a face, to the side of the domain."""
        field = self.field
        if not field.switches:
            return z
        z = z.copy()
        z[field.time_slot + 1 :] = 0
        inward = z.copy()
        inward[: field.size] += (
            _INWARD_OFFSET * self.scaling.scale[: field.size] * np.where(z[: field.size] < field.high, 1, -1)
        )
        arguments, nudged = values_at(field, np.array([z, inward]))[:, field.size :]
        z[field.time_slot + 1 :] = np.where(np.where(arguments == 0, nudged, arguments) < 0, -1, 1)
        return z
