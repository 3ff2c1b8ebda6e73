"""Branches of cycles in one parameter."""

from math import inf, pi, sqrt

import numpy as np
import pytest
from oscillators import (
    BAUTIN,
    ENERGY,
    INVADED,
    LORENZ,
    MORRIS_LECAR,
    TWISTED,
    TWO_FREQUENCIES,
    curves_of,
    integrated,
    labels,
    rotor,
    values_of,
)
from textbook import system

import pydstool_forest as pf
from pydstool_forest.problems.cycles import problem as line


def cycles_of(model, doublings=None, **window):
    return pf.diagram(model, window, curves=["cycle"], doublings=doublings)


@pytest.fixture(scope="module")
def bautin():
    return pf.diagram(BAUTIN, {"p": (-1, 1)})


def test_a_branch_has_the_periods_extremes_and_multipliers_of_the_normal_form(bautin):
    (curve,) = curves_of(bautin, "cycle")
    s = curve.maxima["x"] ** 2
    assert curve.ends == ("hopf", "window")
    assert curve.pars["p"] == pytest.approx(s**2 - s, abs=2e-4)
    assert curve.minima["y"] == pytest.approx(-curve.maxima["x"], abs=1e-4)
    assert curve.period == pytest.approx(pi, rel=1e-7)
    assert curve.multipliers[:, 0] == pytest.approx(1)
    assert np.log(curve.multipliers[:, 1].real) == pytest.approx(2 * pi * s * (1 - 2 * s), abs=5e-3)
    assert (curve.stable == (s > 0.4999)).all()
    for orbit, radius in zip(curve.orbits, np.sqrt(s), strict=True):
        assert np.hypot(orbit.states["x"], orbit.states["y"]) == pytest.approx(radius, abs=1e-4)


def test_straight_segments_stay_within_a_thousandth_of_the_branch(bautin):
    (curve,) = curves_of(bautin, "cycle")
    p, r = ((values[1:] + values[:-1]) / 2 for values in (curve.pars["p"], curve.maxima["x"]))
    radii = np.linspace(0, 1.3, 20001)[:, None]
    distances = np.hypot((radii**4 - radii**2 - p) / 2, (radii - r) / (2 * 1.272)).min(axis=0)
    assert distances.max() < 1e-3


def test_a_fold_of_cycles_bounds_the_bistable_interval(bautin):
    fold = bautin.point("cycle-fold")
    assert abs(fold.pars["p"] + 0.25) <= fold.error < 1e-7
    assert labels(bautin) == ["equilibrium at zero", "cycle + equilibrium at zero", "cycle"]
    assert bautin.region(p=0.5).attractors[0].evidence == "multipliers"
    assert not bautin.warnings


def test_a_closed_branch_without_a_hopf_point_is_found_by_simulation():
    diagram = cycles_of(rotor("1 - p^2 - (s - 2)^2", p=0), p=(-2, 2))
    assert [curve.ends for curve in diagram.curves] == [("closed", "closed")]
    assert values_of(diagram, "cycle-fold") == pytest.approx([-1, 1], abs=1e-8)


def test_a_branch_between_two_hopf_points_is_followed_once():
    (curve,) = cycles_of(rotor("1 - p^2 - s", p=0), p=(-2, 2)).curves
    assert curve.ends == ("hopf", "hopf")
    assert curve.pars["p"][[0, -1]] == pytest.approx([-1, 1], abs=1e-10)


def test_a_branch_ends_where_it_leaves_the_domain():
    (curve,) = cycles_of(rotor("p - s", domain={"x": (-0.5, 2)}, p=0), p=(-1, 1)).curves
    assert curve.ends == ("hopf", "domain")
    assert curve.pars["p"][-1] == pytest.approx(0.25, abs=1e-4)


def test_a_growing_period_ends_in_one_homoclinic_point():
    diagram = cycles_of(ENERGY, p=(-0.3, 0.2))
    (curve,) = diagram.curves
    loop = diagram.point("homoclinic")
    assert curve.ends == ("hopf", "homoclinic")
    assert (loop.loop, values_of(diagram, "cycle-fold")) == ("saddle", [])
    assert abs(loop.pars["p"]) <= loop.error < 1e-7
    assert list(loop.state.values()) == pytest.approx([0, 0], abs=1e-9)
    assert loop.orbit.states["x"].max() == pytest.approx(1.5, abs=1e-3)


