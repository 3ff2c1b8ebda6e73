"""The per-user cache of compiled files, keyed by content and safe against crashes and other processes."""

import atexit
import contextlib
import functools
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from pathlib import Path

from pydstool_forest import progress
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.compiler import COMMON_FLAGS

read_only = ContextVar("read_only", default=False)


def cache_folder() -> Path:
    chosen = os.environ.get("PYDSTOOL_FOREST_CACHE")
    if chosen:
        return Path(chosen).absolute()
    import platformdirs

    return platformdirs.user_cache_path("pydstool-forest")


@functools.cache
def _stand_in_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="pydstool-forest-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


def _intact_file(folder: Path, stem: str) -> Path | None:
    """A file's name ends in the hash of its bytes, so a damaged one is never loaded."""
    with contextlib.suppress(OSError):
        for path in sorted(folder.glob(f"{stem}.*")):
            if path.is_file() and path.name.split(".")[1] == _digest(path.read_bytes()):
                return path
    return None


def cached(kind: str, content: Iterable[str], build: Callable[[Path], Path], activity: str) -> Path:
    """The file that `build` makes from `content`, built only if no intact copy is in the cache.

    `build` gets an empty folder and returns the file that it made there. If the cache cannot be written,
    a temporary folder stands in for it until the process ends.
    """
    key = "\0".join([sys.platform, platform.machine(), *COMMON_FLAGS, *content])
    stem = f"{kind}-{_digest(key.encode())}"
    found = _intact_file(cache_folder(), stem)
    if found:
        return found
    if read_only.get():
        raise ComputationError(f"the cache has no {kind}.")
    try:
        return _build_once(cache_folder(), stem, build, activity)
    except OSError:
        try:
            return _build_once(_stand_in_folder(), stem, build, activity)
        except OSError as error:
            raise ComputationError(
                f"cannot write to the cache {cache_folder()} or to a temporary folder: {error.strerror}. "
                "Set PYDSTOOL_FOREST_CACHE to a folder with free space."
            ) from None


def _build_once(folder: Path, stem: str, build: Callable[[Path], Path], activity: str) -> Path:
    import filelock

    progress.report(activity)
    (folder / "locks").mkdir(parents=True, exist_ok=True, mode=0o700)
    with filelock.FileLock(folder / "locks" / stem):
        found = _intact_file(folder, stem)
        if found:
            return found
        for leftover in folder.glob(f"building-{stem}-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        with tempfile.TemporaryDirectory(
            prefix=f"building-{stem}-", dir=folder, ignore_cleanup_errors=True
        ) as workshop:
            product = build(Path(workshop))
            for damaged in folder.glob(f"{stem}.*"):
                shutil.rmtree(damaged, ignore_errors=True)
                damaged.unlink(missing_ok=True)
            return product.replace(folder / f"{stem}.{_digest(product.read_bytes())}{product.suffix}")
