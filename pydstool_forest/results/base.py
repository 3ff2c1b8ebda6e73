"""What every result has: its model, its warnings, and ways to show, save and export it."""

import contextlib
import csv
import functools
import html
import importlib
import io
import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydstool_forest.errors import ComputationError, InputError, suggestion
from pydstool_forest.results.codec import Record, encode, record
from pydstool_forest.results.files import PathLike, write_text

if TYPE_CHECKING:
    import pandas

FORMAT = 1
Row = dict[str, float | int | bool | str | None]


def _installed_version(package: str) -> str:
    """Read the version off the name of a package's metadata folder: importlib.metadata is slow to import."""
    prefix, suffix = f"{package.lower().replace('-', '_')}-", ".dist-info"
    for folder in sys.path:
        with contextlib.suppress(OSError):
            for name in os.listdir(folder or "."):  # noqa: PTH208
                if name.endswith(suffix) and name.lower().startswith(prefix):
                    return name[len(prefix) : -len(suffix)]
    from importlib import metadata

    return next((found.version for found in metadata.distributions(name=package)), "not installed")


@functools.cache
def current_versions() -> Mapping[str, str]:
    return {name: _installed_version(name) for name in ("pydstool-forest", "PyDSTool", "numpy", "scipy")}


def assignments(values: Mapping[str, float], digits: int = 7) -> str:
    """`values` as "a = 1, b = 2", cut short for a large model."""
    parts = [f"{name} = {value:.{digits}g}" for name, value in values.items()]
    return ", ".join(parts if len(parts) <= 10 else [*parts[:8], f"and {len(parts) - 8} more"])


def is_map(model: Mapping[str, Any]) -> bool:
    return model.get("time") == "discrete"


def row(own: Row, named: Mapping[str, Any]) -> Row:
    """A table row of our `own` columns and the user's `named` ones. In a clash ours gets a trailing '_'."""
    return {key + "_" * (key in named): value for key, value in own.items()} | dict(named)


def columns(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(name for entry in rows for name in entry))


def _cell(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value


def _csv(rows: Sequence[Row]) -> str:
    names = columns(rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, names))
    writer.writerows([_cell(entry.get(name)) for name in names] for entry in rows)
    return text.getvalue()


@record
class Result(Record):
    """The outcome of one command. `model` is the whole spec with the values used; `load` accepts it."""

    kind: ClassVar[str]
    model: Mapping[str, Any]
    versions: Mapping[str, str]
    warnings: tuple[str, ...]
    advice: str | None = None
    """On what would make the result more useful. It casts no doubt on it."""

    def _lines(self) -> Iterator[str]:
        """The readable summary, without the warnings."""
        raise NotImplementedError

    def tables(self) -> dict[str, list[Row]]:
        """The result as named tables of rows, the main one first."""
        raise NotImplementedError

    def summary(self) -> str:
        """The result in words, without its warnings."""
        return "\n".join([*self._lines(), *filter(None, [self.advice])])

    def to_json(self) -> str:
        """The result as strict JSON, with the keys that docs/commands.md lists."""
        content = {"format": FORMAT, "kind": self.kind, **encode(self)}
        return json.dumps(content, allow_nan=False, separators=(",", ":")) + "\n"

    def save(self, path: PathLike) -> None:
        """Write the result as JSON; `load_result` reads it back."""
        write_text(path, self.to_json())

    def _table(self, name: str | None) -> list[Row]:
        tables = self.tables()
        if name is not None and name not in tables:
            raise InputError(f"this result has no table {name!r}.{suggestion(name, tables)}")
        return tables[name or next(iter(tables))]

    def to_csv(self, path: PathLike, table: str | None = None) -> None:
        """Write one of `tables()` as CSV, by default the main one."""
        write_text(path, _csv(self._table(table)))

    def export(self, stem: PathLike) -> list[Path]:
        """Write STEM.json and each table as STEM-TABLE.csv (STEM.csv if it is alone). Return the paths."""
        written = [Path(f"{stem}.json")]
        self.save(written[0])
        tables = self.tables()
        for name, rows in tables.items():
            written.append(Path(f"{stem}-{name}.csv" if len(tables) > 1 else f"{stem}.csv"))
            write_text(written[-1], _csv(rows))
        return written

    def to_dataframe(self, table: str | None = None) -> "pandas.DataFrame":
        """One of `tables()` as a pandas DataFrame, by default the main one."""
        try:
            import pandas
        except ImportError:
            raise ComputationError("to_dataframe needs pandas. Install it: pip install pandas") from None
        return pandas.DataFrame(self._table(table))

    def __repr__(self) -> str:
        return "\n".join([*self._lines(), *(f"warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        title, *lines = (html.escape(line) for line in self._lines())
        body = "\n".join(lines)
        warnings = "".join(f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self.warnings)
        # A notebook can only ask the result, which otherwise knows nothing of plotting.
        png = importlib.import_module("pydstool_forest.plotting.saving").thumbnail(self)
        picture = f'<img alt="{title}" style="max-width:100%" src="data:image/png;base64,{png}">'
        return (
            f'<div><b>{title}</b><br>{picture}<pre style="white-space:pre-wrap">{body}</pre>{warnings}</div>'
        )
