"""The kinds of object that the operator reads and writes, and where the API server keeps them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sledge_api import labels
from sledge_api.fields import API_VERSION

Json = dict[str, Any]

MANAGED = f"{labels.MANAGED_BY}={labels.MANAGER}"


@dataclass(frozen=True, slots=True)
class Kind:
    api_version: str
    plural: str
    selector: str = ""  # only objects with these labels are mirrored
    own_namespace: bool = False  # only objects in the operator's namespace are mirrored


KINDS = {
    "Slice": Kind(API_VERSION, "slices"),
    "EdgeNode": Kind(API_VERSION, "edgenodes"),
    "SliceClass": Kind(API_VERSION, "sliceclasses"),
    "SliceQuota": Kind(API_VERSION, "slicequotas"),
    "Node": Kind("v1", "nodes"),
    "RuntimeClass": Kind("node.k8s.io/v1", "runtimeclasses"),
    "DaemonSet": Kind("apps/v1", "daemonsets"),
    "Pod": Kind("v1", "pods"),
    "Service": Kind("v1", "services", selector=MANAGED),
    "NetworkPolicy": Kind("networking.k8s.io/v1", "networkpolicies", selector=MANAGED),
    "ConfigMap": Kind("v1", "configmaps", own_namespace=True),
    "Deployment": Kind("apps/v1", "deployments", selector=MANAGED, own_namespace=True),
    "Event": Kind("v1", "events"),
    "Lease": Kind("coordination.k8s.io/v1", "leases"),
    "TokenReview": Kind("authentication.k8s.io/v1", "tokenreviews"),
}
OWN_KINDS = ("Slice", "EdgeNode", "SliceClass", "SliceQuota")
# In the order of listing. Room passes from a status to a DaemonSet to a pod, so whatever has left
# one of them by the time that it is listed shows in the next.
MIRRORED = (
    *OWN_KINDS,
    *("Node", "RuntimeClass", "DaemonSet", "Pod"),
    *("Service", "NetworkPolicy", "ConfigMap", "Deployment"),
)


class Key(NamedTuple):
    """Names an object or, without a name, a collection."""

    kind: str
    namespace: str = ""
    name: str = ""

    @classmethod
    def of(cls, body: Json) -> "Key":
        metadata = body["metadata"]
        return cls(body["kind"], metadata.get("namespace", ""), metadata["name"])

    def path(self) -> str:
        kind = KINDS[self.kind]
        root = "/apis" if "/" in kind.api_version else "/api"
        scope = f"/namespaces/{self.namespace}" if self.namespace else ""
        return f"{root}/{kind.api_version}{scope}/{kind.plural}/{self.name}".removesuffix("/")

    def stub(self, **metadata: Any) -> Json:
        """The least body that names this object."""
        scope = {"namespace": self.namespace} if self.namespace else {}
        return {
            "apiVersion": KINDS[self.kind].api_version,
            "kind": self.kind,
            "metadata": {"name": self.name, **scope, **metadata},
        }

    def __str__(self) -> str:
        return f"{self.kind} {'/'.join(filter(None, (self.namespace, self.name)))}".strip()


def policy_key(namespace: str) -> Key:
    return Key("ConfigMap", namespace, "sl-edge-policy")
