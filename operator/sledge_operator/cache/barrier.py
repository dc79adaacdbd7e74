"""Finds out when Kubernetes' DaemonSet controller has heard of a deletion.

Until it has, it replaces the deleted DaemonSet's pod as often as that is removed, so the room is
not free even while no pod is there. After a restart of the API server its watch can be a minute
behind. It reads DaemonSets in order, which allows a barrier: the operator changes an empty
DaemonSet of its own, and once the controller has observed that, it knows all that came before.
"""

import asyncio
import logging
import math
import time

from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import APPLY, Client, Refused, Unanswered
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.kube.lease import TERM, Lease
from sledge_operator.manifests import Installation
from sledge_operator.manifests.barrier import BARRIER, barrier
from sledge_operator.telemetry.metrics import Metrics

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.1
_TURNS = 1_000_000
# Another of its workers may still be creating a pod, and is the slower the slower this one was.
_SHORTEST_LINGER, _LONGEST_LINGER = 0.25, 10.0
_WARNING_SECONDS = 10.0
# A watch is retried within a minute of the API server's return. A controller that is silent for
# longer is down or busy, and either way makes no pod from an old copy.
_PATIENCE_SECONDS = 120.0


class Barrier:
    def __init__(
        self,
        client: Client,
        cache: InformerCache,
        lease: Lease,
        installation: Installation,
        metrics: Metrics,
    ) -> None:
        self._client, self._cache, self._lease = client, cache, lease
        self._installation, self._metrics = installation, metrics
        self._key = Key("DaemonSet", installation.namespace, BARRIER)
        self._passed_at = self._unanswered_at = -math.inf

    def known_until(self) -> float:
        """The controller has heard of all that was deleted by then, on the monotonic clock."""
        long_ago = time.monotonic() - _PATIENCE_SECONDS
        return max(self._passed_at, long_ago if self._unanswered_at < long_ago else -math.inf)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            await self._pass()

    async def _pass(self) -> None:
        began, delay, warned = time.monotonic(), 0.01, False
        written: Json | None = None
        why = "the DaemonSet controller has not observed it; check kube-controller-manager"
        while max(self._cache.departures.values(), default=-math.inf) > self.known_until():
            try:
                current = await self._client.get(self._key)
                if not (written and current and current["metadata"]["uid"] == written["uid"]):
                    written = await self._change(current)
                elif _observed(current) >= written["generation"]:
                    took = time.monotonic() - began
                    await asyncio.sleep(min(max(_SHORTEST_LINGER, took), _LONGEST_LINGER))
                    self._passed_at = began
                    return
            except Refused as refusal:
                why = str(refusal)
            except Unanswered:
                self._unanswered_at = time.monotonic()
            if not warned and (warned := time.monotonic() > began + _WARNING_SECONDS):
                log.warning(f"room is held until {self._key} is observed: {why}")
            await asyncio.sleep(delay := min(2 * delay, 1.0))

    async def _change(self, current: Json | None) -> Json | None:
        """Its new metadata, or None if an earlier barrier's status would pass for an answer."""
        turn = current["spec"].get("minReadySeconds", 0) if current else 0
        manifest = barrier(turn % _TURNS + 1, self._installation)
        owner = self._cache.release_owner(self._key.namespace)
        manifest["metadata"] |= {
            "annotations": {TERM: str(self._lease.term)},
            "ownerReferences": [owner] if owner else [],
        }
        reply = await self._client.request("PATCH", self._key.path(), manifest, APPLY)
        self._metrics.wrote(self._key.kind)
        metadata: Json = reply["metadata"]
        return metadata if _observed(reply) < metadata["generation"] else None


def _observed(daemon_set: Json) -> int:
    return int(daemon_set.get("status", {}).get("observedGeneration", 0))
