"""The benchmark's plumbing, and that its peers find our curves. Nothing here depends on a time."""

import subprocess
import sys

import benchmark
import numpy as np
import pytest
from benchmarks import alone, auto07p, peers, problem, stock_pycont
from benchmarks.problem import ALLOWED, MODEL, WINDOW, Answer
from benchmarks.stopwatch import Bench, Failure, Run

import pydstool_forest as pf

LINE = Answer({"fold": np.array([[1.0, 1.0], [2.0, 1.0]])})


@pytest.mark.parametrize(
    ("rows", "gap"),
    [
        ([[2, 1], [1.3, 1], [1, 1]], 0),
        ([[1, 1], [1.5, 1.055], [2, 1]], 0.01),
        ([[1, 1], [1.5, 1]], 0.2),
    ],
)
def test_the_gap_shows_a_detour_and_a_curve_that_stops_short(rows, gap):
    other = Answer({"fold": np.array(rows, dtype=float)})
    assert LINE.gaps(other) == other.gaps(LINE) == {"fold": pytest.approx(gap)}


@pytest.mark.parametrize(
    "paths", [{"fold": LINE.paths["fold"] + 0.01}, {"fold": np.full((2, 2), np.nan)}, {}]
)
def test_programs_that_disagree_are_not_compared(paths):
    with pytest.raises(Failure, match="a peer and we do not agree"):
        peers.agreement("a peer", LINE, Answer(paths))


@pytest.fixture(scope="module")
def ours():
    return Answer.of(pf.diagram(MODEL, WINDOW, curves=["transcritical", "fold", "hopf", "homoclinic"]))


@pytest.mark.skipif(bool(auto07p.missing()), reason="needs auto-07p and gfortran")
def test_auto_07p_finds_our_curves(ours, tmp_path):
    gaps = peers.auto_answer(Bench(tmp_path, 1))[1].gaps(ours)
    assert {kind for kind, gap in gaps.items() if gap <= ALLOWED[kind]} == ALLOWED.keys()


def test_stock_pycont_finds_our_curves(ours):
    gaps = stock_pycont.fold_and_hopf(stock_pycont.generator(), problem.starts()).gaps(ours)
    assert {kind for kind, gap in gaps.items() if gap <= ALLOWED[kind]} == {"fold", "hopf", "bogdanov-takens"}


def test_a_peer_that_is_not_installed_is_skipped(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(Bench, "warm", lambda *_: Run(2.0, 50.0, ""))
    [row] = peers.against_auto(Bench(tmp_path, 1))
    assert row[1:] == ("2 s", "skipped: auto-07p is not installed")


def test_a_command_that_fails_is_not_timed(tmp_path):
    with pytest.raises(Failure, match="no-such-model"):
        Bench(tmp_path, 1).ours("show no-such-model")


def test_the_chain_has_the_rates_of_its_patches():
    rates = alone.chain(3).varspecs
    assert list(rates) == ["x0", "y0", "x1", "y1", "x2", "y2"]
    assert rates["y1"] == "y1*(x1/(1 + x1) - m) + D*(y0 - y1 + y2 - y1)"


def test_the_script_prints_a_table_and_leaves_no_files(tmp_path):
    command = [sys.executable, benchmark.__file__, "--only", "start", "--repeats", "1"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    table = output.split("\n\n")[1].splitlines()
    assert [line.count("|") for line in table] == [4] * 5
    assert output.count("loads no SciPy, SymPy or Matplotlib") == 3
    assert not list(tmp_path.iterdir())
