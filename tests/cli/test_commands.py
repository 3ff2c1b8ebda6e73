"""What each command asks of the public API, and what it prints. Stand-ins take the place of the numerics."""

import json
import math
import shlex
import tomllib
from types import SimpleNamespace

import pytest
from results import samples

import pydstool_forest as pf
from pydstool_forest import studies
from pydstool_forest.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture
def calls(monkeypatch):
    seen = []

    def stand_in(model, **arguments):
        print("chatter")
        seen.append((model, arguments))
        return samples.pendulum(warnings=("look closer",))

    for name in ("equilibria", "diagram", "simulate", "portrait", "tipping", "ensemble"):
        monkeypatch.setitem(vars(pf), name, stand_in)
    return seen


@pytest.mark.parametrize(
    ("line", "arguments"),
    [
        ("equilibria alpine", {}),
        ("diagram alpine --vary b=-1:1", {"window": {"b": (-1, 1)}, "cycles": True}),
        (
            "diagram alpine --vary k2 --vary b=−1e-3:2 --no-cycles --curves fold,hopf --doublings 0",
            {
                "window": {"k2": None, "b": (-1e-3, 2)},
                "cycles": False,
                "curves": ("fold", "hopf"),
                "doublings": 0,
            },
        ),
        (
            "simulate alpine --time 1e2 --start N=1 --start P=2 --ramp Nin=2:-1",
            {"time": 100, "start": {"N": 1, "P": 2}, "ramp": {"Nin": (2, -1)}},
        ),
        (
            "portrait alpine --states P,N --start N=1,P=2 --start N=3 --basins",
            {"states": ("P", "N"), "starts": [{"N": 1, "P": 2}, {"N": 3}], "basins": True},
        ),
        ("diagram alpine --vary b=0:1,k2", {"window": {"b": (0, 1), "k2": None}, "cycles": True}),
        ("tipping alpine --vary Nin", {"window": {"Nin": None}, "cycles": True}),
        (
            "ensemble alpine --vary Nin --sample b --sample e=1:2 --samples 8 --seed 3 --workers 2 --out run",
            {"window": {"Nin": None}, "sample": {"b": None, "e": (1, 2)}}
            | {"samples": 8, "seed": 3, "workers": 2, "folder": "run"},
        ),
    ],
)
def test_options_reach_the_api(run, calls, line, arguments):
    assert run(f"{line} --set cmax=0.05 --domain P=1:inf")[0] == 0
    ((model, given),) = calls
    assert given == arguments
    assert (model.pars["cmax"], model.xdomain["P"]) == (0.05, (1, math.inf))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("diagrm", "Did you mean 'diagram'"),
        ("diagram alpin --vary b", "Did you mean 'alpine'"),
        ("diagram gone.toml --vary b", "gone.toml"),
        ("diagram alpine", "--vary"),
        ("diagram alpine --vary", "--vary"),
        ("diagram alpine --vary nin", "Did you mean 'Nin'"),
        ("diagram alpine --vary P=0:1", "'P' is a state"),
        ("diagram dryland --vary uptake=0:1", "'uptake' is a derived quantity"),
        ("diagram alpine --vary b=0:1 e=0:1", "repeat the option"),
        ("equilibria alpine --domain P=0,inf", "P=LOW:HIGH"),
        ("equilibria result.json", "result.json"),
        ("plot .", "this is a folder"),
        ("diagram alpine --vary b=2:1", "is empty"),
        ("diagram alpine --vary b=1", "b=LOW:HIGH"),
        ("diagram alpine --vary b=0:inf", "not a finite number"),
        ("diagram alpine --vary b --vary b", "given twice"),
        ("diagram forest-pest --vary alpha", "pdomain"),
        ("diagram alpine --vary b --no-cycle", "Did you mean '--no-cycles'"),
        ("diagram alpine --vary b --doublings -1", "whole number"),
        ("equilibria alpine --set b=0,5", "comma"),
        ("equilibria alpine --set b", "b=VALUE"),
        ("equilibria alpine --domain Q=0:1", "unknown state 'Q'"),
        ("equilibria alpine 'two\nlines'", "two lines"),
        ("equilibria alpine --out /dev/null", "cannot write to this folder"),
        ("simulate alpine --time soon", "'soon' is not a number"),
        ("simulate alpine --time 1 --ramp b", "b=FROM:TO"),
        ("simulate alpine --time 1 --start b=1", "'b' is a parameter"),
        ("portrait alpine --states N,Q", "unknown state 'Q'"),
        ("ensemble alpine --vary b --sample e --samples 0", "1 or more"),
        ("plot gone.json", "gone.json"),
    ],
)
def test_bad_input_is_one_line_before_any_work(run, calls, line, message):
    status, out, err = run(line)
    assert (status, out, calls, err.count("\n")) == (2, "", [], 1)
    assert message in err


