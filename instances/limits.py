"""The largest input that is read. Below these limits reading takes linear time and memory."""

from linkwatch.core.errors import InputError

MAX_BYTES = 128 * 2**20  # after decompression
MAX_NODES = 2_000_000
MAX_LINKS = 5_000_000
MAX_DEPTH = 64  # of XML elements, brackets and MATLAB's structs and cells


def check_size(name: str, nodes: int, links: float) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"{name}: more than the limit of {MAX_NODES:,} nodes")
    if links > MAX_LINKS:
        raise InputError(f"{name}: more than the limit of {MAX_LINKS:,} links")
