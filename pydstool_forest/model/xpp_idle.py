"""Noise, delays and events that the parameters' values switch off."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from pydstool_forest.errors import InputError
from pydstool_forest.model.expression import Step
from pydstool_forest.model.graph import Graph
from pydstool_forest.model.program import Program
from pydstool_forest.model.xpp_lines import Line, leading_number

SWITCHED_OFF = {
    "delay(x, lag)": "x",
    "del_shft(x, count, lag)": "0",
    "ran(size)": "0",
    "poisson(mean)": "0",
    "normal(mean, spread)": "mean",
}
_EVENT = re.compile(r"\S+ ([-+]?[0-9]+) ?\{?([^{}]+?)\}? ?\{([^{}]*)\}?")
# What an event may set that only steers XPPAUT's output.
_OUTPUT_FLAGS = ("out_put", "no_interp")


def with_unknown(name: str) -> dict[str, str]:
    """The same calls, with a quantity of this name for what chance or the past would supply."""
    return {
        "delay(x, lag)": f"if(lag, {name}, x)",
        "del_shft(x, count, lag)": name,
        "ran(size)": f"size*{name}",
        "poisson(mean)": f"mean*{name}",
        "normal(mean, spread)": f"mean + spread*{name}",
    }


class Event(NamedTuple):
    line: Line
    at_start: bool
    """Whether it also happens if its condition is zero at the start."""
    expressions: list[list[Step]]
    """The condition, and then for each action the quantity and its new value."""

    @classmethod
    def of(cls, line: Line, translate: Callable[[Line, str], list[Step]]) -> "Event":
        if not (parts := _EVENT.fullmatch(line.text[:2000])):
            line.refuse("an event")
        actions = [action.partition("=")[::2] for action in parts[3].split(";") if action.strip()]
        texts = [text for pair in actions if pair[0].strip().lower() not in _OUTPUT_FLAGS for text in pair]
        try:
            return cls(
                line, not leading_number(parts[1]), [translate(line, one) for one in (parts[2], *texts)]
            )
        except InputError:
            line.refuse("an event")


def switches(
    program: Program,
    pars: Mapping[str, float],
    unknowns: Sequence[tuple[str, Line]],
    events: Sequence[Event],
) -> list[str]:
    """The parameters whose values keep all of this idle. What acts even so is refused.

    The program's parameters are `pars` and then the `unknowns`; its extras begin with those of the events.
    """
    states = len(program.rates)
    slots = {name: states + index for index, name in enumerate(pars)}
    first_unknown = states + len(pars)

    def acting(held: Collection[str]) -> tuple[str, Line] | None:
        graph = Graph()
        inputs = {slot: graph.add("input", value=slot) for slot in range(first_unknown + len(unknowns) + 1)}
        inputs |= {slots[name]: graph.const(pars[name]) for name in held}
        nodes = graph.copy_of(program.nodes, [*program.rates, *program.extras], inputs)
        felt, rest = graph.slots_of(nodes[:states]), iter(nodes[states:])
        for event in events:
            condition, *actions = (next(rest) for _ in event.expressions)
            level = graph.constant_value(condition)
            if actions[::2] != actions[1::2] and (level is None or (level == 0 and event.at_start)):
                return "an event", event.line
        return next((one for slot, one in enumerate(unknowns, first_unknown) if slot in felt), None)

    in_events = Graph(program.nodes).slots_of(program.extras[: sum(len(one.expressions) for one in events)])
    held = [name for name, value in pars.items() if value in (0, 1) or slots[name] in in_events]
    if found := acting(held) and acting(held := list(pars)):
        found[1].refuse(found[0])
    # Those that are zero are the likeliest switches, so the others are let go first.
    for name in sorted(held, key=lambda name: not pars[name]):
        if not acting(fewer := [other for other in held if other != name]):
            held = fewer
    return held
