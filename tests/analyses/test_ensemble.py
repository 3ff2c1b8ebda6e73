"""Ensembles of x' = p + a x - x^3, whose folds are at p = ±2 (a/3)^1.5 when a > 0."""

import gc
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from drifting import rotating

import pydstool_forest as pf
from pydstool_forest import progress
from pydstool_forest.analyses.sampling import members

CUBIC = {
    "name": "cubic",
    "varspecs": {"x": "p + a*x - x^3"},
    "pars": {"p": 0, "a": 1},
    "pdomain": {"a": [-1, 3]},
}
WINDOW, SAMPLE, COUNT = {"p": (-3, 3)}, {"a": None}, 16
JOURNAL = "ensemble-journal.jsonl"
LONG_RUN = f"""
import sys
import pydstool_forest as pf
print("started", flush=True)
pf.ensemble({CUBIC}, {WINDOW}, {SAMPLE}, samples=int(sys.argv[2]), workers=2, folder=sys.argv[1])
"""


def run(**options):
    return pf.ensemble(CUBIC, WINDOW, SAMPLE, **{"samples": COUNT} | options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ensemble")


@pytest.fixture(scope="module")
def reference(folder):
    return run(workers=1, folder=folder)


def workers_of(process):
    return [child for child in process.children() if "parallel.worker" in " ".join(child.cmdline())]


def after(count, action):
    """Do something once, in mid-run."""
    pending = [action]

    def listen(activity, done, total):
        if activity == "Samples" and done >= count and pending:
            pending.pop()()

    return progress.listening(listen)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def lines(folder):
    return (folder / JOURNAL).read_bytes().splitlines(keepends=True) if (folder / JOURNAL).exists() else []


def test_thresholds_and_shares_match_the_closed_form(reference):
    a = np.array([member.pars["a"] for member in reference.members])
    folds = 2 * (np.where(a > 0, a, np.nan) / 3) ** 1.5
    np.testing.assert_allclose(reference.thresholds("up"), folds, rtol=1e-9)
    np.testing.assert_allclose(reference.thresholds("down", catastrophic=True), -folds, rtol=1e-9)
    # A Sobol sequence of 16 has one sample in each sixteenth of the range.
    assert sorted(np.floor(4 * (a + 1))) == list(range(16))
    assert reference.shares() == {
        "catastrophic": 0.75,
        "smooth": 0,
        "absent": 0.25,
        "unstable": 0,
        "failed": 0,
    }
    assert reference.chance(2 * (2 / 3) ** 1.5) == 0.5
    assert reference.chance(-2 * (1 / 3) ** 1.5, "down") == 0.25
    assert reference.quantiles()[0.5] == pytest.approx(np.nanmedian(folds))
    assert not reference.warnings


def test_a_catastrophe_is_found_behind_a_smooth_threshold():
    # Zero gives way at p = 0, and the branch p = x - b x^2 that takes over folds at p = 1/(4b).
    model = {"varspecs": {"x": "x*(p - x + b*x^2)"}, "pars": {"p": 0, "b": 1}, "xdomain": {"x": [0, "inf"]}}
    result = pf.ensemble(model, {"p": (-1, 1)}, {"b": (0.05, 0.45)}, samples=8, workers=1)
    folds = np.array([1 / (4 * member.pars["b"]) for member in result.members])
    np.testing.assert_allclose(result.thresholds(), 0, atol=1e-10)
    np.testing.assert_allclose(result.thresholds(catastrophic=True), np.where(folds < 1, folds, np.nan))
    assert result.shares("up")["smooth"] == result.shares("up")["catastrophic"] == 0.5
    assert result.shares("down")["unstable"] == 0.5
    assert "samples by kind of catastrophe: 4 fold" in result.summary()


def test_a_cycle_that_may_tip_later_is_pointed_out_or_followed():
    # With s = r^2 the cycles are at p = s - b s^2, from the Hopf point at 0 to a fold at 1/(4b).
    model = {"varspecs": rotating("p - s + b*s^2"), "pars": {"p": 0, "b": 1, "w": 2}}
    quick, whole = (
        pf.ensemble(model, {"p": (-1, 1)}, {"b": (0.5, 1)}, samples=2, workers=1, cycles=cycles)
        for cycles in (False, True)
    )
    assert [member.up.unfollowed for member in quick.members] == pytest.approx([0, 0], abs=1e-10)
    assert "2 of the smooth samples pass into oscillations that were not followed" in quick.summary()
    folds = [1 / (4 * member.pars["b"]) for member in whole.members]
    np.testing.assert_allclose(whole.thresholds(catastrophic=True), folds, rtol=1e-7)
    assert "not followed" not in whole.summary()


def test_a_sample_leaves_nothing_in_memory():
    model = pf.load(CUBIC)

    def objects_after(values):
        for a in values:
            assert len(members.member(model, WINDOW, {"a": a}).thresholds) == 2
        gc.collect()
        return len(gc.get_objects())

    warm = objects_after([1, 1.5, 2])
    assert objects_after(np.linspace(1, 2, 40).tolist()) - warm < 40


def test_the_result_survives_saving(reference, tmp_path):
    reference.save(tmp_path / "saved.json")
    assert pf.load_result(tmp_path / "saved.json") == reference
    assert list(reference.to_dataframe()["up outcome"]).count("absent") == 4
    assert "75.0% of the samples meet a catastrophe" in reference._repr_html_()


def test_a_killed_worker_costs_no_sample(reference):
    with after(3, lambda: workers_of(psutil.Process())[0].kill()):
        assert run(workers=2).to_json() == reference.to_json()
    assert not workers_of(psutil.Process())


def test_a_hanging_sample_is_listed_and_tried_again_on_resuming(reference, tmp_path):
    with after(3, lambda: workers_of(psutil.Process())[0].suspend()):
        result = run(workers=1, time_limit=3, folder=tmp_path)
    ((number, reason),) = result.failures.items()
    assert "time limit" in reason
    assert result.shares()["failed"] == 1 / COUNT
    assert f"sample {number}" in result.summary()
    assert "1 of 16 samples failed" in result.warnings[0]
    assert run(workers=1, folder=tmp_path) == reference


def test_samples_that_cannot_be_analysed_are_counted():
    # For a < 0 nothing moves, so no equilibrium is isolated.
    model = {"varspecs": {"x": "max(a, 0)*(p - x)"}, "pars": {"p": 0, "a": 1}}
    result = pf.ensemble(model, {"p": (0, 1)}, {"a": (-1, 1)}, samples=4, workers=1)
    assert list(result.failures) == [n for n, member in enumerate(result.members) if member.pars["a"] < 0]
    assert result.shares()["failed"] == 0.5
    assert result.to_dataframe()["failure"].count() == 2


def test_a_thread_pool_gives_the_same_bytes(reference):
    with ThreadPoolExecutor(2) as threads:
        assert run(executor=threads).to_json() == reference.to_json()
        assert threads.submit(abs, -1).result() == 1


def test_a_broken_process_pool_does_not_lose_the_run(reference):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pid = pool.submit(os.getpid).result()
        with after(3, lambda: os.kill(pid, signal.SIGKILL)), pytest.warns(UserWarning, match="broke down"):
            assert run(executor=pool).to_json() == reference.to_json()


def test_resuming_computes_only_what_is_missing(reference, folder, tmp_path):
    header, *entries = lines(folder)
    (tmp_path / JOURNAL).write_bytes(b"".join([header, *entries[:9], b"damaged\n", entries[9][:30]]))
    assert run(workers=1, folder=tmp_path).to_json() == reference.to_json()
    kept = [line for line in lines(tmp_path)[1:] if line != b"damaged\n"]
    assert sorted(json.loads(line)["number"] for line in kept) == list(range(COUNT))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 1}, "seed"),
        ({"cycles": True}, "choice of following cycles"),
        ({"samples": 8}, "number of samples"),
        ({"window": {"p": (-2, 2)}}, "varied parameter"),
        ({"sample": {"a": (0, 1)}}, "sampled parameters"),
        ({"model": CUBIC | {"varspecs": {"x": "p + a*x - 2*x^3"}}}, "model"),
    ],
)
def test_resuming_with_other_settings_is_refused(reference, folder, change, cause):
    before = lines(folder)
    arguments = {"model": CUBIC, "window": WINDOW, "sample": SAMPLE, "samples": COUNT} | change
    with pytest.raises(pf.InputError, match=f"differs in its {cause}"):
        pf.ensemble(**arguments, folder=folder)
    assert lines(folder) == before


