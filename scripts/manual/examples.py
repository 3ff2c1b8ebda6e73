"""Run the examples on one page of the manual, in the current folder."""

import contextlib
import io
import re
import shlex
from pathlib import Path

from matplotlib import pyplot

from pydstool_forest.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A fenced block with the paragraph before it, or an indented command.
_EXAMPLE = re.compile(
    r"(?:`([\w.-]+)`:\n\n)?```(\w+)\n(.*?)```|^    pydstool-forest ([^\n]*)", re.DOTALL | re.MULTILINE
)


def run_examples(page: Path) -> dict[str, object]:
    """A block after "`NAME`:" is saved as that file, and a `text` block is what the last example printed.

    Returns the names that the Python blocks define.
    """
    names: dict[str, object] = {}
    printed = ""
    for file, language, block, command in _EXAMPLE.findall(page.read_text("utf-8")):
        if language == "text" and printed != block:
            raise AssertionError(f"{page.name} shows\n{block}but the example printed\n{printed}")
        if "." in file and language not in ("python", "text"):
            Path(file).write_text(block, "utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if language == "python":
                exec(block, names)
            elif command and main(shlex.split(command, comments=True)):
                raise AssertionError(f"{page.name}: '{command}' failed")
        printed = output.getvalue()
    pyplot.close("all")
    return names
