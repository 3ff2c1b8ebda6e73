"""Translate the expressions of a PyDSTool spec into ours: its macros, its function names and its logic."""

import re
from collections.abc import Collection, Iterator, Mapping

from pydstool_forest.errors import InputError
from pydstool_forest.model import limits
from pydstool_forest.model.expression import COMPARISONS, OURS, Step, parse
from pydstool_forest.model.functions import FUNCTIONS
from pydstool_forest.model.program import constant
from pydstool_forest.model.rewriting import expanded, filled, rewritten, written
from pydstool_forest.model.text import plain_maths, quoted

_PYTHON = OURS._replace(
    binding={**OURS.binding, "%": OURS.binding["/"], "//": OURS.binding["/"], "and": 2, "or": 1},
    prefixes={**OURS.prefixes, "not": 2},
    chains="joined",
)
_ORDER = ("<", ">", "<=", ">=")
_C = _PYTHON._replace(
    binding={sign: rank + (rank > 3 or sign in _ORDER) for sign, rank in _PYTHON.binding.items()},
    prefixes={"+": 7, "-": 7, "not": 2},
    chains="nested",
)
_ALIASES = {
    **{name: name for name in FUNCTIONS},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    **{"fabs": "abs", "gammaln": "lgamma", "gamma": "tgamma", "jn": "jv", "yn": "yv", "kn": "kv"},
}
_FORMULAS = {
    "heav(a)": "a > 0",
    "log(a, b)": "log(a)/log(b)",
    "trunc(a)": "a - fmod(a, 1)",
    "copysign(a, b)": "if(b < 0, -abs(a), abs(a))",
    "degrees(a)": "180*a/pi",
    "radians(a)": "pi*a/180",
    "exp2(a)": "2^a",
    "exp10(a)": "10^a",
    "ldexp(a, b)": "a*2^b",
    "factorial(a)": "tgamma(a + 1)",
    "rgamma(a)": "1/tgamma(a)",
    "beta(a, b)": "tgamma(a)*tgamma(b)/tgamma(a + b)",
    "betaln(a, b)": "lgamma(a) + lgamma(b) - lgamma(a + b)",
    "psi(a)": "polygamma(0, a)",
    "digamma(a)": "polygamma(0, a)",
    "ndtr(a)": "erfc(-a/sqrt(2))/2",
    "erfcinv(a)": "-ndtri(a/2)/sqrt(2)",
    "exp1(a)": "expn(1, a)",
    "cosm1(a)": "-2*sin(a/2)^2",
    "cotdg(a)": "1/tan(pi*a/180)",
    **{f"{name}dg(a)": f"{name}(pi*a/180)" for name in ("sin", "cos", "tan")},
    **{f"{kind}{order}(a)": f"{kind}v({order}, a)" for kind in "jyik" for order in (0, 1)},
    **{f"i{order}e(a)": f"iv({order}, a)*exp(-abs(a))" for order in (0, 1)},
    **{f"k{order}e(a)": f"kv({order}, a)*exp(a)" for order in (0, 1)},
    "ive(n, a)": "iv(n, a)*exp(-abs(a))",
    "kve(n, a)": "kv(n, a)*exp(a)",
    "chdtr(n, a)": "gammainc(n/2, a/2)",
    "chdtrc(n, a)": "gammaincc(n/2, a/2)",
    "gdtr(r, n, a)": "gammainc(n, r*a)",
    "gdtrc(r, n, a)": "gammaincc(n, r*a)",
    "pdtr(n, a)": "gammaincc(floor(n) + 1, a)",
    "pdtrc(n, a)": "gammainc(floor(n) + 1, a)",
}
_WRITTEN_OUT = {head.partition("(")[0] for head in _FORMULAS}
# It tells those from the model's own functions.
_MARK = "library__"
# Python's `and` and `or` give one of their operands, and C's give 0 or 1.
_OPERATORS = {"%": "mod(a, b)", "//": "(a - mod(a, b))/b", "and": "if(a, b, 0)", "or": "if(a, a, b)"}
_OF_TRUTHS = {"and": "a & b", "or": "a | b"}
_TRUTHS = (*COMPARISONS, "&", "|", "not")
_EULER = [Step("number", "1"), Step("call", "exp", 1)]
_CONSTANTS = {"e": _EULER, "E": _EULER, "Pi": [Step("name", "pi")], "tau": parse("2*pi", "tau")}
_NOISE = re.compile(r"random|rand(?:int|range)|uniform|gauss|\w+variate", re.IGNORECASE)
_MACRO = re.compile(r"\b(for|sum) ?\( ?(\w+) ?, ?(-?[0-9]{1,9}) ?, ?(-?[0-9]{1,9}) ?,")


