"""What has been proved of a diagram."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from pydstool_forest.results.codec import Record, record
from pydstool_forest.results.kinds import Kind, Name

Ranges = Mapping[str, tuple[float, float]]
_WIDTH, _MOST_LISTED = 100, 3


class Status(Name):
    PROVED = "proved"
    UNDECIDED = "undecided"


@record
class Box(Record):
    """A range for each varied parameter and each state. An end that is not a finite number is open."""

    pars: Ranges
    state: Ranges

    def __repr__(self) -> str:
        return _ranges({**self.pars, **self.state})


@record
class Completeness(Record):
    """If "proved", no point of these `kinds` is missing within `box`. Otherwise it may be, in `remaining`."""

    status: Status
    kinds: tuple[Kind, ...]
    box: Box
    whole_domain: bool
    """Whether the box has the states' whole domain."""
    remaining: tuple[Box, ...] = ()
    reason: str | None = None
    """Why it is undecided."""
    added: int = 0
    """How many points the proof found that the search had missed."""

    def _claim(self) -> str:
        states = "anywhere in the model's domain" if self.whole_domain else f"with {_ranges(self.box.state)}"
        if len(self.box.pars) == 1:
            claim = "no other equilibrium has a fold, a crossing or a Hopf point, or changes its stability"
        else:
            claim = "there is no other cusp, Bogdanov-Takens, fold-transcritical or double-zero point"
        return f"for {_ranges(self.box.pars)} and {states}, {claim}"

    def lines(self, proved: int, unproved: Sequence[str]) -> Iterator[str]:
        """A statement to quote. `unproved` names the points without a proof."""
        count = f"{proved} special point{'s' * (proved > 1)}"
        sentences = [f"Interval arithmetic proves the position and the kind of {count}."] if proved else []
        if unproved:
            sentences.append(f"There is no proof for: {', '.join(dict.fromkeys(unproved))}.")
        if self.status == Status.PROVED:
            sentences.append(f"It is proved that, {self._claim()}.")
        else:
            sentences.append(f"It is undecided whether points are missing, because {self.reason}.")
        if self.added:
            sentences.append(f"The search alone had missed {self.added} of the points.")
        sentences.append("Cycles, kinks and places where the equations are undefined are outside the proof.")
        yield "Proof:"
        yield from (
            f"  {line}" for line in textwrap.wrap(" ".join(sentences), _WIDTH, break_on_hyphens=False)
        )
        for box in self.remaining[:_MOST_LISTED] if self.remaining != (self.box,) else ():
            yield f"  open: {box!r}"


def _ranges(ranges: Ranges) -> str:
    def words(name: str, low: float, high: float) -> str:
        # JSON has no infinity, so a saved end comes back as NaN.
        if math.isfinite(low):
            return f"{name} from {low:.7g} " + (f"to {high:.7g}" if math.isfinite(high) else "up")
        return f"{name} up to {high:.7g}" if math.isfinite(high) else f"any {name}"

    return ", ".join(words(name, *ends) for name, ends in ranges.items())
