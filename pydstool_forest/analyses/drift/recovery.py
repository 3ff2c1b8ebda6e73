"""Whether a lost state can be brought back, and how far the parameter must return for that."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pydstool_forest.analyses.drift.outcomes import Destination, Outcomes
from pydstool_forest.analyses.drift.tracks import UP, Loss, Track, losses, value_at
from pydstool_forest.engines.bounds import OVERHANG
from pydstool_forest.results.kinds import Character, Kind

# Each costs a simulation: the steps of a sweep back, the halvings that narrow the last step to under 1% of
# it, and the starts on irregular motion from which other falls are sought.
_STEPS, _HALVINGS, _DEPARTURES = 16, 7, 8


class Recovery(NamedTuple):
    """A level, and by how much simulation leaves it uncertain."""

    level: float
    error: float = 0.0


def _sweep(outcomes: Outcomes, start: Destination, lost: Loss) -> tuple[Recovery, list[Destination]] | None:
    """Carry an attractor that has no track along by simulation, until the system falls onto a track."""
    back, track = -lost.direction, lost.track
    levels = np.linspace(start.level, 1 - OVERHANG if back == UP else OVERHANG, _STEPS + 1)[1:].tolist()
    # The lost track may be shorter than a step.
    middle = (track.low.level + track.high.level) / 2
    levels += [middle] * (back * (middle - start.level) > 0)
    held = start
    for level in sorted(levels, key=lambda level: back * level):
        if held.path is None or held.attractor.kind == Kind.ESCAPE:
            return None
        place = outcomes.settle(level, held.path[-1])
        if place.track:
            reach, fallen = _narrowed(outcomes, held, place)
            return reach, [fallen, *_other_falls(outcomes, held, place.level, reach)]
        held = place
    return None


def _other_falls(outcomes: Outcomes, held: Destination, level: float, reach: Recovery) -> list[Destination]:
    """Irregular motion lingers after it has ceased to attract, and ends in any of several places."""
    if held.attractor.kind != Kind.IRREGULAR or held.path is None:
        return []
    dynamics = outcomes.dynamics
    (name,) = dynamics.window
    dynamics.warn(
        f"the way back from irregular motion, at {name} = {value_at(dynamics, reach.level):.4g}, rests on "
        "simulation alone. Given more time it may come earlier, and where it leads is a matter of chance."
    )
    starts = held.path[:: len(held.path) // _DEPARTURES + 1]
    return [place for state in starts if (place := outcomes.settle(level, state)).track]


def _narrowed(outcomes: Outcomes, held: Destination, fallen: Destination) -> tuple[Recovery, Destination]:
    for _ in range(_HALVINGS):
        if held.path is None:
            break
        middle = outcomes.settle((held.level + fallen.level) / 2, held.path[-1])
        held, fallen = (held, middle) if middle.track else (middle, fallen)
    return Recovery(fallen.level, abs(fallen.level - held.level)), fallen


def _moves(
    outcomes: Outcomes, node: Track | Destination, lost: Loss
) -> Iterator[tuple[Recovery, list[Destination]]]:
    """Each level at which the system leaves a track or an attractor without one, and where it goes."""
    if isinstance(node, Track):
        for loss in losses([node]):
            yield Recovery(loss.end.level), outcomes.outcome(loss).places
    elif swept := _sweep(outcomes, node, lost):
        yield swept


def recovery(outcomes: Outcomes, loss: Loss) -> Recovery | None:
    """The least return of the parameter with which some sequence of transitions leads to the lost track.

    Dijkstra's search, in which a path costs as much as the farthest level to which it goes back.
    """
    outcome, back = outcomes.outcome(loss), -loss.direction
    here = Recovery(loss.end.level)
    if outcome.character == Character.SMOOTH:
        return here

    def cost(reach: Recovery) -> float:
        return back * reach.level

    frontier: list[tuple[Recovery, Track | Destination]] = [
        (here, place.track or place) for place in outcome.places
    ]
    visited: set[Track | Destination] = set()
    while frontier:
        frontier.sort(key=lambda entry: (cost(entry[0]), entry[1] is not loss.track))
        reach, node = frontier.pop(0)
        if node is loss.track:
            return reach
        if node not in visited:
            visited.add(node)
            for step, places in _moves(outcomes, node, loss):
                frontier += [(max(reach, step, key=cost), place.track or place) for place in places]
    if any(isinstance(node, Destination) and node.attractor.kind == Kind.IRREGULAR for node in visited):
        outcomes.warn(loss, "no way back was found, but irregular motion may hide one")
    return None
