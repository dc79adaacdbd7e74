"""Shows Kubernetes the room that slices hold without a pod, so that other pods wait for it.

That is the whole of a share whose class has no workload, the memory and storage of a share on a
base station, and all of a station that is off the air. One placeholder on each node requests the
sum. Its priority is just below that of shares, so an outdated one never keeps a share waiting.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Set
from typing import NamedTuple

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
from sledge_operator.reconcile.drains import PAUSE_SECONDS, admits_pods
from sledge_operator.writes.writing import Write, deletion

# kube-scheduler backs off for a second from a pod that did not fit. After that, the successor is
# the first in its queue when the old placeholder goes, and no waiting pod slips in between.
_HANDOVER_SECONDS = 2.0
_NO_RADIOS: frozenset[str] = frozenset()


class _Room(NamedTuple):
    """All that one node's placeholder follows from."""

    shares: dict[Key, list[Allocation]]  # those without a pod, by their slice
    gips_per_core: float | None  # as the EdgeNode states it
    silent_radios: Set[str]
    owner: Json


class _Sized(NamedTuple):
    room: _Room
    resources: Json
    key: Key | None  # None if a pod can request none of the room


class Placeholders:
    def __init__(self, cache: InformerCache, installation: Installation) -> None:
        self._cache, self._installation = cache, installation
        self._handovers: dict[str, float] = {}  # by UID: when an outdated placeholder goes
        self._paused: dict[str, float] = {}  # by node: when one that the kubelet ended returns
        self._sized: dict[str, _Sized] = {}  # by node, as of the last pass
        self.next_retry = math.inf

    def writes(self, desired: Desired) -> list[Write]:
        now = time.monotonic()
        self._paused = {node: end for node, end in self._paused.items() if end > now}
        self._sized = {node: self._size(node, room) for node, room in self._rooms(desired)}
        wanted: dict[str, Key] = {}
        made: list[Write] = []
        for node, (room, resources, key) in self._sized.items():
            if not key:
                continue
            wanted[node] = key
            is_due = node not in self._paused
            if is_due and not self._cache.get(key) and admits_pods(self._cache, node):
                pod = placeholder(
                    node, resources, room.silent_radios, room.owner, self._installation
                )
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
        for key, pod in self._cache.where("Pod", _is_placeholder).items():
            if key.namespace != self._installation.namespace:
                continue
            node = pod.annotation(labels.PLACEHOLDER)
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

    def _rooms(self, desired: Desired) -> Iterator[tuple[str, _Room]]:
        namespace = self._installation.namespace
        if not (owner := self._cache.release_owner(namespace)):
            return
        silent: dict[str, set[str]] = defaultdict(set)
        for node, radio in self._cache.grouped("Slice", _by_radio):
            if Key("DaemonSet", namespace, station_name(node, radio)) not in desired.objects:
                silent[node].add(radio)
        # A share without a pod keeps its GIPS when the node's speed is restated.
        speeds = self._cache.grouped("EdgeNode", _speed_by_name)
        for node, shares in self._cache.grouped("Slice", _podless_by_node).items():
            (speed,) = speeds[node].values() if node in speeds else (None,)
            yield node, _Room(dict(shares), speed, silent.get(node, _NO_RADIOS), owner)

    def _size(self, node: str, room: _Room) -> _Sized:
        if (known := self._sized.get(node)) and known.room == room:
            # Equal shares may be newer ones, and identity is the fastest test.
            return _Sized(room, known.resources, known.key)
        shares = [share for of_a_slice in room.shares.values() for share in of_a_slice]
        speed = room.gips_per_core or shares[0].gips_per_core
        if not (resources := held_resources(_costs(shares, room.silent_radios), speed)):
            return _Sized(room, resources, None)
        name = placeholder_name(node, resources, room.silent_radios, room.owner)
        return _Sized(room, resources, Key("Pod", self._installation.namespace, name))


def _costs(shares: list[Allocation], silent_radios: Set[str]) -> list[Load]:
    costs: list[Load] = []
    stations: dict[str, Load] = {}
    for share in shares:
        cost = share.cost or Load()
        if share.station and share.radio_name in silent_radios:
            stations.setdefault(share.radio_name, share.station.cost)
        elif share.station:
            cost = cost.model_copy(update={"gips": 0.0})  # the station's pod is resized for it
        costs.append(cost)
    return [*stations.values(), *costs]


def _podless_shares(entry: CacheEntry) -> list[Allocation]:
    owner = entry.resource
    if isinstance(owner, Slice) and owner.status.grant and not owner.status.grant.workload:
        return owner.status.allocations
    return []


def _podless_by_node(entry: CacheEntry) -> dict[str, list[Allocation]]:
    by_node: dict[str, list[Allocation]] = defaultdict(list)
    for share in _podless_shares(entry):
        by_node[share.node].append(share)
    return by_node


def _by_radio(entry: CacheEntry) -> dict[tuple[str, str], None]:
    shares = _podless_shares(entry)
    return {(share.node, share.radio_name): None for share in shares if share.station}


def _speed_by_name(entry: CacheEntry) -> dict[str, float]:
    node = entry.resource
    return {entry.key.name: node.spec.gips_per_core} if isinstance(node, EdgeNode) else {}


def _is_placeholder(pod: CacheEntry) -> bool:
    return bool(pod.annotation(labels.PLACEHOLDER)) and not pod.terminating
