"""A model as PyDSTool's C programs see it: under names that PyDSTool accepts, in their sorted order."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from pydstool_forest.engines.pycont.loader import import_pydstool
from pydstool_forest.model.spec import Model, program_of
from pydstool_forest.native.source import field_source

# AUTO keeps the places from 10 to 49 of its parameter array for itself.
_AUTO_OWN = range(10, 50)


def _with_latin_initial(name: str) -> str:
    if re.match("[A-Za-z]", name):
        return name
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(name[0], ""))
    if not greek:
        return f"x{name}"
    spelt = greek[2].lower().replace("lamda", "lambda")
    return (spelt if greek[1] == "SMALL" else spelt.title()) + name[1:]


def pydstool_names(model: Model) -> dict[str, str]:
    """The name in PyDSTool of each state and parameter: its own, unless PyDSTool refuses that."""
    pydstool = import_pydstool()
    reserved = {*pydstool.protected_allnames, *pydstool.allmathnames_symbolic, "t", "True", "False"}
    own = [*model.states, *model.pars]
    names = {name: name for name in own if name not in reserved and name == _with_latin_initial(name)}
    taken = reserved | set(names)
    for name in (name for name in own if name not in names):
        names[name] = _with_latin_initial(name)
        while names[name] in taken:
            names[name] += "_"
        taken.add(names[name])
    return {name: names[name] for name in own}


def places(model: Model) -> tuple[list[int], list[int]]:
    """The position of each state and of each parameter in PyDSTool's arrays."""
    names = pydstool_names(model)

    def ranks(group: Sequence[str]) -> list[int]:
        rank = {name: place for place, name in enumerate(sorted(group, key=names.__getitem__))}
        return [rank[name] for name in group]

    return ranks(model.states), ranks(list(model.pars))


def vector_field_source(model: Model, *, for_auto: bool = False) -> str:
    """The C text of the model for Dopri, or for AUTO. It holds none of the user's names."""
    program = program_of(model)
    states, parameters = places(model)
    if for_auto:
        parameters = [place + len(_AUTO_OWN) * (place >= _AUTO_OWN.start) for place in parameters]
    switches = sum(node.op == "side" for node in program.nodes)
    lines = [
        field_source(program),
        f"enum {{ STATES = {len(states)}, PARAMETERS = {len(parameters)}, SWITCHES = {switches} }};",
        f"static const int state_place[] = {{{', '.join(map(str, states))}}};",
        f"static const int parameter_place[] = {{{', '.join(map(str, parameters or [0]))}}};",
        Path(__file__).with_suffix(".c").read_text(),
    ]
    return "\n".join(lines)
