"""Hand samples to an executor, and hand out again those that a worker lost."""

import queue
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any

from pydstool_forest.errors import ForestError
from pydstool_forest.parallel.backends import Backend
from pydstool_forest.parallel.pool import Job, OutOfTime
from pydstool_forest.results.codec import decode
from pydstool_forest.results.ensemble import Member

_ATTEMPTS = 3
# A signal that reaches another thread is noticed only when the wait ends.
_WAIT_SECONDS = 0.1


class BackendLost(Exception):
    """The executor takes no more work."""


def run_samples(
    backend: Backend,
    job: Job,
    draws: Sequence[Mapping[str, float]],
    numbers: Iterable[int],
    deliver: Callable[[int, Member, bool], None],
) -> None:
    """Deliver each of these samples once, as it finishes.

    The last argument of `deliver` is False for a failure that another run need not repeat.
    """
    waiting = deque(numbers)
    running: dict[Future[Any], int] = {}
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    attempts: Counter[int] = Counter()
    try:
        while waiting or running:
            while waiting and len(running) < backend.backlog:
                future = _submit(backend, job, draws[waiting[0]])
                running[future] = waiting.popleft()
                future.add_done_callback(finished.put)
            future = _next(finished)
            number = running.pop(future)
            try:
                member = decode(Member, future.result(), "a worker's answer")
            except ForestError:
                raise
            except (BrokenExecutor, CancelledError) as error:
                raise BackendLost(str(error) or "its tasks were cancelled") from None
            except OutOfTime as error:
                deliver(number, Member(pars=draws[number], failure=str(error)), False)
            except Exception as error:
                attempts[number] += 1
                if attempts[number] < _ATTEMPTS:
                    waiting.appendleft(number)
                else:
                    failure = f"in {_ATTEMPTS} attempts, {str(error) or type(error).__name__}."
                    deliver(number, Member(pars=draws[number], failure=failure), False)
            else:
                deliver(number, member, True)
    finally:
        for future in running:
            future.cancel()


def _submit(backend: Backend, job: Job, pars: Mapping[str, float]) -> Future[Any]:
    try:
        return backend.executor.submit(backend.compute, job, pars)
    except Exception as error:
        raise BackendLost(str(error)) from None


def _next(finished: queue.SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        try:
            return finished.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            continue
