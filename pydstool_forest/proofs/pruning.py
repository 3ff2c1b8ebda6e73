"""Branch and prune: cut boxes until each has no solution, or only solutions that are accounted for."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pydstool_forest import progress
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.native.field import Array
from pydstool_forest.proofs.intervals import Box, Interval
from pydstool_forest.proofs.points import Ranges
from pydstool_forest.proofs.systems import System, has_shrunk

# Relative widths. Below the first a box is tested with second derivatives. A box that is still open at the
# second may hold a special point, and at the third rounding decides.
_THOROUGH, _SUSPECT, _NARROWEST = 0.5, 1e-6, 1e-13
# As a share of the widest: no range is cut that is narrower, since it would not help the test of eigenvalues.
_WORTH_CUTTING = 0.05
# Off the middle, since special points lie at round values.
_CUT_AT = 0.49
_MOST_STEPS = 4
# The operations that a box costs, beside those that grow with its equations.
_BOX_COST, _STEP_COST = 5e5, 5e3


class Task(NamedTuple):
    """`known` holds the boxes that need no search. `examine` may add to them, given a place in an open box.

    With `spectral`, equilibria count as solutions only if they have an eigenvalue on the imaginary axis.
    """

    system: System
    known: Sequence[Ranges] = ()
    examine: Callable[[list[float]], None] | None = None
    spectral: bool = False


class Pruner:
    """Widths count relative to each value plus its scale."""

    def __init__(self, scales: Sequence[float], budget: Budget) -> None:
        self._scales, self._budget = np.array(scales), budget
        self.boxes = 0
        self.hyperbolic: list[list[float]] = []
        """The middles of the boxes that may hold equilibria, none of them special."""

    def remaining(self, starts: Sequence[tuple[Task, Box]]) -> Iterator[Ranges]:
        """The boxes that stay open. The widest go first, so that a budget that runs out leaves little."""
        order = itertools.count()
        queue = [(-math.inf, next(order), task, box) for task, box in starts]
        while queue and not self._budget.spent:
            _, _, task, box = heapq.heappop(queue)
            self.boxes += 1
            self._budget.charge(_BOX_COST + _STEP_COST * task.system.cost)
            if not self.boxes % 100:
                progress.report(
                    f"Proving that no point is missing: {self.boxes:,} boxes done, {len(queue):,} open"
                )
            smaller, effects = _contracted(task.system, box)
            if smaller is None or self._is_settled(task, smaller, widths := self._widths(smaller)):
                continue
            if widths.max() < _NARROWEST or (task.spectral and _stays_critical(task.system, smaller, widths)):
                yield ranges_of(smaller)
                continue
            for half in self._halves(smaller, widths, effects):
                heapq.heappush(queue, (-float(widths.max()), next(order), task, half))
        yield from (ranges_of(box) for _, _, task, box in queue if not _is_known(task, box))

    def _ends(self, box: Box) -> Array:
        return np.asarray(np.arcsinh(np.array(ranges_of(box)) / self._scales[:, None]))

    def _widths(self, box: Box) -> Array:
        return np.asarray(np.diff(self._ends(box))[:, 0])

    def _is_settled(self, task: Task, box: Box, widths: Array) -> bool:
        if _is_known(task, box):
            return True
        middle = [entry.mid() for entry in box]
        if task.spectral and task.system.is_hyperbolic(box, thorough=widths.max() < _THOROUGH):
            self.hyperbolic.append(middle)
            return True
        if task.examine and widths.max() < _SUSPECT:
            task.examine(middle)
        return _is_known(task, box)

    def _halves(self, box: Box, widths: Array, effects: Array | None) -> Iterator[Box]:
        scores = (
            widths if effects is None else effects.sum(axis=0) * (widths >= _WORTH_CUTTING * widths.max())
        )
        index = int((scores if scores.max() > 0 else widths).argmax())
        low, high = box[index].lb(), box[index].ub()
        cut = float(self._scales[index] * np.sinh(self._ends(box)[index] @ [1 - _CUT_AT, _CUT_AT]))
        cut = cut if low < cut < high else box[index].mid()
        for half in (Interval(low, cut), Interval(cut, high)):
            yield [*box[:index], half, *box[index + 1 :]]


def ranges_of(box: Box) -> Ranges:
    return [(entry.lb(), entry.ub()) for entry in box]


def _is_known(task: Task, box: Box) -> bool:
    ranges = ranges_of(box)
    return any(
        all(low <= a and b <= high for (a, b), (low, high) in zip(ranges, known, strict=True))
        for known in task.known
    )


def _stays_critical(system: System, box: Box, widths: Array) -> bool:
    """Whether one state is not shown hyperbolic even at single parameter values, so cuts cannot help."""
    if widths[:-1].max() >= _NARROWEST or widths[-1] < _SUSPECT:
        return False
    values = (box[-1].lb() + share * box[-1].diam() for share in (_CUT_AT**2, _CUT_AT))
    return not any(system.is_hyperbolic([*box[:-1], Interval(value)], thorough=False) for value in values)


def _contracted(system: System, box: Box) -> tuple[Box | None, Array | None]:
    effects = None
    for _ in range(_MOST_STEPS):
        if (before := system.propagated(box)) is None:
            return None, None
        after, effects = system.linearized(before)
        if after is None or not has_shrunk(before, box := after):
            return after, effects
    return box, effects
