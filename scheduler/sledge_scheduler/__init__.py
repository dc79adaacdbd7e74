"""Snapshot in, decision out. Nothing here does I/O.

The names here are the scheduler's public API. Each is loaded when it is first used.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sledge_api.policy import Policy
    from sledge_scheduler.decide import decide as next_decision
    from sledge_scheduler.decision import Decision
    from sledge_scheduler.forecast.settle import Outcome, recorded, settle
    from sledge_scheduler.snapshot.objects import Snapshot, read_object

__all__ = [
    "Decision",
    "Outcome",
    "Policy",
    "Snapshot",
    "next_decision",
    "read_object",
    "recorded",
    "settle",
]

_HOMES = {
    "Policy": "sledge_api.policy:Policy",
    "next_decision": "sledge_scheduler.decide:decide",
    "Decision": "sledge_scheduler.decision:Decision",
    "Outcome": "sledge_scheduler.forecast.settle:Outcome",
    "recorded": "sledge_scheduler.forecast.settle:recorded",
    "settle": "sledge_scheduler.forecast.settle:settle",
    "Snapshot": "sledge_scheduler.snapshot.objects:Snapshot",
    "read_object": "sledge_scheduler.snapshot.objects:read_object",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return resolve_name(_HOMES[name])