def test_a_model_file_named_without_its_ending_is_suggested(run, tmp_path):
    (tmp_path / "lake.toml").touch()
    assert "Did you mean 'lake.toml'" in run("show lake")[2]


def test_json_is_alone_on_standard_output(run, calls):
    status, out, err = run("equilibria alpine --json")
    assert (status, json.loads(out)["kind"]) == (0, "equilibria")
    assert "warning: look closer" in err


def test_out_writes_the_files_and_plot_draws_them_again(run, calls, tmp_path):
    status, out, _ = run("equilibria alpine --out 'dé jà/vu'")
    assert (status, out.splitlines()[0]) == (0, "Equilibria of pendulum: 2")
    folder = tmp_path / "dé jà/vu"
    assert {path.name for path in folder.iterdir()} == {
        f"equilibria.{x}" for x in ("json", "csv", "png", "pdf")
    }
    assert run("plot 'dé jà/vu/equilibria.json' --out again")[0] == 0
    assert (tmp_path / "again/equilibria.png").read_bytes() == (folder / "equilibria.png").read_bytes()


def test_a_failed_save_still_prints_the_result(run, calls, tmp_path):
    (tmp_path / "equilibria.json").mkdir()
    status, out, err = run("equilibria alpine --json --out .")
    assert (status, json.loads(out)["kind"]) == (1, "equilibria")
    assert "equilibria.json: cannot write" in err


@pytest.mark.parametrize(
    "error", [pf.ComputationError("no luck"), MemoryError(), OSError(24, "Too many files")]
)
def test_failed_work_has_status_1(run, monkeypatch, error):
    def fail(model):
        raise error

    monkeypatch.setitem(vars(pf), "equilibria", fail)
    status, out, err = run("equilibria alpine")
    assert (status, out, err.count("\n")) == (1, "", 1)


@pytest.mark.parametrize(("failed", "status"), [((), 0), (("b",), 1)])
def test_reproduce_fails_if_a_study_does(run, monkeypatch, failed, status):
    def reproduce(names, folder):
        return SimpleNamespace(summary=lambda: f"{names} {folder}", failed=failed)

    monkeypatch.setitem(vars(studies), "reproduce", reproduce)
    assert run("reproduce a b")[:2] == (status, "['a', 'b'] figures\n")


def test_models_and_show(run):
    assert [line.split()[0] for line in run("models")[1].splitlines()] == pf.models()
    text = run("show dryland --set PPT=0.7")[1]
    assert "dP/dt = e*uptake*P - (d + b)*P" in text and "PPT = 0.7" in text
    changed = pf.load("dryland").with_pars(PPT=0.7)
    assert pf.load(tomllib.loads(run("show dryland --set PPT=0.7 --toml")[1])) == changed
    assert pf.load(json.loads(run("show dryland --set PPT=0.7 --json")[1])) == changed


@pytest.mark.parametrize("form", ["toml", "ode", "sbml"])
def test_export_prints_or_writes_a_model_that_loads(run, tmp_path, form):
    status, text, _ = run(f"export tree-insect --set r=0.25 --to {form}")
    assert (status, pf.loads(text).pars["r"]) == (0, 0.25)
    assert run(f"export tree-insect --set r=0.25 --to {form} --out m.{form}")[0] == 0
    assert (tmp_path / f"m.{form}").read_text().strip() == text.strip()
