"""A fact about the node, before it becomes a condition."""

from typing import NamedTuple

from sledge_api.reasons import Reason
from sledge_compat import old_names


class NodeFact(NamedTuple):
    type: str
    holds: bool
    reason: Reason
    message: str  # free of figures that change by themselves: each change is a write


__getattr__ = old_names(__name__)
