"""The command line: arguments, progress and exit status."""

import os
import warnings
from collections.abc import Sequence

from pydstool_forest.cli import streams
from pydstool_forest.cli.interrupt import INTERRUPTED, prompt_interrupt
from pydstool_forest.errors import ForestError, InputError
from pydstool_forest.parallel.threads import ONE_THREAD


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 when done, 1 if the work failed, 2 for bad input, 130 on Ctrl-C."""
    for name, count in ONE_THREAD.items():
        os.environ.setdefault(name, count)
    try:
        with prompt_interrupt(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: streams.tell(f"warning: {message}")
            # Imported here so that Ctrl-C is handled while the commands load.
            from pydstool_forest.cli.parser import build_parser

            options = build_parser().parse_args(arguments)
            return int(options.run(options))
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        streams.tell("interrupted")
        return INTERRUPTED
    except ForestError as error:
        streams.tell(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        streams.tell("error: out of memory. Try a smaller model, window or number of samples.")
    except OSError as error:
        streams.tell(f"error: {error}.")
    return 1
