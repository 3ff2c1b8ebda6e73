"""The shape of a piece of the window, in scaled parameters. `areas.py` has the one in two parameters."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from pydstool_forest.native.field import Array

# Clear of the middle, where a symmetric model may be degenerate.
OFF_CENTRE = 0.5137


class Shape(ABC):
    """Where it is to be split, `labels` say which of some `positions` inside it belong together."""

    @property
    @abstractmethod
    def outline(self) -> list[Array]:
        """An interval's ends as a column, or a polygon's rings."""

    @property
    @abstractmethod
    def depth(self) -> float:
        """About how far its innermost position is from its border."""

    @property
    @abstractmethod
    def size(self) -> float:
        """Its share of the window."""

    @abstractmethod
    def split(self, positions: Array, labels: Sequence[Hashable]) -> Iterator[tuple[Hashable, "Shape"]]:
        """The connected parts that are nearest to the positions of one label."""

    @abstractmethod
    def borders(self, positions: Array, labels: Sequence[Hashable]) -> list[Array]:
        """The positions along each border between those parts."""

    @abstractmethod
    def holds(self, position: Array, clearance: float) -> bool:
        """Whether a position is inside, and this far from the border."""

    @abstractmethod
    def remoteness(self, position: Array) -> float:
        """It is least for the position that stands best for this shape."""


@dataclass(frozen=True)
class Interval(Shape):
    low: float
    high: float

    @property
    def outline(self) -> list[Array]:
        return [np.array([[self.low], [self.high]])]

    @property
    def depth(self) -> float:
        return self.size / 2

    @property
    def size(self) -> float:
        return self.high - self.low

    def at(self, shares: Array | float) -> Array:
        return np.asarray(self.low + self.size * shares)

    def split(self, positions: Array, labels: Sequence[Hashable]) -> Iterator[tuple[Hashable, "Interval"]]:
        runs = _runs(positions, labels)
        borders = [(left[-1] + right[0]) / 2 for (_, left), (_, right) in pairwise(runs)]
        for (label, _), ends in zip(runs, pairwise([self.low, *borders, self.high]), strict=True):
            yield label, Interval(*ends)

    def borders(self, positions: Array, labels: Sequence[Hashable]) -> list[Array]:
        return [np.array([[part.high]]) for _, part in self.split(positions, labels)][:-1]

    def holds(self, position: Array, clearance: float) -> bool:
        return self.remoteness(position) < self.depth - clearance

    def remoteness(self, position: Array) -> float:
        return abs(float(position[0]) - (self.low + self.high) / 2)


def _runs(positions: Array, labels: Sequence[Hashable]) -> list[tuple[Hashable, list[float]]]:
    """The levels in rising order, in runs of one label."""
    runs = groupby(np.argsort(positions[:, 0]), labels.__getitem__)
    return [(label, positions[list(run), 0].tolist()) for label, run in runs]
