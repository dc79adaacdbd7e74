"""Amounts, counts and times as people read them."""

from collections.abc import Mapping
from datetime import datetime
from decimal import ROUND_HALF_EVEN
from typing import TYPE_CHECKING

from sledge_api.cost import RESOURCE_OF_TYPE
from sledge_api.quantity import figure
from sledge_api.units import UNITS

if TYPE_CHECKING:
    from sledge_api.slice import Demand
    from sledge_api.slice_class import SliceClass

UNIT_OF_TYPE: dict[str, str] = {
    name: UNITS[resource].symbol for name, resource in RESOURCE_OF_TYPE.items()
}


def number(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    return figure(value, rounding)


def amount(value: float, slice_type: str | None, rounding: str = ROUND_HALF_EVEN) -> str:
    return f"{number(value, rounding)} {UNIT_OF_TYPE.get(slice_type or '', '')}".rstrip()


def demanded(demand: "Demand") -> str:
    """Return a demand's amount in the terms in which it was written."""
    if not demand.is_rate:
        return amount(demand.amount, demand.type)
    rates = (("up", demand.uplink), ("down", demand.downlink))
    return " and ".join(f"{number(bits / 1e6)} Mbit/s {way}" for way, bits in rates if bits)


def unit_of_good(kind: str, name: str, classes: Mapping[str, "SliceClass"]) -> str:
    """What a price is per."""
    if kind == "resource":
        return "MB" if name in ("memory", "storage") else "device"
    return "share" if kind == "share" else UNIT_OF_TYPE[classes[name].spec.type]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def some_of(names: list[str], most: int = 5) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def from_now(moment: datetime, now: datetime) -> str:
    seconds = round((moment - now).total_seconds())
    return f"in {span(seconds)}" if seconds >= 0 else f"{span(-seconds)} ago"


def span(seconds: float) -> str:
    minutes, hours, days = (round(seconds) // unit for unit in (60, 3600, 86400))
    if days >= 2:
        return f"{days}d{hours % 24}h"
    if hours:
        return f"{hours}h{minutes % 60}m"
    return f"{minutes}m" if minutes >= 2 else f"{round(seconds)}s"