def test_a_file_that_is_no_journal_is_left_alone(tmp_path):
    (tmp_path / JOURNAL).write_text("notes")
    with pytest.raises(pf.InputError, match="not the journal"):
        run(folder=tmp_path)
    assert lines(tmp_path) == [b"notes"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_script_without_a_guard_can_be_stopped_and_leaves_no_process(tmp_path, stop):
    (tmp_path / "script.py").write_text(LONG_RUN)
    command = [sys.executable, tmp_path / "script.py", tmp_path, "4096"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as script:
        try:
            wait_until(lambda: len(lines(tmp_path)) > 3)
            with pytest.raises(pf.InputError, match="another run"):
                run(samples=4096, folder=tmp_path)
            workers = workers_of(psutil.Process(script.pid))
            script.send_signal(stop)
            assert script.communicate(timeout=60)[0] == "started\n"
        finally:
            script.kill()
    assert len(workers) == 2
    assert 3 < len(lines(tmp_path)) < 4096

    def gone(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, workers)))


def test_dask_gives_the_same_bytes_though_a_worker_is_killed(reference, tmp_path):
    from distributed import Client

    started = []

    def start(name, *words):
        shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [
            sys.executable,
            "-m",
            "dask",
            *words,
            *shared,
            "--scheduler-file",
            tmp_path / "scheduler.json",
        ]
        environment = os.environ | {"PYDSTOOL_FOREST_CACHE": str(tmp_path / name)}
        started.append(subprocess.Popen(command, env=environment, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "scheduler", "--port", "0")
        for name in ("first", "second"):
            start(name, "worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        with Client(scheduler_file=tmp_path / "scheduler.json", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            with after(4, started[1].kill):
                assert run(scheduler=client.scheduler.address).to_json() == reference.to_json()
            assert started[1].wait(60) == -signal.SIGKILL
            assert run(executor=client, samples=2).members == reference.members[:2]
        assert list((tmp_path / "second").glob("model-*"))
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 0}, "samples: expected a whole number"),
        ({"samples": 2.5}, "samples: expected a whole number"),
        ({"seed": -1}, "seed: expected"),
        ({"workers": True}, "workers: expected"),
        ({"time_limit": 0}, "time_limit: expected"),
        ({"executor": "pool"}, "executor: expected"),
        ({"scheduler": ""}, "scheduler: expected an address"),
        ({"workers": 2, "executor": ThreadPoolExecutor()}, "only one of"),
        ({"sample": {}}, "at least one parameter"),
        ({"sample": {"p": (0, 1)}}, "not p, which is varied"),
        ({"sample": {"aa": (0, 1)}}, "Did you mean 'a'"),
        ({"window": {"p": (0, 1), "a": (0, 1)}}, "vary one parameter"),
        ({"model": CUBIC | {"varspecs": {"x": "p + a*t - x"}}}, "not periodic in the time"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(pf.InputError, match=message):
        pf.ensemble(**{"model": CUBIC, "window": WINDOW, "sample": SAMPLE} | options, folder=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_threshold_that_the_model_lacks_at_its_own_values_is_found():
    """At a = -1 there is one branch, which gives no hint of a fold."""
    result = pf.ensemble(CUBIC | {"pars": {"p": 0, "a": -1}}, WINDOW, {"a": (1, 3)}, samples=8, workers=1)
    folds = [2 * (member.pars["a"] / 3) ** 1.5 for member in result.members]
    assert result.thresholds() == pytest.approx(folds, rel=1e-7)
