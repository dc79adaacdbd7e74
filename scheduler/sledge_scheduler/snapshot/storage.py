"""Volume claims, volumes and storage classes, cut down to what decides where a pod can run."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AliasChoices, AliasPath, BeforeValidator, Field

from sledge_api.node_selection import Requirement, Terms
from sledge_api.quantity import parse_quantity
from sledge_scheduler.snapshot.excerpts import Excerpt, at

_Size = Annotated[Decimal, BeforeValidator(parse_quantity)]
_ANNOTATIONS = ("metadata", "annotations")
# Older charts name the class in an annotation, which Kubernetes still prefers to the field.
_CLASS_NAME = AliasChoices(
    AliasPath(*_ANNOTATIONS, "volume.beta.kubernetes.io/storage-class"),
    AliasPath("spec", "storageClassName"),
)
_SHARED_MODES = {"ReadWriteMany", "ReadOnlyMany"}
_NO_PROVISIONER = "kubernetes.io/no-provisioner"


class LabelSelector(Excerpt):
    match_labels: dict[str, str] = {}
    match_expressions: list[Requirement] = []

    def selects(self, labels: dict[str, str]) -> bool:
        tests = (requirement.holds(labels) for requirement in self.match_expressions)
        return self.match_labels.items() <= labels.items() and all(tests)


class Volume(Excerpt):
    """A PersistentVolume."""

    name: str = at("metadata", "name")
    labels: dict[str, str] = at("metadata", "labels", default={})
    deleted_at: Any = at("metadata", "deletionTimestamp", default=None)
    size: _Size = at("spec", "capacity", "storage")
    access_modes: list[str] = at("spec", "accessModes")
    volume_mode: str = at("spec", "volumeMode", default="Filesystem")
    storage_class: str = Field("", validation_alias=_CLASS_NAME)
    affinity: Terms | None = at("spec", "nodeAffinity", "required", default=None)
    claim_namespace: str = at("spec", "claimRef", "namespace", default="")
    claim_name: str = at("spec", "claimRef", "name", default="")
    phase: str = at("status", "phase", default="")

    def is_kept_from(self, claim: "VolumeClaim") -> bool:
        """Whether a claim that names this volume waits in vain, since the volume names another."""
        named = self.claim_namespace, self.claim_name
        is_anothers = bool(self.claim_name) and named != (claim.namespace, claim.name)
        return is_anothers and claim.phase != "Bound"


class VolumeClaim(Excerpt):
    """A PersistentVolumeClaim."""

    name: str = at("metadata", "name")
    namespace: str = at("metadata", "namespace", default="default")
    deleted_at: Any = at("metadata", "deletionTimestamp", default=None)
    selected_node: str = at(*_ANNOTATIONS, "volume.kubernetes.io/selected-node", default="")
    size: _Size = at("spec", "resources", "requests", "storage")
    access_modes: list[str] = at("spec", "accessModes")
    volume_mode: str = at("spec", "volumeMode", default="Filesystem")
    storage_class: str | None = Field(None, validation_alias=_CLASS_NAME)  # None: the default
    selector: LabelSelector | None = at("spec", "selector", default=None)
    volume_name: str = at("spec", "volumeName", default="")
    phase: str = at("status", "phase", default="")  # empty in a file that is yet to be applied

    @property
    def serves_one_node(self) -> bool:
        return _SHARED_MODES.isdisjoint(self.access_modes)

    @property
    def serves_one_pod(self) -> bool:
        return "ReadWriteOncePod" in self.access_modes

    def accepts(self, volume: Volume) -> bool:
        """Whether Kubernetes would bind it to this free volume of its storage class."""
        return (
            volume.size >= self.size
            and set(volume.access_modes) >= set(self.access_modes)
            and volume.volume_mode == self.volume_mode
            and (self.selector is None or self.selector.selects(volume.labels))
        )


class _TopologyLabel(Excerpt):
    key: str
    values: list[str]


class _Topology(Excerpt):
    match_label_expressions: list[_TopologyLabel] = []


class StorageClass(Excerpt):
    name: str = at("metadata", "name")
    created_at: Any = at("metadata", "creationTimestamp", default="")
    default_mark: str = at(*_ANNOTATIONS, "storageclass.kubernetes.io/is-default-class", default="")
    provisioner: str
    volume_binding_mode: str = "Immediate"
    allowed_topologies: list[_Topology] = []

    @property
    def provisions(self) -> bool:
        return self.provisioner != _NO_PROVISIONER

    @property
    def waits_for_a_pod(self) -> bool:
        return self.volume_binding_mode == "WaitForFirstConsumer"


StorageItem = Volume | VolumeClaim | StorageClass


@dataclass(frozen=True, slots=True)
class Storage:
    claims: dict[tuple[str, str], VolumeClaim] = field(default_factory=dict)
    volumes: dict[str, Volume] = field(default_factory=dict)
    classes: dict[str, StorageClass] = field(default_factory=dict)
    set_aside: dict[tuple[str, str], Volume] = field(default_factory=dict)  # by the claim it names
    free: dict[str, list[Volume]] = field(default_factory=dict)  # by storage class

    def add(self, item: StorageItem) -> None:
        match item:
            case VolumeClaim():
                self.claims[item.namespace, item.name] = item
            case StorageClass():
                self.classes[item.name] = item
            case Volume():
                self.volumes[item.name] = item
                # A released volume names an earlier claim, which a new one may be named like.
                if item.deleted_at or item.phase in ("Released", "Failed"):
                    return
                if item.claim_name:
                    self.set_aside[item.claim_namespace, item.claim_name] = item
                else:
                    self.free.setdefault(item.storage_class, []).append(item)

    def volume_of(self, claim: VolumeClaim) -> Volume | None:
        """The volume that the claim is bound to, or that is set aside for it."""
        if claim.volume_name:
            return self.volumes.get(claim.volume_name)
        return self.set_aside.get((claim.namespace, claim.name))

    def class_name_of(self, claim: VolumeClaim) -> str:
        """A claim that names no class gets the newest default."""
        if claim.storage_class is not None:
            return claim.storage_class
        defaults = (found for found in self.classes.values() if found.default_mark == "true")
        newest = max(defaults, key=lambda found: str(found.created_at), default=None)
        return newest.name if newest else ""
