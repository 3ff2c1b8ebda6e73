"""The command as a process: what it loads, its streams and Ctrl-C."""

import contextlib
import os
import pty
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import pydstool_forest as pf

COMMAND = [sys.executable, "-m", "pydstool_forest"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def working(body):
    """A command whose computation is `body`."""
    script = f"""
import ctypes, os, signal, sys, time
import pydstool_forest as pf
from pydstool_forest import cli, progress
signal.signal(signal.SIGINT, signal.default_int_handler)
def work(model):
    {body}
pf.equilibria = work
sys.exit(cli.main(["equilibria", "alpine"]))
"""
    return [sys.executable, "-c", script]


@pytest.mark.parametrize(
    "arguments", [["--help"], ["diagram", "--help"], ["models"], ["show", "forest-pest"]]
)
def test_quick_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in run.stderr.splitlines()}
    assert run.stdout and "argparse" in loaded
    assert not loaded & {"numpy", "scipy", "sympy", "matplotlib", "rich", "PyDSTool"}


def test_blas_gets_one_thread_unless_the_user_chose():
    body = "print(os.environ['OPENBLAS_NUM_THREADS'], os.environ['MKL_NUM_THREADS']); sys.exit()"
    run = subprocess.run(working(body), env={"MKL_NUM_THREADS": "4"}, capture_output=True, text=True)
    assert run.stderr == "1 4\n"


def test_a_closed_pipe_is_no_failure():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, "models"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_under_standard_output_is_a_failure():
    with Path("/dev/full").open("w") as full:
        run = subprocess.run([*COMMAND, "models"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr) == (
        1,
        "error: cannot write to standard output: No space left on device.\n",
    )


@pytest.mark.parametrize("encoding", ["ascii", "cp1251"])
def test_a_terminal_without_unicode(encoding, tmp_path):
    path = tmp_path / "greek.toml"
    path.write_text('title = "лес"\n[varspecs]\n"θ" = "-θ"\n[units]\n"θ" = "m²"', encoding="utf-8")

    def shown(*options):
        environment = {**os.environ, "PYTHONIOENCODING": encoding}
        return subprocess.check_output([*COMMAND, "show", path, *options], env=environment)

    assert b"m^2" in shown()
    assert pf.load(tomllib.loads(shown("--toml").decode())) == pf.load(path)


@pytest.mark.parametrize(
    "work",
    [
        "time.sleep(600)",
        "lock = ctypes.create_string_buffer(256); [ctypes.CDLL(None).pthread_mutex_lock(lock) for _ in 'ab']",
        "exec('while True:\\n try: time.sleep(600)\\n except BaseException: pass')",
        "exec('try: time.sleep(600)\\nexcept BaseException: raise ImportError')",
        "type('A', (), {'__del__': lambda self: time.sleep(600)})(); time.sleep(600)",
    ],
    ids=["in Python", "in C", "swallowed", "made into another error", "in a callback"],
)
def test_ctrl_c_ends_endless_work(work):
    with subprocess.Popen(working(f"progress.report('Working', 1, 3); {work}"), **PIPES) as process:
        try:
            assert process.stderr.readline() == "Working: 1 of 3\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == ("", "interrupted\n")
            assert process.returncode == 130
        finally:
            process.kill()


def interrupted(activity, line, folder):
    script = f"""
import os, signal, sys, threading
from pydstool_forest import cli, progress
signal.signal(signal.SIGINT, signal.default_int_handler)
press = threading.Timer(0.02, os.kill, [os.getpid(), signal.SIGINT])
def report(activity, *counts):
    if activity.startswith({activity!r}) and press.ident is None:
        press.start()
progress.report = report
sys.exit(cli.main(sys.argv[1:]))
"""
    command = [sys.executable, "-c", script, *line.split(), "--out", folder]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("activity", "line"),
    [
        ("Compiling", "equilibria alpine"),
        ("Following cycles", "tipping forest-pest --set alpha=3.9,S=1.4 --vary W=0.5:3"),
    ],
)
def test_ctrl_c_in_real_work_leaves_nothing_behind(activity, line, tmp_path, monkeypatch):
    if activity == "Compiling":
        monkeypatch.setenv("PYDSTOOL_FOREST_CACHE", str(tmp_path / "cache"))
    run = interrupted(activity, line, tmp_path / "out")
    assert (run.returncode, run.stdout, run.stderr) == (130, "", "interrupted\n")
    assert not [*tmp_path.glob("out/*"), *tmp_path.glob("cache/building-*")]


def test_ctrl_c_saves_the_finished_curves_of_a_diagram_as_partial(tmp_path):
    line = "diagram forest-pest --set alpha=3.9 --vary W=0.5:3 --vary S=0:5.5"
    run = interrupted("Following cycles", line, tmp_path)
    assert (run.returncode, run.stdout) == (130, "")
    assert "diagram-partial.json" in run.stderr and "Traceback" not in run.stderr
    saved = pf.load_result(tmp_path / "diagram-partial.json")
    assert (saved.partial, saved.regions) == (True, ())
    assert saved.point("bogdanov-takens").pars["W"] == pytest.approx(0.934058075542505)


def test_a_log_gets_plain_lines_without_rich():
    body = "progress.report('Compiling'); input(); print('rich' in sys.modules); sys.exit()"
    with subprocess.Popen(working(body), **PIPES) as process:
        assert process.stderr.readline() == "Compiling...\n"
        assert process.communicate("\n") == ("", "False\n")


def test_a_terminal_gets_a_bar_and_its_cursor_back():
    ours, theirs = pty.openpty()
    body = "progress.report('Samples [red]', 3, 8); sys.exit()"
    shown = b""
    with subprocess.Popen(working(body), stderr=theirs, env={"TERM": "xterm"}):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while data := os.read(ours, 4096):
                shown += data
    os.close(ours)
    assert b"Samples [red]" in shown and b"3 of 8" in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")
