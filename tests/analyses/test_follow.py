"""Step by step from a chosen point, on Gray-Scott and the chemostat, whose points have closed forms."""

import numpy as np
import pytest
from textbook import BAUTIN, CUSP, GRAY_SCOTT, HALDANE, assert_points, draw, system

import pydstool_forest as pf

FEED, PLANE = {"F": (0.01, 0.3)}, {"k": (0.01, 0.08), "F": (0.001, 0.3)}
DILUTION = {"D": (0.01, 1)}


def kinds(diagram):
    return sorted(curve.kind for curve in diagram.curves)


@pytest.fixture(scope="module")
def isola():
    return pf.follow(GRAY_SCOTT.with_pars(F=0.06), {"u": 0.4, "v": 0.3}, FEED)


def test_a_guess_gives_its_own_branch_and_no_other(isola):
    assert [curve.ends for curve in isola.curves] == [("closed", "closed")]
    assert [p.pars["F"] for p in isola.points if p.kind == "fold"] == pytest.approx([0.04, 0.09])
    assert isola.regions == isola.warnings == ()


def test_a_fold_leads_to_the_takens_point_and_that_to_the_hopf_curve(isola):
    folds = pf.follow(GRAY_SCOTT, isola.point("fold", F=0.04), PLANE)
    (curve,) = folds.curves
    assert curve.pars["F"] == pytest.approx(4 * (curve.pars["F"] + curve.pars["k"]) ** 2)
    both = pf.follow(GRAY_SCOTT, folds.point("bogdanov-takens"), PLANE)
    assert kinds(both) == ["fold", "hopf"]
    assert_points(both, [("bogdanov-takens", 1 / 16, 1 / 16), ("generalized-hopf", 9 / 256, 3 / 256)])


def test_the_hopf_and_homoclinic_curves_start_at_the_takens_point_with_one_call_each():
    model, window = (
        system("x' = y; y' = p + q*x + x^2 - x*y", p=0, q=-0.2),
        {"p": (-0.1, 0.1), "q": (-0.3, 0.3)},
    )
    fold = pf.follow(model, {"x": -0.01, "y": 0}, {"p": window["p"]}).point("fold")
    takens = pf.follow(model, fold, window).point("bogdanov-takens")
    (hopf,), (loops,) = (pf.follow(model, takens, window, curves=[k]).curves for k in ("hopf", "homoclinic"))
    assert (hopf.engine, loops.engine) == ("pycont", "auto")
    assert hopf.pars["p"] == pytest.approx(0, abs=1e-9)
    # To leading order; Kuznetsov, Elements of Applied Bifurcation Theory, section 8.4.
    assert loops.pars["p"] == pytest.approx(-6 / 25 * loops.pars["q"] ** 2, rel=0.05, abs=1e-7)
    with pytest.raises(pf.InputError, match="no torus curve was found at the start"):
        pf.follow(model, takens, window, curves=["torus"])


def test_a_start_on_a_closed_branch_is_among_its_points(isola):
    again = pf.follow(GRAY_SCOTT, isola.point("hopf"), FEED, cycles=False)
    assert_points(again, [(point.kind, point.pars["F"]) for point in isola.points])


def test_a_point_keeps_its_value_of_a_parameter_that_is_no_longer_varied(isola):
    diagram = pf.follow(GRAY_SCOTT, isola.point("fold", F=0.09), {"k": (0.05, 0.08)})
    assert diagram.model["pars"]["F"] == pytest.approx(0.09)
    assert diagram.point("fold").pars["k"] == pytest.approx(0.06)


def test_branches_are_switched_only_at_a_crossing_that_is_the_start():
    (washout,) = (equilibrium for equilibrium in pf.equilibria(HALDANE) if equilibrium.extinct)
    first = pf.follow(HALDANE, washout, DILUTION)
    assert_points(first, [("transcritical", 10 / 36)])
    second = pf.follow(HALDANE, first.points[0], DILUTION)
    assert_points(second, [("transcritical", 10 / 36), ("fold", 0.5)])
    assert (len(first.curves), len(second.curves)) == (1, 2)


