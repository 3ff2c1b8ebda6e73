import math
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pydstool_forest as pf

POSITIVE = [0, math.inf]
RAMPED = {"varspecs": {"x": "p"}, "pars": {"q": 5, "p": 7}, "ics": {"x": 0}, "xdomain": {"x": [-10, 10]}}


def model(domain=None, **states):
    """A spec from name=(rate, start)."""
    return {
        "varspecs": {name: rate for name, (rate, _) in states.items()},
        "ics": {name: start for name, (_, start) in states.items()},
        "xdomain": {"x": domain} if domain else {},
    }


OSCILLATOR = model(y=("-x", 1), x=("y", 0))
ROBERTSON = model(x=("-0.04*x + 1e4*y*z", 1), y=("0.04*x - 1e4*y*z - 3e7*y^2", 0), z=("3e7*y^2", 0))


def test_the_collapse_in_figure_4():
    """Two other integrators agree on the value at a relative tolerance of 1e-11."""
    start = {"Cov": 2194.35485095183, "Cos": 1244.12450959695, "Nos": 23.29015649756}
    start |= {"Nis": 35.4599884838676, "Nov": 415.63136177622, "P": 0.0165}
    forest = pf.load("forest-pest").with_pars(alpha=3.9, S=1.4)
    run = pf.simulate(forest, 100, start=start, ramp={"W": (2.26734024801741, 2.38070726041828)})
    assert run.final["Cov"] == pytest.approx(118.505973, rel=1e-8)
    assert (run.time[-1], run.stop, run.warnings, run.method) == (100, None, (), "dopri853")


def test_samples_are_exact_and_dense_enough_for_straight_lines():
    run = pf.simulate(OSCILLATOR, 1000)
    assert run.states["x"] == pytest.approx(np.sin(run.time), abs=1e-8)
    between = np.linspace(0, 1000, 99991)
    assert np.interp(between, run.time, run.states["x"]) == pytest.approx(np.sin(between), abs=1e-3)
    assert (np.diff(run.time) > 0).all()


@pytest.mark.parametrize(
    ("spec", "time", "expected"),
    [
        (model(POSITIVE, x=("x*(t - 12)", 1)), 24, 1),  # dips to 5e-32
        (model(x=("-x", 1)), 600, math.exp(-600)),
        (model(x=("x*(1 - x/1e-6)", 1e-9), y=("y*(1 - y/1e9)", 1)), 7, 1e-6 / (1 + 999 * math.exp(-7))),
        (model(x=("x*(1 - x/1e9)", 1e6), y=("y*(1 - y/1e-6)", 1e-9)), 7, 1e9 / (1 + 999 * math.exp(-7))),
        (model(x=("1e-9*t", 0), y=("1e9", 1e9)), 14, 98e-9),
        (model(x=("y + (t - 13)*x", 1), y=("x + (t - 13)*y", 1)), 24, 1),  # two stages that dip together
        (model(x=("y", 0), y=("heaviside(t - 1000)", 0)), 1002, 2),
        (model(x=("-1 - heaviside(x)", 2)), 3, -2),
        (model(x=("sqrt(max(t - 1, 0))", 0)), 2, 2 / 3),
        (model(POSITIVE, x=("-sqrt(x)", 1)), 5, 0),  # reaches zero at t = 2 and rests
        (model([0, 1], x=("x*(1 - x)", 0.1)), 500, 1),
        (model(POSITIVE, x=("-x", 1)), 1e5, 0),
    ],
)
def test_closed_forms(spec, time, expected):
    run = pf.simulate(spec, time)
    assert (run.time[-1], run.stop, run.warnings, run.method) == (time, None, (), "dopri853")
    assert run.final["x"] == pytest.approx(expected, rel=1e-8, abs=0)


def test_deep_predator_prey_cycles_keep_their_invariant():
    run = pf.simulate(model(POSITIVE, x=("x*(1 - y)", 1e-30), y=("y*(x - 1)", 1)), 500)
    x, y = run.states.values()
    assert x.max() > 70
    assert x - np.log(x) + y - np.log(y) == pytest.approx(1 + 30 * math.log(10), rel=1e-8)


