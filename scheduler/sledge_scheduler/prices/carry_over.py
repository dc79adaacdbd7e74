"""Takes over what release 0.1.0 learnt, which it kept in EdgeNodes."""

import math

from sledge_api.learnt import UNNAMED, LearntDemand, LearntMarket, NamespaceDemand
from sledge_api.market import Market


def carried_over(market: Market) -> LearntMarket | None:
    if (old := market.demand) is None or old.rental_hours <= 0:
        return None
    everyone = NamespaceDemand(
        groups=old.groups,
        log_hours=math.log(old.rental_hours) * sum(group.requests for group in old.groups),
        latest_size_hours=old.latest_size_hours,
        size_squared_hours=old.size_squared_hours,
    )
    common = old.model_dump(include=set(LearntDemand.model_fields))
    demand = LearntDemand(**common, namespaces={UNNAMED: everyone})
    return LearntMarket(
        zone=market.zone, demand=demand, goods=market.goods or [], curve=market.curve or []
    )
