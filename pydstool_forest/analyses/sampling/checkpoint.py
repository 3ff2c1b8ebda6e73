"""Finished samples on disk: a line of settings, then one line for each sample, as it comes."""

import contextlib
import fcntl
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from pydstool_forest.errors import ComputationError, InputError
from pydstool_forest.results.codec import decode, encode
from pydstool_forest.results.ensemble import Member
from pydstool_forest.results.files import PathLike, prepare_folder

NAME = "ensemble-journal.jsonl"
_SETTINGS = {
    "format": "file format",
    "model": "model or parameter values",
    "window": "varied parameter or range",
    "cycles": "choice of following cycles",
    "sample": "sampled parameters or ranges",
    "samples": "number of samples",
    "seed": "seed",
    "versions": "versions of the software",
}


class Checkpoint:
    """`members` are the samples that were finished when it was opened, by their number."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file = path, file
        self.members: dict[int, Member] = {}

    def resume(self, settings: Mapping[str, Any], draws: Sequence[Mapping[str, float]]) -> None:
        """A line that was cut short or damaged is passed over, so its sample is computed again."""
        self._file.seek(0)
        header, expected = self._file.readline(), _line(settings)
        if header != expected and expected.startswith(header):
            self._file.truncate(0)
            self._write(expected)
            return
        self._compare(header, json.loads(expected))
        whole = len(header)
        for line in self._file:
            if line.endswith(b"\n"):
                whole += len(line)
                with contextlib.suppress(ValueError, LookupError, TypeError):
                    entry = json.loads(line)
                    number, member = entry["number"], decode(Member, entry["member"], "member")
                    if number >= 0 and member.pars == draws[number]:
                        self.members[number] = member
        self._file.truncate(whole)

    def _compare(self, header: bytes, settings: Mapping[str, Any]) -> None:
        cure = "Choose another folder, or delete this file to start afresh."
        try:
            saved = json.loads(header)
            # As text, since the order of the sampled parameters decides their values.
            changed = [words for key, words in _SETTINGS.items() if _line(saved[key]) != _line(settings[key])]
        except (ValueError, LookupError, TypeError):
            raise InputError(
                f"{self._path}: not the journal of an ensemble, or a damaged one. {cure}"
            ) from None
        if changed:
            raise InputError(f"{self._path}: it holds a run that differs in its {'; '.join(changed)}. {cure}")

    def add(self, number: int, member: Member) -> None:
        self._write(_line({"number": number, "member": encode(member)}))

    def _write(self, line: bytes) -> None:
        try:
            while line:
                line = line[os.write(self._file.fileno(), line) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise ComputationError(
                f"{self._path}: cannot write the file: {error.strerror}. The samples in it are kept."
            ) from None


def _line(content: object) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


@contextlib.contextmanager
def open_checkpoint(
    folder: PathLike, settings: Mapping[str, Any], draws: Sequence[Mapping[str, float]]
) -> Iterator[Checkpoint]:
    """The folder's checkpoint, new or resumed, locked against other runs."""
    path = prepare_folder(folder) / NAME
    try:
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"{path}: cannot open the file: {error.strerror}.") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{path}: another run is using it. Wait for that, or choose another folder."
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
        try:
            checkpoint = Checkpoint(path, file)
            checkpoint.resume(settings, draws)
            yield checkpoint
        finally:
            # Processes forked meanwhile share the lock, so closing the file would not free it.
            with contextlib.suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_UN)
