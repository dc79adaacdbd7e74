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

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.25
_TURNS = 1_000_000
# A watch is retried within a minute. A controller that is silent for longer is down or busy, and
# either way makes no pod from an old copy.
_PATIENCE_SECONDS = 120.0


class Barrier:
    def __init__(
        self, client: Client, cache: InformerCache, lease: Lease, installation: Installation
    ) -> None:
        self._client, self._cache, self._lease = client, cache, lease
        self._installation = installation
        self._key = Key("DaemonSet", installation.namespace, BARRIER)
        self.known_until = -math.inf  # the controller knows of what was deleted by then

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            if any(when > self.known_until for when in self._cache.departures.values()):
                await self.wait()

    async def wait(self) -> None:
        """Returns when the controller knows of every deletion before the call."""
        began, delay = time.monotonic(), 0.02
        written: Json | None = None
        why = "the DaemonSet controller has not observed it; check kube-controller-manager"
        while time.monotonic() < began + _PATIENCE_SECONDS:
            try:
                current = await self._client.get(self._key)
                if not (written and current and current["metadata"]["uid"] == written["uid"]):
                    written = await self._change(current)
                elif current["status"].get("observedGeneration", 0) >= written["generation"]:
                    await asyncio.sleep(_TICK_SECONDS)  # for a pod that it was just creating
                    break
            except (Refused, Unanswered) as error:
                why = str(error)
            await asyncio.sleep(delay := min(2 * delay, 1.0))
        else:
            log.warning(f"freed room was held for {_PATIENCE_SECONDS:g} s by {self._key}: {why}")
        self.known_until = max(self.known_until, began)

    async def _change(self, current: Json | None) -> Json:
        turn = current["spec"].get("minReadySeconds", 0) if current else 0
        manifest = barrier(turn % _TURNS + 1, self._installation)
        owner = self._cache.release_owner(self._key.namespace)
        manifest["metadata"] |= {
            "annotations": {TERM: str(self._lease.term)},
            "ownerReferences": [owner] if owner else [],
        }
        reply = await self._client.request("PATCH", self._key.path(), manifest, APPLY)
        metadata: Json = reply["metadata"]
        return metadata
