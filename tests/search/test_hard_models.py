"""Ordinary models on which a diagram is easily wrong. The loops' places come from shooting."""

import numpy as np
import pytest
from oscillators import LORENZ, curves_of, integrated, labels, values_of
from textbook import BRUSSELATOR, system

import pydstool_forest as pf
from pydstool_forest.dynamics import system as dynamical_system
from pydstool_forest.problems.cycles.branch_following import BranchFollower

RATIO = system("N' = N*(1 - N) - nu*N*P/(N + P); P' = -0.5*P + N*P/(N + P)", positive=True, nu=1.6)
VAN_DER_POL = system("x' = y - x^3/3 + x; y' = eps*(a - x)", eps=0.02, a=1)
WEAK_ALLEE = system(
    "x' = x^2*(1 - x/4)/(x + 1) - y*x/(2 + x); y' = y*(0.4*x/(2 + x) - d)", positive=True, d=0.1
)


def kinds(diagram, **position):
    return sorted(attractor.kind for attractor in diagram.region(**position).attractors)


@pytest.mark.parametrize("top", [0.1, 5, 500])
def test_a_fold_beside_a_rate_of_zero_is_found_however_wide_the_window(top):
    diagram = pf.diagram(system("x' = x^2/(100 + x^2) - d*x", positive=True, d=1), {"d": (0, top)})
    assert [(point.kind, point.pars["d"]) for point in diagram.points] == [("fold", pytest.approx(0.05))]
    assert kinds(diagram, d=0.02) == ["equilibrium"] * 2


def test_a_singular_edge_is_no_point():
    diagram = pf.diagram(system("m' = tanh((m + 0.1)/T) - m", T=1), {"T": (0, 100)})
    assert [(p.kind, p.pars["T"]) for p in diagram.points] == [
        ("fold", pytest.approx(0.7287376696, abs=1e-9))
    ]


@pytest.mark.parametrize("top", [1, 100])
def test_the_regions_of_a_plane_do_not_depend_on_its_width(top):
    """The predator invades at K = d/(1 - d), and cycles start at K = (1 + d)/(1 - d)."""
    model = system("x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - d)", positive=True, K=1, d=0.5)
    diagram = pf.diagram(model, {"K": (0, 5 * top), "d": (0, top)})
    found = [diagram.region(K=K, d=0.5).label for K in (0.5, 2, 4)]
    assert found == ["equilibrium without y", "equilibrium", "cycle"]


def test_a_huge_slow_cycle_is_found_once():
    diagram = pf.diagram(BRUSSELATOR, {"a": (0.2, 3), "b": (0, 6)})
    assert (sorted(labels(diagram)), diagram.warnings) == (["cycle", "equilibrium"], ())
    assert kinds(pf.diagram(BRUSSELATOR.with_pars(b=4), {"a": (0, 3)}), a=0.1) == ["cycle"]


def test_a_corner_at_which_the_field_is_undefined_attracts():
    diagram = pf.diagram(RATIO, {"nu": (0, 3)})
    assert values_of(diagram, "heteroclinic") == pytest.approx([1.68894046], abs=1e-5)
    assert not values_of(diagram, "homoclinic")
    assert [len(kinds(diagram, nu=nu)) for nu in (1.2, 1.6, 1.68, 2.5)] == [1, 2, 2, 1]
    assert diagram.region(nu=2.5).label == "equilibrium at zero"
    rising = [one for one in pf.tipping(RATIO, {"nu": (0, 3)}).transitions if one.direction == "up"]
    assert rising[-1].after.extinct == ("N", "P")


def test_a_loop_between_two_saddles_without_the_predator_is_heteroclinic():
    model = system(
        "x' = 0.5*x*(1 - x/100)*(x/15 - 1) - eaten; y' = 0.4*eaten - m*y",
        derived={"eaten": "0.02*x*y/(1 + 0.01*x)"},
        positive=True,
        m=0.35,
    )
    diagram = pf.diagram(model, {"m": (0.05, 0.5)})
    assert values_of(diagram, "heteroclinic") == pytest.approx([0.30432405], abs=1e-5)


def test_a_cycle_that_waits_by_saddles_is_no_loop_and_has_the_period_of_scipy_s_flow():
    diagram = pf.diagram(WEAK_ALLEE, {"d": (0.02, 0.3)})
    assert not values_of(diagram, "heteroclinic") + values_of(diagram, "homoclinic")
    assert (kinds(diagram, d=0.03), diagram.warnings) == (["cycle"], ())
    (cycle,) = pf.portrait(WEAK_ALLEE.with_pars(d=0.13)).attractors
    logarithms = system(
        "u' = exp(u)*(1 - exp(u)/4)/(exp(u) + 1) - exp(v)/(2 + exp(u)); v' = 0.4*exp(u)/(2 + exp(u)) - d",
        d=0.13,
    )

    def outbreak(time, state):
        return state[1]

    outbreak.direction = 1
    run = integrated(logarithms, {}, [np.log(4), -5], 1.5 * cycle.period, events=outbreak)
    assert np.diff(run.t_events[0]) == pytest.approx([cycle.period], rel=1e-3)


