import numpy as np
import pytest

from pydstool_forest.problems.polylines import thinned


@pytest.mark.parametrize("sag", [2e-2, 1e-3])
def test_a_thinned_orbit_keeps_its_spike(sag):
    time = np.linspace(0, 1, 4001)
    points = np.transpose([np.sin(2 * np.pi * time), 1e-9 * np.exp(-(((time - 0.3) / 0.01) ** 2))])
    kept = thinned(time, points, sag, 32)
    assert 32 <= len(kept) < 200
    for column in points.T:
        assert np.abs(np.interp(time, time[kept], column[kept]) - column).max() < 3 * sag * np.ptp(column)
        assert column[kept].max() == column.max()
