"""Events for tenants. They are posted in the background, and may be lost: status is the record.

The namespaces take turns, and while other writes wait, Events only trickle.
"""

import asyncio
import logging
import secrets
from collections import deque
from contextlib import suppress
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
_TRICKLE_SECONDS = 0.25


class Events:
    def __init__(
        self, client: Client, identity: str, metrics: Metrics, idle: asyncio.Event | None = None
    ) -> None:
        """`idle` is set while nothing more urgent is left to write."""
        self._client, self._identity, self._metrics = client, identity, metrics
        self._idle = idle
        self._lines: dict[str, deque[Json]] = {}  # by namespace, in the order of their turns
        self._queued = 0
        self._posted = asyncio.Event()
        self._post_if_new = lru_cache(maxsize=_MOST_QUEUED)(self.post)

    def post(self, about: Key, uid: str, event: Event) -> None:
        level = logging.WARNING if event.warning else logging.INFO
        log.log(level, event.message, extra={"object": str(about), "reason": event.reason})
        self._lines.setdefault(about.namespace, deque()).append(self._event(about, uid, event))
        if self._queued < _MOST_QUEUED:
            self._queued += 1
        else:  # the namespace with the most loses its oldest
            self._take(max(self._lines, key=lambda namespace: len(self._lines[namespace])))
        self._posted.set()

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

    def _take(self, namespace: str) -> Json:
        """Removes the namespace's oldest Event, and sends the namespace to the back."""
        line = self._lines.pop(namespace)
        if len(line) > 1:
            self._lines[namespace] = line
        return line.popleft()

    async def _next(self) -> Json:
        while True:
            await self._posted.wait()
            if self._idle:
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._idle.wait(), _TRICKLE_SECONDS)
            if self._lines:
                self._queued -= 1
                return self._take(next(iter(self._lines)))
            self._posted.clear()

    async def _post_queued(self) -> None:
        while True:
            event = await self._next()
            collection = Key("Event", event["metadata"]["namespace"])
            try:
                await self._client.request("POST", collection.path(), event)
                self._metrics.wrote("Event", "ok")
            except (Refused, Unanswered) as error:
                self._metrics.wrote("Event", "error")
                log.info(f"an Event was not posted: {error}")
