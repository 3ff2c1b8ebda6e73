"""The rows that need no other program."""

import json
import math
import shutil
import sys
from collections.abc import Iterator

import pydstool_forest as pf
from benchmarks.problem import FIG_3
from benchmarks.stopwatch import Bench, Run
from benchmarks.table import Row, duration

_SMALL = "diagram tree-insect --vary r"
_SAMPLED = ("Z0", "d0", "a0", "b", "m0", "u0", "e", "l", "g0", "q", "h")
_ENSEMBLE = "ensemble forest-pest --vary W=1:3 " + " ".join(f"--sample {name}" for name in _SAMPLED)
_HEAVY = ("scipy", "sympy", "matplotlib")


def _row(work: str, run: Run, comparison: str = "") -> Row:
    return Row(work, f"{duration(run.seconds)}, {run.megabytes:.0f} MB", comparison)


def _on_all_cores(bench: Bench, work: str, arguments: str) -> Row:
    every, one = bench.ours(arguments), bench.ours(f"{arguments} --workers 1")
    return _row(work, every, f"{one.seconds / every.seconds:.1f} times as fast as with `--workers 1`")


def _grown(work: str, small: Run, large: Run, than: str) -> Row:
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    return _row(work, large, f"{time:.3g} times the time and {memory:.2g} times the memory of {than}")


def first_run(bench: Bench) -> Iterator[Row]:
    # Each cache is filled by a diagram of another model.
    bench.ours(_SMALL, "cores")
    arguments = "diagram forest-pest --set alpha=3.9 --vary S"

    def cold() -> float:
        shutil.rmtree(bench.folder / "first", ignore_errors=True)
        shutil.copytree(bench.folder / "cores", bench.folder / "first")
        return bench.ours(arguments, "first").seconds

    first, warm = bench.in_turn(cold, lambda: bench.ours(arguments, "first").seconds)
    extra = f"{duration(first - warm)} more than a warm run"
    yield Row("First diagram of a six-state model", duration(first), extra)


def start_up(bench: Bench) -> Iterator[Row]:
    listing = "from pydstool_forest.cli import main; import sys; main(sys.argv[1:]); print(*sys.modules)"
    for arguments in ("--help", "models", "show forest-pest"):
        modules = bench.process([sys.executable, "-c", listing, *arguments.split()]).output.splitlines()[-1]
        heavy = ", ".join(name for name in _HEAVY if name in modules.split())
        seconds = bench.warm(arguments).seconds
        loaded = f"loads {heavy or 'no SciPy, SymPy or Matplotlib'}"
        yield Row(f"`{arguments}`", duration(seconds), loaded)


def chain(patches: int) -> pf.Model:
    """Rosenzweig-MacArthur prey and predators that move between neighbouring patches of rising capacity."""
    rates = {}
    for i in range(patches):
        x, y, capacity = f"x{i}", f"y{i}", f"K*{1 + 0.2 * i / (patches - 1):.6g}"
        growth = {x: f"{x}*(1 - {x}/({capacity})) - {x}*{y}/(1 + {x})", y: f"{y}*({x}/(1 + {x}) - m)"}
        for name, local in growth.items():
            moves = " + ".join(f"{name[0]}{j} - {name}" for j in (i - 1, i + 1) if 0 <= j < patches)
            rates[name] = f"{local} + D*({moves})"
    domains = {name: [0, math.inf] for name in rates}
    return pf.load({"varspecs": rates, "pars": {"K": 2, "m": 0.5, "D": 0.5}, "xdomain": domains})


def _chain_run(bench: Bench, size: int) -> Run:
    (bench.folder / "chain.toml").write_text(chain(size // 2).to_toml())
    return bench.ours("diagram chain.toml --vary K=0.5:4 --json")


def chains(bench: Bench) -> Iterator[Row]:
    bench.ours(_SMALL)
    for size in (6, 20, 60):
        run = _chain_run(bench, size)
        diagram = json.loads(run.output)
        points = sum(len(curve["stable"]) for curve in diagram["curves"])
        remark = f"{points} points, {len(diagram['warnings'])} warnings"
        yield _row(f"Chain of {size} states, with cycles and compile", run, remark)


def diagrams(bench: Bench) -> Iterator[Row]:
    yield _row("One-parameter diagram of a two-state model, with cycles", bench.warm(_SMALL))
    yield _row("Fig. 3 with `--no-cycles`", bench.warm(f"{FIG_3} --no-cycles"))
    yield _on_all_cores(bench, "The whole of Fig. 3", FIG_3)
    line = "diagram forest-pest --set alpha=3.9,S=1.4 --vary W=1:3 --no-cycles"
    plain, proved = bench.warm(line), bench.ours(f"{line} --prove")
    yield _grown("A line across Fig. 3 with `--prove`", plain, proved, "the line alone")


def ensembles(bench: Bench) -> Iterator[Row]:
    bench.ours(f"{_ENSEMBLE} --samples 4")
    yield _on_all_cores(bench, "100 forest-pest samples", f"{_ENSEMBLE} --samples 100")


def growth(bench: Bench) -> Iterator[Row]:
    bench.ours(f"{_ENSEMBLE} --samples 4")
    few, many = (bench.ours(f"{_ENSEMBLE} --samples {count}") for count in (100, 1000))
    yield _grown("1,000 forest-pest samples", few, many, "100")
    yield _grown("Chain of 200 states", _chain_run(bench, 20), _chain_run(bench, 200), "20")


def reproduction(bench: Bench) -> Iterator[Row]:
    yield _row("All of `reproduce`, with compile", bench.ours("reproduce --out figures"))
