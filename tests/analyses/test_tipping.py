"""Transitions of models whose thresholds, landings and sensitivities have closed forms."""

import json
import math

import pytest
from drifting import POSITIVE, outline, rotating, said, tipping
from pytest import approx

import pydstool_forest as pf


def test_two_folds_make_a_hysteresis_loop(tmp_path):
    result = tipping({"x": "p + c + a*x - x^3"}, (-3, 3), a=3, c=0)
    up, down = result.transitions
    assert outline(result) == [(way, "fold", "catastrophic", "equilibrium", True) for way in ("up", "down")]
    assert (up.threshold, up.recovery, up.hysteresis) == approx((2, -2, 4), rel=1e-10)
    assert (up.before.state["x"], up.after.state["x"], down.jump["x"]) == approx((-1, 2, -3), rel=1e-8)
    assert up.sensitivity == approx({"a": 1, "c": -1}, rel=1e-9)
    assert down.elasticity == approx({"a": 1.5, "c": 0}, rel=1e-9)
    assert "must fall to -2: a hysteresis of 4." in said(result)
    assert "x goes from -1 to 2." in said(result)
    result.save(tmp_path / "saved.json")
    assert pf.load_result(tmp_path / "saved.json") == result
    assert list(result.to_dataframe()["hysteresis"]) == approx([4, 4])


def test_a_fold_is_irreversible_if_the_way_back_lies_outside_the_window():
    result = tipping({"x": "p + c + a*x - x^3"}, (-1, 3), a=3, c=0)
    assert outline(result) == [("up", "fold", "catastrophic", "equilibrium", False)]
    assert result.transitions[0].hysteresis is None


@pytest.mark.parametrize("size", [1e-6, 1, 1e9])
def test_a_collapse_under_an_allee_effect_is_for_good(size):
    varspecs = {"x": "x*(r*(x/A - 1)*(1 - x/K) - p)"}
    result = tipping(varspecs, (0, 2), domain={"x": POSITIVE}, r=2, A=size, K=4 * size)
    (collapse,) = result.transitions
    assert (collapse.threshold, collapse.before.state["x"]) == approx((9 / 8, 2.5 * size), rel=1e-9)
    assert (collapse.after.extinct, collapse.reversible) == (("x",), False)
    assert collapse.elasticity == approx({"r": 1, "A": -5 / 3, "K": 5 / 3}, rel=1e-8)
    assert "stable over the whole window" in result.summary()


@pytest.mark.parametrize(("b", "character"), [(-1, "smooth"), (1, "catastrophic")])
def test_a_transcritical_point_is_smooth_or_not_by_the_side_on_which_its_branch_leaves(b, character):
    result = tipping({"x": "i + x*(p - m + b*x - x^2)"}, (0, 2), domain={"x": POSITIVE}, m=1, b=b, i=0)
    up, down = result.transitions
    assert (up.kind, up.character, down.character) == ("transcritical", character, character)
    assert (up.after.state["x"], up.hysteresis) == approx((1, 0.25) if b > 0 else (0, 0), abs=1e-8)
    assert (up.before.extinct, up.after.extinct, down.before.extinct) == (("x",), (), ())
    # Immigration pulls the crossing apart, but only shifts the fold at x = 1/2.
    assert up.sensitivity == approx({"m": 1, "b": 0, "i": math.nan}, abs=1e-9, nan_ok=True)
    assert json.loads(result.to_json())["transitions"][0]["sensitivity"]["i"] is None
    if b > 0:
        assert down.sensitivity == approx({"m": 1, "b": -0.5, "i": -2})


def test_a_crossing_away_from_zero_has_exact_sensitivities():
    result = tipping({"x": "-(x - a*p)*(x - b - c*p^2)"}, (0, 2), a=2, b=1, c=0)
    assert outline(result) == [
        (way, "transcritical", "smooth", "equilibrium", True) for way in ("up", "down")
    ]
    assert result.transitions[0].sensitivity == approx({"a": -1 / 4, "b": 1 / 2, "c": 1 / 8}, rel=1e-8)


def test_a_parameter_that_wakes_an_absent_species_moves_a_fold():
    varspecs = {"x": "p - (x - 1)^2 - k*y", "y": "i - d*y"}
    (fold,) = tipping(varspecs, (-1, 1), domain={"y": POSITIVE}, k=3, d=2, i=0).transitions
    assert fold.sensitivity == approx({"k": 0, "d": 0, "i": 1.5})
    assert (fold.after.kind, fold.reversible, fold.jump, fold.elasticity) == ("escape", False, None, {})


