import pickle
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pydstool_forest as pf
from pydstool_forest.model.spec import program_of
from pydstool_forest.model.values import known_name

LAKE = Path(__file__).parents[1] / "fixtures" / "lake.ode"
# With x = 2 and a = 3. `test_xppaut_agrees` holds these against the program itself.
VALUES = {
    "-x^2": -4,
    "x^a^2": 64,
    "x**a**2": 64,
    "1+x<2": 1,
    "x*a<4": 2,
    "-x<0": 0,
    "x&a*4": 4,
    "0|x+a": 4,
    "x>1&a<4": 1,
    "1<x<2": 1,
    "not(x-2)*a": 3,
    "NOT(x)^0": 0,
    "heav(x-2)+sign(x-2)": 1,
    "log(exp(x))+ln(exp(a))+log10(50*x)": 7,
    "mod(-x,a)": 1,
    "mod(x,-a)": 2,
    "mod(-x,-a)": -5,
    "flr(-a/x)": -2,
    "if(x>a)then(1)else(if(x)then(7)else(8))*x": 14,
    "IF (X<A) THEN (Max(X,A)) ELSE (PI)": 3,
    "sum(1,3)of(x^i')+1": 15,
    "sum(3,1)of(x)": 0,
    "sum(-2,1)of(i'^2)*sum(1,2)of(I')": 18,
}


def file_with(*expressions):
    return "par a=3\nx'=0\ninit x=2\n" + "".join(f"y{k}'={text}\n" for k, text in enumerate(expressions))


@pytest.mark.parametrize(("text", "value"), VALUES.items())
def test_expressions_keep_their_xppaut_values(ode, saved, rates, text, value):
    model = ode(file_with(text))
    assert rates(model)["y0"] == pytest.approx(value)
    assert program_of(saved(model.to_toml())) == program_of(model)


@pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
@pytest.mark.parametrize(
    "text",
    [
        file_with(*VALUES),
        LAKE.read_text().replace("done", ""),
        "number n=3\npar k[1..3]=2\n!h=k1/4\nw[1..3]=u[j]*[j]\nu[1..3](0)=[j]*k2\ninit u2=7\n"
        "u[1..3]'=sum(0,n-1)of(shift(w1,i')*shift(k1,i'))-h*u[j]^2+([j-2]^2)\n",
    ],
    ids=["expressions", "lake", "arrays"],
)
def test_xppaut_agrees(ode, rates, tmp_path, text):
    model = ode(f"{text}@ meth=euler,dt=1,total=1,bound=1e9\ndone\n")
    subprocess.run(["xppaut", "m.ode", "-silent"], cwd=tmp_path, capture_output=True, check=True, timeout=60)
    before, after = np.loadtxt(tmp_path / "output.dat")[:, 1:]
    assert list(model.ics.values()) == pytest.approx(before)
    assert list(rates(model).values()) == pytest.approx(after - before, rel=1e-6)


def test_the_same_model_as_in_toml(rates):
    assert rates(pf.load(LAKE)) == rates(pf.load(LAKE.with_name("model-format-1.toml")))


def test_every_kind_of_statement(ode, rates):
    model = ode(
        """" a note for the screen {a=9}
        p a=1 b = 2,c
        NUM n=-2  # a comment
        !ab=a+b
        d = 10
        f(X, a)=x*A+b
        % a comment too
        DU/DT = f(u, 4) + late + n^2
        late=ab*d
        v ' = c
        i u=1
        aux P.E.=ran(1)
        b u-u'
        set other {a=5, \\
            b=6}
        only u
        @ total=5, meth=cvode
        d
        w'=this is not read
        """
    )
    assert (model.pars, model.ics) == ({"a": 1, "b": 2, "c": 0}, {"U": 1, "v": 0})
    assert rates(model) == {"U": 40, "v": 0}
    assert rates(model.with_pars(a=2))["U"] == 50
    assert "Left out: outputs (line 12)" in model.notes


