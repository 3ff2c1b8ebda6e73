"""Read PyDSTool's `args` objects and generators, by their attributes alone: PyDSTool is not imported."""

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NoReturn

from pydstool_forest.errors import InputError
from pydstool_forest.model.expression import parse
from pydstool_forest.model.program import constant
from pydstool_forest.model.pydstool_expressions import Macros, Translator, flat_names, with_reused_terms
from pydstool_forest.model.spec import KEYS, Model, from_spec
from pydstool_forest.model.table import Table
from pydstool_forest.model.text import plain_maths, printable
from pydstool_forest.model.values import identifier, known_name, number, shown

_REFUSED = {
    "inputs": "external inputs",
    "vfcodeinsert_start": "inserted code",
    "vfcodeinsert_end": "inserted code",
}
_SETTINGS = (
    *("tdata", "tdomain", "algparams", "checklevel", "abseps", "globalt0", "compiler", "nobuild"),
    *("enforcebounds", "activatedbounds", "eventPars", "reuseterms", "ignorespecial"),
)
PYDSTOOL_KEYS = (*_REFUSED, *_SETTINGS, "auxvars", "vars", "events", "ttype", "xtype")
_OTHER_GENERATORS = {"MapSystem": "a map", "DDEsystem": "a delay", "ImplicitFnGen": "an algebraic equation"}


def _classes(source: object) -> list[str]:
    return [kind.__name__ for kind in type(source).__mro__ if kind.__module__.startswith("PyDSTool.")]


def _refuse(place: str, what: str) -> NoReturn:
    raise InputError(f"{place}: cannot analyse {what}.")


def from_object(source: Any) -> Model:
    """The model of an `args` object or a generator, with the values that it holds now."""
    classes = _classes(source)
    if "args" in classes:
        return from_args(dict(source.items()), "args")
    if "Generator" not in classes:
        raise InputError(
            f"cannot make a model from a value of type {type(source).__name__}. "
            "Give a name, a path, a dict, or a PyDSTool args object or generator."
        )
    origin = f"generator {printable(str(source.name))}"
    if "ODEsystem" not in classes:
        what = next((_OTHER_GENERATORS[name] for name in classes if name in _OTHER_GENERATORS), None)
        _refuse(origin, f"{what or 'a generator without differential equations'} ({classes[0]})")
    if hasattr(source, "forest_model"):
        return _own_model(source, origin)
    funcspec = source.funcspec
    spec = {
        "name": source.name,
        "varspecs": {name: funcspec.varspecs[name] for name in (*funcspec.vars, *funcspec.auxvars)},
        "auxvars": funcspec.auxvars,
        "fnspecs": funcspec._auxfnspecs,
        "reuseterms": funcspec.reuseterms,
        "ics": source.initialconditions,
        "events": list(source.eventstruct.events.values()),
        **{key: getattr(source, key, {}) for key in ("pars", "xdomain", "pdomain", "inputs", "xtype")},
        **{f"vfcodeinsert_{end}": funcspec._initargs.get(f"codeinsert_{end}") for end in ("start", "end")},
    }
    return from_args(spec, origin, "c" if funcspec.targetlang == "c" else "python")


def _own_model(generator: Any, origin: str) -> Model:
    model: Model = generator.forest_model
    now = {name: generator.initialconditions[generator.forest_names[name]] for name in model.states}
    ics = {name: number(value, f"{origin}, ics.{name}") for name, value in now.items() if not _unset(value)}
    return replace(model, ics=Table(ics))


def _unset(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | set) else [] if value is None else [value]


def _table(spec: Mapping[str, Any], key: str, origin: str) -> dict[str, Any]:
    """A dict, a Point, or a list of symbolic quantities, as a dict."""
    table = {}
    for part in _listed(spec.get(key)):
        if hasattr(part, "items"):
            table.update({str(name): value for name, value in part.items()})
        elif hasattr(part, "signature"):
            table[part.name] = (part.signature, str(part.spec))
        elif hasattr(part, "spec"):
            table[part.name] = str(part.spec)
        elif hasattr(part, "subjectToken"):
            table[part.subjectToken] = str(part)
        else:
            raise InputError(f"{origin}, {key}: expected a dict, but got {shown(part)}.")
    return {flat_names(name): value for name, value in table.items()}


def _value(value: Any, place: str) -> Any:
    if isinstance(value, str) or _classes(value):
        text = Translator("python").translated(str(getattr(value, "spec", value)), place, ())
        return constant(parse(text, place), {}, place)
    return value