def test_a_supercritical_pitchfork_offers_two_smooth_ways():
    result = tipping({"x": "(p - m)*x + b*x^3 - x^5"}, (0, 2), m=1, b=-1)
    assert outline(result) == [
        (way, "pitchfork", "smooth", "equilibrium", True) for way in ("up", "down", "down")
    ]
    assert len(result.transitions[0].alternatives) == 1
    assert said(result).count("As p falls past 1,") == 1
    assert "each of 2 such states" in said(result)
    assert all(t.sensitivity == approx({"m": 1, "b": 0}, abs=1e-9) for t in result.transitions)


def test_a_subcritical_pitchfork_lands_on_either_side():
    up, *downs = tipping({"x": "(p - m)*x + b*x^3 - x^5"}, (0, 2), m=1, b=1).transitions
    assert (up.kind, up.character, up.hysteresis) == ("pitchfork", "catastrophic", approx(0.25))
    assert sorted(place.state["x"] for place in (up.after, *up.alternatives)) == approx([-1, 1])
    assert [(down.threshold, down.recovery) for down in downs] == [approx((0.75, 1))] * 2


@pytest.mark.parametrize("side", [1, -1])
def test_a_landing_on_one_side_and_an_escape_on_the_other_are_both_told(side):
    result = tipping({"x": "x*(p + x^2 - b*x^3)"}, (-1, 1), b=side)
    up = result.transitions[0]
    assert (up.after.state["x"], [other.kind for other in up.alternatives]) == (approx(side), ["escape"])
    assert "the other side leads to an escape instead" in said(result)


def test_a_state_on_which_nothing_lands_cannot_be_regained():
    result = tipping({"x": "p - x*(x^2 - 1)*(x^2 - 4)"}, (-5, 5))
    folds = [math.sqrt((15 + sign * math.sqrt(145)) / 10) for sign in (1, -1)]
    outer, inner = (abs(x * (x**2 - 1) * (x**2 - 4)) for x in folds)
    middle = next(t for t in result.transitions if t.threshold == approx(inner))
    # The middle state is never landed on, since its whole range lies within those of the others.
    assert (middle.reversible, inner < outer) == (False, True)
    assert [t.hysteresis for t in result.transitions if t.reversible] == approx([2 * outer] * 2)


def test_a_branch_that_only_stands_upright_or_bends_has_no_transition():
    assert not tipping({"x": "p - x^3"}, (-1, 1)).transitions
    result = tipping({"x": "max(p, 0) - x - abs(x - 0.5)/2"}, (-1, 1))
    assert (result.transitions, [state.interval for state in result.stable]) == ((), [(-1, 1)])


def test_folds_at_kinks():
    result = tipping({"x": "p - x + g*max(-k, min(k, x))"}, (-3, 3), g=3, k=0.5)
    up, down = result.transitions
    assert (up.threshold, down.threshold, up.after.state["x"], up.hysteresis) == approx((1, -1, 2.5, 2))
    assert up.sensitivity == approx({"g": 0.5, "k": 2})


def test_jumps_of_the_field():
    up, down = tipping({"x": "p - x + g*heaviside(x - k)"}, (-3, 3), g=2, k=1, warns=True).transitions
    assert (up.kind, up.character, down.character) == ("kink", "catastrophic", "catastrophic")
    assert (up.threshold, up.recovery, up.after.state["x"]) == approx((1, -1, 3))
    assert down.sensitivity == approx({"g": -1, "k": 1})


def test_a_state_that_goes_to_infinity_or_out_of_the_domain():
    (runaway,) = tipping({"x": "1 - p*x"}, (-1, 1)).transitions
    assert (runaway.kind, runaway.direction, runaway.after.kind) == ("infinity", "down", "escape")
    assert runaway.threshold == approx(0, abs=runaway.error)
    (leaving,) = tipping({"x": "p - k*x"}, (0.5, 3), domain={"x": [0, 1]}, k=2).transitions
    assert (leaving.kind, leaving.threshold, leaving.sensitivity) == ("domain", approx(2), approx({"k": 1}))


def test_a_threshold_on_the_edge_is_not_passed():
    assert not tipping({"x": "x*(p - x)"}, (0, 1), domain={"x": POSITIVE}).transitions


def test_a_supercritical_hopf_point_is_smooth():
    varspecs = {"x": "a - (p + 1)*x + c*x^2*y", "y": "p*x - c*x^2*y"}
    (hopf,) = tipping(varspecs, (1, 8), domain={"x": POSITIVE, "y": POSITIVE}, a=2, c=1).transitions
    assert (hopf.threshold, hopf.character, hopf.after.period) == (approx(5), "smooth", approx(math.pi))
    assert hopf.sensitivity == approx({"a": 4, "c": 4}, rel=1e-9)


