"""The commands and their options."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from pydstool_forest.cli import analyses, commands, streams
from pydstool_forest.cli.values import at_least, words
from pydstool_forest.errors import InputError, suggestion

_PROGRAM = "pydstool-forest"
_EXAMPLES = f"""examples:
  {_PROGRAM} show forest-pest
  {_PROGRAM} diagram forest-pest --set alpha=3.9 --vary W=0.5:3 --vary S=0:5.5 --out fig3
  {_PROGRAM} tipping lake.toml --vary a=0:1

exit status: 0 done, 1 the computation failed, 2 bad input, 130 interrupted"""

_ONE_VALUE = ". An option takes one value, without spaces, as in --vary p=0:1; repeat the option for more"


class _Parser(argparse.ArgumentParser):
    """Reports a mistake as an InputError of one line."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        options, unknown = super().parse_known_args(args, namespace)
        if unknown and unknown[0].startswith("--"):
            name = unknown[0].partition("=")[0]
            known = (option for option in self._option_string_actions if option.startswith("--"))
            raise InputError(f"{self.prog}: unknown option {name!r}.{suggestion(name, known)}")
        if unknown and not unknown[0].startswith("-"):
            self.error(f"unexpected '{unknown[0]}'" + _ONE_VALUE * any(sign in unknown[0] for sign in "=:"))
        return options, unknown

    def _check_value(self, action: argparse.Action, value: str) -> None:
        if action.choices is not None and value not in action.choices:
            if action.option_strings:
                choices = " or ".join(action.choices)
                raise InputError(f"{action.option_strings[0]}: expected {choices}, but got {value!r}.")
            raise InputError(f"unknown command {value!r}.{suggestion(value, action.choices)}")

    def print_help(self, file: object = None) -> None:
        streams.write(self.format_help())


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib import metadata

        streams.write(f"{_PROGRAM} {metadata.version(_PROGRAM)}")
        parser.exit()


def _repeated(command: _Parser, option: str, form: str, text: str, *, required: bool = False) -> None:
    command.add_argument(option, action="append", default=[], required=required, metavar=form, help=text)


def _model(command: _Parser) -> None:
    command.add_argument("model", metavar="MODEL", help="a built-in name, or a .toml, .ode or SBML file")
    _repeated(command, "--set", "NAME=VALUE", "change a parameter; repeat for more")
    _repeated(command, "--domain", "X=LOW:HIGH", "confine a state, as in x=0:inf; repeat for more")


def _output(command: _Parser) -> None:
    text = "also write the result there: JSON, CSV, PNG, PDF and, for a diagram, an interactive page"
    command.add_argument("--out", metavar="DIR", help=text)
    _svg(command)
    command.add_argument("--json", action="store_true", help="print the result as JSON, not as a summary")


def _svg(command: _Parser) -> None:
    command.add_argument("--svg", action="store_true", help="also write the figure as SVG")


def _state(command: _Parser) -> None:
    text = "what the figure shows against the parameter or time: a state, a derived quantity, or period"
    command.add_argument("--state", metavar="X", help=text)


def _log(command: _Parser) -> None:
    command.add_argument("--log", type=words, metavar="X,...", help="draw these on logarithmic axes")


def _swap(command: _Parser) -> None:
    command.add_argument("--swap", action="store_true", help="exchange the axes of the diagram")


def _window(command: _Parser) -> None:
    text = "a parameter to vary; without a range, over the model's pdomain"
    _repeated(command, "--vary", "P[=LOW:HIGH]", text, required=True)


def _cycles(command: _Parser) -> None:
    command.add_argument("--no-cycles", action="store_true", help="leave cycles out, which is quicker")


def _engine(command: _Parser) -> None:
    text = "who follows equilibria and their bifurcations (default: pycont)"
    command.add_argument("--engine", choices=("pycont", "native"), help=text)
    text = "multiply the budgets of work by N, to settle what is undecided (default: 1)"
    command.add_argument("--effort", metavar="N", help=text)
    _workers(command)


def _workers(command: argparse._ActionsContainer) -> None:
    text = "local processes; the result is the same for any number (default: one for each core)"
    command.add_argument("--workers", type=at_least(1), metavar="N", help=text)


def _curves(command: _Parser) -> None:
    text = "follow only these kinds of curve, such as fold,hopf in two parameters, and skip the regions"
    command.add_argument("--curves", type=words, metavar="KIND,...", help=text)
    text = "follow the cycles of this many period doublings (default: 2 in one parameter, 1 in two)"
    command.add_argument("--doublings", type=at_least(0), metavar="N", help=text)


def _prove(command: _Parser) -> None:
    text = "prove each point of equilibria by interval arithmetic, and that none is missing"
    command.add_argument("--prove", action="store_true", help=text)


