"""The 1994 paper. The reference values come from its equations, solved in high precision or with SciPy."""

import numpy as np
from pytest import approx


def test_fig1(verdicts):
    sheet = verdicts(hold=5)
    assert [point.pars["W"] for point in sheet.result("S0.23").points] == approx(
        [1.784465, 2.253841], abs=1e-6
    )


def test_fig3(verdicts):
    sheet = verdicts(hold=8, wrong=["cannot cycle"])
    proofs = [claim.proof.split()[3] for claim in sheet.claims if claim.proof]
    assert proofs == ["bogdanov-takens", "fold-transcritical", "generalized-hopf"]
    assert {"cycle", "irregular motion"} <= {region.label for region in sheet.result().regions}
    expected = {"W": 0.934058075542505, "S": 0.320683059759908}
    assert dict(sheet.result().point("bogdanov-takens").pars) == approx(expected, rel=1e-9)


def test_fig2(verdicts):
    sheet = verdicts(hold=4)
    infested = [
        each.state["Cov"] for name in "abc" for each in sheet.result(name).attractors if not each.extinct
    ]
    assert infested == approx([2060.596043, 1601.884404], abs=1e-6)


def test_fig4(verdicts):
    run = verdicts(hold=3).result()
    assert np.interp([20, 40], run.time, run.states["Cov"]) == approx([2134.7, 153.7], abs=0.1)


def test_fig5(verdicts):
    assert verdicts(hold=4).thresholds() == approx([2.253841, 1.784465], abs=1e-6)


def test_appendix(verdicts):
    sheet = verdicts(hold=4, wrong=["is 2.8164. 2.8166", "begins with −1", "ends at W = 3.36276"])
    (healthy,) = (each for each in sheet.result() if each.extinct == ("P",))
    assert [*healthy.state.values()] == approx(
        [2270.459455, 1244.255736, 23.292613, 31.004072, 302.279756, 0]
    )


def test_cycles(verdicts):
    points = verdicts(hold=3).result().points
    first, second, *_ = (point.pars["S"] for point in points if point.kind == "period-doubling")
    assert first == approx(1.258, abs=1e-3) and second < 1.3


def test_uncertainty(verdicts):
    found = verdicts(hold=2).result()
    assert (found.sample["d0"], found.sample["h"], len(found.sample)) == ((1, 100), (0.1, 100), 11)
    assert not found.failures
