"""Find and read a model, whatever form it comes in."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.model import limits
from pydstool_forest.model.encoding import decode
from pydstool_forest.model.pydstool_specs import PYDSTOOL_KEYS, from_args, from_object
from pydstool_forest.model.spec import Model, from_spec
from pydstool_forest.model.text import printable
from pydstool_forest.model.toml_file import read_toml
from pydstool_forest.model.values import known_name, shown
from pydstool_forest.model.xpp import read_xpp

FORMATS = ("toml", "ode", "sbml")


def _built_in_folder() -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "model_specs"
    return installed if installed.is_dir() else package.parent / "model_specs"


def models() -> list[str]:
    """The names of the built-in models."""
    return sorted(path.stem for path in _built_in_folder().glob("*.toml"))


def load(source: object) -> Model:
    """The model in `source`.

    That is a built-in name, the path of a TOML, XPPAUT (.ode) or SBML (.xml, .sbml) file, a dict with a model
    file's keys, a PyDSTool `args` object or generator, or a Model. What may be misread is in its `warnings`.
    Raises an InputError that names the place of a fault.
    """
    if isinstance(source, Model):
        return source
    if isinstance(source, Mapping):
        read = from_args if any(key in source for key in PYDSTOOL_KEYS) else from_spec
        return _announced(read(source, "model"))
    if not isinstance(source, str | os.PathLike):
        return _announced(from_object(source))
    if source in models():
        return _read(_built_in_folder() / f"{source}.toml")
    name = os.fsdecode(source)
    path = Path(name)
    if not name or (not path.suffix and len(path.parts) <= 1 and not os.path.lexists(path)):
        files = [name + suffix for suffix in (".toml", ".ode", ".xml") if os.path.lexists(name + suffix)]
        hint = f" Did you mean {shown(files[0])}?" if files else suggestion(name, models())
        raise InputError(f"unknown model {shown(name)}: neither built in nor a file.{hint}")
    return _read(path)


def loads(text: str, format: str | None = None) -> Model:
    """The model in a file's text. `format` is "toml", "ode" or "sbml"; by default it is guessed."""
    if not isinstance(text, str):
        raise InputError(f"loads: expected the text of a model, but got {shown(text)}.")
    text = _decoded(text.encode(errors="replace"), "text")
    if format is None:
        toml = re.search(r"^[ \t]*(?:\[ *varspecs *\]|varspecs *[=.])", text, re.MULTILINE)
        format = "sbml" if text.lstrip().startswith("<") else "toml" if toml else "ode"
    return _parsed(text, known_name(format, FORMATS, "format", "loads"), "text", "model", lambda _: None)


def _decoded(data: bytes, origin: str) -> str:
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{origin}: larger than the limit of {limits.FILE_BYTES:,} bytes.")
    return decode(data, origin)


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{printable(str(path))}: cannot read the model file: {cause}.") from None
    return _decoded(data, printable(path.name))


def _read(path: Path) -> Model:
    def neighbour(name: str) -> str | None:
        """A model file can make us read no file outside its own folder."""
        other = path.parent / name
        inside = Path(name).name == name and os.path.isfile(other) and not other.is_symlink()  # noqa: PTH113
        return _text_of(other) if inside else None

    text, origin = _text_of(path), printable(path.name)
    # Notepad saves lake.ode as lake.ode.txt.
    ending = origin.lower().removesuffix(".txt").rpartition(".")[2]
    if ending == "json":
        raise InputError(
            f"{origin}: a model file is TOML, XPPAUT or SBML, not JSON. To draw a result, use plot."
        )
    return _parsed(text, "sbml" if ending == "xml" else ending, origin, printable(path.stem), neighbour)


def _parsed(text: str, form: str, origin: str, name: str, neighbour: Callable[[str], str | None]) -> Model:
    if form == "ode":
        return _announced(read_xpp(text, origin, name, neighbour))
    if form == "sbml":
        from pydstool_forest.model.sbml import read_sbml

        return _announced(read_sbml(text, origin, name))
    try:
        return from_spec(read_toml(text, origin), origin, name)
    except InputError as error:
        # TOML puts a key into the table above it, where a text is then read as a number or an expression.
        if key := re.match(rf"{re.escape(origin)}, \w+\.(name|title|source|notes|time|period): ", str(error)):
            raise InputError(
                f"{error} If it is the model's {key[1]}, move it above the first table."
            ) from None
        raise


def _announced(model: Model) -> Model:
    for message in model.warnings:
        warnings.warn(message, UserWarning, stacklevel=2)
    return model
