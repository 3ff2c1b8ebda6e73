"""Make the manual's pictures from its own examples: python scripts/pictures.py [PAGE.md]..."""

import contextlib
import io
import itertools
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib
from manual.examples import PAGES, ROOT, run_examples
from manual.sketches import sketches
from PIL import Image

FOLDER = ROOT / "docs" / "pictures"
# In pixels. With few colours, a picture then takes some tens of kilobytes.
_WIDTHS, _WIDTH, _COLOURS, _TINTS = {"gallery.md": 640, "models.md": 1300}, 900, 96, 32


def keep(source: Path | io.BytesIO, name: str, width: int = _WIDTH) -> None:
    image = Image.open(source).convert("RGB")
    image.thumbnail((width, 2 * width), Image.Resampling.LANCZOS)
    # The commonest colours, which are the tints, are kept as they are.
    commonest = [colour for _, colour in sorted(image.getcolors(1 << 24), reverse=True)[:_TINTS]]
    others = image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).getpalette()[: 3 * _COLOURS]
    # Pillow matches colours to six bits, so one that is nearly a commoner one would take its place.
    colours: list[tuple[int, ...]] = []
    for colour in (*commonest, *zip(*[iter(others)] * 3, strict=True)):
        colours += [colour] * all(math.dist(colour, other) > 9 for other in colours)
    palette = Image.new("P", (1, 1))
    palette.putpalette([*itertools.chain(*colours)])
    image.quantize(palette=palette, dither=Image.Dither.NONE).save(FOLDER / name, optimize=True)


def screenshot(page: Path) -> io.BytesIO:
    """Of an explorer, with the region near its lower left corner open."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1150, "height": 860})
        tab.goto(page.resolve().as_uri())
        box = tab.locator("#diagram .nsewdrag").bounding_box()
        tab.mouse.click(box["x"] + 0.06 * box["width"], box["y"] + 0.8 * box["height"])
        tab.wait_for_selector("#portrait .nsewdrag")
        return io.BytesIO(tab.screenshot())


def main(wanted: list[str]) -> None:
    matplotlib.use("Agg")
    FOLDER.mkdir(exist_ok=True)
    for kind, figure in sketches():
        figure.savefig(stream := io.BytesIO(), dpi=100)
        keep(stream, f"kind-{kind}.png")
    for page in (page for page in PAGES if page.name in wanted or not wanted):
        if stems := re.findall(r"\]\(pictures/(?!kind-)([\w-]+)\.png\)", page.read_text("utf-8")):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                run_examples(page)
                for stem in stems:
                    # An example writes STEM.png, or a figure in the folder STEM, or the page STEM.html.
                    found = [*Path().rglob(f"{stem}.png"), *Path(stem).glob("*.png")]
                    source = found[0] if found else screenshot(Path(f"{stem}.html"))
                    keep(source, f"{stem}.png", _WIDTHS.get(page.name, _WIDTH))


if __name__ == "__main__":
    main(sys.argv[1:])
