"""What public XPPAUT files hold beside the documented statements."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest

import pydstool_forest as pf

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# The text, the start and the rate of x, and a part of the warning for its line 1.
HABITS = [
    ("Logistic growth of one stock\nx'=2", 0, 2, "is no statement"),
    ("method gear\nx'=2", 0, 2, "is no statement"),
    ("Prey and a=3\nx'=a", 0, 3, "as a keyword"),
    ("option absent.opt\nx'=2", 0, 2, None),
    ("par a=4*(2^0.5)\nx'=a", 0, 4, "as 4"),
    ("par a=1/2;\nx'=a", 0, 1, "as 1"),
    ("par a=3;\nx'=a", 0, 3, None),
    ("par a=1[0,10]\nx'=a", 0, 10, "as 10"),
    ("par a=0.5[0,1] b=2 [1,3]\nx'=a+b", 0, 2.5, None),
    ("par a=1 # or b=2\nx'=a+b", 0, 3, "only in the comment"),
    ("par a=1, x(0)=2\nx'=a", 0, 1, "sets no start value"),
    ("par 2k=3, k.a=4\nx'=2k+2*k.a", 0, 11, None),
    ("init x=1-.001\nx'=x", 1, 1, "as 1"),
    ("x(0)=1, y(0)=3\nx'=y\ny'=0", 1, 0, "as 1"),
    ("x(0)=1;\nx'=2", 0, 2, "as 0"),
    ("x(0)=1[0,10]\nx'=2", 10, 2, "as 10"),
    ("x(0)=a\npar a=2\nx'=a", 0, 2, "as 0"),
    ("init y[1...2]=3\nx'=y1+y2\ny[1..2]'=0", 0, 6, None),
    ("init y[1..2]=1, z[1..2]=5\nx'=y1+y2+z2\ny[1..2]'=0\nz[1..2]'=0", 0, 6, "last range only"),
    ("x'=2^3^2", 0, 64, "groups this as"),
    ("x'=t\n@ t0=-5", 0, -5, None),
    ("par n=3\nx'=sum(1,n)of(i')", 0, 6, None),
    ("wiener w\npar s=0\nx'=2+s*w", 0, 2, None),
    ("par c=0,tau=0\nx'=2+c*delay(x,1)+delay(x,tau)+c*ran(1)\ninit x=1\n@ delay=2", 1, 3, None),
    ("par kick=0\nx'=2\nglobal 1 x-1 {x=x+kick}", 0, 2, None),
    ("x'=2+sin(x)\n@ fold=x", 0, 2, None),
    ("table w % 5 0 2 t^2\nx'=w(x)+w(3)\ninit x=0.7", 0.7, 0.55 + 7.5, None),
    (
        "table w % 3 -1 1 2+t\nspecial z=conv(even,3,1,w,u1)\nx'=z(0)+z(2)\nu[1..3]'=0\nu[1..3](0)=[j]",
        0,
        24,
        None,
    ),
    ("table w % 3 -1 1 2+t\nspecial z=conv(per,3,1,w,u1)\nx'=z(0)\nu[1..3]'=0\nu[1..3](0)=[j]", 0, 11, None),
    ("table w % 4 1 4 t\nspecial z=mmult(2,2,w,u1)\nx'=z(1)\nu[1..2]'=0\nu[1..2](0)=[j]", 0, 11, None),
]


@pytest.mark.parametrize(("text", "start", "rate", "warning"), HABITS)
def test_each_habit_keeps_its_meaning(ode, rates, text, start, rate, warning):
    model = ode(text)
    assert (model.ics["x"], rates(model, time=model.t0)["x"]) == pytest.approx((start, rate))
    assert len(model.warnings) == bool(warning)
    assert not warning or re.match(f"m.ode, line 1: .*{warning}", model.warnings[0])


@pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
@pytest.mark.parametrize(("text", "start", "rate"), [habit[:3] for habit in HABITS])
def test_xppaut_reads_each_habit_so(tmp_path, text, start, rate):
    (tmp_path / "m.ode").write_text(f"{text}\n@ meth=euler,dt=0.01,total=0.01\ndone\n")
    subprocess.run(["xppaut", "m.ode", "-silent"], cwd=tmp_path, capture_output=True, check=True, timeout=60)
    before, after = np.loadtxt(tmp_path / "output.dat")[:2, 1]
    assert (before, (after - before) / 0.01) == pytest.approx((start, rate), rel=1e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x'=y\ny=z\nz=2", "line 2: z is defined further down"),
        ("x(0)= -2\nx'=2", "line 1: XPPAUT 6 misreads this start value as 0. Here it is -2"),
        ("# rate \\alpha\npar a=2\nx'=a", "line 2: XPPAUT skips this line"),
        ("x'=2\nDensity of prey\ny'=1", "line 2: a first word with d ends the file"),
    ],
)
def test_a_warning_reaches_the_caller_and_the_result(text, warning):
    with pytest.warns(UserWarning, match=warning):
        model = pf.loads(text)
    run = pf.simulate(model, 1)
    assert run.final["x"] - model.ics["x"] == pytest.approx(2)
    assert warning in run.warnings[0]


def test_a_parameter_that_keeps_noise_off_cannot_turn_it_on_unnoticed(ode):
    model = ode("wiener w\npar s=0, h=0, g=3\nx'=h-x+g*s*w\naux noisy=x+w\naux twice=2*x")
    assert list(model.pars) == ["h", "g"]
    assert "twice" in model.derived
    assert "noisy" not in model.derived
    with pytest.raises(pf.InputError, match="'s' is a derived quantity"):
        model.with_pars(s=1)


def test_a_run_starts_at_t0(ode):
    run = pf.simulate(ode("x'=heav(t)-x\naux both=x+t\n@ t0=-5"), 6)
    assert (run.time[0], run.time[-1]) == (-5, 1)
    assert run.final["x"] == pytest.approx(1 - 1 / math.e, rel=1e-7)
    assert run.derived["both"][-1] == pytest.approx(2 - 1 / math.e, rel=1e-7)


def test_files_beside_the_model_are_read_and_no_others(ode, rates, tmp_path):
    (tmp_path / "rain.tab").write_text("3\n0\n2\n1\n5\n2\n")
    (tmp_path / "more.inc").write_text("par a=10\n#done\n")
    model = ode("#include more.inc\ntable rain rain.tab\nx'=a*rain(x)")
    assert [rates(model, x=x)["x"] for x in (0.5, 1.5, 3)] == pytest.approx([30, 35, -10])
    with pytest.raises(pf.InputError, match="cannot analyse an included file"):
        ode(f"#include ../{tmp_path.name}/more.inc\nx'=a")


def test_equations_that_are_defined_only_around_the_start():
    text = (
        "x'=ln(1+1e3*(130-x))-ln(1-1e3*(130-x))\ny'=ln(1+1e3*(20-y))-ln(1-1e3*(20-y))\ninit x=130.0005,y=20"
    )
    (found,) = pf.equilibria(pf.loads(text))
    assert found.state == pytest.approx({"x": 130, "y": 20})


def test_a_domain_is_suggested_for_states_that_make_no_sense():
    model = pf.loads("x'=1-x^2\ninit x=0.5")
    assert "--domain x=0:inf" in pf.equilibria(model).summary()
    assert pf.equilibria(model.with_domain(x=(0, math.inf))).advice is None
