"""The two ways in which a call can fail."""

import difflib
from collections.abc import Iterable


class ForestError(Exception):
    """Base of this package's errors. The message is one line, meant for the user."""


class InputError(ForestError, ValueError):
    """A model, option or file is wrong. The command line exits with status 2."""


class ComputationError(ForestError, RuntimeError):
    """The input is sound but the work could not be done. The command line exits with status 1."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the known name nearest to a misspelt one, or else list them."""
    names = list(known)
    by_case = {candidate.lower(): candidate for candidate in names}
    close = difflib.get_close_matches(name[:100].lower(), by_case, n=1)
    if close:
        return f" Did you mean '{by_case[close[0]]}'?"
    return f" Known: {', '.join(names)}." if 0 < len(names) <= 20 else ""


NUMERICAL_ERRORS = (ArithmeticError, ValueError, IndexError)
"""What a numerical method raises on data that have degenerated. It costs one curve or one orbit."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the part of the `result` that was finished."""

    def __init__(self, result: object) -> None:
        super().__init__()
        self.result = result
