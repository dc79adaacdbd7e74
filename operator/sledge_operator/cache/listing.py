"""Lists, which make up for what watches miss."""

import asyncio
import math
import time
from collections.abc import Callable

from sledge_api import labels
from sledge_api.kinds import DEVICE_KINDS
from sledge_operator.cache.informer import DEPARTED, UNSEEN, InformerCache
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import KINDS, MANAGED, OWN_KINDS, WATCHED, Key
from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import Health

# The DaemonSet controller may have been creating a pod while its DaemonSet was deleted.
_LINGER_SECONDS = 1.0
# Kopf's own list is over once it has reported nothing for this long.
_CALM_SECONDS = 1.0
_TICK_SECONDS = 0.1
_MOST_SINGLE_LOOKUPS = 32
# At a fixed period, a large cluster's API server would spend much of its time on these lists.
_REST_PER_SECOND_LISTED = 30


class Lister:
    def __init__(
        self,
        client: Client,
        cache: InformerCache,
        settings: Settings,
        known_until: Callable[[], float] = time.monotonic,
    ) -> None:
        """The DaemonSet controller has heard of all that was deleted by `known_until()`."""
        self._client, self._cache, self._settings = client, cache, settings
        self._known_until = known_until
        self._one_at_a_time = asyncio.Lock()
        self._next_at = time.monotonic() + settings.resync_seconds

    def suspect_gap(self) -> None:
        """A watch began again. Kopf does not report what was deleted in the meantime."""
        self._next_at = time.monotonic() + _CALM_SECONDS

    async def wait_until_served(self, health: Health) -> None:
        """Kopf looks for each kind once, and would never watch a CRD that comes later."""
        while True:
            try:
                for kind in OWN_KINDS:
                    await self._client.request("GET", Key(kind).path(), query={"limit": "1"})
            except (Refused, Unanswered) as error:
                health.fails("CRDs", f"cannot list {kind}s ({error}); check that crds/ is applied")
                await asyncio.sleep(_CALM_SECONDS)
            else:
                health.works("CRDs")
                return

    async def list_all(self) -> None:
        for kind in WATCHED:
            try:
                await self._list(kind)
            except Refused as refusal:
                if not (kind in DEVICE_KINDS and refusal.status == 404):  # an earlier Kubernetes
                    raise

    async def wait_for_unseen_departures(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while UNSEEN in self._cache.departures and time.monotonic() < deadline:
            await asyncio.sleep(_TICK_SECONDS)

    async def run(self, health: Health) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            try:
                await self._account_for_departures()
                if time.monotonic() >= self._next_at:
                    await self._resync()
                    health.works("lists")
            except (Refused, Unanswered) as error:
                health.fails("lists", str(error))
                self.suspect_gap()
                await asyncio.sleep(_CALM_SECONDS)

    async def _resync(self) -> None:
        began, self._next_at = time.monotonic(), math.inf
        await self.list_all()
        now = time.monotonic()
        rest = max(self._settings.resync_seconds, _REST_PER_SECOND_LISTED * (now - began))
        self._next_at = min(self._next_at, now + rest)  # a gap may have been suspected meanwhile

    async def _list(self, name: str) -> None:
        kind = KINDS[name]
        collection = Key(name, self._settings.pod_namespace if kind.own_namespace else "")
        present, version = set[Key](), 0
        async with self._one_at_a_time:
            async for page in self._client.pages(collection, labelSelector=kind.selector):
                bodies, version = page
                for body in bodies:
                    present.add(Key.of(body))
                    self._cache.put(body)
            self._cache.listed(name, present, version)

    async def _account_for_departures(self) -> None:
        known_until, long_ago = self._known_until(), time.monotonic() - _LINGER_SECONDS
        departed = {
            key: when
            for key, when in self._cache.departures.items()
            if when <= known_until and (when <= long_ago or key == UNSEEN)
        }
        lookups = set()
        for key in departed:
            uid = self._cache.of(DEPARTED)[key].label(labels.SLICE)
            lookups.add((key.namespace, f"{labels.SLICE}={uid}" if uid else MANAGED))
        if len(lookups) > _MOST_SINGLE_LOOKUPS:
            lookups = {("", MANAGED)}
        for namespace, selector in lookups:
            async for pods, _ in self._client.pages(Key("Pod", namespace), labelSelector=selector):
                for pod in pods:
                    self._cache.put(pod)
        for key, when in departed.items():
            if self._cache.departures[key] == when:  # else a new term has suspected more
                self._cache.accounted_for(key)
