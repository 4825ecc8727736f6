"""The errors that linkwatch raises on purpose. Each message is one line and names the cause."""


class LinkwatchError(Exception):
    """The base of every error below."""


class InputError(LinkwatchError, ValueError):
    """A file, network or option that cannot be used as given."""


class TooLargeError(InputError):
    """A job that would not fit in this machine's memory, or in its time limit."""


class SolverError(LinkwatchError, RuntimeError):
    """A solver is missing, or an answer failed the checker."""
