"""The benchmark's figures as Markdown."""

import os
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    comparison: str = ""


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def head() -> str:
    return f"{line(Row._fields)}\n{'|---' * len(Row._fields)}|"


def machine() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    processor = named[1] if named else platform.machine()
    software = f"Python {platform.python_version()}, NumPy {version('numpy')}"
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, {software}"
