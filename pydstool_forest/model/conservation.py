"""Find the weighted sums of states that a model conserves, in exact arithmetic.

The rates are evaluated at random points modulo a large prime. A function that is not rational counts as an
arbitrary one, so a law that rests on an identity such as sin^2 + cos^2 = 1 is not found.
"""

import functools
import itertools
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from pydstool_forest.model.graph import Graph
from pydstool_forest.model.spec import DISCRETE, Model, program_of

Law = tuple[Fraction, ...]
"""A weight for each state."""
# A Mersenne prime. A false law passes with a chance near its inverse, and fractions of 75 digits survive.
_PRIME = 2**521 - 1
# A float within this relative distance of a fraction with such a denominator stands for that fraction.
_ROUNDING, _DENOMINATOR = 1e-15, 10**6
# The search for non-negative laws may take exponential time, so it stops at this many candidates.
_MOST_CANDIDATES = 3000


@functools.lru_cache(maxsize=4096)
def _residue(value: float) -> int:
    exact = Fraction(repr(value))
    simple = exact.limit_denominator(_DENOMINATOR)
    fraction = simple if abs(simple - exact) <= _ROUNDING * abs(exact) else exact
    return fraction.numerator * pow(fraction.denominator, -1, _PRIME) % _PRIME


def _fraction(residue: int) -> Fraction:
    """Wang's rational reconstruction."""
    remainders, factors = (_PRIME, residue), (0, 1)
    while 2 * remainders[1] ** 2 > _PRIME:
        times = remainders[0] // remainders[1]
        remainders = remainders[1], remainders[0] - times * remainders[1]
        factors = factors[1], factors[0] - times * factors[1]
    return Fraction(remainders[1], factors[1])


def _operation(op: str, args: Sequence[int]) -> int:
    if op in ("+", "-", "*", "scale"):
        return args[0] + args[1] if op == "+" else args[0] - args[1] if op == "-" else args[0] * args[1]
    if op == "neg":
        return -args[0]
    if op == "/" and args[1]:
        return args[0] * pow(args[1], -1, _PRIME)
    if op == "select":
        return args[0] * args[1] + (1 - args[0]) * args[2]
    if op == "expm1":
        return _operation("exp", args) - 1
    return random.Random(f"{op}{args}").randrange(_PRIME)


def _values(graph: Graph, outputs: Sequence[int], inputs: Sequence[int]) -> list[int]:
    values: dict[int, int] = {}
    for index in graph.needed_by(outputs):
        op, args, value = graph.nodes[index]
        if args:
            values[index] = _operation(op, [values[argument] for argument in args]) % _PRIME
        else:
            values[index] = _residue(value) if op == "const" else inputs[int(value)]
    return [values[output] for output in outputs]


class Sampler:
    """Random points of a model. The `free` parameters take any value, and the others their own."""

    def __init__(self, model: Model, free: Iterable[str]) -> None:
        self._model, self._free, self._dice = model, set(free), random.Random(0)
        self._graph, self._size = Graph(program_of(model).nodes), len(model.states)

    def _point(self) -> list[int]:
        pars = (None if name in self._free else _residue(value) for name, value in self._model.pars.items())
        slots = [*[None] * self._size, *pars, None]
        return [self._dice.randrange(_PRIME) if value is None else value for value in slots]

    def _changes(self, point: Sequence[int]) -> list[int]:
        rates = _values(self._graph, program_of(self._model).rates, point)
        discrete = self._model.time == DISCRETE
        return [(rate - discrete * state) % _PRIME for rate, state in zip(rates, point, strict=False)]

    def changes(self) -> list[list[Fraction]]:
        """Rows that span every way in which the states can change."""
        rows: dict[int, list[int]] = {}
        while len(rows) < self._size:
            row = self._changes(self._point())
            for column, known in rows.items():
                row = _without(row, known, column)
            if (pivot := next((column for column, entry in enumerate(row) if entry), None)) is None:
                break
            inverse = pow(row[pivot], -1, _PRIME)
            row = [entry * inverse % _PRIME for entry in row]
            rows = {column: _without(known, row, pivot) for column, known in rows.items()} | {pivot: row}
        return [[_fraction(entry) for entry in row] for row in rows.values()]

    def conserves(self, total: int) -> bool:
        """Whether a node is linear in the states, and does not change."""
        point = self._point()
        moved = [(a + b) % _PRIME for a, b in zip(point, self._changes(point), strict=False)]
        other = self._point()[: self._size]
        both = [(a + b) % _PRIME for a, b in zip(point, other, strict=False)]
        here, there, second, zero, summed = (
            _values(self._graph, [total], [*states, *point[self._size : -1], self._dice.randrange(_PRIME)])[0]
            for states in (point[: self._size], moved, other, [0] * self._size, both)
        )
        return here == there != second and (summed + zero - here - second) % _PRIME == 0


