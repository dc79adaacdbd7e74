"""Leadership by a Lease, which also tells a successor what the leader may have left in flight.

The client library's elector can neither carry that record nor bound its own requests.
"""

import asyncio
import logging
import time
from collections.abc import Iterable
from datetime import UTC, datetime

from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import Health

log = logging.getLogger(__name__)

NAME = "sl-edge-operator"
# On the Lease, and on each DaemonSet that the leader writes. It only grows.
TERM = "sl-edge.io/term"
# On the Lease: the slices that a write in flight may give room, as prefixes of their UIDs.
IN_FLIGHT = "sl-edge.io/in-flight"
_PREFIX = 3  # hex digits: the record stays under 17 kB for a batch of any size
_EVERY_SLICE = "*"


class LostLeadership(Exception):
    """Another replica holds the Lease."""


class Lease:
    def __init__(self, client: Client, settings: Settings) -> None:
        self._client = client
        self._key = Key("Lease", settings.pod_namespace, NAME)
        self._identity = settings.pod_name
        self._seconds = settings.lease_seconds
        self._one_at_a_time = asyncio.Lock()
        self._body: Json = {}
        self._good_until = 0.0
        self._in_flight: frozenset[str] = frozenset()
        self.term = 0
        self.notes: dict[str, str] = {}  # annotations for `sledge doctor`, sent with each renewal

    def check(self) -> None:
        """Call before each write."""
        if time.monotonic() > self._good_until:
            raise Unanswered("the Lease was not renewed in time")

    def may_be_in_flight(self, uid: str) -> bool:
        return not self._in_flight.isdisjoint((uid[:_PREFIX], _EVERY_SLICE))

    async def announce(self, uids: Iterable[str]) -> None:
        """Call before giving these slices room. Either this fails, or any successor sees it."""
        self._in_flight |= {uid[:_PREFIX] for uid in uids}
        await self._renew()

    def landed(self) -> None:
        """Every announced write has been answered or fenced. The next renewal says so."""
        self._in_flight = frozenset()

    async def next_term(self) -> None:
        # By the clock as well, so that terms go on growing if the Lease is deleted.
        self.term = max(self.term + 1, int(time.time()))
        await self._renew()

    async def acquire(self, health: Health) -> None:
        """Waits until the holder has been silent for the Lease's duration, by our own clock."""
        seen, seen_at = "", 0.0
        while True:
            try:
                body = await self._client.get(self._key)
                spec = body.get("spec", {}) if body else {}
                if body and body["metadata"]["resourceVersion"] != seen:
                    seen, seen_at = body["metadata"]["resourceVersion"], time.monotonic()
                silent = time.monotonic() - seen_at > spec.get("leaseDurationSeconds", 0)
                # Under our own name, the holder was this pod's previous container.
                if silent or spec.get("holderIdentity", "") in ("", self._identity):
                    await self._take(body)
                    health.works("lease")
                    return
                health.works("lease")
            except (Refused, Unanswered) as error:
                if not (isinstance(error, Refused) and error.status == 409):
                    health.fails("lease", str(error))
            await asyncio.sleep(min(1.0, self._seconds / 8))

    async def keep(self, health: Health) -> None:
        while True:
            await asyncio.sleep(self._seconds / 5)
            try:
                await self._renew()
                health.works("lease")
            except (Refused, Unanswered) as error:
                health.fails("lease", str(error))

    async def release(self) -> None:
        """Lets the standby take over at once."""
        if not self._good_until:
            return
        self._good_until = 0.0
        try:
            await self._renew(holder="")
        except (LostLeadership, Refused, Unanswered) as error:
            log.info(f"the Lease was not released: {error}")

    async def _take(self, body: Json | None) -> None:
        self._body = body or self._key.stub()
        annotations = self._body["metadata"].get("annotations", {})
        self.term = int(annotations.get(TERM, 0))
        self._in_flight = frozenset(annotations.get(IN_FLIGHT, _EVERY_SLICE).split())
        transitions = self._body.get("spec", {}).get("leaseTransitions", -1) + 1
        self._body["spec"] = {"acquireTime": _now(), "leaseTransitions": transitions}
        await self._write(self._identity)
        log.info("leading", extra={"identity": self._identity})

    async def _renew(self, holder: str | None = None) -> None:
        holder = self._identity if holder is None else holder
        async with self._one_at_a_time:
            try:
                await self._write(holder)
            except Refused as refusal:
                if not refusal.outdated:
                    raise
                # Our own last renewal may have landed unanswered.
                body = await self._client.get(self._key)
                if not body or not self._is_ours(body):
                    self._good_until = 0.0
                    raise LostLeadership(
                        "the Lease has passed to another replica, or was deleted"
                    ) from None
                self._body = body
                await self._write(holder)

    def _is_ours(self, body: Json) -> bool:
        ours, theirs = self._body["spec"], body.get("spec", {})
        return all(theirs.get(each) == ours[each] for each in ("holderIdentity", "acquireTime"))

    async def _write(self, holder: str) -> None:
        began = time.monotonic()
        metadata = self._body["metadata"]
        record = self.notes | {TERM: str(self.term), IN_FLIGHT: " ".join(sorted(self._in_flight))}
        hold = {"holderIdentity": holder, "leaseDurationSeconds": self._seconds}
        body = self._body | {
            "metadata": metadata | {"annotations": metadata.get("annotations", {}) | record},
            "spec": self._body["spec"] | hold | {"renewTime": _now()},
        }
        exists = "resourceVersion" in metadata
        method, target = ("PUT", self._key) if exists else ("POST", self._key._replace(name=""))
        try:
            async with asyncio.timeout(self._seconds / 2):
                self._body = await self._client.request(method, target.path(), body)
        except TimeoutError:
            raise Unanswered("the renewal of the Lease timed out") from None
        if holder:
            self._good_until = began + 0.8 * self._seconds


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
