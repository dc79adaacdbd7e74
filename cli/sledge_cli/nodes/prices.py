"""The prices of the listed nodes' zones."""

from collections.abc import Sequence
from datetime import datetime
from decimal import ROUND_CEILING
from typing import Any, NamedTuple

from sledge_api.edge_node import EdgeNode
from sledge_api.market import GoodKind, newest_by_zone
from sledge_api.quantity import timestamp
from sledge_cli import wording
from sledge_cli.live import ledger_of
from sledge_cli.terminal import say, table
from sledge_scheduler.snapshot.objects import Snapshot


class ZonePrice(NamedTuple):
    zone: str
    kind: GoodKind
    name: str  # of the class or resource
    unit: str
    per_hour: float
    zero_at: datetime | None  # unless more requests arrive

    def document(self) -> dict[str, Any]:
        return {
            "zone": self.zone,
            "resource" if self.kind == "resource" else "class": self.name,
            "unit": self.unit,
            "perHour": self.per_hour,
            "zeroAt": self.zero_at and timestamp(self.zero_at),
        }


def prices_for(
    nodes: Sequence[EdgeNode], catalogue: Snapshot, slice_class: str | None, now: datetime
) -> list[ZonePrice]:
    """Only a zone that learns prices has any, and then one for each class, be it zero."""
    markets = newest_by_zone(ledger_of(node).market for node in catalogue.edge_nodes.values())
    ledgers = [ledger_of(node) for node in nodes]
    found = []
    for zone in sorted(markets.keys() & {each.zone or "" for each in ledgers}):
        listed = markets[zone].prices
        prices: dict[tuple[GoodKind, str], float] = {
            ("amount", name): 0.0 for each in ledgers if each.zone == zone for name in each.fits
        }
        for kind, name, price in listed.in_force(now) if listed else ():
            prices[kind, name] = price
        for (kind, name), price in sorted(prices.items()):
            if kind == "resource" or (name in catalogue.classes and slice_class in (None, name)):
                zero_at = listed.until if listed and price else None
                unit = wording.unit_of_good(kind, name, catalogue.classes)
                found.append(ZonePrice(zone, kind, name, unit, price, zero_at))
    return found


def show_prices(prices: Sequence[ZonePrice], now: datetime) -> None:
    rows = [
        [
            each.zone,
            each.name,
            # Rounded up, so that a value worked out from here pays.
            f"{wording.number(each.per_hour, ROUND_CEILING)} per {each.unit} and hour",
            wording.from_now(each.zero_at, now) if each.zero_at else "-",
        ]
        for each in prices
    ]
    if rows:
        say()
        table(["ZONE", "FOR", "PRICE", "ZERO-IF-QUIET"], rows)
