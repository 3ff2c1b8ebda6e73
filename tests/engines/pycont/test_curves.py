"""`pf.pycont`: PyCont's usual calls work, and each override mends a fault that stock PyCont shows."""

import warnings

import numpy as np
import pytest
from textbook import system

import pydstool_forest as pf

dst = pf.import_pydstool()
FOREST = pf.load("forest-pest").with_pars(alpha=3.9, S=1.4, W=2)
TAKENS = {"W": 0.934058075542505, "S": 0.320683059759908}
FOLD = system("x' = p - x^2", p=1)


def stock(model):
    return dst.ContClass(pf.generator(model))


def run(cont, kind, free, start, name="curve", direction="forward", **options):
    options = {"verbosity": 0, "MaxNumPoints": 60, **options}
    cont.newCurve(dst.args(name=name, type=kind, freepars=list(free), initpoint=start, **options))
    getattr(cont[name], direction)()
    return cont[name]


def labelled(curve, label):
    return list(curve.sol.bylabel(label) or [])


@pytest.fixture(scope="module")
def session():
    cont = pf.pycont(FOREST)
    infested = max(pf.equilibria(FOREST), key=lambda equilibrium: equilibrium.state["P"])
    start = {cont.gensys.forest_names[name]: value for name, value in infested.state.items()}
    steps = {"StepSize": 1, "MaxStepSize": 20, "MaxNumPoints": 300}
    run(cont, "EP-C", "W", start, "EQ", LocBifPoints=["LP", "H"], **steps).backward()
    return cont


def test_it_is_a_real_cont_class_and_leaves_the_stock_one_alone(session):
    assert type(session) is dst.ContClass
    assert isinstance(session["EQ"], dst.ContClass.curve_list["EP-C"])
    assert type(session["EQ"]) is not dst.ContClass.curve_list["EP-C"]
    assert session["EQ"].getSpecialPoint("LP1")["W"] == pytest.approx(1.27291, abs=1e-5)


@pytest.mark.filterwarnings("ignore:Diagonal number")
@pytest.mark.parametrize(("kind", "label"), [("LP-C", "LP"), ("H-C1", "H"), ("H-C2", "H")])
def test_each_curve_leads_to_the_one_bogdanov_takens_point(session, kind, label):
    start = min(labelled(session["EQ"], label), key=lambda point: point["W"])
    options = {"LocBifPoints": "all", "StopAtPoints": ["BT"], "StepSize": 1, "MaxStepSize": 20}
    np.random.seed(1)
    curve = run(session, kind, "WS", start, kind, MaxNumPoints=70, **options)
    curve.backward()
    (takens,) = labelled(curve, "BT")
    assert {name: takens[name] for name in "WS"} == pytest.approx(TAKENS, abs=1e-6)
    assert not labelled(curve, "ZH")
    assert np.random.random() == np.random.RandomState(1).random()


def test_stock_borders_depend_on_chance():
    model = system("x' = p + q*x - x^3; y' = x - y", p=-2, q=3)
    curves = [run(stock(model), "LP-C", "pq", {"x": 1, "y": 1}, MaxNumPoints=3) for _ in range(2)]
    assert not np.array_equal(*(curve.CorrFunc.testfunc.data.B for curve in curves))


@pytest.mark.parametrize(("make", "count"), [(stock, 0), (pf.pycont, 1)])
def test_a_fold_beside_a_tiny_eigenvalue(make, count):
    cont = make(system("x' = p - x^2; y' = 1e-9*(x - y)", p=1))
    curve = run(cont, "EP-C", "p", {"x": -1, "y": -1}, LocBifPoints=["LP"])
    assert [point["p"] for point in labelled(curve, "LP")] == pytest.approx([0] * count, abs=1e-8)


@pytest.mark.parametrize(("make", "right"), [(stock, False), (pf.pycont, True)])
def test_the_lyapunov_coefficient_with_mixed_third_derivatives(make, right):
    model = system("x' = (p + 1)*x - 2*y + x^2*y; y' = x + (p - 1)*y", p=-0.1)
    (hopf,) = labelled(run(make(model), "EP-C", "p", {"x": 0, "y": 0}, LocBifPoints=["H"]), "H")
    # Kuznetsov's formula with q = (1 + i, 1)/sqrt(3) and p.q = 1 gives Re(p C(q, q, conj q))/2 = 1/3.
    assert (hopf.labels["H"]["data"].l1 == pytest.approx(1 / 3, rel=1e-3)) == right


