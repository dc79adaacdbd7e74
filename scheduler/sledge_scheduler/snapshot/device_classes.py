"""The kinds of dynamic resource allocation, cut down to what a count of a node's devices needs."""

from dataclasses import dataclass, field
from typing import Any

from sledge_scheduler.snapshot.excerpts import Excerpt, at

DeviceId = tuple[str, str, str]  # driver, pool and device

_FOR_EXTENDED_RESOURCES = "resource.kubernetes.io/extended-resource-claim"


class _Selector(Excerpt):
    expression: str = at("cel", "expression")


class DeviceClass(Excerpt):
    name: str = at("metadata", "name")
    created_at: Any = at("metadata", "creationTimestamp", default="")
    selectors: list[_Selector] = at("spec", "selectors", default=[])
    resource_name: str = at("spec", "extendedResourceName", default="")


class DeviceTaint(Excerpt):
    effect: str

    @property
    def repels(self) -> bool:
        return self.effect in ("NoSchedule", "NoExecute")


class _Counters(Excerpt):
    counter_set: str


class Device(Excerpt):
    name: str
    node_name: str = ""
    # Each value is a mapping from its type, or from "value", to the figure.
    attributes: dict[str, dict[str, Any]] = {}
    capacity: dict[str, dict[str, Any]] = {}
    allow_multiple_allocations: bool = False
    consumes_counters: list[_Counters] = []
    taints: list[DeviceTaint] = []


class ResourceSlice(Excerpt):
    """Devices that a driver publishes. It has nothing to do with a Slice."""

    name: str = at("metadata", "name")
    driver: str = at("spec", "driver")
    pool: str = at("spec", "pool", "name")
    generation: int = at("spec", "pool", "generation", default=0)
    node_name: str = at("spec", "nodeName", default="")
    devices: list[Device] = at("spec", "devices", default=[])


class DeviceTaintRule(Excerpt):
    selector: dict[str, str] | None = at("spec", "deviceSelector", default=None)
    taint: DeviceTaint = at("spec", "taint")

    def repels_from(self, device: DeviceId) -> bool:
        if self.selector is None or not self.taint.repels:
            return False
        parts = zip(("driver", "pool", "device"), device, strict=True)
        return all(self.selector.get(part, name) == name for part, name in parts)


class _Result(Excerpt):
    driver: str
    pool: str
    device: str
    admin_access: bool = False


class _Owner(Excerpt):
    name: str


class DeviceClaim(Excerpt):
    """A ResourceClaim."""

    namespace: str = at("metadata", "namespace", default="default")
    owners: list[_Owner] = at("metadata", "ownerReferences", default=[])
    mark: str = at("metadata", "annotations", _FOR_EXTENDED_RESOURCES, default="")
    results: list[_Result] = at("status", "allocation", "devices", "results", default=[])

    @property
    def pod(self) -> tuple[str, str] | None:
        """The pod for whose extended resources kube-scheduler made this claim, if it did."""
        return (
            (self.namespace, self.owners[0].name) if self.mark == "true" and self.owners else None
        )

    @property
    def held(self) -> list[DeviceId]:
        """Access for an administrator takes a device from nobody."""
        return [(r.driver, r.pool, r.device) for r in self.results if not r.admin_access]


DeviceItem = DeviceClass | ResourceSlice | DeviceTaintRule | DeviceClaim


@dataclass(frozen=True, slots=True)
class DynamicResources:
    classes: list[DeviceClass] = field(default_factory=list)
    slices: list[ResourceSlice] = field(default_factory=list)
    taint_rules: list[DeviceTaintRule] = field(default_factory=list)
    claims: list[DeviceClaim] = field(default_factory=list)

    def add(self, item: DeviceItem) -> None:
        match item:
            case DeviceClass():
                self.classes.append(item)
            case ResourceSlice():
                self.slices.append(item)
            case DeviceTaintRule():
                self.taint_rules.append(item)
            case DeviceClaim():
                self.claims.append(item)
