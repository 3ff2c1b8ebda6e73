"""`from_pycont` on our ContClass and on a stock one."""

import numpy as np
import pytest
from matplotlib import pyplot
from textbook import assert_points, system

import pydstool_forest as pf

dst = pf.import_pydstool()
# The fold curve is p = q^2/4 and the Hopf curve is p = 0, q < 0.
TAKENS = system("x' = y; y' = p + q*x + x^2 - x*y", p=-0.3, q=-1)


def vode(rates, **pars):
    return dst.ContClass(dst.Generator.Vode_ODEsystem(dst.args(name="own", varspecs=rates, pars=pars)))


def run(cont, name, kind, free, start, **options):
    options = {"verbosity": 0, "MaxNumPoints": 40, "LocBifPoints": "all", **options}
    cont.newCurve(dst.args(name=name, type=kind, freepars=list(free), initpoint=start, **options))
    cont[name].forward()
    cont[name].backward()
    return cont


def takens_branch(cont):
    return run(cont, "EQ", "EP-C", "p", {"x": 0.5 - 0.55**0.5, "y": 0})


@pytest.mark.parametrize("own", [False, True])
def test_a_branch_has_its_stability_and_polished_points(own, tmp_path):
    cont = vode({"x": "y", "y": "p + q*x + x*x - x*y"}, p=-0.3, q=-1) if own else pf.pycont(TAKENS)
    diagram = pf.from_pycont(takens_branch(cont))
    assert_points(diagram, [("hopf", 0), ("fold", 0.25)])
    (curve,) = diagram.curves
    x = curve.states["x"]
    assert (curve.kind, curve.engine, diagram.warnings) == ("equilibrium", "pycont", ())
    assert curve.pars["p"].tolist() == cont["EQ"].sol["p"].tolist()
    clear = np.minimum(abs(x), abs(x - 0.5)) > 1e-3
    assert curve.stable[clear].tolist() == ((x > 0) & (x < 0.5))[clear].tolist()
    diagram.save(tmp_path / "own.json")
    assert pf.load_result(tmp_path / "own.json").to_json() == diagram.to_json()
    assert pf.plot(diagram).lines
    pyplot.close("all")


@pytest.mark.parametrize("q", [-1, -0.9])
def test_curves_in_two_parameters_lose_their_neutral_saddles(q):
    cont = takens_branch(pf.pycont(TAKENS.with_pars(q=q)))
    run(run(cont, "F", "LP-C", "pq", "EQ:LP1"), "H", "H-C2", "pq", "EQ:H1")
    assert cont["H"].sol["q"].max() > 0.5
    diagram = pf.from_pycont(cont)
    assert_points(diagram, [("bogdanov-takens", 0, 0)])
    fold, hopf = diagram.curves
    assert fold.pars["p"] == pytest.approx(fold.pars["q"] ** 2 / 4, abs=1e-6)
    assert hopf.pars["q"].max() == pytest.approx(0, abs=1e-5)
    assert set(hopf.ends) == {"bogdanov-takens", "step-limit"}
    assert hopf.smooth[1:-1].all()
    assert diagram.warnings == ()
    assert list(pf.from_pycont(cont, curves=["EQ"]).window) == ["p"]


def test_a_false_point_is_left_out_with_a_warning():
    cont = vode({"x": "p - x*x", "y": "(1 + q)*y", "z": "-z"}, p=0, q=-0.1)
    np.random.seed(0)
    run(cont, "F", "LP-C", "pq", dict.fromkeys("xyz", 0), LocBifPoints=["ZH"], MaxNumPoints=12)
    diagram = pf.from_pycont(cont)
    assert diagram.points == ()
    assert "PyCont's ZH point on F" in diagram.warnings[0]


def test_names_are_the_models_and_the_domain_cuts_a_curve():
    model = system("gamma' = E - gamma", positive=True, E=1)
    (curve,) = pf.from_pycont(run(pf.pycont(model), "EQ", "EP-C", ["E_"], {"gamma_": 1})).curves
    assert curve.states["gamma"] == pytest.approx(curve.pars["E"], abs=1e-6)
    assert (curve.states["gamma"].min() >= 0, set(curve.ends)) == (True, {"domain", "step-limit"})


def test_a_curve_at_other_parameter_values_is_named():
    cont = run(takens_branch(pf.pycont(TAKENS)), "other", "EP-C", "p", {"x": -0.3, "y": 0, "q": -0.7})
    assert "other is left out: its parameters differ from those of EQ" in pf.from_pycont(cont).warnings[0]
    assert pf.from_pycont(cont, "other").point("fold").pars["p"] == pytest.approx(0.7**2 / 4)


def test_cycles_from_auto(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    growth = "(p + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
    cont = pf.pycont(system(f"x' = {growth}*x - y; y' = {growth}*y + x", p=-0.2))
    run(cont, "EQ", "EP-C", "p", {"x": 0, "y": 0}, LocBifPoints=["H"], MaxNumPoints=20)
    options = {"LocBifPoints": "all", "SaveEigen": True, "SolutionMeasures": "all", "MaxNumPoints": 60}
    cont.newCurve(dst.args(name="LC", type="LC-C", freepars=["p"], initpoint="EQ:H1", verbosity=0, **options))
    cont["LC"].forward()
    diagram = pf.from_pycont(cont)
    cycles = diagram.curves[1]
    squared = cycles.maxima["x"] ** 2
    assert (cycles.kind, cycles.engine) == ("cycle", "auto")
    assert cycles.pars["p"] == pytest.approx(squared**2 - 2 * squared, abs=0.02)
    clear = (abs(squared - 1) > 0.05) & (squared > 0.01)
    assert cycles.stable[clear].tolist() == (squared > 1)[clear].tolist()
    assert diagram.point("cycle-fold").pars["p"] == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.from_pycont("EQ"), "expected a PyCont ContClass"),
        (lambda: pf.from_pycont(pf.pycont(TAKENS)), "there is no computed curve"),
        (lambda: pf.from_pycont(takens_branch(pf.pycont(TAKENS)), ["EQ1"]), "unknown curve 'EQ1'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(pf.InputError, match=message):
        call()
