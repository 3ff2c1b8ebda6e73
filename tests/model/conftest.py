import numpy as np
import pytest

import pydstool_forest as pf
from pydstool_forest.model.derivation import evaluated
from pydstool_forest.model.spec import program_of


@pytest.fixture
def rates():
    """A model's rates by name, from its graph alone, so that these tests need no compiler."""

    @np.errstate(all="ignore")
    def evaluate(model, time=0.0, **state):
        program = program_of(model)
        inputs = [*({**model.ics, **state}[name] for name in model.states), *model.pars.values(), time]
        values = evaluated(program.nodes, program.rates, np.array(inputs, dtype=float))
        return dict(zip(model.states, values.tolist(), strict=True))

    return evaluate


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a file name, and load the file."""

    def load(content, name="m.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pf.load(path)

    return load


@pytest.fixture
def ode(saved):
    return lambda text: saved(text, "m.ode")
