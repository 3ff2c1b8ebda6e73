import math
import re

import numpy as np
import pytest

import pydstool_forest as pf
from pydstool_forest.model.functions import FUNCTIONS
from pydstool_forest.model.special import FROM_SCIPY
from pydstool_forest.native.field import Field


def model_of(text):
    return pf.load({"varspecs": {"x": text}, "pars": {"a": 3}})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/2", 0.5),
        ("-x^2", -4),
        ("x^a^2", 512),
        ("x**-1", 0.5),
        ("x^-1*a", 1.5),
        ("a - x - 1", 0),
        ("12/x/a", 2),
        ("x + 1 < a + 1", 1),
        ("x > 1 | a < 1 & a < 2", 1),
        ("if(x == 2, a, 0) + (x != 2) + not(x - 2)", 4),
        ("heaviside(x - 2) + sign(x - 2) + sign(-x)", 0),
        ("max(x, a, 1) - min(x, a)", 1),
        ("mod(-x, a) + 10*mod(x, -a) + 100*fmod(-x, a)", -209),
        ("floor(-x/a) + 10*ceil(x/a)", 9),
        ("log(x) - ln(x) + log10(50*x) + log2(x)", 3),
        ("−x × a ÷ 4", -1.5),
        ("a·x² – x⁻¹", 11.5),
        ("xᵃ⁻¹", 4),
        ("x⁰·⁵", math.sqrt(2)),
        ("2·10³*x", 4000),
        ("½*x\u00a0+\u200bπ", 1 + math.pi),
        ("x ≤ a", 1),
    ],
)
def test_values(rates, text, value):
    assert rates(model_of(text), x=2)["x"] == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", "Write 2*x"),
        ("a(x + 1)", "Write a*(...)"),
        ("(x)(a)", "no operator"),
        ("0,5*x", "decimal comma"),
        ("exp(0,5)", "decimal comma"),
        ("max(x, 0,5)", "decimal comma"),
        ("0·5*x", "raised dot"),
        ("(x + 1", "never closed"),
        ("x + 1)", "unexpected ')'"),
        ("x +", "missing at the end"),
        (" ", "empty"),
        ("0 < x < 1", "chain of comparisons"),
        ("1e999", "too large"),
        ("aa*x", "Did you mean 'a'?"),
        ("A*x", "Did you mean 'a'?"),
        ("sqr(x)", "Did you mean 'sqrt'?"),
        ("sin", "has no arguments"),
        ("atan2(x)", "takes 2 argument(s) but is given 1"),
    ],
)
def test_faults_name_their_place_and_cause(text, message):
    with pytest.raises(pf.InputError, match=r"^model, varspecs\.x: .*" + re.escape(message)):
        model_of(text)


def test_every_function_compiles_with_its_value_and_slope():
    mpmath = pytest.importorskip("mpmath")
    known = {
        "flr": mpmath.floor,
        "lgamma": mpmath.loggamma,
        "tgamma": mpmath.gamma,
        "log2": lambda x: mpmath.log(x, 2),
        "abs": abs,
        "mod": lambda a, b: a % b,
        "pow": mpmath.power,
        "max": max,
        "min": min,
        "not": lambda x: 0,
        "heav": lambda x: 1,
        "heaviside": lambda x: 1,
        "if": lambda condition, a, b: a,
    }
    varspecs, expected = {}, []
    # tests/native/test_special.py has the others.
    for name in (name for name in FUNCTIONS if name not in (*FROM_SCIPY, "polygamma")):
        count = FUNCTIONS[name][0]
        factors = [4] if name == "acosh" else [2, 0.75, 3][: count or 2]
        varspecs[f"x_{name}"] = f"{name}({', '.join(f'{factor}*p' for factor in factors)})"
        function = known.get(name) or getattr(mpmath, name)
        expected.append(
            mpmath.taylor(lambda p, f=function, k=factors: f(*(c * p for c in k)), 0.3, 1, chop=False)
        )
    field = Field(pf.load({"varspecs": varspecs, "pars": {"p": 0.3}}))
    z, along_p = field.at(0.0), np.eye(field.size + 1)[-1]
    found = np.column_stack([field.rates(z), field.slope(z, along_p)[: field.size]])
    assert found == pytest.approx(np.array(expected, dtype=float), rel=1e-12, abs=1e-14)
