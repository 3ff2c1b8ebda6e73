"""A worker process: reads a job and then its items as pickles, and answers each with one."""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from pydstool_forest.errors import ForestError

HEADER = 8
"""Each message starts with this many bytes, which give the length of the rest."""


def message(value: object) -> bytes:
    content = pickle.dumps(value)
    return len(content).to_bytes(HEADER) + content


def _requests() -> Iterator[Any]:
    """Read in a thread, so that the worker ends with its parent even in the middle of an item."""
    contents: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
            while header := stream.read(HEADER):
                contents.put(stream.read(int.from_bytes(header)))
        if os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)  # A compiler may be running.
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        yield pickle.loads(contents.get())


def _answer(answers: BinaryIO, value: object) -> None:
    answers.write(message(value))
    answers.flush()


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    # Whatever else prints must not be taken for an answer.
    os.dup2(2, 1)
    requests = _requests()
    prepare, setup = next(requests)
    try:
        compute: Callable[[Any], object] = prepare(setup)
    except ForestError as error:
        _answer(answers, error)
        return
    _answer(answers, None)
    for item in requests:
        _answer(answers, compute(item))