def test_arrays_and_blocks(ode, rates):
    model = ode("x0'=0\n%[1..2]\nx[j]'=x[j-1]+y[j*2]\ny[j*2]=10*[j]\n%\ninit x[2..0]=[j+1]")
    assert rates(model) == {"x0": 0, "x1": 11, "x2": 22}


def test_an_unusual_grouping_is_pointed_out(ode):
    model = ode("par a=1\nx'=x<a+1\ny'=(x<a)+1")
    assert model.varspecs["x"] == "(x < a) + 1"
    assert "against the usual order of operations (line 2)" in model.notes


def test_names_ignore_case_after_loading_too(ode):
    model = pickle.loads(pickle.dumps(ode("par gK=1\nV'=-GK*v\ninit v=2")))
    model = model.with_pars(GK=2).with_domain(v=(0, 1)).with_pars(gk=3)
    assert (model.pars, model.xdomain, model.ics) == ({"gK": 3}, {"V": (0, 1)}, {"V": 2})
    assert known_name("Gk", model.pars, "parameter", "--vary") == "gK"
    assert known_name("v", model.states, "state", "--start") == "V"


def test_explicit_time_is_allowed_and_its_line_is_kept(ode, rates):
    model = pickle.loads(pickle.dumps(ode("unused=t\nx'=pulse\npulse=2*T")))
    assert program_of(model).time_place == "m.ode, line 3"
    assert rates(model, time=4) == {"x": 8}


@pytest.mark.parametrize(
    ("line", "what"),
    [
        ("y'=delay(x,1)", "a delay"),
        ("wiener w\ny'=w", "noise"),
        ("y'=Normal(0,1)", "noise"),
        ("y(t)=1+int{exp(-t)#y}", "an integral equation"),
        ("y'=int[.5]{y}", "an integral equation"),
        ("volt y=x", "an integral equation"),
        ("0= x+y", "an algebraic equation"),
        ("solve y=1", "an algebraic equation"),
        ("global 1 x-1 {x=0}", "an event"),
        ("markov z 2", "a Markov process"),
        ("table w w.tab", "a lookup table with splines, or whose file is not beside this one"),
        ("special k=gill(0,x)", "the network function gill"),
        ("export {x} {y}", "external code"),
        ("#include more.ode", "an included file"),
        ("y''=-y", "a higher derivative"),
        ("@ fold=x", "a state that wraps around"),
        ("!b=f(1)\nf(u)=u*x", "a derived parameter that depends on 'x'"),
        ("y'=sum(1,x)of(i')", "a sum or shift whose count can vary"),
        ("y'=sum(1,2)of(sum(1,2)of(x)*i')", "a sum within a sum"),
    ],
)
def test_what_cannot_be_analysed_is_refused_by_name_and_line(ode, line, what):
    with pytest.raises(pf.InputError, match="^" + re.escape(f"m.ode, line 4: cannot analyse {what}: ")):
        ode(f"par a=1\nx'=-a*\\\nx\n{line}\ndone")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("par RATE=2", "defined twice, also on line 1 as 'rate'"),
        ("par b=0,5", "decimal comma"),
        ("par T=20", "'T' is reserved"),
        ("init xx=1", "Did you mean 'x'?"),
        ("y'=rat*y", "Did you mean 'rate'?"),
        ("y'=2x", "Write 2*x"),
        ("b=c\nc=b", "circular definition"),
        ("y'=if(x)then(1)", "lacks its 'else(...)'"),
        ("y'=x<-rate*2", "ambiguous order of operations"),
        ("y'=shift(x,2)", "reaches no name"),
        ("y'=x[j]", "outside an array"),
        ("y[1..2]'=x[j/2]", "unreadable array index"),
        ("%[1..2]\ny[j]'=1", "no closing %"),
        ("f(u,U)=u", "named twice"),
        ("\x1b[32my'=1", "a control character"),
    ],
)
def test_faults(ode, line, message):
    with pytest.raises(pf.InputError, match=r"^m\.ode, line 3: .*" + re.escape(message)):
        ode(f"par rate=1\nx'=-rate*x\n{line}")
