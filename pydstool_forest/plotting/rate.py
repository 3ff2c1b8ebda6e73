"""Draw the orbits on either side of the critical speed of a ramp."""

from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes

from pydstool_forest.plotting import style
from pydstool_forest.results.rate import CriticalRate, RampedOrbit
from pydstool_forest.results.tipping import Tipping

_LOOKS = (("slower: keeps up", style.COLOURS[4]), ("faster: is lost", style.COLOURS[2]))


def lost_ones(result: Tipping) -> list[CriticalRate]:
    return [rate for rate in result.rates or () if rate.speed is not None]


def _orbits(rate: CriticalRate) -> Iterator[tuple[str, RampedOrbit, dict[str, Any]]]:
    for orbit, (words, colour) in zip(rate.orbits, _LOOKS, strict=False):
        yield words, orbit, {"color": colour, "linewidth": 1.6, "zorder": 3}


def draw_on_branches(ax: Axes, result: Tipping, state: str) -> style.Key:
    """Against the parameter. The axes grow to hold the orbits, unless those escape."""
    (name,) = result.window
    key: style.Key = {}
    for rate in lost_ones(result) if state in result.model["varspecs"] else ():
        for number, (words, orbit, look) in enumerate(_orbits(rate)):
            values, (bottom, top) = orbit.states[state], ax.get_ylim()
            ax.plot(orbit.pars[name], values, **look)
            key[words] = style.sample(**look)
            if not number or (rate.after and rate.after.state):
                ax.set_ylim(min(bottom, values.min()), max(top, values.max()))
    if key:
        # After its ramp an orbit runs along the edge of the window.
        low, high = result.window[name]
        ax.set_xlim(low - (high - low) / 50, high + (high - low) / 50)
    return key


def draw_in_time(
    ax: Axes, result: Tipping, rate: CriticalRate, state: str, limits: tuple[float, float]
) -> None:
    ((name, window),) = result.window.items()
    for _, orbit, look in _orbits(rate):
        ax.plot(orbit.time, orbit.states[state], **look)
        ax.axvline((window[1] - window[0]) / orbit.speed, color=look["color"], linewidth=0.8, linestyle=":")
    style.frame(
        ax,
        f"{style.quantity(result.model, 'time')}; dotted: the ramp ends",
        style.called(result.model, state),
    )
    verb = "rises" if rate.direction == "up" else "falls"
    ax.set_title(style.plain(f"{name} {verb}: critical speed {rate.speed:.4g}"), loc="left", fontsize=9.5)
    ax.set(ylim=limits, xmargin=0)
