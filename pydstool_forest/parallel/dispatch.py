"""Hand items to an executor, and hand out again those that a worker lost."""

import queue
from collections import Counter, deque
from collections.abc import Generator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any, NamedTuple

from pydstool_forest.errors import ForestError
from pydstool_forest.parallel.backends import Backend
from pydstool_forest.parallel.pool import Job, OutOfTime

# A signal that reaches another thread is noticed only when the wait ends.
_WAIT_SECONDS = 0.1


class BackendLost(Exception):
    """The executor takes no more work."""


class Failure(NamedTuple):
    """Stands for the answer to an item whose worker died or ran out of time."""

    reason: str


def answers(
    backend: Backend, job: Job, items: Mapping[int, object]
) -> Generator[tuple[int, Any], None, None]:
    """The number of each item with its answer, as it finishes."""
    waiting = deque(items)
    running: dict[Future[Any], int] = {}
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    attempts: Counter[int] = Counter()
    try:
        while waiting or running:
            while waiting and len(running) < backend.backlog:
                future = _submit(backend, job, items[waiting[0]])
                running[future] = waiting.popleft()
                future.add_done_callback(finished.put)
            future = _next(finished)
            number = running.pop(future)
            try:
                answer = future.result()
            except ForestError:
                raise
            except (BrokenExecutor, CancelledError) as error:
                raise BackendLost(str(error) or "its tasks were cancelled") from None
            except OutOfTime as error:
                answer = Failure(str(error))
            except Exception as error:
                attempts[number] += 1
                if attempts[number] < job.attempts:
                    waiting.appendleft(number)
                    continue
                repeated = f"in {job.attempts} attempts, " * (job.attempts > 1)
                answer = Failure(f"{repeated}{str(error) or type(error).__name__}.")
            yield number, answer
    finally:
        for future in running:
            future.cancel()


def _submit(backend: Backend, job: Job, item: object) -> Future[Any]:
    try:
        return backend.executor.submit(backend.compute, job, item)
    except Exception as error:
        raise BackendLost(str(error)) from None


def _next(finished: queue.SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        try:
            return finished.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            continue