def test_a_saddle_node_on_the_cycle_is_named():
    model = system("x' = x*(1 - x^2 - y^2) - y*(p - y); y' = y*(1 - x^2 - y^2) + x*(p - y)", p=0)
    diagram = cycles_of(model, p=(0.2, 2))
    (curve,) = diagram.curves
    loop = diagram.point("homoclinic")
    assert (curve.ends[0], loop.loop) == ("saddle-node-loop", "saddle-node")
    assert loop.pars["p"] == pytest.approx(1, abs=1e-10)
    assert curve.period[2:] == pytest.approx(2 * pi / np.sqrt(curve.pars["p"][2:] ** 2 - 1), rel=1e-3)


def test_a_heteroclinic_loop_is_named():
    """The energy y^2/2 + x^2/2 - x^4/4 tends to p, and both saddles lie on its level 1/4."""
    model = system("x' = y; y' = -x + x^3 + y*(p - y^2/2 - x^2/2 + x^4/4)", p=0)
    loop = cycles_of(model, p=(-0.1, 0.5)).point("homoclinic")
    assert (loop.kind, loop.loop) == ("heteroclinic", "heteroclinic")
    assert loop.pars["p"] == pytest.approx(0.25, abs=1e-7)


def test_a_centre_has_a_family_of_cycles_and_no_points():
    diagram = pf.diagram("hare-lynx-search", {"cmax": (0.3, 0.5)})
    (family,) = curves_of(diagram, "cycle")
    assert "family" in family.ends
    assert family.pars["cmax"] == pytest.approx(0.4, abs=1e-7)
    assert not family.stable.any()
    assert [point.kind for point in diagram.points] == ["hopf"]


def test_a_doubling_starts_a_branch_of_twice_the_period():
    diagram = cycles_of(TWISTED, p=(-0.5, 0.5))
    single, double = sorted(diagram.curves, key=lambda curve: curve.period[0])
    assert values_of(diagram, "period-doubling") == pytest.approx([0], abs=1e-8)
    assert (single.period, double.period) == (pytest.approx(pi, rel=1e-7), pytest.approx(2 * pi, rel=1e-7))
    assert double.ends == ("period-doubling", "window")
    assert double.maxima["u"] ** 2 == pytest.approx(double.pars["p"], abs=2e-4)
    assert double.stable.all()
    assert not values_of(diagram, "cycle-fold")


@pytest.mark.parametrize("doublings", [0, 1, 2])
def test_the_user_sets_the_depth_of_a_cascade(doublings):
    """Each point is checked by the multipliers of its orbit, from finite differences of SciPy's flow."""
    model = system("x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - c)", c=3)
    points = [p for p in cycles_of(model, doublings, c=(2.5, 4.15)).points if p.kind == "period-doubling"]
    assert [round(point.period / points[0].period) for point in points] == [1, 2, 4][: doublings + 1]
    point = points[-1]
    start = np.array([values[0] for values in point.orbit.states.values()])
    ends = [integrated(model, point.pars, start + h, point.period).y[:, -1] for h in 1e-5 * np.eye(3)]
    backs = [integrated(model, point.pars, start - h, point.period).y[:, -1] for h in 1e-5 * np.eye(3)]
    multipliers = np.linalg.eigvals((np.array(ends) - backs) / 2e-5)
    assert np.sort(multipliers.real)[[0, 2]] == pytest.approx([-1, 1], abs=1e-3)


def test_a_torus_point_leads_to_irregular_motion_without_chaos():
    diagram = pf.diagram(TWO_FREQUENCIES, {"p": (0.1, 0.35)})
    torus = diagram.point("torus")
    assert torus.pars["p"] == pytest.approx(0.25, abs=1e-8)
    assert np.abs(np.angle(torus.multipliers[1:3])) == pytest.approx(0.73 * pi, abs=1e-6)
    (motion,) = diagram.region(p=0.3).attractors
    assert (motion.kind, motion.evidence) == ("irregular", "simulation")
    assert abs(motion.lyapunov) < 5e-3


def test_a_species_invades_a_cycle():
    diagram = pf.diagram(INVADED, {"p": (-1, 1)})
    assert values_of(diagram, "cycle-branch-point") == pytest.approx([-0.5], abs=1e-8)
    assert diagram.region(p=-0.7).label == "cycle without z"
    region = diagram.region(p=0.5)
    # The rate of z averages to zero over a lap.
    assert region.attractors[0].state["z"] == pytest.approx(region.at["p"] + 0.5, abs=1e-6)