@pytest.mark.parametrize(("make", "count"), [(stock, 0), (pf.pycont, 1)])
def test_a_slow_hopf_point(make, count):
    model = system("x' = 1e-6*(p*x - y - x^3); y' = 1e-6*(x + p*y)", p=-0.1)
    curve = run(make(model), "EP-C", "p", {"x": 0, "y": 0}, LocBifPoints=["H"])
    assert [point["p"] for point in labelled(curve, "H")] == pytest.approx([0] * count, abs=1e-6)


@pytest.mark.parametrize(("make", "count"), [(stock, 1), (pf.pycont, 0)])
def test_a_neutral_saddle_is_no_zero_hopf_point(make, count):
    model = system("x' = p - x^2; y' = (1 + q)*y; z' = -z", p=0, q=-0.1)
    np.random.seed(0)
    curve = run(make(model), "LP-C", "pq", dict.fromkeys("xyz", 0), LocBifPoints=["ZH"], MaxNumPoints=12)
    assert bool(labelled(curve, "ZH")) == count


def test_a_pole_of_the_lyapunov_coefficient_is_no_generalized_hopf_point():
    model = system("z' = p - z^2 + x^2 + y^2; x' = (q + z)*x - y; y' = (q + z)*y + x", p=0.25, q=0.5)
    curve = run(
        pf.pycont(model), "H-C2", "pq", {"x": 0, "y": 0, "z": -0.5}, LocBifPoints="all", MaxNumPoints=30
    )
    assert [point["q"] for point in labelled(curve, "ZH")] == pytest.approx([0], abs=1e-6)
    assert not labelled(curve, "GH")


def test_a_run_that_stalls_keeps_its_points():
    model, options = system("x' = p - x^2", p=1), {"MaxCorrIters": 2, "StepSize": 0.05, "MinStepSize": 0.05}
    with pytest.raises(dst.PyDSTool_ExistError, match="Did not converge"):
        run(stock(model), "EP-C", "p", {"x": -1}, MaxStepSize=0.05, VarTol=2e-7, **options)
    curve = run(pf.pycont(model), "EP-C", "p", {"x": -1}, MaxStepSize=0.05, VarTol=2e-7, **options)
    assert "MX" in curve.sol[-1].labels
    assert len(curve.sol) > 5
    assert curve.sol["p"] == pytest.approx(curve.sol["x"] ** 2)


def test_ctrl_c_in_the_corrector_stops_the_run():
    def interrupted(make):
        curve = run(make(FOLD), "EP-C", "p", {"x": 1}, MaxNumPoints=3)

        def corrector(X, V):
            raise KeyboardInterrupt

        curve.Corrector = corrector
        curve.forward()
        return curve

    assert "MX" in interrupted(stock).sol[-1].labels
    with pytest.raises(KeyboardInterrupt):
        interrupted(pf.pycont)


@pytest.mark.parametrize(("make", "count"), [(stock, 0), (pf.pycont, 1)])
def test_a_label_that_is_not_interned(make, count):
    curve = run(make(FOLD), "EP-C", "p", {"x": -1}, LocBifPoints=["".join("LP")])
    assert len(labelled(curve, "LP")) == count


def test_a_branch_point_on_a_branch_at_zero():
    model = system("x' = x*(p - 2*x); y' = 1e-6*(1 - y)", p=-0.3)
    with pytest.raises((NameError, ValueError)), warnings.catch_warnings(action="ignore"):
        run(stock(model), "EP-C", "p", {"x": 0, "y": 1}, LocBifPoints=["BP"])
    (crossing,) = labelled(run(pf.pycont(model), "EP-C", "p", {"x": 0, "y": 1}, LocBifPoints=["BP"]), "BP")
    other = crossing.labels["BP"]["data"].branch
    assert (crossing["p"], other["p"] / other["x"]) == pytest.approx((0, 2), abs=1e-9)


def test_the_stock_option_for_a_jacobian_of_ones_own_fails():
    own = {"uservars": ["x"], "userpars": {"p": 1}, "userfunc": lambda _, x, p: np.array([x["x"] - p["p"]])}
    with pytest.raises(NameError):
        run(stock(FOLD), "UD-C", "p", {"x": 1}, userjac=lambda *_: np.array([[1, -1]]), **own)
