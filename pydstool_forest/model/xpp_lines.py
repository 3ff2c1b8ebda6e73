"""Cut an XPPAUT file into statements: join continued lines, drop comments and unroll arrays."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

from pydstool_forest.errors import InputError
from pydstool_forest.model.encoding import require_readable
from pydstool_forest.model.limits import Allowance
from pydstool_forest.model.text import plain_maths, quoted

NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_RANGE = re.compile(r"\[ ?(-?[0-9]{1,9}) ?\.{2,9} ?(-?[0-9]{1,9}) ?\]")
_INDEX = re.compile(r"\[ ?(?:([0-9]{1,9})|j ?(?:([-+*]) ?([0-9]{1,9}))?) ?\]", re.IGNORECASE)
_LIMITS = re.compile(rf"(?<==)({NUMBER})( ?)\[([^][]*[,:;][^][]*)\]")
_BRACKETS = re.compile(r"\[([0-9.+-][\w.+*/ -]*)\]")
_TYPESET_NUMBER = re.compile(r"= ?([-+]?[0-9.]++) ?\* ?10\^\(([-+]?[0-9]+)\)(?=,|$| [^\W\d])")
_DONE = re.compile(r"d|done(?: [^='(].*)?", re.IGNORECASE)
_COMMAND = re.compile(r"[^ =/'(]++(?: (?![='(/])|$)")
# A file of prose would otherwise get a warning for each line.
_MOST_WARNINGS = 12


class Line(NamedTuple):
    origin: str
    row: int
    text: str
    in_array: bool = False
    comment: str | None = None

    @property
    def place(self) -> str:
        return f"{self.origin}, line {self.row}"

    @property
    def is_command(self) -> bool:
        """Whether its first word stands alone, as no definition's does."""
        return bool(_COMMAND.match(self.text))

    def fail(self, cause: str, cure: str = "") -> NoReturn:
        raise InputError(f"{self.place}: {cause} in {quoted(self.text)}. {cure}".strip())

    def refuse(self, what: str, cure: str = "") -> NoReturn:
        raise InputError(f"{self.place}: cannot analyse {what}: {quoted(self.text)}. {cure}".strip())


class Source:
    """A file as it is being read. `neighbour` gives the text of another in its folder, if there is one."""

    def __init__(self, neighbour: Callable[[str], str | None]) -> None:
        self.neighbour, self.allowance = neighbour, Allowance()
        self._warnings: dict[str, str] = {}
        self._notes: dict[str, list[int]] = {}

    def warn(self, line: Line, message: str) -> None:
        """The first warning of a line stands for the others."""
        self._warnings.setdefault(line.place, message)

    def note(self, line: Line, remark: str) -> None:
        self._notes.setdefault(remark, []).append(line.row)

    @property
    def warnings(self) -> tuple[str, ...]:
        texts = [f"{place}: {message}" for place, message in self._warnings.items()]
        rest = [place.rpartition(" ")[2] for place in self._warnings][_MOST_WARNINGS:]
        more = f"{len(rest)} more lines may not mean what they seem to: {', '.join(rest[:100])}."
        return (*texts[:_MOST_WARNINGS], *[more] * bool(rest))

    @property
    def notes(self) -> str:
        lists = {remark: ", ".join(map(str, sorted(set(rows)))) for remark, rows in self._notes.items()}
        return "\n".join(f"{remark} (line {rows})." for remark, rows in lists.items())


def leading_number(text: str) -> float:
    """As C's atof."""
    return float(match[0]) if (match := re.match(NUMBER, text)) else 0.0


def _leading_whole(text: str) -> str:
    return str(int(match[1])) if (match := re.match(r" ?([-+]?[0-9]{1,9})", text)) else "0"


