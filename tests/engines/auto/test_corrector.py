"""AUTO may never end the process, print, leave files or keep memory."""

from dataclasses import replace

import numpy as np
import pytest
from textbook import system

from pydstool_forest.dynamics.frame import Frame
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto import mesh as meshes
from pydstool_forest.engines.auto.cycle import plain_cycle
from pydstool_forest.engines.auto.library import compiled


def guess(intervals=20, radius=0.45):
    """The cycle has the radius 0.5. The field is undefined beyond the radius 2."""
    rate = "(p - x^2 - y^2)*sqrt(4 - x^2 - y^2)"
    dynamics = DynamicalSystem(system(f"x' = {rate}*x - y; y' = {rate}*y + x", p=0), {"p": (0, 1)})
    frame, mesh = Frame(dynamics.scaling, (0, 1), (0, 0)), np.linspace(0, 1, intervals + 1)
    angles = 2 * np.pi * meshes.node_times(mesh)
    orbit = frame.coordinates(radius * np.transpose([np.cos(angles), np.sin(angles)]))
    return plain_cycle(frame, mesh, orbit, np.array([0.25]), 6.0, 0)


def radii(cycle):
    return np.linalg.norm(cycle.frame.state(cycle.orbit), axis=1)


def test_the_error_falls_with_the_eighth_power_of_the_mesh():
    errors = [abs(guess(intervals).corrected().period - 2 * np.pi) for intervals in (16, 32)]
    assert errors[1] < errors[0] / 100 < 1e-7


@pytest.mark.parametrize(
    "spoil",
    [
        lambda cycle: guess(radius=3),
        lambda cycle: guess(intervals=1),
        lambda cycle: replace(cycle, nodes=cycle.nodes * np.nan),
        lambda cycle: replace(cycle, mesh=np.zeros_like(cycle.mesh)),
        lambda cycle: replace(cycle, par_slopes=np.zeros(4)),
    ],
    ids=["field undefined", "one interval", "not a number", "empty intervals", "singular"],
)
def test_a_failure_is_silent_and_the_next_run_is_right(spoil, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with np.errstate(all="ignore"):
        assert spoil(guess()).corrected() is None
    assert radii(guess().corrected()) == pytest.approx(0.5, abs=1e-5)
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


def test_memory_does_not_grow_over_hundreds_of_runs():
    good, bad, held = guess(), guess(radius=3), []
    for _ in range(300):
        assert bad.corrected() is None
        assert good.corrected()
        with compiled() as library:
            held.append(library.bytes_held())
    assert max(held) == held[0] > 0


def test_the_mesh_gathers_where_an_orbit_is_sharp():
    mesh = np.linspace(0, 1, 201)
    spike = np.exp(-(((meshes.node_times(mesh) - 0.5) / 0.02) ** 2))[:, None]
    fitted = meshes.fitted(mesh, spike)
    times = np.linspace(0, 1, 2001)
    values = meshes.interpolate(fitted, meshes.interpolate(mesh, spike, meshes.node_times(fitted)), times)
    assert len(fitted) < 60
    assert values[:, 0] == pytest.approx(np.exp(-(((times - 0.5) / 0.02) ** 2)), abs=1e-4)
