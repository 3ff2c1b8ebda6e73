"""The loss of a stable state, and its account in plain sentences."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pydstool_forest.results.codec import Record, record
from pydstool_forest.results.kinds import Character, Kind
from pydstool_forest.results.parts import Attractor

NOWHERE = (Kind.ESCAPE, Kind.UNDECIDED)
"""The kinds of `after` that are no attractor."""
# An elasticity below this is rounding.
_NEGLIGIBLE = 1e-9
_CAUSES = {
    Kind.FOLD: "vanishes in a fold",
    Kind.TRANSCRITICAL: "turns unstable in a transcritical point",
    Kind.PITCHFORK: "gives way in a pitchfork",
    Kind.HOPF: "gives way in a Hopf point",
    Kind.KINK: "gives way at a kink of the field",
    Kind.BRANCH_POINT: "gives way in a degenerate branch point",
    Kind.INFINITY: "goes to infinity",
    Kind.DOMAIN: "reaches the edge of the domain",
    Kind.SINGULARITY: "runs into a singularity of the field",
    Kind.CYCLE_FOLD: "vanishes in a fold of cycles",
    Kind.CYCLE_BRANCH_POINT: "gives way in a branch point of cycles",
    Kind.PERIOD_DOUBLING: "gives way in a period doubling",
    Kind.TORUS: "gives way in a torus point",
    Kind.HOMOCLINIC: "slows down and breaks in a loop",
    Kind.HETEROCLINIC: "slows down and breaks in a loop through several saddles",
    Kind.CANARD: "changes its size abruptly in a canard explosion",
    Kind.LONG_PERIOD: "slows to a halt",
}
_MOST_STATES, _MOST_SWINGS, _MOST_LEVERS = 8, 3, 3


@record
class Transition(Record):
    """The loss of a stable state as the parameter passes `pars` in `direction`, "up" or "down"."""

    kind: Kind
    pars: Mapping[str, float]
    error: float
    direction: str
    character: Character
    """"smooth" if the next attractor grows out of this one, and otherwise "catastrophic"."""
    before: Attractor
    after: Attractor
    """Its kind may also be "escape", from the domain or to infinity, or "undecided"."""
    alternatives: tuple[Attractor, ...] = ()
    """Where else the system can land, depending on the side to which it is disturbed."""
    jump: Mapping[str, float] | None = None
    """The change of each state, or of its mean."""
    reversible: bool
    """Whether any way of moving the parameter within the window brings the state back."""
    recovery: float | None = None
    """The value to which the parameter must return for that."""
    hysteresis: float | None = None
    """The distance from the threshold to `recovery`."""
    recovery_error: float | None = None
    sensitivity: Mapping[str, float]
    """The threshold's derivative with respect to each other parameter; NaN if it has none."""
    elasticity: Mapping[str, float]
    """Its change in percent for one percent of each other parameter. Empty for a threshold at zero."""

    @property
    def threshold(self) -> float:
        """The value of the parameter in `pars`."""
        return next(iter(self.pars.values()))

    def __repr__(self) -> str:
        return _paragraph(self, ranked(self.elasticity))


def ranked(effects: Mapping[str, float], unit: float = 1.0) -> list[tuple[str, float]]:
    """The parameters that have an effect, the strongest first. `unit` is a sizeable effect."""
    finite = {name: value for name, value in effects.items() if math.isfinite(value)}
    floor = _NEGLIGIBLE * max([unit, *map(abs, finite.values())])
    kept = [(name, value) for name, value in finite.items() if abs(value) > floor]
    # Effects that differ only by rounding keep the model's order.
    return sorted(kept, key=lambda entry: -float(f"{abs(entry[1]):.8g}"))


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _known_digits(value: float, error: float) -> str:
    """`value` to eight digits, or to as many as its error leaves."""
    if abs(value) <= error:
        return "0"
    digits = round(math.log10(abs(value) / error)) if error else 8
    return f"{value:.{min(max(digits, 2), 8)}g}"


def _successor(after: Attractor, before: Attractor) -> str:
    """What kind of attractor comes next, and who has come or gone."""
    arrivals = [name for name in before.extinct if name not in after.extinct]
    label = after.label
    if arrivals and not after.extinct and len(arrivals) < min(len(before.state), _MOST_STATES):
        label += f" with {', '.join(arrivals)}"
    article = "a " if after.kind != Kind.EQUILIBRIUM else "another " if label == before.label else "an "
    words = label if after.kind == Kind.IRREGULAR else article + label
    return words + (f" of period {after.period:.4g}" if after.period else "")


def _span(attractor: Attractor, name: str) -> tuple[float, float]:
    return (attractor.minima or attractor.state)[name], (attractor.maxima or attractor.state)[name]


