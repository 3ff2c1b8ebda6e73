"""Run the C compiler, and say what to install when that fails."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from pydstool_forest.errors import ComputationError

# Fused multiply-adds would make results depend on the processor.
COMMON_FLAGS = ("-fPIC", "-ffp-contract=off", "-fno-math-errno", "-std=gnu99")
_INSTALL = "Install one: 'apt install gcc', 'dnf install gcc' or, on macOS, 'xcode-select --install'."


def vector_flags() -> list[str]:
    """Wider vectors round each operation alike, so they change no result."""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return ["-mavx2"] * ("avx2" in next((line for line in lines if line.startswith("flags")), "").split())
    return []


def _command() -> list[str]:
    try:
        chosen = shlex.split(os.environ.get("CC", ""))
    except ValueError as error:
        raise ComputationError(f"CC is not a command: {error}.") from None
    found = next(filter(None, map(shutil.which, chosen[:1] or ("cc", "gcc", "clang"))), None)
    if found is None and chosen:
        raise ComputationError(f"the C compiler '{chosen[0]}', named by CC, was not found. {_INSTALL}")
    if found is None:
        raise ComputationError(f"no C compiler was found. {_INSTALL}")
    # It runs in another folder.
    return [str(Path(found).absolute()), *chosen[1:]]


def _start(command: Sequence[str | Path], folder: Path) -> subprocess.Popen[str]:
    try:
        return subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "TMPDIR": str(folder), "LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            process_group=0,
        )
    except OSError as error:
        raise ComputationError(f"cannot run {Path(command[0]).name}: {error.strerror}.") from None


def run_tools(commands: Sequence[Sequence[str | Path]], folder: Path) -> None:
    """Run the commands side by side in `folder`. None of them outlives this call."""
    running: list[subprocess.Popen[str]] = []
    try:
        for command in commands:
            running.append(_start(command, folder))
        for command, process in zip(commands, running, strict=True):
            output = process.communicate()[0]
            if process.returncode:
                raise ComputationError(f"{Path(command[0]).name} failed: {_cause(output)}")
    finally:
        for process in running:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.communicate()


def _cause(output: str) -> str:
    lines = output.strip().splitlines() or ["it gave no message"]
    line = next(
        (line for line in lines if re.search(r"\berror\b.*:", line, re.IGNORECASE)), lines[-1]
    ).strip()
    if any(header in line for header in ("math.h", "stdio.h", "string.h", "stdlib.h")):
        return (
            f"{line}. Install the C library's headers: 'apt install libc6-dev' or 'dnf install glibc-devel'."
        )
    return line


def compile_objects(sources: Sequence[Path], flags: Sequence[str], folder: Path) -> list[Path]:
    """Compile each source into an object file in `folder`."""
    objects = [folder / f"{source.stem}.o" for source in sources]
    start = [*_command(), *COMMON_FLAGS, *flags, "-c"]
    run_tools(
        [[*start, source, "-o", target] for source, target in zip(sources, objects, strict=True)], folder
    )
    return objects


def python_flags() -> list[str]:
    """Where the compiler finds the headers of Python and NumPy."""
    import sysconfig

    import numpy

    folders = dict.fromkeys(sysconfig.get_path(name) for name in ("include", "platinclude"))
    if not any(Path(folder, "Python.h").is_file() for folder in folders):
        version = sysconfig.get_python_version()
        raise ComputationError(
            f"Python's headers (Python.h) were not found. Install them: 'apt install python{version}-dev' "
            f"or 'dnf install python{version}-devel'."
        )
    return [f"-I{folder}" for folder in (*folders, numpy.get_include())]


def merge_objects(objects: Sequence[Path], target: Path) -> None:
    """Join object files into one, which can be cached and linked many times."""
    run_tools([[*_command(), "-r", "-nostdlib", *objects, "-o", target]], target.parent)


def link_library(objects: Sequence[Path], target: Path) -> None:
    """Link a shared library, leaving out the code that nothing in it reaches."""
    if sys.platform == "darwin":
        flags = ["-Wl,-dead_strip", "-undefined", "dynamic_lookup"]
    else:
        flags = ["-Wl,--gc-sections", "-Wl,-Bsymbolic"]
    run_tools([[*_command(), "-shared", *flags, *objects, "-lm", "-o", target]], target.parent)
