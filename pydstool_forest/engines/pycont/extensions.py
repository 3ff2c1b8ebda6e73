"""PyDSTool's C programs as Python extensions, built in the cache: a core once, then each vector field."""

import importlib.machinery
import importlib.util
import sys
import types
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pydstool_forest.engines.pycont.loader import import_pydstool
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.cache import cached
from pydstool_forest.native.compiler import (
    compile_objects,
    link_library,
    merge_objects,
    python_flags,
    run_tools,
)

# The code dates from Python 2, NumPy 1 and compilers that let these conversions pass.
_FLAGS = (
    "-O1", "-DNDEBUG", "-fcommon", "-fno-strict-aliasing", "-Wno-int-conversion",
    "-Wno-incompatible-pointer-types", "-DPyInt_AsLong=PyLong_AsLong", "-DPyInt_Check=PyLong_Check",
    "-DPyString_Check=PyBytes_Check", "-DPyFile_Check(object)=0", "-DPyInstance_Check(object)=0",
    "-DNDARRAY_VERSION=NPY_VERSION", "-DNPY_FORTRAN=NPY_ARRAY_F_CONTIGUOUS",
    *(f"-DNPY_{name}=NPY_ARRAY_{name}" for name in ("DEFAULT", "FARRAY", "F_CONTIGUOUS")),
)  # fmt: skip


def _swig() -> list[str]:
    # Importing the package would change the environment of the user's program.
    spec = importlib.util.find_spec("swig")
    if spec is None or spec.origin is None:
        raise ComputationError("SWIG was not found. Install it: pip install swig")
    data = Path(spec.origin).parent / "data"
    library = next((data / "share" / "swig").iterdir())
    return [str(data / "bin" / "swig"), "-python", f"-I{library / 'python'}", f"-I{library}"]


@dataclass(frozen=True)
class Extension:
    """A program in the PyDSTool wheel. Its paths and patterns are relative to the package."""

    name: str
    title: str
    interface: str
    sources: tuple[str, ...]
    headers: tuple[str, ...]
    macro: str

    def library(self, files: Mapping[str, str]) -> Path:
        """The extension for the vector field in `files`, which maps file names to C text."""

        def build(folder: Path) -> Path:
            for name, text in files.items():
                (folder / name).write_text(text, encoding="utf-8", errors="surrogateescape")
            core = cached(f"{self.name}-core", self._key(), self._build_core, f"Compiling {self.title}")
            sources = [folder / name for name in files if name.endswith(".c")]
            objects = compile_objects(sources, [*_FLAGS, *self._includes(), *python_flags()], folder)
            link_library([core, *objects], folder / "library.so")
            return folder / "library.so"

        content = [*self._key(), *files, *files.values()]
        return cached(self.name, content, build, f"Compiling the model for {self.title}")

    def load(self, library: Path) -> types.ModuleType:
        loader = importlib.machinery.ExtensionFileLoader(f"_{self.name}", str(library))
        try:
            module = loader.create_module(
                importlib.machinery.ModuleSpec(loader.name, loader, origin=loader.path)
            )
            loader.exec_module(module)
        except ImportError as error:
            raise ComputationError(
                f"cannot load compiled code: {error}. Set PYDSTOOL_FOREST_CACHE to a folder that allows it."
            ) from None
        sys.modules.pop(loader.name, None)
        return module

    def _key(self) -> list[str]:
        return [repr(self), *_FLAGS, importlib.machinery.EXTENSION_SUFFIXES[0], np.__version__]

    def _includes(self) -> list[str]:
        return [f"-I{_wheel() / folder}" for folder in self.headers]

    def _build_core(self, folder: Path) -> Path:
        flags = [*_FLAGS, f"-D{self.macro}", *self._includes(), *python_flags()]
        wrapper = folder / "wrapper.c"
        options = [*self._includes(), "-module", self.name, "-outdir", str(folder), "-o", str(wrapper)]
        run_tools([[*_swig(), *options, _wheel() / self.interface]], folder)
        sources = [path for pattern in self.sources for path in sorted(_wheel().glob(pattern))]
        merge_objects(compile_objects([wrapper, *sources], flags, folder), folder / "core.o")
        return folder / "core.o"


def _wheel() -> Path:
    return Path(import_pydstool().__path__[0])


DOPRI = Extension(
    name="dop853",
    title="PyDSTool's integrator",
    interface="integrator/dop853.i",
    sources=tuple(f"integrator/{name}.c" for name in ("dop853*", "inte*", "eventFinding", "memory")),
    headers=("integrator",),
    macro="__DOPRI__",
)
AUTO = Extension(
    name="auto",
    title="PyCont's AUTO",
    interface="PyCont/auto/module/automod.i",
    sources=tuple(
        f"PyCont/auto/{name}.c"
        for name in (
            "module/*", "src/libf2c/*", "src/auto", "src/autlib?", "src/eispack", "src/conpar",
            "src/setubv", "src/reduce", "src/dmatrix", "src/fcon",
        )
    ),
    headers=("PyCont/auto/module/include", "PyCont/auto/src/include"),
    macro="__PYTHON__",
)  # fmt: skip
