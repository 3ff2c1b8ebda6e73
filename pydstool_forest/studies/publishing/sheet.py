"""What a study is, and the sheet on which each of its parts enters data, figures and claims."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from pydstool_forest.results.base import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

R = TypeVar("R", bound=Result)
CRITICAL = "eigenvalues do not decide"
"""The warning that comes with a portrait drawn exactly at a bifurcation."""
SIMULATED = "simulation alone"
"""The warning that comes with a region of irregular motion."""


@dataclass(frozen=True)
class Claim:
    """A statement with what was computed for it. It is the source's, unless it is marked `ours`."""

    statement: str
    computed: str
    holds: bool
    ours: bool
    proof: str = ""
    """The part of it that is proved, in words."""


@dataclass
class Sheet:
    """The output of one part of a study. Its files are in `folder`, under names that begin with `name`."""

    folder: Path
    name: str
    captions: dict[str, str] = field(default_factory=dict)
    """For the stem of each figure's PNG and PDF."""
    data: list[str] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failure: str | None = None

    def _stem(self, suffix: str) -> str:
        return f"{self.name}-{suffix}" if suffix else self.name

    def keep(self, result: R, suffix: str = "", foreseen: str | None = None) -> R:
        """Write a result as JSON and CSV, note its warnings, and hand it back.

        A warning with the words `foreseen` is left to the caption to explain, and stays in the data.
        """
        self.data += [path.name for path in result.export(self.folder / self._stem(suffix))]
        if foreseen:
            result = replace(result, warnings=tuple(w for w in result.warnings if foreseen not in w))
        self.warnings += [f"{self._stem(suffix)}: {warning}" for warning in result.warnings]
        return result

    def show(self, figure: "Figure", caption: str, suffix: str = "") -> None:
        from pydstool_forest.plotting.saving import save_figure

        save_figure(figure, self.folder / self._stem(suffix))
        self.captions[self._stem(suffix)] = caption

    def claim(
        self, statement: str, computed: str, holds: object, *, ours: bool = False, proof: str = ""
    ) -> None:
        self.claims.append(Claim(statement, computed, bool(holds), ours, proof if holds else ""))


Part = Callable[[Sheet], None]


@dataclass(frozen=True)
class Study:
    """One source. `parts` maps headings to functions, each of which runs alone, under its own name."""

    name: str
    title: str
    models: tuple[str, ...]
    parts: Mapping[str, Part]
