"""A fact about the node, before it becomes a condition."""

from typing import NamedTuple

from sledge_api.reasons import Reason


class NodeFact(NamedTuple):
    type: str
    holds: bool
    reason: Reason
    message: str  # free of figures that change by themselves: each change is a write
