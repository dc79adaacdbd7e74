"""The devices that DeviceClasses offer as extended resources, counted as a device plugin's are.

A Node does not list them. kube-scheduler serves a pod's extended resource from a DeviceClass
wherever the Node has none allocatable, and the kubelet leaves it at that. So the devices that a
node's ResourceSlices publish are added to its Node, and those that others' claims hold are charged
like a foreign pod's.

Several names may stand for one device: a class's two names, or classes that overlap. Each device is
sold under just one, so that it is neither sold twice nor had past a quota by its other name.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from sledge_api.devices import DEVICE_CLASS_PREFIX, is_device_name
from sledge_api.edge_node import EdgeNode
from sledge_scheduler.capacity.device_selectors import selects
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.device_classes import (
    Device,
    DeviceClass,
    DeviceId,
    DeviceTaintRule,
    ResourceSlice,
)
from sledge_scheduler.snapshot.nodes_and_pods import NodeInfo, PodInfo
from sledge_scheduler.snapshot.objects import Snapshot

# What only one claim can have: a device, or the set of counters that its partitions draw on.
_Parts = frozenset[DeviceId]
# The pod, by namespace and name, behind whose extended resources a claim stands; or else None.
_Claimant = tuple[str, str] | None
# Earlier versions serve extended resources from a DeviceClass only behind a feature gate.
_ON_BY_DEFAULT = (1, 36)


class _Published(NamedTuple):
    id: DeviceId
    parts: _Parts
    device: Device


@dataclass(frozen=True, slots=True)
class Stock:
    """What DeviceClasses offer on one node."""

    info: NodeInfo  # with those devices
    for_sale: Sequence[tuple[str, _Parts]]  # each untainted device, with the name it is sold under
    names: Collection[str]  # under which they are sold
    parts: Mapping[DeviceId, _Parts]  # of every device of the node
    remarks: Sequence[str]


class DynamicDevices:
    """Those of one pass."""

    def __init__(self, snapshot: Snapshot) -> None:
        resources = snapshot.dynamic_resources
        classes, rules = _by_resource_name(resources.classes), list(resources.taint_rules)
        published = _by_node(resources.slices) if classes else {}
        held = _held(snapshot) if published else {}
        self.stocks = {
            name: _stock(node, snapshot.nodes.get(name), slices, classes, rules, held.get(name, {}))
            for name, slices in published.items()
            if (node := snapshot.edge_nodes.get(name))
        }
        self._claimants: dict[DeviceId, set[_Claimant]] = defaultdict(set)
        for claim in resources.claims if self.stocks else ():
            for device in claim.held:
                self._claimants[device].add(claim.pod)
        self._share_requests: dict[_Claimant, Collection[str]] = {
            (pod.namespace, pod.name): pod.devices
            for pod in (snapshot.pods if self.stocks else ())
            if pod.claim and pod.name
        }

    def with_claims(self, node: str, foreign: Sequence[PodInfo]) -> Sequence[PodInfo]:
        """A node's foreign pods, and one more entry for the devices that claims have taken."""
        stock = self.stocks.get(node)
        claimed = stock.parts.keys() & self._claimants.keys() if stock else ()
        if not (stock and claimed):
            return foreign
        others = {None, *((pod.namespace, pod.name) for pod in foreign)}
        taken: Counter[str] = Counter()
        counted: set[_Claimant] = set()
        for name, parts in stock.for_sale:
            overlapping = (device for device in claimed if stock.parts[device] & parts)
            claimants = {found for device in overlapping for found in self._claimants[device]}
            # What a share or a placeholder has claimed is on record already. But where classes
            # overlap, Kubernetes may give a share a device that is sold under another name.
            asked = (self._share_requests.get(claimant, [name]) for claimant in claimants)
            if claimants & others or any(name not in names for names in asked):
                taken[name] += 1
                counted |= claimants
        pods = [
            _without(pod, stock.names) if (pod.namespace, pod.name) in counted else pod
            for pod in foreign
        ]
        return [*pods, PodInfo(node, "", is_pod=False, running=True, devices=taken)]


def _without(pod: PodInfo, names: Collection[str]) -> PodInfo:
    return replace(pod, devices={name: n for name, n in pod.devices.items() if name not in names})


def _held(snapshot: Snapshot) -> dict[str, Counter[str]]:
    """By node, the extended resources that shares hold, or that their pods still do."""
    recorded: dict[str, Counter[str]] = defaultdict(Counter)
    running: dict[str, Counter[str]] = defaultdict(Counter)
    for of in snapshot.slices.values():
        for share in of.status.allocations:
            if share.cost and share.cost.devices:
                recorded[share.node].update(share.cost.devices)
    for pod in snapshot.pods:
        if pod.is_pod and pod.claim and pod.claim.cost.devices:
            running[pod.node].update(pod.claim.cost.devices)
    return {node: recorded[node] | running[node] for node in recorded.keys() | running.keys()}


