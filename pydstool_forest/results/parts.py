"""The records of which a bifurcation diagram is made."""

import itertools
from collections.abc import Mapping

from pydstool_forest.results.base import assignments
from pydstool_forest.results.codec import Complexes, Flags, Floats, Record, record
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import (
    NOUNS,
    Character,
    Criticality,
    Engine,
    Evidence,
    Fallback,
    Kind,
    Loop,
)
from pydstool_forest.results.proof import Box

# A larger value is shown even if the error is as large, since that may be another parameter's.
_LARGEST_NOISE = 1e-5
# The attractor vanishes there, so no other grows out of it.
_ALWAYS_CATASTROPHIC = (Kind.FOLD, Kind.CYCLE_FOLD, Kind.HOMOCLINIC)
_IDLE, _CHANGES = "no attractor takes part", "an attractor changes"
_MOST_STRETCHES = 4


@record
class Orbit(Record):
    """One period of a cycle."""

    time: Floats
    states: Mapping[str, Floats]

    def __repr__(self) -> str:
        return f"<Orbit of period {self.time[-1]:.7g}, {len(self.time)} samples>"


@record
class Point(Record):
    """A special point. `error` estimates how far `pars` may be from the true values.

    On a cycle, `state` is the mean over a period; on a loop it is the saddle.
    """

    kind: Kind
    pars: Mapping[str, float]
    state: Mapping[str, float]
    error: float
    eigenvalues: Complexes | None = None
    coefficients: Mapping[str, float] | None = None
    """Of the normal form, in the user's units; docs/methods.md states the conventions."""
    criticality: Criticality | None = None
    """Of a Hopf point: "supercritical", "subcritical" or "degenerate"."""
    at_kink: bool | None = None
    """True for a fold at which the branch turns at a corner of the field."""
    loop: Loop | None = None
    """What a "homoclinic" point's orbit passes through: "saddle", "saddle-node" or "heteroclinic"."""
    period: float | None = None
    multipliers: Complexes | None = None
    orbit: Orbit | None = None
    derived: Mapping[str, float] | None = None
    """The derived quantities that depend on the states, at an equilibrium."""
    species: tuple[str, ...] | None = None
    """At a transcritical point: the absent states that can invade on one side, and die out on the other."""
    invades: str | None = None
    """In one parameter, that side: "above" or "below"."""
    proof: Box | None = None
    """A box that is proved to hold exactly one point of this kind, which is not degenerate."""

    @property
    def invasion(self) -> str:
        """Who invades or dies out here, in words."""
        if not self.species:
            return ""
        other = {"above": "below", "below": "above"}.get(self.invades or "")
        change = f"can invade {self.invades} and dies out {other}" if other else "invades or dies out"
        return f"{' with '.join(self.species)} {change}"

    def __repr__(self) -> str:
        remarks = [
            self.invasion,
            self.criticality,
            self.at_kink and "at a kink",
            self.kind == Kind.HOMOCLINIC and f"{self.loop} loop",
        ]
        remark = "".join(f" ({text})" for text in remarks if text)
        error = "proved" if self.proof else f"error {self.error:.0e}"
        return f"{self.kind}{remark} at {assignments(significant_pars(self), 11)} ({error})"


def significant_pars(point: Point) -> dict[str, float]:
    """A point's position, with zero for a value that is within a small error of that."""
    noise = min(point.error, _LARGEST_NOISE)
    return {name: 0.0 if abs(value) <= noise else value for name, value in point.pars.items()}


