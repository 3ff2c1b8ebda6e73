"""The interactive page of a result: its picture, with orbits that are simulated for each region."""

from pydstool_forest import progress
from pydstool_forest.errors import ForestError, InputError
from pydstool_forest.plotting.explorer.content import content
from pydstool_forest.plotting.explorer.page import Page
from pydstool_forest.plotting.regions import thickness
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.tipping import Tipping

# The narrower regions beyond these get no orbits, which bounds the time and the size of the page.
_MOST_SIMULATED = 60


def explore(result: Diagram | Tipping, *, state: str | None = None) -> Page:
    """A self-contained HTML page for a diagram or a tipping result. A notebook shows it; `save` writes it.

    `state` is on the vertical axis at first. The time series are simulated now; where that fails, as without
    a compiler, the page says so.
    """
    if not isinstance(result, Diagram | Tipping):
        what = f"{result.kind} result" if hasattr(result, "warnings") else type(result).__name__
        raise InputError(f"explore takes a diagram or a tipping result, not this {what}. Use plot.")
    from pydstool_forest.analyses.previews import previews

    diagram = result.diagram if isinstance(result, Tipping) else result
    widest = sorted(enumerate(diagram.regions), key=lambda entry: -thickness(diagram, entry[1]))
    runs, warnings = {}, []
    try:
        for done, (number, region) in enumerate(widest[:_MOST_SIMULATED]):
            progress.report("Simulating for the explorer", done, len(widest[:_MOST_SIMULATED]))
            with progress.listening(None):
                runs[number] = list(previews(diagram, region))
    except ForestError as error:
        warnings.append(f"the page lacks time series: {error}")
    return Page(content(diagram, runs, result.summary(), warnings, state), tuple(warnings))
