"""Limits on work. Unlike a clock, they give the same result on every machine."""

import math


class Budget:
    """In operations, of which a core does roughly 1e9 a second. What it is charged, its `whole` is too."""

    def __init__(self, operations: float, whole: "Budget | None" = None) -> None:
        self.operations, self._whole = operations, whole
        self.charged = 0
        """A whole number, so that the order of the charges does not matter."""
        self.headroom = math.inf
        """With less than this charged beforehand, every answer so far would have been the same."""

    def part(self, share: float) -> "Budget":
        return Budget(share * self.operations, self)

    @property
    def with_wholes(self) -> list["Budget"]:
        return [self, *(self._whole.with_wholes if self._whole else ())]

    def charge(self, operations: float) -> None:
        self.charged += round(operations)
        if self._whole:
            self._whole.charge(operations)

    def is_below(self, share: float) -> bool:
        if (left := share * self.operations - self.charged) > 0:
            self.headroom = min(self.headroom, left)
        return left > 0

    @property
    def spent(self) -> bool:
        return not self.is_below(1) or (self._whole is not None and self._whole.spent)
