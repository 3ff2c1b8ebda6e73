"""PyCont follows a diagram's curves, and its faults do not reach the result."""

import itertools
import random
from collections import defaultdict

import numpy as np
import pytest
from textbook import CUSP, assert_points, draw, system

import pydstool_forest as pf
from pydstool_forest.engines.pycont.loader import pycont_module
from pydstool_forest.engines.step_control import StepControl

STOCK = pycont_module("Continuation").Continuation
FOREST = pf.load("forest-pest").with_pars(alpha=3.9)
WINDOW = {"W": (0.5, 3), "S": (0, 5.5)}


@pytest.fixture(scope="module")
def fig3():
    return draw(FOREST, **WINDOW)


def curve_of(diagram, kind):
    (curve,) = (curve for curve in diagram.curves if curve.kind == kind)
    return curve


def test_pycont_takes_the_steps(monkeypatch):
    corrector, corrected = STOCK._MoorePenrose, defaultdict(set)

    def watched(curve, X, V):
        outcome = corrector(curve, X, V)
        assert len(curve.gensys.funcspec.vars) == 6
        corrected[curve.curvetype].add(curve._control.system.z(X)[curve.gensys.field.slot("W")])
        return outcome

    monkeypatch.setattr(STOCK, "_MoorePenrose", watched)
    diagram = pf.diagram(FOREST, WINDOW, curves=["transcritical", "fold", "hopf"])
    line = draw(FOREST.with_pars(S=1.4), W=(1, 3))
    types = {"equilibrium": "EP-C", "fold": "LP-C", "hopf": "H-C2", "transcritical": "UD-C"}
    for curve in (*diagram.curves, *line.curves):
        assert (curve.engine, curve.fallback) == ("pycont", None)
        # All but the start, the ends and the special points are PyCont's, to the last bit.
        assert len(set(curve.pars["W"]) - corrected[types[curve.kind]]) <= 6 < len(curve) / 5


def test_the_native_engine_takes_over_where_pycont_stalls(monkeypatch):
    monkeypatch.setattr(STOCK, "_MoorePenrose", lambda *_: (1, False, 0, None))
    diagram = draw(CUSP, h=(-1, 1), r=(-1, 1))
    assert_points(diagram, [("cusp", 0, 0)])
    assert [(curve.engine, curve.fallback) for curve in diagram.curves] == [("native", "stalled")]
    assert "fell back to the native engine: PyCont stalled" in diagram.summary()


def test_the_native_engine_takes_over_where_pycont_misses_a_point(monkeypatch):
    monkeypatch.setattr(STOCK, "_checkForBifPoints", lambda _: False)
    diagram = draw(system("x' = p - x^2", p=0), p=(-1, 1))
    assert_points(diagram, [("fold", 0)])
    assert [(curve.engine, curve.fallback) for curve in diagram.curves] == [("native", "missed-point")]


def test_the_bogdanov_takens_point_as_pycont_detects_it_and_as_polished(monkeypatch):
    process, detected = pycont_module("BifPoint").BTPoint.process, {}

    def watched(point, X, V, curve):
        scaling = curve._control.system.scaling
        detected[curve.curvetype] = scaling.pars(curve._control.system.z(X))
        return process(point, X, V, curve)

    monkeypatch.setattr(pycont_module("BifPoint").BTPoint, "process", watched)
    polished = pf.diagram(FOREST, WINDOW, curves=["fold", "hopf"]).point("bogdanov-takens")
    takens = {"W": 0.934058075542505, "S": 0.320683059759908}
    assert detected == {"LP-C": pytest.approx(takens, abs=1e-7), "H-C2": pytest.approx(takens, abs=1e-7)}
    assert polished.pars == pytest.approx(takens, abs=1e-12)


def test_pycont_prints_nothing(capsys):
    # The Lyapunov coefficient has a pole at this zero-Hopf point, on which PyCont remarks.
    model = system("z' = p - z^2 + x^2 + y^2; x' = (q + z)*x - y; y' = (q + z)*y + x", p=0, q=0)
    assert_points(draw(model, p=(-1, 1.3), q=(-1, 1.1)), [("zero-hopf", 0, 0)])
    assert capsys.readouterr() == ("", "")


def test_the_lyapunov_coefficient_is_right_where_mixed_third_derivatives_make_it():
    # The planar formula gives l1 = (f_xyy + g_xxy)/8; the other two terms do not count.
    model = system("x' = p*x - y + 3*x*y^2 - 7*x^2*y; y' = x + p*y - x^2*y + 5*x*y^2", p=0)
    hopf = pf.follow(model, {"x": 0, "y": 0}, {"p": (-0.1, 0.1)}).point("hopf")
    assert hopf.coefficients["l1"] == pytest.approx((6 - 2) / 8)
    assert draw(FOREST.with_pars(S=2), W=(1.4, 1.7)).point("hopf").criticality == "subcritical"


