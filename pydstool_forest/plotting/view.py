"""Axes whose two quantities may be swapped or logarithmic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D, Transform
from numpy.typing import ArrayLike

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.plotting.style import listed
from pydstool_forest.results.codec import Floats

# A logarithmic axis whose range reaches zero shows this share of its top.
_LOG_FLOOR = 1e-4
_EXCHANGE = Affine2D.from_values(0, 1, 1, 0, 0, 0)


@dataclass(frozen=True)
class View:
    """Its methods take the first quantity and then the second, whichever is horizontal."""

    ax: Axes
    swapped: bool = False

    def xy(self, first: Any, second: Any) -> tuple[Any, Any]:
        return (second, first) if self.swapped else (first, second)

    def plot(self, first: ArrayLike, second: ArrayLike, **look: Any) -> None:
        self.ax.plot(*self.xy(first, second), **look)

    def fill_between(self, first: Floats, low: Floats, high: Floats, **look: Any) -> None:
        (self.ax.fill_betweenx if self.swapped else self.ax.fill_between)(first, low, high, **look)

    @property
    def along(self) -> Transform:
        """From a value of the first quantity and a share of the second axis."""
        return _EXCHANGE + self.ax.get_yaxis_transform() if self.swapped else self.ax.get_xaxis_transform()

    def set_logarithmic(self, names: Sequence[str], log: object) -> None:
        for name in listed(log) if log else ():
            if name not in names:
                raise InputError(f"log: {name!r} is not on an axis.{suggestion(name, names)}")
            self.ax.set(**{f"{self.xy('x', 'y')[names.index(name)]}scale": "log"})

    def set_range(self, index: int, low: float, high: float, margins: tuple[float, float] = (0, 0)) -> None:
        """`margins` are shares of the range."""
        letter = self.xy("x", "y")[index]
        if self.is_logarithmic(index):
            if high <= 0:
                raise InputError("log: a logarithmic axis needs values above zero.")
            low = low if low > 0 else _LOG_FLOOR * high
            ends = low / (high / low) ** margins[0], high * (high / low) ** margins[1]
        else:
            ends = low - margins[0] * (high - low), high + margins[1] * (high - low)
        self.ax.set(**{f"{letter}lim": ends})

    def is_logarithmic(self, index: int) -> bool:
        return bool(self.xy(self.ax.get_xscale(), self.ax.get_yscale())[index] == "log")

    def shares(self, first: Floats, second: Floats) -> Floats:
        return in_view(self.ax, *self.xy(first, second))


def in_view(ax: Axes, x: Floats, y: Floats) -> Floats:
    """Positions as rows of shares of the axes' width and height."""
    return np.asarray(ax.transLimits.transform(ax.transScale.transform(np.column_stack([x, y]))))


def in_data(ax: Axes, shares: Floats) -> Floats:
    return np.asarray(ax.transScale.inverted().transform(ax.transLimits.inverted().transform(shares)))
