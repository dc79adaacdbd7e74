"""Tells why a share's pod cannot mount a Secret, a ConfigMap or a claim.

Such a pod's status says only that its container is being created. The kubelet gives the cause in an
Event, and the operator may read none of those objects itself.
"""

import asyncio

from sledge_api.slice import Slice
from sledge_api.template_parameters import filled_volumes
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import Client
from sledge_operator.observe.warnings import latest_warnings
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo, excerpt
from sledge_scheduler.snapshot.observed import Setback, Subject

_PERIOD_SECONDS = 5.0
_FAILURES = ("MountVolume.", "AttachVolume.", "Multi-Attach error", "Unable to attach or mount")
_ALWAYS_THERE = {"name", "emptyDir", "downwardAPI"}


async def report_failed_mounts(client: Client, cache: InformerCache) -> None:
    before: dict[str, Subject] = {}
    latest: dict[str, str] = {}  # by the pod's UID
    while True:
        await asyncio.sleep(_PERIOD_SECONDS)
        now = mounting(cache)
        # Most pods start within a period, and cost no request.
        lasting, before = {uid: now[uid] for uid in now.keys() & before.keys()}, now
        namespaces = {subject.namespace for subject in lasting.values()}
        # Events of every reason are read, since a later one shows that the pod has got on.
        latest |= await latest_warnings(client, namespaces, "involvedObject.kind=Pod")
        latest = {uid: message for uid, message in latest.items() if uid in lasting}
        failures = {uid: excerpt(why) for uid, why in latest.items() if why.startswith(_FAILURES)}
        found = {Setback(lasting[uid], "unmounted", why) for uid, why in failures.items()}
        cache.observe("mounts", found)


def mounting(cache: InformerCache) -> dict[str, Subject]:
    """By UID, the shares' pods that have not started, and have a volume that may be missing."""
    pods = cache.where("Pod", _is_unstarted).values()
    unstarted = {pod.uid: subject for pod in pods if (subject := pod.subject)}
    owners = {subject.slice_uid for subject in unstarted.values()}
    needy = {
        entry.uid
        for entry in (cache.of("Slice").values() if owners else ())
        if entry.uid in owners and isinstance(entry.resource, Slice) and _mounts(entry.resource)
    }
    return {uid: subject for uid, subject in unstarted.items() if subject.slice_uid in needy}


def _is_unstarted(pod: CacheEntry) -> bool:
    item = pod.item
    return isinstance(item, PodInfo) and not (item.running or item.trouble or pod.terminating)


@per_object
def _mounts(owner: Slice) -> bool:
    grant = owner.status.grant
    if not (grant and grant.workload):
        return False
    volumes = filled_volumes(grant.workload.template, grant.parameters)
    return any(volume.keys() - _ALWAYS_THERE for volume in volumes)
