"""The phase portrait of a model at its present parameter values."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from pydstool_forest import progress
from pydstool_forest.analyses.clock import for_user
from pydstool_forest.analyses.equilibria import all_equilibria, equilibrium_record
from pydstool_forest.analyses.locked import locked_solutions
from pydstool_forest.analyses.phase import view
from pydstool_forest.analyses.phase.basins import basin_grid
from pydstool_forest.analyses.phase.boundaries import separatrices, unstable_cycle
from pydstool_forest.analyses.phase.nullclines import mesh, nullclines, rates_at
from pydstool_forest.analyses.phase.tracing import FORWARD, OrbitTracer
from pydstool_forest.analyses.simulation import checked_start
from pydstool_forest.attractors.mapper import NoAttractor
from pydstool_forest.attractors.maps import mapper_at
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.errors import InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.spec import Model
from pydstool_forest.model.values import shown
from pydstool_forest.native.field import Array
from pydstool_forest.results.base import current_versions
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.portrait import CLOSED, ESCAPE, UNDECIDED, Basins, Flow, Portrait, Trace

# For one state and for two.
_FLOW_SAMPLES = {1: 401, 2: 21}
_FATES = {NoAttractor.CLOSED: CLOSED, NoAttractor.ESCAPE: ESCAPE, NoAttractor.UNDECIDED: UNDECIDED}


class _Scene:
    """A model's equilibria and attractors, from which the parts of its portrait are made."""

    def __init__(self, dynamics: DynamicalSystem, axes: list[str]) -> None:
        self.dynamics, self.model, self.axes = dynamics, dynamics.posed.model, axes
        self.index = [self.model.states.index(name) for name in axes]
        roots = all_equilibria(dynamics)
        self.equilibria = [equilibrium_record(dynamics, z) for z in roots]
        if dynamics.averaged:
            self.equilibria = locked_solutions(dynamics)[0]
        self.rest = roots[:, : dynamics.field.size]
        self._mapper = mapper_at(dynamics, np.empty(0), roots)
        self.attractors = list(self._mapper.search())

    @property
    def goals(self) -> list[Array]:
        """The states at which an orbit has arrived. On an irregular set it never has."""
        critical = self.rest[[each.type == "non-hyperbolic" for each in self.equilibria[: len(self.rest)]]]
        return [critical, *(fate.path for fate in self.attractors if fate.record.kind != Kind.IRREGULAR)]

    def fate_of(self, start: Array) -> int:
        fate = self._mapper.settle(start)
        if isinstance(fate, NoAttractor):
            return _FATES[fate]
        if not any(fate is known for known in self.attractors):
            self.attractors.append(fate)
        return next(number for number, known in enumerate(self.attractors) if known is fate)

    def trace(self, kind: str, path: Array, *, of: str | None = None, fate: int | None = None) -> Trace:
        eliminated = self.dynamics.scaling.eliminated(self.dynamics.scaling.placed(path, np.empty(0)))
        return Trace(kind=kind, states=self.dynamics.scaling.named(path, eliminated), of=of, fate=fate)

    def start_at(self, place: Array, box: Array) -> Array:
        """A whole state for a place on the axes. The others are at the model's start, or mid-range."""
        middle = zip(self.model.states, box.mean(axis=0), strict=True)
        state = np.array([self.model.ics.get(name, value) for name, value in middle])
        state[self.index] = place
        field, scaling = self.dynamics.field, self.dynamics.scaling
        return scaling.feasible(field.at(np.clip(state, field.low, field.high))[None])[0, : field.size]

    def moving_attractors(self) -> Iterator[Trace]:
        for fate in self.attractors:
            if fate.record.kind != Kind.EQUILIBRIUM:
                yield self.trace(
                    "stable cycle" if fate.record.kind == Kind.CYCLE else fate.record.kind, fate.path
                )

    def planar_traces(self, box: Array) -> Iterator[Trace]:
        """What only a model of two states has: nullclines, and boundaries that are lines."""
        for index, name in enumerate(self.model.states):
            for line in nullclines(self.dynamics.field, index, *box):
                yield self.trace("nullcline", line, of=name)
        if self.dynamics.field.period:
            return
        tracer = OrbitTracer(self.dynamics, *box)
        typed = list(zip((each.type for each in self.equilibria), self.rest, strict=True))
        sources = [state for kind, state in typed if kind.startswith("unstable")]
        for kind, state in typed:
            if kind == "stable focus" and (cycle := unstable_cycle(tracer, state, self.rest)) is not None:
                sources.append(cycle)
                yield self.trace("unstable cycle", cycle)
        for saddle in (state for kind, state in typed if kind == "saddle"):
            yield from (self.trace(*line) for line in separatrices(tracer, saddle, self.goals, sources))

    def flow(self, box: Array) -> Flow | None:
        if len(self.model.states) not in _FLOW_SAMPLES:
            return None
        grid = list(np.linspace(box[0], box[1], _FLOW_SAMPLES[len(self.axes)]).T)
        rates = rates_at(self.dynamics.field, mesh(grid)).transpose(*self.index, len(grid))
        named = list(zip(self.axes, self.index, strict=True))
        return Flow(
            grid={name: grid[i] for name, i in named}, rates={name: rates[..., i] for name, i in named}
        )

    def basins(self, box: Array) -> Basins:
        grid, fates = basin_grid(lambda place: self.fate_of(self.start_at(place, box)), *box[:, self.index])
        if undecided := int((fates == UNDECIDED).sum()):
            self.dynamics.warn(f"the fate of {undecided} of the {fates.size} starts is undecided.")
        whole = zip(self.model.states, self.start_at(box[0, self.index], box), strict=True)
        fixed = {name: value for name, value in whole if name not in self.axes}
        return Basins(grid=dict(zip(self.axes, grid, strict=True)), fixed=fixed, fates=fates)


