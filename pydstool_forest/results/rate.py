"""Whether a state is lost to the mere speed of a ramp."""

from collections.abc import Mapping

from pydstool_forest.results.codec import Floats, Record, record
from pydstool_forest.results.parts import Attractor
from pydstool_forest.results.transition import NOWHERE


@record
class RampedOrbit(Record):
    """The orbit during a ramp at this `speed`, and for some time after."""

    speed: float
    time: Floats
    pars: Mapping[str, Floats]
    states: Mapping[str, Floats]

    def __post_init__(self) -> None:
        if any(values.shape != self.time.shape for values in (*self.pars.values(), *self.states.values())):
            raise ValueError("its arrays differ in length")
        super().__post_init__()


@record
class CriticalRate(Record):
    """The fate of `before`, stable all over the window, on a linear ramp across it in `direction`."""

    direction: str
    before: Attractor
    speed: float | None = None
    """The change of the parameter per unit of time above which it is lost. None if no speed is too fast."""
    error: float | None = None
    after: Attractor | None = None
    survives_faster: bool | None = None
    """True if it is kept again at some higher speed."""
    orbits: tuple[RampedOrbit, ...] = ()
    """One that is a little slower and one that is a little faster; without a critical speed, the fastest."""

    def paragraph(self, name: str, window: tuple[float, float]) -> str:
        start, end = window if self.direction == "up" else window[::-1]
        opening = f"As {name} is ramped from {start:g} to {end:g}, the {self.before!r}"
        if self.speed is None or self.after is None:
            return f"{opening} keeps up at every speed, even in a sudden step."
        fate = "the system leaves the domain" if self.after.kind in NOWHERE else f"it ends in: {self.after!r}"
        return (
            f"{opening} is lost above a speed of {self.speed:.6g} per unit of time, although it stays "
            f"stable: {fate}. The ramp must last longer than {abs(end - start) / self.speed:.6g}."
            + " At some higher speeds it is kept again."
            * bool(self.survives_faster)
        )
