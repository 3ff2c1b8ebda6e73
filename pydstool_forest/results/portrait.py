"""A phase portrait: equilibria, attractors, orbits, nullclines, the flow and the basins."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.results.base import Result, Row, assignments, row
from pydstool_forest.results.codec import Floats, Record, record
from pydstool_forest.results.equilibria import Equilibrium
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor

Integers = Annotated[NDArray[np.int64], int]
ESCAPE, UNDECIDED, CLOSED = -1, -2, -3
"""The fates that are no index into a portrait's attractors."""
_TRACES = (
    "trajectory",
    "stable separatrix",
    "unstable separatrix",
    "stable cycle",
    "unstable cycle",
    Kind.HETEROCLINIC,
    Kind.IRREGULAR,
    "nullcline",
)
_NOWHERE = {
    ESCAPE: "escape from the domain or to infinity",
    UNDECIDED: Kind.UNDECIDED,
    CLOSED: "a closed orbit of its own",
}


@record
class Trace(Record):
    """A line in the space of all states. An orbit's samples follow time.

    Its kind is "trajectory", "stable separatrix", "unstable separatrix", "stable cycle", "unstable cycle",
    "heteroclinic", "irregular" or "nullcline".
    """

    kind: str
    states: Mapping[str, Floats]
    of: str | None = None
    """The state whose rate is zero on a nullcline."""
    fate: int | None = None
    """Where a trajectory ends: an index into the attractors, or -1 (escape), -2 (undecided), -3 (closed)."""

    def __post_init__(self) -> None:
        if len({values.shape for values in self.states.values()}) != 1:
            raise ValueError("its arrays differ in length")
        super().__post_init__()

    def __repr__(self) -> str:
        start = {name: values[0] for name, values in self.states.items()}
        return f"{self.kind}{f' of {self.of}' if self.of else ''} from {assignments(start, 5)}"


def _require_shape(grid: Mapping[str, Floats], *arrays: NDArray[np.generic]) -> None:
    if any(values.shape != tuple(map(len, grid.values())) for values in arrays):
        raise ValueError("its values do not fit its grid")


@record
class Flow(Record):
    """The rates on a grid, with one index for each state."""

    grid: Mapping[str, Floats]
    rates: Mapping[str, Floats]

    def __post_init__(self) -> None:
        _require_shape(self.grid, *(self.rates.get(name, np.empty(0)) for name in self.grid))
        super().__post_init__()


@record
class Basins(Record):
    """The fate, as in a Trace, of each start on a grid. The states that are off the axes start at `fixed`."""

    grid: Mapping[str, Floats]
    fixed: Mapping[str, float]
    fates: Integers

    def __post_init__(self) -> None:
        _require_shape(self.grid, self.fates)
        super().__post_init__()

    def shares(self) -> dict[int, float]:
        """The share of the grid that has each fate."""
        fates, counts = np.unique(self.fates, return_counts=True)
        return dict(zip(fates[::-1].tolist(), (counts[::-1] / self.fates.size).tolist(), strict=True))


@record
class Portrait(Result):
    """The dynamics within `limits`, which maps each state on an axis to its range."""

    kind = "portrait"
    limits: Mapping[str, tuple[float, float]]
    equilibria: tuple[Equilibrium, ...]
    attractors: tuple[Attractor, ...]
    traces: tuple[Trace, ...]
    flow: Flow | None = None
    """For models of one state or two."""
    basins: Basins | None = None

    def __post_init__(self) -> None:
        tables = [*(each.state for each in self.equilibria), *(trace.states for trace in self.traces)]
        grids = [part.grid for part in (self.flow, self.basins) if part]
        if not 1 <= len(self.limits) <= 3 or not all(low < high for low, high in self.limits.values()):
            raise ValueError("its limits are not one to three ranges")
        if any(set(self.limits) - set(table) for table in tables) or any(
            list(grid) != list(self.limits) for grid in grids
        ):
            raise ValueError("a part of it lacks a state of the axes")
        fates = [trace.fate for trace in self.traces if trace.fate is not None]
        if not all(CLOSED <= fate < len(self.attractors) for fate in [*fates, *self._basin_shares()]):
            raise ValueError("a fate is none of its attractors")
        super().__post_init__()

    def _basin_shares(self) -> dict[int, float]:
        return self.basins.shares() if self.basins else {}

    def select(self, kind: str) -> list[Trace]:
        """The traces of one kind, such as "trajectory" or "stable cycle"."""
        if kind not in _TRACES:
            raise InputError(f"unknown kind of trace {kind!r}.{suggestion(str(kind), _TRACES)}")
        return [trace for trace in self.traces if trace.kind == kind]

    def destination(self, fate: int) -> str:
        """The `fate` of a trajectory or of a start in the basins, in words."""
        return _NOWHERE[fate] if fate < 0 else repr(self.attractors[fate])

    def _lines(self) -> Iterator[str]:
        ranges = ", ".join(
            f"{name} from {low:.4g} to {high:.4g}" for name, (low, high) in self.limits.items()
        )
        yield f"Portrait of {self.model['name']}, {ranges}"
        for heading, entries in (("Equilibria", self.equilibria), ("Attractors", self.attractors)):
            yield f"{heading}:{'' if entries else ' none'}"
            yield from (f"  {entry!r}" for entry in entries)
        fates = Counter(trace.fate for trace in self.traces if trace.fate is not None)
        if fates:
            yield "Trajectories:"
            yield from (f"  {count} end in: {self.destination(fate)}" for fate, count in fates.items())
        if self.basins:
            yield "Basins" + (f", with {assignments(self.basins.fixed, 5)}:" if self.basins.fixed else ":")
            for fate, share in self.basins.shares().items():
                yield f"  {share:6.1%} {self.destination(fate)}"

    def tables(self) -> dict[str, list[Row]]:
        traces = [
            row(
                {"trace": number, "kind": trace.kind, "of": trace.of},
                dict(zip(trace.states, values, strict=True)),
            )
            for number, trace in enumerate(self.traces)
            for values in np.column_stack(list(trace.states.values())).tolist()
        ]
        equilibria = [row({"type": each.type, "stable": each.stable}, each.state) for each in self.equilibria]
        tables = {"traces": traces, "equilibria": equilibria}
        return tables | {"basins": list(_basin_rows(self.basins))} if self.basins else tables


def _basin_rows(basins: Basins) -> Iterator[Row]:
    for index, fate in np.ndenumerate(basins.fates):
        start = {name: float(values[i]) for (name, values), i in zip(basins.grid.items(), index, strict=True)}
        yield row({"fate": int(fate)}, start)