def _change(name: str, before: Attractor, after: Attractor) -> tuple[float, str]:
    """How much a state changes, relative to its size, and that in words."""
    old, new = _span(before, name), _span(after, name)
    size = max(map(abs, old + new))

    (low, high), (new_low, new_high) = (
        [f"{value if abs(value) > 1e-9 * size else 0:.4g}" for value in span] for span in (old, new)
    )
    if (low, high) == (new_low, new_high):
        return 0.0, ""
    if before.kind == after.kind == Kind.EQUILIBRIUM:
        words = f"from {low} to {new_low}"
        if min(old + new) > 1e-9 * size and new[0] < 10 * old[0]:
            words += f" ({100 * (new[0] / old[0] - 1):+.3g}%)"
    else:
        words = f"was {low}" if low == high else f"swung between {low} and {high}"
        words += " and now " + (
            f"is {new_low}" if new_low == new_high else f"swings between {new_low} and {new_high}"
        )
    return max(abs(a - b) for a, b in zip(old, new, strict=True)) / size, words


def _jump(before: Attractor, after: Attractor) -> Iterator[str]:
    """The states that change most, in the model's order."""
    at_rest = before.kind == after.kind == Kind.EQUILIBRIUM
    changes = {name: _change(name, before, after) for name in before.state}
    moved = [name for name, (_, words) in changes.items() if words]
    largest = sorted(moved, key=lambda name: -changes[name][0])[: _MOST_STATES if at_rest else _MOST_SWINGS]
    parts = [
        f"{name}{' goes' * (at_rest and not place)} {changes[name][1]}"
        for place, name in enumerate(name for name in moved if name in largest)
    ]
    if parts:
        rest = "; the other states change less" * (len(moved) > len(parts))
        yield f"{_listed(parts) if at_rest else '; '.join(parts)}{rest}."


def _landing(transition: Transition) -> Iterator[str]:
    before, after = transition.before, transition.after
    opening = f"The change is {transition.character}"
    if after.kind == Kind.UNDECIDED:
        yield f"{opening}. Where the system goes could not be determined."
    elif after.kind == Kind.ESCAPE:
        unbounded = " or grows without bound" * (transition.character != "smooth")
        yield f"{opening}: the system leaves the domain{unbounded}."
    elif (transition.character, transition.kind) == (Character.SMOOTH, Kind.TORUS):
        yield f"{opening}: the oscillation gains a second frequency."
    elif transition.kind == Kind.CANARD:
        yield f"{opening}, but so steep that it looks like a jump."
    elif transition.character == Character.SMOOTH:
        count = 1 + len(transition.alternatives)
        choice = f", one of {count} that are born there" * (count > 1)
        yield f"{opening}: it passes into {_successor(after, before)}{choice}."
    else:
        yield f"{opening}: the system jumps to {_successor(after, before)}."
        yield from _jump(before, after)
        for other in transition.alternatives:
            place = f"the {other!r}" if other.state else f"an {other.kind}"
            if other.kind != Kind.UNDECIDED:
                yield f"A disturbance to the other side leads to {place} instead."


def _way_back(transition: Transition) -> str:
    (name,) = transition.pars
    if transition.recovery is None:
        known = transition.after.kind != Kind.UNDECIDED
        return "It cannot be reversed within the window." if known else "No way back is known."
    if not transition.hysteresis:
        return f"It is undone as soon as {name} returns."
    move = "fall" if transition.direction == "up" else "rise"
    error = transition.recovery_error or 0.0
    about = "about " * (error > 1e-4 * transition.hysteresis)
    recovery, width = (
        _known_digits(value, max(error, transition.error))
        for value in (transition.recovery, transition.hysteresis)
    )
    return f"To undo it {name} must {move} to {about}{recovery}: a hysteresis of {about}{width}."


def _levers(transition: Transition, ranking: Sequence[tuple[str, float]]) -> Iterator[str]:
    if strongest := ranking[:_MOST_LEVERS]:
        names = _listed([name for name, _ in strongest])
        shifts = _listed([f"{value:+.3g}%" for _, value in strongest])
        which = "each" if len(strongest) > 1 else names
        most = " most" * (len(ranking) > len(strongest))
        yield f"The threshold depends{most} on {names}: one percent more of {which} changes it by {shifts}."
    if undefined := [name for name, value in transition.sensitivity.items() if math.isnan(value)]:
        yield f"It has no derivative with respect to {_listed(undefined)}."


def _paragraph(transition: Transition, ranking: Sequence[tuple[str, float]]) -> str:
    """`ranking` holds the elasticities, the strongest first."""
    (name,), before = transition.pars, transition.before
    fades = (transition.character, transition.kind) == (
        Character.SMOOTH,
        Kind.TRANSCRITICAL,
    ) and not before.extinct
    leaving = transition.after.extinct if fades else ()
    cause = _CAUSES.get(transition.kind, f"gives way in a {transition.kind} point")
    if (before.kind, transition.kind) == (Kind.CYCLE, Kind.HOPF):
        lost, cause = before.label, "shrinks into a Hopf point"
    elif 0 < len(leaving) < _MOST_STATES:
        # At the threshold itself they are already zero, so its values would read like the next state's.
        lost = f"{before.label} with {', '.join(leaving)}"
    else:
        # The jump gives the values where there is one.
        jumps = transition.character == Character.CATASTROPHIC and transition.after.state
        lost = before.label if jumps else repr(before)
    opening = (
        f"As {name} {'rises' if transition.direction == 'up' else 'falls'} past "
        f"{_known_digits(transition.threshold, transition.error)}, the {lost} {cause}."
    )
    return " ".join([opening, *_landing(transition), _way_back(transition), *_levers(transition, ranking)])
