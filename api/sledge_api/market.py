"""A zone's prices, as an EdgeNode's status shows them to everyone.

They change only when a request arrives or the zone's free room changes. What time does to them
follows from their timestamps, so a quiet cluster needs no write for its prices to fall.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Literal

from sledge_api.fields import Model, Timestamp

GoodKind = Literal["amount", "share", "resource"]


class Price(Model):
    """What one unit costs for one hour."""

    name: str
    """The class or the resource."""
    per_hour: float
    """The price, in units of a Slice's value."""


class PriceList(Model):
    """Prices that fall in a straight line from `since` to zero at `until`."""

    since: Timestamp
    """When the prices were as listed."""
    until: Timestamp
    """When they reach zero, unless more requests arrive."""
    classes: list[Price] = []
    """Per resource block, megabyte or GIPS of each class, collateral included."""
    shares: list[Price] = []
    """Per share of each class, where its fixed cost is scarce."""
    resources: list[Price] = []
    """Per megabyte of `memory` or `storage`, and per extended resource that a demand adds."""

    def level(self, now: datetime) -> float:
        """The fraction of the listed prices that is in force."""
        if now >= self.until:
            return 0.0
        return 1.0 if now <= self.since else (self.until - now) / (self.until - self.since)

    def in_force(self, now: datetime) -> Iterator[tuple[GoodKind, str, float]]:
        """Each price that is above zero: of what kind, for which class or resource, how high."""
        lists: dict[GoodKind, list[Price]] = {
            "amount": self.classes,
            "share": self.shares,
            "resource": self.resources,
        }
        if level := self.level(now):
            for kind, prices in lists.items():
                yield from ((kind, each.name, each.per_hour * level) for each in prices)


class DemandGroup(Model):
    """Recent requests that were alike. Each figure is a sum in which older requests weigh less."""

    rank: int | None = None
    """The step of their value per size and hour, on a log scale. Absent if they pay no price."""
    requests: float
    """How many there were."""
    value: float
    """What they offered."""
    size_hours: float
    """The fraction of the zone that each asked for, times its hours."""
    goods: dict[str, float]
    """What each asked for, times its hours: `amount:CLASS`, `share:CLASS` and `resource:NAME`."""


class RecentDemand(Model):
    """The requests for a zone, as release 0.1.0 stored them."""

    as_of: Timestamp
    """When the last request was counted."""
    newest: Timestamp
    """The creation time of the last Slice that was counted."""
    of_newest: int
    """How many Slices of that second were counted."""
    rental_hours: float
    """The typical rental period: a geometric mean."""
    observed_hours: float = 0.0
    """For how long requests were counted, weighted as they are."""
    pause_hours: float = 0.0
    """The longest recent time between two requests."""
    latest_size_hours: float = 0.0
    """As the groups' `sizeHours`, but with a short memory, to notice when demand drops."""
    size_squared_hours: float = 0.0
    """As `sizeHours`, with each size squared, to tell how large the typical request is."""
    since_weighing: int = 0
    """The requests counted since the weights were last computed."""
    groups: list[DemandGroup] = []
    """The requests, in a bounded number of groups."""


class Good(Model):
    """Something that requests ask for."""

    name: str
    """`amount:CLASS`, `share:CLASS` or `resource:NAME`."""
    capacity: float
    """How much of it the empty zone could host."""
    weight: float
    """The fraction of the zone's scarce capacity that one unit takes."""


class Market(Model):
    """The prices of a zone. At most two of the zone's EdgeNodes hold this record."""

    zone: str
    """The zone."""
    prices: PriceList | None = None
    """The prices at the zone's present use. Absent where there is room to spare."""
    demand: RecentDemand | None = None
    """Only from release 0.1.0. The operator moves it to where tenants cannot read it."""
    goods: list[Good] | None = None
    """Only from release 0.1.0, and moved with `demand`."""
    curve: list[float] | None = None
    """Only from release 0.1.0, and moved with `demand`."""


def newest_by_zone(markets: Iterable[Market | None]) -> dict[str, Market]:
    """Two copies differ while one of their writes is outstanding."""

    def age(market: Market) -> float:
        return market.prices.since.timestamp() if market.prices else 0.0

    return {market.zone: market for market in sorted(filter(None, markets), key=age)}
