"""The leader's one loop: snapshot, decide, record, reconcile. Changes only wake it.

Slices compete for the same room, so they cannot be reconciled one at a time as Kopf's handlers
would. The loop is level-triggered: each pass starts from the whole informer cache, and so a missed
event or a restart loses nothing. After a write whose outcome is unknown it begins a new term, which
fences off that write, before it decides again.
"""

import asyncio
import logging
import math
import time
from datetime import UTC, datetime

from sledge_api.chart import parse_policy
from sledge_api.policy import Policy
from sledge_operator.cache.barrier import Barrier
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import UNSEEN, InformerCache
from sledge_operator.cache.listing import Lister
from sledge_operator.deciding import Decider, Undecided
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import OWN_KINDS, Key, policy_key
from sledge_operator.kube.lease import Lease
from sledge_operator.manifests import Installation
from sledge_operator.observe.evictions import Evictions
from sledge_operator.observe.surcharges import SurchargeProbe
from sledge_operator.reconcile.reconciler import Reconciler
from sledge_operator.reconcile.rentals import restored_rentals
from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import Health
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes.events import Events
from sledge_operator.writes.fence import begin_term
from sledge_operator.writes.learnt import learnt_writes
from sledge_operator.writes.pacing import Backoff, Debouncer, Sidelines
from sledge_operator.writes.record import Recorder
from sledge_operator.writes.writing import Writer
from sledge_operator.zones.deployments import running_agents
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_scheduler.snapshot.observed import ReleaseImage

log = logging.getLogger(__name__)

_SHORTEST_REST = 0.1  # seconds between a change and its pass, in which others join it
_LONGEST_REST = 1.0
_LONGEST_RETRY = 5.0
_USUAL_BARRIER = 2.0  # after this, a new term begins with passes that grant no room


