"""Put the content, the script and Plotly into one HTML file."""

import html
import json
import string
from collections.abc import Mapping
from importlib import resources
from typing import Any

from pydstool_forest.results.files import PathLike, write_text


class Page:
    """`html` is the whole page, and `warnings` say what it lacks."""

    def __init__(self, content: Mapping[str, Any], warnings: tuple[str, ...] = ()) -> None:
        from plotly.offline import get_plotlyjs

        folder = resources.files(__package__)
        template, script, look = (
            (folder / f"page.{ending}").read_text("utf-8") for ending in ("html", "js", "css")
        )
        self.warnings = warnings
        self.html = string.Template(template).substitute(
            title=html.escape(content["title"]),
            # Without a "<", no text of the model can end the element.
            content=json.dumps(content, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c"),
            plotly=get_plotlyjs(),
            script=script,
            look=look,
        )

    def save(self, path: PathLike) -> None:
        write_text(path, self.html)

    def __repr__(self) -> str:
        return f"<Page of {len(self.html) / 1e6:.1f} MB; write it with save(path)>"

    def _repr_html_(self) -> str:
        frame = 'title="Bifurcation diagram" sandbox="allow-scripts" style="width:100%;height:820px;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'
