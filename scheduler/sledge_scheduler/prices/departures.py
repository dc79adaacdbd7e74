"""Forgets the requests of a namespace that had a large say in a zone's prices, and has gone.

A bid costs nothing once it is withdrawn, and its own duration stretches the zone's memory. Small
namespaces stay on record: where each customer comes once, they are all that there is to learn from.
"""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from sledge_api.learnt import UNNAMED, LearntDemand, NamespaceDemand
from sledge_scheduler.prices.demand import Arrival, rental_hours, says, totals, window

_GRACE = timedelta(minutes=30)
_LARGE_SAY = 0.1
# Of the load and of the value on record, what a namespace must still hold or ask for. Without this
# a token slice would keep its withdrawn bids in force.
_LEAST_STAKE = 0.02


def after_departures(
    demand: LearntDemand, present: Callable[[str], Iterable[Arrival]], now: datetime
) -> LearntDemand:
    """`present` gives a namespace's requests that hold room or wait for it."""
    kept = {}
    for namespace, say in says(demand.namespaces).items():
        part, gone_since = demand.namespaces[namespace], None
        is_large = namespace != UNNAMED and say > _LARGE_SAY
        if is_large and not _stands_behind(part, present(namespace), window(demand)):
            gone_since = part.gone_since or now
        if gone_since is None or now < gone_since + _GRACE:
            unchanged = gone_since == part.gone_since
            kept[namespace] = (
                part if unchanged else part.model_copy(update={"gone_since": gone_since})
            )
    update: dict[str, object] = {"namespaces": kept}
    if kept and len(kept) < len(demand.namespaces):
        update["rental_hours"] = rental_hours(kept.values())
    return demand.model_copy(update=update)


def next_departure(demand: LearntDemand) -> datetime | None:
    """When the next namespace will be forgotten, unless it returns."""
    times = (part.gone_since for part in demand.namespaces.values())
    return min((since + _GRACE for since in times if since), default=None)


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
