"""What becomes of each stable state as one parameter drifts up and down."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping

from pydstool_forest.results.base import Result, Row, row
from pydstool_forest.results.codec import Record, record
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Evidence, Kind
from pydstool_forest.results.parts import Attractor, Curve, Point
from pydstool_forest.results.rate import CriticalRate
from pydstool_forest.results.transition import Transition

_WIDTH = 100


@record
class StableState(Record):
    """An `interval` of the parameter over which a state is stable, and that state in the middle of it."""

    interval: tuple[float, float]
    attractor: Attractor


@record
class Tipping(Result):
    """The `transitions` within `window`: first those on the way up, then those on the way down."""

    kind = "tipping"
    window: Mapping[str, tuple[float, float]]
    cycles: bool = True
    """Whether cycles were followed."""
    transitions: tuple[Transition, ...]
    stable: tuple[StableState, ...]
    curves: tuple[Curve, ...]
    points: tuple[Point, ...]
    rates: tuple[CriticalRate, ...] | None = None
    """If they were asked for: one for each direction and each state that is stable over the whole window."""

    def __post_init__(self) -> None:
        if len(self.window) != 1 or any(set(each.pars) != set(self.window) for each in self.transitions):
            raise ValueError("its window and its transitions do not name one parameter")
        super().__post_init__()

    @property
    def diagram(self) -> Diagram:
        """The branches on which the transitions lie, without regions."""
        shared = {name: getattr(self, name) for name in ("model", "versions", "warnings", "window")}
        return Diagram(curves=self.curves, points=self.points, regions=(), **shared)

    def _paragraphs(self) -> Iterator[str]:
        ((name, window),) = self.window.items()
        noun = "state" if self.cycles else "equilibrium"
        for text, count in Counter(map(repr, self.transitions)).items():
            yield text + f" This holds for each of {count} such states." * (count > 1)
        if not self.transitions:
            yield f"No stable {noun} is lost." if self.stable else f"No stable {noun} was found."
        for state in self.stable:
            label = state.attractor.label
            low, high = (end if abs(end) > 1e-9 * (window[1] - window[0]) else 0 for end in state.interval)
            if state.attractor.evidence == Evidence.SIMULATION:
                yield (
                    f"Simulation also shows {'a ' * label.startswith('cycle')}{label} from about "
                    f"{name} = {low:.4g} to {high:.4g}. How that is lost is not analysed."
                )
            elif state.interval == window:
                another = sum(other.attractor.label == label for other in self.stable) > 1
                article = "The" if not another else "A" if state.attractor.kind == Kind.CYCLE else "An"
                yield f"{article} {label} is stable over the whole window."
        yield from (rate.paragraph(name, window) for rate in self.rates or ())
        if self.rates == ():
            yield "No state is stable over the whole window, so even a slow ramp crosses a threshold."
        if not self.cycles and any(each.after.kind == Kind.CYCLE for each in self.transitions):
            yield "Cycles were not followed, so their own thresholds are not listed."

    def _lines(self) -> Iterator[str]:
        ((name, (low, high)),) = self.window.items()
        yield f"Tipping points of {self.model['name']}, {name} from {low:g} to {high:g}"
        for text in self._paragraphs():
            yield ""
            # A name and its value stay on one line.
            lines = textwrap.wrap(text.replace(" = ", "\0=\0"), _WIDTH, break_on_hyphens=False)
            yield from (line.replace("\0", " ") for line in lines)

    def tables(self) -> dict[str, list[Row]]:
        sensitivities: list[Row] = [
            {
                "transition": number,
                "parameter": name,
                "derivative": value,
                "elasticity": each.elasticity.get(name),
            }
            for number, each in enumerate(self.transitions)
            for name, value in each.sensitivity.items()
        ]
        transitions = [_transition_row(number, each) for number, each in enumerate(self.transitions)]
        return {
            "transitions": transitions,
            "sensitivities": sensitivities,
            "curves": self.diagram.tables()["curves"],
        } | ({"rates": [_rate_row(rate) for rate in self.rates]} if self.rates else {})


def _rate_row(rate: CriticalRate) -> Row:
    own: Row = {
        "direction": rate.direction,
        "before": rate.before.label,
        "speed": rate.speed,
        "error": rate.error,
    }
    return own | {"after": rate.after.label if rate.after else None}


def _transition_row(number: int, transition: Transition) -> Row:
    own: Row = {"transition": number}
    own |= {key: getattr(transition, key) for key in ("direction", "kind", "character")}
    own |= {"before": transition.before.label, "after": transition.after.label}
    own |= {key: getattr(transition, key) for key in ("reversible", "recovery", "hysteresis")}
    named = dict(transition.pars)
    for word, values in (("before", transition.before.state), ("jump", transition.jump or {})):
        named |= {f"{word} {name}": value for name, value in values.items()}
    return row(own, named)