def flat_names(text: str) -> str:
    """Write a hierarchical name, cell.V, as PyDSTool's generators do: cell_V."""
    return re.sub(r"(?<![\w.])[^\W\d]\w*+(?:\.\w+)+", lambda name: name[0].replace(".", "_"), text)


class Macros:
    """Unrolls for(i, first, last, ...) and sum(i, first, last, ...), with indices in square brackets."""

    def __init__(self) -> None:
        self._allowance = limits.Allowance()

    def equations(self, name: str, text: str, place: str) -> Iterator[tuple[str, str]]:
        """The one or many equations for which an entry of varspecs stands."""
        stem, bracket, _ = name.partition("[")
        text = plain_maths(text)
        if not bracket:
            yield name, self.unrolled(text, place, {})
            return
        head = _MACRO.match(text)
        if not head or head[1] != "for" or _closing(text, head.end(), place) != len(text) - 1:
            raise InputError(f"{place}: expected for(i, first, last, expression), but got {quoted(text)}.")
        for index, body in self._copies(head, text[head.end() : -1], place, {}):
            yield f"{stem}{index}", body

    def unrolled(self, text: str, place: str, indices: Mapping[str, int]) -> str:
        def indexed(part: str) -> str:
            return re.sub(
                r"\[([^][]*)\]", lambda at: _index(int(constant(parse(at[1], place), indices, place))), part
            )

        # Python's max and min also take a list.
        text = re.sub(r"\b(max|min) ?\( ?\[([^][]*)\] ?\)", r"\1(\2)", text, flags=re.IGNORECASE)
        parts, position = [], 0
        while (head := _MACRO.search(text, position)) and head[1] == "sum":
            end = _closing(text, head.end(), place)
            terms = [term for _, term in self._copies(head, text[head.end() : end], place, indices)]
            parts += [indexed(text[position : head.start()]), f"({'+'.join(terms) or 0})"]
            position = end + 1
        return "".join([*parts, indexed(text[position:])])

    def _copies(
        self, head: re.Match[str], body: str, place: str, indices: Mapping[str, int]
    ) -> Iterator[tuple[int, str]]:
        if head[2] in indices or len(indices) > limits.NESTING:
            raise InputError(f"{place}: the index '{head[2][:40]}' is in use already or nested too deeply.")
        counts = range(int(head[3]), int(head[4]) + 1)
        self._allowance.spend(len(counts) * (len(body) + 1), place)
        for index in counts:
            yield index, self.unrolled(body, place, {**indices, head[2]: index})


def _index(value: int) -> str:
    """PyDSTool groups a power before it puts the index in."""
    return f"({value})" if value < 0 else str(value)


def _closing(text: str, start: int, place: str) -> int:
    depth = 1
    for position in range(start, len(text)):
        depth += (text[position] == "(") - (text[position] == ")")
        if not depth:
            return position
    raise InputError(f"{place}: a '(' is never closed in {quoted(text)}.")


def with_reused_terms(text: str, terms: Mapping[str, str], place: str) -> str:
    """PyDSTool puts a name for each occurrence of a term's text, which groups it as parentheses would."""
    allowance = limits.Allowance()
    for term, name in [*terms.items()] * 2:
        text = re.sub(rf"(?<![\w.]){re.escape(term)}(?![\w.(])(?! ?(?:\*\*|\^))", _literally(name), text)
    for _ in terms:
        for term, name in terms.items():
            allowance.spend(text.count(name) * len(term), place)
            text = re.sub(rf"(?<![\w.]){re.escape(name)}(?![\w.])", _literally(f"({term})"), text)
    return text


