"""Builders of nodes and demands along one street, which runs east. Positions are in metres."""

import math
from datetime import timedelta

from sledge_api.places import EARTH_RADIUS_METERS
from sledge_api.quantity import timestamp
from tests.harness.world import START, a_slice, edge_node


def spot(east):
    return {"latitude": 0.0, "longitude": math.degrees(east / EARTH_RADIUS_METERS)}


def within(radius, of=0, **amount):
    return {"area": spot(of) | {"radiusMeters": radius}, **amount}


def node_at(name, east, zone="north", **spec):
    return edge_node(name, zone, location=spot(east), **spec)


def mast(name, east, reach=1000, blocks=100, **spec):
    return node_at(name, east, blocks=blocks, coverage={"radiusMeters": reach}, **spec)


def asking(name, *demands, of="compute", **spec):
    body = a_slice(name, 1, of, **spec)
    body["spec"]["demands"] = list(demands)
    return body


def on_air(name, *demands, of="networking", **spec):
    return asking(name, *(demands or [within(100, resourceBlocks=30)]), of=of, **spec)


def hours(start, length):
    return {"start": timestamp(START + timedelta(hours=start)), "duration": f"{length}h"}


def held(world, name):
    """By node, what the slice runs on or has booked."""
    status = world.status(name)
    return {
        share["node"]: share["amount"] for share in status.get("booking", status)["allocations"]
    }
