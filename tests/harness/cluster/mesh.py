"""An admission policy that adds a container to pods, as a service mesh does."""

from collections.abc import Iterator
from contextlib import contextmanager

from hack.cluster import Cluster
from hack.kube import Object
from sledge_api import labels

_NAME = "benchmark-mesh"
_PROXY = """[JSONPatch{op: "add", path: "/spec/containers/-", value: Object.spec.containers{
    name: "proxy",
    image: object.spec.containers[0].image,
    securityContext: object.spec.containers[0].securityContext,
    resources: Object.spec.containers.resources{limits: {"cpu": "50m"}, requests: {"cpu": "50m"}}
}}]"""


@contextmanager
def mesh(cluster: Cluster, nodes: list[str]) -> Iterator[None]:
    """It goes by a pod's node, which a dry run before admission cannot know."""
    rule = {
        "apiGroups": [""],
        "apiVersions": ["v1"],
        "operations": ["CREATE"],
        "resources": ["pods"],
    }
    on_nodes = {"key": labels.NODE, "operator": "In", "values": nodes}
    selector = {"matchExpressions": [on_nodes, {"key": labels.SLICE, "operator": "Exists"}]}
    specs: dict[str, Object] = {
        "MutatingAdmissionPolicy": {
            "matchConstraints": {"resourceRules": [rule], "objectSelector": selector},
            "reinvocationPolicy": "Never",
            "mutations": [{"patchType": "JSONPatch", "jsonPatch": {"expression": _PROXY}}],
        },
        "MutatingAdmissionPolicyBinding": {"policyName": _NAME},
    }
    try:
        for kind, spec in specs.items():
            version = {"apiVersion": cluster.api_version(kind), "kind": kind}
            cluster.apply(version | {"metadata": {"name": _NAME}, "spec": spec})
        yield
    finally:
        for kind in specs:
            cluster.delete(kind, _NAME)
