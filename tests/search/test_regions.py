"""Diagrams in two parameters: their curves, their regions, and the check on both."""

import numpy as np
import pytest
import shapely
from textbook import CUSP, GRAY_SCOTT, TAKENS, assert_points, draw, stable_counts, system

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.problems.equilibria.curves import EquilibriumLoci
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.problem import Line
from pydstool_forest.search.line import LineSearch
from pydstool_forest.search.plane import LEVELS, PlaneSearch
from pydstool_forest.search.polygons import cut_square

UNIT = {"p": (0, 1), "q": (0, 1)}


def area(region):
    return shapely.Polygon(region.rings[0], region.rings[1:]).area


def test_the_cusp_s_regions_tile_the_window_and_have_the_true_areas():
    diagram = draw(CUSP, h=(-1, 1), r=(-1, 1))
    wedge = 8 / (5 * 27**0.5)  # The integral of 4 (r/3)^1.5.
    assert {len(r.attractors): area(r) for r in diagram.regions} == pytest.approx(
        {1: 4 - wedge, 2: wedge}, abs=1e-3
    )
    assert sum(map(area, diagram.regions)) == pytest.approx(4)
    (fold,) = diagram.curves
    assert 27 * fold.pars["h"] ** 2 == pytest.approx(4 * fold.pars["r"] ** 3, abs=1e-9)


def test_a_curve_of_pitchforks_knows_where_it_is_smooth():
    diagram = draw(system("x' = (p - q^2)*x + q*x^3 - x^5", p=0, q=0), p=(-1, 1.5), q=(-1, 1))
    (curve,) = (curve for curve in diagram.curves if curve.kind == "pitchfork")
    assert curve.pars["p"] == pytest.approx(curve.pars["q"] ** 2, abs=1e-9)
    assert (curve.smooth == (curve.pars["q"] < 0))[np.abs(curve.pars["q"]) > 1e-6].all()
    assert sorted(stable_counts(diagram)) == [1, 2, 3]


@pytest.mark.parametrize("level", [0, LEVELS[2], 1])
def test_a_point_on_an_edge_or_on_a_search_line_is_found_once(level):
    model = system("x' = y; y' = p - 0.5 + (q - c)*x + x^2 - x*y", p=0, q=0, c=level)
    diagram = draw(model, **UNIT)
    assert_points(diagram, [("bogdanov-takens", 0.5, level)])
    assert diagram.warnings == ()


def test_a_narrow_window_shows_a_bogdanov_takens_point_and_nothing_else():
    diagram = draw(GRAY_SCOTT, k=(0.06243, 0.06253), F=(0.0624, 0.0627))
    assert_points(diagram, [("bogdanov-takens", 1 / 16, 1 / 16)])


def test_a_tiny_hopf_curve_between_two_bogdanov_takens_points_is_found():
    diagram = draw(system("x' = y; y' = p + q*x + x^3 + (1e-4 - x^2 + q)*y", p=0, q=0), p=(-1, 1), q=(-1, 1))
    assert [curve.ends for curve in diagram.curves if curve.kind == "hopf"] == [("bogdanov-takens",) * 2]
    # Both the trace, 1e-4 - x^2 + q, and the determinant, -q - 3x^2, vanish where x^2 = 2.5e-5.
    takens = [point.state["x"] for point in diagram.points if point.kind == "bogdanov-takens"]
    assert sorted(takens) == pytest.approx([-0.005, 0.005])


def test_a_curve_along_a_search_line_is_found_once():
    diagram = draw(system("x' = q - c - x^2 + 0*p", p=0, q=0, c=LEVELS[2]), **UNIT)
    (fold,) = diagram.curves
    assert fold.pars["q"] == pytest.approx(LEVELS[2])
    assert (sorted(stable_counts(diagram)), diagram.warnings) == ([0, 1], ())


