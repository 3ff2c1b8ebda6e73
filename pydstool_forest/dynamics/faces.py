"""Invariant faces: sets of states that stay zero once they are zero."""

import functools
from collections.abc import Iterable

import numpy as np

from pydstool_forest.native.core import jacobians_at, values_at
from pydstool_forest.native.field import Array, Field

Support = tuple[int, ...]
"""The states that are not held at zero on a face."""
# Each face is searched on its own, and their number can double with each state.
MAX_FACES = 256


class Faces:
    """The faces of a field, as its values at the random `probes` show them."""

    def __init__(self, field: Field, probes: Array) -> None:
        self.field, self._probes = field, probes
        self._never_zero = frozenset(np.flatnonzero((field.low > 0) | (field.high < 0)).tolist())
        self._closure = functools.cache(self._close)
        self.blocks = functools.cache(self._blocks)
        self.divided = functools.cache(self._divided)
        self.whole: Support = tuple(range(field.size))
        self.supports, self.complete = self._enumerate()
        self.vanishing = np.array([any(i not in support for support in self.supports) for i in self.whole])

    def probes_on(self, support: Iterable[int]) -> Array:
        points = self._probes.copy()
        points[:, sorted(set(self.whole).difference(support))] = 0
        return points

    def _close(self, states: frozenset[int]) -> Support:
        rates = values_at(self.field, self.probes_on(states))[:, : self.field.size]
        undefined = np.isnan(rates)
        moving = ((rates != 0) & ~undefined).any(axis=0) | undefined.all(axis=0)
        grown = states.union(np.flatnonzero(moving).tolist())
        return tuple(sorted(states)) if grown == states else self._closure(grown)

    def closure(self, states: Iterable[int]) -> Support:
        """The smallest face on which `states` may be other than zero."""
        return self._closure(self._never_zero.union(states))

    def support_of(self, z: Array) -> Support:
        return self.closure(z[: self.field.size].nonzero()[0].tolist())

    def _enumerate(self) -> tuple[list[Support], bool]:
        # Single states are tried too, since the field may be undefined where all are zero.
        queue = list(dict.fromkeys([self.whole, self.closure(()), *(self.closure([i]) for i in self.whole)]))
        for support in queue:
            for state in sorted(set(self.whole).difference(support)):
                larger = self.closure([*support, state])
                if larger not in queue:
                    queue.append(larger)
            if len(queue) > MAX_FACES:
                return queue[:MAX_FACES], False
        return queue, True

    def _divided(self, support: Support) -> Support:
        """The states whose rates have that state as a factor."""
        candidates = [state for state in support if self.vanishing[state]]
        return tuple(state for state in candidates if state not in self.closure(set(support) - {state}))

    def _blocks(self, support: Support) -> list[Support]:
        """The diagonal blocks of the Jacobian on a face: its own states, then each group of invaders."""
        absent = np.array([state for state in self.whole if state not in support], dtype=int)
        entries = jacobians_at(self.field, self.probes_on(support))[:, absent[:, None], absent]
        reaches = (np.nan_to_num(entries) != 0).any(axis=0) | np.eye(len(absent), dtype=bool)
        for _ in range(len(absent).bit_length()):
            reaches = reaches @ reaches
        groups = dict.fromkeys(tuple(absent[row].tolist()) for row in reaches & reaches.T)
        return [block for block in (support, *groups) if block]

    def extinct(self, support: Support) -> tuple[str, ...]:
        """The names of the states that are zero on a face, unless their domain says that zero is no limit."""
        low, names = self.field.low, self.field.model.states
        return tuple(names[i] for i in self.whole if i not in support and not -np.inf < low[i] < 0)

    def one_sided(self, states: Iterable[int]) -> Array:
        """+1 or -1 for each state whose domain lies on that side of zero, and 0 for the others."""
        index = list(states)
        return np.asarray((self.field.low[index] == 0).astype(float) - (self.field.high[index] == 0))