def _by_resource_name(classes: Sequence[DeviceClass]) -> dict[str, DeviceClass]:
    """Of two classes with the same extendedResourceName, the newer has it."""
    by_name = sorted(classes, key=lambda found: found.name)
    names = {DEVICE_CLASS_PREFIX + found.name: found for found in by_name}
    for found in sorted(by_name, key=lambda found: str(found.created_at), reverse=True):
        names.setdefault(found.resource_name, found)
    return {name: found for name, found in names.items() if is_device_name(name)}


def _by_node(slices: Sequence[ResourceSlice]) -> dict[str, list[ResourceSlice]]:
    """Only a pool's latest generation counts, and no device that several nodes can reach."""
    latest: dict[tuple[str, str], int] = {}
    for found in slices:
        pool = found.driver, found.pool
        latest[pool] = max(found.generation, latest.get(pool, found.generation))
    by_node = defaultdict(list)
    for found in sorted(slices, key=lambda found: found.name):
        if found.generation == latest[found.driver, found.pool]:
            nodes = {found.node_name} if found.node_name else {d.node_name for d in found.devices}
            for node in nodes:
                by_node[node].append(found)
    return by_node


@per_object
def _stock(
    node: EdgeNode,
    info: NodeInfo | None,
    slices: Sequence[ResourceSlice],
    classes: Mapping[str, DeviceClass],
    rules: Sequence[DeviceTaintRule],
    held: Mapping[str, int],
) -> Stock:
    stated = node.spec.capacity.resources or {}
    published = list(_published(node.metadata.name, slices))
    info = info or NodeInfo(node.metadata.name, None, {}, ready=True, cordoned=False, taints=())
    names = classes if _is_served(classes, info) else classes.keys() & {*stated, *held}
    selected, unsure = {}, []
    for name in sorted(names):
        verdicts = [
            (found, selects(classes[name], found.id[0], found.device)) for found in published
        ]
        vouched = (True, None) if name in stated else (True,)
        selected[name] = [found for found, verdict in verdicts if verdict in vouched]
        if name not in stated and any(verdict is None for _, verdict in verdicts):
            unsure.append(name)
    # Where a Node has some of a name allocatable, its device plugin serves that name.
    sold = {
        name: devices
        for name, devices in _divided(selected, stated, held).items()
        if devices and not info.devices.get(name)
    }
    for_sale = [
        (name, found.parts)
        for name, devices in sold.items()
        for found in devices
        if not _is_tainted(found, rules)
    ]
    healthy = Counter(name for name, _ in for_sale)
    info = replace(
        info,
        devices={**info.devices, **{name: healthy[name] for name in sold}},
        capacity={**info.capacity, **{name: Decimal(len(sold[name])) for name in sold}},
    )
    parts = {found.id: found.parts for found in published}
    return Stock(info, for_sale, set(sold), parts, _remarks(unsure, classes, stated))


def _is_served(classes: Mapping[str, DeviceClass], info: NodeInfo) -> bool:
    """The API server drops extendedResourceName while the feature is off."""
    is_named = any(found.resource_name for found in classes.values())
    return is_named or not info.version or info.version >= _ON_BY_DEFAULT


def _divided(
    selected: Mapping[str, Sequence[_Published]], stated: Collection[str], held: Mapping[str, int]
) -> dict[str, list[_Published]]:
    """Each device under one of the names that select it. No name gets fewer than shares hold."""

    def by_rank(first: Collection[str]) -> dict[str, list[_Published]]:
        def rank(name: str) -> tuple[bool, bool, bool, int]:
            is_implicit = name.startswith(DEVICE_CLASS_PREFIX)
            return name not in first, name not in stated, is_implicit, len(selected[name])

        divided: dict[str, list[_Published]] = {name: [] for name in selected}
        named: set[DeviceId] = set()
        for name in sorted(selected, key=rank):
            for found in selected[name]:
                if named.isdisjoint(found.parts):
                    named |= found.parts
                    divided[name].append(found)
        return divided

    divided = by_rank(())
    short = [name for name, devices in divided.items() if len(devices) < held.get(name, 0)]
    return by_rank(short) if short else divided


def _published(node: str, slices: Sequence[ResourceSlice]) -> Iterator[_Published]:
    for found in slices:
        for device in found.devices:
            if (found.node_name or device.node_name) == node:
                shared = [f"counters/{use.counter_set}" for use in device.consumes_counters]
                parts = frozenset((found.driver, found.pool, n) for n in shared or [device.name])
                yield _Published((found.driver, found.pool, device.name), parts, device)


def _is_tainted(found: _Published, rules: Sequence[DeviceTaintRule]) -> bool:
    by_driver = any(taint.repels for taint in found.device.taints)
    return by_driver or any(rule.repels_from(found.id) for rule in rules)


def _remarks(
    unsure: Sequence[str], classes: Mapping[str, DeviceClass], stated: Collection[str]
) -> list[str]:
    """One for each class that the provider has vouched for under neither of its names."""
    vouched = {classes[name].name for name in stated if name in classes}
    open_classes = {classes[name].name: classes[name] for name in unsure}
    return [
        f"the selector of DeviceClass {name} cannot be followed; to sell its devices, state their "
        f"number as {found.resource_name or DEVICE_CLASS_PREFIX + name} in spec.capacity.resources"
        for name, found in sorted(open_classes.items())
        if name not in vouched
    ]
