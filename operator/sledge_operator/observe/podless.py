"""Tells why a share has no pod.

A ResourceQuota, a LimitRange or Pod Security refuses the pod, not the DaemonSet, so only the
DaemonSet controller hears of it and posts an Event. A DaemonSet that the controller has not come to
yet is not podless: it stands in a queue, which is no fault of its tenant's.
"""

import asyncio
import re
from itertools import count

from sledge_api.reasons import Reason
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.index import by_subject
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import Client
from sledge_operator.observe.warnings import latest_warnings
from sledge_operator.writes.events import Events
from sledge_scheduler.decision import Event
from sledge_scheduler.snapshot.observed import Setback, Subject

_PERIOD_SECONDS = 2.0
_PERIODS_PER_REREAD = 15  # one cause may be lifted and leave another
_FAILED_CREATES = "reason=FailedCreate,involvedObject.kind=DaemonSet"
# These messages do not say whose limits they are.
_OF_A_LIMIT_RANGE = re.compile(r"usage per (Container|Pod) is|limit to request ratio|must be less")


async def report_refused_pods(client: Client, cache: InformerCache, events: Events) -> None:
    before: dict[str, CacheEntry] = {}
    refusals: dict[str, str] = {}  # by the DaemonSet's UID
    for period in count():
        await asyncio.sleep(_PERIOD_SECONDS)
        now = podless(cache)
        # A pod may reach the cache a moment after its DaemonSet's status.
        lasting, before = {uid: now[uid] for uid in now.keys() & before.keys()}, now
        reread = period % _PERIODS_PER_REREAD == 0
        namespaces = {
            each.key.namespace for uid, each in lasting.items() if reread or uid not in refusals
        }
        warnings = await latest_warnings(client, namespaces, _FAILED_CREATES)
        refusals |= {uid: worded(message) for uid, message in warnings.items()}
        refusals = {uid: why for uid, why in refusals.items() if uid in lasting}
        for uid, why in refusals.items():
            key, metadata = lasting[uid].key, lasting[uid].metadata
            event = Event(Reason.WORKLOAD_REFUSED, f"the pod of {key.name} {why}", warning=True)
            events.tell_owners(key.namespace, metadata, event)
        found = {
            Setback(each.subject, "refused", f"it {refusals[uid]}")
            if uid in refusals
            else Setback(each.subject, "podless", "its DaemonSet has not made it")
            for uid, each in lasting.items()
            if each.subject
        }
        cache.observe("podless", found)


def podless(cache: InformerCache) -> dict[str, CacheEntry]:
    """By UID, the operator's DaemonSets that their controller has seen and left without a pod."""
    noticed, taken = (
        cache.grouped("DaemonSet", _noticed_by_subject),
        cache.grouped("Pod", by_subject),
    )
    lacking = (noticed[subject] for subject in noticed.keys() - taken.keys())
    return {entry.uid: entry for daemon_sets in lacking for entry in daemon_sets.values()}


def _noticed_by_subject(daemon_set: CacheEntry) -> dict[Subject, CacheEntry]:
    return dict.fromkeys(by_subject(daemon_set), daemon_set) if daemon_set.kept["noticed"] else {}


def worded(message: str) -> str:
    """Without the pod's name, which is new at every attempt."""
    why = re.sub(r'^.*?(pods|Pod) "[^"]*" ', "", message)
    why = why if why.startswith("is ") else f"was refused: {why.removeprefix('Error creating: ')}"
    if _OF_A_LIMIT_RANGE.search(why):
        return f"{why}; see the namespace's LimitRange"
    return why