def _without(row: list[int], known: Sequence[int], column: int) -> list[int]:
    factor = row[column]
    return [(a - factor * b) % _PRIME for a, b in zip(row, known, strict=True)] if factor else row


def echelon(rows: Iterable[Sequence[Fraction]], order: Sequence[int]) -> dict[int, Law]:
    """The reduced rows by their pivots, which are taken from the columns in this order."""
    found: dict[int, Law] = {}
    for given in rows:
        row = tuple(given)
        for column, known in found.items():
            row = _minus(row, known, row[column])
        if (pivot := next((column for column in order if row[column]), None)) is not None:
            row = tuple(entry / row[pivot] for entry in row)
            found = {column: _minus(known, row, known[pivot]) for column, known in found.items()}
            found[pivot] = row
    return found


def _minus(row: Law, other: Law, factor: Fraction) -> Law:
    return tuple(a - factor * b for a, b in zip(row, other, strict=True)) if factor else row


def _non_negative(changes: Sequence[Sequence[Fraction]], size: int) -> list[Law]:
    """The laws without negative weights that have the fewest states, by the algorithm of Farkas."""
    rays = [tuple(Fraction(i == j) for j in range(size)) for i in range(size)]
    for change in changes:
        gains = {ray: sum(a * b for a, b in zip(ray, change, strict=True) if a) for ray in rays}
        pairs = itertools.product(*([ray for ray in rays if side * gains[ray] > 0] for side in (1, -1)))
        mixed = [
            _minus(a, b, Fraction(gains[a]) / gains[b]) for a, b in itertools.islice(pairs, _MOST_CANDIDATES)
        ]
        supports = {
            frozenset(i for i, weight in enumerate(ray) if weight): ray
            for ray in (*(ray for ray in rays if not gains[ray]), *mixed)
        }
        rays = [ray for support, ray in supports.items() if not any(other < support for other in supports)]
    return sorted(rays, key=lambda ray: (sum(map(bool, ray)), [not weight for weight in ray]))


def laws_of(model: Model, free: Iterable[str], known: Sequence[Law] = ()) -> list[Law]:
    """The simplest laws that, with the `known` ones, span all that hold for any `free` parameters."""
    size = len(model.states)
    changes = echelon(Sampler(model, free).changes(), range(size))
    if len(changes) + len(known) >= size:
        return []
    kernel = [
        tuple(-changes[i][j] if i in changes else Fraction(i == j) for i in range(size))
        for j in range(size)
        if j not in changes
    ]
    laws = list(known)
    for law in (*_non_negative(list(changes.values()), size), *kernel):
        if len(changes) + len(laws) < size and len(echelon([*laws, law], range(size))) > len(laws):
            laws.append(_whole(law))
    return laws[len(known) :]


def _whole(law: Law) -> Law:
    """With whole weights if those are small, and otherwise with a first weight of 1."""
    first = next(weight for weight in law if weight)
    multiple = math.lcm(*((weight / first).denominator for weight in law))
    return tuple(weight / first * (multiple if multiple < 100 else 1) for weight in law)


def written_law(weights: Mapping[str, Fraction]) -> str:
    def term(name: str, weight: Fraction) -> str:
        factor = "" if abs(weight) == 1 else f"{abs(weight)}*"
        return f"{'+' if weight > 0 else '-'} {factor}{name}"

    return " ".join(term(*entry) for entry in weights.items() if entry[1]).removeprefix("+ ")
