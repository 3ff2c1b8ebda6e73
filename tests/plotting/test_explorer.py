"""The page in a real browser, on diagrams whose numbers are known in closed form."""

import dataclasses
import json
import math
import re
import shutil

import numpy as np
import pytest
from results import samples

import pydstool_forest as pf
from pydstool_forest.analyses import previews
from pydstool_forest.cli import main

needs_browser = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
# The prey rest at m/(1 - m) among predators, which invade at that K. The cycle starts at K = (1 + m)/(1 - m).
MEADOW = {
    "varspecs": {"x": "x*(1 - x/K) - eaten", "y": "eaten - m*y"},
    "derived": {"eaten": "x*y/(1 + x)"},
    "pars": {"K": 2, "m": 0.5},
    "xdomain": {"x": [0, math.inf], "y": [0, math.inf]},
    "labels": {"x": "prey", "y": "predators"},
}
MARKUP = '<img src=x onerror="window.ran=1"></script><a href="https://example.org">$&amp;</a>'


@pytest.fixture(scope="module")
def line():
    return pf.diagram(MEADOW, {"K": (0.2, 5)})


@pytest.fixture(scope="module")
def plane():
    return pf.diagram(MEADOW, {"K": (0.2, 5), "m": (0.3, 0.7)})


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def opened(browser, tmp_path):
    faults, contexts = [], []

    def open_page(result, width=1200, **options):
        pf.explore(result).save(path := tmp_path / "page.html")
        contexts.append(
            browser.new_context(viewport={"width": width, "height": 900}, offline=True, **options)
        )
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#diagram .nsewdrag")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def ranges(page):
    return np.array(
        page.evaluate("['xaxis', 'yaxis'].map(a => document.getElementById('diagram').layout[a].range)")
    )


def pixel(page, x, y):
    box, limits = page.locator("#diagram .nsewdrag").bounding_box(), ranges(page)
    across, up = ([x, y] - limits[:, 0]) / np.ptp(limits, axis=1)
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def drawn(page, plot="diagram"):
    return page.evaluate(f"document.getElementById('{plot}').data")


def wait_for_text(page, part, text):
    page.locator(part, has_text=text).wait_for(timeout=10_000)
    return page.inner_text(part)


@needs_browser
def test_a_mouse_reads_a_point_and_a_curve_and_opens_a_region(opened, line):
    page = opened(line)
    page.select_option("#state", "y")
    page.mouse.move(*pixel(page, 3, 4 / 3))
    assert "K = 3, y = 1.333333, x = 1" in wait_for_text(
        page, "#reading", "Hopf, supercritical. An equilibrium"
    )
    page.mouse.move(*pixel(page, 2, 1), steps=3)
    K, y = map(float, re.findall(r"= ([\d.]+)", wait_for_text(page, "#reading", "stable equilibrium"))[:2])
    assert y == pytest.approx(2 * (1 - 1 / K), rel=1e-5)
    page.mouse.click(*pixel(page, 4.5, 0.6))
    wait_for_text(page, "#attractors", "cycle with prey and predators")
    (orbit,), cycle = drawn(page, "portrait"), line.region(K=4.5).attractors[0]
    assert max(orbit["y"]) == pytest.approx(cycle.maxima["y"], rel=1e-3)
    assert len(drawn(page, "series")) == 2


@needs_browser
def test_dragging_zooms_and_a_kind_can_be_hidden(opened, plane):
    page = opened(plane)
    page.mouse.move(*pixel(page, 1, 0.4))
    page.mouse.down()
    page.mouse.move(*pixel(page, 3, 0.6), steps=5)
    page.mouse.up()
    assert ranges(page) == pytest.approx(np.array([[1, 3], [0.4, 0.6]]), rel=0.02)
    page.mouse.click(*pixel(page, 1.1, 0.58))
    wait_for_text(page, "#attractors", "equilibrium without predators")
    page.get_by_label("Hopf").uncheck()
    assert {trace["name"] for trace in drawn(page)} == {"transcritical"}
    page.click("#reset")
    assert ranges(page).tolist() == [[0.2, 5], [0.3, 0.7]]


@needs_browser
def test_the_keyboard_reaches_everything(opened, line):
    page = opened(line)
    for key in ("Tab", "End"):
        page.keyboard.press(key)
    assert page.text_content("#diagram .ytitle") == "period"
    for key in ("Tab", "Tab", "Tab", "Tab", "+", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    assert ranges(page)[0] == pytest.approx([0.65, 3.65])
    wait_for_text(page, "#attractors", "equilibrium with prey and predators")
    for key in ("Tab", "Space"):
        page.keyboard.press(key)
    assert not page.get_by_label("equilibrium", exact=True).is_checked()
    for _ in range(4):
        page.keyboard.press("Tab")
    wait_for_text(page, "#reading", "y can invade above")


@needs_browser
def test_a_phone_needs_no_sideways_scrolling(opened, plane):
    page = opened(plane, 360, has_touch=True, is_mobile=True)
    page.touchscreen.tap(*pixel(page, 4.5, 0.35))
    wait_for_text(page, "#attractors", "cycle")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#portrait .nsewdrag").bounding_box()["width"] > 200


@needs_browser
def test_a_model_s_words_stay_text(opened, line):
    model = {**line.model, "title": MARKUP, "labels": dict.fromkeys("xyK", MARKUP)}
    page = opened(dataclasses.replace(line, model=model, warnings=(MARKUP,)))
    page.mouse.click(*pixel(page, 2, 0.3))
    wait_for_text(page, "#attractors", MARKUP)
    assert page.title() == page.inner_text("h1") == MARKUP
    assert page.locator("#diagram .xtitle").text_content().startswith(MARKUP[:40])
    assert page.evaluate("[window.ran, document.querySelectorAll('a, img').length]") == [None, 0]


@needs_browser
def test_a_notebook_shows_the_page_inline(browser, line):
    page = browser.new_page()
    page.set_content(pf.explore(line)._repr_html_())
    page.frame_locator("iframe").locator("#diagram .nsewdrag").wait_for()
    assert page.frame_locator("iframe").locator("#points button").all_inner_texts() == ["T at 1", "H at 3"]


@pytest.mark.parametrize(
    ("model", "window"),
    [
        (MEADOW, {"K": (0.2, 5)}),
        ("npz", {"total": None}),
        ("ricker", {"r": (1, 3)}),
        ("seasonal-predator", {"b": None}),
    ],
)
def test_each_orbit_ends_on_its_attractor(model, window):
    diagram = pf.diagram(model, window)
    for region in diagram.regions:
        for attractor, run in zip(region.attractors, previews.previews(diagram, region), strict=True):
            lows, highs = attractor.minima or attractor.state, attractor.maxima or attractor.state
            slack = 0.05 * max(highs.values())
            assert all(
                lows[name] - slack <= value <= highs[name] + slack for name, value in run.final.items()
            )


def test_a_page_is_made_even_if_nothing_can_be_simulated(line, tmp_path, monkeypatch, capsys):
    def fail(*_, **__):
        raise pf.ComputationError("no compiler")

    monkeypatch.setattr(previews, "simulate", fail)
    line.save(tmp_path / "saved.json")
    assert main(["explore", str(tmp_path / "saved.json")]) == 0
    assert "lacks time series: no compiler" in capsys.readouterr().err
    content = json.loads(
        re.search(r'application/json">(.*?)</script>', (tmp_path / "saved.html").read_text())[1]
    )
    assert len(content["regions"]) == 3


def test_other_results_are_refused():
    with pytest.raises(pf.InputError, match="not this equilibria result"):
        pf.explore(samples.pendulum())
