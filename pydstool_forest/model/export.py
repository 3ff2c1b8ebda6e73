"""Write a model for another program."""

import graphlib
import math
import re
from collections.abc import Callable, Collection, Mapping

from pydstool_forest.errors import InputError
from pydstool_forest.model import limits
from pydstool_forest.model.expression import COMPARISONS, Step, parse
from pydstool_forest.model.functions import CONSTANTS, FUNCTIONS, TIME
from pydstool_forest.model.loading import FORMATS, load
from pydstool_forest.model.rewriting import expanded, rewritten, substituted
from pydstool_forest.model.spec import DISCRETE, Model
from pydstool_forest.model.text import printable
from pydstool_forest.model.values import known_name

# For the functions that neither program has.
_FORMULAS = {
    "expm1(a)": "exp(a) - 1",
    "log1p(a)": "ln(1 + a)",
    "log2(a)": "log10(a)/log10(2)",
    "log(a)": "ln(a)",
    "cbrt(a)": "if(a < 0, -(-a)^(1/3), a^(1/3))",
    "hypot(a, b)": "sqrt(a^2 + b^2)",
    "pow(a, b)": "a^b",
    "flr(a)": "floor(a)",
    "heav(a)": "a >= 0",
    "heaviside(a)": "a >= 0",
    "sign(a)": "(a > 0) - (a < 0)",
}
_SAME_IN_BOTH = ("exp", "ln", "log10", "sqrt", "abs", "sin", "cos", "tan", "sinh", "cosh", "tanh")
# The other program's text for each operation, with its arguments in order.
_XPPAUT = {
    **{name: f"{name}({{}})" for name in (*_SAME_IN_BOTH, "asin", "acos", "atan", "erf", "erfc", "lgamma")},
    **{name: f"{name}({{}},{{}})" for name in ("max", "min", "atan2")},
    "floor": "flr({})",
    "ceil": "(-flr(-({})))",
    "not": "(({})==0)",
    "if": "(if({})then({})else({}))",
    "mod": "(sign({1})*mod(({0})*sign({1}),abs({1})))",
    "fmod": "(sign({0})*mod(abs({0}),abs({1})))",
    "asinh": "(sign({0})*ln(abs({0})+sqrt(({0})^2+1)))",
    "acosh": "ln({0}+sqrt(({0})^2-1))",
    "atanh": "(ln((1+({0}))/(1-({0})))/2)",
}
_SBML = {
    **{name: f"{name}({{}})" for name in (*_SAME_IN_BOTH, "floor", "ceil")},
    **{f"a{name}": f"arc{name}({{}})" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{sign: f"piecewise(1, {{}} {sign} {{}}, 0)" for sign in COMPARISONS},
    "max": "piecewise({0}, {0} >= {1}, {1})",
    "min": "piecewise({0}, {0} <= {1}, {1})",
    "not": "piecewise(1, {} == 0, 0)",
    "if": "piecewise({1}, {0} != 0, {2})",
    "&": "piecewise(1, ({} != 0) && ({} != 0), 0)",
    "|": "piecewise(1, ({} != 0) || ({} != 0), 0)",
    "mod": "({0} - ({1})*floor(({0})/({1})))",
    "fmod": "({0} - ({1})*piecewise(floor(({0})/({1})), ({0})/({1}) >= 0, ceil(({0})/({1}))))",
    "atan2": "piecewise(pi, ({0} == 0) && ({1} < 0), 2*arctan(({0})/(sqrt(({0})^2 + ({1})^2) + {1})))",
}
_XPPAUT_WORDS = (
    *FUNCTIONS,
    *("t", "pi", "start", "end", "then", "else", "sum", "of", "shift", "ishift", "set", "delay", "del_shft"),
    *("ran", "normal", "poisson", "besselj", "bessely", "besseli", "hom_bcs", "nxxqq"),
    *(f"arg{number}" for number in range(1, 21)),
)
# XPPAUT 6 overruns its buffers beyond these.
_LONGEST_NAME, _LONGEST_LINE = 9, 1000
_SPELLED_OUT = str.maketrans(dict(zip("αβγδεκλμνρστφω", "abgdeklmnrstfw", strict=True)))


def dumps(model: object, format: str = "toml") -> str:
    """The text of a file for the model: "toml", "ode" for XPPAUT, or "sbml". `loads` reads it back."""
    writers = {"toml": Model.to_toml, "ode": _as_xppaut, "sbml": _as_sbml}
    return writers[known_name(format, FORMATS, "format", "dumps")](load(model))


def _written_out(model: Model) -> dict[str, list[Step]]:
    """The derived quantities in order of need and then the rates, free of the model's own functions."""
    allowance = limits.Allowance()

    def inlined(text: str, local: Mapping[str, list[Step]]) -> list[Step]:
        def call(step: Step, *parts: list[Step]) -> list[Step]:
            if step.text in model.fnspecs:
                arguments, body = model.fnspecs[step.text]
                return inlined(body, dict(zip(arguments, parts, strict=True)))
            pair = step._replace(arguments=2)
            return [*parts[0], *(item for part in parts[1:] for item in (*part, pair))]

        steps = substituted(rewritten(parse(text, model.name), call, {*model.fnspecs, "max", "min"}), local)
        allowance.spend(len(steps), model.name)
        return steps

    steps = {name: inlined(text, {}) for name, text in {**model.derived, **model.varspecs}.items()}
    needs = {name: [one.text for one in steps[name] if one.text in model.derived] for name in model.derived}
    order = (*graphlib.TopologicalSorter(needs).static_order(), *model.states)
    return {name: expanded(steps[name], _FORMULAS, model.name) for name in order}


def _text(steps: list[Step], forms: Mapping[str, str], names: Mapping[str, str], place: str) -> str:
    """With parentheses wherever programs might group differently."""
    ranks = {"+": 1, "-": 1, "*": 2, "/": 2}
    stack: list[tuple[str, int]] = []
    for kind, text, count in steps:
        parts, stack[len(stack) - count :] = stack[len(stack) - count :], []
        rank = ranks.get(text, 0) if kind == "operator" else 0
        least = (rank or 3, rank + 1 if rank else 3)
        bare = kind == "call" and forms.get(text, "").count("{}") == count and "=" not in forms.get(text, "")
        texts = [
            one if bare or own >= least[index > 0] else f"({one})" for index, (one, own) in enumerate(parts)
        ]
        if not count:
            stack.append((names.get(text, text) if kind == "name" else text, 3))
        elif text in forms:
            stack.append((forms[text].format(*texts), 3))
        elif kind == "call":
            raise InputError(f"{place} has no function like '{text}'.")
        else:
            stack.append((f"-{texts[0]}" if kind == "negate" else text.join(texts), rank))
        limits.Allowance().spend(len(stack[-1][0]), place)
    return stack[0][0]


def _spellings(
    model: Model, reserved: Collection[str], longest: int, key: Callable[[str], str]
) -> dict[str, str]:
    """ASCII names that differ by `key`. Those that need no change come first, and keep their spelling."""
    plain = {
        name: re.sub("[^A-Za-z0-9_]", "_", name.translate(_SPELLED_OUT))[:longest]
        for name in (*model.states, *model.pars, *model.derived)
    }
    names, taken = {}, set(reserved)
    for name in sorted(plain, key=lambda name: plain[name] != name):
        names[name], number = plain[name], 1
        while key(names[name]) in taken:
            number += 1
            names[name] = f"{plain[name][: longest - len(str(number)) - 1]}_{number}"
        taken.add(key(names[name]))
    return names


def _as_xppaut(model: Model) -> str:
    names = _spellings(model, _XPPAUT_WORDS, _LONGEST_NAME, str.lower)
    texts = {
        name: _text(steps, _XPPAUT, dict.fromkeys(CONSTANTS, "pi") | names, f"{model.name}, {name}: XPPAUT")
        for name, steps in _written_out(model).items()
    }
    remarks = [model.title or model.name, *(f"{new} is {old}" for old, new in names.items() if new != old)]
    remarks += [f"{names[name]} lies in {low:g} to {high:g}" for name, (low, high) in model.xdomain.items()]
    lines = [f"# {printable(remark)[:200]}".replace("\\", "/") for remark in remarks]
    lines += [f"par {names[name]}={value!r}" for name, value in model.pars.items()]
    left = "{}(t+1)" if model.time == DISCRETE else "{}'"
    for name, text in texts.items():
        if len(text) > _LONGEST_LINE:
            raise InputError(f"{model.name}, {name}: too long for XPPAUT. Name its parts under [derived].")
        lines.append(f"{(left if name in model.states else '{}').format(names[name])}={text}")
    lines += [f"init {names[name]}={value!r}" for name, value in model.ics.items()]
    options = [
        "bound=1e30",
        *[f"t0={model.t0!r}"] * bool(model.t0),
        *["meth=discrete"] * (model.time == DISCRETE),
    ]
    return "\n".join([*lines, f"@ {','.join(options)}", "done\n"])


def _as_sbml(model: Model) -> str:
    from pydstool_forest.model.sbml_math import import_libsbml

    libsbml = import_libsbml()
    if model.time == DISCRETE:
        raise InputError(f"{model.name}: this is a map, and SBML holds differential equations.")
    if missing := [name for name in model.states if name not in model.ics]:
        raise InputError(f"{model.name}: SBML needs a start value for {missing[0]}. Add one under [ics].")
    words = (
        "time",
        "pi",
        "avogadro",
        "exponentiale",
        "true",
        "false",
        "inf",
        "infinity",
        "nan",
        "notanumber",
    )
    names = _spellings(
        model, (*words, "habitat"), 200, lambda name: name.lower() if name.lower() in words else name
    )
    document = libsbml.SBMLDocument(3, 1)
    sbml = document.createModel()
    sbml.setId(re.sub(r"[^A-Za-z0-9]|^(?=[0-9])", "_", model.name) + "_model")
    sbml.setName(model.title or model.name)
    habitat = sbml.createCompartment()
    habitat.setId("habitat"), habitat.setSize(1), habitat.setConstant(True), habitat.setSpatialDimensions(3)
    for name in (*model.states, *model.pars, *model.derived):
        if model.xdomain.get(name, (-math.inf,))[0] >= 0:
            element = sbml.createSpecies()
            element.setCompartment("habitat"), element.setInitialAmount(model.ics[name])
            element.setHasOnlySubstanceUnits(True), element.setBoundaryCondition(False)
        else:
            element = sbml.createParameter()
            if name not in model.derived:
                element.setValue({**model.ics, **model.pars}[name])
        element.setId(names[name]), element.setName(model.labels.get(name, name))
        element.setConstant(name in model.pars)
    symbols = {
        TIME: f"(time + {model.t0!r})" if model.t0 else "time",
        **dict.fromkeys(CONSTANTS, "pi"),
        **names,
    }
    for name, steps in _written_out(model).items():
        rule = sbml.createRateRule() if name in model.states else sbml.createAssignmentRule()
        rule.setVariable(names[name])
        rule.setMath(libsbml.parseL3Formula(_text(steps, _SBML, symbols, f"{model.name}, {name}: SBML")))
    return str(libsbml.writeSBMLToString(document))
