"""Everything that a decision depends on, read from the objects as Kubernetes stores them.

Reading never raises, since one tenant's object must not stop the decisions for all. An object that
fails validation becomes `Broken`, and what can be read of it still counts: its shares stay charged
to their nodes.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self, get_args

from pydantic import ValidationError

from sledge_api.edge_node import EdgeNode
from sledge_api.faults import describe
from sledge_api.fields import GROUP, Metadata
from sledge_api.kinds import API_RESOURCES
from sledge_api.learnt import LearntMarket, read_learnt
from sledge_api.slice import Slice
from sledge_api.slice_class import BUILT_IN_CLASSES, SliceClass
from sledge_api.slice_quota import SliceQuota
from sledge_scheduler.snapshot.device_classes import (
    DeviceClaim,
    DeviceClass,
    DeviceItem,
    DeviceTaintRule,
    DynamicResources,
    ResourceSlice,
)
from sledge_scheduler.snapshot.lenient import salvage
from sledge_scheduler.snapshot.nodes_and_pods import (
    Body,
    NodeInfo,
    PodInfo,
    RuntimeClass,
    read_daemon_set,
    read_node,
    read_pod,
    read_runtime_class,
)
from sledge_scheduler.snapshot.observed import Observation, Observed
from sledge_scheduler.snapshot.storage import (
    Storage,
    StorageClass,
    StorageItem,
    Volume,
    VolumeClaim,
)

OwnResource = Slice | EdgeNode | SliceClass | SliceQuota
KINDS: dict[str, type[OwnResource]] = {each.__name__: each for each in get_args(OwnResource)}
_CORE_READERS = {
    ("v1", "Node"): read_node,
    ("v1", "Pod"): read_pod,
    ("v1", "ConfigMap"): read_learnt,
    ("apps/v1", "DaemonSet"): read_daemon_set,
    ("node.k8s.io/v1", "RuntimeClass"): read_runtime_class,
}
_EXCERPTS: dict[str, type[StorageItem | DeviceItem]] = {
    "PersistentVolume": Volume,
    "PersistentVolumeClaim": VolumeClaim,
    "StorageClass": StorageClass,
    "DeviceClass": DeviceClass,
    "ResourceSlice": ResourceSlice,
    "ResourceClaim": DeviceClaim,
    "DeviceTaintRule": DeviceTaintRule,
}

_DEEPEST = 64  # nothing valid is nested further

SliceKey = tuple[str, str]  # namespace and name


@dataclass(frozen=True, slots=True)
class Broken:
    """An object that cannot be read. What it holds stays held."""

    kind: str
    message: str  # names each field and its remedy
    body: Body
    # What is left without the faulty spec, so that its status can still be kept and written.
    remains: OwnResource | None = None


_CoreItem = NodeInfo | PodInfo | RuntimeClass | StorageItem | DeviceItem
Item = OwnResource | _CoreItem | LearntMarket | Broken | Observation


def read_object(body: Body, *, nulls: bool | None = None) -> Item | None:
    """Read one object. None if it has no bearing on a decision. Never raises.

    `nulls` is `has_null(body)`, from a caller that knows it already.
    """
    kind, api_version = str(body.get("kind")), str(body.get("apiVersion"))
    if api_version.partition("/")[0] == GROUP:
        if kind not in KINDS:
            return Broken(kind, f"kind: must be one of {', '.join(KINDS)}", body)
        if has_null(body) if nulls is None else nulls:
            body = _without_nulls(dict(body))
        try:
            return KINDS[kind].model_validate(body, by_alias=True, by_name=False)
        except ValidationError as error:
            return Broken(kind, describe(error, KINDS[kind]), body, salvage(KINDS[kind], body))
    if kind in _EXCERPTS and api_version == API_RESOURCES[kind].api_version:
        try:
            return _EXCERPTS[kind].model_validate(_without_nulls(dict(body)), by_name=False)
        except ValidationError as error:
            return Broken(kind, describe(error, _EXCERPTS[kind]), body)
    reader = _CORE_READERS.get((api_version, kind))
    try:
        return reader(body) if reader else None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        return Broken(kind, f"is not a valid {kind} ({error}); check it with kubectl", body)


def has_null(value: Any, depth: int = _DEEPEST) -> bool:
    """In a mapping or a list. What is nested too deeply to tell counts as having one."""
    for each in value if type(value) is list else value.values():
        kind = type(each)
        if kind is dict or kind is list:
            if depth == 1 or has_null(each, depth - 1):
                return True
        elif each is None:
            return True
    return False


def _without_nulls(value: Any, depth: int = _DEEPEST) -> Any:
    """The API server drops a field that is null."""
    if not depth:
        return ""
    if isinstance(value, list):
        return [_without_nulls(each, depth - 1) for each in value]
    if not isinstance(value, dict):
        return value
    return {key: _without_nulls(each, depth - 1) for key, each in value.items() if each is not None}


def key_of(metadata: Metadata) -> SliceKey:
    return metadata.namespace, metadata.name


@dataclass(frozen=True, slots=True)
class Snapshot:
    slices: dict[SliceKey, Slice] = field(default_factory=dict)
    edge_nodes: dict[str, EdgeNode] = field(default_factory=dict)
    classes: dict[str, SliceClass] = field(default_factory=lambda: dict(BUILT_IN_CLASSES))
    quotas: dict[str, SliceQuota] = field(default_factory=dict)
    nodes: dict[str, NodeInfo] = field(default_factory=dict)
    pods: list[PodInfo] = field(default_factory=list)
    broken: list[Broken] = field(default_factory=list)
    # By kind, namespace and name: what is wrong with an object of which only remains are listed.
    faults: dict[tuple[str, str, str], str] = field(default_factory=dict)
    # Set for a cluster: an EdgeNode without a Node is then unavailable, and only pods in this
    # namespace can be base stations. Files need list neither Nodes nor pods.
    system_namespace: str | None = None
    observed_since: datetime | None = None  # when the operator took the lead
    observed: Observed = field(default_factory=Observed)
    runtime_classes: dict[str, RuntimeClass] = field(default_factory=dict)
    learnt: dict[str, LearntMarket] = field(default_factory=dict)  # by zone
    storage: Storage = field(default_factory=Storage)
    dynamic_resources: DynamicResources = field(default_factory=DynamicResources)

    @classmethod
    def of(
        cls,
        items: Iterable[Item | None],
        system_namespace: str | None = None,
        observed_since: datetime | None = None,
    ) -> Self:
        snapshot = cls(system_namespace=system_namespace, observed_since=observed_since)
        for item in items:
            if isinstance(item, Broken):
                snapshot.broken.append(item)
                if item.remains:
                    snapshot.faults[item.kind, *key_of(item.remains.metadata)] = item.message
                item = item.remains
            match item:
                case PodInfo():
                    snapshot.pods.append(item)
                case NodeInfo():
                    snapshot.nodes[item.name] = item
                case RuntimeClass():
                    snapshot.runtime_classes[item.name] = item
                case LearntMarket():
                    snapshot.learnt[item.zone] = item
                case Slice():
                    snapshot.slices[key_of(item.metadata)] = item
                case EdgeNode():
                    snapshot.edge_nodes[item.metadata.name] = item
                case SliceClass() if item.metadata.name not in BUILT_IN_CLASSES:
                    snapshot.classes[item.metadata.name] = item
                case SliceQuota():
                    snapshot.quotas[item.metadata.name] = item
                case Volume() | VolumeClaim() | StorageClass():
                    snapshot.storage.add(item)
                case DeviceClass() | ResourceSlice() | DeviceClaim() | DeviceTaintRule():
                    snapshot.dynamic_resources.add(item)
                case _:
                    snapshot.observed.add(item)
        return snapshot

    def fault(self, resource: OwnResource) -> str | None:
        return self.faults.get((resource.kind, *key_of(resource.metadata))) if self.faults else None

    @property
    def live(self) -> bool:
        return self.system_namespace is not None
