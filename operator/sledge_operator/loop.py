"""The leader's one loop: snapshot, decide, record, reconcile. Changes only wake it.

Slices compete for the same room, so they cannot be reconciled one at a time as Kopf's handlers
would. The loop is level-triggered: each pass starts from the whole informer cache, and so a missed
event or a restart loses nothing. After a write whose outcome is unknown it begins a new term, which
fences off that write, before it decides again.

A pass writes what is most urgent first, and gives way when the next one is due. Any subset of a
decision's writes is safe. What was withheld is resumed while there is no news, or decided again.
"""

import asyncio
import logging
import math
import time
from datetime import UTC, datetime

from sledge_api import labels
from sledge_api.chart import parse_policy
from sledge_api.policy import Policy
from sledge_api.slice import Slice
from sledge_operator.cache.barrier import Barrier
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import UNSEEN, InformerCache
from sledge_operator.cache.listing import Lister
from sledge_operator.deciding import Decider, Undecided
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import OWN_KINDS, Key, policy_key
from sledge_operator.kube.lease import Lease
from sledge_operator.manifests import Installation
from sledge_operator.observe.attachment import CoreObserver
from sledge_operator.observe.evictions import Evictions
from sledge_operator.observe.surcharges import SurchargeProbe
from sledge_operator.reconcile.reconciler import Reconciler
from sledge_operator.reconcile.rentals import restored_rentals
from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import Health
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes.containing import containing
from sledge_operator.writes.events import Events
from sledge_operator.writes.fence import begin_term
from sledge_operator.writes.lanes import Lanes
from sledge_operator.writes.learnt import learnt_writes
from sledge_operator.writes.pacing import Pacer
from sledge_operator.writes.record import Recorder, SliceWrites
from sledge_operator.writes.writing import Writer
from sledge_operator.zones.deployments import running_agents
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_scheduler.snapshot.observed import ReleaseImage

log = logging.getLogger(__name__)