def statements(text: str, origin: str, source: Source) -> Iterator[Line]:
    lines = _joined(text, origin, source)
    for line in lines:
        if _DONE.fullmatch(line.text):
            return
        if line.is_command and line.text[0] in "dD":
            if any("=" in later.text for later in lines):
                source.warn(line, "a first word with d ends the file in XPPAUT, so the rest is skipped.")
            return
        if ranges := _RANGE.findall(line.text):
            if len(ranges) > 1:
                source.warn(
                    line, "XPPAUT runs through a line's last range only. Give each a line of its own."
                )
                line = line._replace(text=_RANGE.sub(r"[\1]", line.text, count=len(ranges) - 1))
            block = _block(line, lines) if line.text[0] == "%" else [line]
            first, last = map(int, ranges[-1])
            size = sum(len(member.text) for member in block) or 1
            source.allowance.spend(size * (abs(last - first) + 1), line.place)
            for j in range(first, last + 1) if first <= last else range(first, last - 1, -1):
                yield from (_indexed(member, j, source) for member in block)
        elif line.text[0] != "%":
            yield _indexed(line, None, source)


def _joined(text: str, origin: str, source: Source, *, included: bool = False) -> Iterator[Line]:
    parts: list[str] = []
    swallowed = False
    for row, raw in enumerate([*text.split("\n"), ""], 1):
        if included and raw.startswith("#done"):
            return
        if name := re.match(r"\s*#include\s+(\S+)", raw):
            other = None if included else source.neighbour(name[1])
            if other is None:
                Line(origin, row, raw).refuse("an included file", "Put it beside this one, or paste it in.")
            yield from _joined(other, plain_maths(name[1]), source, included=True)
        code, hash_sign, comment = (
            ("", '"', raw) if raw.lstrip().startswith(('"', "“")) else raw.partition("#")
        )
        code, continued, _ = code.partition("\\")
        parts.append(code)
        if continued:
            continue
        if statement := plain_maths("".join(parts)):
            # XPPAUT reads no typeset number, so one means what it shows.
            statement = statement if raw.isascii() else _TYPESET_NUMBER.sub(r"=\1e\2", statement)
            line = Line(origin, row + 1 - len(parts), statement, comment=comment if hash_sign else None)
            require_readable(statement, line.place)
            if not statement.isprintable():
                line.fail("a control character")
            if swallowed:
                source.warn(
                    line, "XPPAUT skips this line, after the \\ in the comment above. Here it counts."
                )
            yield line
        swallowed = "\\" in comment
        parts.clear()


def _block(head: Line, lines: Iterator[Line]) -> list[Line]:
    members: list[Line] = []
    for line in lines:
        if _RANGE.search(line.text):
            line.fail("an array inside a % block")
        if line.text[0] == "%":
            break
        members.append(line)
    else:
        head.fail("no closing % for the block that starts")
    return members


def _indexed(line: Line, j: int | None, source: Source) -> Line:
    def index(match: re.Match[str]) -> str:
        fixed, sign, amount = match[1], match[2], int(match[3] or 0)
        if fixed:
            return str(int(fixed))
        if j is None:
            line.fail("[j] outside an array")
        return str(j * amount if sign == "*" else j - amount if sign == "-" else j + amount)

    def limits(match: re.Match[str]) -> str:
        value = leading_number(match[1] + match[2] + _leading_whole(match[3]))
        if value != float(match[1]):
            source.warn(line, f"XPPAUT reads {match[0][:40]} as {value:g}, and so do we. Drop the brackets.")
        return repr(value)

    def digits(match: re.Match[str]) -> str:
        source.warn(line, f"XPPAUT reads {match[0][:40]} as {_leading_whole(match[1])}, and so do we.")
        return _leading_whole(match[1])

    if re.search(r"\bint ?[\[{]", line.text, re.IGNORECASE):
        line.refuse("an integral equation")
    if line.text[0] == "@":
        return line
    text = _BRACKETS.sub(digits, _LIMITS.sub(limits, _INDEX.sub(index, _RANGE.sub("[j]", line.text))))
    if "[" in text:
        line.fail("an unreadable array index", "Write [1..9], [j], [j+1], [j-1], [j*2] or [3].")
    return line._replace(text=text, in_array=j is not None)
