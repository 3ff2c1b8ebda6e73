"""XPPAUT's lookup tables as functions, and its networks of weighted sums written out."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pydstool_forest.model.expression import Step, parse
from pydstool_forest.model.rewriting import substituted
from pydstool_forest.model.values import known_name
from pydstool_forest.model.xpp_lines import Line, leading_number
from pydstool_forest.model.xpp_statements import Entry, Statements

# Each entry of a table from a file is a switch in the compiled model.
_MOST_ENTRIES = 1000
# The arguments after the two sizes: the weights, the first source and, with f, the first target and f.
_ARGUMENT_COUNTS = {"conv": 5, "fconv": 7, "mmult": 4, "fmmult": 6}


def _entry_name(table: str) -> str:
    return f"{table}_entry"


def table_functions(
    entry: Entry, file: Statements, translate: Callable[[Line, str, tuple[str, ...]], list[Step]]
) -> dict[str, tuple[tuple[str, ...], list[Step]]]:
    """The entry with a number, and the interpolation between the entries."""
    line, (origin, *words) = entry.line, entry.text.split(" ", 4) or [""]
    if origin == "%":
        sizes, stepwise = words[:3], False
    elif (text := file.source.neighbour(origin)) is None or text.startswith("s"):
        line.refuse("a lookup table with splines, or whose file is not beside this one")
    else:
        words, stepwise = [row.strip() for row in text.removeprefix("i").split("\n")], text.startswith("i")
        sizes = words[:3]
    count, low, high = [*map(leading_number, sizes), 0, 0, 0][:3]
    if len(words) < 4 or not 2 <= count < 1e9 or not low < high:
        line.fail("a malformed table", "It needs a count, two ends and the values.")
    count, width = int(count), (high - low) / (int(count) - 1)
    if origin == "%":
        values = substituted(translate(line, words[3], ("t",)), {"t": parse(f"{low} + {width}*i_", "")})
    elif count > min(_MOST_ENTRIES, len(words) - 3):
        line.refuse(f"a lookup table with too few values or more than {_MOST_ENTRIES:,}")
    else:
        values = parse(_choice([leading_number(word) for word in words[3 : 3 + count]], 0), line.place)
    own, place = _entry_name(entry.name), f"(x_ - {low})/{width}"
    index = f"min(max(floor({place}), 0), {count - 2})"
    lookup = f"{own}({index}) + ({own}({index} + 1) - {own}({index}))*({place} - {index})"
    if stepwise:
        lookup = f"if(({place} > -1) & ({place} < {count - 1}), {own}({index}), {lookup})"
    return {own: (("i_",), values), entry.name: (("x_",), parse(lookup, line.place))}


def _choice(values: list[float], first: int) -> str:
    if (half := len(values) // 2) == 0:
        return repr(values[0])
    below, above = _choice(values[:half], first), _choice(values[half:], first + half)
    return f"if(i_ < {first + half - 0.5}, {below}, {above})"


class Network(NamedTuple):
    """`edges` is how a convolution goes on beyond its ends: "e" even, "p" periodic, "0" not at all."""

    edges: str | None
    size: int
    reach: int
    weights: str
    source: str
    target: str | None = None
    function: str | None = None

    @classmethod
    def of(cls, entry: Entry, file: Statements) -> "Network":
        line, (kind, *words) = entry.line, re.findall(r"[^ (),]+", entry.text) or [""]
        if len(words) != _ARGUMENT_COUNTS.get(kind.lower()):
            line.refuse(f"the network function {kind[:20]}")
        edges = words.pop(0)[0].lower().replace("z", "0") if "conv" in kind.lower() else None
        sizes = [int(word) if word.isdigit() and len(word) < 6 else 0 for word in words[:2]]
        if edges not in (None, "e", "p", "0") or not all(sizes):
            line.fail("a malformed network")
        known = [("table",), ("state", "fixed"), ("state", "fixed"), ("function",)]
        names = [
            known_name(word.lower(), {name.lower() for name in file.of(*kinds)}, kinds[0], line.place)
            for word, kinds in zip(words[2:], known, strict=False)
        ]
        size, reach = sizes if edges else sizes[::-1]
        return cls(edges, size, reach, *(file.entries[name].name for name in names))

    def _links(self, index: int) -> Iterator[tuple[int, int]]:
        """The numbers of each weight and its source."""
        if self.edges is None:
            yield from ((index * self.reach + other, other) for other in range(self.reach))
            return
        for weight, other in enumerate(range(index - self.reach, index + self.reach + 1)):
            if self.edges == "p":
                yield weight, other % self.size
            elif self.edges == "e" and abs(other) < 2 * self.size:
                yield weight, abs(other) if abs(other) < self.size else abs(2 * self.size - 2 - abs(other))
            elif 0 <= other < self.size:
                yield weight, other

    def terms(self, index: int) -> list[Step]:
        form = f"shift({self.source}, {{}})"
        form = f"{self.function}({form}, shift({self.target}, {index}))" if self.function else form
        links = self._links(index) if 0 <= index < self.size else ()
        steps = [Step("number", "0")]
        for weight, other in links:
            steps += parse(f"{_entry_name(self.weights)}({weight})*{form.format(other)}", "a network")
            steps.append(Step("operator", "+", 2))
        return steps
