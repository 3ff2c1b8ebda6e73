"""Run the semantic cases of the SBML Test Suite: python scripts/sbml_suite.py PATH/cases/semantic"""

import re
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import libsbml
import numpy as np

import pydstool_forest as pf
from pydstool_forest.model.derivation import evaluated
from pydstool_forest.model.spec import program_with


def reported(path: Path, names: list[str], amounts: list[str]) -> list[str]:
    """An expression for each column. A case may ask for the amount of a concentration, or the reverse."""
    document = libsbml.readSBMLFromFile(str(path))
    texts = []
    for name in names:
        species, text = document.getModel().getSpecies(name), name + "_" * (name in ("t", "pi"))
        if species and (name in amounts) != species.getHasOnlySubstanceUnits():
            size = species.getCompartment()
            compartment = document.getModel().getCompartment(size)
            has_size = compartment.getSpatialDimensionsAsDouble() != 0 or compartment.isSetSize()
            text += f"{'*' if name in amounts else '/'}{size}" * has_size
        texts.append(text)
    return texts


def verdict(path: Path) -> str:
    stem = path.parent / path.parent.name
    lines = Path(f"{stem}-settings.txt").read_text().splitlines()
    settings = {
        key: re.findall(r"[^\s,]+", value) for key, _, value in (line.partition(":") for line in lines)
    }
    if not settings.get("duration"):
        return "refused: no time course"
    try:
        with warnings.catch_warnings(action="ignore"):
            model = pf.load(path)
    except pf.InputError as error:
        return "refused: " + re.sub(r"'\w+'", "a symbol", str(error).partition(": ")[2])
    expected = np.genfromtxt(f"{stem}-results.csv", delimiter=",", skip_header=1)
    unbounded = model.with_domain(**dict.fromkeys(model.states, (-np.inf, np.inf)))
    run = pf.simulate(unbounded, expected[:, 0])
    if run.stop:
        return f"stopped: {run.stop.cause}"
    program = program_with(model, reported(path, settings["variables"], settings["amount"]))
    z = np.stack(np.broadcast_arrays(*run.states.values(), *model.pars.values(), run.time), axis=1)
    tolerances = {"atol": float(settings["absolute"][0]), "rtol": float(settings["relative"][0])}
    with np.errstate(all="ignore"):
        found = evaluated(program.nodes, program.extras, z)
    return "agrees" if np.allclose(found, expected[:, 1:], equal_nan=True, **tolerances) else "differs"


def main(folder: str) -> None:
    for level in ("l2v4", "l3v2"):
        paths = sorted(Path(folder).glob(f"*/*-sbml-{level}.xml"))
        with ProcessPoolExecutor() as pool:
            verdicts = dict(zip(paths, pool.map(verdict, paths), strict=True))
        print(f"{level}: {len(paths)} cases")
        for text, count in Counter(verdicts.values()).most_common():
            cases = [path.parent.name for path, own in verdicts.items() if own == text]
            print(f"{count:6} {text} {' '.join(cases[:20]) * text.startswith(('differs', 'stopped'))}")


if __name__ == "__main__":
    main(*sys.argv[1:])
