"""Each figure script runs as a user runs it, prints what its source says, and leaves its pictures."""

import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

SCRIPTS = Path(__file__).parents[1] / "scripts"


@pytest.mark.parametrize(
    ("name", "pictures", "words"),
    [
        ("fig1", 1, "bogdanov-takens at W = 2.55"),
        ("fig2", 1, "Cov = 2060.596043"),
        ("fig3", 1, "bogdanov-takens at W = 0.934058075"),
        ("locbif_steps", 1, "homoclinic curve from W = 0.93406, S = 0.32068 (bogdanov-takens)"),
        ("fig4", 1, "from t = 0 to 100"),
        ("fig5", 1, "past 2.25384"),
        ("tree_insect", 5, "cycle (period"),
        ("tree_nutrient", 3, "As W falls past 2,"),
        ("harvest", 1, "fold-transcritical at E = 0.583"),
        ("course", 7, "hopf (degenerate) at g = 0.0088"),
    ],
)
def test_a_script_draws_its_figures(tmp_path, monkeypatch, capsys, name, pictures, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [name])
    runpy.run_path(SCRIPTS / f"{name}.py", run_name="__main__")
    pyplot.close("all")
    output = capsys.readouterr().out
    assert words in output
    assert all("simulation alone" in line for line in output.splitlines() if "warning" in line)
    for form, signature in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert [path.read_bytes()[:4] for path in tmp_path.glob(f"figures/*.{form}")] == [
            signature
        ] * pictures