def test_a_symmetric_cycle_splits_in_two():
    """The variation in z has the multiplier exp(p pi), and the split cycles have z^2 = p."""
    diagram = cycles_of(rotor("1 - s", "; z' = p*(z - 1) - (z - 1)^3", p=0), p=(-0.5, 0.7))
    assert values_of(diagram, "cycle-branch-point") == pytest.approx([0], abs=1e-7)
    (split,) = (curve for curve in diagram.curves if np.ptp(curve.states["z"]) > 0.1)
    assert sorted(split.states["z"][[0, -1]]) == pytest.approx([1 - sqrt(0.7), 1 + sqrt(0.7)], abs=1e-7)


@pytest.mark.parametrize(("size", "speed"), [(1, 1), (1e9, 1e5), (1e-6, 1e-7)])
def test_morris_lecar_has_the_points_of_the_matcont_manual_in_any_units(size, speed):
    rates = {name: text.replace("(v ", "(v/k ") for name, text in MORRIS_LECAR.to_dict()["varspecs"].items()}
    model = system(f"v' = c*k*({rates['v']}); w' = c*({rates['w']})", I=0, v3=0.1, k=size, c=speed)
    diagram = cycles_of(model, I=(-0.1, 0.2))
    assert values_of(diagram, "cycle-fold") == pytest.approx([0.08456948], abs=1e-8)
    assert values_of(diagram, "homoclinic") == pytest.approx([0.0729307], abs=1e-7)


def test_the_circuit_has_the_points_of_the_matcont_manual():
    model = system(
        "x' = (-(0.5 + n)*x + 0.5*y - 0.32858*x^3 + 0.93358*(y - x)^3)/0.6;"
        "y' = 0.5*x + 0.1*y - z - 0.93358*(y - x)^3; z' = y + 0.001",
        domain=dict.fromkeys("xyz", (-3, 3)),
        n=-0.6,
    )
    diagram = cycles_of(model, 0, n=(-0.65, -0.55))
    for kind, value in (("cycle-fold", -0.5844928), ("torus", -0.5957504), ("period-doubling", -0.6146817)):
        assert diagram.point(kind, n=value).pars["n"] == pytest.approx(value, abs=2e-7)


def test_lorenz_has_auto_s_homoclinic_point_and_a_chaotic_attractor():
    """The published exponent at r = 28 is 0.91; the region is probed at about 27.4."""
    diagram = pf.diagram(LORENZ, {"r": (0, 30)})
    assert values_of(diagram, "homoclinic") == pytest.approx([13.9266] * 2, abs=5e-5)
    assert diagram.region(r=20).label == "2 × equilibrium"
    (chaos,) = diagram.region(r=28).attractors
    assert (chaos.kind, chaos.evidence) == ("irregular", "simulation")
    assert chaos.lyapunov == pytest.approx(0.9, abs=0.07)
    assert any("rest on simulation alone" in warning for warning in diagram.warnings)


def test_unstable_cycles_are_found_from_a_hopf_point_beyond_the_window():
    assert values_of(cycles_of(LORENZ, r=(10, 20)), "homoclinic") == pytest.approx([13.9266] * 2, abs=5e-5)


def test_the_forest_s_loop_is_where_auto_07p_has_it():
    diagram = cycles_of(pf.load("forest-pest").with_pars(alpha=3.9, W=1.5), S=(0, 3))
    assert values_of(diagram, "homoclinic") == pytest.approx([1.7658811], abs=1e-7)
    assert not values_of(diagram, "cycle-fold") + values_of(diagram, "period-doubling")


def test_relaxation_cycles_through_a_canard_close_under_scipy_s_flow():
    model = system("x' = (y - x^3/3 + x)/0.05; y' = a - x", a=0)
    diagram = cycles_of(model, a=(0, 1.2))
    (curve,) = diagram.curves
    assert (curve.ends, [point.kind for point in diagram.points]) == (("window", "hopf"), ["canard", "hopf"])
    # The series of Zvonkin and Shubin (1984).
    assert diagram.point("canard").pars["a"] == pytest.approx(1 - 0.05 / 8 - 3 * 0.05**2 / 32, abs=1e-4)
    assert curve.stable.all()
    for index in (0, 5):
        start = [values[0] for values in curve.orbits[index].states.values()]
        run = integrated(model, {"a": curve.pars["a"][index]}, start, curve.period[index])
        assert run.y[:, -1] == pytest.approx(start, abs=1e-4)


