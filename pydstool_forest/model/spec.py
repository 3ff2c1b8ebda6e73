"""The Model: a validated, immutable PyDSTool generator spec."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from pydstool_forest.errors import InputError
from pydstool_forest.model import limits
from pydstool_forest.model.graph import Graph
from pydstool_forest.model.program import Function, Program, build_program
from pydstool_forest.model.table import CaselessNames, Table, ignores_case
from pydstool_forest.model.text import normalized, plain_maths, printable
from pydstool_forest.model.values import identifier, interval, known_name, number, shown

FORMAT = 1
_TEXTS = ("name", "title", "source", "notes")
_TABLES = (
    "varspecs",
    "pars",
    "derived",
    "fnspecs",
    "xdomain",
    "pdomain",
    "ics",
    "units",
    "labels",
    "conserved",
)
_TIMING = ("time", "period", "t0")
KEYS = ("format", *_TEXTS, *_TIMING, *_TABLES)
CONTINUOUS, DISCRETE = "continuous", "discrete"
T = TypeVar("T")


@dataclass(frozen=True, repr=False)
class Model:
    """Differential equations, or a map, with the parameter values. Make one with `load`."""

    name: str
    title: str
    source: str
    notes: str
    varspecs: Mapping[str, str]
    pars: Mapping[str, float]
    derived: Mapping[str, str]
    fnspecs: Mapping[str, Function]
    xdomain: Mapping[str, tuple[float, float]]
    pdomain: Mapping[str, tuple[float, float]]
    ics: Mapping[str, float]
    units: Mapping[str, str]
    labels: Mapping[str, str]
    _program: Program = field(compare=False)
    time: str = CONTINUOUS
    period: str = ""
    """That of the forcing, as an expression, if the model states it."""
    conserved: Mapping[str, str] = field(default_factory=lambda: Table({}))
    t0: float = 0.0
    """The time at which a simulation starts."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """Where another program's file may not mean what it seems to."""

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order of `varspecs`."""
        return CaselessNames(self.varspecs) if ignores_case(self.varspecs) else tuple(self.varspecs)

    def with_pars(self, /, **values: float) -> "Model":
        """A copy with other parameter values. It shares the compiled code."""
        pars = dict(self.pars)
        for name, value in values.items():
            known = name_in(self, name, "parameter", self.name)
            pars[known] = number(value, f"{self.name}, {name}")
        return replace(self, pars=Table(pars, ignore_case=ignores_case(self.pars)))

    def with_domain(self, /, **ranges: tuple[float, float]) -> "Model":
        """A copy in which the named states are confined to (low, high)."""
        xdomain = dict(self.xdomain)
        for name, ends in ranges.items():
            state = name_in(self, name, "state", self.name)
            xdomain[state] = interval(ends, f"{self.name}, domain of {name}", infinite=True)
        return replace(self, xdomain=Table(xdomain))

    def to_dict(self) -> dict[str, Any]:
        """The whole spec as strict JSON values, which `load` accepts. An infinite bound is "inf"."""
        spec: dict[str, Any] = {key: getattr(self, key) for key in _TEXTS if getattr(self, key)}
        if self.time != CONTINUOUS:
            spec["time"] = self.time
        if self.period:
            spec["period"] = self.period
        if self.t0:
            spec["t0"] = self.t0
        for key in _TABLES:
            if getattr(self, key):
                spec[key] = {name: _json_value(value) for name, value in getattr(self, key).items()}
        return spec

    def to_toml(self) -> str:
        """The text of a model file for this model."""
        spec = self.to_dict()
        lines = [f"{key} = {_toml_value(spec[key])}" for key in (*_TEXTS, *_TIMING) if key in spec]
        for key in (key for key in _TABLES if key in spec):
            lines += ["", f"[{key}]"]
            for name, value in getattr(self, key).items():
                lines.append(f"{name if name.isascii() else _toml_value(name)} = {_toml_value(value)}")
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return f"<Model {self.name}: states {', '.join(self.states)}; {len(self.pars)} parameters>"


def program_of(model: Model) -> Program:
    return model._program


def totals_of(model: Model) -> dict[str, int]:
    """The node of each sum under [conserved]."""
    return dict(zip(model.conserved, model._program.extras, strict=False))


def stated_period(model: Model) -> int | None:
    """Its node."""
    return model._program.extras[-1] if model.period else None


def program_with(model: Model, expressions: Iterable[str], graph_type: type[Graph] = Graph) -> Program:
    """Its `extras` are these expressions in the model's names."""
    places = dict.fromkeys([*model.varspecs, *model.derived, *model.fnspecs], model.name)
    extras = {f"{model.name}, expression {number}": text for number, text in enumerate(expressions, 1)}
    return build_program(
        model.name, model.varspecs, list(model.pars), model.derived, model.fnspecs, places, extras, graph_type
    )


def name_in(model: Model, typed: object, what: str, place: str) -> str:
    """The model's spelling of a name that has to be a "state" or a "parameter"."""
    names = {"state": model.states, "parameter": model.pars, "derived quantity": model.derived}
    for kind, known in names.items():
        if kind != what and typed in known:
            raise InputError(f"{place}: '{typed}' is a {kind}, not a {what}.")
    return known_name(typed, names[what], what, place)


