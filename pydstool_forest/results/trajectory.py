"""One orbit of a model, and why it stopped if it did."""

from collections.abc import Iterator, Mapping
from enum import StrEnum

from pydstool_forest.results.base import Result, Row, assignments, row
from pydstool_forest.results.codec import Floats, Record, record


class Cause(StrEnum):
    """Every reason for which a simulation can stop before its end."""

    COLLAPSE = "collapse"
    DOMAIN = "domain"
    BLOW_UP = "blow-up"
    UNDEFINED = "undefined"
    SLIDING = "sliding"
    STEP_LIMIT = "step-limit"


@record
class Stop(Record):
    """When and why a simulation stopped early. `message` says it in words, with the cure if there is one."""

    time: float
    cause: Cause
    message: str

    def __repr__(self) -> str:
        return f"stopped at t = {self.time:.10g}: {self.message}"


@record
class Trajectory(Result):
    """Samples of the states and of the ramped parameters, from the start to the end or to `stop`."""

    kind = "simulate"
    time: Floats
    states: Mapping[str, Floats]
    pars: Mapping[str, Floats]
    method: str
    """"dopri853", or "lsoda" if a stiff stretch needed that; "iteration" for a map."""
    stop: Stop | None = None
    derived: Mapping[str, Floats] | None = None
    """The derived quantities that depend on the states or the time."""

    def __post_init__(self) -> None:
        series = [self.time, *self.states.values(), *self.pars.values(), *(self.derived or {}).values()]
        if any(values.shape != (len(self.time),) for values in series):
            raise ValueError("its arrays differ in length")
        super().__post_init__()

    @property
    def final(self) -> dict[str, float]:
        """The last state, which can start another run."""
        return {name: float(values[-1]) for name, values in self.states.items()}

    def _lines(self) -> Iterator[str]:
        ending = f", where it stops ({self.stop.cause})" if self.stop else ""
        span = f"from t = {self.time[0]:.10g} to {self.time[-1]:.10g}"
        yield f"Trajectory of {self.model['name']} {span}{ending}"
        for word, index in (("start", 0), ("end  ", -1)):
            values = {name: series[index] for name, series in {**self.pars, **self.states}.items()}
            yield f"  {word} {assignments(values)}"
        yield f"  {len(self.time)} samples, by {self.method}"

    def tables(self) -> dict[str, list[Row]]:
        series = {**self.pars, **self.states, **(self.derived or {})}
        named = {name: values.tolist() for name, values in series.items()}
        rows = [
            row({"time": time}, {name: values[index] for name, values in named.items()})
            for index, time in enumerate(self.time.tolist())
        ]
        return {"trajectory": rows}
