"""The commands that compute a result from a model, and how a result is delivered."""

import argparse
from collections.abc import Callable, Container
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pydstool_forest as pf
from pydstool_forest import progress
from pydstool_forest.cli import streams, values
from pydstool_forest.cli.interrupt import saving
from pydstool_forest.cli.meter import showing_progress
from pydstool_forest.errors import Interrupted
from pydstool_forest.model.spec import Model, name_in
from pydstool_forest.model.values import number
from pydstool_forest.results.files import prepare_folder

if TYPE_CHECKING:
    from pydstool_forest.results.base import Result

Arguments = dict[str, Any]


def _diagram(options: argparse.Namespace, model: Model) -> Arguments:
    own = {"curves": options.curves, "doublings": options.doublings, "prove": options.prove or None}
    return _search(options, model) | own


def _tipping(options: argparse.Namespace, model: Model) -> Arguments:
    return _search(options, model) | {"rate": options.rate or None}


def _search(options: argparse.Namespace, model: Model) -> Arguments:
    window = values.ranges("--vary", options.vary, model)
    effort = options.effort and number(options.effort, "--effort")
    settings = {"engine": options.engine, "effort": effort, "workers": options.workers}
    return {"window": window, "cycles": not options.no_cycles} | settings


def _simulate(options: argparse.Namespace, model: Model) -> Arguments:
    return {
        "time": [number(time, "--times") for time in options.times]
        if options.times
        else number(options.time, "--time"),
        "start": values.start(options.start, model) or None,
        "ramp": values.ramps(options.ramp, model) or None,
    }


def _portrait(options: argparse.Namespace, model: Model) -> Arguments:
    states = tuple(name_in(model, name, "state", "--states") for name in options.states or ())
    return {
        "states": states or None,
        "starts": [values.start([entry], model) for entry in options.start],
        "basins": options.basins,
        "limits": values.limits(options.limits, model) or None,
    }


def _ensemble(options: argparse.Namespace, model: Model) -> Arguments:
    return {
        "window": values.ranges("--vary", options.vary, model),
        "sample": values.ranges("--sample", options.sample, model),
        "samples": options.samples,
        "seed": options.seed,
        "cycles": options.cycles or None,
        "workers": options.workers,
        "scheduler": options.scheduler,
        "folder": options.out,
    }


# Each command calls the public function of its own name with these arguments; None leaves one at its default.
_ARGUMENTS: dict[str, Callable[[argparse.Namespace, Model], Arguments]] = {
    "equilibria": lambda options, model: {},
    "diagram": _diagram,
    "simulate": _simulate,
    "portrait": _portrait,
    "tipping": _tipping,
    "ensemble": _ensemble,
}


def analyse(options: argparse.Namespace) -> int:
    model = values.chosen_model(options)
    arguments = _ARGUMENTS[options.command](options, model)
    choices = values.checked_figure_choices(options, model, arguments.get("window", ()))
    folder = None if options.out is None else prepare_folder(options.out)
    try:
        with showing_progress():
            function = getattr(pf, options.command)
            result = function(
                model, **{name: value for name, value in arguments.items() if value is not None}
            )
    except Interrupted as interrupt:
        if folder:
            _save_partial(cast("Result", interrupt.result), folder)
        raise
    # If either the files or the printing fails, the other still keeps the work.
    try:
        streams.write(result.to_json() if options.json else result.summary())
    finally:
        # The model's own were told as it loaded.
        warn(result, told=model.warnings)
        if folder:
            _save(result, folder, choices)
    return 0


def warn(result: "Result", told: Container[str] = ()) -> None:
    for warning in (warning for warning in result.warnings if warning not in told):
        streams.tell(f"warning: {warning}")


def save_page(result: Any, path: Path, state: str | None) -> Path:
    page = pf.explore(result, state=state)
    page.save(path)
    for warning in page.warnings:
        streams.tell(f"warning: {warning}")
    return path


def _save_partial(result: "Result", folder: Path) -> None:
    """Under a name of its own, so that it replaces no whole result. `plot` can draw it."""
    with saving():
        result.save(path := folder / f"{result.kind}-partial.json")
    streams.tell(f"wrote what was finished to {path}")


def _save(result: "Result", folder: Path, choices: Arguments) -> None:
    with showing_progress():
        progress.report("Writing the files")
        written = result.export(folder / result.kind)
        from pydstool_forest.plotting.saving import save_plot

        written += save_plot(result, folder / result.kind, **choices)
        if result.kind in ("diagram", "tipping"):
            written.append(save_page(result, folder / f"{result.kind}.html", choices.get("state")))
    streams.tell(f"wrote {', '.join(path.name for path in written)} in {folder}")
