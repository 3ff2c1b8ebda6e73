"""Tools to turn another program's expressions into ours: change their steps, and write them as text."""

from collections import deque
from collections.abc import Callable, Container, Iterable, Mapping
from itertools import pairwise

from pydstool_forest.model.expression import COMPARISONS, OURS, Step, parse
from pydstool_forest.model.limits import Allowance

_ATOM = 10


def rewritten(
    steps: Iterable[Step], replace: Callable[..., list[Step] | None], texts: Container[str]
) -> list[Step]:
    """Put `replace(step, *steps of each argument)` for each call or operator in `texts`, innermost first."""
    result: list[Step] = []
    starts: list[int] = []
    for step in steps:
        first = len(starts) - step.arguments
        bounds = [*starts[first:], len(result)]
        starts[first:] = bounds[:1]
        chosen = step.kind in ("call", "operator") and step.text in texts
        if chosen and (new := replace(step, *(result[start:stop] for start, stop in pairwise(bounds)))):
            result[bounds[0] :] = new
        else:
            result.append(step)
    return result


def replace_calls(steps: Iterable[Step], name: str, replace: Callable[..., list[Step]]) -> list[Step]:
    return rewritten(steps, lambda _, *parts: replace(*parts), [name])


def written(steps: Iterable[Step]) -> str:
    """The text that parses to `steps`."""
    stack: list[tuple[deque[str], int]] = []

    def operand(least: int) -> deque[str]:
        pieces, binding = stack.pop()
        if binding < least:
            pieces.appendleft("(")
            pieces.append(")")
        return pieces

    for kind, text, count in steps:
        if kind == "operator":
            binding = OURS.binding[text]
            right = operand(binding + 1)
            pieces = operand(binding + (text == "^" or text in COMPARISONS))
            pieces.append(text if text in "*/^" else f" {text} ")
            pieces.extend(right)
        elif kind == "negate":
            binding = OURS.prefixes["-"]
            pieces = operand(binding + 1)
            pieces.appendleft("-")
        elif kind == "call":
            arguments = ["".join(operand(0)) for _ in range(count)]
            pieces, binding = deque([f"{text}({', '.join(reversed(arguments))})"]), _ATOM
        else:
            pieces, binding = deque([text]), 0 if text.startswith("-") else _ATOM
        stack.append((pieces, binding))
    return "".join(stack[0][0])


def filled(template: str, **parts: list[Step]) -> list[Step]:
    """The steps of a formula, with these in place of its names."""
    return substituted(parse(template, "a formula"), parts)


def substituted(steps: Iterable[Step], parts: Mapping[str, list[Step]]) -> list[Step]:
    return [
        new for step in steps for new in (parts.get(step.text, [step]) if step.kind == "name" else [step])
    ]


def expanded(steps: Iterable[Step], formulas: Mapping[str, str], place: str) -> list[Step]:
    """Write out each call for which there is a formula, such as {"ceil(a)": "-floor(-a)"}."""
    known = {(head[-1].text, head[-1].arguments): head[:-1] for head in (parse(key, key) for key in formulas)}
    bodies, allowance = dict(zip(known, formulas.values(), strict=True)), Allowance()

    def written_out(step: Step, *parts: list[Step]) -> list[Step] | None:
        if step.kind == "call" and (key := (step.text, step.arguments)) in known:
            result = filled(
                bodies[key], **{name.text: part for name, part in zip(known[key], parts, strict=True)}
            )
            allowance.spend(len(result), place)
            return result
        return None

    return rewritten(steps, written_out, {name for name, _ in known})
