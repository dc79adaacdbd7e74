"""The chart, installed in a cluster from the working tree."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hack import images
from hack.cache import fingerprint
from hack.cluster import Cluster
from hack.kube import Object, Objects
from hack.launch import free_ports
from hack.shell import ROOT, HackError, running
from hack.waiting import wait_until
from sledge_api import chart, labels
from sledge_api.kinds import holds

CHART = ROOT / "charts" / "sl-edge"
COMPONENT = "app.kubernetes.io/component"


class Release:
    name = "sl-edge"
    namespace = "sl-edge-system"

    def __init__(self, cluster: Cluster, chart: Path = CHART) -> None:
        self.cluster, self._chart = cluster, chart

    def install(self, values: Object | None = None) -> None:
        """Install or upgrade to exactly these values, and wait for the pods that can run."""
        self.cluster.load_image(images.MAIN)
        own_values = os.environ.get("SLEDGE_VALUES")
        self.cluster.helm(
            *("upgrade", "--install", self.name, self._chart, "--reset-values"),
            *(f"--namespace={self.namespace}", "--create-namespace", "--force-conflicts"),
            "--disable-openapi-validation",  # half of Helm's time; the API server validates too
            *([f"--values={own_values}"] if own_values else []),
            *("--values=-", f"--description={_describe(values)}"),
            stdin=json.dumps(values or {}),
        )
        self.wait()

    def ensure(self, values: Object | None = None) -> None:
        """As `install`, but helm runs only if the chart or the values differ from the cluster's."""
        history = self.cluster.helm(
            "history", self.name, f"--namespace={self.namespace}", "--max=1", "-ojson", check=False
        )
        if history.returncode or json.loads(history.stdout)[-1]["description"] != _describe(values):
            self.install(values)
        else:
            self.cluster.load_image(images.MAIN)
            self.wait()

    def uninstall(self) -> None:
        self.cluster.helm("uninstall", self.name, f"--namespace={self.namespace}", "--wait")

    def remove(self) -> None:
        """Uninstall the release if it is there, and delete its CRDs: every Slice too."""
        flags = (f"--namespace={self.namespace}", "--ignore-not-found", "--no-hooks", "--wait")
        self.cluster.helm("uninstall", self.name, *flags)
        self.cluster.kubectl("delete", "--ignore-not-found", "-f", ROOT / "crds")
        for guard in self.cluster.list("Pod", self.namespace, labels.DRAIN_GUARD):
            self.cluster.delete("Pod", guard["metadata"]["name"], self.namespace, grace=0)

    def purge(self) -> None:
        """As `remove`, and all else that uninstalling keeps."""
        self.remove()
        policies = "validatingadmissionpolicies,validatingadmissionpolicybindings"
        self.cluster.kubectl("delete", "--ignore-not-found", policies, "sl-edge-fence")
        self.cluster.kubectl("delete", "--ignore-not-found", "priorityclass", "sl-edge-share")
        self.cluster.kubectl("delete", "--ignore-not-found", "namespace", self.namespace)
        for node in self.cluster.list("Node", labels=labels.NODE):
            unlabel = {"metadata": {"labels": {labels.NODE: None}}}
            self.cluster.patch("Node", node["metadata"]["name"], unlabel)

    def enrol_nodes(self) -> None:
        """Offer each real node to slices, with a size that the host's few cores can honour."""
        capacity = {"resourceBlocks": 50, "storage": "10G", "gips": 40}
        for node in self.cluster.nodes:
            self.cluster.apply(
                {
                    "apiVersion": "sl-edge.io/v1alpha1",
                    "kind": "EdgeNode",
                    "metadata": {"name": node},
                    "spec": {"capacity": capacity},
                }
            )
            self.cluster.patch("Node", node, {"metadata": {"labels": {labels.ENROL: "true"}}})
        wait_until(self._nodes_are_counted, "the operator and the node daemons", timeout=120)

    def pods(self, component: str) -> Objects:
        return self.cluster.running_pods(self.namespace, f"{COMPONENT}={component}")

    def wait(self) -> None:
        """Until the CRDs are served, and only current, ready operators are left."""
        wait_until(self._crds_are_served, "the CRDs")
        if not self.cluster.nodes:
            return
        self._replace_pods_of_older_images()
        try:
            wait_until(self._rolled_out, "the operator's pods", timeout=180)
        except TimeoutError as error:
            logs = ("logs", f"--namespace={self.namespace}", f"--selector={COMPONENT}=operator")
            error.add_note(self.cluster.kubectl(*logs, "--tail=30", check=False).stdout)
            raise
        if self._deployment()["spec"]["replicas"]:
            wait_until(self._classes_are_current, "the chart's classes")

    @contextmanager
    def local_operator(self, **extra_env: str) -> Iterator["subprocess.Popen[bytes]"]:
        """The operator as a process of this host, with its pod's settings and rights."""
        deployment = self._deployment()["spec"]
        if self.cluster.nodes and deployment["replicas"]:
            raise HackError("the operator runs as a pod here; scale it to 0 first")
        pod = deployment["template"]["spec"]
        container = pod["containers"][0]
        fields = {
            "metadata.name": f"local-{os.urandom(4).hex()}",
            "metadata.namespace": self.namespace,
        }
        env = {
            variable["name"]: variable["value"]
            if "value" in variable
            else fields[variable["valueFrom"]["fieldRef"]["fieldPath"]]
            for variable in container.get("env", [])
        }
        kubeconfig = self.cluster.kubeconfig_for(pod["serviceAccountName"], self.namespace)
        env |= {"KUBECONFIG": str(kubeconfig), "HOME": str(self.cluster.scratch)}
        env |= {"SLEDGE_HTTP_HOST": "127.0.0.1", "SLEDGE_HTTP_PORT": str(free_ports(1)[0])}
        env["PYTHONPATH"] = os.environ.get("PYTHONPATH", "")  # so that it runs this process's code
        command = [sys.executable, "-m", "sledge_operator", *container.get("args", [])]
        with (
            self.cluster.state.log("operator").open("ab") as log,
            running(*command, env=env | extra_env, stdout=log, stderr=log) as process,
        ):
            yield process

    def _deployment(self) -> Object:
        return self.cluster.list("Deployment", self.namespace, f"{COMPONENT}=operator")[0]

    def _nodes_are_counted(self) -> bool:
        reported = {
            edge_node["metadata"]["name"]
            for edge_node in self.cluster.list("EdgeNode")
            if edge_node.get("status", {}).keys() >= {"ledger", "discovered"}
        }
        daemons = [pod for pod in self.pods("node-daemon") if holds(pod, "Ready")]
        return reported >= set(self.cluster.nodes) and len(daemons) >= len(self.cluster.nodes)

    def _crds_are_served(self) -> bool:
        crds = self.cluster.list("CustomResourceDefinition")
        return all(holds(crd, "Established") for crd in crds)

    def _classes_are_current(self) -> bool:
        def renderings(classes: Objects) -> set[str]:
            return {chart.rendering_of(each["metadata"]) for each in classes}

        offered = classes_in(self.cluster.list("ConfigMap", self.namespace))
        return renderings(offered) <= renderings(self.cluster.list("SliceClass"))

    def _rolled_out(self) -> bool:
        deployment = self._deployment()
        wanted, status = deployment["spec"]["replicas"], deployment["status"]
        pods = self.cluster.list("Pod", self.namespace, f"{COMPONENT}=operator")
        assert status.get("observedGeneration") == deployment["metadata"]["generation"], status
        assert status.get("updatedReplicas", 0) == wanted == len(pods), status
        for pod in pods:
            assert holds(pod, "Ready") and "deletionTimestamp" not in pod["metadata"], pod["status"]
        return True

    def _replace_pods_of_older_images(self) -> None:
        """A rebuilt image keeps its tag, so Kubernetes sees no reason to restart anything."""
        if not self.cluster.is_local:
            return
        image = images.build(images.MAIN)
        current = (image.manifest["config"]["digest"], image.descriptor["digest"], "")
        for pod in self.cluster.list("Pod", self.namespace):
            for status in pod["status"].get("containerStatuses", []):
                if status["imageID"].rpartition("@")[2] not in current and any(
                    c["name"] == status["name"] and c["image"] == image.reference
                    for c in pod["spec"]["containers"]
                ):
                    self.cluster.delete("Pod", pod["metadata"]["name"], self.namespace)


def classes_in(objects: Iterable[Object | None]) -> Objects:
    """The SliceClasses that the operator makes of these objects of the chart's."""
    return [
        chart.parse_class(name, text)
        for each in objects
        if each and (each["kind"], each["metadata"]["name"]) == ("ConfigMap", chart.CLASSES)
        for name, text in (each.get("data") or {}).items()
    ]


def _describe(values: Object | None) -> str:
    return f"working tree {fingerprint(CHART, json.dumps(values or {}, sort_keys=True))}"
