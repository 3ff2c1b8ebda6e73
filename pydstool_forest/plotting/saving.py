"""Write a figure as PNG, PDF or SVG: whole or not at all, and the same bytes every time."""

import base64
import io
import os
import re
import threading
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from pydstool_forest.errors import InputError
from pydstool_forest.plotting.dispatch import fill
from pydstool_forest.plotting.style import new_figure
from pydstool_forest.results.base import Result
from pydstool_forest.results.files import PathLike, prepare_folder, replacing

_METADATA: dict[str, dict[str, Any]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
# Journals ask for TrueType fonts, and editors for text that stays text. The salt makes an SVG reproducible.
_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "pydstool-forest"}
# The settings are global, so threads take turns with them.
_FONT_SETTING = threading.Lock()


def save_figure(figure: Figure | Axes, stem: PathLike) -> list[Path]:
    """Write STEM.png and STEM.pdf, in a folder that is made if need be, and return their paths.

    Axes, such as `plot` returns, stand for their whole figure. A ".png" or ".pdf" ending is dropped.
    A name that ends in ".svg" gives that one file.
    """
    # The `figure` of a subfigure or a figure is the whole one.
    whole = figure.figure.figure if isinstance(figure, Axes | FigureBase) else None
    if not isinstance(whole, Figure):
        raise InputError(f"cannot save a {type(figure).__name__} as a figure. Give what plot() returns.")
    forms = ("svg",) if os.fspath(stem).lower().endswith(".svg") else ("png", "pdf")
    stem = re.sub(r"\.(png|pdf|(?i:svg))$", "", os.fspath(stem))
    prepare_folder(Path(stem).parent)
    paths = []
    with _FONT_SETTING, matplotlib.rc_context(_SETTINGS):
        for form in forms:
            paths.append(Path(f"{stem}.{form}"))
            with replacing(paths[-1]) as draft:
                whole.savefig(draft, format=form, dpi=200, metadata=_METADATA[form])
    return paths


def save_plot(result: Result, stem: PathLike, *, svg: bool = False, **choices: Any) -> list[Path]:
    """Draw a result as `plot` does, without pyplot, and save the figure."""
    figure = new_figure()
    fill(figure, result, **choices)
    return save_figure(figure, stem) + (save_figure(figure, f"{stem}.svg") if svg else [])


def thumbnail(result: Result) -> str:
    """The figure as a PNG in base 64, for a notebook."""
    figure, stream = new_figure(), io.BytesIO()
    fill(figure, result)
    figure.savefig(stream, format="png", dpi=100)
    return base64.b64encode(stream.getvalue()).decode()
