"""The kinds of object that Sl-EDGE reads or writes, and where the API server keeps them."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import quote

from sledge_api.fields import API_VERSION

Json = dict[str, Any]  # an object as the API server sends it


class ApiResource(NamedTuple):
    api_version: str
    plural: str
    namespaced: bool = True

    def path(self, namespace: str | None = None, name: str = "") -> str:
        """Of one object or, without a name, of the collection."""
        root = "/apis" if "/" in self.api_version else "/api"
        scope = f"/namespaces/{quote(namespace, safe='')}" if namespace else ""
        collection = f"{root}/{self.api_version}{scope}/{self.plural}"
        return f"{collection}/{quote(name, safe='')}" if name else collection


_DYNAMIC = "resource.k8s.io/v1"
API_RESOURCES = {
    "Slice": ApiResource(API_VERSION, "slices"),
    "EdgeNode": ApiResource(API_VERSION, "edgenodes", namespaced=False),
    "SliceClass": ApiResource(API_VERSION, "sliceclasses", namespaced=False),
    "SliceQuota": ApiResource(API_VERSION, "slicequotas", namespaced=False),
    "Node": ApiResource("v1", "nodes", namespaced=False),
    "RuntimeClass": ApiResource("node.k8s.io/v1", "runtimeclasses", namespaced=False),
    "PersistentVolume": ApiResource("v1", "persistentvolumes", namespaced=False),
    "PersistentVolumeClaim": ApiResource("v1", "persistentvolumeclaims"),
    "StorageClass": ApiResource("storage.k8s.io/v1", "storageclasses", namespaced=False),
    "DeviceClass": ApiResource(_DYNAMIC, "deviceclasses", namespaced=False),
    "ResourceSlice": ApiResource(_DYNAMIC, "resourceslices", namespaced=False),
    "DeviceTaintRule": ApiResource(_DYNAMIC, "devicetaintrules", namespaced=False),
    "ResourceClaim": ApiResource(_DYNAMIC, "resourceclaims"),
    "DaemonSet": ApiResource("apps/v1", "daemonsets"),
    "Pod": ApiResource("v1", "pods"),
    "Service": ApiResource("v1", "services"),
    "NetworkPolicy": ApiResource("networking.k8s.io/v1", "networkpolicies"),
    "ConfigMap": ApiResource("v1", "configmaps"),
    "Secret": ApiResource("v1", "secrets"),
    "Deployment": ApiResource("apps/v1", "deployments"),
    "Event": ApiResource("v1", "events"),
    "Lease": ApiResource("coordination.k8s.io/v1", "leases"),
    "TokenReview": ApiResource("authentication.k8s.io/v1", "tokenreviews", namespaced=False),
    "Namespace": ApiResource("v1", "namespaces", namespaced=False),
}
STORAGE_KINDS = ("StorageClass", "PersistentVolume", "PersistentVolumeClaim")
# Kubernetes serves these from 1.34 on, and the last from 1.37.
DEVICE_KINDS = ("DeviceClass", "ResourceSlice", "ResourceClaim", "DeviceTaintRule")


def holds(body: Mapping[str, Any], condition: str) -> bool:
    """Whether an object has that condition, and it is true."""
    conditions = (body.get("status") or {}).get("conditions") or []
    return any(each["type"] == condition and each["status"] == "True" for each in conditions)
