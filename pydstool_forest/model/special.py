"""The operations that neither arithmetic nor Python's `math` has under their names in C."""

import math
from collections.abc import Callable
from typing import Any

FROM_SCIPY = {
    **dict.fromkeys(("erfinv", "ndtri", "expi", "dawsn", "spence", "ellipk", "ellipe"), 1),
    **dict.fromkeys(("jv", "yv", "iv", "kv", "gammainc", "gammaincc", "expn", "hyp0f1"), 2),
    **dict.fromkeys(("betainc", "hyp1f1", "hyperu"), 3),
    "hyp2f1": 4,
}
"""The functions that SciPy exports to C, with their numbers of arguments."""
WITH_ORDERS = (*(name for name, count in FROM_SCIPY.items() if count > 1), "polygamma")
"""Only the last argument of these may vary, since the derivatives by the others have no closed form."""


def ratio(a: float, b: float) -> float:
    """a/b, but never rounded up to a whole number, so that its floor is exact."""
    quotient = a / b if b else math.nan
    return math.nextafter(quotient, -math.inf) if quotient.is_integer() and a // b < quotient else quotient


def function_of(op: str) -> Callable[..., Any]:
    if op in FROM_SCIPY or op == "polygamma":
        from scipy import special

        return lambda *values: float(getattr(special, op)(*values))
    return ratio if op == "ratio" else getattr(math, "gamma" if op == "tgamma" else op)
