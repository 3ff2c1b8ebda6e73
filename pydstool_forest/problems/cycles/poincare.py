"""The return map of a cycle, as smooth as a formula, so that it can be differentiated."""

import math

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.map_normal_forms import cubic_coefficient
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.native.field import Array

# Relative to the cycle's amplitude: the step of central differences, the radius of the normal form's
# circles, and the gap in a lap above which the steps are too long for the cycle's stiffness.
_DIFFERENCE, _RADIUS, _CLOSED = 1e-6, 5e-3, 1e-5
# The steps between two nodes are doubled this often at most.
_MOST_DOUBLINGS = 3
# Newton's iterations on the time of return.
_TO_SECTION = 3
# The operations of one step, for each state of each point.
_STEP_COST = 200


class PoincareMap:
    """On the plane across the cycle where it is fastest, by Runge-Kutta steps that are fixed in advance."""

    def __init__(self, cycle: Cycle, steps_per_node: int, budget: Budget) -> None:
        self._cycle, self._budget = cycle, budget
        rates = self._rates(cycle.orbit[:-1])
        start = int(np.linalg.norm(rates, axis=1).argmax())
        lengths = np.roll(np.diff(meshes.node_times(cycle.mesh)), -start) * cycle.period
        self._steps = np.repeat(lengths / steps_per_node, steps_per_node)
        self._origin = cycle.orbit[start]
        self._normal, *across = np.linalg.svd(rates[start][None])[2]
        self._basis = np.array(across)

    def _rates(self, u: Array) -> Array:
        return self._cycle.frame.rates(u, self._cycle.position)[0]

    def __call__(self, deviations: Array) -> Array:
        frame, position = self._cycle.frame, self._cycle.position
        u = frame.advanced(self._origin + deviations @ self._basis, position, self._steps)
        for _ in range(_TO_SECTION):
            times = (self._origin - u) @ self._normal / (self._rates(u) @ self._normal)
            u = np.vstack([frame.advanced(u[[row]], position, times[[row]]) for row in range(len(u))])
        self._budget.charge(_STEP_COST * len(self._steps) * u.size)
        return np.asarray((u - self._origin) @ self._basis.T)


def criticality(cycle: Cycle, multiplier: complex, budget: Budget, finer: int = 1) -> float:
    """The return map's cubic coefficient for a multiplier of modulus 1. NaN if the cycle is too stiff."""
    size, amplitude = cycle.frame.size - 1, min(cycle.amplitude, 1.0)
    offsets = _DIFFERENCE * amplitude * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    for doublings in range(_MOST_DOUBLINGS + 1):
        step = PoincareMap(cycle, finer * 2**doublings, budget)
        images = step(offsets)
        if np.abs(images[0]).max() < _CLOSED * amplitude:
            jacobian = (images[1 : size + 1] - images[size + 1 :]).T / (2 * _DIFFERENCE * amplitude)
            return cubic_coefficient(step, jacobian, multiplier, _RADIUS * amplitude / finer)
    return math.nan