class Leader:
    def __init__(
        self,
        settings: Settings,
        client: Client,
        lease: Lease,
        decider: Decider,
        metrics: Metrics,
        health: Health,
    ) -> None:
        self._settings, self._lease, self._decider = settings, lease, decider
        self._metrics, self._health = metrics, health
        self.cache = InformerCache(self._on_change)
        self.barrier = Barrier(client, self.cache, lease, Installation.of(settings), metrics)
        self.lister = Lister(client, self.cache, settings, self.barrier.known_until)
        self.events = Events(client, settings.pod_name, metrics)
        self._writer = Writer(client, self.cache, lease, metrics, health)
        self._reconciler = Reconciler(self._writer, self.events, settings)
        self._evictions = Evictions(self.cache)
        self._surcharges = SurchargeProbe(client, self.cache, settings.assigned_user_ids)
        self._debouncer = Debouncer(settings.quiet_seconds, settings.max_wait_seconds)
        self._slice_backoff, self._other_backoff = Backoff(), Backoff()
        self._sidelines = Sidelines()
        self._rest = _SHORTEST_REST
        self._in_term = False
        self._decided_under: object = None  # None while the last decision is not all recorded
        self._wake_at = math.inf  # on the wall clock

    async def run(self) -> None:
        retry = 0.0
        while True:
            try:
                if not self._in_term:
                    await begin_term(self._writer, self.lister, self._settings.pod_namespace)
                    self._in_term = True
                    self.cache.suspect_departures()
                    await self.lister.wait_for_unseen_departures(_USUAL_BARRIER)
                    self._debouncer.ask_for(time.monotonic())
                    self._health.works("start")
                await self._debouncer.wait()
                await self._pass()
            except (Refused, Unanswered) as error:
                self._in_term, self._decided_under = False, None
                self._metrics.pass_failed()
                self._health.fails("pass", str(error))
                await asyncio.sleep(retry := min(2 * retry + _SHORTEST_REST, _LONGEST_RETRY))
            else:
                self._health.works("pass")
                retry = 0.0

    def _on_change(self, before: CacheEntry | None, after: CacheEntry | None) -> None:
        now = time.monotonic()
        self._debouncer.ask_for(now + self._rest)
        specs = {each and (each.uid, each.metadata.get("generation")) for each in (before, after)}
        if (entry := after or before) and entry.key.kind in OWN_KINDS and len(specs) > 1:
            if not self._debouncer.has_open_batch:
                self._surcharges.begin()
            self._debouncer.request(now)
        if entry and entry.key.kind == "Pod":
            self._reconciler.drains.on_change(before, after)
            if after:
                self._evictions.on_change(after)

    async def _pass(self) -> None:
        policy = self._read_policy()
        self.cache.observe("release", {ReleaseImage(self._settings.image)})
        self._evictions.observe()
        self._reconciler.drains.observe()
        sidelined = self._sidelines.among(self.cache.of("Slice"))
        may_grant = UNSEEN not in self.cache.departures
        recorder = await self._decide(policy, sidelined) if policy else None
        if recorder:
            await self._record(recorder if may_grant else recorder.without_grants())
            self._decided_under = self._decided_under if may_grant else None
        await self._reconciler.reconcile(policy, lambda: self._debouncer.has_open_batch)
        if recorder:
            namespace = self._settings.pod_namespace
            learnt = learnt_writes(recorder.decision.learnt, self.cache, namespace)
            others = [*learnt, *recorder.other_writes()]
            written = await self._writer.send(others, self._other_backoff)
            self._metrics.completed(max((datetime.now(UTC) - recorder.now).total_seconds(), 0))
            if not written:
                self._decided_under = None
        retries = (self._slice_backoff, self._other_backoff, self._reconciler, self._sidelines)
        retry_at = min(each.next_retry for each in retries)
        if retry_at == math.inf:
            self._writer.nothing_is_refused()
        wake_at = time.monotonic() + self._wake_at - time.time()
        due = min(wake_at, retry_at, self._evictions.next_retry)
        self._debouncer.ask_for(max(due, time.monotonic() + self._rest))

    async def _decide(self, policy: Policy, sidelined: frozenset[Key]) -> Recorder | None:
        """None if nothing that the last decision depended on has changed, or if this one fails."""
        agents = running_agents(self.cache, self._settings)
        premises = policy, agents, sidelined
        settled = self._decided_under == premises and time.time() < self._wake_at
        if settled and not self.cache.changed:
            return None
        await self._surcharges.observe()
        self.cache.observe("rentals", restored_rentals(self.cache, datetime.now(UTC)))
        began, now = time.monotonic(), datetime.now(UTC)
        seen = {key: each for kind in OWN_KINDS for key, each in self.cache.of(kind).items()}
        try:
            answer = await self._decider.decide(self.cache, policy, now, agents, sidelined)
        except Undecided as error:
            self._metrics.pass_failed()
            self._health.fails("decision", str(error))
            self._decided_under, self._wake_at = None, time.time() + 1
            return None
        self._health.works("decision")
        decision, seconds = answer.decision, time.monotonic() - began
        self._decided_under = premises
        self._wake_at = decision.wake_at.timestamp() if decision.wake_at else math.inf
        # While a thousand pods start, deciding takes at most half of the time.
        self._rest = min(max(_SHORTEST_REST, seconds), _LONGEST_REST)
        snapshot = Snapshot.of((each.item for each in seen.values()), self._settings.pod_namespace)
        self._metrics.decided(snapshot, decision, solves=answer.solves)
        figures = {"changes": len(decision.slices), "solves": answer.solves, "seconds": seconds}
        log.log(logging.INFO if answer.solves else logging.DEBUG, "decided", extra=figures)
        return Recorder(decision, seen, now, self.events, self._metrics, self._sidelines)

    async def _record(self, recorder: Recorder) -> None:
        if takers := recorder.takers_of_room():
            await self._lease.announce(takers)
        if not await self._writer.send(recorder.slice_writes(), self._slice_backoff):
            self._decided_under = None
        self._lease.landed()

    def _read_policy(self) -> Policy | None:
        """Without a policy nothing is decided, but what runs is kept running."""
        key = policy_key(self._settings.pod_namespace)
        entry = self.cache.get(key)
        try:
            policy = parse_policy(entry.kept.get("data", {}) if entry else {})
        except ValueError as error:
            fault = error if entry else "is missing"
            self._health.fails("policy", f"{key} {fault}; `helm upgrade` restores it")
            return None
        self._health.works("policy")
        return policy
