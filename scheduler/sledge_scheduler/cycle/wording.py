"""The words of conditions and Events."""

from collections.abc import Sequence
from functools import lru_cache

from sledge_api.cost import RESOURCE_OF_TYPE, UNITS
from sledge_api.fields import SliceType
from sledge_api.quantity import figure
from sledge_api.slice import Allocation
from sledge_api.text import printable

NO_LATER_START = "No later start fits either, as the calendar stands."
KEEPS = "It keeps what it has."
_MOST_LISTED = 6


@lru_cache(maxsize=65536)
def sentences(*parts: str) -> str:
    """Each part as a sentence. A field's name keeps its case."""
    text = " ".join(
        (part if part.startswith(("spec", "metadata")) else part[0].upper() + part[1:])
        + ("" if part.endswith((".", "?")) else ".")
        for part in parts
        if part
    )
    return printable(text)


def describe_shares(allocations: Sequence[Allocation], slice_type: SliceType) -> str:
    unit = UNITS[RESOURCE_OF_TYPE[slice_type]]
    listed = [
        f"{figure(each.amount)} {unit} on {_place(each)}" for each in allocations[:_MOST_LISTED]
    ]
    if len(allocations) > _MOST_LISTED:
        listed.append(f"and {len(allocations) - _MOST_LISTED} more shares")
    return ", ".join(listed)


def _place(allocation: Allocation) -> str:
    radio = f", radio {allocation.radio_name}" if allocation.station else ""
    return f"{allocation.node} (zone {allocation.zone}{radio})"
