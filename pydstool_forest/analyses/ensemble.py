"""The thresholds of a model under uncertain parameters."""

import contextlib
import json
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial

import numpy as np

from pydstool_forest import progress
from pydstool_forest.analyses.sampling.checkpoint import Checkpoint, open_checkpoint
from pydstool_forest.analyses.sampling.members import sampler, typical_equilibria
from pydstool_forest.analyses.window import Window, checked_ranges, checked_window
from pydstool_forest.errors import ComputationError, InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.values import number, shown, whole_number
from pydstool_forest.parallel import backends
from pydstool_forest.parallel.cores import checked_workers
from pydstool_forest.parallel.dispatch import BackendLost, Failure, answers
from pydstool_forest.parallel.pool import Job
from pydstool_forest.results.base import FORMAT, current_versions
from pydstool_forest.results.codec import decode
from pydstool_forest.results.ensemble import Ensemble, Member
from pydstool_forest.results.files import PathLike

# Larger arguments than these are taken for mistakes.
_MOST_SAMPLES, _MOST_SECONDS = 1_000_000, 1e6
# The draws whose equilibria are hints for all others, and the tries of a sample whose worker is lost.
_SCOUTS, _ATTEMPTS = 4, 3
Ranges = Mapping[str, tuple[float, float]]
Opener = Callable[[], AbstractContextManager[backends.Backend]]


def ensemble(
    model: object,
    window: Window,
    sample: Window,
    *,
    samples: int = 256,
    seed: int = 0,
    cycles: bool = False,
    workers: int | None = None,
    executor: object = None,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    time_limit: float = 300.0,
) -> Ensemble:
    """The thresholds of stable equilibria along the one parameter in `window`, for each of many samples.

    With `cycles=True` those of stable cycles are found too, which takes several times as long.

    The samples are a scrambled Sobol sequence, uniform over the ranges in `sample`. They run on `workers`
    local processes (by default one for each core), on a `concurrent.futures` executor or Dask client, or on
    the Dask `scheduler` at an address; the result is the same. One that takes more than `time_limit` seconds
    fails. Finished samples are kept in `folder`, from which the same call resumes.
    """
    model = load(model)
    varied, ranges = checked_window(model, window, most=1), checked_ranges(model, sample)
    if not ranges or set(varied) & set(ranges):
        raise InputError(
            f"{model.name}: sample at least one parameter, and not {next(iter(varied))}, which is varied."
        )
    samples, seed = whole_number(samples, "samples", 1, _MOST_SAMPLES), whole_number(seed, "seed", 0, 2**128)
    if not 0 < (seconds := number(time_limit, "time_limit")) <= _MOST_SECONDS:
        raise InputError(
            f"time_limit: expected seconds above 0 and up to {_MOST_SECONDS:g}, not {time_limit}."
        )
    openers = _backends(workers, executor, scheduler)
    draws = _draws(ranges, samples, seed)
    versions = dict(current_versions())
    setup = {"model": model.to_dict(), "window": varied, "cycles": bool(cycles)}
    settings = setup | {
        "format": FORMAT,
        "sample": ranges,
        "samples": samples,
        "seed": seed,
        "versions": versions,
    }
    # This also compiles once for all, and refuses a model that no sample could analyse.
    hints = typical_equilibria(model, varied, _draws(ranges, _SCOUTS, seed))
    job = Job(sampler, json.dumps(setup | {"hints": hints, "versions": versions}), seconds, _ATTEMPTS)
    with (
        contextlib.nullcontext() if folder is None else open_checkpoint(folder, settings, draws) as checkpoint
    ):
        members = _members(job, draws, openers, checkpoint)
    if all(member.failure for member in members):
        raise ComputationError(f"{model.name}: every sample failed. The first, {members[0]!r}")
    return Ensemble(
        window=varied,
        sample=ranges,
        seed=seed,
        cycles=bool(cycles),
        members=tuple(members),
        model=model.to_dict(),
        versions=versions,
        warnings=tuple(_doubts(members)),
    )


def _backends(workers: int | None, executor: object, scheduler: str | None) -> list[Opener]:
    """The backend that was asked for, and after any other the local one, in case that breaks down."""
    if sum(choice is not None for choice in (workers, executor, scheduler)) > 1:
        raise InputError("give only one of workers, executor and scheduler.")
    count = checked_workers(workers)
    local = partial(backends.local_backend, count)
    if executor is not None:
        backends.check_executor(executor)
        return [partial(backends.borrowed_backend, executor), local]
    if scheduler is not None:
        # Without an address, Dask would start a cluster of its own.
        if not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(
                f"scheduler: expected an address such as tcp://HOST:8786, not {shown(scheduler)}."
            )
        return [partial(backends.dask_backend, scheduler), local]
    return [local]


def _draws(ranges: Ranges, count: int, seed: int) -> list[dict[str, float]]:
    from scipy.stats import qmc

    points = qmc.Sobol(len(ranges), rng=seed).random_base2((count - 1).bit_length())[:count]
    low, high = np.array(list(ranges.values())).T
    return [dict(zip(ranges, values, strict=True)) for values in (low + points * (high - low)).tolist()]


def _members(
    job: Job, draws: Sequence[Mapping[str, float]], openers: Sequence[Opener], checkpoint: Checkpoint | None
) -> list[Member]:
    done = dict(checkpoint.members) if checkpoint else {}

    def deliver(index: int, answer: object) -> None:
        if isinstance(answer, Failure):
            # Another run may have better luck, so this is not kept.
            done[index] = Member(pars=draws[index], failure=answer.reason)
        else:
            done[index] = decode(Member, answer, "a worker's answer")
            if checkpoint:
                checkpoint.add(index, done[index])
        progress.report("Samples", len(done), len(draws))

    for opener in openers:
        if len(done) == len(draws):
            break
        try:
            with opener() as backend:
                progress.report("Samples", len(done), len(draws))
                open_ones = {index: draw for index, draw in enumerate(draws) if index not in done}
                with contextlib.closing(answers(backend, job, open_ones)) as finished:
                    for index, answer in finished:
                        deliver(index, answer)
        except BackendLost as error:
            if opener is openers[-1]:
                raise ComputationError(f"the local workers take no more work: {error}.") from None
            warnings.warn(f"the executor broke down ({error}); the rest runs on this machine.", stacklevel=3)
    return [done[index] for index in range(len(draws))]


def _doubts(members: Sequence[Member]) -> Iterator[str]:
    failed = [index for index, member in enumerate(members) if member.failure]
    warned = [index for index, member in enumerate(members) if member.warnings]
    if failed:
        reason = members[failed[0]].failure
        yield f"{len(failed)} of {len(members)} samples failed; in sample {failed[0]}: {reason}"
    if warned:
        first = members[warned[0]].warnings[0]
        yield f"{len(warned)} of {len(members)} samples have warnings; in sample {warned[0]}: {first}"
