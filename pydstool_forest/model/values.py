"""Numbers, ranges and names from a file, a command line or a call, checked in one way."""

import itertools
import math
import numbers
import re
import reprlib
from collections.abc import Collection, Iterable, Mapping
from typing import cast

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.model.table import ignores_case
from pydstool_forest.model.text import is_raised, plain_maths, plain_name, printable

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?)", re.I | re.A)
_TIMES_TEN = re.compile(r"(?:(?<=[0-9.]) ?[*x] ?|^(?P<sign>[-+]?))10\^(?P<open>\()?([-+]?[0-9]+)(?(open)\))$")
DECIMAL_COMMA = re.compile(r"[-+]?[0-9.]++,[0-9][0-9,.eE+-]*")
_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxstring, _SHORT.maxother = 2, 50, 50


def shown(value: object) -> str:
    """A value of any size or depth, fit for a one-line message."""
    try:
        text = printable(_SHORT.repr(value))
    except ValueError:
        return "a huge number"
    return text if len(text) <= 50 else text[:47] + "..."


def as_float(text: str) -> float | None:
    """The value of a number in plain signs, such as 0.005, 5e-3 or 5*10^-3."""
    text = _TIMES_TEN.sub(lambda ten: f"{'' if ten.start() else ten['sign'] + '1'}e{ten[3]}", text)
    return float(text) if _NUMBER.fullmatch(text) else None


def number(value: object, place: str, *, infinite: bool = False) -> float:
    """`value` as a float. Text is accepted; infinity only on request."""
    if isinstance(value, str):
        text = plain_maths(value)
        if DECIMAL_COMMA.fullmatch(text):
            raise InputError(f"{place}: {shown(value)} has a comma. Write it with a decimal point only.")
        if (result := as_float(text)) is None:
            raise InputError(f"{place}: {shown(value)} is not a number.")
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            result = float(value)
        except OverflowError:
            raise InputError(f"{place}: the number is too large.") from None
    else:
        raise InputError(f"{place}: {shown(value)} is not a number.")
    if math.isnan(result) or (math.isinf(result) and not infinite):
        raise InputError(f"{place}: {shown(value)} is not a finite number.")
    return result


def whole_number(value: object, name: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: expected a whole number from {least} to {most:.7g}, not {shown(value)}.")
    return int(value)


def interval(value: object, place: str, *, infinite: bool = False) -> tuple[float, float]:
    """`value` as (low, high) with low < high."""
    listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    ends = list(itertools.islice(cast(Iterable[object], value), 3)) if listed else []
    if len(ends) != 2:
        cure = " Is there a decimal comma?" if len(ends) > 2 and isinstance(value, list) else ""
        raise InputError(f"{place}: expected two numbers, [low, high], but got {shown(value)}.{cure}")
    low, high = (number(end, place, infinite=infinite) for end in ends)
    if not low < high:
        raise InputError(f"{place}: the range {low:g} to {high:g} is empty. Put the lower bound first.")
    return low, high


def identifier(name: object, place: str) -> str:
    # In an expression a raised letter is a power, so no name can hold one.
    plain = plain_name(name) if isinstance(name, str) and not any(map(is_raised, name)) else ""
    if not re.fullmatch(r"[^\W\d]\w{0,99}", plain):
        raise InputError(
            f"{place}: {shown(name)} is not a name. Use letters, digits and '_', a letter first."
        )
    return plain


def known_name(name: object, known: Collection[str], what: str, place: str) -> str:
    """`name` as `known` spells it. Case is ignored in the `pars` and `states` of an XPPAUT model."""
    plain = plain_name(str(name))
    if ignores_case(known):
        # A name of XPPAUT's may begin with a digit, and gets a '_' before it.
        plain = "_" * plain[:1].isdigit() + plain
        plain = next((candidate for candidate in known if candidate.lower() == plain.lower()), plain)
    if plain not in known:
        raise InputError(f"{place}: unknown {what} {shown(plain)}.{suggestion(plain, known)}")
    return plain