@record
class Curve(Record):
    """Samples along a curve, close enough to be joined by straight lines.

    For cycles, `states` holds the means over a period. In two parameters, `stable` says whether an
    attractor takes part in the bifurcation.
    """

    kind: Kind
    pars: Mapping[str, Floats]
    states: Mapping[str, Floats]
    ends: tuple[End, End]
    stable: Flags
    smooth: Flags | None = None
    """Where it can be either: whether the transition is smooth, not catastrophic."""
    period: Floats | None = None
    minima: Mapping[str, Floats] | None = None
    maxima: Mapping[str, Floats] | None = None
    multipliers: Complexes | None = None
    """One row for each sample: the trivial multiplier 1, then the others by falling modulus."""
    orbits: tuple[Orbit, ...] | None = None
    """On a "cycle" curve, the orbit of each sample."""
    loop: Loop | None = None
    """What the orbits of a "homoclinic" curve pass through: "saddle", or "heteroclinic" for several."""
    engine: Engine | None = None
    """Who computed it. Results saved by early releases do not say."""
    fallback: Fallback | None = None
    """Why the native engine computed it although PyCont was asked to."""
    derived: Mapping[str, Floats] | None = None
    """The derived quantities that depend on the states. For cycles these are means, as `states` are."""
    derived_minima: Mapping[str, Floats] | None = None
    derived_maxima: Mapping[str, Floats] | None = None
    species: tuple[str, ...] | None = None
    """On a transcritical curve: the absent states that can invade on one side, and die out on the other."""

    def __post_init__(self) -> None:
        tables = (self.pars, self.states, self.minima or {}, self.maxima or {}, self.derived or {})
        series = [*(values for table in tables for values in table.values()), self.smooth, self.period]
        if any(values is not None and values.shape != (len(self.stable),) for values in series):
            raise ValueError("its arrays differ in length")
        super().__post_init__()

    def __len__(self) -> int:
        return len(self.stable)

    def characters(self) -> list[str]:
        """For each sample of a curve in two parameters, what crossing it does to an attractor."""
        own: list[str]
        if self.smooth is not None:
            own = [Character.SMOOTH if smooth else Character.CATASTROPHIC for smooth in self.smooth]
        else:
            own = [Character.CATASTROPHIC if self.kind in _ALWAYS_CATASTROPHIC else _CHANGES] * len(self)
        return [word if stable else _IDLE for word, stable in zip(own, self.stable, strict=True)]

    def _stretches(self) -> str:
        """A single sample is a special point, which belongs to neither side."""
        groups = itertools.groupby(enumerate(self.characters()), key=lambda entry: entry[1])
        runs = [(word, [index for index, _ in run]) for word, run in groups]
        runs = [run for run in runs if len(run[1]) > 1] or runs[:1]
        runs = [run for run, after in zip(runs, [*runs[1:], ("", [])], strict=True) if run[0] != after[0]]
        if len(runs) > _MOST_STRETCHES:
            return "by turns " + " or ".join(dict.fromkeys(word for word, _ in runs))
        # The sample at a change counts as stable, and then as smooth.
        ranks = {_IDLE: 0, Character.SMOOTH: 2}
        changes = [
            after[0] if ranks.get(then, 1) > ranks.get(word, 1) else run[-1]
            for (word, run), (then, after) in itertools.pairwise(runs)
        ]
        turns = [assignments({name: v[index] for name, v in self.pars.items()}, 4) for index in changes]
        ends = [*(f" as far as {turn}" for turn in turns), ""]
        return "; then ".join(word + end for (word, _), end in zip(runs, ends, strict=True))

    def __repr__(self) -> str:
        first, last = (
            assignments({name: values[i] for name, values in self.pars.items()}, 5) for i in (0, -1)
        )
        extremes = self.minima or self.states, self.maxima or self.states
        zeros = [name for name in self.states if not any(table[name].any() for table in extremes)]
        face = f" with {' = '.join(zeros)} = 0" if len(zeros) <= 6 else f" with {len(zeros)} states at 0"
        face *= bool(zeros)
        # The ends are often bifurcations, where stability is undecided.
        inner = self.stable[1:-1] if len(self) > 3 else self.stable
        if self.kind in (Kind.EQUILIBRIUM, Kind.CYCLE):
            stability = ": stable" if inner.all() else ": partly stable" if inner.any() else ": not stable"
        else:
            stability = f": {self._stretches()}"
        face += f", where {' with '.join(self.species)} invades or dies out," if self.species else ""
        span = f"from {first} ({self.ends[0]}) to {last} ({self.ends[1]})"
        fallback = f" (fell back to the native engine: {self.fallback.message})" if self.fallback else ""
        return f"{self.kind} curve{face} {span}{stability}{fallback}"


