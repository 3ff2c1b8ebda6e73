"""What the loader puts in place of PyDSTool's builds, which need distutils and fill the working directory."""

import itertools
import re
import shutil
import tempfile
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydstool_forest.engines.pycont.extensions import AUTO, DOPRI
from pydstool_forest.errors import InputError
from pydstool_forest.native.cache import cached

_idle: dict[Path, list[types.ModuleType]] = {}
_copies: dict[Path, Iterator[int]] = {}


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError as error:
        raise InputError(f"{path}: cannot read the C source: {error.strerror}.") from None


def _with_headers(files: Mapping[str, str], folders: Iterable[Path]) -> dict[str, str]:
    """Add the user's own headers, so that a change in one of them leads to a new build."""
    folders = list(folders)
    found, unread = dict(files), list(files.values())
    while unread:
        for name in re.findall(r'#\s*include\s*"([^"/]+)"', unread.pop()):
            paths = [folder / name for folder in folders if (folder / name).is_file()]
            if paths and name not in found:
                found[name] = _read(paths[0])
                unread.append(found[name])
    return found


class Builder:
    """Builds a Dopri generator. It holds text only, so a pickled generator works on another machine."""

    def __init__(self, name: str, integrator: Mapping[str, Any]) -> None:
        library, self.integrator_name = integrator["name"]
        if library != DOPRI.name:
            raise InputError(
                f"{name}: the {self.integrator_name} generator needs Fortran and is not built. "
                "Use Vode_ODEsystem with algparams={'stiff': True}, or Dopri_ODEsystem."
            )
        self._files: dict[str, str] = {}

    def save_vfield(self, code: str, fname: str | None = None) -> None:
        self._files = {"vector_field.c": code}
        if fname:
            Path(fname).write_text(code, encoding="utf-8")

    def build(self, libsources: Iterable[str] | None, libdirs: Iterable[str] | None, compiler: str) -> None:
        sources = [Path(source) for source in libsources or ()]
        folders = [*(source.parent for source in sources), Path.cwd(), *map(Path, libdirs or ())]
        self._files = _with_headers(self._files | {path.name: _read(path) for path in sources}, folders)
        DOPRI.library(self._files)

    @property
    def modname(self) -> str:
        """What PyDSTool hands to `import_integrator`."""
        if not self._files:
            raise InputError("the generator has not been built. Call its makeLib method.")
        return str(DOPRI.library(self._files))


def import_integrator(name: str, package: str) -> types.SimpleNamespace:
    """The integrator for one solver alone, until that solver cleans up.

    Its state is in C globals, so solvers that live at the same time each load their own copy of the file.
    """
    library = Path(name.removeprefix("."))
    idle = _idle.setdefault(library, [])
    try:
        module = idle.pop()
    except IndexError:
        module = DOPRI.load(_copy(library, next(_copies.setdefault(library, itertools.count()))))
    held = [module]

    def clean_up() -> None:
        if held:
            module.CleanUp()
            idle.append(held.pop())

    return types.SimpleNamespace(**vars(module) | {"CleanUp": clean_up})


def _copy(library: Path, number: int) -> Path:
    if number == 0:
        return library
    content = [library.name, str(number)]
    return cached(
        "copy", content, lambda folder: Path(shutil.copy(library, folder)), "Loading the integrator"
    )


def load_auto(continuation: Any, nobuild: bool = False) -> None:
    """`ContClass.loadAutoMod`, which PyCont calls for its first curve of limit cycles."""
    if nobuild:
        raise InputError("loadAutoMod: nobuild is not supported; AUTO is always built in the cache.")
    if hasattr(continuation.gensys, "auto_source"):
        source = continuation.gensys.auto_source()
    else:
        continuation.funcspec = continuation.gensys.funcspec.recreate("c")
        with tempfile.TemporaryDirectory() as folder:
            continuation._compilation_tempdir, continuation._vf_file = folder, "vector_field.c"
            continuation.makeAutoLibSource()
            source = _read(Path(folder, "vector_field.c"))
    continuation._autoMod = AUTO.load(AUTO.library({"vector_field.c": source}))
