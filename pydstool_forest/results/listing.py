"""A diagram's points, curves and regions as lines of text."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pydstool_forest.results.base import assignments
from pydstool_forest.results.kinds import Evidence
from pydstool_forest.results.parts import Border, Curve, Point, Region, significant_pars

Window = Mapping[str, tuple[float, float]]
_ROUNDING = 1e-14


def _noise(window: Window, points: Sequence[Point]) -> dict[str, float]:
    """For each varied parameter, the size up to which a value stands for zero."""
    noise = {name: _ROUNDING * (high - low) for name, (low, high) in window.items()}
    for point, name in itertools.product(points, noise):
        if not significant_pars(point)[name]:
            noise[name] = max(noise[name], 2 * abs(point.pars[name]))
    return noise


def _point_lines(points: Sequence[Point]) -> Iterator[str]:
    """Points that would read the same are told apart by their states."""
    places = [(point.kind, assignments(significant_pars(point))) for point in points]
    counts = Counter(places)
    for point, place in zip(points, places, strict=True):
        yield repr(point) + f", where {assignments(point.state, 5)}" * (counts[place] > 1)


def _curve_lines(curves: Sequence[Curve], noise: Mapping[str, float]) -> Iterator[str]:
    texts = []
    for curve in curves:
        pars = {name: np.where(abs(v) <= noise.get(name, 0), 0.0, v) for name, v in curve.pars.items()}
        texts.append(repr(replace(curve, pars=pars)))
    for text, count in Counter(texts).items():
        yield text + f" ({count} such curves)" * (count > 1)


def _size(region: Region) -> float:
    if region.interval:
        return region.interval[1] - region.interval[0]
    outline, *holes = (
        abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) for x, y in map(np.transpose, region.rings or ())
    )
    return float(outline - sum(holes)) / 2


def _holding(place: str, region: Region) -> Iterator[str]:
    yield f"{place}: {region.remark}".rstrip()
    yield from (f"  {attractor!r}" for attractor in region.attractors)


def _interval_lines(regions: Sequence[Region], noise: Mapping[str, float]) -> Iterator[str]:
    """Neighbours that differ only in what is unstable are listed as one."""
    ((name, floor),) = noise.items()
    for _, alike in itertools.groupby(
        regions, lambda one: (one.label, one.remark, [a.period for a in one.attractors])
    ):
        group = list(alike)
        ends = [end if abs(end) > floor else 0 for region in group for end in region.interval or ()]
        largest = max(group, key=_size)
        sample = f", sampled at {largest.at[name]:.{_digits(ends[0], ends[-1], 4)}g}" * bool(
            largest.attractors
        )
        low, high = (f"{end:.{_digits(ends[0], ends[-1], 7)}g}" for end in (ends[0], ends[-1]))
        yield from _holding(f"{name} from {low} to {high}{sample}", largest)


def _digits(low: float, high: float, least: int) -> int:
    """Enough to tell the middle of an interval from its ends."""
    distinct = (
        n for n in range(least, 15) if len({f"{x:.{n}g}" for x in (low, (low + high) / 2, high)}) == 3
    )
    return next(distinct, 15)


def _area_lines(regions: Sequence[Region]) -> Iterator[str]:
    """The largest region with each set of attractors stands for the others."""
    groups = defaultdict(list)
    for region in regions:
        groups[
            region.label,
            region.remark,
            any(each.evidence == Evidence.SIMULATION for each in region.attractors),
        ].append(region)
    for group in groups.values():
        largest = max(group, key=_size)
        others = f", and in {len(group) - 1} more region{'s' * (len(group) > 2)}" * (len(group) > 1)
        yield from _holding(f"at {assignments(largest.at, 4)} and around it{others}", largest)


def listing(
    window: Window,
    points: Sequence[Point],
    curves: Sequence[Curve],
    regions: Sequence[Region],
    borders: Sequence[Border],
) -> Iterator[str]:
    noise = _noise(window, points)
    sections = {"Points": _point_lines(points), "Curves": _curve_lines(curves, noise)}
    if regions:
        lines = _interval_lines(regions, noise) if len(noise) == 1 else _area_lines(regions)
        sections["Regions and their attractors"] = lines
    if borders and len(window) == 1:
        sections["Borders that rest on simulation"] = map(repr, borders)
    for heading, section in sections.items():
        entries = [f"  {line}" for line in section]
        yield f"{heading}:{'' if entries else ' none'}"
        yield from entries
