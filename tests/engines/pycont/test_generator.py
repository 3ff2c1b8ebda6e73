import copy
import math
import pickle
import sysconfig
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pydstool_forest as pf
from pydstool_forest import progress
from pydstool_forest.native.field import Field

dst = pf.import_pydstool()
DECAY = {"varspecs": {"x": "-k*x"}, "pars": {"k": 1}, "ics": {"x": 1}}
HOPF = {"y": "x + mu*y - y*(x^2 + y^2)", "x": "mu*x - y - x*(x^2 + y^2)"}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def final(generator, name="x", **pars):
    generator.set(tdata=[0, 1], pars=pars)
    return generator.compute("run")(1)[name]


def test_it_is_a_dopri_generator_and_builds_elsewhere(tmp_path):
    generator = pf.generator(DECAY)
    assert isinstance(generator, dst.Generator.Dopri_ODEsystem)
    assert final(generator, k=0.5) == pytest.approx(math.exp(-0.5), rel=1e-8)
    assert generator.forest_model.pars == {"k": 0.5}
    assert not list((tmp_path / "work").iterdir())


def test_another_parameter_value_compiles_nothing():
    final(pf.generator(DECAY))
    activities = []
    with progress.listening(lambda activity, *_: activities.append(activity)):
        assert final(pf.generator(pf.load(DECAY).with_pars(k=3))) == pytest.approx(math.exp(-3), rel=1e-8)
    assert not [activity for activity in activities if "Compiling" in activity]


def test_rates_and_jacobian_come_in_pydstools_order():
    generator = pf.generator({"varspecs": {"y": "b*x*y + t", "x": "1/2*a*y^2"}, "pars": {"b": 2, "a": 3}})
    assert generator.Rhs(1, {"x": 5, "y": 7}).tolist() == [73.5, 71]
    assert generator.Jacobian(0, {"x": 5, "y": 7}, {"a": 1, "b": 2}).tolist() == [[0, 7], [14, 10]]


def test_reserved_names(tmp_path):
    kept = ["double", "time", "lambda", "Y_", "p_", "inf_", "aβ"]
    mapped = {
        "e": "e_",
        "gamma": "gamma_",
        "max": "max_",
        "inf": "inf__",
        "α": "alpha",
        "_k": "x_k",
        "t": "t_",
    }
    mapped |= {"Cos": "Cos_", "E": "E_", "Beta": "Beta_"}
    rates = {name: 0.01 * number for number, name in enumerate([*kept, *mapped], 1)}
    terms = " + ".join(f"{number}*{name}" for number, name in enumerate(rates, 1))
    spec = {"name": '*/ "odd"', "varspecs": {"Ω": "pi", "pi": terms}, "pars": rates, "ics": {"Ω": 0, "pi": 0}}
    generator = pf.generator(spec)
    assert generator.forest_names == {"Ω": "Omega", "pi": "pi_", **{name: name for name in kept}, **mapped}
    slope = sum(number * rate for number, rate in enumerate(rates.values(), 1))
    assert final(generator, "Omega") == pytest.approx(slope / 2)
    generator.makeLibSource(fname=tmp_path / "field.c")
    assert not any(word in (tmp_path / "field.c").read_text() for word in ("odd", "gamma", "Cos", "Omega"))


@pytest.mark.parametrize("name", sorted(set(pf.models()) - {"npz", "ricker", "seasonal-predator"}))
def test_stock_pycont_follows_an_equilibrium_of_each_plain_built_in_ode(name):
    model = pf.load(name)
    generator = pf.generator(model)
    names, free = generator.forest_names, next(iter(model.pdomain))
    regular = [found for found in pf.equilibria(model).equilibria if found.type != "non-hyperbolic"]
    start = min(regular, key=lambda found: len(found.extinct))
    generator.set(ics={names[state]: value for state, value in start.state.items()})
    cont = dst.ContClass(generator)
    steps = {"MaxNumPoints": 3, "StepSize": 1e-3, "MaxStepSize": 1e-3}
    cont.newCurve(dst.args(name="e", type="EP-C", freepars=[names[free]], **steps))
    cont["e"].forward()
    first, last = cont["e"].sol[0], cont["e"].sol[-1]
    assert np.linalg.norm((last - first).toarray()) > 1e-3
    field = Field(model.with_pars(**{free: last[names[free]]}))
    assert field.rates(field.at([last[names[state]] for state in model.states])) == pytest.approx(0, abs=1e-6)