def test_a_canard_explosion_is_one_curve_on_the_series_of_zvonkin_and_shubin():
    (curve,) = curves_of(pf.diagram(VAN_DER_POL, {"a": (0.9, 1.1), "eps": (0.01, 0.1)}), "canard")
    eps = curve.pars["eps"]
    assert sorted(eps[[0, -1]]) == pytest.approx([0.01, 0.1])
    assert (np.abs(curve.pars["a"] - (1 - eps / 8 - 3 * eps**2 / 32)) < 0.5 * eps**3 + 1e-5).all()


def test_planar_cycles_in_three_states_neither_double_nor_fold_again_and_again():
    """The lake of Carpenter (2005), whose soil is not affected by the water."""
    model = system(
        "U' = F - 18.453 - 0.00115*U; P' = 0.00115*U - 0.85*P + back; M' = 0.7*P - 0.001*M - back",
        derived={"back": "0.019*M*P^8/(2.4^8 + P^8)"},
        positive=True,
        F=19,
    )
    diagram = pf.diagram(model, {"F": (18, 21)})
    assert {point.kind for point in diagram.points} <= {"fold", "hopf", "canard", "homoclinic"}
    assert values_of(diagram, "hopf") == pytest.approx([19.016052227, 19.450523261], abs=1e-8)


def test_the_savanna_s_cycles_are_followed_to_their_ends():
    """The model of Staver and Levin (2012)."""
    derived = {
        "G": "1 - S - T - F",
        "omega": "0.9 - 0.5/(1 + exp(-(G - 0.4)/0.01))",
        "phi": "0.1 + 0.8/(1 + exp(-(G - 0.4)/0.05))",
    }
    model = system(
        "S' = 0.3*G*T - (omega + 0.1 + a*F)*S; T' = omega*S - (0.05 + a*F)*T; F' = (a*(1 - F) - phi)*F",
        derived=derived,
        domain=dict.fromkeys("STF", (0, 1)),
        a=0.5,
    )
    diagram = pf.diagram(model, {"a": (0, 1)})
    ends = sorted(end for curve in curves_of(diagram, "cycle") for end in curve.ends)
    assert (ends, diagram.warnings) == (["heteroclinic", "hopf", "hopf", "saddle-node-loop"], ())


def test_a_pendulum_that_is_driven_hard_goes_round():
    diagram = pf.diagram(system("a' = w; w' = F - 2*w - sin(a)", F=0), {"F": (0.2, 2)})
    assert [kinds(diagram, F=F) for F in (0.5, 1.5)] == [["equilibrium"], ["cycle"]]


def test_the_onset_of_chaos_lies_within_the_error_of_its_border():
    """Yorke and Yorke (1979) put it at 24.06."""
    (border,) = pf.diagram(LORENZ, {"r": (15, 30)}).borders
    assert abs(border.pars["r"][0] - 24.06) < border.error["r"] < 1.5


def test_a_region_with_no_attractor_says_where_the_orbits_go():
    region = pf.diagram(system("x' = p + x^2", p=0), {"p": (-1, 1)}).region(p=0.5)
    assert (region.attractors, region.undecided, region.escape) == ((), None, "x grows without bound")


def test_what_the_budget_does_not_reach_is_undecided_until_the_effort_is_raised(monkeypatch):
    monkeypatch.setattr(dynamical_system, "_SIMULATION_BUDGET", 1e7)
    short, ample = (pf.diagram(LORENZ, {"r": (25, 30)}, effort=effort) for effort in (1, 1000))
    assert short.region(r=28).undecided
    assert any("undecided" in warning and "--effort" in warning for warning in short.warnings)
    assert kinds(ample, r=28) == ["irregular"]


def test_a_failure_within_a_curve_costs_only_that_curve(monkeypatch):
    def overflow(*arguments, **options):
        raise OverflowError("math range error")

    monkeypatch.setattr(BranchFollower, "one_way", overflow)
    diagram = pf.diagram(BRUSSELATOR, {"b": (1, 5)})
    assert values_of(diagram, "hopf") == pytest.approx([1 + 1.5**2])
    assert any("is missing, since its computation failed" in warning for warning in diagram.warnings)


def test_an_explosion_that_ends_in_a_loop_leaves_no_region_of_many_cycles():
    model = system(
        "x' = 1.4*x*(1 - x/5.21)*(x - 0.357) - y*a*x^2/(1.47 + x^2);y' = y*(0.37*a*x^2/(1.47 + x^2) - 0.256)",
        positive=True,
        a=0.5,
    )
    assert max(len(region.attractors) for region in pf.diagram(model, {"a": (0, 2)}).regions) == 2
