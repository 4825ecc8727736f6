"""Make Ctrl-C wait until an import has ended.

Slow libraries are imported when first needed, which can be in the middle of a search. A
KeyboardInterrupt inside an import leaves modules half loaded, and often never comes out: PuLP
swallows it with a bare `except`, and NumPy turns it into an ImportError.
"""

import contextlib
import inspect
import signal
import sys
from collections.abc import Iterator
from types import FrameType


@contextlib.contextmanager
def ctrl_c_after_imports() -> Iterator[None]:
    """A second Ctrl-C does not wait. A program's own signal handlers are left as they are."""
    around_the_block = _importing(inspect.currentframe())  # we may be called by a loading module

    def on_signal(_: int, frame: FrameType | None) -> None:
        imports = [call for call in _importing(frame) if call not in around_the_block]
        if not imports or sys.getprofile() is not None:
            raise KeyboardInterrupt
        _interrupt_on_return(imports[-1])

    replaced = []
    try:
        with contextlib.suppress(ValueError):  # not the main thread, which alone gets signals
            for number in signal.SIGINT, signal.SIGTERM:
                if signal.getsignal(number) is signal.default_int_handler:
                    signal.signal(number, on_signal)
                    replaced.append(number)
        yield
    finally:
        for number in replaced:
            if signal.getsignal(number) is on_signal:
                signal.signal(number, signal.default_int_handler)


def _importing(frame: FrameType | None) -> list[FrameType]:
    """The calls of Python's import system that led to this frame, the innermost first."""
    calls = []
    while frame is not None:
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            calls.append(frame)
        frame = frame.f_back
    return calls


def _interrupt_on_return(call: FrameType) -> None:
    """Python tells its profile function of every return, and removes the function if it raises."""

    def watch(frame: FrameType, event: str, _: object) -> None:
        if frame is call and event == "return":
            raise KeyboardInterrupt

    sys.setprofile(watch)
