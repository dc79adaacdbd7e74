"""What the operator keeps of one version of an object."""

from dataclasses import dataclass

from sledge_api import labels
from sledge_api.base_station import KEY_ID
from sledge_api.fields import Resource
from sledge_api.kinds import DEVICE_KINDS, STORAGE_KINDS, holds
from sledge_api.node_addresses import source_addresses
from sledge_api.share_update import given_update
from sledge_operator.cache.parameters import without_bloated_parameters
from sledge_operator.cache.pod_size import pod_size
from sledge_operator.cache.preemption import preemption_notes
from sledge_operator.cache.services import is_made_by_operator, read_service
from sledge_operator.kube.kinds import OWN_KINDS, Json, Key
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.objects import Broken, Item, read_object
from sledge_scheduler.snapshot.observed import Subject

COMPONENT = "app.kubernetes.io/component"
ZONE_AGENT = "zone-agent"

_METADATA = ("labels", "annotations", "ownerReferences", "generation", "deletionTimestamp")
_SLICE_NOTES = (labels.RENTAL, labels.HELD, KEY_ID)


@dataclass(frozen=True, slots=True, weakref_slot=True)
class CacheEntry:
    key: Key
    uid: str
    version: int
    item: Item | None  # what a decision depends on
    kept: Json  # what reconciling depends on: the body, cut down

    @classmethod
    def read(cls, body: Json) -> "CacheEntry":
        metadata = dict(body["metadata"])
        metadata.pop("managedFields", None)  # large, and read by nothing
        item = _read({**body, "metadata": metadata})
        return cls(Key.of(body), metadata["uid"], version_of(body), item, _cut_down(body))

    @property
    def metadata(self) -> Json:
        metadata: Json = self.kept.get("metadata", {})
        return metadata

    def label(self, name: str) -> str:
        return str(self.metadata.get("labels", {}).get(name, ""))

    def annotation(self, name: str) -> str:
        return str(self.metadata.get("annotations", {}).get(name, ""))

    @property
    def managed(self) -> bool:
        if self.key.kind in ("Service", "NetworkPolicy"):
            return is_made_by_operator(self.metadata | {"name": self.key.name})
        return self.label(labels.MANAGED_BY) == labels.MANAGER or self.subject is not None

    @property
    def subject(self) -> Subject | None:
        """The share or base station that this pod or DaemonSet runs."""
        return pod_subject(self.item)

    @property
    def resource(self) -> Resource | None:
        """One of the project's own resources, or what can be read of it."""
        item = self.item.remains if isinstance(self.item, Broken) else self.item
        return item if isinstance(item, Resource) else None

    @property
    def terminating(self) -> bool:
        return "deletionTimestamp" in self.metadata


def pod_subject(item: Item | None) -> Subject | None:
    if not isinstance(item, PodInfo) or item.claim is None:
        return None
    return Subject(item.namespace, item.slice_uid, item.claim.node, item.claim.radio)


def version_of(body: Json) -> int:
    """Resource versions of one kind are ordered as whole numbers."""
    return int(body["metadata"]["resourceVersion"])


def _read(body: Json) -> Item | None:
    if body["kind"] == "Slice":
        return read_object(without_bloated_parameters(body))
    if body["kind"] == "Service":
        return read_service(body)
    # A DaemonSet that is being deleted starts no more pods, however long a finalizer keeps it.
    spent = body["kind"] == "DaemonSet" and "deletionTimestamp" in body["metadata"]
    return None if spent else read_object(body)


def _only(mapping: Json, *names: str) -> Json:
    return {name: mapping[name] for name in names if name in mapping}


def _cut_down(body: Json) -> Json:
    kind, metadata = body["kind"], body["metadata"]
    if kind == "SliceClass":
        return {"metadata": _only(metadata, *_METADATA)}
    if kind == "Slice" and (noted := _only(metadata.get("annotations", {}), *_SLICE_NOTES)):
        kept = _only(metadata, "generation", "deletionTimestamp")
        return {"metadata": kept | {"annotations": noted}}
    if kind in OWN_KINDS:
        return {"metadata": _only(metadata, "generation", "deletionTimestamp")}
    if kind in STORAGE_KINDS or kind in DEVICE_KINDS:
        return {}
    if kind == "Node":
        marks = {"labels": _only(metadata.get("labels", {}), labels.NODE)}
        return {"metadata": marks, "addresses": sorted(source_addresses(body))}
    if kind == "Pod":
        return _cut_down_pod(body) | preemption_notes(body)
    kept = {"metadata": _only(metadata, *_METADATA)}
    if kind == "DaemonSet":
        spec = body.get("spec", {})
        return kept | {
            "noticed": "observedGeneration" in body.get("status", {}),
            "rolls": spec.get("updateStrategy", {}).get("type") != "OnDelete",
            "revision": given_update(spec.get("template", {}).get("metadata", {})).revision,
        }
    return kept | _only(body, "spec", "data")


def _cut_down_pod(pod: Json) -> Json:
    metadata, status = pod["metadata"], pod.get("status", {})
    pod_labels = metadata.get("labels", {})
    if labels.RADIO in pod_labels or pod_labels.get(COMPONENT) == ZONE_AGENT:
        containers = status.get("containerStatuses", ())
        return {
            "metadata": _only(metadata, *_METADATA),
            "spec": _only(pod["spec"], "containers", "initContainers"),
            "status": _only(status, "podIP"),
            "ready": holds(pod, "Ready"),
            "running": any("running" in each.get("state", {}) for each in containers),
        }
    if labels.DRAIN_GUARD in pod_labels or labels.PLACEHOLDER in pod_labels:
        disruptions = (e for e in status.get("conditions", ()) if e["type"] == "DisruptionTarget")
        return {
            "metadata": _only(metadata, *_METADATA, "deletionGracePeriodSeconds"),
            "ended": status.get("phase") in ("Succeeded", "Failed"),
            "disruption": next((e.get("reason") for e in disruptions if e["status"] == "True"), ""),
            "patience": pod["spec"].get("terminationGracePeriodSeconds"),
        }
    annotations = metadata.get("annotations", {})
    if labels.CLAIM not in annotations:
        return {}
    kept: Json = {"metadata": _only(metadata, "deletionTimestamp", "ownerReferences")}
    if status.get("phase") == "Failed" and "reason" in status:
        return kept | {"failure": _only(status, "reason", "message")}
    kept |= {"given": given_update(metadata), "running_containers": _running_containers(pod)}
    kept["size"] = pod_size(pod)
    return kept | {"status": _only(status, "podIP")} if labels.STATUS_PORT in annotations else kept


def _running_containers(pod: Json) -> dict[str, tuple[str, str]]:
    """By name, the ID of each container that runs, and the image that the pod states for it."""
    spec, status = pod["spec"], pod.get("status", {})
    stated = (*spec.get("initContainers", ()), *spec["containers"])
    images = {container["name"]: container.get("image", "") for container in stated}
    return {
        container["name"]: (container.get("containerID", ""), images.get(container["name"], ""))
        for group in ("initContainerStatuses", "containerStatuses")
        for container in status.get(group, ())
        if "running" in container.get("state", {})
    }
