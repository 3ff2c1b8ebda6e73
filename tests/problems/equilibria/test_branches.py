"""Diagrams in one parameter: branches that are hard to find, to end or to label."""

import math

import numpy as np
import pytest
from textbook import CUSP, GRAY_SCOTT, assert_points, draw, stable_counts, system


def ends(diagram):
    return sorted(tuple(map(str, curve.ends)) for curve in diagram.curves)


def test_an_isola_is_found_and_closed():
    # Gray-Scott has two more equilibria where F > 4 (F + k)^2.
    diagram = draw(GRAY_SCOTT, F=(0, 0.3))
    assert [p.pars["F"] for p in diagram.points if p.kind == "fold"] == pytest.approx([0.04, 0.09])
    assert ends(diagram) == [("closed", "closed"), ("window", "window")]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_an_isola_of_a_five_hundredth_of_the_window_is_found(unit):
    model = system("x' = u*(1e-6 - (x/u - 3)^2 - (p - 0.371)^2); y' = x - y", p=0, u=unit)
    assert_points(draw(model, p=(0, 1)), [("fold", 0.37), ("fold", 0.372)])


def test_folds_are_found_on_a_branch_that_spans_eight_decades():
    diagram = draw(system("T' = d*exp(T/(1 + T/20)) - T", positive=True, d=0.1), d=(0, 1))
    folds = [("fold", T * math.exp(-T / (1 + T / 20))) for T in np.roots([1 / 400, -0.9, 1])]
    assert_points(diagram, folds, 1e-13)
    assert (stable_counts(diagram), diagram.warnings) == ([1, 2, 1], ())


def test_folds_a_millionth_of_the_window_apart_are_both_found():
    half = 2 * (1e-4 / 3) ** 1.5
    diagram = draw(CUSP.with_pars(r=1e-4), h=(-1, 1.3))
    assert_points(diagram, [("fold", -half), ("fold", half)], 1e-13)
    assert stable_counts(diagram) == [1, 2, 1]


def test_hopf_points_within_one_step_are_both_found():
    model = system("x' = (1e-8 - (p - 0.3)^2)*x - y - x^3; y' = x", p=0)
    assert_points(draw(model, p=(0, 1)), [("hopf", 0.2999), ("hopf", 0.3001)])


def test_branches_that_all_but_cross_are_kept_apart():
    assert_points(draw(system("x' = r*x - x^2 - 1e-8", r=0), r=(-1, 1.3)), [("fold", -2e-4), ("fold", 2e-4)])
    assert_points(draw(CUSP.with_pars(h=1e-9), r=(-1, 1.3)), [("fold", 3 * 5e-10 ** (2 / 3))], 1e-12)


@pytest.mark.parametrize("window", [(0, 1), (-1, 0)])
@pytest.mark.parametrize(
    ("kind", "equations"),
    [
        ("fold", "x' = p - x^2"),
        ("transcritical", "x' = p*x - x^2"),
        ("pitchfork", "x' = p*x - x^3"),
        ("hopf", "x' = y; y' = (p - x^2)*y - x"),
    ],
)
def test_a_point_on_the_edge_of_the_window_is_reported(kind, equations, window):
    diagram = draw(system(equations, p=0), p=window)
    assert_points(diagram, [(kind, 0)])
    assert diagram.warnings == ()


def test_a_transcritical_point_at_a_millionth_of_the_window_is_no_pitchfork():
    model = system(
        "S' = m*(N - S) - 5*S*I/N; E' = 5*S*I/N - (s + m)*E; I' = s*E - (0.2 + m)*I",
        positive=True,
        m=2e-5,
        N=6e7,
        s=0.1,
    )
    assert_points(draw(model, s=(0, 0.2)), [("transcritical", 2e-5 * 0.20002 / (5 - 0.20002))], 1e-13)


def test_a_neutral_saddle_is_no_hopf_point():
    assert draw(system("x' = y; y' = x + p*y", p=0), p=(-1, 1)).points == ()


def test_nothing_is_reported_at_a_negative_population():
    equations = "x' = 1 + y; y' = p*(y + 1) - (x - 1) - (y + 1)^3"
    anywhere, positive = (draw(system(equations, positive=flag, p=0), p=(-1, 1)) for flag in (False, True))
    assert anywhere.point("hopf").state == pytest.approx({"x": 1, "y": -1})
    assert positive.points == positive.curves == ()


def test_a_branch_that_leaves_to_infinity_says_so():
    diagram = draw(system("x' = 1 - p*x", p=0), p=(-1, 1))
    assert ends(diagram) == [("infinity", "window"), ("window", "infinity")]
    assert (diagram.points, diagram.warnings, stable_counts(diagram)) == ((), (), [0, 1])


