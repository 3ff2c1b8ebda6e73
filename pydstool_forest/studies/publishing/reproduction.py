"""Choose the studies, run them, and write their page."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from pydstool_forest import progress
from pydstool_forest.errors import ForestError, InputError, suggestion
from pydstool_forest.parallel.backends import local_backend
from pydstool_forest.parallel.cores import usable_cores
from pydstool_forest.parallel.dispatch import Failure, answers
from pydstool_forest.parallel.pool import Job
from pydstool_forest.results.files import PathLike, prepare_folder, write_text
from pydstool_forest.studies.publishing.page import page
from pydstool_forest.studies.publishing.report import Report, Section
from pydstool_forest.studies.publishing.sheet import Part, Sheet, Study

_ACTIVITY = "Reproducing the figures and claims"
_MOST_WORKERS = 8


def _chosen(studies: Sequence[Study], names: Sequence[str]) -> list[tuple[Study, str]]:
    """The studies and headings that `names` select, in the page's order."""
    parts = {
        f"{study.name}/{part.__name__}": (study, heading)
        for study in studies
        for heading, part in study.parts.items()
    }
    whole = [study.name for study in studies]
    for name in names:
        if name not in parts and name not in whole:
            related = [known for known in parts if name.startswith(known.partition("/")[0] + "/")]
            alike = [known for known in parts if known.endswith(f"/{name}")]
            hint = f" Did you mean '{alike[0]}'?" if alike else suggestion(name, related or whole)
            raise InputError(f"unknown study {name!r}.{hint}")
    return [entry for name, entry in parts.items() if not names or {name, entry[0].name} & set(names)]


def _filled(item: tuple[Part, Sheet]) -> Sheet:
    part, sheet = item
    try:
        prepare_folder(sheet.folder)
        part(sheet)
    except ForestError as error:
        sheet.failure = str(error)
    except Exception as error:
        sheet.failure = f"{type(error).__name__}: {error}"
    return sheet


def _filler(setup: str) -> Callable[[tuple[Part, Sheet]], Sheet]:
    return _filled


def publish(studies: Sequence[Study], names: Iterable[str], folder: PathLike) -> Report:
    chosen = _chosen(studies, [names] if isinstance(names, str) else [str(name) for name in names])
    root = prepare_folder(folder)
    parts = [(study, study.parts[heading]) for study, heading in chosen]
    jobs = [(part, Sheet(root.absolute() / study.name, part.__name__)) for study, part in parts]
    sheets: dict[int, Sheet] = {}
    progress.report(_ACTIVITY, 0, len(jobs))
    with (
        local_backend(min(usable_cores(), _MOST_WORKERS)) as backend,
        contextlib.closing(answers(backend, Job(_filler), dict(enumerate(jobs)))) as finished,
    ):
        for index, answer in finished:
            sheets[index] = (
                replace(jobs[index][1], failure=answer.reason) if isinstance(answer, Failure) else answer
            )
            progress.report(_ACTIVITY, len(sheets), len(jobs))
    report = Report(root, tuple(Section(*entry, sheets[index]) for index, entry in enumerate(chosen)))
    write_text(root / "claims.csv", report.claims_csv())
    write_text(root / "index.html", page(report))
    return report