def test_a_summary_without_cycles_says_that_their_thresholds_are_missing():
    result = tipping(rotating("p - s"), (-1, 1), w=2)
    assert result.transitions[0].after.label == "cycle"
    assert "Cycles were not followed" in said(result)


def test_a_parameter_without_effect_is_not_named():
    varspecs = {"x": "x*(x - a)*(1 - x) - x*y", "y": "g*y*(x - p)"}
    result = tipping(varspecs, (0.7, 1.2), domain={"x": POSITIVE, "y": POSITIVE}, a=0.2, g=1)
    assert [t.threshold for t in result.transitions] == approx([1, 1])
    assert "depends" not in said(result)


def test_a_fold_of_a_harvested_stock_has_exact_elasticities_and_no_landing():
    (fold,) = tipping({"x": "r*x*(1 - x/K) - p"}, (0, 3), domain={"x": POSITIVE}, r=1, K=10).transitions
    assert (fold.threshold, fold.after.kind, fold.reversible) == (approx(2.5), "escape", False)
    assert fold.elasticity == approx({"r": 1, "K": 1}, rel=1e-10)


def test_the_way_back_from_chaos_is_flagged():
    lorenz = {"x": "s*(y - x)", "y": "p*x - y - x*z", "z": "x*y - b*z"}
    s, b = 10, 8 / 3
    result = tipping(lorenz, (10, 30), warns=True, s=s, b=b)
    assert outline(result) == [("up", "hopf", "catastrophic", "irregular", True)] * 2
    for hopf in result.transitions:
        assert hopf.threshold == approx(s * (s + b + 3) / (s - b - 1), rel=1e-10)
        assert hopf.sensitivity["b"] == approx(s * (2 * s + 2) / (s - b - 1) ** 2, rel=1e-8)
        # Chaos attracts above 24.06, and orbits linger in it down to 13.93.
        assert 13.93 < hopf.recovery < 24.06
    assert all("rests on simulation alone" in warning for warning in result.warnings) and result.warnings


def test_a_subcritical_hopf_point_lands_on_a_cycle_that_simulation_carries_back():
    (hopf,) = tipping(rotating("p + b*s - s^2"), (-1, 1), b=1, w=2).transitions
    assert (hopf.character, hopf.after.kind, hopf.reversible) == ("catastrophic", "cycle", True)
    assert (hopf.after.maxima["x"], hopf.after.period) == approx((1, math.pi), rel=5e-3)
    assert hopf.recovery == approx(-0.25, abs=2 * hopf.recovery_error)


def test_a_subcritical_hopf_point_with_nothing_around_it_escapes():
    assert outline(tipping(rotating("p + s"), (-1, 1), w=2)) == [
        ("up", "hopf", "catastrophic", "escape", False)
    ]


@pytest.mark.parametrize(("b", "character"), [(-1, "smooth"), (1, "catastrophic")])
def test_a_degenerate_hopf_point_is_decided_by_simulation(b, character):
    (hopf,) = tipping(rotating("p + b*s^2 - s^3"), (-1, 1), b=b, w=2).transitions
    assert hopf.character == character


def test_the_forest_collapses_and_recovers_where_the_defining_equations_say():
    up, down = pf.tipping("forest-pest", {"W": (1, 3)}, cycles=False).transitions
    assert (up.threshold, up.recovery) == approx((2.25384115774022, 1.78446494910289), rel=1e-9)
    assert (up.before.extinct, up.after.extinct, down.after.extinct) == (("P",), (), ("P",))
    assert (up.sensitivity["S"], up.sensitivity["alpha"]) == approx((17.2245214989574, -8.38260046282594))
    assert (down.sensitivity["S"], down.sensitivity["alpha"]) == approx((2.28911173471902, -1.9584933925342))
    # qz is zero, and its effect is checked against a central difference.
    model = pf.load("forest-pest")
    shifted = [pf.diagram(model.with_pars(qz=qz), {"W": (1, 3)}, cycles=False) for qz in (1e-3, -1e-3)]
    high, low = (diagram.point("fold").pars["W"] for diagram in shifted)
    assert down.sensitivity["qz"] == approx((high - low) / 2e-3, rel=1e-4)


def test_only_one_parameter_drifts():
    with pytest.raises(pf.InputError, match="vary one parameter, not 2"):
        pf.tipping("forest-pest", {"W": (1, 3), "S": (0, 1)})


def test_the_summary_names_who_fades_out():
    model = {"varspecs": {"x": "x*(r - x)"}, "pars": {"r": 1}, "xdomain": {"x": [0, 9]}}
    text = " ".join(pf.tipping(model, {"r": (-1, 1)}).summary().split())
    assert "As r falls past 0, the equilibrium with x turns unstable" in text
