"""A worker process: reads a job and then samples as lines of JSON, and answers each with one line."""

import json
import os
import queue
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from pydstool_forest.errors import ForestError


def _requests() -> Iterator[Any]:
    """Read in a thread, so that the worker ends with its parent even in the middle of a sample."""
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
            for line in stream:
                lines.put(line)
        if os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)  # A compiler may be running.
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        yield json.loads(lines.get())


def serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    # Whatever else prints must not be taken for an answer.
    os.dup2(2, 1)
    requests = _requests()
    job = next(requests)

    from pydstool_forest.analyses.sampling.members import member
    from pydstool_forest.model.loading import load
    from pydstool_forest.native.core import core
    from pydstool_forest.native.field import Field
    from pydstool_forest.results.base import current_versions
    from pydstool_forest.results.codec import encode

    try:
        model = load(job["model"])
        Field(model)
        core()
    except ForestError as error:
        print(json.dumps({"error": str(error)}), file=answers, flush=True)
        return
    print(json.dumps({"versions": dict(current_versions())}), file=answers, flush=True)
    window = {name: tuple(ends) for name, ends in job["window"].items()}
    for pars in requests:
        found = member(model, window, pars, job["hints"], cycles=job["cycles"])
        print(json.dumps(encode(found)), file=answers, flush=True)