def _literally(text: str) -> str:
    return text.replace("\\", r"\\")


class Translator:
    """For the generators of one `language`: "python", "c" or, if that is not known, ""."""

    def __init__(self, language: str) -> None:
        self._language = language
        self.warnings: list[str] = []

    def translated(self, text: str, place: str, defined: Collection[str]) -> str:
        """`text`, free of macros, in our notation. The names in `defined` are the model's own."""
        if lookup := re.search(r"\b(initcond|getbound|getindex|globalindepvar) ?\(", text):
            raise InputError(f"{place}: cannot analyse {lookup[1]}(). Put a parameter in its place.")
        in_c = self._language == "c"
        steps = _meaning(text, place, defined, in_c=in_c)
        if not self._language and steps != _meaning(text, place, defined, in_c=True):
            self.warnings.append(
                f"{place}: PyDSTool's C generators may give {quoted(text)} another value than its Python "
                "generators, whose value is used. To get theirs, load the generator and not its args."
            )
        if self._language != "python" and _divides_whole_numbers(steps):
            self.warnings.append(
                f"{place}: PyDSTool's C generators round a quotient of whole numbers in {quoted(text)} "
                "toward zero, so that 1/2 is 0. Here it is 0.5."
            )
        return written(steps)


def _meaning(text: str, place: str, defined: Collection[str], *, in_c: bool) -> list[Step]:
    steps = []
    for step in parse(flat_names(text), place, _C if in_c else _PYTHON):
        if step.text in defined:
            steps.append(step)
        elif step.kind == "call":
            steps.append(step._replace(text=_function(step.text, place, in_c=in_c)))
        else:
            steps += _CONSTANTS.get(step.text, [step])

    def operation(step: Step, *parts: list[Step]) -> list[Step] | None:
        truths = [part[-1].text in _TRUTHS for part in parts]
        if step.text == "if":
            # C's condition is a whole number.
            whole = in_c and len(parts) == 3 and not truths[0]
            return filled("if(abs(a) >= 1, b, c)", a=parts[0], b=parts[1], c=parts[2]) if whole else None
        formula = _OF_TRUTHS.get(step.text) if in_c or all(truths) else None
        result = filled(formula or _OPERATORS[step.text], a=parts[0], b=parts[1])
        allowance.spend(len(result), place)
        return result

    allowance = limits.Allowance()
    used = {step.text for step in steps}
    formulas = {_MARK + head: body for head, body in _FORMULAS.items() if _MARK + head.split("(")[0] in used}
    steps = [step._replace(text=step.text.removeprefix(_MARK)) for step in expanded(steps, formulas, place)]
    return rewritten(steps, operation, ["if", *_OPERATORS])


def _function(name: str, place: str, *, in_c: bool) -> str:
    if _NOISE.fullmatch(name):
        raise InputError(f"{place}: cannot analyse noise, {name}().")
    plain = name.lower().removeprefix("special_")
    if name.startswith("special_") and plain not in _ALIASES and plain not in _WRITTEN_OUT:
        raise InputError(
            f"{place}: cannot analyse {name[:40]}(), for which there are no exact derivatives here."
        )
    # The C library's gamma is the logarithm of Python's.
    in_library = {"mod": "fmod", "gamma": "lgamma"}.get(name) if in_c else None
    return in_library or (_MARK + plain if plain in _WRITTEN_OUT else _ALIASES.get(plain, name))


def _divides_whole_numbers(steps: list[Step]) -> bool:
    """Whether C would leave a remainder out. PyDSTool works out an exponent of numbers itself."""
    whole: list[bool] = []
    for index, (kind, text, count) in enumerate(steps):
        operands, whole[len(whole) - count :] = whole[len(whole) - count :], []
        if text == "/" and all(operands) and steps[index + 1 : index + 2] != [Step("operator", "^", 2)]:
            return True
        arithmetic = kind == "negate" or text in ("+", "-", "*")
        whole.append(text.isdigit() or text in _TRUTHS or (arithmetic and all(operands)))
    return False
