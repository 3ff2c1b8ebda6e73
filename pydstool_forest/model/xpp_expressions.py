"""Translate XPPAUT's expressions into ours, keeping the values that XPPAUT gives them."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

from pydstool_forest.model.expression import COMPARISONS, OURS, Grammar, Step, parse
from pydstool_forest.model.functions import CONSTANTS, FUNCTIONS, TIME
from pydstool_forest.model.program import constant
from pydstool_forest.model.rewriting import filled, replace_calls, rewritten, written
from pydstool_forest.model.text import quoted
from pydstool_forest.model.xpp_lines import Line
from pydstool_forest.model.xpp_networks import Network
from pydstool_forest.model.xpp_statements import RESERVED_CALLS, Statements

# In XPPAUT a comparison binds as tightly as a power, & as a product and | as a sum.
_XPPAUT = Grammar(
    binding={**dict.fromkeys("+-|", 4), **dict.fromkeys("*/&", 6), **dict.fromkeys(("^", *COMPARISONS), 7)},
    prefixes={"+": 6, "-": 6, "not": 6},
    clauses={"if": ("then", "else"), "sum": ("of",)},
    powers_from_right=False,
    chains="nested",
)
_AS_USUAL = _XPPAUT._replace(binding=OURS.binding, powers_from_right=True)
_REFUSED = {name: f"the function {name}" for name in ("ishift", "hom_bcs", "set")}
RANDOM_OR_DELAYED = {
    **dict.fromkeys(("delay", "del_shft"), "a delay"),
    **dict.fromkeys(("ran", "normal", "poisson"), "noise"),
}
_BESSEL = ("besselj", "bessely", "besseli")
_SUM_INDEX = Step("name", "i'")


def _without_logic(steps: list[Step]) -> list[Step]:
    """How & and | are grouped among themselves seldom matters."""
    return [step for step in steps if step.text not in ("&", "|")]


class Translator:
    """Knows a file's names, and the `values` of its parameters and numbers."""

    def __init__(self, file: Statements, values: Mapping[str, float]) -> None:
        # `shift` counts along these runs of names.
        rows = [[*file.of("state"), *file.of("fixed")], list(file.of("par", "number", "derived"))]
        self._positions = {name: (row, index) for row in rows for index, name in enumerate(row)}
        names = (*CONSTANTS, TIME, "i'", *self._positions, *file.of("wiener"))
        self._names = {name.lower(): name for name in names}
        built_in = (*FUNCTIONS, *RESERVED_CALLS, *RANDOM_OR_DELAYED, *_BESSEL)
        self._calls = {name.lower(): name for name in (*built_in, *file.of("function", "table", "network"))}
        self._file, self._values, self._allowance = file, values, file.source.allowance
        self._networks = {name: Network.of(entry, file) for name, entry in file.of("network").items()}
        odd = "|".join(map(re.escape, sorted(file.renamed, key=len, reverse=True)))
        self._odd_name = re.compile(rf"(?<![\w.])(?:{odd or '(?!)'})(?![\w.])", re.IGNORECASE)
        self.counts: set[str] = set()
        """The names whose values decide how many terms a sum has, or a function's order."""

    def steps(self, line: Line, text: str, arguments: Sequence[str] = ()) -> list[Step]:
        text = self._odd_name.sub(lambda name: self._file.renamed.get(name[0].lower(), name[0]), text)
        text = re.sub(r"(?<=[<>=!]) (?==)|(?<=\*) (?=\*)", "", text)
        steps = parse(text, line.place, _XPPAUT)
        if re.search(r"[<>=&|^]|\*\*", text) and steps != (usual := parse(text, line.place, _AS_USUAL)):
            # XPPAUT rejects a sign after an operator, so such a line has no meaning there to keep.
            if re.search(r"[*/^<>=&|] ?[-+]", text):
                line.fail("an ambiguous order of operations", "Add parentheses.")
            self._file.source.note(line, "Grouped as XPPAUT does, against the usual order of operations")
            if _without_logic(steps) != _without_logic(usual):
                self._file.source.warn(line, f"XPPAUT groups this as {quoted(written(steps))}, and so do we.")
        local = {name.lower(): name for name in arguments}
        steps = [self._spelled(line, step, local) for step in steps]
        steps = replace_calls(steps, "sum", partial(self._sum, line, arguments, []))
        steps = rewritten(steps, partial(self._network, line, arguments), self._networks)
        steps = replace_calls(steps, "shift", partial(self._shift, line, arguments))
        bessel = [name for name in _BESSEL if name not in self._file.entries]
        return rewritten(steps, partial(self._bessel, line, arguments), bessel)

    def _bessel(self, line: Line, arguments: Sequence[str], call: Step, *parts: list[Step]) -> list[Step]:
        if len(parts) != 2:
            line.fail(f"'{call.text}' takes an order and a value")
        return filled(f"{call.text[-1]}v({self._whole(line, parts[0], arguments)}, x)", x=parts[1])

    def _network(self, line: Line, arguments: Sequence[str], call: Step, *parts: list[Step]) -> list[Step]:
        if len(parts) != 1:
            line.fail(f"'{call.text}' takes one index")
        terms = self._networks[call.text].terms(self._whole(line, parts[0], arguments))
        self._allowance.spend(len(terms), line.place)
        return terms

    def _spelled(self, line: Line, step: Step, local: Mapping[str, str]) -> Step:
        key = step.text.lower()
        if step.kind == "name":
            return step._replace(text=local.get(key) or self._names.get(key, step.text))
        if step.kind != "call":
            return step
        if key in _REFUSED and key not in self._calls:
            line.refuse(_REFUSED[key])
        if step.arguments != {"sum": 3, "shift": 2}.get(key, step.arguments):
            line.fail(f"a malformed {key}", "Write sum(first,last)of(term) or shift(name,count).")
        return step._replace(text=self._calls.get(key) or self._names.get(key, step.text))

    def _whole(self, line: Line, steps: list[Step], arguments: Sequence[str]) -> int:
        names = {step.text for step in steps if step.kind == "name"}
        if any(name in arguments or name not in self._values for name in names):
            line.refuse("a sum or shift whose count can vary", "Declare the count with 'number'.")
        self.counts |= names
        return int(constant(steps, self._values, line.place))

    def _sum(
        self, line: Line, arguments: Sequence[str], unrolled: list[Step], *parts: list[Step]
    ) -> list[Step]:
        first, last = (self._whole(line, part, arguments) for part in parts[:2])
        term = parts[2]
        # After an inner sum XPPAUT's one index has lost its outer value.
        if unrolled and any(step is unrolled[-1] for step in term):
            line.refuse("a sum within a sum")
        self._allowance.spend(max(last - first + 1, 0) * (len(term) + 1), line.place)
        total: list[Step] = []
        for index in range(first, last + 1):
            total += [Step("number", str(index)) if step == _SUM_INDEX else step for step in term]
            if index > first:
                total.append(Step("operator", "+", 2))
        total = total or [Step("number", "0")]
        unrolled.append(total[-1])
        return total

    def _shift(self, line: Line, arguments: Sequence[str], start: list[Step], by: list[Step]) -> list[Step]:
        name = written(start)
        if name not in self._positions or name in arguments:
            line.fail("a shift that does not start from a variable or a parameter")
        row, index = self._positions[name]
        index += self._whole(line, by, arguments)
        if not 0 <= index < len(row) or row[index] in arguments:
            line.fail(f"a shift from '{name}' that reaches no name")
        return [Step("name", row[index])]
