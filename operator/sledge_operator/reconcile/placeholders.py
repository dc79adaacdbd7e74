"""Shows Kubernetes the room that slices hold without a pod, so that other pods wait for it.

That is the whole of a share whose class has no workload, the memory and storage of a share on a
base station, and all of a station that is off the air. One placeholder on each node requests the
sum. Its priority is just below that of shares, so an outdated one never keeps a share waiting.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from sledge_api import labels
from sledge_api.cost import Load
from sledge_api.edge_node import EdgeNode
from sledge_api.slice import Allocation, Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import APPLY
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import Installation, node_label
from sledge_operator.manifests.names import station_name
from sledge_operator.manifests.placeholder import held_resources, placeholder, placeholder_name
from sledge_operator.reconcile.desired import Desired
from sledge_operator.reconcile.drains import IN_A_HURRY, PAUSE_SECONDS, admits_pods
from sledge_operator.writes.writing import Write, deletion

# kube-scheduler backs off for a second from a pod that did not fit. After that, the successor is
# the first in its queue when the old placeholder goes, and no waiting pod slips in between.
_HANDOVER_SECONDS = 2.0


@dataclass(slots=True)
class _Room:
    """What one node's placeholder holds."""

    gips_per_core: float
    costs: list[Load] = field(default_factory=list)
    silent_radios: set[str] = field(default_factory=set)


class Placeholders:
    def __init__(self, cache: InformerCache, installation: Installation) -> None:
        self._cache, self._installation = cache, installation
        self._handovers: dict[str, float] = {}  # by UID: when an outdated placeholder goes
        self._paused: dict[str, float] = {}  # by node: when one that the kubelet ended returns
        self.next_retry = math.inf

    def writes(self, desired: Desired, hurried: bool = False) -> list[Write]:
        """When `hurried`, most new placeholders are left to the next pass."""
        now, namespace = time.monotonic(), self._installation.namespace
        self._paused = {node: end for node, end in self._paused.items() if end > now}
        owner = self._cache.release_owner(namespace)
        wanted: dict[str, Key] = {}
        made: list[Write] = []
        for node, room in self._rooms(desired).items():
            if not (owner and (resources := held_resources(room.costs, room.gips_per_core))):
                continue
            name = placeholder_name(node, resources, room.silent_radios, owner)
            key = wanted[node] = Key("Pod", namespace, name)
            is_due = node not in self._paused and not (hurried and len(made) >= IN_A_HURRY)
            if is_due and not self._cache.get(key) and admits_pods(self._cache, node):
                pod = placeholder(node, resources, room.silent_radios, owner, self._installation)
                made.append(Write(key, APPLY, pod))
        deleted = [
            deletion(pod.key, pod.uid, at_once=True) for pod in self._spent(wanted, desired, now)
        ]
        ends = (*self._paused.values(), *self._handovers.values())
        self.next_retry = min((end for end in ends if end > now), default=math.inf)
        return made + deleted

    def _spent(self, wanted: dict[str, Key], desired: Desired, now: float) -> Iterator[CacheEntry]:
        """The placeholders to delete now. An outdated one stays until its successor can follow."""
        handovers, self._handovers = self._handovers, {}
        starting: set[str] | None = None
        for key, pod in self._cache.of("Pod").items():
            if key.namespace != self._installation.namespace or pod.terminating:
                continue
            if not (node := pod.annotation(labels.PLACEHOLDER)):
                continue
            if pod.kept.get("ended"):
                self._paused[node] = now + PAUSE_SECONDS
                yield pod
            elif node not in wanted:
                yield pod
            elif key != wanted[node]:
                starting = self._starting(desired) if starting is None else starting
                if self._cache.get(wanted[node]):
                    self._handovers[pod.uid] = handovers.get(pod.uid, now + _HANDOVER_SECONDS)
                # A new share's pod would evict ordinary pods sooner than this placeholder.
                if node_label(node) in starting or self._handovers.get(pod.uid, math.inf) <= now:
                    yield pod

    def _starting(self, desired: Desired) -> set[str]:
        """The labels of the nodes that are about to get a DaemonSet."""
        new: Iterator[Json] = (
            manifest
            for key, manifest in desired.objects.items()
            if key.kind == "DaemonSet" and not self._cache.get(key)
        )
        return {manifest["metadata"]["labels"][labels.NODE] for manifest in new}

    def _rooms(self, desired: Desired) -> dict[str, _Room]:
        podless: dict[str, list[Allocation]] = defaultdict(list)
        for entry in self._cache.of("Slice").values():
            owner = entry.resource
            if isinstance(owner, Slice) and owner.status.grant and not owner.status.grant.workload:
                for share in owner.status.allocations:
                    podless[share.node].append(share)
        return {node: self._room(node, shares, desired) for node, shares in podless.items()}

    def _room(self, node: str, shares: list[Allocation], desired: Desired) -> _Room:
        # A share without a pod keeps its GIPS when the node's speed is restated.
        entry = self._cache.get(Key("EdgeNode", "", node))
        edge_node = entry.resource if entry else None
        room = _Room(
            (edge_node.spec if isinstance(edge_node, EdgeNode) else shares[0]).gips_per_core
        )
        for share in shares:
            cost, radio = share.cost or Load(), share.radio_name
            if share.station and self._is_on_air(node, radio, desired):
                cost = cost.model_copy(update={"gips": 0.0})  # the station's pod is resized for it
            elif share.station and radio not in room.silent_radios:
                room.silent_radios.add(radio)
                room.costs.append(share.station.cost)
            room.costs.append(cost)
        return room

    def _is_on_air(self, node: str, radio: str, desired: Desired) -> bool:
        name = station_name(node, radio)
        return Key("DaemonSet", self._installation.namespace, name) in desired.objects
