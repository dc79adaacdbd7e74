"""What each tenant uses of its quota."""

from collections import defaultdict

from sledge_scheduler.capacity.quota_use import Weights, as_figures, weights
from sledge_scheduler.cycle.state import CycleState

Use = dict[str, dict[str, float]]  # by namespace, and by what is counted


def use_by_quota(state: CycleState) -> dict[str, Use]:
    """What the admitted slices count at the end of the pass, by the name of each quota."""
    totals: dict[str, Weights] = defaultdict(dict)
    for entry, grant in state.admitted() if state.snapshot.quotas else ():
        used = totals[entry.key[0]]
        for counted, weight in weights(grant, entry.allocations).items():
            used[counted] = used.get(counted, 0) + weight
    use: dict[str, Use] = defaultdict(dict)
    for namespace, used in totals.items():
        for quota in state.tenancy.quotas_of(namespace):
            use[quota.metadata.name][namespace] = as_figures(used)
    return use