def _checked_starts(model: Model, starts: Iterable[Mapping[str, float]]) -> list[Array]:
    if isinstance(starts, Mapping | str) or not isinstance(starts, Iterable):
        example = f"[{{{model.states[0]!r}: 1}}]"
        raise InputError(f"{model.name}, starts: expected a list such as {example}, but got {shown(starts)}.")
    return [np.array(list(checked_start(model, start).values())) for start in starts]


def _trajectories(
    scene: _Scene, starts: list[Array], limits: Mapping[int, tuple[float, float]]
) -> tuple[list[Trace], Array]:
    """The trajectories, and the box of all states that the picture takes."""
    model, dynamics = scene.model, scene.dynamics
    held = [scene.rest, *(fate.path for fate in scene.attractors), *starts]
    if not starts and len(model.ics) == len(model.states):
        held.append(np.array([model.ics[name] for name in model.states]))
    box = view.enclosing(dynamics, held, limits)
    # In a plane, orbits of our own choosing only show the flow, and may leave the picture.
    shown_whole = bool(starts) or len(model.states) > 2
    starts = starts or [scene.start_at(place, box) for place in view.spread_starts(*box[:, scene.index])]
    fates = [scene.fate_of(start) for start in starts]
    # Orbits are sampled coarsely outside the picture, so they are traced again if they enlarge it.
    for _ in range(2):
        tracer, before = OrbitTracer(dynamics, *box), box
        paths: list[Array] = []
        for start in starts:
            progress.report("Following trajectories", len(paths), len(starts))
            paths.append(
                tracer.iterated(start) if dynamics.field.period else tracer.path(start, FORWARD, scene.goals)
            )
        box = view.enclosing(
            dynamics, held + [p for p in paths if shown_whole and not tracer.is_far(p[-1])], limits
        )
        if np.array_equal(box, before):
            break
    return [scene.trace("trajectory", path, fate=fate) for path, fate in zip(paths, fates, strict=True)], box


@np.errstate(all="ignore")
def portrait(
    model: object,
    *,
    states: Iterable[str] | None = None,
    starts: Iterable[Mapping[str, float]] = (),
    basins: bool = False,
    limits: view.Limits | None = None,
) -> Portrait:
    """Return the equilibria, the attractors and some trajectories, with two or three `states` on the axes.

    A model of two states also gets its nullclines, flow, separatrices and unstable cycles. Each of `starts`
    begins a trajectory, and overrides the model's `ics`; without any, they begin around the edge. `basins`
    finds the fate of a grid of starts. `limits` maps a state on an axis to its range, which otherwise holds
    all that was found. States that a conserved total fixes cannot be on an axis or in a start.
    """
    model = load(model)
    dynamics = DynamicalSystem(model, {})
    drawn = dynamics.posed.averaged or dynamics.posed.model
    if dynamics.averaged and len(drawn.states) == 1:
        raise InputError(f"{model.name}: a forced model of one state has no phase portrait. Use simulate.")
    axes = view.chosen_axes(drawn, states, basins)
    given, ranges = _checked_starts(dynamics.posed.model, starts), view.checked_limits(drawn, limits, axes)
    scene = _Scene(dynamics, axes)
    traces, box = _trajectories(scene, given, ranges)
    found_basins = scene.basins(box) if basins else None
    traces += scene.moving_attractors()
    if dynamics.field.size == 2:
        traces += scene.planar_traces(box)
    made = Portrait(
        model=model.to_dict(),
        versions=current_versions(),
        warnings=tuple(scene.dynamics.warnings),
        limits={
            name: (float(box[0, i]), float(box[1, i])) for name, i in zip(axes, scene.index, strict=True)
        },
        equilibria=tuple(scene.equilibria),
        attractors=tuple(fate.record for fate in scene.attractors),
        traces=tuple(traces),
        flow=scene.flow(box),
        basins=found_basins,
    )
    return for_user(dynamics, made)