def test_the_fold_curve_neither_turns_back_nor_depends_on_chance(fig3):
    assert (np.diff(curve_of(fig3, "fold").pars["W"]) > 0).all()
    random.seed(1)
    np.random.seed(1)
    assert draw(FOREST, **WINDOW).to_json() == fig3.to_json()
    assert np.random.random() == np.random.RandomState(1).random()


def test_the_hopf_curve_ends_at_the_one_bogdanov_takens_point(fig3):
    hopf, takens = curve_of(fig3, "hopf"), fig3.point("bogdanov-takens")
    assert hopf.ends == ("bogdanov-takens", "window")
    assert hopf.pars["W"].min() == takens.pars["W"]
    assert np.sort(np.abs(takens.eigenvalues))[1] < 1e-4


def test_there_is_no_false_zero_hopf_point_and_a_cusp_comes_once(fig3):
    assert [point.kind for point in fig3.points] == [
        "fold-transcritical",
        "bogdanov-takens",
        "generalized-hopf",
    ]
    assert_points(draw(CUSP, h=(-1, 1), r=(-1, 1)), [("cusp", 0, 0)])


def test_a_fold_is_kept_beside_a_tiny_eigenvalue():
    assert_points(draw(system("x' = p - x^2; y' = 1e-9*(x - y)", p=0), p=(-1, 1)), [("fold", 0)])


def test_a_curve_on_which_the_corrector_fails_is_kept_up_to_there():
    (curve,) = draw(system("x' = sqrt(1 - p) - x", p=0), p=(0, 2)).curves
    assert curve.pars["p"][[0, -1]] == pytest.approx([0, 1], abs=1e-6)
    assert curve.ends == ("window", "singularity")


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_interrupt_in_the_corrector_is_not_swallowed(monkeypatch, error):
    judge, calls = StepControl.judge, itertools.count()

    def interrupted(*arguments, **options):
        if next(calls) == 5:
            raise error
        return judge(*arguments, **options)

    monkeypatch.setattr(StepControl, "judge", interrupted)
    with pytest.raises(error):
        draw(CUSP, h=(-1, 1))


def test_a_kind_may_be_a_string_that_is_not_interned():
    diagram = pf.diagram(CUSP, {"h": (-1, 1), "r": (-1, 1)}, curves=["".join("fold")], cycles=False)
    assert_points(diagram, [("cusp", 0, 0)])


def test_several_points_within_one_step_are_all_reported():
    model = system("; ".join(f"x{i}' = x{i}*(p - 0.5 - {i}e-5 - x{i})" for i in range(3)), positive=True, p=0)
    diagram = pf.follow(model, {"x0": 0, "x1": 0, "x2": 0}, {"p": (0, 1)})
    assert_points(diagram, [("transcritical", 0.5 + i * 1e-5) for i in range(3)])


def test_a_half_is_a_half_and_reserved_names_are_names():
    model = system("gamma' = E - 1/2 - (gamma - time)^2*double", E=0, time=3, double=2)
    fold = draw(model, E=(0, 1)).point("fold")
    assert (fold.pars["E"], fold.state["gamma"]) == pytest.approx((0.5, 3))


def test_branch_points_form_a_curve_and_the_fold_curve_stops_on_it_short_of_the_pole(fig3):
    curve = curve_of(fig3, "transcritical")
    W, Nov = curve.pars["W"], curve.states["Nov"]
    # The pest's growth rate is zero there, and mu = rho.
    assert curve.pars["S"] == pytest.approx(3.9 / 2 * Nov / (300 / (W**4 + 1) + Nov) - 0.5, abs=1e-8)
    fold = curve_of(fig3, "fold")
    assert (fold.ends[0], fold.states["P"].min()) == ("branch-point", 0)


def test_hopf_points_are_found_among_sixty_states():
    cells, rates = 30, []
    for i in range(cells):
        x, y = (" + ".join(f"{s}{j} - {s}{i}" for j in (i - 1, i + 1) if 0 <= j < cells) for s in "xy")
        rates += [f"x{i}' = 1 - (b + 1)*x{i} + x{i}^2*y{i} + {x}", f"y{i}' = b*x{i} - x{i}^2*y{i} + {y}"]
    # Each mode of the chain loses stability at b = 2 + twice its eigenvalue of the Laplacian.
    modes = 2 + 4 * (1 - np.cos(np.pi * np.arange(5) / cells))
    diagram = draw(system("; ".join(rates), positive=True, b=1), b=(1, 2.4))
    assert_points(diagram, [("hopf", b) for b in modes])
