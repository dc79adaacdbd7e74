"""Putting the shared cluster back between tests."""

from hack.local.state import SIMULATED
from hack.release import Release
from hack.waiting import wait_until
from sledge_api import labels

TEST_NAMESPACE = "sl-edge.io/test"
NOT_FROM_HELM = f"{labels.MANAGED_BY}!=Helm"
MANAGED = f"{labels.MANAGED_BY}={labels.MANAGER}"


class Baseline:
    """The real nodes as they were found, but not enrolled, and nothing of Sl-EDGE's kinds."""

    def __init__(self, cluster):
        self.cluster = cluster
        self.nodes = {name: cluster.get("Node", name) for name in cluster.nodes}
        for node in self.nodes.values():
            node["metadata"]["labels"].pop(labels.ENROL, None)

    def restore(self):
        cluster = self.cluster
        for name in self.nodes:
            self._restore_node(name)
        wait_until(self._sweep, "the last test's objects to go", timeout=180)
        cluster.wait_for_nodes(list(self.nodes))

    def _sweep(self):
        """Repeated, since an operator or node daemon may be in the middle of making something."""
        cluster = self.cluster
        found = [
            cluster.delete_all("Slice"),
            cluster.delete_all("SliceQuota"),
            cluster.delete_all("DaemonSet", f"{MANAGED},!{labels.BARRIER}"),
            cluster.delete_all("Node", SIMULATED),
            # Those of simulated nodes go at once: no kubelet is left to confirm their end.
            *(self._delete_pod(pod) for pod in self._leftover_pods()),
            cluster.delete_all("EdgeNode"),
            cluster.delete_all("SliceClass", NOT_FROM_HELM),
        ]
        for namespace in cluster.list("Namespace", labels=TEST_NAMESPACE):
            if namespace["status"]["phase"] == "Active":
                cluster.delete("Namespace", namespace["metadata"]["name"])
        return not any(found)

    def _leftover_pods(self):
        ours = {
            n["metadata"]["name"] for n in self.cluster.list("Namespace", labels=TEST_NAMESPACE)
        }
        for pod in self.cluster.list("Pod"):
            metadata = pod["metadata"]
            marks = metadata.get("labels", {})
            if (
                metadata["namespace"] in ours
                or marks.get(labels.MANAGED_BY) == labels.MANAGER
                or (
                    metadata["namespace"] == Release.namespace
                    and marks.get("app.kubernetes.io/component") == "node-daemon"
                )
            ):
                yield pod

    def _delete_pod(self, pod):
        grace = 1 if pod["spec"].get("nodeName") in self.nodes else 0
        metadata = pod["metadata"]
        if metadata.get("deletionGracePeriodSeconds") != grace:
            self.cluster.delete("Pod", metadata["name"], metadata["namespace"], grace)
        return True

    def _restore_node(self, name):
        was, now = self.nodes[name], self.cluster.get("Node", name)
        marks = dict.fromkeys(now["metadata"]["labels"]) | was["metadata"]["labels"]
        marks.pop(labels.NODE, None)  # the operator's to keep or remove
        # Kubernetes' own taints follow the node's state, and go by themselves.
        taints = [t for t in now["spec"].get("taints", []) if t["key"].startswith("node.")]
        spec = {"taints": taints or None, "unschedulable": None}
        self.cluster.patch("Node", name, {"metadata": {"labels": marks}, "spec": spec})
