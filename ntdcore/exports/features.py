"""A problem's routes and zones as map features, and features as GeoJSON."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ntdcore.model.problem import Problem
from ntdcore.model.shapes import Line, RiskZone, Route


class Feature(NamedTuple):
    """`shape` is GeoJSON's name for it, or None for a place that isn't known. Coordinates have longitude first."""

    name: str
    properties: dict[str, Any]
    shape: str | None
    coordinates: Any


def turned(line: Line | np.ndarray) -> list[list[float]]:
    return np.array(line)[:, ::-1].tolist()


def zone_features(zones: tuple[RiskZone, ...]) -> Iterator[Feature]:
    for zone in zones:
        facts = {"group": zone.name, "level": zone.level, "availability": zone.availability}
        for latitude, longitude, radius in zone.circles:
            yield Feature(zone.name, facts | {"radius_km": radius}, "Point", [longitude, latitude])
        for polygon in zone.polygons:
            yield Feature(zone.name, facts, "Polygon", list(map(turned, polygon)))


def geojson(features: Iterator[Feature]) -> bytes:
    entries = [
        {
            "type": "Feature",
            "properties": {"name": name, **properties},
            "geometry": shape and {"type": shape, "coordinates": coordinates},
        }
        for name, properties, shape, coordinates in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": entries}, separators=(",", ":")).encode()


def zones_geojson(problem: Problem) -> bytes:
    return geojson(zone_features(problem.zones))


def routes_geojson(problem: Problem) -> bytes:
    def feature(route: Route) -> Feature:
        facts = {"from": route.source, "to": route.target} | ({"link_id": route.id} if route.id else {})
        return Feature(route.label, facts, "LineString", turned(route.line))

    return geojson(map(feature, problem.routes))