def test_a_dip_beyond_floating_point_is_a_warning():
    (warning,) = pf.simulate(model(x=("x*(t - 50)", 1)), 100).warnings
    assert "could grow again" in warning


@pytest.mark.parametrize(
    ("spec", "time", "expected"),
    [
        # The first two are from the Bari test set for initial value problems.
        (ROBERTSON, 1e11, 0.2083340149701255e-7),
        (model(x=("y", 2), y=("((1 - x^2)*y - x)/1e-6", 0)), 2, 1.706167732170483),
        (model(x=("-1e7*(x - cos(t)) - sin(t)", 1)), 100, math.cos(100)),
        (model(x=("-1e7*(x - 1 - heaviside(sin(t)))", 2)), 20, 2),
        (model(x=("-1e9*(x - y)", 2), y=("-y", 1)), 100, math.exp(-100)),
        (model(y=("-1e7*((1 + y) - (1 + x))", 1), x=("-x", 1)), 50, math.exp(-50)),  # y drowns in rounding
    ],
)
def test_stiff_models_go_to_lsoda(spec, time, expected):
    run = pf.simulate(spec, time)
    assert (run.time[-1], run.stop, run.warnings, run.method) == (time, None, (), "lsoda")
    assert run.final["x"] == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("spec", "cause", "time"),
    [
        (model(x=("x^2", 1)), "blow-up", 1),
        (model(x=("exp(x)", 0)), "blow-up", 1),
        (model(x=("1/(1 - t)^2", 0)), "blow-up", 1),
        (model(x=("x^2", 1), y=("-1e9*(y - x)", 2)), "blow-up", 1),
        (model(x=("1000*x", 1)), "blow-up", 0.3 * math.log(10)),
        (model(x=("-1/x", 1)), "collapse", 0.5),
        (model(POSITIVE, x=("-1 - x", 1)), "collapse", math.log(2)),
        (model(POSITIVE, x=("-1e9*(x - y)", 2), y=("-1", 1)), "collapse", 1),
        (model([0, 3], x=("x", 1)), "domain", math.log(3)),
        (model(x=("1/(1 - x)^2", 0)), "undefined", 1 / 3),
        (model(y=("-1", 1), x=("sqrt(y)", 0)), "undefined", 1),
        (model(x=("log(x)", -1)), "undefined", 0),
        (model(x=("1 - 2*heaviside(x - 1)", 0)), "sliding", 1),
        (model(x=("1 - 2*heaviside(x)", 1)), "sliding", 1),
    ],
)
def test_stops(spec, cause, time):
    run = pf.simulate(spec, 3)
    assert run.stop.cause == cause
    assert run.stop.time == pytest.approx(time, rel=1e-7)
    assert run.stop.time == pytest.approx(run.time[-1], rel=1e-12)
    assert "x" in run.stop.message.split()
    assert run.stop.message in run.warnings[0]
    assert np.isfinite(list(run.states.values())).all()


def test_easter_island_collapses_in_finite_time():
    g, K, h, r, q = 0.005, 70000, 0.0088, 0.0044, 1.5
    island = pf.load("easter-island").with_pars(g=g, K=K, h=h, r=r, q=q)
    run = pf.simulate(island, 1e4, start={"R": K, "P": 50})

    def rescaled(s, state):
        """In a time s with dt/ds = 1/(1 + P/R), and in logarithms, the collapse is no singularity."""
        trees, ratio = math.exp(state[0]), math.exp(state[1] - state[0])
        return np.array([g * (1 - trees / K) - h * ratio, r * (1 - ratio / q), 1]) / (1 + ratio)

    reference = solve_ivp(
        rescaled, (0, 2e4), [math.log(K), math.log(50), 0], "DOP853", rtol=1e-12, atol=1e-12
    )
    assert run.stop.cause == "collapse"
    assert run.stop.message.startswith("R ")
    assert run.stop.time == pytest.approx(reference.y[2, -1], rel=1e-8)


def test_a_hopeless_run_stops():
    assert pf.simulate(OSCILLATOR, 1e13).stop.cause == "step-limit"


def test_rounding_at_an_enormous_time_is_no_blow_up():
    run = pf.simulate("dryland", 1e30)
    assert run.stop is None or run.stop.cause == "step-limit"


