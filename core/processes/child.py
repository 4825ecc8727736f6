"""A worker's own side: it reads calls from its input, and writes messages to its output.

Its function gets a call's arguments, and then a way to send messages. The last message of
every call is an `End`. This imports no NumPy, so that it starts quickly.
"""

import contextlib
import os
import pickle
import pkgutil
import sys
from dataclasses import dataclass

# The first thing that is sent. What comes before it was printed as Python started.
GREETING = b"\0the worker is ready\n"


@dataclass(frozen=True)
class End:
    """A call has returned or, if there is an `error`, failed."""

    error: str | None = None


def serve() -> None:
    """The function is the program's first argument."""
    calls, messages = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever the function prints must not mix with its messages
    messages.write(GREETING)
    messages.flush()

    def send(message: object) -> None:
        messages.write(pickle.dumps(message))
        messages.flush()

    with contextlib.suppress(Exception):  # load it now; a failure is reported with the first call
        pkgutil.resolve_name(sys.argv[1])
    while calls.peek(1):
        arguments = pickle.load(calls)
        try:
            pkgutil.resolve_name(sys.argv[1])(*arguments, send)
        except Exception as error:
            send(End(" ".join(str(error).split()) or type(error).__name__))
        else:
            send(End())
