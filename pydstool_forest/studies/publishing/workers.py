"""Run parts of studies in other processes, so that all cores are used and a crash loses only one part.

These are plain subprocesses: a multiprocessing pool would import the caller's script again, and would give
up all its work when one process dies.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace

from pydstool_forest.errors import ForestError
from pydstool_forest.parallel.threads import ONE_THREAD
from pydstool_forest.results.files import prepare_folder
from pydstool_forest.studies.publishing.sheet import Part, Sheet

Job = tuple[Part, Sheet]
_MOST_WORKERS = 8
# The number of threads could change the last digits of a result.


def _fill_in(part: Part, sheet: Sheet) -> None:
    try:
        prepare_folder(sheet.folder)
        part(sheet)
    except ForestError as error:
        sheet.failure = str(error)
    except Exception as error:
        sheet.failure = f"{type(error).__name__}: {error}"


def serve() -> None:
    """In a worker: answer each job on standard input with its filled sheet."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(EOFError, BrokenPipeError), answers:
        while True:
            part, sheet = pickle.load(sys.stdin.buffer)
            _fill_in(part, sheet)
            pickle.dump(sheet, answers)
            answers.flush()


class _Worker:
    """A process that is started on demand, and again after a crash."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._dismissed = False

    def _running(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._dismissed:
                raise OSError("the run was stopped")
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
            return self._process

    def run(self, job: Job) -> Sheet:
        try:
            process = self._running()
            assert process.stdin and process.stdout
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            sheet: Sheet = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            status = self.stop()
            cause = f"ended with status {status}" if status else f"could not run: {error}"
            return replace(job[1], failure=f"its process {cause}.")
        return sheet

    def stop(self, *, for_good: bool = False) -> int | None:
        """End the process, and return its exit status."""
        with self._lock:
            self._dismissed |= for_good
            process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(OSError), process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0 if for_good else 1)
            process.kill()
        return process.returncode


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def finished_sheets(jobs: Sequence[Job]) -> Generator[tuple[int, Sheet], None, None]:
    """Yield each job's index with its sheet, as soon as that is done."""
    workers = [_Worker() for _ in range(min(len(jobs), _cores(), _MOST_WORKERS))]
    idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(index: int) -> tuple[int, Sheet]:
        worker = idle.get()
        try:
            return index, worker.run(jobs[index])
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_completed([threads.submit(run, index) for index in range(len(jobs))]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop(for_good=True)
