"""Whether a lost state can be brought back, and how far the parameter must return for that."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pydstool_forest.analysis.drift.landing import SMOOTH, Landings, Place
from pydstool_forest.analysis.drift.tracks import UP, Loss, Track, losses, value_at
from pydstool_forest.engines.bounds import OVERHANG

_STEPS, _HALVINGS, _DEPARTURES = 16, 7, 8


class Recovery(NamedTuple):
    """A level, and by how much simulation leaves it uncertain."""

    level: float
    error: float = 0.0


def _sweep(landings: Landings, start: Place, lost: Loss) -> tuple[Recovery, list[Place]] | None:
    """Carry an attractor that has no track along by simulation, until the system falls onto a track."""
    back, track = -lost.direction, lost.track
    levels = np.linspace(start.level, 1 - OVERHANG if back == UP else OVERHANG, _STEPS + 1)[1:].tolist()
    # The lost track may be shorter than a step.
    middle = (track.low.level + track.high.level) / 2
    levels += [middle] * (back * (middle - start.level) > 0)
    held = start
    for level in sorted(levels, key=lambda level: back * level):
        if held.path is None or held.attractor.kind == "escape":
            return None
        place = landings.settle(level, held.path[-1])
        if place.track:
            reach, fallen = _narrowed(landings, held, place)
            return reach, [fallen, *_other_falls(landings, held, place.level, reach)]
        held = place
    return None


def _other_falls(landings: Landings, held: Place, level: float, reach: Recovery) -> list[Place]:
    """Irregular motion lingers after it has ceased to attract, and ends in any of several places."""
    if held.attractor.kind != "irregular" or held.path is None:
        return []
    survey = landings.survey
    (name,) = survey.window
    survey.warn(
        f"the way back from irregular motion, at {name} = {value_at(survey, reach.level):.4g}, rests on "
        "simulation alone. Given more time it may come earlier, and where it leads is a matter of chance."
    )
    starts = held.path[:: len(held.path) // _DEPARTURES + 1]
    return [place for state in starts if (place := landings.settle(level, state)).track]


def _narrowed(landings: Landings, held: Place, fallen: Place) -> tuple[Recovery, Place]:
    for _ in range(_HALVINGS):
        if held.path is None:
            break
        middle = landings.settle((held.level + fallen.level) / 2, held.path[-1])
        held, fallen = (held, middle) if middle.track else (middle, fallen)
    return Recovery(fallen.level, abs(fallen.level - held.level)), fallen


def _moves(landings: Landings, node: Track | Place, lost: Loss) -> Iterator[tuple[Recovery, list[Place]]]:
    """Each level at which the system leaves a track or an attractor without one, and where it goes."""
    if isinstance(node, Track):
        for loss in losses([node]):
            yield Recovery(loss.brink.level), landings.landing(loss).places
    elif swept := _sweep(landings, node, lost):
        yield swept


def recovery(landings: Landings, loss: Loss) -> Recovery | None:
    """The least return of the parameter with which some sequence of transitions leads to the lost track.

    Dijkstra's search, in which a path costs as much as the farthest level to which it goes back.
    """
    landing, back = landings.landing(loss), -loss.direction
    here = Recovery(loss.brink.level)
    if landing.character == SMOOTH:
        return here

    def cost(reach: Recovery) -> float:
        return back * reach.level

    frontier: list[tuple[Recovery, Track | Place]] = [
        (here, place.track or place) for place in landing.places
    ]
    visited: set[Track | Place] = set()
    while frontier:
        frontier.sort(key=lambda entry: (cost(entry[0]), entry[1] is not loss.track))
        reach, node = frontier.pop(0)
        if node is loss.track:
            return reach
        if node not in visited:
            visited.add(node)
            for step, places in _moves(landings, node, loss):
                frontier += [(max(reach, step, key=cost), place.track or place) for place in places]
    if any(isinstance(node, Place) and node.attractor.kind == "irregular" for node in visited):
        landings.warn(loss, "no way back was found, but irregular motion may hide one")
    return None