def test_a_pitchfork_off_any_face_gives_both_branches():
    model = system("x' = p*(x - 1) - (x - 1)^3", p=-0.5)
    pitchfork = pf.follow(model, {"x": 1.2}, {"p": (-1, 1)}).point("pitchfork")
    tips = [
        x for curve in pf.follow(model, pitchfork, {"p": (-1, 1)}).curves for x in curve.states["x"][[0, -1]]
    ]
    assert sorted(tips) == pytest.approx([0, 1, 1, 2], abs=1e-8)


def test_a_hopf_point_gives_its_cycles_and_their_fold_its_curve():
    model, window = BAUTIN.with_pars(s=1), {"p": (-1, 1)}
    diagram = pf.follow(model, draw(model, **window).point("hopf"), window)
    assert kinds(diagram) == ["cycle", "equilibrium"]
    assert_points(diagram, [("hopf", 0), ("cycle-fold", -0.25)], 1e-7)
    fold = diagram.point("cycle-fold")
    assert kinds(pf.follow(model, fold, window)) == ["cycle"]
    (curve,) = pf.follow(model, fold, {"p": (-1, 1), "s": (-1, 1.5)}).curves
    assert curve.pars["p"] == pytest.approx(-(curve.pars["s"] ** 2) / 4, abs=1e-6)
    assert np.sort(curve.pars["s"][[0, -1]]) == pytest.approx([0, 1.5], abs=1e-6)


def test_the_step_and_the_tolerance_are_the_user_s():
    model = system("x' = p - x", p=0.5)
    fine, coarse = (pf.follow(model, {"x": 0}, {"p": (0, 1)}, max_step=step) for step in (0.002, 0.2))
    assert np.diff(fine.curves[0].pars["p"]).max() < 0.0021 < 0.02 < np.diff(coarse.curves[0].pars["p"]).max()
    rough = pf.follow(CUSP, {"x": 1}, {"h": (-1, 1)}, tolerance=1e-4)
    assert_points(rough, [("fold", sign * 2 / 27**0.5) for sign in (1, -1)])


@pytest.mark.parametrize(
    ("start", "window", "options", "message"),
    [
        ({"u": 1}, FEED, {}, "no value for v"),
        ({"u": 1, "V": 0}, FEED, {}, "Did you mean 'v'"),
        ({"u": -1, "v": 0}, FEED, {}, "u = -1 is outside its domain"),
        ({"u": "one", "v": 0}, FEED, {}, "not a number"),
        ([1, 0], FEED, {}, "expected an equilibrium"),
        ({"u": 1, "v": 0}, {"F": (0.1, 0.3)}, {}, "F = 0.04, outside the range"),
        ({"u": 1, "v": 0}, PLANE, {}, "need a special point"),
        ({"u": 1, "v": 0}, FEED, {"max_step": 0}, "max_step"),
        ({"u": 1, "v": 0}, FEED, {"tolerance": 1}, "tolerance"),
    ],
)
def test_bad_input_is_named(start, window, options, message):
    with pytest.raises(pf.InputError, match=message):
        pf.follow(GRAY_SCOTT, start, window, **options)


@pytest.mark.parametrize("window", [FEED, {"F": (0.01, 0.3), "k": (0.01, 0.08)}])
def test_a_point_from_other_parameter_values_is_refused(isola, window):
    with pytest.raises(pf.InputError, match="no hopf point"):
        pf.follow(GRAY_SCOTT.with_pars(k=0.05), isola.point("hopf"), window)


def test_a_guess_that_leads_nowhere_is_an_error():
    with pytest.raises(pf.ComputationError, match="no equilibrium from x = 1"):
        pf.follow(system("x' = p + x^2", p=0.5), {"x": 1}, {"p": (-1, 1)})
