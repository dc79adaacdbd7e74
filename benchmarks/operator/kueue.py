"""Kueue with topology-aware scheduling, given the same nodes and requests as the operator.

The program is `minimalkueue`, with which Kueue measures itself: its scheduler and controllers at
their default request rates, without webhooks. Each zone is a queue, and a value is a priority.
"""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hack import tools
from hack.cache import cached, fingerprint
from hack.cluster import Cluster
from hack.kube import Object
from hack.shell import run
from hack.waiting import wait_until
from sledge_api.kinds import holds
from sledge_api.labels import ZONE

API_VERSION = "kueue.x-k8s.io/v1beta2"
_MODULE = Path(__file__).with_name("kueue-module")
_PROGRAM = "sigs.k8s.io/kueue/test/performance/scheduler/minimalkueue"
_HOST = "kubernetes.io/hostname"


def program() -> Path:
    def build(target: Path) -> None:
        tools.compile_all(_MODULE, {"kueue": _PROGRAM}, target)

    return cached("kueue", fingerprint(_MODULE, *tools.FLAGS), build) / "kueue"


def install(cluster: Cluster, namespace: str, cores_by_zone: dict[str, int]) -> None:
    source = run(tools.go(), "list", "-m", "-f", "{{.Dir}}", "sigs.k8s.io/kueue", cwd=_MODULE)
    crds = Path(source.stdout.strip(), "config", "components", "crd", "bases")
    cluster.kubectl("apply", "--server-side", "--filename", crds)
    cluster.kubectl("wait", "--for=condition=Established", "crd", "--all")
    cluster.apply(_object("Topology", "nodes", {"levels": [{"nodeLabel": _HOST}]}))
    for zone, cores in cores_by_zone.items():
        quota = {"name": zone, "resources": [{"name": "cpu", "nominalQuota": cores}]}
        groups = [{"coveredResources": ["cpu"], "flavors": [quota]}]
        cluster.apply(
            _object("ResourceFlavor", zone, {"nodeLabels": {ZONE: zone}, "topologyName": "nodes"}),
            _object("ClusterQueue", zone, {"namespaceSelector": {}, "resourceGroups": groups}),
            _object("LocalQueue", zone, {"clusterQueue": zone}),
            namespace=namespace,
        )


@contextmanager
def running(cluster: Cluster) -> Iterator[None]:
    command = [program(), "--enableTAS"]
    with (
        cluster.state.log("kueue").open("w") as log,
        subprocess.Popen(command, env=cluster.env, stderr=log) as process,
    ):
        try:
            wait_until(
                lambda: all(holds(each, "Active") for each in cluster.list("ClusterQueue")),
                "Kueue's queues",
            )
            yield
        finally:
            process.kill()


def workload(name: str, zone: str, millicores: int, value: int) -> Object:
    container = {"name": "main", "image": "idle"}
    container |= {"resources": {"requests": {"cpu": f"{millicores}m"}}}
    pods = {"name": "main", "count": 1, "topologyRequest": {"required": _HOST}}
    pods |= {"template": {"spec": {"containers": [container]}}}
    return _object("Workload", name, {"queueName": zone, "priority": value, "podSets": [pods]})


def _object(kind: str, name: str, spec: Object) -> Object:
    return {"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": name}, "spec": spec}
