"""The manual keeps up with the product."""

import inspect
import re
import subprocess
import sys

import pytest
from manual import examples
from manual.sketches import sketches

import pydstool_forest as pf
from pydstool_forest.cli.parser import build_parser
from pydstool_forest.plotting.meanings import MEANINGS
from pydstool_forest.results.kinds import kinds_named

ROOT = examples.ROOT
PAGES = {path: path.read_text("utf-8") for path in examples.PAGES}
API, COMMANDS = PAGES[ROOT / "docs/api.md"], PAGES[ROOT / "docs/commands.md"]


@pytest.mark.parametrize("name", pf.__all__)
def test_each_public_name_is_described_with_its_signature(name):
    value = getattr(pf, name)
    assert value.__doc__
    if inspect.isclass(value):
        assert f"`{name}`" in API
    else:
        bare = [each.replace(annotation=each.empty) for each in inspect.signature(value).parameters.values()]
        assert f"`{name}{inspect.Signature(bare)}`" in API


def test_each_command_option_and_end_is_described():
    (commands,) = (action.choices for action in build_parser()._actions if action.choices)
    options = {option for parser in commands.values() for option in parser._option_string_actions}
    names = {*commands, *options, *pf.End} - {"-h"}
    assert [name for name in names if not re.search(f"`{name}[ `]", COMMANDS)] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", re.sub("`.*?`", "", text)):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
                assert anchor in slugs, f"{page.name}: {file}#{anchor}"


@pytest.mark.parametrize(
    "page",
    [
        page
        for page, text in PAGES.items()
        if re.search("```python|\n    pydstool-forest", text) and page.stem != "tutorial"
    ],
    ids=lambda page: page.stem,
)
def test_every_example_runs(page, tmp_path):
    """In a process of its own, since some import all of PyDSTool."""
    code = f"import sys; sys.path[:0] = [{str(ROOT / 'scripts')!r}]; from manual.examples import *"
    command = [sys.executable, "-c", f"{code}; run_examples(Path({str(page)!r}))"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]


def test_the_glossary_sketches_each_kind_and_its_names_work():
    rows = [
        line.split("|")[2:6] for line in PAGES[ROOT / "docs/glossary.md"].splitlines() if "/kind-" in line
    ]
    assert len(rows) == len(dict(sketches()))
    for kind, letters, others, meaning in rows[:-1]:
        kind = kind.strip(" `")
        assert meaning.strip() == MEANINGS[kind]
        assert all(kind in kinds_named(name) for name in [letters, *others.split(",")] if name.strip(" ∞"))


def test_the_gallery_has_every_model_and_pictures_are_small():
    assert sorted(re.findall(r"--out (\S+)", PAGES[ROOT / "docs/gallery.md"])) == sorted(pf.models())
    assert max(path.stat().st_size for path in ROOT.glob("docs/pictures/*")) < 150_000
