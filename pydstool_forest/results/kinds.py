"""The names that results use. Each is a string too, so it compares equal to its value in JSON."""

from enum import StrEnum


class Engine(StrEnum):
    """Who computed a curve."""

    PYCONT = "pycont"
    AUTO = "auto"
    NATIVE = "native"


class Fallback(StrEnum):
    """Why the native engine took a curve over from PyCont."""

    STALLED = "stalled"
    MISSED_POINT = "missed-point"

    @property
    def message(self) -> str:
        return "PyCont stalled" if self == Fallback.STALLED else "PyCont missed a special point"
