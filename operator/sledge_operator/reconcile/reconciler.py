"""Makes the cluster match the recorded statuses, and repairs what was edited or deleted."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from sledge_api import labels
from sledge_api.policy import Policy
from sledge_api.reasons import Reason
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry, pod_subject
from sledge_operator.kube.client import Refused
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import Installation
from sledge_operator.manifests.network_policy import Peers
from sledge_operator.manifests.user_ids import without_fixed_user
from sledge_operator.reconcile import chart, drift, on_air, stations
from sledge_operator.reconcile.balancers import balanced_services
from sledge_operator.reconcile.desired import Desired, DesiredState
from sledge_operator.reconcile.drains import Drains
from sledge_operator.reconcile.lingering import LingeringPods
from sledge_operator.reconcile.link_keys import LinkKeys, key_id_writes
from sledge_operator.reconcile.maintenance import OutgoingShares
from sledge_operator.reconcile.placeholders import Placeholders
from sledge_operator.reconcile.rentals import rental_writes
from sledge_operator.reconcile.wifi_access import widened_policies
from sledge_operator.settings import Settings
from sledge_operator.writes.events import Events
from sledge_operator.writes.lanes import GivesWay, Lanes
from sledge_operator.writes.writing import Write
from sledge_operator.zones.deployments import agent_deployments
from sledge_scheduler.decision import Event
from sledge_scheduler.snapshot.nodes_and_pods import read_daemon_set
from sledge_scheduler.snapshot.observed import Setback, Subject

REFUSED = Reason.WORKLOAD_REFUSED


class Reconciler:
    def __init__(self, lanes: Lanes, events: Events, settings: Settings) -> None:
        writer = self._writer = lanes.writer
        self._send, self._events, self._settings = lanes.send, events, settings
        installation = Installation.of(settings)
        peers = Peers(settings.pod_namespace, settings.clients_from, settings.monitoring_from)
        self._desired = DesiredState(
            installation, self._cannot_build, peers if settings.network_policies else None
        )
        self.drains = Drains(writer.cache, installation, settings.drain_seconds)
        self._placeholders = Placeholders(writer.cache, installation)
        self._lingering = LingeringPods(writer.cache)
        self._outgoing = OutgoingShares(writer.cache)
        self._keys = LinkKeys(writer, events, settings)
        self._refusals: dict[Key, Setback] = {}  # of objects that are still not as desired
        self._unbuilt: dict[str, set[Setback]] = {}  # by the slice's UID

    @property
    def next_retry(self) -> float:
        steps = self.drains.next_retry, self._placeholders.next_retry, self._keys.next_retry
        return min(*steps, self._lingering.next_retry, self._outgoing.next_retry)

    async def run_workloads(self, policy: Policy | None, gives_way: GivesWay) -> None:
        """Starts, changes and stops what runs for the slices."""
        cache = self._writer.cache
        await self._send("classes", chart.class_writes(cache, self._settings.pod_namespace))
        await self._send("availability", chart.availability_writes(cache), gives_way)
        await self._send("labels", drift.label_writes(cache), gives_way)
        desired = self._desired.desired(cache.of("Slice"))
        on_air.restrict(desired, cache, policy, self._settings.pod_namespace)
        desired.outgoing.update(self._outgoing.still_needed(desired, policy, datetime.now(UTC)))
        desired.objects.update(widened_policies(desired, cache))
        desired.objects.update(balanced_services(desired, cache, self._settings.direct_balancers))
        desired.objects.update(chart.uninstall_guard(cache, self._settings.pod_namespace))
        if policy and policy.algorithm == "dc-esp" and self._settings.zone_agents:
            agents = agent_deployments(cache, self._settings)
            desired.objects.update((Key.of(each), each) for each in agents)
        if self._settings.assigned_user_ids:
            desired.objects.update({k: without_fixed_user(v) for k, v in desired.objects.items()})
        # Before the DaemonSets, whose pods may need the room that a placeholder gives up.
        placeholders = self._placeholders.writes(desired)
        await self._send("placeholders", (w for w in placeholders if w.patch_type), gives_way)
        await self._send("spent placeholders", (w for w in placeholders if not w.patch_type))
        await self._send_objects(desired, gives_way)
        await self._send("orphans", drift.orphan_writes(cache), gives_way)
        await self._send("lingering", self._lingering.writes(), gives_way)
        await self._send("resizes", stations.resize_writes(desired, cache), gives_way)
        await self._keys.send(desired)
        await self._send("key ids", key_id_writes(desired, cache), gives_way)
        refreshes = stations.refresh_writes(desired, cache, self._keys.versions)
        await self._send("refreshes", refreshes, gives_way)

    async def keep_house(self, gives_way: GivesWay) -> None:
        """What no tenant waits for. It edits Slices, so it must follow the pass's statuses."""
        await self._send("guards", self.drains.writes(), gives_way)
        await self._send("rentals", rental_writes(self._writer.cache), gives_way)

    async def _send_objects(self, desired: Desired, gives_way: GivesWay) -> None:
        writes = list(drift.object_writes(desired, self._writer.cache, self._writer.lease.term))
        pending = {each.key for each in writes}
        self._refusals = {key: each for key, each in self._refusals.items() if key in pending}
        self._unbuilt = {uid: e for uid, e in self._unbuilt.items() if uid in desired.unknown}
        await self._send("objects", (self._reporting(each, desired) for each in writes), gives_way)
        setbacks = set(self._refusals.values()).union(*self._unbuilt.values())
        self._writer.cache.observe("refusals", setbacks)

    def _reporting(self, write: Write, desired: Desired) -> Write:
        """A refusal goes to the tenant whose slice the object serves."""
        if manifest := desired.objects.get(write.key):
            return replace(write, on_refusal=partial(self._refused, write.key, manifest))
        return write

    def _refused(self, key: Key, manifest: Json, refusal: Refused) -> None:
        event = Event(REFUSED, f"{key.kind} {key.name} was refused: {refusal}", warning=True)
        self._events.tell_owners(key.namespace, manifest["metadata"], event)
        item = read_daemon_set(manifest) if key.kind == "DaemonSet" else None
        if subject := pod_subject(item):
            self._refusals[key] = Setback(subject, "refused", event.message)
        elif uid := manifest["metadata"]["labels"].get(labels.SLICE):
            self._refusals[key] = Setback(Subject(key.namespace, uid), "refused", event.message)

    def _cannot_build(self, entry: CacheEntry, why: str) -> None:
        self._events.post_once(entry.key, entry.uid, Event(REFUSED, why, warning=True))
        shares = entry.resource.status.allocations if isinstance(entry.resource, Slice) else []
        self._unbuilt[entry.uid] = {
            Setback(Subject(entry.key.namespace, entry.uid, each.node), "refused", why)
            for each in shares
        }
