"""Tells why a load balancer has given a slice no address.

Cloud controllers, kube-vip and MetalLB say so in an Event on the Service. Cilium sets a condition
instead, which comes with the Service itself.
"""

import asyncio

from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import Client
from sledge_operator.observe.warnings import latest_warnings
from sledge_scheduler.snapshot.observed import ServiceInfo, Setback

_PERIOD_SECONDS = 2.0
# Without a balancer a Service waits for ever, so only its first periods each cost a read.
_PERIODS_PER_REREAD = 15
_WARNINGS = "type=Warning,involvedObject.kind=Service"


async def report_missing_addresses(client: Client, cache: InformerCache) -> None:
    waited: dict[str, int] = {}  # in periods, by the Service's UID
    warnings: dict[str, str] = {}
    while True:
        await asyncio.sleep(_PERIOD_SECONDS)
        waiting = {
            entry.uid: entry.item
            for entry in cache.where("Service", _awaits_balancer).values()
            if isinstance(entry.item, ServiceInfo)
        }
        waited = {uid: waited.get(uid, 0) + 1 for uid in waiting}
        namespaces = {
            waiting[uid].subject.namespace
            for uid, periods in waited.items()
            if periods < _PERIODS_PER_REREAD or periods % _PERIODS_PER_REREAD == 0
        }
        warnings |= await latest_warnings(client, namespaces, _WARNINGS)
        warnings = {uid: why for uid, why in warnings.items() if uid in waiting}
        found = {Setback(waiting[uid].subject, "addressless", why) for uid, why in warnings.items()}
        cache.observe("addressless", found)


def _awaits_balancer(service: CacheEntry) -> bool:
    return isinstance(service.item, ServiceInfo) and service.item.awaits_balancer
