"""Sensors and failures as GeoJSON, which has only longitude and latitude (RFC 7946)."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from linkwatch.core.checker.roles import Line
from linkwatch.core.coordinates import Point, place_on_earth, position
from linkwatch.core.errors import InputError
from linkwatch.core.failures.base import Footprint
from linkwatch.core.failures.composed import Topologies
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.names import Node, NodeIndex, to_json
from linkwatch.core.wording import in_command, option


class Atlas:
    """The places on Earth of a network's nodes."""

    def __init__(self, subject: Any, lonlat: bool) -> None:
        """With `lonlat`, the user vouches that positions of any name are such places."""
        if isinstance(subject, Signatures):
            flag = "--map NETWORK" if in_command.get() else "network="
            raise InputError(
                f"GeoJSON needs coordinates, and a table has none; give its network with {flag}"
            )
        graphs = subject.networks.values() if isinstance(subject, Topologies) else [subject]
        nodes = [(node, data) for graph in graphs for node, data in graph.nodes(data=True)]
        found = ((n, place_on_earth(d) or (position(d) if lonlat else None)) for n, d in nodes)
        points = {node: point for node, point in found if point is not None}
        if not points and any(position(data) for _, data in nodes):
            raise InputError(
                "GeoJSON needs longitude and latitude, but the nodes have only positions such as "
                "x and y, which may be those of a drawing or a projection. If they are longitude "
                f"and latitude, say {option('lonlat', True)}; or else write CSV"
            )
        if not points:
            raise InputError(
                "GeoJSON needs longitude and latitude, but the nodes have no coordinates; write CSV"
            )
        for node, (x, y) in points.items():
            if abs(x) > 180 or abs(y) > 90:
                raise InputError(
                    f"GeoJSON needs longitude and latitude, but node {node!r} is at ({x:g}, {y:g})"
                )
        self._index, self._points = NodeIndex(points), list(points.values())

    def geometry(self, footprint: Footprint) -> dict[str, Any] | None:
        """None, if any of its nodes has no place."""
        points = [self._point(node) for node in footprint.nodes]
        lines = [list(map(self._point, link)) for link in footprint.links]
        if None in points or any(None in line for line in lines):
            return None
        parts = [
            _shape(kind, own) for kind, own in (("Point", points), ("LineString", lines)) if own
        ]
        return (
            {"type": "GeometryCollection", "geometries": parts}
            if parts[1:]
            else next(iter(parts), None)
        )

    def _point(self, node: Node) -> Point | None:
        return None if (place := self._index.find(node)) is None else self._points[place]


def _shape(kind: str, parts: Sequence[Any]) -> dict[str, Any]:
    if len(parts) > 1:
        return {"type": f"Multi{kind}", "coordinates": parts}
    return {"type": kind, "coordinates": parts[0]}


def feature_collection(lines: Iterable[Line], geometries: Iterable[Any]) -> str:
    features = [
        {"type": "Feature", "geometry": geometry, "properties": to_json(line)}
        for line, geometry in zip(lines, geometries, strict=True)
    ]
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )
