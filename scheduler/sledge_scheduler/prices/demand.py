"""A zone's recent requests, as exponentially weighted sums of bounded size.

Every span of time here is a multiple of the typical rental, so rentals of seconds and of weeks are
learnt alike. Divided by the hours observed, a sum of size times hours is the offered load: the
fraction of the zone that would be in use if everything were admitted.
"""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sledge_api.market import DemandGroup, RecentDemand
from sledge_scheduler.prices.goods import Goods
from sledge_solver.tolerances import NEGLIGIBLE_REQUESTS

HOUR = timedelta(hours=1)
# In typical rentals:
_MEMORY = 8.0  # a request's weight falls to 1/e
_SHORT_MEMORY = 1.5
_LONGEST_HOLD = 3.0  # prices outlast the last request by at most twice this

_SHORTEST_HOLD = 1 / 6  # hours
_RANK_RATIO = 1.6
_MOST_GROUPS = 64
_OUTLIERS = 0.01  # the fraction of requests whose value is not believed


class Arrival(NamedTuple):
    """One request, as one of its zones sees it."""

    created: datetime
    goods: Goods
    size: float  # the largest fraction of any good that it asks for
    hours: float
    value: float | None  # None if it pays no price


def counting(before: RecentDemand | None, new: Sequence[Arrival], now: datetime) -> RecentDemand:
    newest = max(each.created for each in new)
    of_newest = sum(each.created == newest for each in new)
    if before and before.newest == newest:
        of_newest += before.of_newest
    pause = max((now - before.as_of) / HOUR, 0.0) if before else 0.0
    if not before or pause > 2 * _LONGEST_HOLD * before.rental_hours:
        before, pause = RecentDemand(as_of=now, newest=newest, of_newest=0, rental_hours=1.0), 0.0

    memory = _MEMORY * before.rental_hours
    kept = math.exp(-pause / memory)
    groups = [
        _scaled(each, kept) for each in before.groups if each.requests * kept > NEGLIGIBLE_REQUESTS
    ]
    known = sum(each.requests for each in groups)
    logs = known * math.log(before.rental_hours) + sum(math.log(each.hours) for each in new)
    rental = math.exp(logs / (known + len(new)))
    observed = before.observed_hours * kept + memory * (1 - kept)
    # So that no request, however long its rental, adds more load than its own size.
    longest = max(observed, rental)
    added = [_as_group(each, min(each.hours, longest)) for each in new]
    latest = before.latest_size_hours * kept ** (_MEMORY / _SHORT_MEMORY)
    squares = sum(each.size * group.size_hours for each, group in zip(new, added, strict=True))
    return RecentDemand(
        as_of=max(now, before.as_of),
        newest=newest,
        of_newest=of_newest,
        rental_hours=rounded(rental),
        observed_hours=rounded(observed),
        pause_hours=rounded(max(pause, before.pause_hours * kept)),
        latest_size_hours=rounded(latest + sum(each.size_hours for each in added)),
        size_squared_hours=rounded(before.size_squared_hours * kept + squares),
        since_weighing=before.since_weighing + len(new),
        groups=_merged([*groups, *added]),
    )


def window(demand: RecentDemand) -> float:
    """The hours that the sums are spread over. A burst counts for no more than it asks for."""
    return max(demand.observed_hours, demand.rental_hours)


def trend(demand: RecentDemand) -> float:
    """The load of the last rental or two, as a multiple of the load over the whole memory."""
    age = min(demand.observed_hours / (_MEMORY * demand.rental_hours), 1.0)
    short = max(_SHORT_MEMORY * (1 - (1 - age) ** (_MEMORY / _SHORT_MEMORY)), 1.0)
    load = sum(each.size_hours for each in demand.groups) / window(demand)
    return demand.latest_size_hours / (short * demand.rental_hours) / load


def lapse(demand: RecentDemand) -> tuple[datetime, datetime]:
    """When a silence is too long to be chance, so that prices start to fall, and when they end."""
    least = min(demand.rental_hours / 2, _SHORTEST_HOLD)
    hours = min(max(1.5 * demand.pause_hours, least), _LONGEST_HOLD * demand.rental_hours)
    hold = timedelta(seconds=math.ceil(hours * 3600))
    return demand.as_of + hold, demand.as_of + 2 * hold


def credible_values(groups: Sequence[DemandGroup]) -> list[float]:
    """Each group's value, winsorised: one extravagant request must not set everyone's price.

    Those that pay no price take their room first, so they count as the best of those that do.
    """
    paying = sorted(
        ((each.value / each.size_hours, each.requests) for each in groups if each.rank is not None),
        reverse=True,
    )
    doubted = max(_OUTLIERS * sum(count for _, count in paying), 1.5)
    ceiling = 0.0
    for density, count in paying:
        ceiling, doubted = density, doubted - count
        if doubted <= 0:
            break
    return [
        min(math.inf if each.rank is None else each.value, ceiling * each.size_hours)
        for each in groups
    ]


def rounded(number: float, digits: int = 8) -> float:
    return float(f"{number:.{digits}g}")


def _as_group(arrival: Arrival, hours: float) -> DemandGroup:
    hourly = (arrival.value or 0.0) / arrival.hours
    return DemandGroup(
        rank=round(math.log(hourly / arrival.size, _RANK_RATIO)) if hourly else None,
        requests=1.0,
        value=hourly * hours,
        size_hours=arrival.size * hours,
        goods={good: amount * hours for good, amount in arrival.goods.items()},
    )


def _scaled(group: DemandGroup, factor: float) -> DemandGroup:
    return _summed([group], factor) if factor < 1 else group


def _merged(groups: Sequence[DemandGroup]) -> list[DemandGroup]:
    """One group for each set of goods and rank. If that makes too many, ranks are made coarser,
    and in the end the goods are mixed."""
    for width, by_goods in ((1, True), (2, True), (4, True), *((2**n, False) for n in range(12))):
        alike: dict[tuple[tuple[str, ...], float], list[DemandGroup]] = {}
        for each in groups:
            goods = tuple(sorted(each.goods)) if by_goods else ()
            rank = math.inf if each.rank is None else each.rank // width
            alike.setdefault((goods, rank), []).append(each)
        if len(alike) <= _MOST_GROUPS:
            break
    return [same[0] if len(same) == 1 else _summed(same) for _, same in sorted(alike.items())]


def _summed(groups: Sequence[DemandGroup], factor: float = 1.0) -> DemandGroup:
    def total(figures: Iterable[float]) -> float:
        return rounded(factor * sum(figures))

    names = sorted({good for each in groups for good in each.goods})
    return DemandGroup(
        rank=groups[0].rank,
        requests=total(each.requests for each in groups),
        value=total(each.value for each in groups),
        size_hours=total(each.size_hours for each in groups),
        goods={good: total(each.goods.get(good, 0.0) for each in groups) for good in names},
    )
