"""The locks on code that keeps its state in globals."""

import threading
from contextlib import AbstractContextManager

_locks: list["threading.RLock"] = []


def new_lock() -> AbstractContextManager[bool]:
    _locks.append(threading.RLock())
    return _locks[-1]


def are_free() -> bool:
    """In a forked child, a lock that another thread held is never released. This takes them for good."""
    return all(lock.acquire(blocking=False) for lock in _locks)
