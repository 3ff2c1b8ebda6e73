"""The samples of a run, in bounded memory."""

import numpy as np

from pydstool_forest.native.field import Array

# These bound the memory of a run: its samples, and their number times that of the states.
MOST_SAMPLES, _MOST_VALUES = 100_000, 2_000_000
# Each state whose highs and lows are kept costs two samples in each part, so only this many are watched.
_STATES_WITH_EXTREMES = 8
THINNED = "The run is too long to keep every sample: the highs and lows of short stretches are kept."


class Samples:
    """Keeps every sample up to a limit. Beyond it, keeps the highs and lows of equal parts of time."""

    def __init__(self, state: Array) -> None:
        self._times, self._states = [np.zeros(1)], [state[np.newaxis]]
        self._count = 1
        self._limit = min(MOST_SAMPLES, _MOST_VALUES // len(state))
        self.thinned = False
        self.wanted: Array | None = None
        """The only times to keep. A run that stops early also keeps its last sample."""

    def add(self, times: Array, states: Array) -> None:
        # Close to a singularity, samples can be nearer to each other than the time resolves.
        new = np.diff(np.maximum.accumulate(np.r_[self._times[-1][-1], times])) > 0
        if new.any():
            self._times.append(times[new])
            self._states.append(states[new])
            self._count += int(new.sum())
            if self.wanted is not None:
                self._keep_wanted(self.wanted)
        if self._count > self._limit and self.wanted is None:
            self._thin()

    def _keep_wanted(self, wanted: Array) -> None:
        times, states = (np.concatenate(parts[-2:]) for parts in (self._times, self._states))
        kept = wanted[np.searchsorted(wanted[:-1], times)] == times
        kept[-1] = False
        self._times[-2:], self._states[-2:] = [times[kept], times[-1:]], [states[kept], states[-1:]]

    def arrays(self) -> tuple[Array, Array]:
        """The times, and the states with one row for each."""
        if self.thinned:
            self._thin()
        return np.concatenate(self._times), np.concatenate(self._states)

    def _thin(self) -> None:
        times, states = np.concatenate(self._times), np.concatenate(self._states)
        watched = states.T[:: -(-states.shape[1] // _STATES_WITH_EXTREMES)]
        parts = self._limit // 2 // (2 * len(watched) + 1)
        firsts = np.unique(np.searchsorted(times, np.linspace(0, times[-1], parts)))
        lengths = np.diff(firsts, append=len(times))
        keep = np.zeros(len(times), dtype=bool)
        keep[firsts] = True
        for values in watched:
            for extreme in (np.minimum, np.maximum):
                hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), lengths))
                keep[hits[np.searchsorted(hits, firsts)]] = True
        self._times, self._states = [times[keep]], [states[keep]]
        self._count, self.thinned = int(keep.sum()), True
