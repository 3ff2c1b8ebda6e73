"""Curves of cycles in two parameters, and the regions between them."""

import numpy as np
import pytest
import shapely
from oscillators import (
    BAUTIN,
    ENERGY,
    INVADED,
    TWISTED,
    TWO_FREQUENCIES,
    curves_of,
    integrated,
)
from scipy.optimize import brentq
from textbook import system

import pydstool_forest as pf

TAKENS = system("x' = y; y' = a + b*x + x^2 - x*y", a=0, b=-0.5)
FIG3 = {"W": (0.5, 3), "S": (0, 5.5)}


def only_curve(model, kind, **window):
    diagram = pf.diagram(model, window, curves=[kind])
    assert not diagram.warnings
    (curve,) = diagram.curves
    return curve


def distance(diagram, kind, position):
    spans = np.ptp(list(diagram.window.values()), axis=1)
    paths = [np.transpose(list(curve.pars.values())) / spans for curve in curves_of(diagram, kind)]
    return shapely.MultiLineString(paths).distance(shapely.Point(position / spans))


def test_a_curve_of_cycle_folds_starts_at_its_generalized_hopf_point():
    diagram = pf.diagram(BAUTIN, {"p": (-1, 1), "b": (-1, 1.8)})
    (curve,) = curves_of(diagram, "cycle-fold")
    assert curve.ends == ("window", "generalized-hopf")
    assert curve.pars["p"] == pytest.approx(-(curve.pars["b"] ** 2) / 4, abs=1e-6)
    assert curve.pars["b"][-1] == pytest.approx(0, abs=1e-9)
    assert max(distance(diagram, "cycle-fold", (-(b**2) / 4, b)) for b in np.linspace(0, 1.8, 50)) < 1e-3
    assert diagram.region(p=-0.2, b=1.5).label == "cycle + equilibrium at zero"
    assert diagram.region(p=-0.7, b=1.5).label == "equilibrium at zero"
    assert diagram.region(p=0.5, b=-0.5).label == "cycle"
    assert not diagram.warnings


def test_a_curve_of_cycle_folds_in_three_states():
    model = system("x' = (p + b*z - z^2)*x - y; y' = (p + b*z - z^2)*y + x; z' = 3*(x^2 + y^2 - z)", p=0, b=1)
    curve = only_curve(model, "cycle-fold", p=(-1, 1), b=(-1, 1.8))
    assert curve.ends == ("window", "generalized-hopf")
    assert curve.pars["p"] == pytest.approx(-(curve.pars["b"] ** 2) / 4, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "kind", "threshold"),
    [
        (ENERGY, "homoclinic", lambda q: q**2),
        (TWISTED, "period-doubling", lambda q: q**2),
        (TWO_FREQUENCIES, "torus", lambda q: q**2),
        (INVADED, "cycle-branch-point", lambda q: -q / 2),
    ],
)
def test_a_curve_crosses_the_window_where_the_closed_form_says(model, kind, threshold):
    curve = only_curve(model, kind, p=(-0.4, 0.5), q=(0.1, 0.6))
    assert curve.ends == ("window", "window")
    assert sorted(curve.pars["q"][[0, -1]]) == [0.1, 0.6]
    assert curve.pars["p"] == pytest.approx(threshold(curve.pars["q"]), abs=1e-6)
    assert curve.stable.all()


def splitting(a, b):
    """How far apart the saddle's two separatrices cross the axis y = 0 beyond the focus."""
    saddle = (-b + np.sqrt(b**2 - 4 * a)) / 2
    crossings = []
    for rate in np.roots([1, saddle, -(b + 2 * saddle)]):

        def axis(time, state):
            return state[1]

        axis.terminal = True
        start = np.array([saddle, 0]) - 1e-8 * np.array([1, rate])
        crossings.append(
            integrated(TAKENS, {"a": a, "b": b}, start, 1e3 * np.sign(rate), events=axis).y[0, -1]
        )
    return crossings[0] - crossings[1]


def test_a_homoclinic_curve_starts_at_its_takens_point_and_agrees_with_shooting():
    diagram = pf.diagram(TAKENS, {"a": (-0.5, 0.5), "b": (-1, 0.5)})
    (curve,) = curves_of(diagram, "homoclinic")
    assert curve.ends == ("window", "bogdanov-takens")
    assert [curve.pars[name][-1] for name in "ab"] == pytest.approx([0, 0], abs=1e-12)
    for target in (-1, -0.5, -0.1):
        index = np.abs(curve.pars["b"] - target).argmin()
        a, b = curve.pars["a"][index], curve.pars["b"][index]
        assert a == pytest.approx(brentq(splitting, 1.02 * a, 0.98 * a, args=(b,), xtol=1e-10), abs=1e-7)
    assert [diagram.region(a=a, b=-0.8).label for a in (-0.3, -0.05, 0.05)] == [
        "no attractor",
        "cycle",
        "equilibrium",
    ]