def _require_plain_ode(spec: Mapping[str, Any], origin: str) -> None:
    for key, what in _REFUSED.items():
        if spec.get(key):
            _refuse(f"{origin}, {key}", what)
    if spec.get("ttype", float) not in (float, "float"):
        _refuse(f"{origin}, ttype", "a map")
    for name, kind in _table(spec, "xtype", origin).items():
        if "float" not in str(kind):
            _refuse(f"{origin}, xtype", f"the whole-number state {shown(name)}")
    if "massMatrix" in _table(spec, "fnspecs", origin):
        _refuse(f"{origin}, fnspecs.massMatrix", "a differential-algebraic equation")
    for event in _listed(spec.get("events")):
        name = str(getattr(event, "name", event))
        # An event that only records changes nothing, and those at the bounds repeat the domains.
        ends_run = getattr(event, "termFlag", True) and getattr(event, "activeFlag", True)
        if ends_run and not name.endswith(("_domlo", "_domhi")):
            _refuse(f"{origin}, events", f"the terminal event {shown(name)}")


def _bounded(ends: Any, test: Any) -> bool:
    """False for the infinite ranges that PyDSTool fills in. Malformed ones are left for `from_spec`."""
    numeric = isinstance(ends, list | tuple) and all(isinstance(end, numbers.Real) for end in ends)
    return not numeric or bool(test(map(math.isfinite, ends)))


def from_args(spec: Mapping[str, Any], origin: str, language: str = "") -> Model:
    """The model of the keyword arguments for a PyDSTool ODE generator, whose `language` may be known."""
    for key in spec:
        known_name(key, (*KEYS, *PYDSTOOL_KEYS), "key", origin)
    _require_plain_ode(spec, origin)
    macros = Macros()
    translator = Translator("c" if "nobuild" in spec or "compiler" in spec else language)
    given = spec.get("reuseterms") or {}
    if not isinstance(given, Mapping):
        raise InputError(f"{origin}, reuseterms: expected a dict, but got {shown(given)}.")
    terms = {
        plain_maths(str(term)): identifier(name, f"{origin}, reuseterms") for term, name in given.items()
    }

    def translated(text: str, place: str, defined: Collection[str]) -> str:
        return translator.translated(with_reused_terms(text, terms, place), place, defined)

    rates: dict[str, str] = {}
    for key, text in _table(spec, "varspecs", origin).items():
        for name, rate in macros.equations(key, str(text), f"{origin}, varspecs.{printable(key)}"):
            if name in rates:
                raise InputError(f"{origin}, varspecs: {shown(name)} is defined twice.")
            rates[name] = rate
    outputs = _outputs(spec, rates, origin)
    pars, derived, ics = (_table(spec, key, origin) for key in ("pars", "derived", "ics"))
    # Ours are exact, so a Jacobian written by hand is not needed.
    functions = {
        name: function
        for name, function in _table(spec, "fnspecs", origin).items()
        if name not in ("Jacobian", "Jacobian_pars")
    }
    defined = {*rates, *pars, *derived, *functions}

    def function(name: str, parts: Any) -> Any:
        if not (isinstance(parts, list | tuple) and len(parts) == 2):
            return parts
        place, arguments = f"{origin}, fnspecs.{printable(name)}", [str(one) for one in _listed(parts[0])]
        return arguments, translated(macros.unrolled(str(parts[1]), place, {}), place, {*defined, *arguments})

    def values(key: str, table: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _value(value, f"{origin}, {key}.{printable(name)}") for name, value in table.items()}

    rates = {
        name: translated(text, f"{origin}, varspecs.{printable(name)}", defined)
        for name, text in rates.items()
    }
    xdomain, pdomain = _table(spec, "xdomain", origin), _table(spec, "pdomain", origin)
    ours = {
        "varspecs": {name: text for name, text in rates.items() if name not in outputs},
        "derived": derived | {name: rates[name] for name in outputs},
        "fnspecs": {name: function(name, parts) for name, parts in functions.items()},
        "pars": values("pars", pars),
        "ics": values(
            "ics", {name: ics[name] for name in ics if name not in outputs and not _unset(ics[name])}
        ),
        "xdomain": {
            name: ends for name, ends in xdomain.items() if name not in outputs and _bounded(ends, any)
        },
        "pdomain": {name: ends for name, ends in pdomain.items() if _bounded(ends, all)},
    }
    model = from_spec({key: spec[key] for key in KEYS if key in spec} | ours, origin)
    return replace(model, warnings=tuple(translator.warnings))


def _outputs(spec: Mapping[str, Any], names: Collection[str], origin: str) -> list[str]:
    """The entries of varspecs that are auxiliary variables and not states."""
    key = "vars" if "vars" in spec else "auxvars"
    listed = {
        known_name(flat_names(str(name)), names, "variable", f"{origin}, {key}")
        for name in _listed(spec.get(key))
    }
    return [name for name in names if (name in listed) == (key == "auxvars")]
