"""Worker processes, each of which can crash or hang without harm to the process that asks it.

They are fresh interpreters and not those of `multiprocessing`, which would run the user's script again.
"""

import contextlib
import json
import os
import selectors
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydstool_forest.errors import ComputationError
from pydstool_forest.parallel.threads import ONE_THREAD

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from pydstool_forest.parallel.worker import serve; serve()"
)
# Long enough for a first compile on a busy machine.
_START_SECONDS = 900.0
_LINGER_SECONDS = 3.0


class Job(NamedTuple):
    """What all samples share. `setup` is JSON with the model, the window, the hints and `cycles`."""

    setup: str
    versions: Mapping[str, str]
    time_limit: float


class WorkerDied(Exception):
    """The sample may succeed in another worker."""


class OutOfTime(Exception):
    """The sample would take as long in another worker."""


class _Worker:
    def __init__(self, job: Job) -> None:
        self.job, self._ready = job, False
        try:
            # In a session of its own, it is spared Ctrl-C and can be ended together with its children.
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                start_new_session=True,
            )
        except OSError as error:
            raise ComputationError(f"cannot start a worker process: {error.strerror}.") from None

    def _ask(self, line: str, seconds: float) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        deadline, received = time.monotonic() + seconds, b""
        with contextlib.suppress(BrokenPipeError):
            requests.write(line.encode() + b"\n")
            requests.flush()
        with selectors.DefaultSelector() as selector:
            selector.register(answers, selectors.EVENT_READ)
            while not received.endswith(b"\n"):
                if not selector.select(deadline - time.monotonic()):
                    raise OutOfTime(f"it was stopped at the time limit of {seconds:g} s.")
                if not (part := os.read(answers.fileno(), 1 << 16)):
                    raise WorkerDied("its worker process died")
                received += part
        return json.loads(received)

    def compute(self, pars: Mapping[str, float]) -> Any:
        if not self._ready:
            greeting = self._ask(self.job.setup, _START_SECONDS)
            if "error" in greeting:
                raise ComputationError(f"a worker cannot run the model: {greeting['error']}")
            if greeting["versions"] != self.job.versions:
                raise ComputationError(
                    f"a worker has {greeting['versions']}, but this process has {dict(self.job.versions)}. "
                    "Install the same versions on all machines."
                )
            self._ready = True
        return self._ask(json.dumps(dict(pars)), self.job.time_limit)

    def kill(self) -> None:
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                if pipe:
                    pipe.close()


class Pool:
    """Has a worker for each thread that is computing, and keeps the idle ones for the next samples."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def compute(self, job: Job, pars: Mapping[str, float]) -> Any:
        """One member, as JSON values."""
        with self._lock:
            if self._closed:
                raise WorkerDied("the run was stopped")
            worker = next((idle for idle in self._idle if idle.job == job), None)
            if worker:
                self._idle.remove(worker)
            worker = worker or _Worker(job)
            self._busy.add(worker)
        reusable = False
        try:
            answer = worker.compute(pars)
            reusable = True
            return answer
        finally:
            with self._lock:
                self._busy.remove(worker)
                if reusable and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.close()

    def dismiss_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        """End every worker at once. The threads that wait for one get WorkerDied."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
        self.dismiss_idle()


_remote_pools: dict[int, Pool] = {}
_dismissal = threading.local()


def compute_remotely(job: Job, pars: Mapping[str, float]) -> Any:
    """`Pool.compute` in a process that is not ours, where nobody says when the run is over."""
    # A forked process must not use the workers of its parent.
    pool = _remote_pools.setdefault(os.getpid(), Pool())
    if timer := getattr(_dismissal, "timer", None):
        timer.cancel()
    try:
        return pool.compute(job, pars)
    finally:
        _dismissal.timer = threading.Timer(_LINGER_SECONDS, pool.dismiss_idle)
        _dismissal.timer.daemon = True
        _dismissal.timer.start()
