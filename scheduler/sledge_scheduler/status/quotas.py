"""What each tenant uses of its quota."""

from collections import defaultdict

from sledge_scheduler.capacity.quota_use import Weights, as_figures, summed, weights
from sledge_scheduler.cycle.state import CycleState

Use = dict[str, dict[str, float]]  # by namespace, and by what is counted


def use_by_quota(state: CycleState) -> dict[str, Use]:
    """What the admitted slices count at the end of the pass, by the name of each quota."""
    held: dict[str, list[Weights]] = defaultdict(list)
    for entry, grant in state.running() if state.snapshot.quotas else ():
        held[entry.key[0]].append(weights(grant, entry.allocations))
    use: dict[str, Use] = defaultdict(dict)
    for namespace, slices in held.items():
        for quota in state.tenancy.quotas_of(namespace):
            use[quota.metadata.name][namespace] = as_figures(summed(slices))
    return use
