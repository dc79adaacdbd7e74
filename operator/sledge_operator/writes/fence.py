"""Begins a term: from here on, no write of an earlier one can take room.

A write whose reply was lost, or that a paused leader sends on waking, may land at any time. A
status write is stopped by changing the slice, which fails its precondition. A new DaemonSet has
no precondition, so an admission policy of the chart compares its term with the Lease's.
"""

import asyncio
import logging
import time
from collections.abc import Callable

from sledge_api import labels
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.listing import Lister
from sledge_operator.kube.client import MERGE, Client, Refused, Unanswered
from sledge_operator.kube.kinds import Key
from sledge_operator.kube.lease import TERM
from sledge_operator.writes.pacing import Backoff
from sledge_operator.writes.writing import Write, Writer

log = logging.getLogger(__name__)

_POLICY = "sl-edge-fence"
_POLICY_SECONDS = 5.0


async def begin_term(writer: Writer, lister: Lister, namespace: str) -> None:
    lease = writer.lease
    await lease.next_term()
    await _wait_until_refused(writer.client, namespace, lease.term - 1)
    await lister.list_all()
    slices = writer.cache.of("Slice").values()
    doubtful = [each for each in slices if lease.may_be_in_flight(each.uid)]
    # A slice whose status cannot be written at all is out of a late write's reach as well.
    settled: list[Refused | None] = []
    await writer.send([_touch(each, lease.term, settled.append) for each in doubtful], Backoff())
    if len(settled) < len(doubtful):
        raise Unanswered("a slice that an earlier term may have written could not be fenced")
    lease.landed()
    log.info("a term begins", extra={"term": lease.term, "fenced": len(doubtful)})


def _touch(entry: CacheEntry, term: int, settle: Callable[[Refused | None], None]) -> Write:
    """The reply shows whether the doubtful write landed first."""
    before = entry.resource.status.term if isinstance(entry.resource, Slice) else None
    body = {"status": {"term": max(term, (before or 0) + 1)}}
    return Write(
        entry.key, MERGE, body, "status", on_success=lambda: settle(None), on_refusal=settle
    )


async def _wait_until_refused(client: Client, namespace: str, old_term: int) -> None:
    """The API server learns of the new term through a cache of its own. A dry run shows when."""
    selector = {"probe": _POLICY}
    marks = {"labels": {labels.MANAGED_BY: labels.MANAGER}, "annotations": {TERM: str(old_term)}}
    pod = {"containers": [{"name": "none", "image": "none"}]}
    probe = Key("DaemonSet", namespace, _POLICY).stub(**marks) | {
        "spec": {
            "selector": {"matchLabels": selector},
            "template": {"metadata": {"labels": selector}, "spec": pod},
        }
    }
    deadline, delay, last = time.monotonic() + _POLICY_SECONDS, 0.02, False
    while not last:
        last = time.monotonic() > deadline  # so that one slow reply is not the verdict
        try:
            path = Key("DaemonSet", namespace).path()
            await client.request("POST", path, probe, query={"dryRun": "All"})
        except Refused as refusal:
            if f"ValidatingAdmissionPolicy '{_POLICY}'" in str(refusal):
                return
        await asyncio.sleep(delay := min(2 * delay, 0.5))
    log.warning(f"the admission policy {_POLICY} is not in force: late DaemonSets are not refused")
