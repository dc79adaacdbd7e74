"""A zone's recent requests, as exponentially weighted sums of bounded size.

Every span of time here is a multiple of the typical rental, so rentals of seconds and of weeks are
learnt alike. Divided by the hours observed, a sum of size times hours is the offered load: the
fraction of the zone that would be in use if everything were admitted.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sledge_api.learnt import UNNAMED, LearntDemand, NamespaceDemand
from sledge_api.market import DemandGroup
from sledge_scheduler.prices.goods import Goods
from sledge_solver.tolerances import NEGLIGIBLE_REQUESTS

HOUR = timedelta(hours=1)
# In typical rentals:
_MEMORY = 8.0  # a request's weight falls to 1/e
_SHORT_MEMORY = 1.5
_LONGEST_HOLD = 3.0  # prices outlast the last request by at most twice this

_SHORTEST_HOLD = 1 / 6  # hours
_RANK_RATIO = 1.6
_MOST_NAMESPACES = 64
_MOST_GROUPS = 64  # of one namespace
_GROUPS_IN_ALL = 512
_OUTLIERS = 0.01  # the fraction of the requests, and of their load, whose value is not believed


class Arrival(NamedTuple):
    """One request, as one of its zones sees it."""

    namespace: str
    created: datetime
    goods: Goods
    size: float  # the largest fraction of any good that it asks for
    hours: float
    value: float | None  # None if it pays no price


class Totals(NamedTuple):
    requests: float
    size_hours: float
    value: float


def counting(before: LearntDemand | None, new: Sequence[Arrival], now: datetime) -> LearntDemand:
    newest = max(arrival.created for arrival in new)
    of_newest = sum(arrival.created == newest for arrival in new)
    if before and before.newest == newest:
        of_newest += before.of_newest
    pause = max((now - before.as_of) / HOUR, 0.0) if before else 0.0
    if not before or not before.namespaces or pause > 2 * _LONGEST_HOLD * before.rental_hours:
        before, pause = LearntDemand(as_of=now, newest=newest, of_newest=0, rental_hours=1.0), 0.0

    memory = _MEMORY * before.rental_hours
    kept = math.exp(-pause / memory)
    parts: dict[str, list[NamespaceDemand]] = defaultdict(list)
    for namespace, part in before.namespaces.items():
        if (faded := _faded(part, kept)).groups:
            parts[namespace].append(faded)
    rental = rental_hours([part for (part,) in parts.values()], new)
    observed = before.observed_hours * kept + memory * (1 - kept)
    # So that no request, however long its rental, adds more load than its own size.
    longest = max(observed, rental)
    for arrival in new:
        parts[arrival.namespace].append(_as_demand(arrival, min(arrival.hours, longest)))
    joined = {namespace: _joined(own) for namespace, own in parts.items()}
    return LearntDemand(
        as_of=max(now, before.as_of),
        newest=newest,
        of_newest=of_newest,
        rental_hours=rental,
        observed_hours=rounded(observed),
        pause_hours=rounded(max(pause, before.pause_hours * kept)),
        since_weighing=before.since_weighing + len(new),
        namespaces=_bounded(joined, {arrival.namespace for arrival in new}),
    )


def rental_hours(parts: Collection[NamespaceDemand], new: Sequence[Arrival] = ()) -> float:
    """The typical rental: the geometric mean of those on record and those that are new."""
    logs = sum(part.log_hours for part in parts) + sum(math.log(arrival.hours) for arrival in new)
    requests = sum(totals(part).requests for part in parts) + len(new)
    return rounded(math.exp(logs / requests))


def totals(demand: LearntDemand | NamespaceDemand) -> Totals:
    groups = demand.groups
    return Totals(
        sum(group.requests for group in groups),
        sum(group.size_hours for group in groups),
        sum(group.value for group in groups),
    )


def says(parts: Mapping[str, NamespaceDemand]) -> dict[str, float]:
    """By namespace, the largest fraction that it has of the requests, their load or their value."""
    own = {namespace: totals(part) for namespace, part in parts.items()}
    wholes = [sum(column) or math.inf for column in zip(*own.values(), strict=True)]
    return {
        namespace: max(figure / whole for figure, whole in zip(figures, wholes, strict=True))
        for namespace, figures in own.items()
    }


def window(demand: LearntDemand) -> float:
    """The hours that the sums are spread over. A burst counts for no more than it asks for."""
    return max(demand.observed_hours, demand.rental_hours)


def trend(demand: LearntDemand) -> float:
    """The load of the last rental or two, as a multiple of the load over the whole memory."""
    age = min(demand.observed_hours / (_MEMORY * demand.rental_hours), 1.0)
    short = max(_SHORT_MEMORY * (1 - (1 - age) ** (_MEMORY / _SHORT_MEMORY)), 1.0)
    load = totals(demand).size_hours / window(demand)
    latest = sum(part.latest_size_hours for part in demand.namespaces.values())
    return latest / (short * demand.rental_hours) / load


def typical_size(demand: LearntDemand) -> float:
    squares = sum(part.size_squared_hours for part in demand.namespaces.values())
    return squares / totals(demand).size_hours


def lapse(demand: LearntDemand) -> tuple[datetime, datetime]:
    """When a silence is too long to be chance, so that prices start to fall, and when they end."""
    least = min(demand.rental_hours / 2, _SHORTEST_HOLD)
    hours = min(max(1.5 * demand.pause_hours, least), _LONGEST_HOLD * demand.rental_hours)
    hold = timedelta(seconds=math.ceil(hours * 3600))
    return demand.as_of + hold, demand.as_of + 2 * hold


def credible_values(groups: Sequence[DemandGroup]) -> list[float]:
    """Each group's value, winsorised: one extravagant request must not set everyone's price.

    Those that pay no price take their room first, so they count as the best of those that do.
    """
    paying = [group for group in groups if group.rank is not None]
    paying.sort(key=lambda group: -group.value / group.size_hours)
    doubted_requests = max(_OUTLIERS * sum(group.requests for group in paying), 1.5)
    doubted_load = _OUTLIERS * sum(group.size_hours for group in paying)
    ceiling = 0.0
    for group in paying:
        ceiling = group.value / group.size_hours
        doubted_requests -= group.requests
        doubted_load -= group.size_hours
        if doubted_requests <= 0 and doubted_load <= 0:
            break
    return [
        min(math.inf if each.rank is None else each.value, ceiling * each.size_hours)
        for each in groups
    ]


def rounded(number: float, digits: int = 8) -> float:
    return float(f"{number:.{digits}g}")


def _as_demand(arrival: Arrival, hours: float) -> NamespaceDemand:
    hourly = (arrival.value or 0.0) / arrival.hours
    group = DemandGroup(
        rank=round(math.log(hourly / arrival.size, _RANK_RATIO)) if hourly else None,
        requests=1.0,
        value=hourly * hours,
        size_hours=arrival.size * hours,
        goods={good: amount * hours for good, amount in arrival.goods.items()},
    )
    return NamespaceDemand(
        groups=[group],
        log_hours=math.log(arrival.hours),
        latest_size_hours=group.size_hours,
        size_squared_hours=arrival.size * group.size_hours,
    )


def _faded(part: NamespaceDemand, kept: float) -> NamespaceDemand:
    """With each request's weight multiplied by `kept`, and without the groups that have faded."""
    if kept == 1:
        return part
    groups = [group for group in part.groups if group.requests * kept > NEGLIGIBLE_REQUESTS]
    remaining = kept * sum(group.requests for group in groups) / totals(part).requests
    return NamespaceDemand(
        groups=[_summed([group], kept) for group in groups],
        log_hours=part.log_hours * remaining,
        latest_size_hours=part.latest_size_hours * kept ** (_MEMORY / _SHORT_MEMORY),
        size_squared_hours=part.size_squared_hours * kept,
        gone_since=part.gone_since,
    )


