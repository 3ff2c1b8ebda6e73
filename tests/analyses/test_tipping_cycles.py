"""Transitions of cycles whose thresholds and landings have closed forms."""

import functools
import math

import drifting
import pytest
from drifting import POSITIVE, outline, rotating, said
from pytest import approx

from pydstool_forest.analyses.drift import inventory

tipping = functools.partial(drifting.tipping, cycles=True)
UNIT_CYCLE = rotating("1 - s")


def twisted(growth):
    """Beside the unit cycle, a direction that turns half a turn in each lap and grows at the rate p."""
    rate = growth.replace("q", "((u - 1)^2 + (v - 1)^2)")
    return UNIT_CYCLE | {
        "u": f"((p - 3)/2 + (p + 3)/2*x + {rate})*(u - 1) + ((p + 3)/2*y - w/2)*(v - 1)",
        "v": f"((p - 3)/2 - (p + 3)/2*x + {rate})*(v - 1) + ((p + 3)/2*y + w/2)*(u - 1)",
    }


def test_enrichment_brings_in_the_predator_and_then_its_cycle_smoothly():
    varspecs = {"x": "x*(1 - x/p) - a*x*y/(1 + x)", "y": "y*(a*x/(1 + x) - d)"}
    result = tipping(varspecs, (0.5, 6), domain={"x": POSITIVE, "y": POSITIVE}, a=2, d=1)
    assert [(t.threshold, t.before.label, t.after.label) for t in result.transitions] == [
        (approx(1), "equilibrium without y", "equilibrium"),
        (approx(3), "equilibrium", "cycle"),
        (approx(3), "cycle", "equilibrium"),
        (approx(1), "equilibrium", "equilibrium without y"),
    ]
    assert {(t.character, t.hysteresis) for t in result.transitions} == {("smooth", 0)}
    # The Hopf point is at p = (a + d)/(a - d).
    assert result.transitions[2].sensitivity == approx({"a": -2, "d": 4}, rel=1e-9)


def test_a_subcritical_hopf_point_and_a_fold_of_cycles_make_a_loop():
    result = tipping(rotating("p + b*s - s^2"), (-1, 1), b=1, w=2)
    up, down = result.transitions
    assert outline(result) == [
        ("up", "hopf", "catastrophic", "cycle", True),
        ("down", "cycle-fold", "catastrophic", "equilibrium", True),
    ]
    assert (up.recovery, down.threshold, down.hysteresis) == approx((-0.25, -0.25, 0.25), rel=1e-8)
    assert (up.after.maxima["x"], down.before.maxima["x"]) == approx((1, math.sqrt(0.5)), rel=1e-4)
    assert "x was 0 and now swings between -1 and 1;" in said(result)


def test_a_cycle_jumps_to_another():
    result = tipping(rotating("p + (s - 2) - (s - 2)^3"), (-2, 2), w=2)
    up, down = result.transitions
    assert outline(result) == [(way, "cycle-fold", "catastrophic", "cycle", True) for way in ("up", "down")]
    assert (up.threshold, up.recovery) == approx((2 / 27**0.5, -2 / 27**0.5), rel=1e-8)
    assert [t.after.maxima["x"] ** 2 for t in (up, down)] == approx(
        [2 + 2 / 3**0.5, 2 - 2 / 3**0.5], rel=1e-4
    )


def test_a_closed_branch_of_cycles_is_lost_for_good_at_both_ends():
    result = tipping(rotating("1 - p^2 - (8*s - 2)^2"), (-2, 2), domain={"x": [-1, 1], "y": [-1, 1]}, w=2)
    assert outline(result) == [
        (way, "cycle-fold", "catastrophic", "equilibrium", False) for way in ("up", "down")
    ]
    assert [t.threshold for t in result.transitions] == approx([1, -1], rel=1e-8)


def test_a_cycle_breaks_in_a_homoclinic_loop():
    # Sandstede's model, whose loop at p = 0 is the curve y^2 = x^2 (1 - x).
    varspecs = {"x": "-x + 2*y + x^2", "y": "(2 - p)*x - y - 3*x^2 + 1.5*x*y"}
    loop = tipping(varspecs, (-0.5, 0.5)).transitions[-1]
    assert (loop.kind, loop.character, loop.reversible) == ("homoclinic", "catastrophic", False)
    assert (loop.threshold, loop.before.period) == (approx(0, abs=1e-8), None)
    assert loop.after.state == approx({"x": -3, "y": -6})


def test_a_fold_on_a_cycle_is_abrupt_but_has_no_hysteresis():
    result = tipping({"x": "x*(1 - x^2 - y^2) - y*(p - y)", "y": "y*(1 - x^2 - y^2) + x*(p - y)"}, (0.2, 2))
    assert outline(result) == [
        ("up", "fold", "catastrophic", "cycle", True),
        ("down", "homoclinic", "catastrophic", "equilibrium", True),
    ]
    assert [(t.threshold, t.hysteresis) for t in result.transitions] == [(approx(1), 0)] * 2


@pytest.mark.parametrize(("b", "character"), [(-1, "smooth"), (1, "catastrophic")])
def test_a_species_invades_a_cycle(b, character):
    varspecs = UNIT_CYCLE | {"z": "z*(p - 1.5 + x^2 + y^2 + b*z - z^2)"}
    up, down = tipping(varspecs, (0, 1), domain={"z": POSITIVE}, b=b, w=2).transitions
    assert (up.kind, up.character, down.character) == ("cycle-branch-point", character, character)
    assert (up.threshold, up.hysteresis) == approx((0.5, 0.25 * (b > 0)), abs=1e-7)
    assert (up.before.extinct, up.after.extinct, down.after.extinct) == (("z",), (), ("z",))


@pytest.mark.parametrize("followed", [1, 0], ids=["doubled cycle followed", "not followed"])
@pytest.mark.parametrize(("b", "character"), [(-1, "smooth"), (1, "catastrophic")])
def test_a_period_doubling(b, character, followed, monkeypatch):
    monkeypatch.setattr(inventory, "_DOUBLINGS", followed)
    up = tipping(twisted("b*q - q^2"), (-0.5, 0.5), warns=True, b=b, w=2).transitions[0]
    assert (up.kind, up.character, up.threshold) == ("period-doubling", character, approx(0, abs=1e-8))
    assert (up.before.period, up.after.period) == approx((math.pi, 2 * math.pi), rel=1e-6)
    assert up.hysteresis == approx(0.25 * (b > 0), abs=1e-7 + 2 * (up.recovery_error or 0))


@pytest.mark.parametrize(("b", "character"), [(-1, "smooth"), (1, "catastrophic")])
def test_a_torus_point(b, character):
    rate = "(p + b*(u^2 + v^2) - (u^2 + v^2)^2)"
    varspecs = UNIT_CYCLE | {"u": f"{rate}*u - k*v", "v": f"{rate}*v + k*u"}
    result = tipping(varspecs, (-0.5, 0.5), warns=True, b=b, w=2, k=math.e)
    assert outline(result) == [("up", "torus", character, "irregular", True)]
    assert result.transitions[0].recovery == approx(-0.25 * (b > 0), abs=2e-3)
    assert "Simulation also shows irregular motion" in said(result)
