"""Draw the eigenvalues of each equilibrium in the complex plane."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from pydstool_forest.plotting import style
from pydstool_forest.results.base import assignments, is_map
from pydstool_forest.results.codec import Complexes
from pydstool_forest.results.equilibria import Equilibria

_MARKERS = "os^Dv"
_MOST_ENTRIES = 10
_WIDEST_LINEAR = 200


def _words(kind: str, state: Mapping[str, float]) -> str:
    shown = dict(itertools.islice(state.items(), 3))
    values = assignments(shown, 4).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    return f"{kind}: {values}{', …' * (len(shown) < len(state))}"


def _spectra(result: Equilibria) -> Iterator[tuple[str, Complexes, bool]]:
    """The words, the values and the stability of each. A locked cycle has its Floquet exponents."""
    yield from ((_words(one.type, one.state), one.eigenvalues, one.stable) for one in result)
    for cycle in result.cycles or ():
        exponents = (np.log(cycle.multipliers + np.finfo(float).tiny) / cycle.period).astype(complex)
        yield _words(f"cycle of period {cycle.period:.4g}", cycle.state), exponents, cycle.stable


def _fit_to_rates(ax: Axes, spectrum: Complexes) -> None:
    ax.axvline(0, color=style.INK, linewidth=0.8, zorder=1)
    largest = np.abs(spectrum).max(initial=0) or 1
    rates = np.abs(spectrum.real)
    slowest = rates[rates > 1e-9 * largest].min(initial=largest)
    # A fast rate would otherwise press the slow ones, which decide stability, against the axis.
    if rates.max(initial=0) > _WIDEST_LINEAR * slowest:
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(slowest)), linscale=1.5)
    ax.margins(x=0.08)
    reach = 1.2 * (np.abs(spectrum.imag).max(initial=0) or largest / 2)
    ax.set_ylim(-reach, reach)


def draw(result: Equilibria, ax: Axes, *, legend: bool = True) -> None:
    key: style.Key = {}
    spectra = list(_spectra(result))
    looks = zip(spectra, itertools.cycle(style.COLOURS), itertools.cycle(_MARKERS))
    for number, ((words, values, stable), colour, marker) in enumerate(looks, 1):
        (key[f"{number}. {words}"],) = ax.plot(
            values.real,
            values.imag,
            linestyle="",
            marker=marker,
            color=colour,
            markerfacecolor=colour if stable else "none",
            markersize=6 if stable else 9,
            markeredgewidth=1.3,
        )
    ax.axhline(0, color=style.GREY, linewidth=0.4, zorder=1)
    noun, unit = "eigenvalues", style.unit(result.model, "time")
    if is_map(result.model):
        noun, unit = "multipliers", ""
        ax.add_patch(Circle((0, 0), 1, fill=False, color=style.INK, linewidth=0.8))
        ax.set_aspect("equal", adjustable="datalim")
    else:
        _fit_to_rates(ax, np.concatenate([np.empty(0, dtype=complex), *(values for _, values, _ in spectra)]))
    per_time = f" (1/{unit})" if unit else ""
    title = f"{style.heading(result.model)}: {noun if key else 'no equilibrium found'}"
    style.frame(ax, f"real part{per_time}", f"imaginary part{per_time}", title)
    if legend:
        more = f" (first {_MOST_ENTRIES} of {len(key)})" * (len(key) > _MOST_ENTRIES)
        style.add_legend(ax, {f"Equilibria{more}": dict(itertools.islice(key.items(), _MOST_ENTRIES))})
