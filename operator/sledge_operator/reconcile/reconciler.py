"""Makes the cluster match the recorded statuses, and repairs what was edited or deleted."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from sledge_api.policy import Policy
from sledge_operator.cache.entry import Entry
from sledge_operator.kube.client import Refused
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import Installation
from sledge_operator.manifests.user_ids import without_fixed_user
from sledge_operator.reconcile import chart, drift
from sledge_operator.reconcile.desired import Desired, DesiredState
from sledge_operator.settings import Settings
from sledge_operator.writes.events import Events
from sledge_operator.writes.pacing import Backoff
from sledge_operator.writes.writing import Write, Writer
from sledge_operator.zones.placement import agent_deployments
from sledge_scheduler.decision import Notice

REFUSED = "WorkloadRefused"


class Reconciler:
    def __init__(self, writer: Writer, events: Events, settings: Settings) -> None:
        self._writer, self._events, self._settings = writer, events, settings
        secrets = tuple(each["name"] for each in settings.pull_secrets)
        installation = Installation(
            settings.pod_namespace, settings.image, settings.image_pull_policy, secrets
        )
        self._blueprints = DesiredState(installation, self._cannot_build)
        self._backoffs: dict[str, Backoff] = defaultdict(Backoff)

    @property
    def next_retry(self) -> float:
        return min((each.next_retry for each in self._backoffs.values()), default=float("inf"))

    async def converge(self, policy: Policy | None) -> None:
        mirror, term = self._writer.mirror, self._writer.lease.term
        await self._send("classes", chart.class_writes(mirror, self._settings.pod_namespace))
        await self._send("availability", chart.availability_writes(mirror))
        await self._send("labels", drift.label_writes(mirror))
        desired = self._blueprints.desired(mirror.of("Slice"))
        if policy and policy.algorithm == "dc-esp" and self._settings.zone_agents:
            agents = agent_deployments(mirror, self._settings)
            desired.objects.update((Key.of(each), each) for each in agents)
        if self._settings.assigned_user_ids:
            desired.objects.update({k: without_fixed_user(v) for k, v in desired.objects.items()})
        objects = drift.object_writes(desired, mirror, term)
        await self._send("objects", (self._reporting(each, desired) for each in objects))
        await self._send("orphans", drift.orphan_writes(mirror))
        await self._send("resizes", drift.resize_writes(desired, mirror))
        await self._send("refreshes", drift.refresh_writes(desired, mirror))

    async def _send(self, step: str, writes: Iterable[Write]) -> None:
        await self._writer.send(list(writes), self._backoffs[step])

    def _reporting(self, write: Write, desired: Desired) -> Write:
        """A refusal goes to the tenant whose slice the object serves."""
        if manifest := desired.objects.get(write.key):
            return replace(write, on_refusal=partial(self._refused, write.key, manifest))
        return write

    def _refused(self, key: Key, manifest: Json, refusal: Refused) -> None:
        notice = Notice(REFUSED, f"{key.kind} {key.name} was refused: {refusal}", warning=True)
        self._events.tell_owners(key.namespace, manifest["metadata"], notice)

    def _cannot_build(self, entry: Entry, why: str) -> None:
        self._events.post_once(entry.key, entry.uid, Notice(REFUSED, why, warning=True))
