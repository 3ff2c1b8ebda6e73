"""The rows in which we race another program on the same curves."""

import sys
from collections.abc import Iterator

import pydstool_forest as pf
from benchmarks import auto07p, problem, stock_pycont
from benchmarks.problem import ALLOWED, MODEL, WINDOW, Answer
from benchmarks.stopwatch import Bench, Failure, seconds_of
from benchmarks.table import Row, duration


def agreement(peer: str, theirs: Answer, ours: Answer) -> Row:
    gaps = theirs.gaps(ours)
    listed = ", ".join(f"{problem.LETTERS[kind]} {gaps[kind]:.1e}" for kind in ALLOWED if kind in gaps)
    if not all(gap <= ALLOWED[kind] for kind, gap in gaps.items()):
        raise Failure(f"{peer} and we do not agree: the gaps, as shares of the window, are {listed}")
    return Row(f"Largest gap to {peer}, as a share of the window", listed)


def against_pycont(bench: Bench) -> Iterator[Row]:
    starts, field = problem.starts(), stock_pycont.generator()

    def ours(engine: str = "pycont") -> Answer:
        return Answer.of(*(pf.follow(MODEL, starts[k], WINDOW, engine=engine) for k in ("fold", "hopf")))

    def theirs() -> Answer:
        return stock_pycont.fold_and_hopf(field, starts)

    checked = agreement("stock PyCont", theirs(), ours())
    own, native, other = bench.in_turn(
        lambda: seconds_of(ours), lambda: seconds_of(lambda: ours("native")), lambda: seconds_of(theirs)
    )
    yield Row(
        "F and H from a given start, in process",
        duration(own),
        f"{other / own:.0f} times as fast as stock PyCont ({duration(other)})",
    )
    yield Row(
        "The same with the native engine",
        duration(native),
        f"{other / native:.0f} times as fast as stock PyCont",
    )
    yield checked


def auto_answer(bench: Bench) -> tuple[list[str], Answer]:
    """The command that runs AUTO-07p, and the answer of a first run, which compiles its field."""
    command = auto07p.prepare(bench.folder, problem.equilibrium())
    output = bench.process(command).output
    if not (bench.folder / auto07p.REPORT).exists():
        raise Failure(f"AUTO-07p stopped early: {output[-500:].strip()}")
    return command, auto07p.outcome(bench.folder)[0]


def against_auto(bench: Bench) -> Iterator[Row]:
    work = "T, F, H and M with no hints, whole process"
    arguments = f"{problem.FIG_3} --curves transcritical,fold,hopf,homoclinic --json"
    if tool := auto07p.missing():
        print(f"{tool} is not installed, so AUTO-07p is skipped.", file=sys.stderr)
        yield Row(work, duration(bench.warm(arguments).seconds), f"skipped: {tool} is not installed")
        return
    command, theirs = auto_answer(bench)
    saved = bench.folder / "curves.json"
    saved.write_text(bench.ours(arguments).output)
    checked = agreement("AUTO-07p", theirs, Answer.of(pf.load_result(saved)))
    own, native, other, part = bench.in_turn(
        lambda: bench.ours(arguments).seconds,
        lambda: bench.ours(f"{arguments} --engine native").seconds,
        lambda: bench.process(command).seconds,
        lambda: auto07p.outcome(bench.folder)[1],
    )
    peer = f"AUTO-07p with hints ({duration(other)}, of which {duration(part)} for F and H)"
    yield Row(work, duration(own), f"{own / other:.1f} times as long as {peer}")
    yield Row("The same with the native engine", duration(native), f"{native / other:.1f} times as long")
    yield checked
