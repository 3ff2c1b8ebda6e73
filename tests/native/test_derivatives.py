import itertools

import numpy as np
import pytest
import sympy as sp
from native import test_special

import pydstool_forest as pf
from pydstool_forest.model.functions import FUNCTIONS
from pydstool_forest.native.field import Field
from pydstool_forest.native.rounding import rounding_of

x, y, p = sp.symbols("x y p")
POINT = {x: 0.3, y: 0.7, p: 1.3}
# a = 0.273 and b = 1.39 at the point
a, b = x * y * p, p + x**2
DERIVED = {"a": "x*y*p", "b": "p + x^2"}
SMOOTH = "exp log sqrt erf erfc sin cos tan asin acos atan sinh cosh tanh asinh atanh"
# Each expression, and what it equals near the point
CASES = {
    **{f"{name}(a)": getattr(sp, name)(a) for name in SMOOTH.split()},
    "acosh(b)": sp.acosh(b), "expm1(a)": sp.exp(a) - 1, "1 - exp(-a)": 1 - sp.exp(-a),
    "log1p(a)": sp.log(1 + a), "ln(a)": sp.log(a), "log10(a)": sp.log(a, 10), "log2(a)": sp.log(a, 2),
    "atan2(a, -b)": sp.pi - sp.atan(a / b), "pow(a, b)": a**b, "2^a": 2**a, "a^2.5": a**2.5,
    "(-b)^17": -(b**17), "b^-3": b**-3, "a/b - y/x": a / b - y / x,
    "abs(a)": a, "abs(-b)": b, "sign(a - b)*a": -a, "heaviside(a)*b": b, "heav(-a)*b + a": a,
    "max(a, b, y)": b, "min(b, a, y)": a, "max(0, a)^2": a**2, "if(a < b, a*b, log(-a))": a * b,
    "if(a > b, sqrt(-a), a/b)": a / b, "not(a >= b)*b": b, "((a < b) & (b <= 2))*a": a,
    "((a == b) | (a != b))*b": b, "floor(b)*a": a, "flr(b)*a": a, "ceil(b)*a": 2 * a,
    "mod(-b, a)": 6 * a - b, "fmod(-b, a)": 5 * a - b,
}  # fmt: skip


def field_of(rate, other="0"):
    return Field(pf.load({"varspecs": {"x": rate, "y": other}, "pars": {"p": 1.3}, "derived": DERIVED}))


def test_every_function_has_a_case():
    texts = [*CASES, *test_special.FUNCTIONS]
    assert not [name for name in FUNCTIONS if not any(f"{name}(" in text for text in texts)]


@pytest.fixture(scope="module")
def field():
    rates = {"x": "0", "y": "0", **{f"r{number}": text for number, text in enumerate(CASES)}}
    return Field(pf.load({"varspecs": rates, "pars": {"p": 1.3}, "derived": DERIVED}))


@pytest.mark.parametrize(("row", "text"), list(enumerate(CASES, 2)))
def test_derivatives_to_third_order_match_sympy(field, row, text):
    z = field.at([0.3, 0.7, *[0] * len(CASES)])
    units = np.eye(field.size + 1)
    unit = {x: units[0], y: units[1], p: units[-1]}

    def exact(*variables):
        expression = CASES[text]
        for variable in variables:
            expression = expression.diff(variable)
        return pytest.approx(float(expression.xreplace(POINT)), rel=1e-11, abs=1e-12)

    assert field.rates(z)[row] == exact()
    for first in (x, y, p):
        assert field.slope(z, unit[first])[row] == exact(first)
    for column, state in enumerate((x, y)):
        assert field.jacobian(z)[row, column] == exact(state)
        for first in (x, y, p):
            assert field.curvature(z, unit[first])[row, column] == exact(state, first)
    for triple in itertools.combinations_with_replacement((x, y), 3):
        assert field.third(z, *(unit[variable] for variable in triple))[row] == exact(*triple)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("x^p*y", [0, 0]),
        ("y*sqrt(x) + y", [np.inf, 1]),
        ("x*sqrt(x) + y", [0, 1]),
        ("x^2.5/(1 + x^2.5)", [0, 0]),
        ("max(0, x)*y", [2, 0]),
        ("if(x > 0, x*log(x), 0) + y", [0, 1]),
    ],
)
def test_slopes_where_a_population_is_extinct(rate, expected):
    field = field_of(rate)
    z = field.at([0, 2])
    assert field.jacobian(z)[0].tolist() == expected
    assert field.slope(z, np.array([0.0, 1.0]))[0] == expected[1]
    assert field.slope(z, np.array([0.0, 0.0, 1.0]))[0] == 0


def test_slopes_at_the_origin_are_right_or_not_a_number():
    field = field_of("y*sqrt(x)", "sqrt(x)*sqrt(x)")
    jacobian = field.jacobian(field.at([0, 0]))
    assert jacobian[0].tolist() == [0, 0]
    assert np.isnan(jacobian[1, 0]) or jacobian[1, 0] == 1


def test_a_pin_holds_a_kink_on_one_side():
    field = field_of("abs(x - 1)^3")
    z = field.at([0.5, 0])
    for pin, sign in ((0, -1), (1, 1), (-1, -1)):
        z[-1] = pin
        assert field.jacobian(z)[0, 0] == sign * 0.75
        assert field.third(z, *[np.array([1.0, 0.0])] * 3)[0] == sign * 6


def test_rounding_bounds_tell_cancellation_from_smallness():
    field = field_of("(1 + x) - 1", "y*(p - x)")
    cancelled, small = rounding_of(field)(field.at([1e-20, 1e-30]))
    assert cancelled == pytest.approx(1)
    assert 1e-30 < small < 1e-29
