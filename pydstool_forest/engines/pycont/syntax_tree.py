"""The `parser` module that Python dropped in 3.10, for the expressions that PyDSTool hands to it.

PyDSTool converts powers and differentiates on its trees: [rule, child, ...], with leaves [token, text].
The rules are those of Python 3.8's grammar. A rule with a single child is left out, as PyDSTool would do.
"""

import keyword
import re
import token
from typing import Any

Branch = list[Any]

# Rules of the form `operand (operator operand)*`, loosest first.
_CHAINS = {
    "or_test": ("or",),
    "and_test": ("and",),
    "comparison": ("<", ">", "==", ">=", "<=", "!=", "in", "is"),
    "expr": ("|",),
    "xor_expr": ("^",),
    "and_expr": ("&",),
    "shift_expr": ("<<", ">>"),
    "arith_expr": ("+", "-"),
    "term": ("*", "/", "%", "//", "@"),
}
_LEVELS = tuple(_CHAINS)
_LISTS = {"(": "arglist", "[": "subscriptlist"}
_CLOSING = {"(": ")", "[": "]"}
RULES = (
    *_CHAINS, *_LISTS.values(),
    "testlist", "testlist_comp", "test", "not_test", "factor", "power", "atom_expr", "atom", "trailer",
)  # fmt: skip
_TOKEN = re.compile(
    r"""(?P<NUMBER>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?[jJ]?)|(?P<NAME>\w+)|(?P<STRING>'[^']*'|"[^"]*")"""
    r"|\*\*|//|<<|>>|[<>=!]=|\S"
)


def _branch(rule: str, children: list[Branch]) -> Branch:
    return children[0] if len(children) == 1 else [rule, *children]


class Tree:
    """A parsed expression. Raises SyntaxError if `text` is not one."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._ahead: list[Branch] = [[token.ENDMARKER, ""]]
        for match in reversed(list(_TOKEN.finditer(text))):
            kind = getattr(token, match.lastgroup or "", token.EXACT_TOKEN_TYPES.get(match[0]))
            self._ahead.append([kind, match[0]])
        self._root = self._list("testlist", "")

    def tolist(self) -> Branch:
        return self._root

    def _at(self, *texts: str) -> bool:
        return self._ahead[-1][1] in texts

    def _take(self, allowed: bool = True) -> Branch:
        if not allowed:
            raise SyntaxError(f"invalid syntax in {self._text!r}")
        return self._ahead.pop()

    def _list(self, rule: str, end: str) -> Branch:
        children = [self._test()]
        while not self._at(end):
            children.append(self._take(self._at(",")))
            if not self._at(end):
                children.append(self._test())
        return _branch(rule, children)

    def _test(self) -> Branch:
        children = [self._chain(0)]
        if self._at("if"):
            children += [self._take(), self._chain(0), self._take(self._at("else")), self._test()]
        return _branch("test", children)

    def _chain(self, level: int) -> Branch:
        if level == len(_LEVELS):
            return self._factor()
        rule = _LEVELS[level]
        if rule == "comparison" and self._at("not"):
            return ["not_test", self._take(), self._chain(level)]
        children = [self._chain(level + 1)]
        while self._at(*_CHAINS[rule]):
            children += [self._take(), self._chain(level + 1)]
        return _branch(rule, children)

    def _factor(self) -> Branch:
        if self._at("+", "-", "~"):
            return ["factor", self._take(), self._factor()]
        children = [self._atom()]
        while self._at("(", "[", "."):
            if self._at("."):
                children.append(["trailer", self._take(), self._take(self._ahead[-1][0] == token.NAME)])
            else:
                children.append(["trailer", *self._brackets(_LISTS[self._ahead[-1][1]])])
        base = _branch("atom_expr", children)
        return ["power", base, self._take(), self._factor()] if self._at("**") else base

    def _atom(self) -> Branch:
        if self._at("(", "["):
            return ["atom", *self._brackets("testlist_comp")]
        kind, text = self._ahead[-1]
        reserved = keyword.iskeyword(text) and text not in ("True", "False", "None")
        return self._take(kind in (token.NAME, token.NUMBER, token.STRING) and not reserved)

    def _brackets(self, rule: str) -> list[Branch]:
        opening = self._take()
        closing = _CLOSING[opening[1]]
        inside = [] if self._at(closing) else [self._list(rule, closing)]
        return [opening, *inside, self._take()]
