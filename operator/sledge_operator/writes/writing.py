"""Sends the leader's writes, many at once, and feeds each reply to the cache."""

import asyncio
import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import APPLY, Client, Refused, Unanswered
from sledge_operator.kube.kinds import KINDS, OWN_KINDS, Json, Key
from sledge_operator.kube.lease import Lease
from sledge_operator.telemetry.health import Health
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes.containing import containing
from sledge_operator.writes.pacing import Backoff

log = logging.getLogger(__name__)

_AT_ONCE = 16
_MOST_RENEWALS = 8  # of one write, in one pass


@dataclass(frozen=True, slots=True)
class Write:
    key: Key
    patch_type: str | None  # None deletes
    body: Json | list[Json] | Callable[[], list[Json]]  # a function is called when it is sent
    subresource: str = ""
    uid: str = ""  # of the object to delete
    on_success: Callable[[], None] = lambda: None
    on_refusal: Callable[[Refused], None] = lambda _: None
    strict: bool = False  # an unknown field is refused, not dropped
    # After a conflict: the same write for the object as it now is, if that is still right.
    renewed: Callable[[CacheEntry], "Write | None"] = lambda _: None


def deletion(key: Key, uid: str, at_once: bool = False) -> Write:
    """By UID, so that a deletion which lands late cannot hit the object's successor."""
    options: Json = {"preconditions": {"uid": uid}, "propagationPolicy": "Background"}
    if at_once:
        options["gracePeriodSeconds"] = 0
    return Write(key, None, options, uid=uid)


@dataclass(frozen=True, slots=True)
class Writer:
    client: Client
    cache: InformerCache
    lease: Lease
    metrics: Metrics
    health: Health
    in_flight: set[Key] = field(default_factory=set)
    refused: set[Key] = field(default_factory=set)  # in this pass

    async def send(
        self,
        writes: Sequence[Write],
        backoff: Backoff,
        may_begin: Callable[[Write], bool] = lambda _: True,
    ) -> bool:
        """Whether all are done. A refused write stops no other. After an unanswered one no more
        are begun, and it is raised once the rest have ended."""
        due = [write for write in writes if backoff.allows(write.key)]
        pending: Iterator[Write] = filter(may_begin, due)
        done: list[bool] = []
        lost: list[Unanswered] = []

        async def work() -> None:
            while not lost and (write := next(pending, None)):
                self.in_flight.add(write.key)
                try:
                    self.lease.check()
                    done.append(await self._send_one(write, backoff))
                except Unanswered as error:
                    lost.append(error)
                finally:
                    self.in_flight.discard(write.key)

        await asyncio.gather(*(work() for _ in due[:_AT_ONCE]))
        if lost:
            raise lost[0]
        return sum(done) == len(writes)

    def nothing_is_refused(self) -> None:
        """A right that was missing is no fault once no write waits for it."""
        for kind in KINDS:
            self.health.works(f"writing {kind}")

    async def _send_one(self, write: Write, backoff: Backoff, renewals: int = 0) -> bool:
        key = write.key
        path = f"{key.path()}/{write.subresource}".removesuffix("/")
        method = "PATCH" if write.patch_type else "DELETE"
        # By default the API server parses a body once more, for warnings that nobody here reads.
        validation = {"fieldValidation": "Strict" if write.strict else "Ignore"}
        query = validation if write.patch_type else None
        body = None
        with containing(f"building the write to {key}", self.metrics):
            body = write.body() if callable(write.body) else write.body
        if body is None:
            backoff.failed(key)
            return False
        try:
            reply = await self.client.request(
                method, path, body, write.patch_type or "application/json", query
            )
        except Refused as refusal:
            await self._refused(write, refusal, backoff)
            may_renew = refusal.status == 409 and backoff.allows(key) and renewals < _MOST_RENEWALS
            if may_renew and (entry := self.cache.get(key)) and (again := write.renewed(entry)):
                self.lease.check()
                return await self._send_one(again, backoff, renewals + 1)
            return False
        except Unanswered:
            self.metrics.wrote(key.kind, "error")
            backoff.failed(key)
            raise
        # If another's deletion removed the object first, the reply is a copy without a version.
        lingers = reply.get("metadata", {}).keys() >= {"deletionTimestamp", "resourceVersion"}
        if write.patch_type or lingers:
            self.cache.put(reply)
        else:
            self.cache.missing(key, write.uid)
        log.debug("wrote", extra={"object": str(key), "method": method})
        self.metrics.wrote(key.kind)
        self.health.works(f"writing {key.kind}")
        backoff.succeeded(key)
        with containing(f"reporting on {key}", self.metrics):
            write.on_success()
        return True

    async def _refused(self, write: Write, refusal: Refused, backoff: Backoff) -> None:
        key = write.key
        self.refused.add(key)
        self.metrics.wrote(key.kind, "conflict" if refusal.outdated else "error")
        if refusal.outdated and await self._has_moved_on(write, refusal):
            # What changed may be nothing that the cache keeps, such as a Node's heartbeat.
            if key.kind not in OWN_KINDS:
                backoff.failed(key)
            return
        backoff.failed(key)
        if refusal.unauthorized:
            self.health.fails(f"writing {key.kind}", str(refusal))
        elif refusal.status != 429:
            log.warning(f"refused: {refusal}", extra={"object": str(key)})
            with containing(f"reporting on {key}", self.metrics):
                write.on_refusal(refusal)

    async def _has_moved_on(self, write: Write, refusal: Refused) -> bool:
        """Reads the object again, so that progress does not depend on a watch."""
        key, known = write.key, self.cache.get(write.key)
        try:
            body = await self.client.get(key)
        except Refused:
            return False
        if body:
            self.cache.put(body)
        elif known:
            self.cache.missing(key, known.uid)
        # A 404 may also mean that a subresource, or a new object's namespace, does not exist.
        creates = write.patch_type == APPLY and not write.subresource
        return refusal.status == 409 or (body is None and not creates)
