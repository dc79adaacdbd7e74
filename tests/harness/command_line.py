"""Small resources, as plain dicts."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from tests.harness.resources import resource

ROOT = Path(__file__).parents[2]
QUICKSTART = ROOT / "examples" / "quickstart.yaml"


def edge_node(name="edge-1", gips=100, zone="north", **spec):
    capacity = {"gips": gips, "resourceBlocks": 50, "storage": "100G"}
    return resource("EdgeNode", name, {"zone": zone, "capacity": capacity, **spec})


def compute(name, gips, value=1, namespace="tenant-a", zone="north", on=None, **spec):
    """With `on`, a slice that already runs on that node."""
    demands = [{"zone": zone, "gips": gips}]
    body = resource(
        "Slice", name, {"class": "compute", "value": value, "demands": demands, **spec}, namespace
    )
    if on:
        allocations = [{"node": on, "zone": zone, "amount": gips}]
        body["status"] = {"phase": "Running", "allocations": allocations}
    return body


START = datetime(2030, 1, 1, tzinfo=UTC)


def at(minutes):
    return f"{START + timedelta(minutes=minutes):%Y-%m-%dT%H:%M:%SZ}"


def arriving(minute, name, gips, value=1, duration="1h", **spec):
    body = compute(name, gips, value, duration=duration, **spec)
    body["metadata"]["creationTimestamp"] = at(minute)
    return body


def booking(minute, name, gips, value=1, duration="1h", **spec):
    return compute(name, gips, value, start=at(minute), duration=duration, **spec)


def in_area(body, latitude, longitude, meters):
    (demand,) = body["spec"]["demands"]
    del demand["zone"]
    demand["area"] = {"latitude": latitude, "longitude": longitude, "radiusMeters": meters}
    return body


def site(name, latitude, longitude, **spec):
    return edge_node(name, location={"latitude": latitude, "longitude": longitude}, **spec)
