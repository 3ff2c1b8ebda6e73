"""Time pydstool-forest, stock PyCont and AUTO-07p, and print the table of docs/performance.md."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from pydstool_forest.parallel.threads import ONE_THREAD

QUICK = ("pycont", "auto", "first", "start", "chains", "diagrams", "ensemble")
LONG = ("growth", "reproduce")


def run(parts: list[str], repeats: int, folder: Path) -> int:
    # NumPy reads these when it is imported.
    os.environ.update(ONE_THREAD, PYDSTOOL_FOREST_CACHE=str(folder / "cache"))
    from benchmarks import alone, peers, stopwatch, table

    measures = {
        "pycont": peers.against_pycont,
        "auto": peers.against_auto,
        "first": alone.first_run,
        "start": alone.start_up,
        "chains": alone.chains,
        "diagrams": alone.diagrams,
        "ensemble": alone.ensembles,
        "growth": alone.growth,
        "reproduce": alone.reproduction,
    }
    print(f"Measured on {table.machine()}.\n\n{table.head()}", flush=True)
    status = 0
    for part in parts:
        try:
            for row in measures[part](stopwatch.Bench(folder, repeats)):
                print(table.line(row), flush=True)
        except stopwatch.Failure as failure:
            print(f"error in '{part}': {failure}", file=sys.stderr)
            status = 1
    return status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=QUICK + LONG, help="measure only these parts")
    parser.add_argument("--long", action="store_true", help="add jobs of ten times the size, and `reproduce`")
    parser.add_argument("--repeats", type=int, default=5, help="runs for each median (default: 5)")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        return run([*(options.only or QUICK), *(LONG if options.long else ())], options.repeats, Path(folder))


if __name__ == "__main__":
    sys.exit(main())
