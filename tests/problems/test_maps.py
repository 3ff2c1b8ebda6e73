"""Maps, against closed forms."""

from math import log, pi, sqrt

import pytest
from pytest import approx
from textbook import assert_points, changed, system

import pydstool_forest as pf


def step(equations, **keys):
    return changed(system(equations, **keys), time="discrete")


LOGISTIC = step("x' = r*x*(1 - x)", domain={"x": (0, 1)}, r=2.5)
HENON = step("x' = 1 - a*x^2 + y; y' = b*x", a=0.2, b=0.3)


def test_the_logistic_map_doubles_and_then_has_a_window_of_period_three():
    diagram = pf.diagram(LOGISTIC, {"r": (0.5, 4)})
    for kind, r in [("transcritical", 1), ("period-doubling", 3), ("period-doubling", 1 + sqrt(6))]:
        assert diagram.point(kind, r=r).pars["r"] == approx(r, abs=1e-9)
    assert diagram.point("cycle-fold", r=3.83).pars["r"] == approx(1 + sqrt(8), abs=1e-9)
    assert diagram.point("period-doubling", r=3).criticality == "supercritical"
    assert [one.period for one in diagram.region(r=3.5).attractors] == [4]
    assert diagram.region(r=3.95).attractors[0].lyapunov > 0
    assert {curve.engine for curve in diagram.curves} == {"pycont"}
    r, x = diagram.iterates.pars["r"], diagram.iterates.states["x"]
    assert x[(r > 1.5) & (r < 2.9)] == approx(1 - 1 / r[(r > 1.5) & (r < 2.9)])


def test_a_subcritical_doubling_is_told_apart():
    diagram = pf.diagram(step("x' = -r*x - x^3", r=0.5), {"r": (0.5, 1.5)})
    assert diagram.point("period-doubling", r=1).criticality == "subcritical"


def test_the_delayed_logistic_map_has_a_supercritical_torus_point():
    """Kuznetsov, Elements of Applied Bifurcation Theory, example 4.2."""
    model = step("x' = r*x*(1 - y); y' = x", positive=True, r=1.9)
    diagram = pf.diagram(model, {"r": (1.5, 2.1)})
    assert_points(diagram, [("torus", 2)])
    (torus,) = diagram.points
    assert (torus.criticality, torus.coefficients["angle"]) == ("supercritical", approx(pi / 3))
    (circle,) = diagram.region(r=2.05).attractors
    assert (circle.kind, circle.lyapunov) == ("irregular", approx(0, abs=1e-3))


def test_the_curves_of_the_henon_map():
    diagram = pf.diagram(HENON, {"a": (-0.5, 0.75), "b": (0.1, 0.5)})
    factors = {"fold": -1 / 4, "infinity": 0, "period-doubling": 3 / 4}
    assert sorted(curve.kind for curve in diagram.curves) == list(factors)
    for curve in (curve for curve in diagram.curves if factors[curve.kind]):
        factor = factors[curve.kind]
        assert curve.pars["a"] == approx(factor * (1 - curve.pars["b"]) ** 2, abs=1e-9)
    assert [diagram.region(a=a, b=0.3).label for a in (0.2, 0.6)] == ["equilibrium", "cycle"]


def test_fixed_points_have_multipliers():
    found = {round(one.state["x"], 9): (one.eigenvalues[0], one.stable) for one in pf.equilibria(LOGISTIC)}
    assert found == {0: (approx(2.5), False), 0.6: (approx(-0.5), True)}


def test_a_simulation_iterates():
    run = pf.simulate(LOGISTIC, 2, start={"x": 0.5})
    assert (list(run.time), list(run.states["x"])) == ([0, 1, 2], [0.5, 0.625, 0.5859375])


def test_a_stock_collapses_at_a_fold():
    """The surplus x - x^2 is at most 1/4."""
    collapse = pf.tipping(step("x' = 2*x - x^2 - h", positive=True, h=0), {"h": (0.1, 0.4)}).transitions[0]
    assert (collapse.kind, collapse.character, collapse.threshold) == ("fold", "catastrophic", approx(0.25))


@pytest.mark.parametrize("start", ["x(t+1)", "@ total=9, METH=Discrete\nx'"])
def test_an_xppaut_map_loads(tmp_path, start):
    (tmp_path / "stock.ode").write_text(f"{start}=r*x*exp(-x)\npar r=3\ndone\n")
    assert [one.state["x"] for one in pf.equilibria(tmp_path / "stock.ode") if one.stable] == [approx(log(3))]


def test_a_map_in_time_is_refused():
    with pytest.raises(pf.InputError, match="whole period as one step"):
        pf.equilibria(step("x' = x/2 + cos(pi*t)"))
