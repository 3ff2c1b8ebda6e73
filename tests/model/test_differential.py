"""Each importer and exporter against the real program, on seeded random expressions."""

import math
import random
import shutil
import subprocess

import numpy as np
import pytest

import pydstool_forest as pf

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
VALUES = {"a": 3.0, "b": -0.7, "c": 0.1, "d": 1000.0, "k": 1.0}
# In these forms each {} is any expression, so that the programs' own orders of operations decide.
COMMON = [
    *(f"{{}}{sign}{{}}" for sign in "++--**"),
    *("{}/a", "{}/(2+abs({}))", "({})", "(-{})", "sqrt(abs({}))", "log(1+abs({}))", "log10(d*(1+abs({})))"),
    *(f"{name}({{}})" for name in ("sin", "cos", "atan", "tanh", "abs")),
    *(f"{name}(0.9*sin({{}}))" for name in ("exp", "tan", "asin", "acos", "sinh", "cosh")),
]
COMPARED = [f"({{}}{sign}{{}})" for sign in ("<", ">", "<=", ">=", "==")]
XPPAUT = [
    *COMMON,
    *(f"{{}}{sign}{{}}" for sign in ("<", ">", "<=", ">=", "==", "&", "|")),
    *(f"{name}({{}})" for name in ("heav", "sign", "flr", "erf", "erfc")),
    *(f"{name}({{}},{{}})" for name in ("max", "min")),
    *(
        "({})!={}",
        "(not({}))",
        "{}^2",
        "abs({})**c^a",
        "atan2({},b)",
        "mod({},c)",
        "mod({},b)",
        "ln(a+abs({}))",
    ),
    *(
        "if({})then({})else({})",
        "flr(log10(d))*{}",
        "lgamma(1+abs({}))",
        "besselj(2.5,{})",
    ),
    "bessely(1,1+abs({}))",
]
IN_BOTH_GENERATORS = [
    *COMMON,
    *COMPARED,
    *(f"{name}({{}})" for name in ("heav", "sign", "floor", "ceil", "erf", "erfc", "cbrt", "trunc", "asinh")),
    *("max(a,b)*{}", "min(c,k,a)*{}", "hypot({},{})"),
    *(
        "mod({},c)",
        "mod({},b)",
        "fmod({},b)",
        "if({},{},{})",
        "({}<{}<{})",
        "({}=={}<{})",
        "({})**2",
        "atan2({},b)",
    ),
    *(
        "gamma(1+abs(sin({})))",
        "lgamma(1+abs({}))",
        "floor(log10(d))*{}",
        "a*k+c*{}",
    ),
    *("expm1(sin({}))", "log1p(abs({}))", "log2(1+abs({}))", "exp2(sin({}))", "pow(abs({}),c)"),
]
IN_PYTHON_ONLY = [
    *("{}%c", "({})//a", "log(2+abs({}),a)", "degrees({})", "sum(i,-1,1,[i]**2*b)*{}"),
    *(
        f"special_{name}(1+abs(sin({{}})))"
        for name in ("gamma", "gammaln", "psi", "j0", "y1", "i1e", "k0", "expi")
    ),
    *(
        f"special_{name}(0.5+0.4*sin({{}}))"
        for name in ("erfinv", "erfcinv", "ndtri", "ellipk", "exp1", "dawsn")
    ),
    *(f"special_{name}(2,1+abs(sin({{}})))" for name in ("jv", "kve", "gammainc", "beta", "chdtr", "pdtr")),
]
SBML = [
    *(form.replace("log(", "ln(") for form in COMMON),
    *(f"{name}({{}})" for name in ("floor", "ceil", "arcsinh", "sech")),
    *(
        f"{name}(2+sin({{}}))"
        for name in ("sec", "csc", "cot", "csch", "coth", "arccosh", "arcsec", "arccoth")
    ),
    *(
        f"piecewise({{}}, {test}, {{}})"
        for test in ("{}<{}", "lt({},{},{})", "{}>=a && {}!=k", "!({}>k) || {}==a")
    ),
    *(
        "piecewise({}, xor({}>k,{}<k), {}, b<{}, c)",
        "max({},{},{})",
        "min({},{})",
        "({})^2",
        "root(3,abs({}))",
    ),
    *("log(2,1+abs({}))", "rem({},b)", "factorial(a)*{}", "exponentiale*{}", "pi*{}"),
]
OURS = [
    *COMMON,
    *COMPARED,
    *(f"{name}({{}})" for name in ("heav", "sign", "floor", "ceil", "cbrt", "asinh", "not", "twice")),
    *(
        "max({}, {}, {})",
        "hypot({},{})",
        "mod({},b)",
        "fmod({},a)",
        "if({},{},{})",
        "({}&{})",
        "({}|{})",
        "atan2({},b)",
    ),
    *(
        "-({})^2",
        "a^-c^2*{}",
        "{}*-b",
        "expm1(sin({}))",
        "log2(1+abs({}))",
        "acosh(2+abs({}))",
        "atanh(sin({})/2)",
    ),
]


