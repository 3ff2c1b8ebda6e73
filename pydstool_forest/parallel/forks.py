"""Work ahead on a list of jobs in forked copies of this process, which need nothing sent to them."""

import contextlib
import ctypes
import mmap
import os
import select
import signal
import struct
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import NoReturn

from pydstool_forest import progress
from pydstool_forest.native import cache, locks

# A finished job's number, and the length of its result.
_NOTICE = struct.Struct("qq")
_SET_PARENT_DEATH_SIGNAL = 1


def can_fork() -> bool:
    """Elsewhere the system's libraries do not survive it, and only the main thread hears Ctrl-C."""
    return sys.platform == "linux" and threading.current_thread() is threading.main_thread()


class Forks:
    """`count` children that `run` the unclaimed jobs in `order`. Whatever they fail at is simply missing."""

    def __init__(self, run: Callable[[int], bytes], order: Sequence[int], count: int) -> None:
        self._order = order
        # Two processes may claim a job at the same instant, which only costs time.
        self._claimed = mmap.mmap(-1, max(order, default=0) + 1)
        self._children: dict[int, tuple[int, int]] = {}
        """For the pipe of each child's notices, its process number and the file of its results."""
        self._results: dict[int, bytes] = {}
        self._read: dict[int, int] = {}
        self.first = self.claim_next()
        """The job that is left to the parent."""
        with contextlib.suppress(OSError), warnings.catch_warnings(action="ignore"):
            for _ in range(min(count, len(order) - 1)):
                self._fork(run)

    def _fork(self, run: Callable[[int], bytes]) -> None:
        with contextlib.ExitStack() as own, contextlib.ExitStack() as undo:
            undo.callback(os.close, file := os.dup(own.enter_context(tempfile.TemporaryFile()).fileno()))
            reader, writer = os.pipe()
            undo.callback(os.close, reader)
            own.callback(os.close, writer)
            # Ctrl-C must not unwind the parent's stack in the child.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            own.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            parent = os.getpid()
            if not (process := os.fork()):
                self._work(run, parent, file, writer)
            self._children[reader], self._read[reader] = (process, file), 0
            undo.pop_all()

    def _work(self, run: Callable[[int], bytes], parent: int, file: int, notices: int) -> NoReturn:
        try:
            ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
            # It may be killed at any moment, so it leaves compiling to the parent.
            cache.read_only.set(True)
            usable = os.getppid() == parent and locks.are_free()
            with progress.listening(None), open(file, "wb", closefd=False) as results:
                while usable and (index := self.claim_next()) is not None:
                    result = b""
                    with contextlib.suppress(Exception):
                        result = run(index)
                    results.write(result)
                    results.flush()
                    os.write(notices, _NOTICE.pack(index, len(result)))
        finally:
            os._exit(0)

    def claim(self, index: int) -> bool:
        """Whether the job was still free."""
        free, self._claimed[index] = not self._claimed[index], 1
        return free

    def claim_next(self) -> int | None:
        return next((index for index in self._order if self.claim(index)), None)

    def result(self, index: int, *, wait: bool) -> bytes | None:
        """Empty if the job failed. None if it is not done yet or, after waiting, never will be."""
        while index not in self._results and self._children:
            pipes = select.poll()
            for pipe in self._children:
                pipes.register(pipe, select.POLLIN)
            if not (ready := pipes.poll(None if wait else 0)):
                break
            for pipe, _ in ready:
                self._receive(pipe)
        return self._results.pop(index, None)

    def _receive(self, pipe: int) -> None:
        if notice := os.read(pipe, _NOTICE.size):
            index, length = _NOTICE.unpack(notice)
            self._results[index] = os.pread(self._children[pipe][1], length, self._read[pipe])
            self._read[pipe] += length
        else:
            self._end(pipe)

    def _end(self, pipe: int) -> None:
        process, file = self._children.pop(pipe)
        with contextlib.suppress(ProcessLookupError, ChildProcessError):
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)
        os.close(pipe)
        os.close(file)

    def close(self) -> None:
        for pipe in list(self._children):
            self._end(pipe)