@pytest.mark.parametrize(
    ("kind", "equations"), [("fold", "x' = bump - (x - 2)^2"), ("hopf", "x' = bump*x - y - x^3; y' = x")]
)
def test_a_closed_curve_between_the_search_lines_makes_a_hole(kind, equations):
    bump = {"bump": "0.02^2 - (p - 0.3)^2 - (q - 0.7)^2"}
    diagram = draw(system(equations, derived=bump, p=0, q=0), **UNIT)
    assert [(curve.kind, *curve.ends) for curve in diagram.curves] == [(kind, "closed", "closed")]
    assert area(diagram.region(p=0.3, q=0.7)) == pytest.approx(np.pi * 0.02**2, rel=0.01)
    assert len(diagram.region(p=0.5, q=0.5).rings) == 2


def test_folds_at_a_kink_form_a_curve():
    diagram = draw(system("x' = min(1, max(0, w*x + p)) - x", p=0, w=2), p=(-2, 1), w=(0, 3))
    assert [curve.kind for curve in diagram.curves] == ["fold", "fold"]
    assert [curve.pars["w"].min() for curve in diagram.curves] == pytest.approx([1, 1])
    assert area(diagram.region(p=-0.5, w=2.5)) == pytest.approx(2, abs=1e-3)


def test_a_state_that_stays_zero_in_most_of_the_window_only_is_no_face():
    diagram = draw(system("x' = min(1, max(0, w*x + p)) - x", p=0, w=2), p=(-2, 0.03), w=(0, 3))
    assert (sorted(region.equilibria for region in diagram.regions), diagram.warnings) == ([1, 3], ())


def test_regions_say_who_is_extinct():
    model = system("x' = x*(1 - x - a*y); y' = y*(1 - y - b*x)", positive=True, a=0, b=0)
    diagram = draw(model, a=(0, 2), b=(0, 2))
    outcomes = {(0.5, 0.5): [()], (1.5, 0.5): [("x",)], (0.5, 1.5): [("y",)], (1.5, 1.5): [("x",), ("y",)]}
    for (a, b), extinct in outcomes.items():
        assert sorted(attractor.extinct for attractor in diagram.region(a=a, b=b).attractors) == extinct


def test_a_sliver_between_curves_that_cross_as_polylines_is_no_region():
    along = np.linspace(0, 1, 41)
    paths = [np.transpose([along, 0.5 + 2e-5 * np.sin(waves * along)]) for waves in (0, 40)]
    assert [polygon.area for polygon in cut_square(paths)] == pytest.approx([0.5, 0.5], abs=1e-4)


@np.errstate(all="ignore")
def test_the_check_finds_the_branches_that_the_search_has_missed():
    search = LineSearch(EquilibriumProblem(DynamicalSystem(CUSP, {"h": (-1, 1)}), Line()))
    search.verify()
    assert [special.kind for special in search.equilibria.specials] == ["fold", "fold"]
    assert search.dynamics.warnings == []


def test_the_check_shortens_steps_that_pass_over_points():
    diagram = draw(system("x' = sin(30*p)*x - y - x^3; y' = x", p=0), p=(0.437, 7.24))
    assert_points(diagram, [("hopf", turn * np.pi / 30) for turn in range(5, 70)])
    assert diagram.warnings == ()


@np.errstate(all="ignore")
def test_the_check_finds_the_curves_that_the_search_has_missed():
    plane = PlaneSearch(EquilibriumLoci(DynamicalSystem(TAKENS, {"p": (-1, 1), "q": (-1, 1)})))
    plane.verify()
    assert sorted(len(cell.equilibria) for cell in plane.cells()) == [0, 2, 2]
    assert sorted(locus.kind for locus in plane.equilibria.loci) == ["fold", "hopf"]


@np.errstate(all="ignore")
def test_the_check_warns_of_a_change_that_no_curve_explains():
    plane = PlaneSearch(
        EquilibriumLoci(DynamicalSystem(TAKENS, {"p": (-0.1, 0.2), "q": (-1, 0.1)}), wanted=["fold"])
    )
    plane.explore()
    plane.verify()
    assert "no curve explains it" in plane.dynamics.warnings[0]
