"""Worker processes, each of which can crash or hang without harm to the process that asks it.

They are fresh interpreters and not those of `multiprocessing`, which would run the user's script again.
"""

import contextlib
import os
import pickle
import selectors
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from pydstool_forest.errors import ComputationError
from pydstool_forest.parallel.threads import ONE_THREAD
from pydstool_forest.parallel.worker import HEADER, message

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from pydstool_forest.parallel.worker import serve; serve()"
)
# Long enough for a first compile on a busy machine.
_START_SECONDS = 900.0
_LINGER_SECONDS = 3.0


class Job(NamedTuple):
    """What all items share. In each worker, `prepare(setup)` returns the function that computes one."""

    prepare: Callable[[str], Callable[[Any], object]]
    setup: str = ""
    time_limit: float | None = None
    """For each item, in seconds."""
    attempts: int = 1
    """For an item whose worker dies."""


class WorkerDied(Exception):
    """The item may succeed in another worker."""


class OutOfTime(Exception):
    """The item would take as long in another worker."""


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

    def _ask(self, request: object, seconds: float | None) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        start, received = time.monotonic(), bytearray()
        with contextlib.suppress(BrokenPipeError):
            requests.write(message(request))
            requests.flush()
        with selectors.DefaultSelector() as selector:
            selector.register(answers, selectors.EVENT_READ)
            while len(received) < HEADER + int.from_bytes(received[:HEADER]):
                if not selector.select(seconds and start + seconds - time.monotonic()):
                    raise OutOfTime(f"it was stopped at the time limit of {seconds:g} s.")
                if not (part := os.read(answers.fileno(), 1 << 16)):
                    raise WorkerDied(f"its process ended with status {self._process.wait()}")
                received += part
        return pickle.loads(received[HEADER:])

    def compute(self, item: object) -> Any:
        if not self._ready:
            if refusal := self._ask((self.job.prepare, self.job.setup), _START_SECONDS):
                raise ComputationError(f"a worker cannot start its job: {refusal}")
            self._ready = True
        return self._ask(item, self.job.time_limit)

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
    """Has a worker for each thread that is computing, and keeps the idle ones for the next items."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def compute(self, job: Job, item: object) -> Any:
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
            answer = worker.compute(item)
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


def compute_remotely(job: Job, item: object) -> Any:
    """`Pool.compute` in a process that is not ours, where nobody says when the run is over."""
    # A forked process must not use the workers of its parent.
    pool = _remote_pools.setdefault(os.getpid(), Pool())
    if timer := getattr(_dismissal, "timer", None):
        timer.cancel()
    try:
        return pool.compute(job, item)
    finally:
        _dismissal.timer = threading.Timer(_LINGER_SECONDS, pool.dismiss_idle)
        _dismissal.timer.daemon = True
        _dismissal.timer.start()
