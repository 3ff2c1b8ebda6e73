"""The thresholds of a model whose other parameters are uncertain."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.results.base import Result, Row, assignments, row
from pydstool_forest.results.codec import Floats, Record, record
from pydstool_forest.results.kinds import Character, Kind

DIRECTIONS = ("up", "down")
_OUTCOMES = {
    Character.CATASTROPHIC: "meet a catastrophe",
    "smooth": "meet only smooth thresholds",
    "absent": "have no threshold",
    "unstable": "have no stable {} to start from",
    "failed": "failed",
}
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_LISTED = 5


@record
class Threshold(Record):
    """A value of the varied parameter at which a stable state is lost."""

    kind: Kind
    value: float
    direction: str
    character: Character


@record
class Drift(Record):
    """What the states that are stable at one edge of the window meet on the way to the other."""

    start: tuple[str, ...]
    """Those states in words."""
    first: float | None = None
    """The first threshold of either character."""
    catastrophe: float | None = None
    """The first catastrophic threshold, which may follow smooth ones."""
    unfollowed: float | None = None
    """The first smooth threshold into an oscillation that was not followed, and may itself tip later."""

    @property
    def outcome(self) -> str:
        """One of "catastrophic", "smooth", "absent" and "unstable"."""
        if self.catastrophe is not None:
            return Character.CATASTROPHIC
        return "smooth" if self.first is not None else "absent" if self.start else "unstable"


@record
class Member(Record):
    """One sample: the values drawn, and either its thresholds or the reason for its `failure`."""

    pars: Mapping[str, float]
    thresholds: tuple[Threshold, ...] = ()
    up: Drift | None = None
    down: Drift | None = None
    warnings: tuple[str, ...] = ()
    failure: str | None = None

    def drift(self, direction: str) -> Drift | None:
        """`up` or `down`, by its name. None for a sample that failed."""
        if direction not in DIRECTIONS:
            raise InputError(f"the direction is 'up' or 'down', not {direction!r}.")
        return self.up if direction == "up" else self.down

    def cause(self, direction: str) -> str | None:
        """The kind of the first catastrophic threshold."""
        drift = self.drift(direction)
        met = (
            t for t in self.thresholds if drift and (t.direction, t.value) == (direction, drift.catastrophe)
        )
        return next((threshold.kind for threshold in met), None)

    def __repr__(self) -> str:
        found = ", ".join(f"{t.value:.6g} ({t.direction}, {t.character})" for t in self.thresholds)
        return f"{assignments(self.pars, 4)}: {self.failure or found or 'no threshold'}"


@record
class Ensemble(Result):
    """One member for each Sobol sample of the ranges in `sample`, in the order in which they were drawn."""

    kind = "ensemble"
    window: Mapping[str, tuple[float, float]]
    sample: Mapping[str, tuple[float, float]]
    seed: int
    cycles: bool = False
    """Whether cycles were followed."""
    members: tuple[Member, ...]

    @property
    def failures(self) -> dict[int, str]:
        """The reason for each failed sample, by its number."""
        return {number: member.failure for number, member in enumerate(self.members) if member.failure}

    def shares(self, direction: str = "up") -> dict[str, float]:
        """The shares of all samples that are "catastrophic", "smooth", "absent", "unstable" or "failed"."""
        drifts = [member.drift(direction) for member in self.members]
        counts = Counter(drift.outcome if drift else "failed" for drift in drifts)
        return {outcome: counts[outcome] / len(drifts) for outcome in _OUTCOMES}

    def thresholds(self, direction: str = "up", *, catastrophic: bool = False) -> Floats:
        """Each sample's first threshold, or first catastrophic one; NaN for a sample that has none."""
        drifts = [member.drift(direction) for member in self.members]
        values = [drift and (drift.catastrophe if catastrophic else drift.first) for drift in drifts]
        return np.array(values, dtype=float)

    def quantiles(
        self, direction: str = "up", shares: Sequence[float] = _QUANTILES, *, catastrophic: bool = False
    ) -> dict[float, float]:
        """The quantiles of `thresholds`, among the samples that have one. Empty if none has."""
        if not all(0 <= share <= 1 for share in shares):
            raise InputError("the shares of quantiles lie between 0 and 1.")
        values = self.thresholds(direction, catastrophic=catastrophic)
        values = values[np.isfinite(values)]
        return {share: float(np.quantile(values, share)) for share in shares} if len(values) else {}

    def chance(self, value: float, direction: str = "up", *, catastrophic: bool = False) -> float:
        """The share of all samples known to have tipped by the time the parameter has drifted to `value`."""
        values = self.thresholds(direction, catastrophic=catastrophic)
        return float(np.mean(values <= value if direction == "up" else values >= value))

    def _drift_lines(self, direction: str) -> Iterator[str]:
        ((name, (low, high)),) = self.window.items()
        yield f"As {name} rises from {low:g}:" if direction == "up" else f"As {name} falls from {high:g}:"
        noun = "state" if self.cycles else "equilibrium"
        for outcome, share in self.shares(direction).items():
            if share or outcome in (Character.CATASTROPHIC, "absent"):
                yield f"  {share:6.1%} of the samples {_OUTCOMES[outcome].format(noun)}"
        drifts = [drift for member in self.members if (drift := member.drift(direction))]
        if open_ended := sum(d.unfollowed is not None and d.outcome == "smooth" for d in drifts):
            yield (
                f"  {open_ended} of the smooth samples pass into oscillations that were not followed, and "
                f"may tip later{'' if self.cycles else '; --cycles follows them'}"
            )
        first, catastrophe = (self.quantiles(direction, catastrophic=only) for only in (False, True))
        for words, found in (
            ("first threshold", first != catastrophe and first),
            ("first catastrophe", catastrophe),
        ):
            if found:
                spread = f"90% between {found[0.05]:.5g} and {found[0.95]:.5g}"
                yield f"  {words}: median {found[0.5]:.5g}, {spread}"
        if causes := Counter(filter(None, (member.cause(direction) for member in self.members))):
            yield "  samples by kind of catastrophe: " + ", ".join(
                f"{n} {kind}" for kind, n in causes.most_common()
            )
        starts = Counter(" + ".join(drift.start) for drift in drifts if drift.start)
        for words, count in starts.most_common(_LISTED):
            yield f"  stable at the start in {count / len(self.members):.1%}: {words}"

    def _lines(self) -> Iterator[str]:
        ((name, (low, high)),) = self.window.items()
        count = len(self.members)
        yield f"Thresholds of {self.model['name']} in {count} samples, {name} from {low:g} to {high:g}"
        ranges = ", ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in self.sample.items())
        yield from textwrap.wrap(
            f"Drawn with seed {self.seed}: {ranges}", 100, subsequent_indent="  ", break_on_hyphens=False
        )
        for direction in DIRECTIONS:
            yield from self._drift_lines(direction)
        failed = list(self.failures)
        if failed:
            yield f"Failed: {len(failed)}" + f", of which the first {_LISTED} are" * (len(failed) > _LISTED)
            yield from (f"  sample {number}, {self.members[number]!r}" for number in failed[:_LISTED])

    def _summary_rows(self) -> Iterator[Row]:
        for direction in DIRECTIONS:
            entry: Row = {"direction": direction, **self.shares(direction)}
            for word, catastrophic in (("first", False), ("catastrophe", True)):
                found = self.quantiles(direction, catastrophic=catastrophic)
                entry |= {f"{word} {share:.0%}": found.get(share) for share in _QUANTILES}
            yield entry

    def tables(self) -> dict[str, list[Row]]:
        (name,) = self.window
        thresholds = [
            row(
                {"sample": number, "direction": t.direction, "kind": t.kind, "character": t.character},
                {name: t.value},
            )
            for number, member in enumerate(self.members)
            for t in member.thresholds
        ]
        samples = [_sample_row(number, member) for number, member in enumerate(self.members)]
        return {"samples": samples, "thresholds": thresholds, "summary": list(self._summary_rows())}


def _sample_row(number: int, member: Member) -> Row:
    own: Row = {"sample": number}
    for direction in DIRECTIONS:
        drift = member.drift(direction)
        own[f"{direction} outcome"] = drift.outcome if drift else "failed"
        own[f"{direction} first"] = drift.first if drift else None
        own[f"{direction} catastrophe"] = drift.catastrophe if drift else None
        own[f"{direction} cause"] = member.cause(direction)
        own[f"{direction} unfollowed"] = drift.unfollowed if drift else None
    return row(own | {"failure": member.failure, "warnings": " ".join(member.warnings) or None}, member.pars)
