"""Where items run: on local processes, on the user's executor, or on Dask."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, NamedTuple

from pydstool_forest import progress
from pydstool_forest.errors import ComputationError, InputError
from pydstool_forest.model.values import shown
from pydstool_forest.parallel.pool import Job, Pool, compute_remotely

# How many items to hand out at a time when the number of workers is not known.
_BACKLOG = 512
_CONNECT_SECONDS = 10


class Backend(NamedTuple):
    """`executor` runs `compute`, and gets at most `backlog` items at a time, which keeps memory flat."""

    executor: Executor
    compute: Callable[[Job, Any], Any]
    backlog: int


@contextlib.contextmanager
def local_backend(workers: int) -> Iterator[Backend]:
    """Each thread waits for a process of its own."""
    with ThreadPoolExecutor(workers) as threads, contextlib.closing(Pool()) as pool:
        yield Backend(threads, pool.compute, 2 * workers)


def check_executor(executor: object) -> None:
    if not (isinstance(executor, Executor) or hasattr(executor, "get_executor")):
        raise InputError(
            f"executor: expected a concurrent.futures executor or a Dask client, not {shown(executor)}."
        )


@contextlib.contextmanager
def borrowed_backend(executor: Any) -> Iterator[Backend]:
    """The user's executor or Dask client, which is left running."""
    if isinstance(executor, ThreadPoolExecutor):
        with contextlib.closing(Pool()) as pool:
            yield Backend(executor, pool.compute, _BACKLOG)
    elif isinstance(executor, Executor):
        yield Backend(executor, compute_remotely, _BACKLOG)
    else:
        yield Backend(executor.get_executor(pure=False), compute_remotely, _BACKLOG)


@contextlib.contextmanager
def dask_backend(address: str) -> Iterator[Backend]:
    try:
        from distributed import Client
    except ImportError:
        raise ComputationError(
            "a scheduler needs Dask. Install it: pip install 'pydstool-forest[dask]'"
        ) from None
    progress.report("Connecting to the scheduler")
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, TypeError) as error:
        raise InputError(
            f"scheduler: {shown(address)} is not an address such as tcp://HOST:8786: {error}."
        ) from None
    except (OSError, RuntimeError):
        raise ComputationError(f"cannot reach a Dask scheduler at {address}. Is it running?") from None
    with contextlib.closing(client), borrowed_backend(client) as backend:
        progress.report("Waiting for a Dask worker")
        client.wait_for_workers(1)
        yield backend
