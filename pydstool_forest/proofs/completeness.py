"""Find every special point of equilibria in the domain and the window, or the boxes that may hide one."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.proofs.equations import BeyondProof, Equations
from pydstool_forest.proofs.intervals import NEAREST, UPWARD, Box, Interval, rounding
from pydstool_forest.proofs.points import PROVABLE, ProvedPoint, Ranges, prove_point
from pydstool_forest.proofs.pruning import Pruner, Task, ranges_of
from pydstool_forest.proofs.systems import System, degeneracies, faces
from pydstool_forest.results.kinds import Kind

COVERED = {1: PROVABLE[1], 2: (Kind.BOGDANOV_TAKENS, Kind.CUSP, Kind.FOLD_TRANSCRITICAL, Kind.DOUBLE_ZERO)}
"""The kinds of point of which none is missing, by the number of parameters."""
# In two parameters the determinant is written out, which grows as the factorial of the states.
_MOST_STATES_IN_PLANE = 3
_MOST_FACES, _MOST_CHARTS = 256, 256
# Relative: how far an open box may be from its special point, and what is given up around one with no proof.
_SLACK, _GIVEN_UP = 1e-4, 1e-3
# After so many of those the trouble is taken to be a whole curve.
_MOST_FAILURES = 12
# As a share of the window: a rate of zero often makes equilibria degenerate, so this much is searched apart.
_STRIP = 1e-6
# Further work, as shares of the budget: for what lies beyond the bounds, and for those strips.
_BEYOND_SHARE, _STRIP_SHARE = 0.1, 0.03


class Survey:
    """`domain` has a range for each state and parameter, and `bounds` the same with no infinite end."""

    def __init__(
        self,
        pieces: Sequence[Equations],
        points: Sequence[ProvedPoint],
        scales: Sequence[float],
        budget: Budget,
    ) -> None:
        self._pieces, self._scales, self._budget = pieces, scales, budget
        self.points = list(points)
        self.open: list[Ranges] = []
        self.pruner = Pruner(scales, budget)
        self._known: list[tuple[Collection[Kind], list[Ranges]]] = []
        self._failures = 0
        self._beyond, self._strips = (
            Budget(share * budget.operations) for share in (_BEYOND_SHARE, _STRIP_SHARE)
        )

    def covered(self, domain: Ranges, bounds: Ranges) -> Ranges:
        """Search the bounds, and return what is covered.

        That has the states' whole domain if no equilibrium lies beyond the bounds. It lacks a thin strip
        at a parameter's edge of zero if the model is degenerate there.
        """
        first = self._pieces[0]
        if len(first.varied) == 2 and len(first.states) > _MOST_STATES_IN_PLANE:
            raise BeyondProof(
                f"in two parameters that takes a model of at most {_MOST_STATES_IN_PLANE} states"
            )
        tasks = list(itertools.islice(self._tasks(domain), _MOST_FACES + 1))
        if len(tasks) > _MOST_FACES:
            raise BeyondProof("too many sets of states can be zero")
        size = len(first.states)
        inner = [
            *bounds[:size],
            *((low or _STRIP * high, high or _STRIP * low) for low, high in bounds[size:]),
        ]
        with rounding(UPWARD):
            self.open += list(self.pruner.remaining([(task, _on_face(task.system, inner)) for task in tasks]))
            if self.open:
                return inner
            bounds = bounds if self._holds_on_strips(tasks, bounds, inner) else inner
            domain = [*domain[:size], *bounds[size:]]
            return domain if self._is_bounded(tasks, domain, bounds) else bounds

    def _holds_on_strips(self, tasks: Sequence[Task], bounds: Ranges, inner: Ranges) -> bool:
        strips = [
            [*bounds[:index], (min(outer, own), max(outer, own)), *bounds[index + 1 :]]
            for index, pair in enumerate(zip(bounds, inner, strict=True))
            for outer, own in zip(*pair, strict=True)
            if outer != own
        ]
        starts = [(task, _on_face(task.system, strip)) for task in tasks for strip in strips]
        failures, left = self._failures, any(Pruner(self._scales, self._strips).remaining(starts))
        self.open = []
        return not left and self._failures == failures

    @property
    def reason(self) -> str | None:
        """Why boxes are open."""
        if not self.open:
            return None
        if self._failures or not self._budget.spent:
            return "an equilibrium is degenerate, or lies where the equations are not smooth"
        return "the limit on work was reached; raise --effort, or narrow the window"

    def _task(self, system: System, kinds: Collection[Kind], *, spectral: bool = False) -> Task:
        known = next((boxes for own, boxes in self._known if own == kinds), None)
        if known is None:
            known = [point.isolation for point in self.points if point.kind in kinds]
            self._known.append((kinds, known))
        return Task(system, known, partial(self._examine, kinds, known), spectral)

    def _tasks(self, domain: Ranges) -> Iterator[Task]:
        for piece in self._pieces:
            for system in faces(piece, domain):
                if len(piece.varied) == 1:
                    yield self._task(system, COVERED[1], spectral=True)
                    continue
                for double, degenerate in degeneracies(piece, system):
                    yield self._task(degenerate, COVERED[2][:1] if double else COVERED[2][1:3])

    def _examine(self, kinds: Collection[Kind], known: list[Ranges], place: list[float]) -> None:
        """Prove a new point there, or give its surroundings up."""
        with rounding(NEAREST):
            if any(self._is_near(place, ranges, _SLACK) for ranges in known):
                return
            for kind in kinds:
                point = prove_point(self._pieces, kind, place, self._scales, _SLACK)
                if point and self._is_near(place, point.isolation, _SLACK):
                    self.points.append(point)
                    known.append(point.isolation)
                    return
            self.open.append(self._around([(x, x) for x in place], _GIVEN_UP))
            known.append(self.open[-1])
            self._failures += 1
            if self._failures > _MOST_FAILURES:
                self._strips.charge(self._strips.operations)
                self._budget.charge(self._budget.operations)

    def _around(self, ranges: Ranges, share: float) -> Ranges:
        margins = (share * (abs(low) + scale) for (low, _), scale in zip(ranges, self._scales, strict=True))
        return [(low - margin, high + margin) for (low, high), margin in zip(ranges, margins, strict=True)]

    def _is_near(self, place: Sequence[float], ranges: Ranges, share: float) -> bool:
        return all(
            low <= x <= high for x, (low, high) in zip(place, self._around(ranges, share), strict=True)
        )

    def _give_up(self, _: list[float]) -> None:
        """Equilibria lie beyond the bounds, or come arbitrarily near to that."""
        self._beyond.charge(self._beyond.operations)

    def _is_bounded(self, tasks: Sequence[Task], domain: Ranges, bounds: Ranges) -> bool:
        for task in tasks:
            charts = list(itertools.islice(_charts(task.system, domain, bounds), _MOST_CHARTS + 1))
            if len(charts) > _MOST_CHARTS:
                return False
            for signs, box in charts:
                scales = [box[i].ub() if i in signs else scale for i, scale in enumerate(self._scales)]
                pruner = Pruner(scales, self._beyond)
                left = next(
                    pruner.remaining([(Task(task.system.inverted(signs), (), self._give_up), box)]), None
                )
                self.pruner.boxes += pruner.boxes
                if left:
                    return False
        return True


def _on_face(system: System, ranges: Ranges) -> Box:
    return [Interval(0) if index in system.absent else Interval(*ends) for index, ends in enumerate(ranges)]


def _charts(system: System, domain: Ranges, bounds: Ranges) -> Iterator[tuple[dict[int, int], Box]]:
    """The parts of the domain beyond the bounds. Each has the inverse of some states, on the sides given."""
    box = system.propagated(_on_face(system, domain))
    if box is None:
        return
    choices = []
    for entry, (low, high), (least, most) in zip(box, bounds, ranges_of(box), strict=True):
        parts = [(0, entry & Interval(low, high))]
        parts += [(1, Interval(0, (1 / Interval(high)).ub()))] if most > high else []
        parts += [(-1, Interval(0, (-1 / Interval(low)).ub()))] if least < low else []
        choices.append([part for part in parts if not part[1].is_empty()])
    for choice in itertools.product(*choices):
        if signs := {index: sign for index, (sign, _) in enumerate(choice) if sign}:
            yield signs, [entry for _, entry in choice]