def test_a_branch_that_ends_in_a_singularity_says_so():
    diagram = draw(system("h' = q - sqrt(h)", q=0), q=(-1, 1))
    assert ends(diagram) == [("singularity", "window")]
    assert diagram.regions[0].interval == pytest.approx((-1, 0), abs=1e-4)


def test_an_eigenvalue_that_changes_sign_through_a_pole_makes_no_point():
    # The determinant is 0.01/(1 - p) - 0.003, which is zero at p = -7/3 alone.
    model = system("x' = y - x/(1 - p) - x^2; y' = 0.003*x - 0.01*x/(1 - p)", positive=True, p=0)
    assert draw(model, p=(0, 1)).points == ()


def test_roots_that_rounding_makes_far_out_are_ignored():
    # Where exp(y) is huge, x rounds to 1 and Newton's method stands still.
    reactor = system("x' = D*(1 - x)*exp(y) - x; y' = 14*D*(1 - x)*exp(y) - 3*y", D=0.1)
    diagram = draw(reactor, D=(0, 0.3))
    turns = [(1 + sign * math.sqrt(1 - 12 / 14)) / 2 for sign in (1, -1)]
    folds = [x / (1 - x) * math.exp(-14 / 3 * x) for x in turns]
    assert [point.pars["D"] for point in diagram.points if point.kind == "fold"] == pytest.approx(folds)
    assert (len(diagram.curves), diagram.warnings) == (1, ())


def test_a_branch_turns_at_the_corners_of_max_and_min():
    diagram = draw(system("x' = min(1, max(0, 2*x + p)) - x", p=0), p=(-2, 1))
    assert_points(diagram, [("fold", -1), ("fold", 0)])
    assert all(point.at_kink for point in diagram.points)
    assert (ends(diagram), stable_counts(diagram)) == ([("window", "window")], [1, 2, 1])


def test_a_tiny_constant_within_a_kink_does_not_move_it():
    model = system("y' = u*(p - abs(1 - y/u)*y/u)", p=0, u=1e-9)
    diagram = draw(model, p=(-0.2, 0.5))
    assert_points(diagram, [("fold", 0), ("fold", 0.25)])
    assert diagram.warnings == ()


def test_a_corner_on_the_edge_of_the_window_is_reported():
    assert_points(draw(system("x' = p - abs(x); y' = x - y", p=0), p=(0, 1)), [("fold", 0)])


def test_branches_end_at_a_jump():
    diagram = draw(system("x' = p - x + heaviside(x - 1)", p=0), p=(-1, 2))
    assert_points(diagram, [("kink", 0), ("kink", 1)])
    assert stable_counts(diagram) == [1, 2, 1]


def test_a_state_that_rests_on_a_jump_gets_a_warning():
    assert "jump" in draw(system("x' = p - x - heaviside(x - 1)", p=0), p=(0, 3)).warnings[0]


def test_all_branches_from_a_symmetric_branch_point_are_found():
    cells = "; ".join(f"{x}' = p*{x} - {x}^3 + 0.1*(x + y + z - 3*{x})" for x in "xyz")
    diagram = draw(system(cells, p=0), p=(-1, 1))
    # Three cubic equations have 27 solutions, and weakly coupled cells realize them all.
    assert [region.equilibria for region in diagram.regions] == [1, 3, 15, 27]
    assert (stable_counts(diagram)[-1], diagram.warnings) == (8, ())


def test_a_continuum_at_one_parameter_value_gets_a_warning():
    (warning,) = draw(system("x' = r*x*(1 - x)", positive=True, r=0), r=(-1, 1)).warnings
    assert "r = 0 is degenerate" in warning


def test_one_turn_of_an_angle_is_shown():
    diagram = draw(system("h' = v; v' = I - sin(h) - v/2", I=0), I=(0, 2))
    assert_points(diagram, [("fold", 1)])
    assert "h is an angle" in diagram.warnings[0]


def test_straight_segments_stay_close_to_the_branch():
    (curve,) = draw(CUSP, h=(-1, 1)).curves
    h, x = ((values[1:] + values[:-1]) / 2 for values in (curve.pars["h"], curve.states["x"]))
    assert np.abs(h + x - x**3).max() < 1e-3 * 2
    clear = np.abs(3 * curve.states["x"] ** 2 - 1) > 1e-6
    assert (curve.stable == (3 * curve.states["x"] ** 2 > 1))[clear].all()
