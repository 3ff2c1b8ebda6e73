"""Models with conserved totals, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from textbook import assert_points, changed, draw, system

import pydstool_forest as pf

SIS = system("S' = g*I - b*S*I; I' = b*S*I - g*I", positive=True, b=1, g=0.5, N=2)
NAMED = changed(SIS, conserved={"N": "S + I"})
BIRTHS = changed(
    system("S' = n*(S + I) - d*S - b*S*I + I/2; I' = (b*S - 0.5 - d)*I", positive=True, b=1, n=0.1, d=0.1),
    ics={"S": 1.5, "I": 0.5},
)
DIMER = system("A' = 2*(B - k*A^2); B' = k*A^2 - B", positive=True, k=1)


def test_start_values_fix_the_total():
    (found,) = pf.equilibria(changed(DIMER, ics={"A": 1, "B": 4.5}))
    assert dict(found.state) == approx({"A": 2, "B": 4})
    assert found.eigenvalues == approx([-9])


def test_a_named_total_can_be_varied_in_a_plane():
    (curve,) = draw(NAMED, N=(0.5, 3), b=(0.1, 2)).curves
    assert curve.pars["N"] * curve.pars["b"] == approx(0.5)
    assert curve.states["S"] == approx(curve.pars["N"])


def test_births_that_balance_deaths_conserve_the_total():
    diagram = draw(BIRTHS, b=(0.1, 1))
    assert_points(diagram, [("transcritical", 0.3)])
    assert not diagram.warnings


def test_a_total_that_holds_at_one_value_of_the_varied_parameter_is_named():
    assert any("S + I is conserved at d = 0.1" in line for line in draw(BIRTHS, d=(0.05, 0.2)).warnings)


def test_a_missing_total_is_asked_for_with_whole_weights():
    with pytest.raises(pf.InputError, match=r'\[conserved\] total = "A \+ 2\*B"'):
        pf.equilibria(DIMER)


def test_a_sum_that_is_not_conserved_is_refused():
    with pytest.raises(pf.InputError, match=r"conserved\.N.*conserve S \+ I"):
        pf.equilibria(changed(SIS, conserved={"N": "S + 2*I"}))


def test_a_simulation_takes_the_rest_of_the_total():
    run = pf.simulate(NAMED, 60, start={"I": 0.1})
    assert run.states["S"] + run.states["I"] == approx(2)
    assert dict(run.final) == approx({"S": 0.5, "I": 1.5})


def test_thresholds_feel_the_total():
    first = pf.tipping(NAMED, {"b": (0.1, 1)}).transitions[0]
    assert (first.threshold, first.sensitivity["N"]) == approx((0.25, -0.125))
    thresholds = pf.ensemble(NAMED, {"b": (0.1, 1)}, {"N": (1, 2)}, samples=4, workers=1).thresholds()
    assert np.all((thresholds > 0.25) & (thresholds < 0.5))
