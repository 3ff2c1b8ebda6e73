"""Build and load shared libraries from C text."""

import ctypes
import importlib.util
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydstool_forest.errors import ComputationError
from pydstool_forest.native.cache import cached
from pydstool_forest.native.compiler import compile_objects, link_library


def build_library(
    kind: str, files: Mapping[str, str], flags: Sequence[str], activity: str, *, borrowed: Sequence[Path] = ()
) -> Path:
    """The cached library made of `files` (name -> C text) and sources `borrowed` from PyDSTool."""

    def build(folder: Path) -> Path:
        for name, text in files.items():
            (folder / name).write_text(text)
        sources = [*borrowed, *(folder / name for name in files if name.endswith(".c"))]
        # PyDSTool has a memory.h of its own, which must not hide the system's.
        homes = sorted({source.parent for source in sources})
        includes = [flag for home in homes for flag in (f"-iquote{home}", f"-I{home / 'include'}")]
        link_library(compile_objects(sources, [*flags, *includes], folder), folder / "library.so")
        return folder / "library.so"

    return cached(kind, [*files.values(), *flags, *(path.name for path in borrowed)], build, activity)


def open_library(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise ComputationError(
            f"cannot load compiled code: {error}. Set PYDSTOOL_FOREST_CACHE to a folder that allows it."
        ) from None


def wheel_sources(*names: str) -> list[Path]:
    """C files of the PyDSTool wheel, which is not imported for this."""
    spec = importlib.util.find_spec("PyDSTool")
    if spec is None or spec.origin is None:
        raise ComputationError("PyDSTool was not found. Install it: pip install PyDSTool==0.91.0")
    return [Path(spec.origin).parent / name for name in names]


def packaged_sources(*paths: str) -> dict[str, str]:
    """Our own C files, by their paths within the package."""
    return {Path(path).name: (Path(__file__).parents[1] / path).read_text() for path in paths}
