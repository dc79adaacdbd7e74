"""A zone's prices and the demand that they were learnt from, as an EdgeNode's status keeps them.

A record changes only when a request arrives or the zone's nodes change. What time does to it
follows from its timestamps, so a quiet cluster needs no write for its prices to fall.
"""

from collections.abc import Iterable
from datetime import datetime

from sledge_api.fields import Model, Timestamp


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
    resources: list[Price] = []
    """Per megabyte of `memory` and per extended resource that a demand adds."""

    def level(self, now: datetime) -> float:
        """The fraction of the listed prices that is in force."""
        if now >= self.until:
            return 0.0
        return 1.0 if now <= self.since else (self.until - now) / (self.until - self.since)


class DemandGroup(Model):
    """Recent requests that were alike. Each figure is an average over time of their sum."""

    slice_class: str
    """Their class."""
    hours: float
    """Their mean rental period."""
    requests: float
    """How many would run at once if all were admitted."""
    amount: float
    """The resource blocks, megabytes or GIPS that they would hold."""
    worth: float
    """The value that they would earn in an hour. Zero for those that pay no price."""
    resources: dict[str, float] = {}
    """The megabytes of `memory` and the extended resources that they would hold."""


class QuotaUse(Model):
    """How much of a namespace's quota its counted requests have used up."""

    tenant: str
    """A digest of the namespace's name."""
    until: Timestamp
    """Until when they would fill the whole quota."""


class RecentDemand(Model):
    """The requests for a zone, refused ones included. Older ones weigh less."""

    since: Timestamp
    """When counting began."""
    as_of: Timestamp
    """The time for which the figures hold."""
    newest: Timestamp
    """The creation time of the last Slice that was counted."""
    shortage: float = 0.0
    """1 when a request finds no room, falling to 0 with time and with requests that find some."""
    groups: list[DemandGroup] = []
    """The requests, in a bounded number of groups."""
    quotas: list[QuotaUse] = []
    """Keeps a tenant from being counted for more than its quota would let it run."""


class Market(Model):
    """The prices of a zone. At most two of the zone's EdgeNodes hold this record."""

    zone: str
    """The zone."""
    supply: str
    """A digest of the capacity that the prices were computed for."""
    demand: RecentDemand
    """What the prices were learnt from."""
    prices: PriceList | None = None
    """Absent where there is room to spare."""


def newest_by_zone(markets: Iterable[Market | None]) -> dict[str, Market]:
    """Two copies differ while one of their writes is outstanding."""
    ordered = sorted(filter(None, markets), key=lambda each: each.demand.as_of)
    return {each.zone: each for each in ordered}
