import os
import subprocess
import sys

import matplotlib
from results import samples

from pydstool_forest.plotting.saving import save_plot

SCRIPT = """
import sys
sys.modules["PyDSTool"] = None
import pydstool_forest as pf
from pydstool_forest.plotting.saving import save_plot
save_plot(pf.load_result(sys.argv[1]), sys.argv[2])
unwanted = "matplotlib.pyplot", "scipy", "pydstool_forest.native", "pydstool_forest.model"
print([name for name in unwanted if name in sys.modules])
"""


def test_another_process_without_pydstool_draws_the_same_bytes(tmp_path):
    diagram = samples.harvest_plane()
    diagram.save(tmp_path / "saved.json")
    png, pdf = save_plot(diagram, tmp_path / "here")
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT, tmp_path / "saved.json", tmp_path / "there"],
        env={**os.environ, "PATH": "", "SOURCE_DATE_EPOCH": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert run.stdout == "[]\n"
    assert png.read_bytes() == (tmp_path / "there.png").read_bytes()
    assert pdf.read_bytes() == (tmp_path / "there.pdf").read_bytes()
    assert png.read_bytes().startswith(b"\x89PNG") and b"/Type3" not in pdf.read_bytes()


def test_text_stays_text_and_no_setting_changes(tmp_path):
    before = matplotlib.rcParams.copy()
    # Matplotlib raises an error if it reads either as mathematics.
    result = samples.pendulum(title=r"from $\nosuch{ to $5 and \$", units={"time": r"$\frac$"})
    assert [path.name for path in save_plot(result, tmp_path / "a.b")] == ["a.b.png", "a.b.pdf"]
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_an_svg_has_its_own_name_and_its_text_as_text(tmp_path):
    paths = save_plot(samples.harvest(), tmp_path / "o.svg")
    assert paths == [*tmp_path.iterdir()] == [tmp_path / "o.svg"]
    first = paths[0].read_text()
    assert ">tree biomass, T (t/ha)</text>" in first
    assert save_plot(samples.harvest(), tmp_path / "again.svg")[0].read_text() == first
    assert [path.suffix for path in save_plot(samples.harvest(), tmp_path / "o", svg=True)] == [
        ".png",
        ".pdf",
        ".svg",
    ]


def test_a_notebook_gets_the_picture():
    assert 'src="data:image/png;base64,iVBORw0KGgo' in samples.harvest()._repr_html_()
