"""Keeps the pod of a share that has left a node for its maintenance, until the new pod serves.

The share is no longer on record there, but a decision counts every pod against its node, so nobody
is given its room. The slice's Service selects both pods. Nothing is remembered: the EdgeNode's
spec, the slice's status and the pods say what to keep, so a new leader keeps the same.
"""

import math
import time
from collections.abc import Sequence
from datetime import datetime, timedelta

from sledge_api.edge_node import EdgeNode, Maintenance
from sledge_api.policy import Policy
from sledge_api.quantity import parse_duration
from sledge_api.slice import Allocation, Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.index import by_claimed_node, by_subject
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.reconcile.desired import Desired
from sledge_operator.reconcile.updates import is_unedited
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.observed import Subject


class OutgoingShares:
    def __init__(self, cache: InformerCache) -> None:
        self._cache = cache
        self.next_retry = math.inf  # when the first maintenance starts for which a pod is kept

    def still_needed(self, desired: Desired, policy: Policy | None, now: datetime) -> set[Key]:
        """Return the DaemonSets to keep, although no status calls for them."""
        cache, lead = self._cache, parse_duration((policy or Policy()).booking_lead)
        deadlines: dict[Key, datetime] = {}
        for node_key, entry in cache.where("EdgeNode", _planned).items():
            if start := _imminent_start(_planned(entry), lead, now):
                on_node = cache.grouped("DaemonSet", by_claimed_node).get(node_key.name, {})
                for key in on_node.keys() - desired.objects.keys():
                    if self._has_no_successor(cache.of("DaemonSet")[key]):
                        deadlines[key] = start
        seconds = ((start - now).total_seconds() for start in deadlines.values())
        self.next_retry = time.monotonic() + min(seconds, default=math.inf)
        return set(deadlines)

    def _has_no_successor(self, daemon_set: CacheEntry) -> bool:
        """Say whether the DaemonSet's slice still holds room, and does not yet run in all of it."""
        template = daemon_set.item
        if not (isinstance(template, PodInfo) and template.claim and is_unedited(daemon_set)):
            return False
        entry = self._cache.get(Key("Slice", template.namespace, template.claim.slice_name))
        if not entry or entry.uid != template.slice_uid or entry.terminating:
            return False
        owner = entry.resource
        if not (isinstance(owner, Slice) and owner.status.allocations):
            return False
        # The phase alone may rest on a pod that is about to be replaced by a larger one.
        runs = all(self._has_ready_pod(entry, share) for share in owner.status.allocations)
        return not (runs and owner.status.phase == "Running")

    def _has_ready_pod(self, owner: CacheEntry, share: Allocation) -> bool:
        subject = Subject(owner.key.namespace, owner.uid, share.node)
        keys = self._cache.grouped("Pod", by_subject).get(subject, ())
        pods = (self._cache.of("Pod")[key].item for key in keys)
        return any(
            isinstance(pod, PodInfo) and pod.ready and pod.claim and pod.claim.cost == share.cost
            for pod in pods
        )


def _planned(entry: CacheEntry) -> Sequence[Maintenance]:
    node = entry.resource
    return node.spec.maintenance if isinstance(node, EdgeNode) else ()


def _imminent_start(
    planned: Sequence[Maintenance], lead: timedelta, now: datetime
) -> datetime | None:
    """Return when the next maintenance starts, if that is within `lead` and none is under way."""
    start = min((window.start for window in planned if window.end > now), default=None)
    return start if start and now < start <= now + lead else None
