"""The limits within which a system's solutions count: the window, the domain, and one side of each kink."""

from collections.abc import Sequence

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem
from pydstool_forest.native.core import values_at
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End

# In scaled unknowns. A point on a limit may lie this far outside: ten times the corrector's tolerance.
SLACK = 1e-9
# Curves are followed this share past the window, so that a point on its edge is seen from both sides.
OVERHANG = 1e-4
# In scaled unknowns. Where the field is undefined on a limit, the corrector fails a little short of it.
_TOUCHING = 1e-5


class Bounds:
    """One margin for each limit, positive inside.

    They are the unknowns' lower limits, their upper limits, the switches, and the eliminated states' limits.
    """

    def __init__(self, system: DefiningSystem, spans: Sequence[tuple[float, float]]) -> None:
        scaling, field = system.scaling, system.scaling.field
        self.system = system
        states = list(system.states)
        limits: list[tuple[float, End]] = []
        for side, domain_bounds in enumerate((field.low, field.high)):
            far = scaling.far[states] * (1 if side else -1)
            for bound, horizon in zip(scaling.scaled(domain_bounds, states), far, strict=True):
                beyond = bound > horizon if side else bound < horizon
                limits.append((horizon, End.INFINITY) if beyond else (bound, End.DOMAIN))
            limits += [(span[side], End.WINDOW) for span in spans]
            if system.is_torus and side:
                limits.append((system.y(system.base, system.auxiliary(np.pi))[-1], End.RESONANCE))
            elif system.kind == Condition.HOPF:
                limits.append((np.inf, End.INFINITY) if side else (0.0, End.BOGDANOV_TAKENS))
            elif system.kind == Condition.CROSSING:
                limits.append((SLACK if side else -SLACK, End.SINGULARITY))
        self.low, self.high = np.array([limit for limit, _ in limits]).reshape(2, -1)
        self.switches = [row for row in range(field.size, field.rows) if row not in system.rows]
        self.reasons = [reason for _, reason in limits] + [End.KINK] * len(self.switches)
        self.reasons += [End.DOMAIN] * len(scaling.slack(system.base))
        self.overhang = np.array([OVERHANG if reason == End.WINDOW else SLACK for reason in self.reasons])
        if self.switches:
            # A switch is measured by how much it changes over the scales of the states and the window.
            moving, direction = [*range(field.size), *scaling.parameters], np.zeros(field.time_slot)
            direction[moving] = scaling.scale[moving] * np.cos(np.arange(len(moving)) + 1)
            sizes = np.nan_to_num(np.abs(field.slope(system.base, direction)), posinf=0.0)
            pins = system.base[field.time_slot + 1 :]
            self._weights = (pins / np.where(sizes > 0, sizes, 1)[field.size :])[
                np.array(self.switches) - field.size
            ]

    def margins(self, y: Array) -> Array:
        """For one point or each of many."""
        parts = [y - self.low, self.high - y]
        if self.switches:
            rows = values_at(self.system.scaling.field, self.system.z(np.atleast_2d(y)))[:, self.switches]
            # An argument that is undefined belongs to an alternative that is not in use.
            parts.append(np.nan_to_num(rows * self._weights, nan=1.0).reshape(*y.shape[:-1], -1))
        if self.system.scaling.reduction:
            parts.append(self.system.scaling.slack(self.system.z(y)))
        return np.concatenate(parts, axis=-1)

    def holds(self, y: Array) -> bool:
        return bool(self.margins(y).min() >= -SLACK)

    def undefined_at_bound(self, y: Array) -> bool:
        """Whether y all but lies on bounds of the domain where the field is undefined, as x/(x + y) is."""
        scaling, states = self.system.scaling, list(self.system.states)
        z = self.system.z(y)
        for domain_bounds in (scaling.field.low, scaling.field.high):
            close = np.abs(scaling.scaled(domain_bounds, states) - y[: len(states)]) < _TOUCHING
            z[states] = np.where(close, domain_bounds[states], z[states])
        return not np.isfinite(scaling.field.rates(z)).all()

    def passed(self, y: Array) -> End | None:
        """The limit beyond which there is no need to follow the curve further."""
        margins = self.margins(y) + self.overhang
        worst = int(margins.argmin())
        return self.reasons[worst] if margins[worst] < 0 else None

    def touched(self, y: Array) -> End | None:
        """The limit on which y lies, as nearly as a curve can come if the field is undefined beyond it."""
        margins = self.margins(y)
        near = [self.reasons[index] for index in np.flatnonzero(margins < _TOUCHING)]
        return End.WINDOW if End.WINDOW in near else End.DOMAIN if End.DOMAIN in near else None
