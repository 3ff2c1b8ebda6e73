"""The equilibria of a model at one set of parameter values."""

from collections.abc import Iterator, Mapping

from pydstool_forest.results.base import Result, Row, assignments, is_map, row
from pydstool_forest.results.codec import Complexes, Record, record


@record
class Equilibrium(Record):
    """A steady state, with its eigenvalues by falling real part, or a map's multipliers by modulus."""

    state: Mapping[str, float]
    eigenvalues: Complexes
    stable: bool
    type: str
    """"stable node", "stable focus", "unstable node", "unstable focus", "saddle" or "non-hyperbolic"."""
    extinct: tuple[str, ...]
    """The states that are zero here, and stay zero once they are."""
    derived: Mapping[str, float] | None = None
    """The derived quantities that depend on the states."""

    def __repr__(self) -> str:
        return f"{self.type} at {assignments(self.state, 10)}"


@record
class LockedCycle(Record):
    """A cycle of a forced model, which repeats with the forcing. `state` is its mean."""

    state: Mapping[str, float]
    period: float
    minima: Mapping[str, float]
    maxima: Mapping[str, float]
    multipliers: Complexes
    stable: bool
    extinct: tuple[str, ...]

    def __repr__(self) -> str:
        kind = "stable" if self.stable else "unstable"
        return f"{kind} cycle of period {self.period:.7g} around {assignments(self.state, 7)}"


def _listed(values: Complexes) -> str:
    return ", ".join(map(_complex_text, values[:10])) + ", ..." * (len(values) > 10)


def _columns(word: str, values: Complexes) -> dict[str, float]:
    parts = (("real", values.real), ("imag", values.imag))
    return {f"{word} {n + 1} {name}": float(part[n]) for n in range(len(values)) for name, part in parts}


def _complex_text(value: complex) -> str:
    real = value.real if abs(value.real) > 1e-14 * abs(value) else 0
    return f"{real:.5g}{value.imag:+.5g}i" if value.imag else f"{real:.5g}"


@record
class Equilibria(Result):
    """Every equilibrium in the domain. It can be iterated over and indexed."""

    kind = "equilibria"
    equilibria: tuple[Equilibrium, ...]
    cycles: tuple[LockedCycle, ...] | None = None
    """Of a forced model, whose equilibria are only the states that the forcing leaves at rest."""

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.equilibria[index]

    def _lines(self) -> Iterator[str]:
        yield f"Equilibria of {self.model['name']}: {len(self)}"
        word = "multipliers" if is_map(self.model) else "eigenvalues"
        for equilibrium in self:
            yield from (f"  {equilibrium!r}", f"    {word} {_listed(equilibrium.eigenvalues)}")
        if self.cycles is not None:
            yield f"Cycles that are locked to the forcing: {len(self.cycles)}"
        for cycle in self.cycles or ():
            yield from (f"  {cycle!r}", f"    multipliers {_listed(cycle.multipliers)}")

    def tables(self) -> dict[str, list[Row]]:
        rows = [
            row(
                {"type": one.type, "stable": one.stable},
                {**one.state, **(one.derived or {}), **_columns("eigenvalue", one.eigenvalues)},
            )
            for one in self
        ]
        cycles = [
            row(
                {"period": one.period, "stable": one.stable},
                {**one.state, **_columns("multiplier", one.multipliers)},
            )
            for one in self.cycles or ()
        ]
        return {"equilibria": rows} | ({"cycles": cycles} if cycles else {})
