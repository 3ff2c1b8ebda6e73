import mpmath as mp
import numpy as np
import pytest

import pydstool_forest as pf
from pydstool_forest.native.field import Field

X = 0.37
FUNCTIONS = {
    "gamma(x - 2)": lambda x: mp.gamma(x - 2),
    "tgamma(x)": mp.gamma,
    "lgamma(x)": mp.loggamma,
    "polygamma(2, x)": lambda x: mp.polygamma(2, x),
    "log10(x) + log2(x) + cbrt(-x)": lambda x: mp.log10(x) + mp.log(x, 2) - mp.cbrt(x),
    "hypot(x, x^2) + mod(x^2, 0.1)": lambda x: mp.hypot(x, x**2) + x**2 - mp.mpf(0.1),
    "erfinv(x)": mp.erfinv,
    "ndtri(x)": lambda x: mp.sqrt(2) * mp.erfinv(2 * x - 1),
    "expi(x)": mp.ei,
    "expn(1, x)": mp.e1,
    "dawsn(x)": lambda x: mp.sqrt(mp.pi) / 2 * mp.exp(-(x**2)) * mp.erfi(x),
    "spence(x)": lambda x: mp.polylog(2, 1 - x),
    "ellipk(x)": mp.ellipk,
    "ellipe(x)": mp.ellipe,
    **{f"{kind}v(1.5, x)": lambda x, kind=kind: getattr(mp, f"bessel{kind}")(1.5, x) for kind in "jyik"},
    "gammainc(2.5, x) + 2*gammaincc(2.5, x)": lambda x: 2 - mp.gammainc(2.5, 0, x, regularized=True),
    "betainc(2, 3.5, x)": lambda x: mp.betainc(2, 3.5, 0, x, regularized=True),
    "hyp0f1(2, x)": lambda x: mp.hyp0f1(2, x),
    "hyp1f1(2, 3.5, x)": lambda x: mp.hyp1f1(2, 3.5, x),
    "hyperu(2, 3.5, x)": lambda x: mp.hyperu(2, 3.5, x),
    "hyp2f1(2, 1.5, 3, x)": lambda x: mp.hyp2f1(2, 1.5, 3, x),
}


def test_values_and_three_derivatives_are_those_of_mpmath():
    rates = {"x": "0"} | {f"y{index}": text for index, text in enumerate(FUNCTIONS)}
    field = Field(pf.load({"varspecs": rates}))
    z, u = field.at(X), field.at(1.0)
    ours = np.array([field.rates(z), field.jacobian(z)[:, 0], field.second(z, u, u), field.third(z, u, u, u)])
    with mp.workdps(30):
        for (text, function), own in zip(FUNCTIONS.items(), ours.T[1:], strict=True):
            assert own == pytest.approx([float(mp.re(d)) for d in mp.diffs(function, X, 3)], rel=1e-9), text


@pytest.mark.parametrize("dividend", ["1", "x"])
def test_whole_parts_are_exact(dividend):
    texts = {
        "x": f"mod({dividend}, 0.1)",
        "y": f"fmod(-{dividend}, 0.1)",
        "w": f"flr(log10(1000*{dividend}))",
    }
    field = Field(pf.load({"varspecs": texts}))
    assert field.rates(field.at(1.0)) == pytest.approx([1 % 0.1, -(1 % 0.1), 3], rel=1e-14)


def test_an_order_must_be_a_number():
    with pytest.raises(pf.InputError, match="an order of 'jv' can vary"):
        pf.load({"varspecs": {"x": "jv(n, x)"}, "pars": {"n": 1}})
