"""Periodic forcing, against closed forms and shooting."""

from math import exp, hypot, pi, sin

import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from textbook import assert_points, changed, draw, system

import pydstool_forest as pf

LINEAR = system("x' = 1 - x + a*cos(w*t)", a=0.5, w=2)
HARVEST = system("x' = x*(1 - x) - h*(1 + e*sin(t))", h=0.1, e=0.8)


@pytest.mark.parametrize("model", [LINEAR, changed(LINEAR, period="2*pi/w")])
def test_a_linear_model_has_one_locked_cycle(model):
    (cycle,) = pf.equilibria(model).cycles
    assert (cycle.period, cycle.state["x"], *cycle.multipliers) == approx((pi, 1, exp(-pi)))
    assert cycle.maxima["x"] == approx(1 + 0.5 / hypot(1, 2), rel=1e-4)


def test_the_period_follows_its_parameter():
    (branch,) = pf.diagram(LINEAR, {"w": (1, 3)}).curves
    assert branch.period == approx(2 * pi / branch.pars["w"])


def test_the_fold_of_a_seasonal_harvest_agrees_with_shooting():
    def gain(h):
        def rate(t, x):
            return x * (1 - x) - h * (1 + 0.8 * sin(t))

        def loss(x):
            return x - solve_ivp(rate, (0, 2 * pi), [x], "DOP853", rtol=1e-11, atol=1e-12).y[0, -1]

        return minimize_scalar(loss, bounds=(0.55, 0.9), method="bounded").fun

    diagram = pf.diagram(HARVEST, {"h": (0.05, 0.4)})
    assert_points(diagram, [("cycle-fold", brentq(gain, 0.2, 0.235))], 1e-7)


def test_a_species_invades_when_its_mean_growth_is_positive_at_any_strength():
    model = system("x' = x*(r + e*sin(2*pi*t) - x)", positive=True, r=1, e=0.5)
    diagram = pf.diagram(model, {"e": (0, 1), "r": (-1, 1)})
    (curve,) = diagram.curves
    assert curve.pars["r"] == approx(0, abs=1e-7)
    assert [diagram.region(e=0.5, r=r).attractors[0].kind for r in (-0.5, 0.5)] == ["equilibrium", "cycle"]


def test_a_closed_season_is_rounded_off_with_a_warning():
    model = system("x' = x*(1 - x) - h*x*(mod(t, 1) < 0.25)", positive=True, h=1)
    diagram = pf.diagram(model, {"h": (1, 6)})
    assert [point.pars["h"] for point in diagram.points] == [approx(4, rel=1e-4)]
    assert any("jump" in line for line in diagram.warnings)


def test_a_term_that_is_switched_off_leaves_the_model_autonomous():
    assert_points(draw(system("x' = p - x^2 + a*heav(t - 5)", p=1, a=0), p=(-1, 1)), [("fold", 0)])


def test_time_that_does_not_repeat_is_named():
    with pytest.raises(pf.InputError, match=r"exp\(-t\)"):
        pf.equilibria(system("x' = sin(t) + exp(-t) - x"))


def test_a_wrong_period_is_refused():
    with pytest.raises(pf.InputError, match="do not repeat"):
        pf.equilibria(changed(LINEAR, period=1))
