"""Parse one expression into postfix steps. Nothing here evaluates text."""

import math
import re
from collections.abc import Mapping
from typing import Literal, NamedTuple, NoReturn

from pydstool_forest.errors import InputError
from pydstool_forest.model import limits
from pydstool_forest.model.text import plain_maths, quoted

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*'?)"
    r"|(?P<between_digits>(?<=[0-9]),(?=[0-9]))|(?P<sign>\*\*|//|[<>=!]=|\S)"
)
COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")


class Grammar(NamedTuple):
    """How one program groups an expression. The higher an operator's number, the tighter it binds."""

    binding: Mapping[str, int]
    prefixes: Mapping[str, int]
    words: Mapping[str, str] = {}
    """Operators that are written as words."""
    clauses: Mapping[str, tuple[str, ...]] = {}
    """The words that bring in a function's further arguments, as in if(a)then(b)else(c)."""
    powers_from_right: bool = True
    chains: Literal["refused", "nested", "joined"] = "refused"
    """a < b < c is an error, or (a < b) < c, or (a < b) & (b < c)."""


OURS = Grammar(
    binding={"|": 1, "&": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "^": 7},
    prefixes={"+": 6, "-": 6},
)


class Step(NamedTuple):
    """One postfix step: a "number", a "name", an "operator", a "negate" or a "call"."""

    kind: str
    text: str = ""
    arguments: int = 0


def parse(text: str, place: str, grammar: Grammar = OURS) -> list[Step]:
    """Return the steps of `text`, or raise an InputError that names `place` and the cause."""
    return _Parser(text, place, grammar).steps


class _Parser:
    def __init__(self, text: str, place: str, grammar: Grammar) -> None:
        self._text, self._place, self._grammar = text, place, grammar
        plain = plain_maths(text)
        if not plain:
            raise InputError(f"{place}: the expression is empty.")
        if len(plain) > limits.EXPRESSION_LENGTH:
            self._fail(f"more than the limit of {limits.EXPRESSION_LENGTH:,} characters")
        signs = {"**": "^", **grammar.words}
        self._tokens = [
            ("sign", signs[match[0]]) if match[0] in signs else (str(match.lastgroup), match[0])
            for match in _TOKEN.finditer(plain)
        ]
        self._tokens.append(("end", ""))
        self._position = 0
        self.steps: list[Step] = []
        self._expression(0, 0)
        self._expect("")

    def _fail(self, cause: str, cure: str = "") -> NoReturn:
        raise InputError(f"{self._place}: {cause} in {quoted(self._text)}. {cure}".strip())

    def _peek(self) -> str:
        return self._tokens[self._position][1]

    def _take(self) -> tuple[str, str]:
        self._position += 1
        return self._tokens[self._position - 1]

    def _expect(self, wanted: str) -> None:
        before_kind, before = self._tokens[self._position - 1]
        kind, text = self._take()
        if text == wanted:
            return
        if kind == "end":
            self._fail("a '(' is never closed")
        if text == "," and before_kind == "number" and self._tokens[self._position][0] == "number":
            self._fail(f"decimal comma after '{before[:20]}'", "Write numbers with a decimal point.")
        if text == "·":
            self._fail("a raised dot between digits", "Write '.' for a decimal point or '*' for a product.")
        if kind in ("name", "number") or text == "(":
            before, text = before[:20], text[:20]
            self._fail(
                f"no operator between '{before}' and '{text}'", f"Write {before}*{text} for a product."
            )
        self._fail(f"unexpected {text!r}")

    def _expression(self, binding: int, depth: int) -> None:
        if depth > limits.NESTING:
            self._fail(f"more than the limit of {limits.NESTING} levels of nesting", "Give its parts names.")
        self._operand(depth)
        grammar = self._grammar
        compared: list[Step] = []
        while grammar.binding.get(self._peek(), 0) > binding:
            sign = self._take()[1]
            chained = sign in COMPARISONS and bool(compared) and grammar.chains != "nested"
            if chained and grammar.chains == "refused":
                self._fail("a chain of comparisons", "Write (a < b) & (b < c).")
            self.steps += compared * chained
            if len(self.steps) > limits.UNROLLED_SIZE:
                self._fail(f"more than the limit of {limits.UNROLLED_SIZE:,} symbols")
            start = len(self.steps)
            self._expression(grammar.binding[sign] - (sign == "^" and grammar.powers_from_right), depth + 1)
            compared = self.steps[start:] if sign in COMPARISONS else []
            self.steps += [Step("operator", sign, 2), *[Step("operator", "&", 2)] * chained]

    def _operand(self, depth: int) -> None:
        kind, text = self._take()
        if kind == "number":
            if not math.isfinite(float(text)):
                self._fail(f"the number {text[:20]} is too large")
            self.steps.append(Step("number", text))
        elif (prefix := text.lower()) in self._grammar.prefixes:
            self._expression(self._grammar.prefixes[prefix], depth + 1)
            if prefix != "+":
                self.steps.append(Step("negate", "", 1) if prefix == "-" else Step("call", prefix, 1))
        elif kind == "name" and self._peek() == "(":
            self._call(text, depth)
        elif kind == "name":
            self.steps.append(Step("name", text))
        elif text == "(":
            self._expression(0, depth + 1)
            self._expect(")")
        else:
            self._fail("a value is missing at the end" if kind == "end" else f"unexpected {text!r}")

    def _call(self, name: str, depth: int) -> None:
        count = self._arguments(name, depth)
        for word in self._grammar.clauses.get(name.lower(), ()):
            if self._take()[1].lower() != word or self._peek() != "(":
                self._fail(f"'{name}(...)' lacks its '{word}(...)'")
            if self._arguments(name, depth) != 1:
                self._fail(f"'{word}(...)' needs exactly one value")
            count += 1
        self.steps.append(Step("call", name, count))

    def _arguments(self, name: str, depth: int) -> int:
        self._take()
        count, splits_number = 0, False
        while count or self._peek() != ")":
            self._expression(0, depth + 1)
            count += 1
            if self._peek() != ",":
                break
            after_number = self._tokens[self._position - 1][0] == "number"
            splits_number |= self._take()[0] == "between_digits" and after_number
        self._expect(")")
        if count > limits.ARGUMENTS:
            self._fail(f"more than the limit of {limits.ARGUMENTS} arguments")
        # These take any number of arguments, so a decimal comma would go unnoticed.
        if splits_number and count > 2 and name.lower() in ("max", "min"):
            self._fail("what may be a decimal comma", "Write a decimal point, or a blank after the comma.")
        return count