def expressions(forms, seed):
    """Each form is outermost once."""
    chance = random.Random(seed)

    def filled(form, depth):
        parts = [
            filled(chance.choice(forms), depth - 1) if depth else leaf() for _ in range(form.count("{}"))
        ]
        return form.format(*parts)

    def leaf():
        return chance.choice([*"aabbck", "0.5", "2.0"])

    return {f"y{index:02}": filled(form, chance.randint(0, 2)) for index, form in enumerate(forms)}


def assert_same(ours, theirs, texts, tolerance):
    pairs = {name: (texts[name], ours[name], theirs[name]) for name in texts}
    close = {
        name: math.isclose(*pair[1:], rel_tol=tolerance, abs_tol=tolerance) for name, pair in pairs.items()
    }
    assert not [pair for name, pair in pairs.items() if not close[name]]


def one_euler_step(text, folder):
    (folder / "m.ode").write_text(text.replace("done", "@ meth=euler,dt=1,total=1,bound=1e30\ndone"))
    subprocess.run(["xppaut", "m.ode", "-silent"], cwd=folder, capture_output=True, check=True, timeout=60)
    before, after = np.loadtxt(folder / "output.dat")[:, 1:]
    return after - before


@needs_xppaut
@pytest.mark.parametrize("seed", range(8))
def test_xppaut_files(rates, tmp_path, seed):
    texts = expressions(XPPAUT, seed)
    lines = [*(f"par {name}={value}" for name, value in VALUES.items()), *(f"{y}'={texts[y]}" for y in texts)]
    text = "\n".join([*lines, "done\n"])
    theirs = dict(zip(texts, one_euler_step(text, tmp_path), strict=True))
    # XPPAUT writes single precision.
    assert_same(rates(pf.loads(text)), theirs, texts, 1e-6)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [*(("Vode_ODEsystem", seed) for seed in range(6)), ("Dopri_ODEsystem", 0), ("Dopri_ODEsystem", 1)],
)
def test_pydstool_generators(rates, kind, seed):
    dst = pf.import_pydstool()
    texts = expressions(IN_BOTH_GENERATORS + IN_PYTHON_ONLY * (kind == "Vode_ODEsystem"), seed)
    texts |= {"z": "3*k+c*2"}
    start = dict.fromkeys(texts, 0.0)
    spec = dst.args(name="random", varspecs=texts, pars=VALUES, ics=start, reuseterms={"k+c": "reused"})
    generator = getattr(dst.Generator, kind)(spec)
    theirs = dict(zip(texts, generator.Rhs(0, start, VALUES), strict=True))
    assert_same(rates(pf.load(generator)), theirs, texts, 1e-9)


def roadrunner_rates(text, names):
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    return {name: runner[f"{name}'"] for name in names}


@pytest.mark.parametrize("seed", range(4))
def test_sbml_files(rates, seed):
    import libsbml

    texts, document = expressions(SBML, seed), libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    for name, value in (VALUES | dict.fromkeys(texts, 0.0)).items():
        parameter = model.createParameter()
        parameter.setId(name), parameter.setValue(value), parameter.setConstant(name in VALUES)
    for name, formula in texts.items():
        rule = model.createRateRule()
        rule.setVariable(name), rule.setMath(libsbml.parseL3Formula(formula))
    text = libsbml.writeSBMLToString(document)
    assert_same(rates(pf.loads(text)), roadrunner_rates(text, texts), texts, 1e-9)


def random_model(seed):
    texts = expressions(OURS, seed)
    functions = {"twice": (["u"], "2*u + K")}
    spec = {"varspecs": texts, "pars": VALUES, "ics": dict.fromkeys(texts, 0), "fnspecs": functions}
    return pf.load(spec | {"derived": {"K": "a*a_rather_long_name", "a_rather_long_name": "k - c"}})


@needs_xppaut
@pytest.mark.parametrize("seed", range(4))
def test_xppaut_runs_what_we_export(rates, tmp_path, seed):
    model = random_model(seed)
    text = pf.dumps(model, "ode")
    theirs = dict(zip(model.states, one_euler_step(text, tmp_path), strict=True))
    assert_same(rates(model), theirs, model.varspecs, 1e-6)
    assert_same(rates(model), rates(pf.loads(text)), model.varspecs, 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_roadrunner_runs_what_we_export(rates, seed):
    model = random_model(seed)
    text = pf.dumps(model, "sbml")
    assert_same(rates(model), rates(pf.loads(text)), model.varspecs, 1e-9)
    assert_same(rates(model), roadrunner_rates(text, model.states), model.varspecs, 1e-9)
