"""Where a demand may be served. A place is a set of nodes, and is known by a key.

A zone's key is its name. The keys of a circle and of a single site have a colon, which no zone's
name can have, and say all that is needed to find their nodes again.
"""

import math
from functools import lru_cache
from typing import Annotated

from pydantic import Field

from sledge_api.fields import Model
from sledge_api.quantity import figure

EARTH_RADIUS_METERS = 6_371_008.8
LARGEST_RADIUS_METERS = 1_000_000
_AREA, _SITE = "area:", "site:"


class Location(Model):
    """Where the node stands."""

    latitude: Annotated[float, Field(strict=True, ge=-90, le=90)]
    """Degrees north."""
    longitude: Annotated[float, Field(strict=True, ge=-180, le=180)]
    """Degrees east."""


class Area(Location):
    """A circle on the ground."""

    radius_meters: Annotated[float, Field(strict=True, gt=0, le=LARGEST_RADIUS_METERS)]
    """Its radius, along the ground."""

    @property
    def key(self) -> str:
        return f"{_AREA}{self.latitude!r},{self.longitude!r},{self.radius_meters!r}"


def meters_between(one: Location, other: Location) -> float:
    """Return the great-circle distance, by the haversine formula."""
    north, other_north = math.radians(one.latitude), math.radians(other.latitude)
    half_east = math.radians(other.longitude - one.longitude) / 2
    haversine = math.sin((other_north - north) / 2) ** 2
    haversine += math.cos(north) * math.cos(other_north) * math.sin(half_east) ** 2
    return 2 * EARTH_RADIUS_METERS * math.asin(math.sqrt(min(haversine, 1.0)))


def site_key(node: str) -> str:
    return _SITE + node


def is_zone(place: str) -> bool:
    return ":" not in place


def site_of(place: str) -> str | None:
    """Return the node's name, if the place is a single site."""
    return place.removeprefix(_SITE) if place.startswith(_SITE) else None


@lru_cache(maxsize=16384)
def area_of(place: str) -> Area | None:
    """Return the circle, if the place is one."""
    if not place.startswith(_AREA):
        return None
    latitude, longitude, radius = map(float, place.removeprefix(_AREA).split(","))
    return Area(latitude=latitude, longitude=longitude, radius_meters=radius)


def includes(place: str, node: str, zone: str | None, location: Location | None) -> bool:
    """Say whether a node of this name, zone and location is in the place."""
    if area := area_of(place):
        return location is not None and meters_between(area, location) <= area.radius_meters
    return place in (zone, site_key(node))


def place_name(place: str) -> str:
    """Return the place as a sentence names it, such as `zone north`."""
    if area := area_of(place):
        centre = f"{area.latitude!r}, {area.longitude!r}"
        return f"the area within {figure(area.radius_meters)} m of {centre}"
    return f"zone {place}" if is_zone(place) else f"site {site_of(place)}"