def _rate(command: _Parser) -> None:
    text = "also find the speed at which a ramp across the window loses a state that stays stable"
    command.add_argument("--rate", action="store_true", help=text)


def _run(command: _Parser) -> None:
    length = command.add_mutually_exclusive_group(required=True)
    length.add_argument("--time", metavar="T", help="the length of the run")
    length.add_argument("--times", type=words, metavar="T1,T2,...", help="the only times at which to report")
    _repeated(command, "--start", "X=V", "a start value, in place of the model's; repeat for more")
    _repeated(command, "--ramp", "P=FROM:TO", "change a parameter linearly over the run; repeat for more")


def _plane(command: _Parser) -> None:
    command.add_argument("--states", type=words, metavar="X,Y", help="the states on the axes")
    _repeated(command, "--start", "X=V,Y=V", "where one trajectory starts; repeat for more")
    _repeated(command, "--limits", "X=LOW:HIGH", "the range of a state on an axis; repeat for more")
    command.add_argument("--basins", action="store_true", help="shade the basins of attraction")


def _samples(command: _Parser) -> None:
    text = "an uncertain parameter; without a range, over the model's pdomain; repeat for more"
    _repeated(command, "--sample", "Q[=LOW:HIGH]", text, required=True)
    command.add_argument("--samples", type=at_least(1), metavar="N", help="how many to draw (default: 256)")
    command.add_argument("--seed", type=at_least(0), metavar="N", help="seed of the samples (default: 0)")
    command.add_argument("--cycles", action="store_true", help="follow cycles too, which is slower")
    place = command.add_mutually_exclusive_group()
    _workers(place)
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _list_form(command: _Parser) -> None:
    command.add_argument("--json", action="store_true", help="print names and titles as JSON")


def _model_form(command: _Parser) -> None:
    form = command.add_mutually_exclusive_group()
    form.add_argument("--toml", action="store_true", help="print it as a model file")
    form.add_argument("--json", action="store_true", help="print it as JSON")


def _target(command: _Parser) -> None:
    text = "a model file of ours, one for XPPAUT, or SBML"
    command.add_argument("--to", required=True, choices=("toml", "ode", "sbml"), help=text)
    command.add_argument("--out", metavar="FILE", help="where to write (default: standard output)")


def _studies(command: _Parser) -> None:
    command.add_argument(
        "studies",
        nargs="*",
        default=[],
        metavar="STUDY",
        help="a study, such as harvest, or a part, such as forest-pest/fig3 (default: all)",
    )
    command.add_argument("--out", default="figures", metavar="DIR", help="where to write (default: figures)")


def _saved(command: _Parser) -> None:
    command.add_argument("result", metavar="RESULT.json", help="a result written by --out or --json")
    command.add_argument("--out", metavar="DIR", help="where to write (default: beside the result)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=_PROGRAM,
        description="Complete, checked bifurcation diagrams of small ODE models.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    subparsers = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)

    def add(
        name: str,
        text: str,
        run: Callable[[argparse.Namespace], int],
        parts: Sequence[Callable[[_Parser], None]],
    ) -> None:
        command = subparsers.add_parser(
            name, help=text, description=f"{text.capitalize()}.", allow_abbrev=False
        )
        command.set_defaults(run=run)
        for part in parts:
            part(command)

    def add_analysis(name: str, text: str, *parts: Callable[[_Parser], None]) -> None:
        add(name, text, analyses.analyse, [_model, *parts, _output])

    add("models", "list the built-in models", commands.list_models, [_list_form])
    add("show", "print a model's equations and parameters", commands.show, [_model, _model_form])
    add("export", "write a model for another program", commands.export, [_model, _target])
    add_analysis("equilibria", "find every equilibrium, with its eigenvalues")
    text = "make the bifurcation diagram in one or two parameters"
    add_analysis("diagram", text, _window, _cycles, _curves, _prove, _engine, _state, _log, _swap)
    add_analysis("simulate", "compute a trajectory", _run, _state, _log)
    add_analysis("portrait", "make a phase portrait", _plane)
    add_analysis(
        "tipping",
        "say what becomes of each stable state as a parameter drifts",
        _window,
        _cycles,
        _rate,
        _engine,
        _state,
    )
    add_analysis("ensemble", "find the thresholds under uncertain parameters", _window, _samples)
    add("reproduce", "redraw the papers' figures and check their claims", commands.reproduce, [_studies])
    add("plot", "draw a saved result again", commands.plot, [_saved, _state, _log, _swap, _svg])
    add("explore", "make the interactive page of a saved diagram", commands.explore, [_saved, _state])
    return parser
