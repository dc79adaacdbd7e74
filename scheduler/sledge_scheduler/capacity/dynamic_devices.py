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
        held = _held_names(snapshot) if published else {}
        self.stocks = {
            name: _stock(node, snapshot.nodes.get(name), slices, classes, rules, held.get(name, ()))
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


def _held_names(snapshot: Snapshot) -> dict[str, set[str]]:
    """By node, the extended resources that shares hold, or that their pods still do."""
    held: dict[str, set[str]] = defaultdict(set)
    costs = [(s.node, s.cost) for of in snapshot.slices.values() for s in of.status.allocations]
    costs += [(pod.node, pod.claim.cost) for pod in snapshot.pods if pod.claim]
    for node, cost in costs:
        if cost and cost.devices:
            held[node] |= cost.devices.keys()
    return held


def _by_resource_name(classes: Sequence[DeviceClass]) -> dict[str, DeviceClass]:
    """Chosen names come first. Of two classes with the same one, the newer has it."""
    by_name = sorted(classes, key=lambda found: found.name)
    chosen: dict[str, DeviceClass] = {}
    for found in sorted(by_name, key=lambda found: str(found.created_at), reverse=True):
        chosen.setdefault(found.resource_name, found)
    implicit = {DEVICE_CLASS_PREFIX + found.name: found for found in by_name}
    names = {name: chosen[name] for name in sorted(chosen)} | implicit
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
    held: Collection[str],
) -> Stock:
    stated = node.spec.capacity.resources or {}
    published = list(_published(node.metadata.name, slices))
    info = info or NodeInfo(node.metadata.name, None, {}, ready=True, cordoned=False, taints=())
    installed: Counter[str] = Counter()
    for_sale, named, unsure = [], set[DeviceId](), set()
    for name in _names_in_order(classes, info, held, stated):
        for device_id, parts, device in published:
            verdict = not parts & named and selects(classes[name], device_id[0], device)
            if verdict is None and name not in stated:
                unsure.add(name)
            elif verdict is not False:
                named |= parts
                if not info.devices.get(name):  # else a device plugin serves the name here
                    installed[name] += 1
                    if not _is_tainted(device_id, device, rules):
                        for_sale.append((name, parts))
    healthy = Counter(name for name, _ in for_sale)
    info = replace(
        info,
        devices={**info.devices, **{name: healthy[name] for name in installed}},
        capacity={**info.capacity, **{name: Decimal(n) for name, n in installed.items()}},
    )
    parts_of = {device.id: device.parts for device in published}
    return Stock(info, for_sale, set(installed), parts_of, _remarks(unsure, classes))


def _names_in_order(
    classes: Mapping[str, DeviceClass], info: NodeInfo, *wanted: Collection[str]
) -> list[str]:
    """A device keeps the name under which shares hold it, or else takes the EdgeNode's."""
    names = sorted(classes, key=lambda name: [name not in chosen for chosen in wanted])
    # The API server drops extendedResourceName while the feature is off.
    is_on = any(found.resource_name for found in classes.values())
    if is_on or not info.version or info.version >= _ON_BY_DEFAULT:
        return names
    return [name for name in names if any(name in chosen for chosen in wanted)]


def _published(node: str, slices: Sequence[ResourceSlice]) -> Iterator[_Published]:
    for found in slices:
        for device in found.devices:
            if (found.node_name or device.node_name) == node:
                shared = [f"counters/{use.counter_set}" for use in device.consumes_counters]
                parts = frozenset((found.driver, found.pool, n) for n in shared or [device.name])
                yield _Published((found.driver, found.pool, device.name), parts, device)


def _is_tainted(device_id: DeviceId, device: Device, rules: Sequence[DeviceTaintRule]) -> bool:
    by_driver = any(taint.repels for taint in device.taints)
    return by_driver or any(rule.repels_from(device_id) for rule in rules)


def _remarks(unsure: Collection[str], classes: Mapping[str, DeviceClass]) -> list[str]:
    first_names = {classes[name].name: name for name in reversed([*classes]) if name in unsure}
    return [
        f"the selector of DeviceClass {device_class} cannot be followed; to sell its devices, "
        f"state their number as {name} in spec.capacity.resources"
        for device_class, name in sorted(first_names.items())
    ]
