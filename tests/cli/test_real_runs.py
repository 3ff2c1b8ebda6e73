"""Commands from a file on disk to the printed result, with the real numerics."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from pydstool_forest.cli import main

# Folds at h = 2 and h = -2, where x is 1 and -1.
CUBIC = "x'=3*X-x^3-h\npar H=0\ndone\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def on_file(text, command, options=""):
        Path("my modèl.ode").write_text(text)
        return main([command, "my modèl.ode", *options.split()]), *capsys.readouterr()

    return on_file


def folds(output):
    return [point["pars"]["H"] for point in json.loads(output)["points"]]


@pytest.mark.parametrize(("domain", "expected"), [("", [-2, 2]), ("--domain X=0:inf", [2])])
def test_an_xppaut_file_is_confined_by_the_domain_option(run, domain, expected):
    status, output, _ = run(CUBIC, "diagram", f"--vary h=-3:3 {domain} --json")
    assert (status, folds(output)) == (0, pytest.approx(expected))


def test_a_converted_xppaut_file_keeps_its_domain(run, capsys):
    Path("cubic.toml").write_text(run(CUBIC, "show", "--domain x=0:inf --toml")[1], encoding="utf-8")
    assert main(["diagram", "cubic.toml", "--vary", "H=-3:3", "--json"]) == 0
    assert folds(capsys.readouterr().out) == pytest.approx([2])


@pytest.mark.parametrize(("command", "options"), [("diagram", "--vary a=0:1"), ("equilibria", "")])
def test_time_that_does_not_repeat_is_refused_with_its_line(run, command, options):
    status, output, errors = run("par a=1\nforce=exp(-t)\nx'=force-a*x\n", command, options)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert errors.startswith('error: my modèl.ode, line 2: "exp(-t)"')


def test_a_field_that_is_nan_everywhere_is_bad_input(run):
    status, output, errors = run("x'=sqrt(a)-x\npar a=-1\n", "diagram", "--vary a=-2:-1")
    assert (status, output) == (2, "")
    assert "undefined (NaN or infinite) all over the domain" in errors.splitlines()[-1]


def test_a_branch_ends_where_the_field_turns_nan(run):
    status, output, _ = run("x'=sqrt(a)-x\npar a=1\n", "diagram", "--vary a=-1:1 --json")
    (curve,) = json.loads(output, parse_constant=pytest.fail)["curves"]
    assert (status, sorted(curve["ends"])) == (0, ["singularity", "window"])
    assert min(curve["pars"]["a"]) == pytest.approx(0, abs=1e-6)
    assert [x**2 for x in curve["states"]["x"]] == pytest.approx(curve["pars"]["a"], abs=1e-8)


def test_tipping_writes_its_files_and_they_plot_again(run):
    status, output, _ = run(CUBIC, "tipping", "--vary h=-3:3 --out loop")
    assert (status, output.count("The change is catastrophic")) == (0, 2)
    with Path("loop/tipping-transitions.csv").open() as table:
        assert [float(row["hysteresis"]) for row in csv.DictReader(table)] == pytest.approx([4, 4])
    assert main(["plot", "loop/tipping.json", "--out", "again"]) == 0
    assert Path("again/tipping.png").read_bytes() == Path("loop/tipping.png").read_bytes()


def test_an_ensemble_resumes_from_its_folder_and_refuses_other_settings(run):
    model, options = (
        "x'=a*x-x^3-h\npar h=0,a=3\n",
        "--vary h=-3:3 --sample a=1:3 --samples 4 --out run --json",
    )
    status, output, _ = run(model, "ensemble", f"{options} --workers 1")
    members = json.loads(output)["members"]
    folds = [2 * (member["pars"]["a"] / 3) ** 1.5 for member in members]
    assert (status, [member["up"]["catastrophe"] for member in members]) == (0, pytest.approx(folds))
    journal = Path("run/ensemble-journal.jsonl").read_bytes()
    assert run(model, "ensemble", f"{options} --workers 2")[:2] == (0, output)
    status, _, errors = run(model, "ensemble", f"{options} --cycles")
    assert status == 2 and "differs in its choice of following cycles" in errors
    assert Path("run/ensemble-journal.jsonl").read_bytes() == journal


def test_an_unwritable_folder_is_refused_before_anything_is_compiled(run, tmp_path, monkeypatch):
    monkeypatch.setenv("PYDSTOOL_FOREST_CACHE", str(tmp_path / "cache"))
    Path("file").touch()
    assert run("x'=a-x^5\npar a=1\n", "diagram", "--vary a=0:1 --out file/results") == (
        2,
        "",
        "error: file/results: cannot write to this folder: Not a directory.\n",
    )
    assert not (tmp_path / "cache").exists()


def test_commands_that_start_together_on_an_empty_cache_agree(tmp_path, monkeypatch):
    monkeypatch.setenv("PYDSTOOL_FOREST_CACHE", str(tmp_path / "cache"))
    (tmp_path / "cubic.ode").write_text(CUBIC)
    line = "-m pydstool_forest diagram cubic.ode --vary h=-3:3 --no-cycles --json"
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, *line.split()], **options) for _ in range(3)]
    (output,) = {process.communicate()[0] for process in processes}
    assert folds(output) == pytest.approx([-2, 2])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", "cubic.ode"]
