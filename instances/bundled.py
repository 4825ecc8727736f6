"""Real topologies that come with linkwatch, and those of the optional topohub package."""

import json
import re
from importlib import resources

from linkwatch.core.errors import InputError

from .source import Source

_POWER = "power system test case (MATPOWER, by way of PYPOWER)"
_BACKBONE = "backbone (SNDlib, by way of TopoHub)"
BUNDLED = {
    **{f"ieee{buses}": f"IEEE {buses}-bus {_POWER}" for buses in (14, 30, 57, 118, 300)},
    "abilene": f"US research {_BACKBONE}",
    "geant": f"European research {_BACKBONE}",
    "germany50": f"German reference {_BACKBONE}",
}


def is_geographic(name: str) -> bool:
    """Whether its `pos` is known to be longitude and latitude. Some of SNDlib's are a drawing's."""
    return name.lower() in BUNDLED or name.startswith(("topohub:topozoo/", "topohub:backbone/"))


def bundled_source(name: str) -> Source:
    """A bundled network's node-link JSON."""
    file = resources.files(__package__) / "data" / f"{name}.json"
    return Source(name, file.read_text(encoding="utf-8"))


def topohub_source(key: str) -> Source:
    """A TopoHub topology's node-link JSON, by a key such as sndlib/polska."""
    try:
        import topohub
    except ImportError:
        raise InputError("TopoHub's networks need linkwatch's `topohub` extra") from None
    try:
        if not re.fullmatch(r"[\w-]+(/[\w-][\w.-]*)+", key):
            raise KeyError(key)
        topology = topohub.get(key)
    except KeyError:
        raise InputError(f"TopoHub has no topology {key!r}; keys look like sndlib/polska") from None
    return Source(f"topohub:{key}", json.dumps(topology))
