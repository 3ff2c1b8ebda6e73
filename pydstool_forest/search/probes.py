"""What the branches and simulation together say attracts at a position, other than equilibria."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pydstool_forest.attractors.mapper import AttractorMapper, Fate
from pydstool_forest.attractors.starts import perturbed
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.measures import peaks
from pydstool_forest.results.parts import Attractor

_MANY_PEAKS = 5
Label = tuple[tuple[str, tuple[str, ...]], ...]


class Probe:
    """A mapper, and which of its attractors lie on the branches `sources`."""

    def __init__(self, mapper: AttractorMapper) -> None:
        self.mapper, self.position = mapper, mapper.position
        self.sources: list[object] = []
        self._explained: list[Fate] = []
        self._borrowed: Label | None = None

    def explain(self, source: object, cycles: Iterable[Cycle]) -> None:
        self.sources.append(source)
        self._explained += map(self.mapper.add_cycle, cycles)

    def ask(self, neighbours: Iterable["Probe"]) -> None:
        """Start on the attractors of other positions, which finds those with a small basin here."""
        for neighbour in neighbours:
            for state in neighbour.hints:
                self.mapper.settle(perturbed(self.mapper.dynamics, state))

    @property
    def _moving(self) -> list[Fate]:
        return [fate for fate in self.mapper.attractors if fate.kind != "equilibrium"]

    @property
    def hints(self) -> list[Array]:
        return [fate.path[-1] for fate in self._moving[:4]]

    @property
    def unexplained(self) -> list[Fate]:
        return [fate for fate in self._moving if fate not in self._explained]

    @property
    def attractors(self) -> list[Attractor]:
        """A cycle that no branch explains is stable here; over a region, only simulation says so."""
        records = [
            fate.record if fate in self._explained else replace(fate.record, evidence="simulation")
            for fate in self._moving
            if fate.record
        ]
        return sorted(records, key=lambda record: (record.kind, *record.state.values()))

    @property
    def label(self) -> Label:
        own = tuple(sorted((attractor.kind, attractor.extinct) for attractor in self.attractors))
        return own if self._borrowed is None else self._borrowed

    def defer_to(self, other: "Probe") -> None:
        """Where orbits did not settle, an attractor that was not found is no sign of a border."""
        if len(self.label) < len(other.label):
            self._borrowed = other.label

    def overlook_window(self, others: Iterable["Probe"]) -> None:
        """Amid irregular motion, a cycle of many peaks lies in a window too narrow to stand for more."""
        irregular = [other for other in others if any(fate.kind == "irregular" for fate in other.unexplained)]
        cycles = [fate.cycle for fate in self.unexplained if fate.cycle]
        if irregular and self not in irregular and any(peaks(cycle) >= _MANY_PEAKS for cycle in cycles):
            self._borrowed = min(irregular, key=lambda other: math.dist(other.position, self.position)).label

    @property
    def speaks(self) -> bool:
        """Whether its attractors can stand for a region."""
        return self._borrowed is None


def warn_of_new_sinks(dynamics: DynamicalSystem, probes: Iterable[Probe]) -> None:
    for z in [z for probe in probes for z in probe.mapper.new_sinks][:1]:
        dynamics.warn(f"simulation at {dynamics.where(z)} ends in an equilibrium that lies on no branch.")


def warn_of_undecided(dynamics: DynamicalSystem, probes: Sequence[Probe]) -> None:
    """Slow orbits beside a border are to be expected, so only positions that stand for a region count."""
    places = [dynamics.where(dynamics.scaling.at(p.position)) for p in probes if p.mapper.undecided]
    if places:
        others = " and elsewhere" if len(places) > 1 else ""
        dynamics.warn(
            f"some orbits at {places[0]}{others} did not settle in time; an attractor may be missing."
        )
