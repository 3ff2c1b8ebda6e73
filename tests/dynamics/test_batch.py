"""Jobs on several cores give what they give on one."""

import os
import time
from functools import partial

import psutil
import pytest
from oscillators import BAUTIN
from textbook import CUSP

import pydstool_forest as pf
from pydstool_forest.dynamics.batch import Batch
from pydstool_forest.dynamics.budget import Budget
from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.dynamics.system import DynamicalSystem

WORKERS = pytest.mark.parametrize("workers", [1, 2, 3])


def system_with(workers):
    return DynamicalSystem(pf.load(CUSP), {"h": (-1, 1)}, Settings(workers=workers))


@WORKERS
def test_a_budget_ends_the_same_job_on_any_number_of_cores(workers):
    system, budget = system_with(workers), Budget(25)

    def job(index):
        steps = 0
        while steps < 10 and not budget.spent:
            budget.charge(1)
            steps += 1
        system.warn(f"job {index}")
        return steps

    with Batch(system, [partial(job, index) for index in range(5)], budgets=[budget]) as batch:
        assert list(batch) == [10, 10, 5, 0, 0]
    assert (budget.charged, system.warnings) == (25, [f"job {index}" for index in range(5)])


def test_each_job_has_random_numbers_of_its_own():
    def drawn(workers):
        system = system_with(workers)
        with Batch(system, [lambda: system.random.random()] * 6) as batch:
            return list(batch)

    assert drawn(1) == drawn(3)
    assert len(set(drawn(1))) == 6


def test_other_processes_take_part_and_none_is_left():
    def job():
        time.sleep(0.1)
        return os.getpid()

    system, before = system_with(2), psutil.Process().children()
    with Batch(system, [job] * 6) as batch:
        assert len(set(batch)) == 2
    assert set(psutil.Process().children()) <= set(before)


def test_the_job_of_a_process_that_dies_is_done_again():
    parent = os.getpid()

    def job(index):
        time.sleep(0.02)
        return index if os.getpid() == parent else os._exit(1)

    with Batch(system_with(3), [partial(job, index) for index in range(6)]) as batch:
        assert list(batch) == [*range(6)]


@WORKERS
def test_an_error_comes_in_its_turn(workers):
    seen = []
    jobs = [partial(divmod, 6, divisor) for divisor in (3, 2, 0, 1)]
    with pytest.raises(ZeroDivisionError), Batch(system_with(workers), jobs) as batch:
        seen.extend(batch)
    assert seen == [(2, 0), (3, 0)]


def test_a_diagram_has_the_same_bytes_on_any_number_of_cores():
    window = {"p": (-1, 1), "b": (-1, 1.5)}
    assert len({pf.diagram(BAUTIN, window, workers=workers).to_json() for workers in (1, 2, 3)}) == 1
