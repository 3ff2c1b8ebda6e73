"""What the branches and simulation together say attracts at a position, other than the sinks."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pydstool_forest.attractors.mapper import AttractorMapper
from pydstool_forest.attractors.starts import beside_attractor
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.model.forcing import CLOCK_START
from pydstool_forest.problems.cycles.measures import FEW_TURNS, peaks, turns
from pydstool_forest.problems.maps.branches import PeriodicPoint
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.kinds import Evidence, Kind
from pydstool_forest.results.parts import Attractor

# The peaks in a period from which a cycle amid irregular motion is taken to lie in a narrow window.
_MANY_PEAKS = 5
# The most attractors of one neighbour on which a probe starts, since each costs a simulation.
_MOST_HINTS = 4
Label = tuple[tuple[str, tuple[str, ...]], ...]


def _is_simple(attractor: InvariantSet) -> bool:
    if isinstance(attractor.solution, PeriodicPoint):
        return attractor.solution.period < _MANY_PEAKS
    return isinstance(attractor.solution, Cycle) and turns(attractor.solution) <= FEW_TURNS


def _peaks(attractor: InvariantSet) -> int:
    """In a period; for a map, its steps."""
    solution = attractor.solution
    return (
        peaks(solution)
        if isinstance(solution, Cycle)
        else solution.period
        if isinstance(solution, PeriodicPoint)
        else 0
    )


class Probe:
    """A mapper, and which of its attractors lie on the branches that it has been `told` of."""

    def __init__(self, mapper: AttractorMapper) -> None:
        self.mapper, self.position = mapper, mapper.position
        self.told: list[object] = []
        self._explained: list[InvariantSet] = []
        self._asked: list[InvariantSet] = []
        self._borrowed: Label | None = None

    def explain(self, attractors: Iterable[InvariantSet]) -> None:
        self._explained += map(self.mapper.add, attractors)

    def ask(self, neighbours: Iterable["Probe"]) -> None:
        """Start on the attractors of other positions, which finds those with a small basin here."""
        for neighbour in neighbours:
            for attractor in neighbour._others[:_MOST_HINTS]:
                if attractor not in self._asked:
                    self._asked.append(attractor)
                    self.mapper.settle(beside_attractor(self.mapper.dynamics, attractor))

    @property
    def _others(self) -> list[InvariantSet]:
        return [fate for fate in self.mapper.attractors if fate.record.evidence != Evidence.EIGENVALUES]

    @property
    def unexplained(self) -> list[InvariantSet]:
        return [fate for fate in self._others if fate not in self._explained]

    @property
    def attractors(self) -> list[Attractor]:
        """A cycle that no branch explains is stable here; over a region, only simulation says so."""
        records = [
            replace(
                fate.record,
                evidence=fate.record.evidence if fate in self._explained else Evidence.SIMULATION,
                sample=None if fate.record.kind == Kind.EQUILIBRIUM else self._sample(fate),
            )
            for fate in self._others
        ]
        return sorted(records, key=lambda record: (record.kind, *record.state.values()))

    def _sample(self, fate: InvariantSet) -> dict[str, float]:
        """In a forced system, the state that is nearest to the start of the forcing's period."""
        dynamics = self.mapper.dynamics
        clock = fate.path[:, dynamics.averaged.field.size :] - CLOCK_START if dynamics.averaged else None
        index = -1 if clock is None else np.abs(clock).max(axis=1).argmin()
        return dynamics.scaling.state(dynamics.scaling.placed(fate.path[index], self.position))

    @property
    def is_undecided(self) -> bool:
        """Whether an orbit has not settled, or none has been seen to go anywhere."""
        mapper = self.mapper
        return bool(mapper.undecided or not (mapper.attractors or (mapper.escapes and not mapper.closed)))

    @property
    def simple_cycles(self) -> int:
        """How many of its attractors are of the kind whose curves are followed."""
        return sum(_is_simple(fate) for fate in self._others)

    @property
    def is_intricate(self) -> bool:
        """Whether it has irregular motion or cycles beyond those followed, which come in strips."""
        return any(
            not _is_simple(one) and one.record.kind in (Kind.CYCLE, Kind.IRREGULAR)
            for one in self.unexplained
        )

    @property
    def label(self) -> Label:
        own = tuple(sorted((attractor.kind, attractor.extinct) for attractor in self.attractors))
        return own if self._borrowed is None else self._borrowed

    def defer_to(self, other: "Probe") -> None:
        """Where orbits did not settle, an attractor that was not found is no sign of a border.

        Only a probe that has found it itself can say so, or a whole undecided stretch would pass unnoticed.
        """
        if self.is_undecided and other.speaks and len(self.label) < len(other.label):
            self._borrowed = other.label

    def overlook_window(self, others: Iterable["Probe"]) -> None:
        """Amid irregular motion, a cycle of many peaks lies in a window too narrow to stand for more."""
        irregular = [
            other for other in others if any(fate.record.kind == Kind.IRREGULAR for fate in other.unexplained)
        ]
        if (
            irregular
            and self not in irregular
            and any(_peaks(fate) >= _MANY_PEAKS for fate in self.unexplained)
        ):
            self._borrowed = min(irregular, key=lambda other: math.dist(other.position, self.position)).label

    @property
    def speaks(self) -> bool:
        """Whether its attractors can stand for a region."""
        return self._borrowed is None
