"""Independent parts of a search, on several cores, with the same result as on one."""

import contextlib
import io
import math
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.parallel.forks import Forks, can_fork

T = TypeVar("T")
_in_job = ContextVar("in a job", default=False)


class _Spending(NamedTuple):
    before: int
    charge: int
    headroom: float


class _Outcome(NamedTuple, Generic[T]):
    value: T
    warnings: list[list[str]]
    spending: list[_Spending]


class Batch(Generic[T]):
    """Jobs whose results are asked for in rising order. Other cores work ahead, in the order `likely`.

    A job has random numbers of its own, and changes nothing but warnings and `budgets`. Those changes are
    made when its result is asked for; if the budgets would have cut it short by then, it runs again.
    The result is a copy, even on one core, except for the system and the `shared` objects.
    With `likely`, some results will not be asked for.
    """

    def __init__(
        self,
        dynamics: DynamicalSystem,
        jobs: Sequence[Callable[[], T]],
        shared: Iterable[object] = (),
        budgets: Iterable[Budget] = (),
        likely: Sequence[int] | None = None,
    ) -> None:
        self._jobs, self._likely, self._asked = jobs, likely, 0
        self._systems = [dynamics, *filter(None, [dynamics.averaged])]
        self._budgets = [dynamics.simulation, *budgets]
        parts = [
            part for one in self._systems for part in (one, one.scaling, one.field, one.faces, one.settings)
        ]
        self._shared = {id(part): part for part in (*parts, *self._budgets, *shared)}
        self._done: dict[int, bytes] = {}
        self._forks: Forks | None = None
        # A map's jobs compile the fields of further periods, which cannot pass between processes.
        self.is_apart = len(jobs) > 1 and not (_in_job.get() or dynamics.field.period)
        """If not, the jobs simply run in their turn."""
        self._seed = int(dynamics.random.integers(2**62)) if self.is_apart else 0

    def __enter__(self) -> Self:
        workers = self._systems[0].settings.workers
        if self.is_apart and workers > 1 and can_fork():
            self._forks = Forks(self._run, self._likely or range(len(self._jobs)), workers - 1)
        return self

    def __exit__(self, *_: object) -> None:
        if self._forks:
            self._forks.close()
        self._forks = None

    def __iter__(self) -> Iterator[T]:
        return map(self.result, range(len(self._jobs)))

    def result(self, index: int) -> T:
        if not self.is_apart:
            return self._jobs[index]()
        ready = self._from_any_core(index)
        outcome = self._loaded(ready) if ready else None
        if outcome and not all(
            budget.charged - spent.before < spent.headroom
            for budget, spent in zip(self._budgets, outcome.spending, strict=True)
        ):
            # The work ahead has the same fault.
            self.__exit__()
            outcome = None
        outcome = outcome or self._loaded(self._run(index))
        for budget, spent in zip(self._budgets, outcome.spending, strict=True):
            budget.charged += spent.charge
        for system, warnings in zip(self._systems, outcome.warnings, strict=True):
            for warning in warnings:
                system.warn(warning)
        return outcome.value

    def _from_any_core(self, index: int) -> bytes | None:
        if not (forks := self._forks):
            return self._done.pop(index, None)
        for skipped in range(self._asked, index):
            forks.claim(skipped)
        self._asked = index
        if index in self._done or forks.claim(index) or index == forks.first:
            return self._done.pop(index, None)
        while (ready := forks.result(index, wait=False)) is None:
            if self._likely or (other := forks.claim_next()) is None:
                return forks.result(index, wait=True)
            self._done[other] = b""
            # A job that fails does so again in its turn.
            with contextlib.suppress(Exception):
                self._done[other] = self._run(other)
        return ready

    @contextlib.contextmanager
    def _apart(self, index: int) -> Iterator[None]:
        with contextlib.ExitStack() as restore:
            restore.callback(_in_job.reset, _in_job.set(True))
            for system in self._systems:
                restore.callback(vars(system).update, random=system.random, warnings=system.warnings)
                system.random, system.warnings = np.random.default_rng([self._seed, index]), []
            for budget in self._budgets:
                restore.callback(setattr, budget, "charged", budget.charged)
                budget.headroom = math.inf
            yield

    def _run(self, index: int) -> bytes:
        before = [budget.charged for budget in self._budgets]
        with self._apart(index):
            value = self._jobs[index]()
            spending = [
                _Spending(start, budget.charged - start, budget.headroom)
                for start, budget in zip(before, self._budgets, strict=True)
            ]
            outcome = _Outcome(value, [system.warnings for system in self._systems], spending)
        stream, shared = io.BytesIO(), self._shared

        class Pickler(pickle.Pickler):
            def persistent_id(self, part: object) -> int | None:
                return id(part) if id(part) in shared else None

        Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(outcome)
        return stream.getvalue()

    def _loaded(self, data: bytes) -> _Outcome[T]:
        shared = self._shared

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, key: int) -> object:
                return shared[key]

        outcome: _Outcome[T] = Unpickler(io.BytesIO(data)).load()
        return outcome
