"""Limits on work. Unlike a clock, they give the same result on every machine."""


class Budget:
    """In operations, of which a core does roughly 1e9 a second. What it is charged, its `whole` is too."""

    def __init__(self, operations: float, whole: "Budget | None" = None) -> None:
        self._operations, self._whole, self._charged = operations, whole, 0.0

    def part(self, share: float) -> "Budget":
        return Budget(share * self._operations, self)

    def charge(self, operations: float) -> None:
        self._charged += operations
        if self._whole:
            self._whole.charge(operations)

    @property
    def used(self) -> float:
        """As a share."""
        return self._charged / self._operations

    @property
    def spent(self) -> bool:
        return self.used >= 1 or (self._whole is not None and self._whole.spent)
