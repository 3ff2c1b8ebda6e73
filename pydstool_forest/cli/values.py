"""Read the values of options: NAME=VALUE, NAME=LOW:HIGH and lists."""

import argparse
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from pydstool_forest.cli import streams
from pydstool_forest.errors import InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.spec import Model, name_in
from pydstool_forest.model.table import Table, ignores_case
from pydstool_forest.model.values import interval, known_name, number, shown

T = TypeVar("T")
Range = tuple[float, float]
# Any other comma stays in its value, so that a decimal comma is reported as one.
_BEFORE_A_NAME = re.compile(r",(?=[^,=]*=|\s*(?!inf\b)[^\W\d])")


def _named(
    option: str, entries: Iterable[str], model: Model, what: str, read: Callable[[str | None, str], T]
) -> dict[str, T]:
    values = {}
    for entry in (part for text in entries for part in _BEFORE_A_NAME.split(text)):
        typed, equals, value = entry.partition("=")
        name = name_in(model, typed, what, option)
        if name in values:
            raise InputError(f"{option}: '{name}' is given twice.")
        values[name] = read(value if equals else None, f"{option} {name}")
    return values


def _value(text: str | None, place: str) -> float:
    if text is None:
        raise InputError(f"{place}: the value is missing. Write {place}=VALUE.")
    return number(text, place)


def _ends(text: str | None, place: str, form: str = "LOW:HIGH") -> list[str]:
    ends = (text or "").split(":")
    if len(ends) != 2:
        raise InputError(f"{place}: expected {place}={form}, but got {shown(text) if text else 'no range'}.")
    return ends


def _range(text: str | None, place: str) -> Range | None:
    return None if text is None else interval(_ends(text, place), place)


def _domain(text: str | None, place: str) -> Range:
    return interval(_ends(text, place), place, infinite=True)


def _ramp(text: str | None, place: str) -> Range:
    first, last = _ends(text, place, "FROM:TO")
    return number(first, place), number(last, place)


def chosen_model(options: argparse.Namespace) -> Model:
    """The command's model, with `--set` and `--domain` applied."""
    model = load(options.model)
    pars = _named("--set", options.set, model, "parameter", _value)
    domains = _named("--domain", options.domain, model, "state", _domain)
    return model.with_pars(**pars).with_domain(**domains)


def ranges(option: str, entries: Iterable[str], model: Model) -> dict[str, Range | None]:
    """Parameter ranges. None stands for the model's own."""
    found = _named(option, entries, model, "parameter", _range)
    for name, ends in found.items():
        if ends is None and name not in model.pdomain:
            raise InputError(
                f"{option} {name}: it has no range in [pdomain]. Write {option} {name}=LOW:HIGH."
            )
    return found


def limits(entries: Iterable[str], model: Model) -> dict[str, Range]:
    return _named(
        "--limits", entries, model, "state", lambda text, place: interval(_ends(text, place), place)
    )


def ramps(entries: Iterable[str], model: Model) -> dict[str, Range]:
    return _named("--ramp", entries, model, "parameter", _ramp)


def start(entries: Iterable[str], model: Model) -> dict[str, float]:
    return _named("--start", entries, model, "state", _value)


def words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


def at_least(least: int) -> Callable[[str], int]:
    """An argparse type for a whole number."""

    def read(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", text.strip()) or int(text) < least:
            raise argparse.ArgumentTypeError(
                f"expected a whole number, {least} or more, but got {shown(text)}"
            )
        return int(text)

    return read


def figure_choices(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name, None) for name in ("state", "log", "swap", "svg")}
    return {name: value for name, value in given.items() if value}


def checked_figure_choices(
    options: argparse.Namespace, model: Model, window: Iterable[str]
) -> dict[str, Any]:
    """Before the work starts, and spelled as in the model."""
    choices, varied = figure_choices(options), [*window]
    if choices and options.out is None:
        streams.tell(
            f"warning: --{next(iter(choices))} is a choice for the figure. Add --out DIR to get one."
        )
    ignore_case = ignores_case(model.varspecs)
    known = [*model.states, *model.derived, *["period"] * bool(varied)]
    names = Table(dict.fromkeys(known), ignore_case=ignore_case)
    if "state" in choices:
        if len(varied) == 2:
            raise InputError("--state: a diagram in two parameters has no state on its axes.")
        choices["state"] = known_name(options.state, names, "state", "--state")
    if "log" in choices:
        shown_ones = [choices["state"]] if "state" in choices else known * (len(varied) < 2)
        names = Table(dict.fromkeys([*varied, *shown_ones]), ignore_case=ignore_case)
        choices["log"] = [known_name(name, names, "quantity on an axis", "--log") for name in options.log]
    return choices
