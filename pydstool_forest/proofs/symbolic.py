"""Exact rewriting with SymPy. Each result equals the original wherever that is defined."""

import functools
import operator
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import sympy

from pydstool_forest.proofs.equations import ARITHMETIC, FUNCTIONS, Equations

Expression = Any
_OPERATIONS: dict[str, Any] = {
    **ARITHMETIC,
    **{name: getattr(sympy, name) for name in FUNCTIONS},
    "pow": operator.pow,
    "const": lambda value: sympy.Rational(value.numerator, value.denominator),
}


def symbols(equations: Equations) -> list[Expression]:
    return [sympy.Symbol(f"z{index}") for index in range(len(equations.names))]


@functools.lru_cache(maxsize=64)
def rates_of(equations: Equations) -> list[Expression]:
    return expressions(equations, equations.rates)


def expressions(equations: Equations, outputs: Sequence[int]) -> list[Expression]:
    return equations.evaluated(outputs, symbols(equations), _OPERATIONS)


def is_undefined(expression: Expression) -> bool:
    return bool(expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I, sympy.AccumBounds))


def _vanishes(expression: Expression) -> bool:
    return bool(expression == 0 or sympy.expand(expression) == 0)


def invariant_part(equations: Equations, values: Mapping[int, Any]) -> dict[int, Any]:
    """The most states that stay at these rational values once they all have them."""
    z, rates, kept = symbols(equations), rates_of(equations), dict(values)
    while True:
        fixed = {z[index]: sympy.Rational(value) for index, value in kept.items()}
        if not (moving := [index for index in kept if not _vanishes(rates[index].xreplace(fixed))]):
            return kept
        kept = {index: value for index, value in kept.items() if index not in moving}


def is_symmetric(equations: Equations, centres: Mapping[int, Any]) -> bool:
    """Whether the equations are unchanged if these states are mirrored at their centres."""
    z = symbols(equations)
    mirror = {z[index]: 2 * sympy.Rational(centre) - z[index] for index, centre in centres.items()}
    pairs = enumerate(rates_of(equations))
    return all(
        _vanishes(rate.xreplace(mirror) + (rate if index in centres else -rate)) for index, rate in pairs
    )


def factored(expression: Expression, x: Expression, *, positive: bool) -> tuple[Any, Expression]:
    """k and r with expression = x^k r, where k is the lowest power that arithmetic shows."""

    @functools.cache
    def split(part: Expression) -> tuple[Any, Expression]:
        if part == x:
            return sympy.S.One, sympy.S.One
        if part.is_Mul and part.has(x):
            powers, rests = zip(*map(split, part.args), strict=True)
            return sum(powers), sympy.Mul(*rests)
        if part.is_Add and part.has(x):
            terms = [split(term) for term in part.args]
            lowest = min(power for power, _ in terms)
            return lowest, sympy.Add(*(x ** (power - lowest) * rest for power, rest in terms))
        if part.is_Pow and (part.exp.is_Integer or (positive and part.exp.is_Rational)):
            power, rest = split(part.base)
            return power * part.exp, rest**part.exp
        return sympy.S.Zero, part

    return split(expression)


def balances(rates: Sequence[Expression], states: Collection[Expression]) -> Iterator[Expression]:
    """Sums of rates in which flows between the states cancel. They vanish at every equilibrium."""
    rows = [sympy.expand_mul(rate, deep=False).as_coefficients_dict() for rate in rates]
    terms = sorted({term for row in rows for term in row}, key=sympy.default_sort_key)
    shared = [term for term in terms if sum(term in row for row in rows) > 1 and term.has(*states)]
    # The most involved flows are the first to be cancelled.
    shared.sort(key=lambda term: -len(term.free_symbols & set(states)))
    order = [*shared, *(term for term in terms if term not in shared)]
    matrix = sympy.Matrix([[row.get(term, 0) for term in order] for row in rows])
    echelon = matrix.echelon_form() if shared else matrix[:0, :]
    for row in echelon.tolist():
        if matrix.rows > 1 and all(sympy.Matrix([row, own]).rank() == 2 for own in matrix.tolist()):
            yield sympy.Add(*map(operator.mul, row, order))
