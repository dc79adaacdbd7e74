"""Keeps each WiFi link's key in its tenant's Secret, and in its base station's.

The operator may read only the seed's Secret. So the others are not watched, and not patched either,
since a patch reveals its object. They are written whole, when they change and once in each resync
period, which repairs those that were edited or deleted.
"""

import asyncio
import logging
import math
import secrets
import time
from base64 import b64decode
from collections.abc import Iterator
from http import HTTPStatus
from typing import NamedTuple

from sledge_api.base_station import KEY_ID, BaseStation, StationShare
from sledge_api.reasons import Reason
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import MERGE, Refused
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests.link_key import (
    SEED,
    SEED_BYTES,
    link_key,
    seed_secret,
    station_secret,
    tenant_secret,
)
from sledge_operator.manifests.names import station_name
from sledge_operator.reconcile.desired import Desired
from sledge_operator.reconcile.drift import unchanged
from sledge_operator.settings import Settings
from sledge_operator.writes.events import Events
from sledge_operator.writes.pacing import Backoff
from sledge_operator.writes.writing import Write, Writer
from sledge_scheduler.decision import Event
from sledge_scheduler.snapshot.derived import per_object

log = logging.getLogger(__name__)

_MOST_IN_A_PASS = 32


def key_id_writes(desired: Desired, cache: InformerCache) -> Iterator[Write]:
    """Notes the UID that names a link's key in an annotation, which a restore brings back."""
    for station in _links(desired):
        for _, entry, _ in _holders(station, cache):
            if not entry.annotation(KEY_ID):
                marks = {"annotations": {KEY_ID: entry.uid}} | unchanged(entry)
                yield Write(entry.key, MERGE, {"metadata": marks})


def key_secrets(
    desired: Desired, cache: InformerCache, namespace: str, seed: bytes
) -> Iterator[Json]:
    for station in _links(desired):
        keys = {}
        for share, entry, owner in _holders(station, cache):
            keys[share.key_file], secret = _of_tenant(
                owner, seed, entry.annotation(KEY_ID) or entry.uid
            )
            yield secret
        name = station_name(station.node, station.radio)
        if config_map := cache.get(Key("ConfigMap", namespace, name)):
            yield station_secret(config_map.key, config_map.uid, keys)


@per_object
def _of_tenant(owner: Slice, seed: bytes, key_id: str) -> tuple[str, Json]:
    """The link's key, and the tenant's Secret that holds it."""
    key = link_key(seed, owner, key_id)
    return key, tenant_secret(owner, key)


def _links(desired: Desired) -> list[BaseStation]:
    return [station for station in desired.stations.values() if station.is_link]


def _holders(
    station: BaseStation, cache: InformerCache
) -> Iterator[tuple[StationShare, CacheEntry, Slice]]:
    for share in station.shares:
        entry = cache.get(Key("Slice", share.tenant, share.slice_name))
        if entry and entry.uid == share.slice_uid and isinstance(entry.resource, Slice):
            yield share, entry, entry.resource


class _Written(NamedTuple):
    secret: Json
    version: str
    trusted_until: float  # on the monotonic clock


class LinkKeys:
    def __init__(self, writer: Writer, events: Events, settings: Settings) -> None:
        self._writer, self._events = writer, events
        self._namespace, self._period = settings.pod_namespace, settings.resync_seconds
        self._seed_key = Key("Secret", self._namespace, SEED)
        self._seed, self._seed_trusted_until = b"", -math.inf
        self._written: dict[Key, _Written] = {}
        self._backoff = Backoff()
        self._due_at = math.inf

    @property
    def next_retry(self) -> float:
        return min(self._due_at, self._backoff.next_retry)

    @property
    def versions(self) -> dict[Key, str]:
        return {key: written.version for key, written in self._written.items()}

    async def send(self, desired: Desired) -> None:
        self._due_at = math.inf
        if not _links(desired):
            self._written, self._backoff = {}, Backoff()
        elif await self._has_seed():
            found = key_secrets(desired, self._writer.cache, self._namespace, self._seed)
            await self._write_due({Key.of(secret): secret for secret in found})
        else:
            self._backoff.keep_only({self._seed_key})

    async def _write_due(self, wanted: dict[Key, Json]) -> None:
        self._written = {key: last for key, last in self._written.items() if key in wanted}
        self._backoff.keep_only(wanted)

        def due_times() -> list[tuple[float, Key]]:
            allowed = filter(self._backoff.allows, wanted)
            return sorted((self._trusted_until(key, wanted[key]), key) for key in allowed)

        due = [key for when, key in due_times()[:_MOST_IN_A_PASS] if when <= time.monotonic()]
        await asyncio.gather(*(self._write(key, wanted[key]) for key in due))
        self._due_at = min((when for when, _ in due_times()), default=math.inf)

    def _trusted_until(self, key: Key, secret: Json) -> float:
        last = self._written.get(key)
        return last.trusted_until if last and last.secret == secret else -math.inf

    async def _has_seed(self) -> bool:
        """Reads the seed, or stores one. A seed that was deleted is stored again as it was."""
        key = self._seed_key
        if time.monotonic() < self._seed_trusted_until:
            return True
        if not self._backoff.allows(key):
            return False
        try:
            stored = await self._writer.client.get(key)
            seed = b64decode(stored.get("data", {}).get("seed", "")) if stored else b""
            if len(seed) < SEED_BYTES:
                seed = self._seed or secrets.token_bytes(SEED_BYTES)
                await self._request(key, seed_secret(self._namespace, seed), exists=bool(stored))
        except Refused as refusal:
            self._refused(key, refusal)
            return False
        self._backoff.succeeded(key)
        self._seed, self._seed_trusted_until = seed, time.monotonic() + self._period
        return True

    async def _write(self, key: Key, secret: Json) -> None:
        try:
            stored = await self._replace_or_create(key, secret)
        except Refused as refusal:
            self._refused(key, refusal)
            message = f"{key.kind} {key.name}, for the link's key, was refused: {refusal}"
            if refusal.status == HTTPStatus.UNPROCESSABLE_ENTITY:
                message += "; delete or rename the Secret that has this name"
            event = Event(Reason.WORKLOAD_REFUSED, message, warning=True)
            self._events.tell_owners(key.namespace, secret["metadata"], event)
        else:
            self._backoff.succeeded(key)
            version = stored["metadata"]["resourceVersion"]
            self._written[key] = _Written(secret, version, time.monotonic() + self._period)

    async def _replace_or_create(self, key: Key, secret: Json) -> Json:
        try:
            return await self._request(key, secret, exists=True)
        except Refused as refusal:
            if refusal.status != HTTPStatus.NOT_FOUND:
                raise
        return await self._request(key, secret, exists=False)

    async def _request(self, key: Key, secret: Json, exists: bool) -> Json:
        self._writer.lease.check()
        method, target = ("PUT", key) if exists else ("POST", key._replace(name=""))
        stored = await self._writer.client.request(method, target.path(), secret)
        self._writer.metrics.wrote(key.kind)
        self._writer.health.works(f"writing {key.kind}")
        return stored

    def _refused(self, key: Key, refusal: Refused) -> None:
        self._backoff.failed(key)
        self._writer.metrics.wrote(key.kind, "error")
        if refusal.unauthorized:
            self._writer.health.fails(f"writing {key.kind}", str(refusal))
        else:
            log.warning(f"refused: {refusal}", extra={"object": str(key)})
