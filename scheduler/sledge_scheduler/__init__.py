"""Snapshot in, decision out. Nothing here does I/O.

The names here are the scheduler's public API. Each is loaded when it is first used.
"""

from typing import TYPE_CHECKING

import sledge_compat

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

__getattr__ = sledge_compat.lazy_names(
    __name__,
    {
        "Policy": "sledge_api.policy.Policy",
        "next_decision": "sledge_scheduler.decide.decide",
        "Decision": "sledge_scheduler.decision.Decision",
        "Outcome": "sledge_scheduler.forecast.settle.Outcome",
        "recorded": "sledge_scheduler.forecast.settle.recorded",
        "settle": "sledge_scheduler.forecast.settle.settle",
        "Snapshot": "sledge_scheduler.snapshot.objects.Snapshot",
        "read_object": "sledge_scheduler.snapshot.objects.read_object",
    },
)
