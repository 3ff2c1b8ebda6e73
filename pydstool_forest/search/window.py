"""What the searches of a line and of a plane have in common: they cut their window, and check the pieces."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

from pydstool_forest import progress
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.centre_manifold import growth_sign
from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.results.parts import Curve, Point
from pydstool_forest.search.probes import Probe
from pydstool_forest.search.shapes import Shape

ShapeT = TypeVar("ShapeT", bound=Shape, covariant=True)
# As a share of the window: a cell of less depth does not show, and orbits in it are slow.
THIN = 1e-3
# A new probe starts on the attractors of this many of the nearest.
_ASKED = 4


@dataclass(frozen=True, eq=False)
class Cell(Generic[ShapeT]):
    """A piece of the window, a position well inside it, and the equilibria that the branches have there."""

    shape: ShapeT
    position: Array
    equilibria: list[Array]

    def depth(self, dynamics: DynamicalSystem) -> float:
        """Its shape's, or more where a parameter is near zero and the window far too wide for it."""
        return self.shape.depth * dynamics.scaling.magnification(self.position)


class Effort(NamedTuple):
    """What a search spends on its regions."""

    checks: int
    """The most rounds of searching afresh."""
    starts: tuple[int, int]
    """Random starts of orbits, at a cell's own position and at each of the others."""
    resolution: float
    """As a share of the window, how well simulation is to locate a border."""
    refinements: int
    """The most probes with which it does so."""
    patience: float
    """How many times longer than elsewhere those probes wait for transient chaos to end."""


def inventory(dynamics: DynamicalSystem, equilibria: Sequence[Array] | Array) -> list[tuple[bool, Support]]:
    """What must be the same all over a region: how many equilibria lie on each face, stable and not."""
    return sorted((growth_sign(dynamics, z) < 0, dynamics.faces.support_of(z)) for z in equilibria)


class WindowSearch(ABC, Generic[ShapeT]):
    """It starts with the equilibria, and can be extended to further problems."""

    effort: ClassVar[Effort]
    cut_by: ClassVar[str]
    """What cuts the window: a "point" or a "curve"."""

    def __init__(self, dynamics: DynamicalSystem) -> None:
        self.dynamics = dynamics
        self.budgets: list[Budget] = []
        """Those that probes draw on, beside the system's own."""

    @abstractmethod
    def explore(self) -> None:
        """Find and follow the equilibria."""

    @abstractmethod
    def add_seeds(self, equilibria: Array) -> None:
        """Also follow what passes through these equilibria, which may be special points."""

    def verify(self) -> None:
        """Search afresh in each cell, follow what turns up, and warn if that does not explain the cell."""
        dynamics, retried = self.dynamics, False
        for _ in range(self.effort.checks):
            progress.report("Checking the regions")
            known, mismatches = self.count, self._mismatches()
            if self.count == known:
                if retried or not mismatches:
                    break
                self._retrace()
                retried = True
        else:
            dynamics.warn("the search was still finding new curves when it stopped; narrow the window.")
        for position in mismatches:
            dynamics.warn(
                f"the equilibria at {dynamics.where(dynamics.scaling.at(position))} differ from those of the "
                f"rest of their region, and no {self.cut_by} explains it."
            )

    @property
    @abstractmethod
    def count(self) -> int:
        """How many curves have been followed."""

    @abstractmethod
    def cells(self) -> list[Cell[ShapeT]]:
        """The window, cut wherever a problem's solutions change."""

    @abstractmethod
    def _mismatches(self) -> list[Array]:
        """Add what a fresh search finds. Returns the positions whose equilibria differ from their cell's."""

    def _retrace(self) -> None:
        """Follow again with shorter steps, where that can explain a mismatch."""
        return

    @abstractmethod
    def prepare(self, cells: Sequence[Cell[Shape]]) -> list[object]:
        """Follow what the probes of these cells must know of. Returns the branches."""

    def add_probe(
        self, position: Array, cell: Cell[Shape], probes: list[Probe], starts: int, patience: float = 1
    ) -> Probe:
        """Simulate at a position in a cell, from its nearest probes' attractors and from random starts."""
        near = sorted(probes, key=lambda probe: math.dist(probe.position, position))
        probe = self._probe(position, cell, near)
        probe.mapper.patience *= patience
        probe.ask({other.label: other for other in near[_ASKED - 1 :: -1]}.values())
        if starts:
            probe.mapper.search(starts)
        elif near:
            probe.mapper.search_corners()
        for other in near[:2]:
            probe.defer_to(other)
        probes.append(probe)
        return probe

    @abstractmethod
    def _probe(self, position: Array, cell: Cell[Shape], near: Sequence[Probe]) -> Probe:
        """What is known to attract at a position in a cell. `near` are its probes so far, nearest first."""

    @abstractmethod
    def positions_in(self, cell: Cell[Shape], probes: Sequence[Probe]) -> Iterator[Array]:
        """Where else to probe a cell. `probes` grows as these are used."""

    def births(self) -> Iterable[tuple[Array, Array]]:
        """As for `Loci`. On a line, a cell's positions come near enough to its ends."""
        return ()

    @abstractmethod
    def explain(self, cell: Cell[Shape], probes: list[Probe], *, follow: bool) -> None:
        """Tell a cell's probes of the branches, and `follow` those of attractors that lie on none."""

    def compare(self, cells: Sequence[Sequence[Probe]]) -> None:
        """Let the probes of neighbouring cells, and of one cell, profit from each other."""
        return

    @abstractmethod
    def report_gaps(self) -> None: ...

    @abstractmethod
    def curves(self) -> list[Curve]: ...

    @abstractmethod
    def points(self) -> list[Point]: ...
