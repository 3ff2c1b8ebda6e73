"""The cycles that are locked to a periodic forcing. They start from the equilibria of the averaged model."""

import math
from collections.abc import Iterator

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import Cycle, plain_cycle
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.problem import CycleProblem

# Levels along a line at which cycles are sought, clear of round values, and Newton's starts at each.
_LEVELS, _STARTS = (0.5137, 0.0213, 0.9771, 0.2619, 0.7583), 24
# The mesh of a first guess, which has only to resolve the forcing.
_INTERVALS = 24


def locked_cycles(dynamics: DynamicalSystem, position: Array, axis: int = 0) -> Iterator[Cycle]:
    """Those, stable or not, to which AUTO's corrector leads from the averaged model's equilibria."""
    averaged, mesh = dynamics.averaged, np.linspace(0, 1, _INTERVALS + 1)
    assert averaged is not None
    angles = math.tau * meshes.node_times(mesh)[:, None]
    for z in averaged.distinct(averaged.search(position[None], _STARTS)):
        states = np.hstack(
            [np.tile(z[: averaged.field.size], (len(angles), 1)), np.cos(angles), np.sin(angles)]
        )
        face = guesses.face_for_cycles(dynamics, dynamics.faces.support_of(states[1]))
        frame = guesses.frame_at(dynamics, face, states[1])
        guess = plain_cycle(
            frame, mesh, frame.coordinates(states), position, dynamics.forcing_period(position), axis
        )
        if (cycle := guesses.settled(guess)) and not cycle.leaves_domain:
            yield cycle


class ForcedProblem(CycleProblem):
    _sought = False

    def explore(self) -> None:
        low, high = self.line.span
        for position in () if self._sought else self.line.positions(low + (high - low) * np.array(_LEVELS)):
            for cycle in locked_cycles(self.dynamics, position, self.line.axis):
                self.add_cycle(cycle)
        self._sought = True

    def complete(self) -> None:
        """There are no equilibria that could point to more."""
