"""What the page shows of a diagram, as JSON values, in the words and colours of the figures."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pydstool_forest.plotting import style
from pydstool_forest.plotting.branches import state_limits, telling_state
from pydstool_forest.plotting.diagram import axis_words
from pydstool_forest.plotting.heights import chosen_quantity, height, quantities, traces
from pydstool_forest.plotting.kinds import look_of, point_look
from pydstool_forest.plotting.meanings import MEANINGS
from pydstool_forest.plotting.naming import Names
from pydstool_forest.plotting.plane import stretches
from pydstool_forest.plotting.regions import fills, grouped
from pydstool_forest.plotting.runs import runs
from pydstool_forest.results.base import assignments, is_map
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor, Curve, Point, Region
from pydstool_forest.results.trajectory import Trajectory

Json = dict[str, Any]
# Of a large model, the page has the first states and derived quantities only.
_MOST_QUANTITIES = 24
# Enough to zoom in on a curve until its samples show; orbits are only looked at.
_DIGITS, _ORBIT_DIGITS = 10, 6
_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "v": "triangle-down", "P": "cross", "X": "x"}


def _numbers(values: Iterable[float], digits: int = _DIGITS) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in values]


def _line(curve: Curve, part: slice, words: str, series: Mapping[str, Sequence[Any]], **look: Any) -> Json:
    """`series` holds the lines of each quantity: two for a cycle."""
    columns = {**{name: [values] for name, values in curve.pars.items()}, **series}
    return {
        "kind": curve.kind,
        "words": words,
        "values": {name: [_numbers(row[part]) for row in rows] for name, rows in columns.items()},
        **look,
    }


def _branches(diagram: Diagram, shown: Sequence[str]) -> Iterator[Json]:
    for curve in diagram.curves:
        series = {name: traces(diagram, curve, name) for name in shown}
        colour = style.GREEN if curve.kind == Kind.CYCLE else style.INK
        for stable, part in runs(curve, curve.stable, diagram.points):
            words, width = f"{'stable' if stable else 'unstable'} {curve.kind}", 2.6 if stable else 1.4
            yield _line(curve, part, words, series, colour=colour, width=width, dashed=not stable)


def _borders(diagram: Diagram, shown: Sequence[str]) -> Iterator[Json]:
    for one in stretches(diagram):
        curve, look = one.curve, look_of(one.curve.kind)
        character = curve.characters()[(one.part.start + one.part.stop) // 2]
        series = {name: traces(diagram, curve, name) for name in shown}
        words = f"{look.words}{' of ' + ' with '.join(curve.species) if curve.species else ''}: {character}"
        yield _line(
            curve, one.part, words, series, colour=look.colour, width=1.4 * one.width, dashed=one.smooth
        )


def _point(diagram: Diagram, point: Point, shown: Sequence[str]) -> Json:
    look, line = look_of(point.kind), len(diagram.window) == 1
    values = {name: height(diagram, point, name) for name in shown} if line else {}
    values = {**{name: point.state[name] for name in shown if name in point.state}, **values, **point.pars}
    return {
        "kind": point.kind,
        "words": ": ".join(filter(None, [point_look(point)[0], point.invasion])),
        "letters": look.letters,
        "colour": look.colour,
        "symbol": _SYMBOLS.get(look.marker, "diamond"),
        "values": dict(zip(values, _numbers(values.values()), strict=True)),
    }


def _attractor(
    diagram: Diagram, names: Names, attractor: Attractor, run: Trajectory | None, shown: Sequence[str]
) -> Json:
    found: Json = {"words": names.attractor(attractor), "details": repr(attractor)}
    if attractor.kind == Kind.EQUILIBRIUM:
        found |= {"rest": dict(zip(attractor.state, _numbers(attractor.state.values()), strict=True))}
        found |= {"details": assignments(attractor.state, 5), "start": "after a disturbance"}
    else:
        found["start"] = "from a state on it" if attractor.sample else "from its mean, so it may go elsewhere"
    if run:
        series = {name: row for name, row in {**run.states, **(run.derived or {})}.items() if name in shown}
        if len(run.states) == 1:
            (values,) = run.states.values()
            later = np.append(values[1:], np.nan) if is_map(diagram.model) else np.gradient(values, run.time)
            series[_change(diagram)] = later
        found["time"] = _numbers(run.time, _ORBIT_DIGITS)
        found["values"] = {name: _numbers(values, _ORBIT_DIGITS) for name, values in series.items()}
    return found


def _change(diagram: Diagram) -> str:
    """The second axis of a portrait with one state."""
    name = next(iter(diagram.model["varspecs"]))
    return f"{name}(t+1)" if is_map(diagram.model) else f"d{name}/dt"


def _regions(
    diagram: Diagram, orbits: Mapping[int, Sequence[Trajectory | None]], shown: Sequence[str]
) -> Iterator[Json]:
    names = Names.of(diagram)
    groups = grouped(diagram, names)
    tints = dict(zip(groups, fills(own[0].attractors for own in groups.values()), strict=True))

    def entry(number: int, region: Region) -> Json:
        own = orbits.get(number) or [None] * len(region.attractors)
        pairs = zip(region.attractors, own, strict=True)
        return {
            "words": names.region(region) + ", undecided" * bool(region.undecided and region.attractors),
            "at": assignments(region.at, 5),
            "colour": tints[names.region(region)]["facecolor"],
            "interval": region.interval,
            "rings": [[_numbers(column) for column in ring.T] for ring in region.rings or ()],
            "attractors": [_attractor(diagram, names, *pair, shown) for pair in pairs],
        }

    return (entry(*pair) for pair in enumerate(diagram.regions))


def content(
    diagram: Diagram,
    orbits: Mapping[int, Sequence[Trajectory | None]],
    summary: str,
    warnings: Sequence[str],
    state: str | None,
) -> Json:
    """`orbits` holds a run for each attractor, by the number of its region."""
    model, line = diagram.model, len(diagram.window) == 1
    known = quantities(diagram)
    state = chosen_quantity(diagram, state) if state else telling_state(diagram) if line else None
    shown = [
        name for index, name in enumerate(known) if index < _MOST_QUANTITIES or name in (state, known[-1])
    ]
    kinds = dict.fromkeys([*(one.kind for one in diagram.curves), *(one.kind for one in diagram.points)])
    dots = {**diagram.iterates.pars, **diagram.iterates.states} if diagram.iterates else {}
    states = [name for name in model["varspecs"] if name in shown]
    lost = {name for region in diagram.regions for one in region.attractors for name in one.extinct}
    return {
        "title": style.heading(model),
        "window": [[name, *ends] for name, ends in diagram.window.items()],
        "axes": [[name, axis_words(diagram, name)] for name in (*diagram.window, *shown)],
        "time": style.quantity(model, "time"),
        "state": state,
        "limits": {name: state_limits(diagram, name) for name in shown if line},
        "portrait": [states[0], *sorted(states[1:], key=lambda name: name not in lost), _change(diagram)][:2],
        "discrete": is_map(model),
        "colours": style.COLOURS,
        "kinds": [[kind, look_of(kind).words, MEANINGS.get(kind, "")] for kind in kinds],
        "lines": list((_branches if line else _borders)(diagram, shown)),
        "points": [_point(diagram, point, shown) for point in diagram.points],
        "regions": list(_regions(diagram, orbits, shown)),
        "borders": [[_numbers(one.pars[name]) for name in diagram.window] for one in diagram.borders],
        "dots": {name: _numbers(values, _ORBIT_DIGITS) for name, values in dots.items()},
        "warnings": [*diagram.warnings, *warnings],
        "summary": summary,
    }
