"""The report as one static HTML page. All text goes through `escape`, and the page runs no script."""

from collections.abc import Iterator
from html import escape
from urllib.parse import quote

from pydstool_forest.model.loading import load
from pydstool_forest.studies.publishing.report import Report, Section, tally, verdict
from pydstool_forest.studies.publishing.sheet import Claim

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Figures and claims, recomputed by pydstool-forest</title>
<style>
body { font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 60rem; margin: 1.5rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; margin-bottom: 0.4rem; }
h2 { font-size: 1.3rem; margin-top: 2rem; padding-top: 0.8rem; border-top: 2px solid #1a1a1a; }
h3 { margin: 1.8rem 0 0.5rem; }
a { color: #005a8f; }
figure { margin: 0.5rem 0 1.2rem; }
img { width: 100%; }
figcaption, details, table { font-size: 0.9rem; }
details { margin: 0.4rem 0; }
summary { cursor: pointer; color: #555; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; }
th, td { text-align: left; vertical-align: top; padding: 0.35rem 0.5rem; border-bottom: 1px solid #ccc;
         overflow-wrap: break-word; }
th:last-child { width: 16%; }
.holds td:last-child { color: #00664a; font-weight: bold; }
.wrong, .failure { background: #fdebdf; }
.wrong td:last-child, .failure { color: #9c3d00; font-weight: bold; }
.failure, .warning { padding: 0.5rem; overflow-wrap: anywhere; }
.warning { background: #fdf5d9; font-size: 0.9rem; }
.ours { background: #e0edf8; border-radius: 0.3em; padding: 0 0.4em; }
</style>
<h1>Figures and claims, recomputed</h1>
<p>Each verdict is decided by the computation beside it. A claim is the source's, in our words, unless it is
marked <span class="ours">ours</span>. All of them are in <a href="claims.csv">claims.csv</a>.</p>"""


def _link(section: Section, file: str) -> str:
    return quote(f"{section.study.name}/{file}")


def _claim(claim: Claim) -> str:
    statement = '<span class="ours">ours</span> ' * claim.ours + escape(claim.statement)
    computed = escape(claim.computed).replace(" = ", "&nbsp;=&nbsp;")
    computed += f" <b>Proved:</b> {escape(claim.proof)}" * bool(claim.proof)
    cells = "".join(
        f"<td>{cell}</td>"
        for cell in (statement, computed, verdict(claim) + ", with a proof" * bool(claim.proof))
    )
    return f'<tr class="{"holds" if claim.holds else "wrong"}">{cells}</tr>'


def _section(section: Section) -> Iterator[str]:
    sheet = section.sheet
    yield f'<h3 id="{escape(section.name)}">{escape(section.heading)}</h3>'
    if sheet.failure:
        yield f'<p class="failure">This part failed: {escape(sheet.failure)}</p>'
    for stem, caption in sheet.captions.items():
        png, pdf = (_link(section, f"{stem}.{form}") for form in ("png", "pdf"))
        yield f'<figure><a href="{png}"><img src="{png}" alt="{escape(section.heading)}"></a>'
        yield f'<figcaption>{escape(caption)} <a href="{pdf}">PDF</a></figcaption></figure>'
    if sheet.claims:
        yield "<table><tr><th>Claim</th><th>Computed</th><th>Verdict</th></tr>"
        yield from map(_claim, sheet.claims)
        yield "</table>"
    yield from (f'<p class="warning">Warning in {escape(warning)}</p>' for warning in sheet.warnings)
    if sheet.data:
        links = (f'<a href="{_link(section, name)}">{escape(name)}</a>' for name in sheet.data)
        yield f"<details><summary>Data</summary>{', '.join(links)}</details>"


def _model(name: str) -> str:
    model = load(name)
    equations = [f"d{state}/dt = {text}" for state, text in model.varspecs.items()]
    equations += [f"{derived} = {text}" for derived, text in model.derived.items()]
    values = ", ".join(f"{parameter} = {value:g}" for parameter, value in model.pars.items())
    listing = escape("\n".join([*equations, "", values]))
    return (
        f"<details><summary>Model {escape(model.name)}: {escape(model.title)}</summary>"
        f"<p>{escape(model.source)}</p><pre>{listing}</pre><p>{escape(model.notes)}</p></details>"
    )


def _lines(report: Report) -> Iterator[str]:
    yield _HEAD
    yield "<ul>"
    for study, sections in report.by_study():
        yield f'<li><a href="#{quote(study.name)}">{escape(study.title)}</a>: {tally(sections)}</li>'
    yield "</ul>"
    for study, sections in report.by_study():
        yield f'<h2 id="{escape(study.name)}">{escape(study.title)}</h2>'
        yield from map(_model, study.models)
        for section in sections:
            yield from _section(section)
    yield "</html>\n"


def page(report: Report) -> str:
    return "\n".join(_lines(report))
