"""Seeded random expressions: every enclosure holds the value that mpmath gives with 60 digits."""

import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import arb

import pydstool_forest as pf
from pydstool_forest.model.posing import Posed
from pydstool_forest.proofs import algebra, intervals, symbolic, taylor
from pydstool_forest.proofs.boxes import merged
from pydstool_forest.proofs.equations import exact_equations
from pydstool_forest.proofs.inertia import is_hyperbolic
from pydstool_forest.proofs.intervals import UPWARD, Interval, Tape, rounding

FORMS = [
    *(
        "({}+{})",
        "({}-{})",
        "({}*{})",
        "({}/(1.5+({})^2))",
        "({})^3",
        "(-{})",
        "sqrt(0.1+({})^2)",
        "(x/y*{})",
    ),
    *(
        "log(2+sin({}))",
        "exp(cos({}))",
        "tan(sin({}))",
        "atan({})",
        "tanh({})",
        "sinh(sin({}))",
        "cosh(sin({}))",
    ),
    *("(1+({})^2)^0.3", "y^cos({})", "expm1(sin({}))", "log10(y+({})^2)", "(y^-2*{})", "(y^1.5+{})"),
]
SEEDS = pytest.mark.parametrize("seed", range(40))


def case(seed):
    """An expression in x and y, its equations, and the same function in mpmath."""
    chance = random.Random(seed)

    def filled(depth):
        form = chance.choice(FORMS) if depth else chance.choice(["x", "y", "x", "y", "k", "tenth", "pi"])
        return form.format(*(filled(depth - 1) for _ in range(form.count("{}"))))

    text = filled(3)
    model = pf.load({"varspecs": {"x": text.replace("tenth", "0.1"), "y": "0"}, "pars": {"k": 0.7}})
    exact = text.replace("^", "**").replace("0.1", "tenth").replace("0.3", "(3*tenth)")

    def function(x, y):
        return eval(exact, vars(mp) | {"x": x, "y": y, "k": mp.mpf("0.7"), "tenth": mp.mpf("0.1")})

    return chance, next(exact_equations(Posed(model, model), []).pieces()), function


@SEEDS
@mp.workdps(60)
def test_balls_hold_the_values_and_mixed_derivatives(seed):
    chance, piece, function = case(seed)
    x, y = chance.uniform(-2, 2), chance.uniform(0.2, 2)
    with taylor.high_precision():
        inner, outer = taylor.Variable(2), taylor.Variable(3)
        (series,) = piece.evaluated(
            piece.rates[:1], [outer.series([arb(x), 1]), inner.series([arb(y), 1])], taylor.OPERATIONS
        )
        for j, k in [(0, 0), (1, 0), (0, 2), (3, 1)]:
            found = inner.term(outer.term(series, j), k) * mp.libmp.ifac(j) * mp.libmp.ifac(k)
            true = arb(mp.nstr(mp.diff(function, (mp.mpf(x), mp.mpf(y)), (j, k)), 55))
            assert abs(found - true) < 1e-40 * (1 + abs(true))


@SEEDS
@mp.workdps(60)
def test_intervals_hold_the_values_and_contraction_loses_no_point(seed):
    chance, piece, function = case(seed)
    tape = Tape(symbolic.symbols(piece), symbolic.rates_of(piece)[:1])
    for _ in range(20):
        point = chance.choice([0.0, chance.uniform(-2, 2)]), chance.uniform(0.01, 2)
        true, width = function(*map(mp.mpf, point)), chance.choice([0, 1e-9, 0.1, 5, np.inf])
        with rounding(UPWARD):
            box = [
                Interval(x - width * chance.uniform(0.1, 1), x + width * chance.uniform(0.1, 1))
                for x in point
            ]
            (found,), _ = tape(box)
        assert found.lb() - mp.mpf("1e-50") <= true <= found.ub() + mp.mpf("1e-50")
        near = np.nextafter(float(true), [-np.inf, np.inf]) + np.array([-1e-50, 1e-50])
        with rounding(UPWARD):
            smaller = tape.contracted(box, [Interval(*near)])
        assert all(entry.lb() <= x <= entry.ub() for entry, x in zip(smaller, point, strict=True))