def test_a_long_run_keeps_its_envelope_in_bounded_memory():
    run = pf.simulate(OSCILLATOR, 1e5)
    assert len(run.time) <= 100_000
    assert (run.time[0], run.time[-1]) == (0, 1e5)
    assert run.final["x"] == pytest.approx(math.sin(1e5), abs=1e-6)
    assert min(part.max() for part in np.array_split(run.states["x"], 1000)) > 0.999
    assert "highs and lows" in run.warnings[0]


def test_linear_ramp():
    run = pf.simulate(RAMPED, 2, start={"x": 1}, ramp={"p": (1, 3)})
    assert run.pars["p"] == pytest.approx(1 + run.time)
    assert run.states["x"] == pytest.approx(1 + run.time + run.time**2 / 2, rel=1e-12)
    assert (run.model["pars"]["p"], run.model["ics"]) == (1, {"x": 1})


def test_a_schedule_is_constant_outside_its_times_and_no_pulse_in_it_is_missed():
    run = pf.simulate(RAMPED, 1000, ramp={"p": [(500, 0), (500.001, 2000), (500.002, 0)]})
    assert run.final["x"] == pytest.approx(2, rel=1e-8)
    assert run.pars["p"].max() == 2000


def test_a_stiff_model_follows_a_sweep_up_and_down():
    spec = {"varspecs": {"x": "1e8*(p - x)"}, "pars": {"p": 0}, "ics": {"x": 1}}
    run = pf.simulate(spec, 2, ramp={"p": [(0, 1), (1, 2), (2, 1)]})
    assert run.method == "lsoda"
    assert run.states["x"] == pytest.approx(run.pars["p"], abs=2e-8)


def test_max_step_finds_a_short_pulse():
    pulse = model(x=("heaviside(t - 500.1)*heaviside(500.11 - t)", 1))
    assert pf.simulate(pulse, 1000, max_step=0.009).final["x"] == pytest.approx(1.01, rel=1e-7)


def test_same_bytes_from_threads_and_after_saving(tmp_path):
    jobs = [(OSCILLATOR, 100), (ROBERTSON, 1e4), (model(x=("x^2", 1)), 2)]
    alone = [pf.simulate(*job) for job in jobs]
    with ThreadPoolExecutor(4) as pool:
        assert (
            list(pool.map(lambda job: pf.simulate(*job).to_json(), jobs * 3))
            == [run.to_json() for run in alone] * 3
        )
    alone[-1].save(tmp_path / "run.json")
    assert pf.load_result(tmp_path / "run.json") == alone[-1]


@pytest.mark.parametrize("stiffness", [1, 1e9])
def test_ctrl_c_ends_a_run(stiffness):
    spec = model(x=("y", 0), y=("-x", 1), z=(f"{stiffness}*(x - z)", 0))
    code = f"""
import sys, pydstool_forest as pf
from pydstool_forest import progress
reports = iter(range(10**9))
def listen(activity, *_):
    if next(reports) == 20:
        print(flush=True)
try:
    with progress.listening(listen):
        pf.simulate({spec}, 1e7)
except KeyboardInterrupt:
    sys.exit(130)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(30) == 130
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": 0}, "time: 0 is not positive"),
        ({"time": 1e300}, "outside the limits"),
        ({"time": math.inf}, "not a finite number"),
        ({"start": {"X": 1}}, "unknown state 'X'. Did you mean 'x'"),
        ({"start": {"x": 11}}, "outside its domain"),
        ({"start": [1]}, "expected a dict"),
        ({"ramp": {"x": (0, 1)}}, "unknown parameter 'x'"),
        ({"ramp": {"p": (0, 1, 2)}}, r"expected \(from, to\)"),
        ({"ramp": {"p": 3}}, r"expected \(from, to\)"),
        ({"ramp": {"p": [(1, 0), (0, 1)]}}, "times must increase"),
        ({"ramp": {"p": (0, math.nan)}}, "not a finite number"),
        ({"tolerance": 0}, "tolerance"),
        ({"max_step": -1}, "max_step"),
        ({"model": {"varspecs": {"x": "y", "y": "x"}, "ics": {"x": 1}}}, "no value for y"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(pf.InputError, match=message):
        pf.simulate(**{"model": RAMPED, "time": 1, **options})