def _joined(parts: Sequence[NamespaceDemand]) -> NamespaceDemand:
    return NamespaceDemand(
        groups=[group for part in parts for group in part.groups],
        log_hours=rounded(sum(part.log_hours for part in parts)),
        latest_size_hours=rounded(sum(part.latest_size_hours for part in parts)),
        size_squared_hours=rounded(sum(part.size_squared_hours for part in parts)),
        gone_since=parts[0].gone_since,
    )


def _bounded(
    parts: Mapping[str, NamespaceDemand], arriving: Collection[str]
) -> dict[str, NamespaceDemand]:
    """The namespaces with the least say lose their names. Those that are `arriving` do so last, or
    one could add to the unnamed, who are never forgotten, a little at a time."""
    say = says(parts)
    names = sorted(
        parts.keys() - {UNNAMED}, key=lambda name: (name not in arriving, -say[name], name)
    )
    named = {name: parts[name] for name in names[:_MOST_NAMESPACES]}
    most = min(_GROUPS_IN_ALL // len(named), _MOST_GROUPS)
    bounded = {name: _with_at_most(most, part) for name, part in named.items()}
    if unnamed := [part for name, part in parts.items() if name not in named]:
        bounded[UNNAMED] = _with_at_most(_MOST_GROUPS, _joined(unnamed))
    return dict(sorted(bounded.items()))


def _with_at_most(groups: int, part: NamespaceDemand) -> NamespaceDemand:
    return part.model_copy(update={"groups": _merged(part.groups, groups)})


def _merged(groups: Sequence[DemandGroup], most: int) -> list[DemandGroup]:
    """One group for each set of goods and rank. If that makes too many, ranks are made coarser,
    and in the end the goods are mixed."""
    for width, by_goods in ((1, True), (2, True), (4, True), *((2**n, False) for n in range(12))):
        alike: dict[tuple[tuple[str, ...], float], list[DemandGroup]] = {}
        for each in groups:
            goods = tuple(sorted(each.goods)) if by_goods else ()
            rank = math.inf if each.rank is None else each.rank // width
            alike.setdefault((goods, rank), []).append(each)
        if len(alike) <= most:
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
