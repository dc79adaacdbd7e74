"""Whether requests ask for more in sum than a zone has, which spares placing them one by one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from sledge_solver.instance.arrays import Floats, ZoneArrays
from sledge_solver.problem import Request
from sledge_solver.tolerances import FEASIBILITY


def exceed_in_sum(zones: Mapping[str, ZoneArrays], requests: Iterable[Request]) -> bool:
    """True proves that they do not fit together. False proves nothing."""
    asking: defaultdict[str, defaultdict[str, list[Request]]]
    asking = defaultdict(lambda: defaultdict(list))
    for request in requests:
        for name in request.demands:
            asking[name][request.slice_class].append(request)
    return any(
        name not in zones or _exceed_zone(zones[name], by_class)
        for name, by_class in asking.items()
    )


def _exceed_zone(zone: ZoneArrays, by_class: Mapping[str, list[Request]]) -> bool:
    needed = np.zeros(zone.free.shape[1])
    for slice_class, requests in by_class.items():
        bins = zone.bins(slice_class)
        amount = sum(request.total(zone.name) for request in requests)
        if not len(bins) or amount > bins.largest(zone.free).sum() * (1 + FEASIBILITY):
            return True
        if (beside_amounts := _least_fixed_costs(zone, slice_class, requests)) is None:
            return True
        needed += amount * bins.unit.min(axis=0) + beside_amounts
    return bool((needed > np.maximum(zone.free, 0.0).sum(axis=0) * (1 + FEASIBILITY)).any())


def _least_fixed_costs(
    zone: ZoneArrays, slice_class: str, requests: Iterable[Request]
) -> Floats | None:
    """What their shares take whatever their size. None if no node has a device that one needs."""
    per_share = zone.bins(slice_class).fixed.min(axis=0)
    costs: Floats = np.zeros_like(per_share)
    for request in requests:
        whole = request.whole.get(zone.name)
        if whole is None:
            costs += per_share
        elif (extra := zone.extra(whole)) is None:
            return None
        else:
            costs += whole.replicas * (per_share + extra)
    return costs
