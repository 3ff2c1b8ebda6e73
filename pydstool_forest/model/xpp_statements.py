"""Sort an XPPAUT file's statements by what they define."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pydstool_forest.errors import InputError
from pydstool_forest.model import limits
from pydstool_forest.model.functions import TIME
from pydstool_forest.model.text import quoted
from pydstool_forest.model.values import identifier
from pydstool_forest.model.xpp_lines import NUMBER, Line, Source, leading_number, statements

RESERVED_CALLS = ("if", "not", "sum", "shift", "fmod")
_NAME = r"([^ =/'(!,]++)"
# The left-hand sides, by the kind of statement that each makes.
_DEFINITIONS = {
    "state": rf"{_NAME} ?'|d{_NAME} ?/ ?\w* ?t",
    "start": rf"{_NAME} ?\( ?0 ?\)",
    "map": rf"{_NAME} ?\( ?t ?\+ ?1 ?\)",
    "an algebraic equation": r"(0)",
    "a higher derivative": rf"{_NAME} ?''+",
    "function": rf"{_NAME} ?\([\w, ]*\)",
    "derived": rf"! ?{_NAME}",
    "fixed": _NAME,
}
# XPPAUT looks only at a keyword's first letters. Beside the usual spellings stand those letters, with what
# the rest of the line has to hold if it is more than prose.
_COMMANDS = {
    "par": (r"pa?|par(?:a?m\w*|s)?", r"p.*="),
    "number": (r"nu?|num(?:bers?)?", r"n.*="),
    "init": (r"in?|init?|initials?", r"i\S* [^ =]+ ?="),
    "aux": (r"aux?|auxil\w*", r"au\S* [^ =]+ ?="),
    "boundary conditions": (r"b|bn?dry|bound\w*", None),
    "named settings": (r"set?", None),
    "a choice of outputs": (r"only", None),
    "an options file": (r"o|opt|options?", None),
    "wiener": (r"w|wie\w*", r"w\S* \w+$"),
    "table": (r"ta|tab(?:le|ular)?", r"ta.* % "),
    "network": (r"special", r"sp...a.*="),
    "event": (r"g|glob(?:al)?", r"g.*{"),
    "a Markov process": (r"ma|markov", r"ma\S* \w+ [0-9]+$"),
    "an integral equation": (r"v|volt(?:erra)?", r"v\S* [^ =]+ ?="),
    "an algebraic equation": (r"solve?", r"so\S* \w+ ?="),
    "external code": (r"export", r"ex.*{"),
}
_LEFT_OUT = ("boundary conditions", "named settings", "a choice of outputs", "an options file")


class Entry(NamedTuple):
    kind: str
    name: str
    text: str
    line: Line
    arguments: tuple[str, ...] = ()


class Statements:
    """`entries` are keyed by their names in lower case."""

    def __init__(self, text: str, origin: str, source: Source) -> None:
        self.source = source
        self.entries: dict[str, Entry] = {}
        self.starts: list[Entry] = []
        self.outputs: list[Entry] = []
        self.events: list[Line] = []
        self.options: list[Entry] = []
        self.renamed: dict[str, str] = {}
        """Our spelling of the names that our expressions cannot hold."""
        self.is_map = False
        self._incidental: list[Entry] = []
        for line in statements(text, origin, source):
            if line.row == 1 and line.text.isdigit():
                line.refuse("a file in XPPAUT's old style", "Convert it with xppaut -convert.")
            if line.text[0] == "@":
                pairs = re.findall(r"\b(\w++) ?= ?([^, ]*)", line.text.lower())
                self.options += [Entry("option", key, value, line) for key, value in pairs]
            elif not self._definition(line):
                self._command(line)
        self._add_incidental()

    def of(self, *kinds: str) -> dict[str, Entry]:
        return {entry.name: entry for entry in self.entries.values() if entry.kind in kinds}

    def _name(self, line: Line, text: str) -> str:
        plain = "_" * text[:1].isdigit() + re.sub(r"\W", "_", text)
        if plain != text and not re.fullmatch(NUMBER, text):
            self.renamed[text.lower()] = text = plain
            self.source.note(line, "Names are respelled with '_'")
        return identifier(text, line.place)

    def _definition(self, line: Line) -> bool:
        left, equals, right = (part.strip() for part in line.text.partition("="))
        for kind, pattern in _DEFINITIONS.items() if equals else ():
            if match := re.fullmatch(pattern, left, re.IGNORECASE):
                if " " in kind:
                    line.refuse(kind)
                self.is_map |= kind == "map"
                listed = left.partition("(")[2][:-1].strip() if kind == "function" else ""
                arguments = tuple(identifier(name, line.place) for name in listed.split(",") if listed)
                name = self._name(line, match[match.lastindex or 0])
                right = right if kind == "start" else right.removesuffix(";")
                self._add(Entry("state" if kind == "map" else kind, name, right, line, arguments))
                return True
        return False

    def _command(self, line: Line) -> None:
        word, _, rest = line.text.partition(" ")
        usual = [kind for kind, (words, _) in _COMMANDS.items() if re.fullmatch(words, word.lower())]
        if not (usual or line.is_command):
            line.fail("neither a definition nor a command")
        loose = [kind for kind, (_, form) in _COMMANDS.items() if form and re.match(form, line.text.lower())]
        kind = next(iter(usual + loose), None)
        if kind is None:
            self.source.warn(line, f"{quoted(line.text)} is no statement, and is skipped as in XPPAUT.")
            return
        if not usual:
            self.source.warn(line, f"XPPAUT reads {quoted(word)} as a keyword, by its first letters.")
        if kind in _LEFT_OUT:
            self.source.note(line, f"Left out: {kind}")
        elif kind in ("par", "number", "init", "wiener"):
            self._list(kind, line, rest, usual=bool(usual))
        elif kind == "event":
            self.events.append(line)
        elif kind in ("aux", "network", "table"):
            name, _, text = (part.strip() for part in rest.partition(" " if kind == "table" else "="))
            if name:
                self._add(Entry(kind, self._name(line, name), text, line))
        else:
            line.refuse(kind)

    def _list(self, kind: str, line: Line, text: str, *, usual: bool) -> None:
        if re.search(r"=[^=, ]*[0-9],[0-9][0-9.eE+-]*+(?![\w=])", re.sub(" ?= ?", "=", text)):
            line.fail("decimal comma", "Write numbers with a decimal point.")
        for name, value in _items(text):
            start = re.fullmatch(r"(.+)\(0\)", name)
            if start and kind != "init":
                self.source.warn(line, f"in this list {name[:40]} sets no start value, in XPPAUT or here.")
            elif value is not None or (usual and name.isidentifier()):
                self._add(Entry(kind, self._name(line, start[1] if start else name), value or "0", line))
        if kind in ("par", "number"):
            pairs = (pair for pair in _items(line.comment or "") if pair[0].isidentifier() and pair[1])
            self._incidental += [Entry(kind, name, value or "", line) for name, value in pairs]

    def _add_incidental(self) -> None:
        """XPPAUT reads on in a comment at the end of a list. That matters if the equations need it."""
        used = {word for entry in self.entries.values() for word in re.findall(r"\w+", entry.text.lower())}
        local = {name.lower() for entry in self.entries.values() for name in entry.arguments}
        for entry in self._incidental:
            if entry.name.lower() in used - local - {*self.entries, TIME}:
                self.source.warn(entry.line, f"{entry.name} is defined only in the comment, as in XPPAUT.")
                self._add(entry)

    def _add(self, entry: Entry) -> None:
        key, line = entry.name.lower(), entry.line
        if entry.kind in ("init", "start"):
            self.starts.append(entry)
        elif entry.kind == "aux":
            self.outputs.append(entry)
        elif key in self.entries:
            first = self.entries[key]
            case = "" if first.name == entry.name else f" as '{first.name}': XPPAUT ignores case"
            raise InputError(
                f"{line.place}: '{entry.name}' is defined twice, also on line {first.line.row}{case}."
            )
        elif key == TIME or (entry.kind == "function" and key in RESERVED_CALLS):
            line.fail(f"'{entry.name}' is reserved but is defined", "Choose another name.")
        elif len({name.lower() for name in entry.arguments}) < len(entry.arguments):
            line.fail("an argument is named twice")
        else:
            self.entries[key] = entry
        if max(len(self.entries), len(self.starts), len(self.outputs), len(self.events)) > limits.NAMES:
            raise InputError(f"{line.place}: more than the limit of {limits.NAMES:,} names.")

    def value(self, entry: Entry) -> float:
        """Of an item in a list, or of x(0)=. XPPAUT keeps only a leading number."""
        text = entry.text.strip("\"'")
        plain, value = re.fullmatch(NUMBER, text), leading_number(text)
        if entry.kind == "start" and plain:
            if value and (entry.line.comment is not None or re.search(r"= -|= ?\+", entry.line.text)):
                self.source.warn(
                    entry.line, f"XPPAUT 6 misreads this start value as 0. Here it is {value:g}."
                )
        elif entry.kind == "start":
            readable = re.match(rf"-{NUMBER}|(?![-+]){NUMBER} ?[-+*/^,)|&<>=]", text)
            value = value if readable else 0.0
        if not plain and (entry.kind == "start" or not re.fullmatch(rf"{NUMBER};*", text)):
            reading = f"XPPAUT reads {quoted(text)} as {value:g}, and so do we"
            self.source.warn(entry.line, f"{reading}. Write a plain number for {entry.name}.")
        return value


def _items(text: str) -> Iterator[tuple[str, str | None]]:
    """The pairs of a list such as "a=1, b=2 c"."""
    for item in re.sub(" ?([=*]) ?", r"\1", text).replace(",", " ").split():
        name, equals, value = item.partition("=")
        yield name, value if equals else None
