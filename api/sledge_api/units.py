"""What the resources and their units are called, in every message, table and page."""

from typing import NamedTuple


class Unit(NamedTuple):
    resource: str
    symbol: str
    one: str
    many: str


# In the order of `Resources`.
UNITS = (
    Unit("Radio", "RB", "resource block", "resource blocks"),
    Unit("Storage", "MB", "MB of storage", "MB of storage"),
    Unit("Compute", "GIPS", "GIPS", "GIPS"),
    Unit("Memory", "MB", "MB of memory", "MB of memory"),
    Unit("Pods", "pods", "pod slot", "pod slots"),
)