_SHORTEST_RETRY, _LONGEST_RETRY = 0.1, 5.0
_USUAL_BARRIER = 2.0  # after this, a new term begins with passes that grant no room
# Timers run on the monotonic clock. Over the weeks until a booking, the wall clock may be set, or
# the machine be suspended.
_LONGEST_TIMER = 30.0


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
        self._writer = Writer(client, self.cache, lease, metrics, health)
        self._lanes = Lanes(self._writer)
        self.events = Events(client, settings.pod_name, metrics, self._lanes.idle)
        self._reconciler = Reconciler(self._lanes, self.events, settings)
        self._evictions = Evictions(self.cache)
        self.core = CoreObserver(self.cache, metrics, settings.pod_namespace)
        self._surcharges = SurchargeProbe(client, self.cache, settings.assigned_user_ids)
        self._pacer = Pacer(
            settings.quiet_seconds, settings.max_wait_seconds, settings.pod_namespace
        )
        self._sidelines = decider.sidelines
        self._upkeep = 0.0  # the last pass's seconds in neither deciding nor writing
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
                    self._pacer.ask_for(time.monotonic())
                    self._health.works("start")
                await self._pass(busy=await self._pacer.wait())
            except (Refused, Unanswered) as error:
                self._in_term, self._decided_under = False, None
                self._metrics.pass_failed()
                self._health.fails("pass", str(error))
                await asyncio.sleep(retry := min(2 * retry + _SHORTEST_RETRY, _LONGEST_RETRY))
            else:
                self._health.works("pass")
                retry = 0.0

    def _on_change(self, before: CacheEntry | None, after: CacheEntry | None) -> None:
        entry = after or before
        if not entry or entry.key == self.core.key:  # its observer tells what is news
            return
        now, source = time.monotonic(), entry.key.namespace
        specs = {each and (each.uid, each.metadata.get("generation")) for each in (before, after)}
        if entry.key.kind in OWN_KINDS and len(specs) > 1:
            if not self._pacer.batches.waits(source):
                self._surcharges.begin()
            self._pacer.request(source, now)
        else:
            # Our other edits and deletions are steps that a later pass must follow up.
            is_final = before is None or (after is not None and entry.key.kind in OWN_KINDS)
            self._pacer.change(source, now, is_final and entry.key in self._writer.in_flight)
        if entry.key.kind == "Slice":
            with containing("updating the metrics", self._metrics):
                was, is_now = (version.resource if version else None for version in (before, after))
                self._metrics.slice_changed(was, is_now)
        if entry.key.kind == "Pod":
            self._reconciler.drains.on_change(before, after)
            if after:
                self._evictions.on_change(after)

    async def _pass(self, busy: frozenset[str]) -> None:
        """The new slices of the `busy` namespaces sit it out, unless room changes hands."""
        began = time.monotonic()
        self._lanes.begin_pass()
        policy = self._read_policy()
        self.cache.observe("release", {ReleaseImage(self._settings.image)})
        with self._lanes.containing("observing evictions and drains"):
            self._evictions.observe()
            self._reconciler.drains.observe()
        with self._lanes.containing("observing the core"):
            self.core.observe()  # else a leader's first pass would take every count away
        recorder = await self._decide(policy, busy) if policy else None
        if policy and recorder and recorder.reassigns_room() and _new_slices(self.cache, busy):
            # They came first, so they must compete for that room, and may keep a bundle whole.
            busy = frozenset()
            recorder = await self._decide(policy, busy)
        decided_at, written_before = time.monotonic(), self._lanes.seconds
        self._pacer.decided(decided_at, decided_at - began + self._upkeep)
        # Before the writes, so that they give way to an ending.
        if self._wake_at < math.inf:
            left = min(self._wake_at - time.time(), _LONGEST_TIMER)
            self._pacer.ask_after_rest(decided_at + left, decided_at)
        if recorder:
            await self._record_and_reconcile(recorder, policy, whole=not busy)
        else:
            await self._run_workloads(policy)
            await self._reconciler.keep_house(self._gives_way)
        now = time.monotonic()
        self._upkeep = now - decided_at - (self._lanes.seconds - written_before)
        retry_at = min(each.next_retry for each in (self._lanes, self._reconciler, self._sidelines))
        if self._lanes.cut_short:
            self._decided_under, retry_at = None, min(retry_at, now + _LONGEST_RETRY)
        if retry_at == math.inf and not self._lanes.gave_way:
            self._writer.nothing_is_refused()
        self._pacer.ask_after_rest(min(retry_at, self._evictions.next_retry), now)
        if self._lanes.gave_way:
            await self._finish_backlog(recorder)
        if recorder and not self._lanes.cut_short:  # else the alert on failing passes stays silent
            self._metrics.completed(max((datetime.now(UTC) - recorder.now).total_seconds(), 0))

    async def _finish_backlog(self, recorder: Recorder | None) -> None:
        """Each step has had its turn. Deciding again is of no use until there is news."""
        if not (recorder and recorder.changes_room()):
            await self._lanes.resume(self._backlog_gives_way)
        self._pacer.ask_after_rest(now := time.monotonic(), now)

    async def _record_and_reconcile(
        self, recorder: Recorder, policy: Policy | None, whole: bool
    ) -> None:
        """Unless `whole`, the decision was made without some new slices."""
        send, gives_way = self._lanes.send, self._gives_way
        # 1. Room changes hands, and those that lost the batch hear of it.
        statuses = recorder.slice_writes()
        done = [await self._record_room(recorder, statuses)]
        done.append(await send("refusals", statuses.refusals, gives_way))
        # 2. The workloads follow the recorded statuses.
        await self._run_workloads(policy)
        # 3. Tenants hear what runs, and why the rest waits.
        done.append(await send("answers", statuses.answers, gives_way))
        # 4. Prices learn only from a whole batch, or its rest would pay for its own demand.
        if whole and "admissions" not in self._lanes.gave_way:
            namespace = self._settings.pod_namespace
            learnt = learnt_writes(recorder.decision.learnt, self.cache, namespace)
            done.append(await send("learnt", learnt))
        # 5. What the next pass may well outdate comes last.
        done.append(await send("ledgers", recorder.other_writes(), gives_way))
        done.append(await send("figures", statuses.figures, gives_way))
        await self._reconciler.keep_house(gives_way)
        if not all(done):
            self._decided_under = None

    async def _record_room(self, recorder: Recorder, statuses: SliceWrites) -> bool:
        """Whether all is recorded. No later step gives room, so the Lease can forget these."""
        if takers := recorder.takers_of_room():
            await self._lease.announce(takers)
        changed = await self._lanes.send("room", statuses.room)
        admitted = await self._lanes.send(
            "admissions",
            statuses.admissions,
            lambda: self._pacer.admissions_give_way(time.monotonic()),
        )
        self._lease.landed()
        return changed and admitted

    async def _run_workloads(self, policy: Policy | None) -> None:
        with self._lanes.containing("reconciling"):
            await self._reconciler.run_workloads(policy, self._gives_way)

    def _gives_way(self) -> bool:
        return self._pacer.gives_way(time.monotonic())

    def _backlog_gives_way(self) -> bool:
        """A refusal is news too: it needs a retry, or shows that someone else made a change."""
        return bool(self._writer.refused) or self._pacer.backlog_gives_way(time.monotonic())

    async def _decide(self, policy: Policy, busy: frozenset[str]) -> Recorder | None:
        """None if nothing that the last decision depended on has changed, or if this one fails."""
        agents = running_agents(self.cache, self._settings)
        may_grant = UNSEEN not in self.cache.departures
        premises = policy, agents, busy
        settled = self._decided_under == premises and time.time() < self._wake_at
        if settled and not self.cache.changed and time.monotonic() < self._sidelines.next_retry:
            return None
        with containing("the dry runs", self._metrics):
            await self._surcharges.observe(busy)
        with containing("reading restored rentals", self._metrics):
            self.cache.observe("rentals", restored_rentals(self.cache, datetime.now(UTC)))
        began, now = time.monotonic(), datetime.now(UTC)
        self._pacer.seen(began, busy)  # also what came during the dry runs
        seen: dict[Key, CacheEntry] = {}
        for kind in OWN_KINDS:
            seen.update(self.cache.of(kind))
        left_out = _new_slices(self.cache, busy)
        try:
            answer = await self._decider.decide(self.cache, policy, now, agents, left_out)
        except Undecided as error:
            self._metrics.pass_failed()
            if not error.suspects_slices:  # else a fresh operator would do no better
                self._health.fails("decision", str(error))
            self._decided_under, self._wake_at = None, time.time() + 1
            return None
        self._health.works("decision")
        decision, seconds = answer.decision, time.monotonic() - began
        self._decided_under = premises if may_grant else None
        self._wake_at = decision.wake_at.timestamp() if decision.wake_at else math.inf
        items, namespace = seen.values(), self._settings.pod_namespace
        with containing("updating the metrics", self._metrics):
            self._metrics.decided(
                lambda: Snapshot.of((entry.item for entry in items), namespace),
                decision,
                solves=answer.solves,
            )
        figures = {"changes": len(decision.slices), "solves": answer.solves, "seconds": seconds}
        log.log(logging.INFO if answer.solves else logging.DEBUG, "decided", extra=figures)
        recorder = Recorder(decision, seen, now, self.events, self._metrics, self._sidelines)
        return recorder if may_grant else recorder.without_grants()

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


def _new_slices(cache: InformerCache, namespaces: frozenset[str]) -> frozenset[Key]:
    """Those that no pass has answered. A restored one has a claim to its room, and is not new."""
    return frozenset(
        key
        for key, entry in (cache.of("Slice").items() if namespaces else ())
        if key.namespace in namespaces and not entry.annotation(labels.HELD)
        if isinstance(entry.item, Slice) and not entry.item.status.phase
    )
