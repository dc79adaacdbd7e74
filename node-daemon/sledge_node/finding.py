"""A fact about the node, before it becomes a condition."""

from typing import NamedTuple


class Finding(NamedTuple):
    type: str
    holds: bool
    reason: str
    message: str  # free of figures that change by themselves: each change is a write
