"""Where a network's nodes are: on a drawing, or on Earth."""

import math
from typing import Any

_GEOGRAPHIC = ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat")
Point = tuple[float, float]


def position(data: dict[Any, Any]) -> Point | None:
    """From `pos`, or x and y or longitude and latitude, also inside GML's and GEXF's records."""
    viz = data.get("viz")
    records = data, data.get("graphics"), viz.get("position") if isinstance(viz, dict) else None
    pairs = (("x", "y"), *_GEOGRAPHIC)
    named = (
        _pair(record, *pair) for record in records if isinstance(record, dict) for pair in pairs
    )
    return next(filter(None, map(_point, (data.get("pos"), *named))), None)


def place_on_earth(data: dict[Any, Any]) -> Point | None:
    """Only attributes that call themselves longitude and latitude. Others may be a drawing's."""
    return next(filter(None, (_point(_pair(data, *pair)) for pair in _GEOGRAPHIC)), None)


def _pair(record: dict[Any, Any], x: str, y: str) -> tuple[Any, Any]:
    lower = {str(key).lower(): value for key, value in record.items()}
    return lower.get(x), lower.get(y)


def _point(given: Any) -> Point | None:
    try:
        point = float(given[0]), float(given[1])
    except (TypeError, ValueError, LookupError):
        return None
    return point if all(map(math.isfinite, point)) else None