def test_populations_that_fall_by_many_decades_keep_their_digits():
    model = system("x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.3)", positive=True, K=1)
    (curve,) = cycles_of(model, K=(1, 25)).curves
    logarithms = system("a' = 1 - exp(a)/K - exp(b)/(1 + exp(a)); b' = exp(a)/(1 + exp(a)) - 0.3", K=25)
    run = integrated(logarithms, {}, [0, 0], 4 * curve.period[-1], max_step=0.05)
    assert curve.minima["x"][-1] < 1e-20
    assert np.log(curve.minima["x"][-1]) == pytest.approx(run.y[0, len(run.t) // 2 :].min(), rel=1e-4)


def test_an_attracting_loop_of_saddles_is_heteroclinic():
    """May and Leonard (1975): orbits tend to the loop if the two coefficients add up to more than 2."""
    model = system(
        "x' = x*(1 - x - a*y - 1.3*z); y' = y*(1 - y - a*z - 1.3*x); z' = z*(1 - z - a*x - 1.3*y)",
        positive=True,
        a=0.8,
    )
    assert labels(pf.diagram(model, {"a": (0.6, 0.8)})) == ["equilibrium", "heteroclinic loop"]


def test_an_unfinished_branch_keeps_what_was_computed_and_says_why(monkeypatch):
    monkeypatch.setattr(line, "_BRANCH_BUDGET", 2e7)
    monkeypatch.setattr(line, "_MOST_SIMULATED", 0)
    diagram = cycles_of(rotor("p - s", p=0), p=(-1, 1))
    (curve,) = diagram.curves
    assert curve.ends == ("hopf", "step-limit")
    assert curve.maxima["x"] ** 2 == pytest.approx(curve.pars["p"], abs=1e-4)
    assert any("a branch of cycles stops at p =" in warning for warning in diagram.warnings)


def test_two_runs_give_the_same_bytes_and_the_result_opens_again(bautin, tmp_path):
    bautin.save(tmp_path / "first.json")
    pf.diagram(BAUTIN, {"p": (-1, 1)}).save(tmp_path / "second.json")
    pf.load_result(tmp_path / "first.json").save(tmp_path / "third.json")
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curves": ["hopf"]}, "unknown kind 'hopf'. With one parameter the kinds are equilibrium, cycle"),
        ({"curves": []}, "no kind is named"),
        ({"curves": ["cycle"], "cycles": False}, "'cycle' needs cycles"),
        ({"doublings": -1}, "doublings: -1 is not a whole number"),
        ({"doublings": inf}, "doublings: inf is not a whole number"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(pf.InputError, match=message):
        pf.diagram(BAUTIN, {"p": (-1, 1)}, **options)


def test_a_cycle_that_all_but_touches_a_bound_stays_in_the_domain():
    """In a stirred reactor the conversion u comes very near to 1, where its rate is -1."""
    model = system(
        "u' = -u + p*(1 - u)*exp(v); v' = -3*v + 17*p*(1 - u)*exp(v)", domain={"u": (0, 1), "v": (0, 40)}, p=0
    )
    (curve,) = cycles_of(model, p=(0.03, 0.15)).curves
    assert curve.ends == ("homoclinic", "hopf")


def test_a_doubling_in_a_narrow_window_starts_its_branch():
    diagram = cycles_of(TWISTED.with_pars(q=2), p=(3.998, 4.003))
    assert values_of(diagram, "period-doubling") == pytest.approx([4], abs=1e-8)
    assert [curve.ends for curve in diagram.curves] == [("window", "window"), ("period-doubling", "window")]
    assert not diagram.warnings


def test_points_on_the_window_s_edge():
    assert values_of(cycles_of(ENERGY, p=(-0.3, 0)), "homoclinic") == pytest.approx([0], abs=1e-7)
    # The cycles from the Hopf point at p = 0 lie outside, and only the large ones come back.
    assert [curve.ends for curve in cycles_of(BAUTIN, p=(0, 1)).curves] == [("window", "window")]
