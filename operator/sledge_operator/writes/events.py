"""Events for tenants. They are posted in the background, and may be lost: status is the record."""

import asyncio
import logging
import secrets
from datetime import UTC, datetime
from functools import lru_cache

from sledge_api.quantity import timestamp
from sledge_api.text import printable
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.telemetry.metrics import Metrics
from sledge_scheduler.decision import Event

log = logging.getLogger(__name__)

_MOST_QUEUED = 50_000
_LONGEST_MESSAGE = 1024
_POSTERS = 2


class Events:
    def __init__(self, client: Client, identity: str, metrics: Metrics) -> None:
        self._client, self._identity, self._metrics = client, identity, metrics
        self._queue: asyncio.Queue[Json] = asyncio.Queue(_MOST_QUEUED)
        self._post_if_new = lru_cache(maxsize=_MOST_QUEUED)(self.post)

    def post(self, about: Key, uid: str, event: Event) -> None:
        level = logging.WARNING if event.warning else logging.INFO
        log.log(level, event.message, extra={"object": str(about), "reason": event.reason})
        if not self._queue.full():
            self._queue.put_nowait(self._event(about, uid, event))

    def post_once(self, about: Key, uid: str, event: Event) -> None:
        """For a fault that is met again at every retry."""
        self._post_if_new(about, uid, event)

    def tell_owners(self, namespace: str, metadata: Json, event: Event) -> None:
        """Posts, once, on the Slice that owns the object with this metadata."""
        for owner in metadata.get("ownerReferences", ()):
            if owner["kind"] == "Slice":
                self.post_once(Key("Slice", namespace, owner["name"]), owner["uid"], event)

    async def run(self) -> None:
        await asyncio.gather(*(self._post_queued() for _ in range(_POSTERS)))

    def _event(self, about: Key, uid: str, event: Event) -> Json:
        now = timestamp(datetime.now(UTC))
        name = f"{about.name[:200].rstrip('.-')}.{secrets.token_hex(8)}"
        subject = about.stub(uid=uid)
        return Key("Event", about.namespace, name).stub() | {
            "involvedObject": {**subject.pop("metadata"), **subject},
            "type": "Warning" if event.warning else "Normal",
            "reason": event.reason,
            "message": printable(event.message)[:_LONGEST_MESSAGE],
            "source": {"component": "sl-edge"},
            "reportingComponent": "sl-edge",
            "reportingInstance": self._identity,
            "firstTimestamp": now,
            "lastTimestamp": now,
            "count": 1,
        }

    async def _post_queued(self) -> None:
        while True:
            event = await self._queue.get()
            collection = Key("Event", event["metadata"]["namespace"])
            try:
                await self._client.request("POST", collection.path(), event)
                self._metrics.wrote("Event", "ok")
            except (Refused, Unanswered) as error:
                self._metrics.wrote("Event", "error")
                log.info(f"an Event was not posted: {error}")
