"""The commands that analyse nothing: models, show, export, reproduce, plot and explore."""

import argparse
import json
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pydstool_forest.cli import streams, values
from pydstool_forest.cli.analyses import save_page, warn
from pydstool_forest.cli.meter import showing_progress
from pydstool_forest.model.loading import load, models
from pydstool_forest.model.spec import DISCRETE, Model
from pydstool_forest.results.files import prepare_folder, write_text

if TYPE_CHECKING:
    from pydstool_forest.results.base import Result


def _aligned(rows: list[list[str]], indent: str = "  ") -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
        yield (indent + "  ".join(cells)).rstrip()


def list_models(options: argparse.Namespace) -> int:
    titles = {name: load(name).title for name in models()}
    table = _aligned([[name, title] for name, title in titles.items()], indent="")
    streams.write(json.dumps(titles) if options.json else "\n".join(table))
    return 0


def _quantities(
    model: Model, heads: Mapping[str, str], domains: Mapping[str, tuple[float, float]]
) -> Iterator[str]:
    spans = {name: f"{low:g} to {high:g}" for name, (low, high) in domains.items()}
    details = (model.units, spans, model.labels)
    return _aligned([[head, *(table.get(name, "") for table in details)] for name, head in heads.items()])


def _description(model: Model) -> Iterator[str]:
    yield f"{model.name}: {model.title}" if model.title else model.name
    if model.source:
        yield textwrap.fill(f"Source: {model.source}", 100)
    yield f"\nEquations (time in {model.units['time']}):" if model.units.get("time") else "\nEquations:"
    left = "{}(t+1)" if model.time == DISCRETE else "d{}/dt"
    yield from (f"  {left.format(name)} = {text}" for name, text in model.varspecs.items())
    if model.derived or model.fnspecs:
        yield "where"
    yield from (f"  {name} = {text}" for name, text in model.derived.items())
    yield from (f"  {name}({', '.join(names)}) = {text}" for name, (names, text) in model.fnspecs.items())
    yield from (f"  {name} = {text} is conserved" for name, text in model.conserved.items())
    if model.period:
        yield f"  the forcing has the period {model.period}"
    yield "\nStates:"
    starts = {
        name: f"{name}(0) = {model.ics[name]:.15g}" if name in model.ics else name for name in model.states
    }
    yield from _quantities(model, starts, model.xdomain)
    yield "\nParameters:" if model.pars else "\nParameters: none"
    yield from _quantities(
        model, {name: f"{name} = {v:.15g}" for name, v in model.pars.items()}, model.pdomain
    )
    if model.notes:
        yield f"\nNotes:\n{textwrap.indent(model.notes, '  ')}"


def show(options: argparse.Namespace) -> int:
    model = values.chosen_model(options)
    if options.toml:
        streams.write_toml(model.to_toml())
    else:
        streams.write(json.dumps(model.to_dict()) if options.json else "\n".join(_description(model)))
    return 0


def export(options: argparse.Namespace) -> int:
    from pydstool_forest.model.export import dumps

    text = dumps(values.chosen_model(options), options.to)
    if options.out is not None:
        write_text(options.out, text)
    else:
        (streams.write_toml if options.to == "toml" else streams.write)(text)
    return 0


def reproduce(options: argparse.Namespace) -> int:
    with showing_progress():
        from pydstool_forest import studies

        report = studies.reproduce(options.studies, options.out)
    streams.write(report.summary())
    return 1 if report.failed else 0


def _saved(options: argparse.Namespace) -> tuple["Result", Path]:
    """The result, and the stem of the files to make from it."""
    from pydstool_forest.results.reading import load_result

    source = Path(options.result)
    result = load_result(source)
    return result, prepare_folder(source.parent if options.out is None else options.out) / source.stem


def plot(options: argparse.Namespace) -> int:
    from pydstool_forest.plotting.saving import save_plot

    result, stem = _saved(options)
    written = save_plot(result, stem, **values.figure_choices(options))
    warn(result)
    streams.write("\n".join(map(str, written)))
    return 0


def explore(options: argparse.Namespace) -> int:
    result, stem = _saved(options)
    with showing_progress():
        written = save_page(result, Path(f"{stem}.html"), options.state)
    warn(result)
    streams.write(str(written))
    return 0
