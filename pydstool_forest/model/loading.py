"""Find and read a model, whatever form it comes in."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.model import limits
from pydstool_forest.model.encoding import decode
from pydstool_forest.model.pydstool_specs import PYDSTOOL_KEYS, from_args, from_object
from pydstool_forest.model.spec import Model, from_spec
from pydstool_forest.model.text import printable
from pydstool_forest.model.toml_file import read_toml
from pydstool_forest.model.values import shown
from pydstool_forest.model.xpp import read_xpp


def _built_in_folder() -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "model_specs"
    return installed if installed.is_dir() else package.parent / "model_specs"


def models() -> list[str]:
    """The names of the built-in models."""
    return sorted(path.stem for path in _built_in_folder().glob("*.toml"))


def load(source: object) -> Model:
    """The model in `source`.

    That is a built-in name, the path of a TOML or XPPAUT (.ode) file, a dict with a model file's keys, a
    PyDSTool `args` object or generator, or a Model. Raises an InputError that names the place of a fault.
    """
    if isinstance(source, Model):
        return source
    if isinstance(source, Mapping):
        read = from_args if any(key in source for key in PYDSTOOL_KEYS) else from_spec
        return read(source, "model")
    if not isinstance(source, str | os.PathLike):
        return from_object(source)
    if source in models():
        return _read(_built_in_folder() / f"{source}.toml")
    name = os.fsdecode(source)
    path = Path(name)
    if not name or (not path.suffix and len(path.parts) <= 1 and not os.path.lexists(path)):
        files = [name + suffix for suffix in (".toml", ".ode") if os.path.lexists(name + suffix)]
        hint = f" Did you mean {shown(files[0])}?" if files else suggestion(name, models())
        raise InputError(f"unknown model {shown(name)}: neither built in nor a file.{hint}")
    return _read(path)


def _read(path: Path) -> Model:
    origin, name = printable(path.name), printable(path.stem)
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{printable(str(path))}: cannot read the model file: {cause}.") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{origin}: larger than the limit of {limits.FILE_BYTES:,} bytes.")
    text = decode(data, origin)
    if origin.lower().endswith(".json"):
        raise InputError(f"{origin}: a model file is TOML or XPPAUT, not JSON. To draw a result, use plot.")
    # Notepad saves lake.ode as lake.ode.txt.
    if origin.lower().endswith((".ode", ".ode.txt")):
        return read_xpp(text, origin, name)
    try:
        return from_spec(read_toml(text, origin), origin, name)
    except InputError as error:
        # TOML puts a key into the table above it, where a text is then read as a number or an expression.
        if key := re.match(rf"{re.escape(origin)}, \w+\.(name|title|source|notes|time|period): ", str(error)):
            raise InputError(
                f"{error} If it is the model's {key[1]}, move it above the first table."
            ) from None
        raise