@record
class Attractor(Record):
    """Where orbits settle: an "equilibrium", "cycle", "heteroclinic" or "irregular" set, and its mean."""

    kind: Kind
    state: Mapping[str, float]
    extinct: tuple[str, ...]
    """The states that are zero on it, and stay zero once they are."""
    evidence: Evidence
    """"eigenvalues", "multipliers", or "simulation" where the label rests on simulation alone."""
    period: float | None = None
    minima: Mapping[str, float] | None = None
    maxima: Mapping[str, float] | None = None
    lyapunov: float | None = None
    """The largest Lyapunov exponent of an irregular set: positive for chaos, near zero on a torus."""
    sample: Mapping[str, float] | None = None
    """In a region, for one that moves: a state on it."""

    @property
    def label(self) -> str:
        """What kind of attractor this is and who is missing from it, without numbers."""
        noun = NOUNS.get(self.kind, self.kind)
        if len(self.extinct) == len(self.state) > 1:
            return f"{noun} at zero"
        names = ", ".join(self.extinct) if len(self.extinct) <= 6 else f"{len(self.extinct)} states"
        return f"{noun} without {names}" if self.extinct else noun

    def __repr__(self) -> str:
        present = {name: value for name, value in self.state.items() if name not in self.extinct}
        if not present or self.kind == Kind.HETEROCLINIC:
            return self.label
        if self.kind == Kind.EQUILIBRIUM:
            return f"{self.label} ({assignments(present, 5)})"
        if self.kind == Kind.CYCLE and not self.period:
            return f"{self.label} (of a period too long to compute)"
        exponent = "not computed" if self.lyapunov is None else f"{self.lyapunov:.2g}"
        measure = f"period {self.period:.5g}" if self.period else f"Lyapunov exponent {exponent}"
        return f"{self.label} ({measure}{'; by simulation alone' * (self.evidence == 'simulation')})"


@record
class Region(Record):
    """A piece of the window: an `interval` in one parameter, or `rings` (outline, then holes) in two."""

    interval: tuple[float, float] | None = None
    rings: tuple[Floats, ...] | None = None
    attractors: tuple[Attractor, ...]
    at: Mapping[str, float]
    """The position, well inside, at which the attractors were computed."""
    equilibria: int
    """How many equilibria there are, stable or not."""
    undecided: bool | None = None
    """True if it may have attractors that are not listed."""
    escape: str | None = None
    """If it is shown to have no attractor, where the orbits go."""

    @property
    def label(self) -> str:
        """The set of attractors in words. Regions with the same label are shaded alike."""
        labels = sorted(attractor.label for attractor in self.attractors)
        parts = [f"{labels.count(name)} × {name}" if labels.count(name) > 1 else name for name in labels]
        return " + ".join(dict.fromkeys(parts)) or ("undecided" if self.undecided else "no attractor")

    @property
    def remark(self) -> str:
        """What the list of its attractors does not say."""
        if self.undecided:
            return "undecided"
        return (
            ""
            if self.attractors
            else f"no attractor: {self.escape}"
            if self.escape
            else "no stable equilibrium"
        )

    def __repr__(self) -> str:
        place, sample = f"the region around {assignments(self.at, 4)}", ", sampled there"
        if self.interval:
            place = f"{next(iter(self.at))} from {self.interval[0]:.7g} to {self.interval[1]:.7g}"
            sample = f", sampled at {assignments(self.at)}"
        holding = "; ".join(filter(None, [*map(repr, self.attractors), self.remark]))
        return f"{place}{sample * bool(self.attractors)}: {holding}"


@record
class Border(Record):
    """A border between regions that only simulation has placed: a position, or a line of them.

    `error` says for each parameter how far the true border may be from there.
    """

    pars: Mapping[str, Floats]
    error: Mapping[str, float]

    def __repr__(self) -> str:
        middle = {name: values[len(values) // 2] for name, values in self.pars.items()}
        return ", ".join(f"{name} = {value:.5g} ± {self.error[name]:.2g}" for name, value in middle.items())


@record
class Iterates(Record):
    """The dots of a map's orbit diagram: states that orbits reach, each with its value of the parameter."""

    pars: Mapping[str, Floats]
    states: Mapping[str, Floats]

    def __post_init__(self) -> None:
        if len({values.shape for values in (*self.pars.values(), *self.states.values())}) > 1:
            raise ValueError("its arrays differ in length")
        super().__post_init__()
