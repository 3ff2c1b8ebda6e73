import math
import os
import subprocess
import sys
import textwrap
import warnings

import numpy as np
import pytest

import pydstool_forest as pf

dst = pf.import_pydstool()


def run_script(code, folder):
    prelude = "import sys, pydstool_forest as pf\n"
    done = subprocess.run(
        [sys.executable, "-c", prelude + textwrap.dedent(code)],
        cwd=folder,
        env={**os.environ, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()[-1]


def test_the_rest_of_the_program_is_unchanged(tmp_path):
    code = """
        import builtins, os, token, warnings, numpy, scipy, scipy.optimize, scipy.special
        def state():
            return (
                [hasattr(numpy, name) for name in ("Inf", "float_", "mat")], hasattr(scipy, "who"),
                numpy.array, scipy.linalg.norm, dict(token.tok_name), list(sys.path), dict(vars(builtins)),
                dict(os.environ), list(warnings.filters), "parser" in sys.modules, repr(numpy.float64(1)),
            )
        before = state()
        pf.generator("easter-island")
        print(state() == before)
    """
    assert run_script(code, tmp_path) == "True"
    assert not list(tmp_path.iterdir())


def test_continuation_loads_neither_scipy_nor_matplotlib(tmp_path):
    code = """
        dst = pf.import_pydstool()
        spec = dst.args(name="fold", varspecs={"x": "p - x^2"}, pars={"p": 1.0}, ics={"x": 1.0})
        cont = dst.ContClass(dst.Generator.Vode_ODEsystem(spec))
        cont.newCurve(dst.args(name="e", type="EP-C", freepars=["p"], MaxNumPoints=5, LocBifPoints=[]))
        cont["e"].forward()
        print([name for name in sys.modules if name.startswith(("scipy", "matplotlib", "numpy.f2py"))])
    """
    assert run_script(code, tmp_path) == "[]"


def test_an_old_script_integrates_continues_and_plots(tmp_path):
    code = """
        pf.import_pydstool()
        from PyDSTool import *
        from PyDSTool.matplotlib_import import *
        assert max(1, 2) == 2 and isinf(Inf) and linalg.det(eye(2)) == 1
        spec = args(name="fold", varspecs={"x": "p - x**2"}, pars={"p": 1}, ics={"x": 0}, tdata=[0, 2])
        ode = Generator.Vode_ODEsystem(spec)
        points = ode.compute("run").sample(dt=0.1)
        assert abs(points["x"] - tanh(points["t"])).max() < 1e-4
        plot(points["t"], points["x"])
        xlabel("time")
        plt.rcParams["font.size"] = 9
        ode.set(ics={"x": 1})
        cont = ContClass(ode)
        cont.newCurve(args(name="e", type="EP-C", freepars=["p"], MaxNumPoints=30, MaxStepSize=0.2,
                           StepSize=float64(0.1), LocBifPoints="LP", SaveEigen=True))
        cont["e"].forward()
        cont["e"].backward()
        cont.display(["p", "x"], stability=True, figure=2)
        plt.savefig("fold.png")
        print(cont["e"].getSpecialPoint("LP1")["p"])
    """
    assert float(run_script(code, tmp_path)) == pytest.approx(0, abs=1e-6)
    assert [path.name for path in tmp_path.iterdir()] == ["fold.png"]


def test_pycont_takes_numpy_scalars_and_draws_no_warnings():
    spec = dst.args(name="line", varspecs={"x": "p - x"}, pars={"p": 1.0}, ics={"x": 1.0})
    cont = dst.ContClass(dst.Generator.Vode_ODEsystem(spec))
    options = dst.args(name="e", type="EP-C", freepars=["p"], MaxNumPoints=5, FuncTol=np.float64(1e-9))
    with warnings.catch_warnings(action="error"):
        cont.newCurve(options)
        cont["e"].forward()
    assert cont["e"].FuncTol == 1e-9
    assert len(cont["e"].sol) == 5
    assert cont["e"].sol["x"] == pytest.approx(cont["e"].sol["p"])


def test_numpys_names_for_inverse_functions():
    dst = pf.import_pydstool()
    spec = dst.args(name="arcs", varspecs={"x": "f(x) + arcsinh(x)"}, fnspecs={"f": (["u"], "arctan(u)")})
    rate = dst.Generator.Vode_ODEsystem(spec).Rhs(0, {"x": 1}, {})
    assert rate == pytest.approx([math.pi / 4 + math.log(1 + math.sqrt(2))])


def test_functions_made_by_exec_are_found():
    """Python 3.13 no longer shows them in `locals()`."""
    event = dst.makeZeroCrossEvent("x - 2", 1, {"name": "two", "term": True, "eventtol": 1e-9}, ["x"])
    spec = dst.args(name="growth", varspecs={"x": "f(x)"}, fnspecs={"f": (["u"], "u")}, ics={"x": 1})
    spec.events, spec.tdata = [event], [0, 1]
    ode = dst.Generator.Vode_ODEsystem(spec)
    ode.compute("run")
    assert ode.getEventTimes()["two"][0] == pytest.approx(np.log(2), abs=1e-4)
    assert dst.expr2fun("a*x + 1", a=2)(3) == 7


def test_deferred_and_moved_scipy_functions_work():
    spec = dst.args(name="erf", varspecs={"x": "special_erf(t)"}, ics={"x": 0})
    assert dst.Generator.Vode_ODEsystem(spec).Rhs(1.0, {"x": 0})[0] == pytest.approx(0.8427007929497149)
    assert dst.utils.newton_meth(lambda x: x * x - 2, 1.0) == pytest.approx(2**0.5)
    assert dst.scipy.sign(-3) == -1
    assert dst.array([1, 2], copy=0).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "target", "expected"),
    [
        ("x^2", "pow", "pow(x,2)"),
        ("a*(x+1)**b-c", "pow", "a*pow((x+1),b)-c"),
        ("-sin(x)^2/f(x,y)", "pow", "-pow(sin(x),2)/f(x,y)"),
        ("if(x<1e-3,x^3,0)", "pow", "if(x<1e-3,pow(x,3),0)"),
        ("[[x^2,1],[0,y]]", "pow", "[[pow(x,2),1],[0,y]]"),
        ("2*x^y", "**", "2*x**y"),
    ],
)
def test_power_conversion(text, target, expected):
    assert dst.convertPowers(text, target) == expected


@pytest.mark.parametrize("text", ["", "x +", "(x", "x)", "2 x", "x $ y", "lambda*x", "f(,)"])
def test_the_parser_refuses_what_python_refuses(text):
    with pytest.raises(SyntaxError):
        dst.parseUtils.string2ast(text)


def test_symbolic_derivative():
    slope = dst.expr2fun(dst.Diff("sin(x)*pow(x,3)/(1+x)", "x"))
    x = 0.7
    expected = (np.cos(x) * x**3 + 3 * np.sin(x) * x**2) / (1 + x) - np.sin(x) * x**3 / (1 + x) ** 2
    assert slope(x) == pytest.approx(expected)
