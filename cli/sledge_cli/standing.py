"""What a slice's status says that it lacks."""

from collections.abc import Iterator

from sledge_api.fields import Condition, find_condition
from sledge_api.reasons import Reason
from sledge_api.slice import Slice

# Of a Ready condition that only repeats what the phase says.
_NOT_YET = (Reason.NOT_ADMITTED, Reason.BOOKED)


def shortcomings(of: Slice) -> Iterator[Condition]:
    """The conditions that a tenant should read, the weightiest first."""
    for kind in ("Admitted", "Evicted", "UpToDate", "Ready", "Enforced"):
        condition = find_condition(of.status.conditions, kind)
        unwelcome = "True" if kind == "Evicted" else "False"
        if condition and condition.status == unwelcome and condition.reason not in _NOT_YET:
            yield condition


def is_answered(of: Slice) -> bool:
    """Whether the operator has looked at the spec as it is now."""
    return of.status.observed_generation == of.metadata.generation
