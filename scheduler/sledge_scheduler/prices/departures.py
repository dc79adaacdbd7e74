"""Forgets the requests of a namespace that had a large say in a zone's prices, and has gone.

A bid costs nothing once it is withdrawn, and its own duration stretches the zone's memory. Small
namespaces stay on record: where each customer comes once, they are all that there is to learn from.
"""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from sledge_api.learnt import UNNAMED, LearntDemand, NamespaceDemand
from sledge_scheduler.prices.demand import Arrival, rental_hours, says, totals, window
from sledge_scheduler.snapshot.derived import per_object

_GRACE = timedelta(minutes=30)
_LARGE_SAY = 0.1
# Ordinary tenants come and go too, and forgetting each at once loses about 4% of the earnings.
_MOST_ABSENT_SAY = 1 / 3
# Of the load and of the value on record, what a namespace must still hold or ask for. Without this
# a token slice would keep its withdrawn bids in force.
_LEAST_STAKE = 0.02


def after_departures(
    demand: LearntDemand, present: Callable[[str], Iterable[Arrival]], now: datetime
) -> LearntDemand:
    """`present` gives a namespace's requests that hold room or wait for it.

    The result is `demand` itself if nobody has gone or returned.
    """
    parts, say = demand.namespaces, _large_says(demand)
    absent = {
        namespace: parts[namespace].gone_since or now
        for namespace in say
        if not _stands_behind(parts[namespace], present(namespace), window(demand))
    }
    forgotten = set()
    if sum(say[namespace] for namespace in absent) > _MOST_ABSENT_SAY:
        forgotten = {namespace for namespace, since in absent.items() if now >= since + _GRACE}
    if not forgotten and all(part.gone_since == absent.get(name) for name, part in parts.items()):
        return demand
    kept = {
        namespace: part.model_copy(update={"gone_since": absent.get(namespace)})
        for namespace, part in parts.items()
        if namespace not in forgotten
    }
    rental = rental_hours(kept.values()) if kept and forgotten else demand.rental_hours
    return demand.model_copy(update={"namespaces": kept, "rental_hours": rental})


@per_object
def _large_says(demand: LearntDemand) -> dict[str, float]:
    everyone = says(demand.namespaces).items()
    return {name: say for name, say in everyone if name != UNNAMED and say > _LARGE_SAY}


def ends_of_grace(demand: LearntDemand) -> list[datetime]:
    """When each absent namespace may be forgotten, unless it returns."""
    return [part.gone_since + _GRACE for part in demand.namespaces.values() if part.gone_since]


def _stands_behind(part: NamespaceDemand, present: Iterable[Arrival], hours: float) -> bool:
    recorded = totals(part)
    size = hourly_value = 0.0
    for request in present:
        size += request.size
        hourly_value += (request.value or 0.0) / request.hours
        has_size = size * hours >= _LEAST_STAKE * recorded.size_hours
        if has_size and hourly_value * hours >= _LEAST_STAKE * recorded.value:
            return True
    return False
