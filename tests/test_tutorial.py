"""The tutorial runs as printed, and its numbers follow from its equations."""

from manual.examples import ROOT, run_examples
from scipy.optimize import brentq, minimize_scalar

PAGE = ROOT / "docs" / "tutorial.md"
TEXT = PAGE.read_text(encoding="utf-8")


def test_every_block_runs_and_prints_what_the_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_examples(PAGE)
    assert not any(names[name].warnings for name in ("portrait", "diagram", "run", "plane"))
    assert names["plane"].region(K=5, z=0.1).label == "cycle"
    assert (len(list(tmp_path.rglob("*.png"))), len(list(tmp_path.rglob("*.svg")))) == (7, 2)


def grazed(y, z=0.28):
    """The plants and the carrying capacity at which y grazers are in equilibrium."""
    intake = 0.45 + z / (1 + y)
    x = intake / (1 - intake)
    return x, x / (1 - y / (1 + x))


def trace(y):
    x, K = grazed(y)
    return -x / K + x * y / (1 + x) ** 2 + 0.28 * y / (1 + y) ** 2


def test_the_printed_thresholds_follow_from_the_equations():
    fold = minimize_scalar(lambda y: grazed(y)[1], bounds=(0, 1), method="bounded").fun
    hopf = grazed(brentq(trace, 1, 2))[1]
    assert f"fold {round(fold, 4)}\ntranscritical {grazed(0)[1]:.4f}\nhopf {hopf:.4f}\n" in TEXT
    z = brentq(lambda z: grazed(1e-6, z)[1] - grazed(-1e-6, z)[1], 0, 0.3)
    assert f"{{'K': {grazed(0, z)[1]:.4f}, 'z': {z:.4f}}}" in TEXT
