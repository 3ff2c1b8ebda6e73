"""A problem is a kind of invariant set. The search knows no more of it than the two classes here."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.errors import NUMERICAL_ERRORS, ForestError
from pydstool_forest.native.field import Array
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor, Curve, Point


class Placed(Protocol):
    @property
    def position(self) -> Array:
        """Where in the window it lies."""


Start = TypeVar("Start", bound=Placed)
Branch = TypeVar("Branch")
Special = TypeVar("Special", bound=Placed)
Locus = TypeVar("Locus")
# Further warnings of one problem are counted and not listed.
_MOST_GAPS = 4


@dataclass(frozen=True, eq=False)
class Line:
    """It runs along the parameter number `axis`, over the scaled `span`, through the position `through`."""

    axis: int = 0
    through: Array = field(default_factory=lambda: np.zeros(1))
    span: tuple[float, float] = (0.0, 1.0)

    def positions(self, levels: Iterable[float]) -> Array:
        """The positions in the window at which the line's parameter has these scaled values."""
        levels = np.array(list(levels))
        positions = np.tile(self.through, (len(levels), 1))
        positions[:, self.axis] = levels
        return positions


class Cut(NamedTuple):
    """A level at which the solutions on a line change. One within `precision` of a finer cut is that cut."""

    precision: float
    level: float


@dataclass(frozen=True, eq=False)
class InvariantSet:
    """An attractor at one position, with rows of states on it. Its problem can follow it from `solution`."""

    record: Attractor
    path: Array
    solution: object = None


class _Computation(ABC):
    def __init__(self, dynamics: DynamicalSystem) -> None:
        self.dynamics = dynamics
        self._failures: list[str] = []

    @contextlib.contextmanager
    def _one_curve(self, position: Array) -> Iterator[None]:
        """A failure within costs that curve, and not the diagram."""
        try:
            yield
        except NUMERICAL_ERRORS as error:
            if isinstance(error, ForestError):
                raise
            where = self.dynamics.where(self.dynamics.scaling.at(position))
            self._failures.append(f"a curve from {where} is missing, since its computation failed: {error}.")

    @abstractmethod
    def curves(self) -> list[Curve]:
        """The records for the user."""

    @abstractmethod
    def points(self) -> list[Point]:
        """The records for the user."""

    def _report(self, gaps: Iterable[str]) -> None:
        gaps = list(dict.fromkeys([*self._failures, *gaps]))
        for gap in gaps[:_MOST_GAPS]:
            self.dynamics.warn(gap)
        if len(gaps) > _MOST_GAPS:
            self.dynamics.warn(f"the diagram is incomplete in more such places: {len(gaps)} in all.")


class Problem(_Computation, Generic[Start, Branch, Special]):
    """The branches that one kind of invariant set has along a line."""

    def __init__(self, dynamics: DynamicalSystem, line: Line) -> None:
        super().__init__(dynamics)
        self.line = line
        self.branches: list[Branch] = []

    def add(self, starts: Sequence[Start]) -> None:
        """Follow each start that lies on no known branch, and then the branches that leave the new ones."""
        later = self._unexplained(starts, self.branches)
        while later:
            queue, later = later, []
            with self._working_ahead(queue):
                while queue:
                    known, start = len(self.branches), queue.pop(0)
                    departures: Sequence[Start] = ()
                    with self._one_curve(start.position):
                        departures = self._follow(start)
                    queue, later = (self._unexplained(some, self.branches[known:]) for some in (queue, later))
                    later += self._unexplained(departures, self.branches)

    @contextlib.contextmanager
    def _working_ahead(self, starts: Sequence[Start]) -> Iterator[None]:
        """Within this, some of these starts are followed, in their order."""
        yield

    def report_gaps(self) -> None:
        self._report(self.gaps())

    @abstractmethod
    def explore(self) -> None:
        """Add the solutions that can be found without simulation."""

    def complete(self) -> None:
        """Add what the branches themselves point to, once simulation has had its turn."""

    def learn(self, found: InvariantSet) -> None:
        """Add an attractor that simulation has found, if it is of this kind."""

    @abstractmethod
    def _unexplained(self, starts: Sequence[Start], branches: Sequence[Branch]) -> list[Start]:
        """The starts that lie on none of these branches."""

    @abstractmethod
    def _follow(self, start: Start) -> Sequence[Start]:
        """Append the start's branches, with their special points, and return the starts that leave those."""

    @property
    @abstractmethod
    def specials(self) -> Sequence[Special]:
        """The special points of all branches, each once."""

    @abstractmethod
    def cuts(self) -> Iterator[Cut]:
        """Where solutions appear, vanish or change their stability."""

    def attractors(self, branches: Sequence[Branch], level: float) -> Iterable[InvariantSet]:
        """The stable solutions that these branches have at a level. Equilibria need not say."""
        return ()

    @abstractmethod
    def gaps(self) -> Iterable[str]:
        """A warning for whatever could not be followed or explained."""


AnyProblem = Problem[Any, Any, Any]


class Loci(_Computation, Generic[Special, Locus]):
    """The curves that a problem's special points trace in two parameters: those of the `wanted` kinds."""

    def __init__(self, dynamics: DynamicalSystem, wanted: Collection[Kind]) -> None:
        super().__init__(dynamics)
        self.wanted = wanted
        self.loci: list[Locus] = []
        self.budgets: list[Budget] = []
        """Those that the curves and all lines share."""
        self._tried: set[Special] = set()
        self._unfollowed: list[Special] = []

    def add(self, specials: Iterable[Special]) -> None:
        """Follow each special point that lies on no known curve."""
        for special in specials:
            if self._is_new(special):
                self._tried.add(special)
                with self._one_curve(special.position):
                    if not self._follow(special):
                        self._unfollowed.append(special)

    def _is_new(self, special: Special) -> bool:
        return special not in self._tried and self._is_wanted(special) and not self.explains(special)

    def report_gaps(self, lines: Sequence[AnyProblem]) -> None:
        """Warn of all that the problem's branches on these lines show and the curves do not explain."""
        unfollowed = [special for special in self._unfollowed if not self.explains(special)]
        self._report(self._gaps(unfollowed, lines))

    def explore(self) -> None:
        """Add the curves that start at points of codimension two of the problems before this one."""

    @abstractmethod
    def along(self, line: Line, earlier: Sequence[AnyProblem]) -> AnyProblem:
        """The problem on a line, to be explored. `earlier` are the problems that the line has so far."""

    @abstractmethod
    def _is_wanted(self, special: Special) -> bool: ...

    @abstractmethod
    def explains(self, special: Special) -> bool:
        """Whether a special point lies on a known curve."""

    @abstractmethod
    def _follow(self, special: Special) -> bool:
        """Append the point's curve, and any that start on it. Returns whether there was one."""

    def births(self) -> Iterable[tuple[Array, Array]]:
        """Positions beside a curve where an attractor is born that no branch shows, with a state near it."""
        return ()

    @abstractmethod
    def paths(self) -> list[Array]:
        """The curves in scaled parameters, along which the window is cut."""

    @abstractmethod
    def _gaps(self, unfollowed: Sequence[Special], lines: Sequence[Any]) -> Iterable[str]: ...


AnyLoci = Loci[Any, Any]