def test_cycle_folds_are_followed_through_canards_and_bound_a_thin_region():
    model = system("v' = v - v^3/3 - w + I; w' = e*(v + 0.7 - 0.8*w)", I=0, e=0.08)
    diagram = pf.diagram(model, {"I": (0, 0.85), "e": (0.02, 1.2)})
    (curve,) = curves_of(diagram, "cycle-fold")
    assert (curve.ends, diagram.warnings) == (("window", "generalized-hopf"), ())
    assert diagram.region(I=0.328, e=0.08).label == "cycle + equilibrium"
    swings = [np.ptp(integrated(model, {"I": i}, [2, 0], 400).y[0, -300:]) for i in (0.322, 0.328)]
    assert swings[0] < 1 < 3 < swings[1]
    assert diagram.region(I=0.322, e=0.08).label == "equilibrium"


def test_a_line_of_centres_has_no_curves_of_cycles():
    diagram = pf.diagram("hare-lynx-search", {"cmax": (0.3, 0.5), "d": (0.02, 0.05)})
    assert ({curve.kind for curve in diagram.curves}, diagram.warnings) == ({"hopf"}, ())


@pytest.fixture(scope="module")
def fig3():
    return pf.diagram(pf.load("forest-pest").with_pars(alpha=3.9), FIG3)


def test_fig3_has_the_curves_that_auto_07p_gives(fig3):
    loops = [(0.9340581, 0.3206831), (1.1, 0.6949357), (1.5, 1.7658811), (2, 2.1261022), (2.5, 1.5795215)]
    for kind, positions in {
        "homoclinic": loops,
        "cycle-fold": [(2.2551536, 1.7178346), (2.109379, 2)],
        "period-doubling": [(2.5, 1.258245)],
    }.items():
        assert max(distance(fig3, kind, position) for position in positions) < 1e-3
    assert "bogdanov-takens" in curves_of(fig3, "homoclinic")[0].ends
    assert all("simulation alone" in warning for warning in fig3.warnings)


def test_fig3_has_the_paper_s_five_regions_and_more(fig3):
    regions = [fig3.region(W=1.5, S=S) for S in (3, 2.1, 1.83, 1.4, 0.5)]
    assert [len(region.attractors) for region in regions] == [1, 1, 2, 2, 1]
    assert len({id(region) for region in regions}) == 5
    assert fig3.region(W=2.5, S=1.1).label == "cycle"
    assert "irregular motion" in {region.label for region in fig3.regions}


def test_the_regions_of_fig3_tile_the_window(fig3):
    polygons = [shapely.Polygon(region.rings[0], region.rings[1:]) for region in fig3.regions]
    assert sum(polygon.area for polygon in polygons) == pytest.approx(2.5 * 5.5, rel=1e-8)
    assert shapely.union_all(polygons).area == pytest.approx(2.5 * 5.5, rel=1e-8)


def test_a_curve_of_loops_through_several_saddles_says_so():
    """The energy y^2/2 + x^2/2 - x^4/4 tends to p - q^2, and both saddles lie on its level 1/4."""
    model = system("x' = y; y' = -x + x^3 + y*(p - q^2 - y^2/2 - x^2/2 + x^4/4)", p=0, q=0)
    curve = only_curve(model, "homoclinic", p=(-0.1, 0.7), q=(0.1, 0.6))
    assert curve.loop == "heteroclinic"
    assert curve.pars["p"] == pytest.approx(0.25 + curve.pars["q"] ** 2, abs=1e-6)


def test_a_curve_is_found_from_simulation_where_no_hopf_point_is_in_the_window():
    diagram = pf.diagram(ENERGY, {"p": (0.2, 0.239), "q": (0.465, 0.481)})
    (curve,) = curves_of(diagram, "homoclinic")
    assert curve.pars["p"] == pytest.approx(curve.pars["q"] ** 2, abs=1e-7)
    assert (sorted(region.label for region in diagram.regions), diagram.warnings) == (
        ["cycle", "no attractor"],
        (),
    )