def test_generators_of_one_model_do_not_share_state():
    first = pf.generator(DECAY)
    final(first)
    others = [copy.deepcopy(first), pickle.loads(pickle.dumps(first)), pf.generator(DECAY)]
    assert [final(other, k=2) for other in others] == pytest.approx([math.exp(-2)] * 3, rel=1e-8)
    del others
    first.set(tdata=[1, 2])
    assert first.compute("more", "c")(2)["x"] == pytest.approx(math.exp(-2), rel=1e-8)


def test_threads():
    rates = np.linspace(0.1, 2, 40)
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda k: final(pf.generator(DECAY), k=k), rates))
    assert values == pytest.approx(np.exp(-rates), rel=1e-8)


def test_events_are_refused():
    generator = pf.generator(DECAY)
    generator.eventstruct.add(dst.makeZeroCrossEvent("x - 0.5", 0, {"name": "half"}, ["x"], targetlang="c"))
    with pytest.raises(pf.InputError, match="takes no events"):
        final(generator)


def test_ones_own_dopri_generator_with_an_event(tmp_path):
    event = dst.makeZeroCrossEvent("x - 0.5", -1, {"name": "half", "eventtol": 1e-10}, ["x"], targetlang="c")
    spec = dst.args(name="own", varspecs={"x": "-x^2"}, ics={"x": 1}, tdata=[0, 3], events=[event])
    generator = dst.Generator.Dopri_ODEsystem(spec)
    assert generator.compute("run")(3)["x"] == pytest.approx(0.25)
    assert generator.getEventTimes()["half"] == pytest.approx([1])
    assert not list((tmp_path / "work").iterdir())


def test_a_changed_header_of_ones_own_is_compiled_again(tmp_path):
    for rate in (2, 3):
        (tmp_path / "rate.h").write_text(f"#define RATE {rate}\n")
        spec = dst.args(name="header", varspecs={"x": "RATE"}, ics={"x": 0}, ignorespecial=["RATE"])
        spec.nobuild = True
        generator = dst.Generator.Dopri_ODEsystem(spec)
        generator.makeLib(include=["rate.h"], libdirs=[tmp_path])
        assert final(generator) == pytest.approx(rate)


def test_radau_is_refused_with_an_alternative():
    with pytest.raises(pf.InputError, match="Use Vode"):
        dst.Generator.Radau_ODEsystem(dst.args(name="stiff", varspecs={"x": "-x"}, ics={"x": 1}))


@pytest.mark.parametrize("ours", [True, False])
def test_pycont_follows_cycles_from_a_hopf_point(ours):
    # Ten parameters ahead of mu push it past the places that AUTO keeps for itself.
    spec = {"name": "hopf", "varspecs": HOPF, "ics": {"x": 0, "y": 0}}
    spec["pars"] = {**{f"a{i}": 1.0 for i in range(10)}, "mu": -0.25}
    cont = dst.ContClass(pf.generator(spec) if ours else dst.Generator.Vode_ODEsystem(dst.args(**spec)))
    steps = {"freepars": ["mu"], "MaxNumPoints": 10, "MaxStepSize": 0.1, "StepSize": 0.1}
    cont.newCurve(dst.args(name="e", type="EP-C", LocBifPoints=["H"], **steps))
    cont["e"].forward()
    assert cont["e"].getSpecialPoint("H1")["mu"] == pytest.approx(0, abs=1e-6)
    cont.newCurve(dst.args(name="c", type="LC-C", initpoint="e:H1", SolutionMeasures="all", **steps))
    cont["c"].forward()
    last = cont["c"].sol[-1]
    assert last["mu"] > 0.1
    assert last["_T"] == pytest.approx(2 * math.pi)
    assert last["x_max"] == pytest.approx(math.sqrt(last["mu"]), rel=1e-3)


def test_missing_python_headers_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PYDSTOOL_FOREST_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path))
    with pytest.raises(pf.ComputationError, match=r"apt install python3\.\d+-dev"):
        pf.generator(DECAY).compute("run")
