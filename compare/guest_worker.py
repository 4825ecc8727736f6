"""The process that runs users' heuristics: requests come on its input, replies go to its output."""

import os
import pickle
import sys
import time
from collections.abc import Iterable
from functools import cache
from typing import Any

import cloudpickle


def serve() -> None:
    """Reply None once a heuristic is loaded, then (answer, seconds) or the text of an error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a heuristic prints must not mix with the replies
    load = cache(pickle.loads)

    def send(reply: Any) -> None:
        replies.write(cloudpickle.dumps(reply))
        replies.flush()

    while requests.peek(1):
        request = pickle.load(requests)
        try:
            code, graph, arguments = pickle.loads(request)
            heuristic = load(code)
            send(None)
            began = time.perf_counter()
            answer = heuristic(graph, **arguments)
            if isinstance(answer, Iterable) and not isinstance(answer, str | bytes):
                answer = list(answer)
            send((answer, time.perf_counter() - began))
        except BaseException as error:  # sys.exit too
            send(" ".join(f"{type(error).__name__}: {error}".split())[:500])


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    serve()
