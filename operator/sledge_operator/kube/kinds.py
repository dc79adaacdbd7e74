"""Which objects the operator keeps a copy of, and how it names one."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sledge_api import labels
from sledge_api.kinds import API_RESOURCES, DEVICE_KINDS, STORAGE_KINDS
from sledge_api.kinds import Json as Json

MANAGED = f"{labels.MANAGED_BY}={labels.MANAGER}"


@dataclass(frozen=True, slots=True)
class Kind:
    api_version: str
    plural: str
    selector: str = ""  # only objects with these labels are watched
    own_namespace: bool = False  # only objects in the operator's namespace are watched


_SELECTORS = {"Service": MANAGED, "NetworkPolicy": MANAGED, "Deployment": MANAGED}
_IN_OWN_NAMESPACE = ("ConfigMap", "Deployment")
KINDS = {
    name: Kind(each.api_version, each.plural, _SELECTORS.get(name, ""), name in _IN_OWN_NAMESPACE)
    for name, each in API_RESOURCES.items()
}
OWN_KINDS = ("Slice", "EdgeNode", "SliceClass", "SliceQuota")
# In the order of listing. Room passes from a status to a DaemonSet to a pod, so whatever has left
# one of them by the time that it is listed shows in the next.
WATCHED = (
    *OWN_KINDS,
    *("Node", "RuntimeClass", "DaemonSet", "Pod"),
    *STORAGE_KINDS,
    *DEVICE_KINDS,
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
        return API_RESOURCES[self.kind].path(self.namespace, self.name)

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