def test_a_decimal_is_enclosed_and_not_rounded():
    """In floating point, 0.1 + 0.2 - 0.3 is 5.6e-17."""
    model = pf.load({"varspecs": {"x": "(0.1 + a - 0.3)*1e17 + x"}, "pars": {"a": 0.2}})
    equations = exact_equations(Posed(model, model), [])
    assert equations.evaluated(equations.rates, [arb(0)], taylor.OPERATIONS)[0].is_zero()
    tenth = intervals.enclosure(Fraction(1, 10))
    assert Fraction(tenth.lb()) < Fraction(1, 10) < Fraction(tenth.ub())


@pytest.mark.parametrize("text", ["0*log(x)", "x/x", "0/x", "(1/x)^0", "pow(1/x, 0)", "1/x - 1/x"])
def test_what_is_undefined_stays_so(text):
    model = pf.load({"varspecs": {"x": text}})
    equations = exact_equations(Posed(model, model), [])
    assert not equations.evaluated(equations.rates, [arb(0)], taylor.OPERATIONS)[0].is_finite()


@pytest.mark.parametrize("seed", range(10))
def test_the_algebra_agrees_with_the_eigenvalues(seed):
    matrix = np.random.default_rng(seed).normal(size=(1 + seed % 5,) * 2)
    balls, values = [[*map(arb, row)] for row in matrix.tolist()], np.linalg.eigvals(matrix)
    polynomial = algebra.characteristic(balls)
    assert [*map(float, polynomial)] == pytest.approx(np.poly(matrix)[::-1])
    assert float(algebra.determinant(balls)) == pytest.approx(np.linalg.det(matrix))
    # Orlando's formula.
    sums = np.prod([a + b for index, a in enumerate(values) for b in values[:index]])
    assert abs(float(algebra.determinant(algebra.sylvester(polynomial)))) == pytest.approx(abs(sums))


@pytest.mark.parametrize("seed", range(30))
def test_an_enclosure_that_holds_a_critical_matrix_is_never_called_hyperbolic(seed):
    random = np.random.default_rng(seed)
    critical = np.diag(random.normal(size=4))
    critical[:2, :2] = [[0, 1], [-1, 0]] if seed % 2 else [[0, 0], [0, 2]]
    basis, size = random.normal(size=(4, 4)), 10.0 ** -(seed % 7)
    matrix = basis @ critical @ np.linalg.inv(basis) + size * random.uniform(-0.9, 0.9, (4, 4))
    with rounding(UPWARD):
        assert is_hyperbolic(intervals.exactly(matrix))
        assert not is_hyperbolic(
            intervals.exactly(matrix) + intervals.exactly(np.ones((4, 4))) * Interval(-size, size)
        )


def test_a_jordan_block_can_be_shown_hyperbolic():
    with rounding(UPWARD):
        assert is_hyperbolic(intervals.exactly(np.array([[-1.0, 1], [0, -1]])))


def test_other_code_keeps_its_rounding_and_its_precision():
    with rounding(UPWARD):
        assert float("1") + 1e-30 > 1
    assert float("1") + 1e-30 == 1
    assert np.longdouble(1) + np.finfo(np.longdouble).eps > 1


def test_merged_boxes_hold_all_the_others():
    corners = np.random.default_rng(0).uniform(0, 9, (300, 2, 1)) + np.array([0, 0.01])
    few = np.array(merged(corners.tolist(), [1, 1], 5))
    assert len(few) <= 5
    assert all(((few[..., 0] <= box[:, 0]) & (box[:, 1] <= few[..., 1])).all(axis=1).any() for box in corners)