def _json_value(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_json_value(item) for item in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _toml_value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return repr(value)


def _text(value: object, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place}: expected text in quotes, but got {shown(value)}.")
    return printable(normalized(value, "NFC"), keep="\n\u200c\u200d")


def _expression(value: object, place: str) -> str:
    return plain_maths(value) if isinstance(value, str) else repr(number(value, place))


def _function(value: object, place: str) -> Function:
    if not (isinstance(value, list | tuple) and len(value) == 2 and isinstance(value[0], list | tuple)):
        raise InputError(f'{place}: expected [["argument", ...], "expression"], but got {shown(value)}.')
    if len(value[0]) > limits.ARGUMENTS:
        raise InputError(f"{place}: more than the limit of {limits.ARGUMENTS} arguments.")
    arguments = tuple(identifier(name, place) for name in value[0])
    if len(set(arguments)) < len(arguments):
        raise InputError(f"{place}: an argument is named twice.")
    return arguments, _expression(value[1], place)


def _entries(spec: Mapping[str, Any], key: str, origin: str) -> Iterator[tuple[str, object]]:
    table = spec.get(key, {})
    if not isinstance(table, Mapping):
        raise InputError(f"{origin}, {key}: expected a table, [{key}], but got {shown(table)}.")
    if len(table) > limits.NAMES:
        raise InputError(f"{origin}, {key}: more than the limit of {limits.NAMES:,} entries.")
    for name, value in table.items():
        yield identifier(name, f"{origin}, {key}"), value


def from_spec(
    spec: Mapping[str, Any],
    origin: str,
    default_name: str = "model",
    *,
    places: Mapping[str, str] | None = None,
    ignore_case: bool = False,
) -> Model:
    """Validate a spec with the keys of a model file.

    Messages name `origin` and the key, or else a definition's entry in `places`.
    """
    spec = {known_name(key, KEYS, "key", origin): value for key, value in spec.items()}
    if (version := number(spec.get("format", FORMAT), f"{origin}, format")) != FORMAT:
        raise InputError(
            f"{origin}: format {version:g} is unknown here. It may need a newer pydstool-forest."
        )
    defined: dict[str, str] = {}
    where = dict(places or {})

    def definitions(key: str, read: Callable[[object, str], T]) -> Mapping[str, T]:
        table = {}
        for name, value in _entries(spec, key, origin):
            place = f"{origin}, {key}.{name}"
            if name in defined:
                raise InputError(f"{place}: '{name}' is defined twice, also in [{defined[name]}].")
            defined[name] = key
            table[name] = read(value, where.setdefault(name, place))
        return Table(table, ignore_case=ignore_case)

    def details(
        key: str, of: Mapping[str, Any], what: str, read: Callable[[object, str], T]
    ) -> Mapping[str, T]:
        table = {}
        for name, value in _entries(spec, key, origin):
            if known_name(name, of, what, f"{origin}, {key}") in table:
                raise InputError(f"{origin}, {key}: '{name}' is given twice.")
            table[name] = read(value, f"{origin}, {key}.{name}")
        return Table(table)

    varspecs = definitions("varspecs", _expression)
    if not varspecs:
        raise InputError(f'{origin}: no equations. Add a [varspecs] table with lines like x = "r*x".')
    if len(varspecs) > limits.STATES:
        raise InputError(
            f"{origin}, varspecs: {len(varspecs)} states, more than the limit of {limits.STATES}."
        )
    pars = definitions("pars", number)
    derived = definitions("derived", _expression)
    fnspecs = definitions("fnspecs", _function)
    name, title, source, notes = (_text(spec.get(key, ""), f"{origin}, {key}") for key in _TEXTS)
    time = known_name(spec.get("time", CONTINUOUS), (CONTINUOUS, DISCRETE), "kind of time", f"{origin}, time")
    period = _expression(spec["period"], f"{origin}, period") if "period" in spec else ""
    for total, _ in _entries(spec, "conserved", origin):
        if total not in pars:
            raise InputError(
                f"{origin}, conserved.{total}: its value is missing. Add {total} = ... to [pars]."
            )
    conserved = details("conserved", pars, "parameter", _expression)
    extras = {f"{origin}, conserved.{total}": text for total, text in conserved.items()}
    extras |= {f"{origin}, period": period} if period else {}
    return Model(
        " ".join(name.split()) or default_name,
        title,
        source,
        notes,
        varspecs,
        pars,
        derived,
        fnspecs,
        xdomain=details(
            "xdomain", varspecs, "state", lambda ends, place: interval(ends, place, infinite=True)
        ),
        pdomain=details("pdomain", pars, "parameter", interval),
        ics=details("ics", varspecs, "state", number),
        units=details("units", {"time": "", **defined}, "name", _text),
        labels=details("labels", {"time": "", **defined}, "name", _text),
        _program=build_program(origin, varspecs, list(pars), derived, fnspecs, where, extras),
        time=time,
        period=period,
        conserved=conserved,
        t0=number(spec.get("t0", 0), f"{origin}, t0"),
    )
