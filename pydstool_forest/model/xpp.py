"""Read an XPPAUT file. What would change the dynamics and has no counterpart here is refused."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.model import limits
from pydstool_forest.model.expression import Step
from pydstool_forest.model.functions import TIME
from pydstool_forest.model.program import constant
from pydstool_forest.model.rewriting import written
from pydstool_forest.model.spec import CONTINUOUS, DISCRETE, Model, from_spec, program_of
from pydstool_forest.model.table import Table
from pydstool_forest.model.values import as_float, identifier, known_name, number
from pydstool_forest.model.xpp_expressions import RESERVED_CALLS, Translator
from pydstool_forest.model.xpp_lines import Line, statements

# The left-hand sides, by the kind of statement that each makes.
_DEFINITIONS = {
    "state": r"(\w+) ?'|d(\w+) ?/ ?dt",
    "start": r"(\w+) ?\( ?0 ?\)",
    "map": r"(\w+) ?\( ?t ?\+ ?1 ?\)",
    "an algebraic equation": r"(0)",
    "a higher derivative": r"(\w+) ?''+",
    "function": r"(\w+) ?\([\w, ]*\)",
    "derived": r"! ?(\w+)",
    "fixed": r"(\w+)",
}
# XPPAUT lets a keyword be shortened.
_COMMANDS = {
    "par": r"pa?|par\w*",
    "number": r"nu?|num\w*",
    "init": r"in?|ini\w*",
    "aux": r"aux?|auxil\w*",
    "bdry": r"b|bn?dry|bound\w*",
    "set": r"set?",
    "only": r"only",
    "noise": r"w|wie\w*",
    "a Markov process": r"ma|mark\w*",
    "an event": r"g|glob\w*",
    "an integral equation": r"v|volt\w*",
    "an algebraic equation": r"solv\w*",
    "a lookup table": r"ta|tab\w*",
    "a special network function": r"special",
    "external code": r"export",
    "an options file": r"o|opt\w*",
}
_SKIPPED = {"aux": "outputs", "bdry": "boundary conditions", "set": "named settings", "only": "outputs"}
# XPPAUT's mod differs from ours where the divisor is negative.
_MOD = (("a", "b"), "fmod(a, b) + b*(fmod(a, b) < 0)")


class _Entry(NamedTuple):
    kind: str
    name: str
    text: str
    line: Line
    arguments: tuple[str, ...] = ()


def read_xpp(text: str, origin: str, name: str) -> Model:
    return _Reader(text, origin).model(name)


def _assignments(line: Line, text: str) -> Iterator[tuple[str, str]]:
    """The pairs of a list such as "a=1, b=2 c", in which a bare name stands for zero."""
    if re.search(r"=[^=, ]*[0-9],[0-9]", text := re.sub(" ?([=*]) ?", r"\1", text)):
        line.fail("decimal comma", "Write numbers with a decimal point.")
    for item in text.replace(",", " ").split():
        name, equals, value = item.partition("=")
        yield identifier(name, line.place), value.strip("\"'") if equals else "0"


class _Reader:
    def __init__(self, text: str, origin: str) -> None:
        self._origin = origin
        self._allowance = limits.Allowance()
        self._entries: dict[str, _Entry] = {}
        self._starts: list[_Entry] = []
        self._skipped: dict[str, list[Line]] = {}
        self._late_start: Line | None = None
        self._discrete = False
        for line in statements(text, origin, self._allowance):
            if line.text[0] == "@":
                self._options(line)
            elif not self._definition(line):
                self._command(line)

    def _options(self, line: Line) -> None:
        for key, value in re.findall(r"\b(\w++) ?= ?([^, ]*)", line.text.lower()):
            if key.startswith("meth") and value.startswith("d"):
                self._discrete = True
            if key == "fold":
                line.refuse("a state that wraps around", "If the equations are periodic in it, drop fold=.")
            if key == "t0":
                self._late_start = line if as_float(value) != 0 else None

    def _definition(self, line: Line) -> bool:
        left, equals, right = (part.strip() for part in line.text.partition("="))
        for kind, pattern in _DEFINITIONS.items() if equals else ():
            if match := re.fullmatch(pattern, left, re.IGNORECASE):
                if " " in kind:
                    line.refuse(kind)
                self._discrete |= kind == "map"
                listed = left.partition("(")[2][:-1].strip() if kind == "function" else ""
                arguments = tuple(identifier(name, line.place) for name in listed.split(",") if listed)
                name = identifier(match[match.lastindex or 0], line.place)
                self._add(_Entry("state" if kind == "map" else kind, name, right, line, arguments))
                return True
        return False

    def _command(self, line: Line) -> None:
        word, _, rest = line.text.partition(" ")
        kind = next((kind for kind, words in _COMMANDS.items() if re.fullmatch(words, word.lower())), None)
        if kind is None:
            hint = suggestion(word, ["par", "number", "init", "aux", "done"])
            line.fail("neither a definition nor a command", hint.strip() if "?" in hint else "")
        if kind in _SKIPPED:
            self._skipped.setdefault(_SKIPPED[kind], []).append(line)
        elif kind in ("par", "number", "init"):
            for name, value in _assignments(line, rest):
                self._add(_Entry(kind, name, value, line))
        else:
            line.refuse(kind)

    def _add(self, entry: _Entry) -> None:
        key, line = entry.name.lower(), entry.line
        if entry.kind in ("init", "start"):
            self._starts.append(entry)
        elif key in self._entries:
            first = self._entries[key]
            case = "" if first.name == entry.name else f" as '{first.name}': XPPAUT ignores case"
            raise InputError(
                f"{line.place}: '{entry.name}' is defined twice, also on line {first.line.row}{case}."
            )
        elif key == TIME or (entry.kind == "function" and key in RESERVED_CALLS):
            line.fail(f"'{entry.name}' is reserved but is defined", "Choose another name.")
        elif len({name.lower() for name in entry.arguments}) < len(entry.arguments):
            line.fail("an argument is named twice")
        else:
            self._entries[key] = entry
        if max(len(self._entries), len(self._starts)) > limits.NAMES:
            raise InputError(f"{line.place}: more than the limit of {limits.NAMES:,} names.")

    def _of(self, *kinds: str) -> dict[str, _Entry]:
        return {entry.name: entry for entry in self._entries.values() if entry.kind in kinds}

    def _values(self, kind: str) -> dict[str, float]:
        return {name: number(entry.text, entry.line.place) for name, entry in self._of(kind).items()}

    def model(self, name: str) -> Model:
        states, functions = self._of("state"), self._of("function")
        if not states:
            raise InputError(f"{self._origin}: no differential equation. Write one as x'=... or dx/dt=...")
        pars, numbers = self._values("par"), self._values("number")
        rows = [[*states, *self._of("fixed")], list(self._of("par", "number", "derived"))]
        translator = Translator(rows, list(functions), numbers, self._allowance)
        steps = {
            name: translator.steps(entry.line, entry.text, entry.arguments)
            for name, entry in self._of("state", "fixed", "derived", "function").items()
        }
        self._require_fixed_parameters(steps, {TIME, *rows[0]})
        spec: dict[str, Any] = {
            "varspecs": {name: written(steps[name]) for name in states},
            "time": DISCRETE if self._discrete else CONTINUOUS,
            "pars": pars,
            "derived": numbers | {name: written(steps[name]) for name in self._of("derived", "fixed")},
            "fnspecs": {name: (entry.arguments, written(steps[name])) for name, entry in functions.items()},
            "ics": self._start_values(translator, pars | numbers),
            "notes": self._notes(translator.surprises),
        }
        if "mod" not in self._entries and any(Step("call", "mod", 2) in used for used in steps.values()):
            spec["fnspecs"]["mod"] = _MOD
        places = {entry.name: entry.line.place for entry in self._entries.values()}
        model = from_spec(spec, self._origin, name, places=places, ignore_case=True)
        if self._late_start and program_of(model).time_place:
            self._late_start.refuse("a start time other than 0", "Add it to t in the equations instead.")
        return model

    def _require_fixed_parameters(self, steps: dict[str, list[Step]], varying: set[str]) -> None:
        """XPPAUT works a !parameter out once, so one that reads a state would not follow it there."""
        reached = [(entry, entry) for entry in self._of("derived").values()]
        unseen = self._of("function")
        for parameter, entry in reached:
            for step in steps[entry.name]:
                if step.kind == "name" and step.text in varying and step.text not in entry.arguments:
                    parameter.line.refuse(
                        f"a derived parameter that depends on '{step.text}'", "Drop the ! to let it vary."
                    )
                if step.kind == "call" and step.text in unseen:
                    reached.append((parameter, unseen.pop(step.text)))

    def _start_values(self, translator: Translator, values: dict[str, float]) -> dict[str, float]:
        starts = dict.fromkeys(self._of("state"), 0.0)
        states = Table(starts, ignore_case=True)
        # Only x[1..n](0)= takes a formula in XPPAUT, which applies it after all other start values.
        for entry in sorted(self._starts, key=lambda entry: entry.kind == "start" and entry.line.in_array):
            line = entry.line
            state = known_name(entry.name, states, "state", line.place)
            if entry.kind == "start" and line.in_array:
                starts[state] = constant(translator.steps(line, entry.text), values, line.place)
            else:
                starts[state] = number(entry.text.strip("\"'"), line.place)
        return starts

    def _notes(self, surprises: list[Line]) -> str:
        remarks = {f"Left out: {what}": lines for what, lines in self._skipped.items()}
        if surprises:
            remarks["Grouped as XPPAUT does, against the usual order of operations"] = surprises
        return "\n".join(
            f"{remark} (line {', '.join(map(str, sorted({line.row for line in lines})))})."
            for remark, lines in remarks.items()
        )
