"""Tells a tenant why its share has no pod.

A ResourceQuota or Pod Security refuses the pod, not the DaemonSet, so only the DaemonSet
controller hears of it. Its Event is repeated on the Slice, where the tenant looks.
"""

import asyncio
import logging
import re

from sledge_operator.cache.entry import Entry
from sledge_operator.cache.mirror import Mirror
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import Key
from sledge_operator.reconcile.reconciler import REFUSED
from sledge_operator.writes.events import Events
from sledge_scheduler.decision import Notice

log = logging.getLogger(__name__)

_PERIOD_SECONDS = 2.0
_FAILED_CREATES = "reason=FailedCreate,involvedObject.kind=DaemonSet"


async def report_refused_pods(client: Client, mirror: Mirror, events: Events) -> None:
    starved_before, told = set[str](), set[str]()
    while True:
        await asyncio.sleep(_PERIOD_SECONDS)
        daemon_sets = mirror.of("DaemonSet").values()
        starved = {each.uid: each for each in daemon_sets if each.kept["starved"] and each.seat}
        # Every new DaemonSet lacks its pod for a moment.
        lasting = {uid: starved[uid] for uid in starved.keys() & starved_before - told}
        starved_before, told = set(starved), told & starved.keys()
        for namespace in {each.key.namespace for each in lasting.values()}:
            try:
                told |= await _repeat_events(client, events, namespace, lasting)
            except (Refused, Unanswered) as error:
                log.info(f"the Events of {namespace} cannot be read: {error}")


async def _repeat_events(
    client: Client, events: Events, namespace: str, starved: dict[str, Entry]
) -> set[str]:
    told = set[str]()
    async for page, _ in client.pages(Key("Event", namespace), fieldSelector=_FAILED_CREATES):
        for event in page:
            entry = starved.get(event["involvedObject"].get("uid", ""))
            if entry and entry.uid not in told:
                told.add(entry.uid)
                why = re.sub(r'^.*?pods "[^"]*" ', "", event.get("message", ""))
                notice = Notice(REFUSED, f"the pod of DaemonSet {entry.key.name} {why}", True)
                log.warning(notice.message, extra={"object": str(entry.key)})
                events.tell_owners(namespace, entry.metadata, notice)
    return told
