"""Make Ctrl-C end the command within a second, whatever it is doing."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager

INTERRUPTED = 130
_GRACE_SECONDS, _SAVING_SECONDS = 0.7, 5.0
_saving = threading.Lock()
_SHOW_CURSOR = b"\x1b[?25h\n"


def saving() -> AbstractContextManager[bool]:
    """Within this, the process gets a few seconds more after Ctrl-C."""
    return _saving


def _watch(signals: int) -> None:
    with os.fdopen(signals, "rb", buffering=0) as pipe:
        while number := pipe.read(1):
            if number[0] == signal.SIGINT:
                time.sleep(_GRACE_SECONDS)
                _saving.acquire(timeout=_SAVING_SECONDS)
                with contextlib.suppress(OSError):
                    os.write(2, _SHOW_CURSOR * os.isatty(2) + b"interrupted\n")
                os._exit(INTERRUPTED)


@contextlib.contextmanager
def _never_lost() -> Iterator[None]:
    """End in KeyboardInterrupt after Ctrl-C, even if the work swallowed it or made another error of it."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False

    def note(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def unless_pressed(unraisable: "sys.UnraisableHookArgs") -> None:
        """Python would print a KeyboardInterrupt that is raised in a callback."""
        if not pressed:
            report_unraisable(unraisable)

    report_unraisable, sys.unraisablehook = sys.unraisablehook, unless_pressed
    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = report_unraisable
        if pressed:
            raise KeyboardInterrupt


@contextlib.contextmanager
def prompt_interrupt() -> Iterator[None]:
    """Give KeyboardInterrupt a moment to clean up, then end the process.

    Python cannot raise it during a call into C, and PyDSTool swallows it in places.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    previous = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(reader,), daemon=True).start()
    try:
        with _never_lost():
            yield
    finally:
        signal.set_wakeup_fd(previous)
        os.close(writer)
