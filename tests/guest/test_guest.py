"""On a node with cgroup v2, systemd, SCTP and a kubelet at its defaults: `make test-guest`.

The tests share the guest, which takes minutes to boot. The last one fills its disk.
"""

import json

import pytest

from hack import building, guest
from hack.launch import local_cluster
from hack.local.state import GUEST
from hack.release import COMPONENT, Release
from hack.shell import HackError
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.kinds import holds
from tests.harness.cluster.lte_network import pod_of, station_pod_of, subscribers_secret
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class, shares
from tests.harness.cluster.operating import event, reaches, serving
from tests.harness.paths import STAND_INS
from tests.harness.scraping import scrape_pod

TENANT = "default"
SLOW = 900  # seconds that any one step may take in the guest
S1 = ["python", "-c", (STAND_INS / "s1.py").read_text()]
# Spins until it has had 0.8 s of CPU, and prints those microseconds and the clock around them.
SPIN = """cd /sys/fs/cgroup
read -r began _ < /proc/uptime; read -r _ before < cpu.stat
while read -r _ used < cpu.stat && [ $((used - before)) -lt 800000 ]; do :; done
read -r ended _ < /proc/uptime; echo $((used - before)) $began $ended"""


@pytest.fixture(scope="module")
def cluster():
    building.side_by_side()
    with local_cluster(nodes=1, guest=True) as cluster:
        epc = {
            "enabled": True,
            "subscribersSecret": "subscribers",
            "image": cluster.load_image("sl-edge"),
            "command": [*S1, "mme"],
            "nodeSelector": {"kubernetes.io/hostname": GUEST},
        }
        on_the_host = {"replicas": 1, "nodeSelector": {"kubernetes.io/hostname": cluster.nodes[0]}}
        with guest.joined(cluster):
            values = {"epc": epc, "operator": on_the_host}
            Release(cluster).install(values | {"policy": {"startTimeout": "1h"}})
            cluster.create(subscribers_secret())
            radio = {"name": "r0", "model": "simulated", "lte": {"dlEarfcn": 3350}}
            cluster.apply(edge_node(GUEST, 20, radios=[radio]))
            cluster.patch("Node", GUEST, {"metadata": {"labels": {labels.ENROL: "true"}}})
            yield cluster


@pytest.fixture(scope="module")
def spinning(cluster):
    """A running slice of a fifth of a core and 64 MB."""
    spinner = idle_class()
    (container,) = spinner["spec"]["workload"]["template"]["spec"]["containers"]
    container["command"] = ["sh", "-c", f"{SPIN}; cat cpu.max memory.max; exec sleep infinity"]
    spinner["spec"]["fixedCost"] = {"memoryMegabytes": 64}
    cluster.apply(spinner, compute_slice(TENANT, "spinner", 8))
    return reaches(cluster, TENANT, "spinner", "Running", SLOW)


def eventually(probe, what):
    """A call through the API server times out while the guest is busy."""
    return wait_until(probe, what, SLOW, despite=(HackError,))


def lines_of(cluster, pod, count):
    def printed():
        lines = cluster.logs(pod).splitlines()
        return lines if len(lines) >= count else None

    return eventually(printed, f"{count} lines from {pod['metadata']['name']}")


def component(cluster, name):
    def ready():
        pods = cluster.running_pods(Release.namespace, f"{COMPONENT}={name}")
        return next((pod for pod in pods if holds(pod, "Ready")), None)

    return eventually(ready, f"the pod of the {name}")


def test_the_kernel_holds_a_share_to_its_limits(cluster, spinning):
    (pod,) = serving(cluster, "Pod", spinning)
    _, cpu, memory = lines_of(cluster, pod, 3)
    assert cpu == "20000 100000"
    assert int(memory) == 64_000_000

    def cores_when_not_crowded():
        used, began, ended = map(float, cluster.exec(pod, "sh", "-c", SPIN).split())
        cores = used / 1e6 / (ended - began)
        assert cores > 0.18, "the guest or its host is busy"
        return cores

    cores = eventually(cores_when_not_crowded, "the share to get all its CPU")
    assert cores == pytest.approx(0.2, rel=0.1)


def test_the_node_daemon_measures_as_the_kubelet_does(cluster, spinning):
    (pod,) = serving(cluster, "Pod", spinning)
    lines_of(cluster, pod, 3)
    daemon = component(cluster, "node-daemon")

    def agree():
        ours = scrape_pod(cluster, daemon)
        summary = cluster.request("GET", f"/api/v1/nodes/{GUEST}/proxy/stats/summary")
        node, pods = (json.loads(summary)[key] for key in ("node", "pods"))
        theirs = next(e for e in pods if e["podRef"]["uid"] == pod["metadata"]["uid"])
        assert "cpu" in theirs and "memory" in theirs, theirs
        figures = {
            "sledge_usage_cpu_seconds_total": theirs["cpu"]["usageCoreNanoSeconds"] / 1e9,
            "sledge_usage_memory_bytes": theirs["memory"]["workingSetBytes"],
            "sledge_node_memory_bytes": node["memory"]["workingSetBytes"],
        }
        assert {name: ours.value(name) for name in figures} == pytest.approx(figures, rel=0.05)
        assert {each.value for each in ours.find("sledge_node_daemon_source_up")} == {1}
        return ours

    ours = eventually(agree, "the daemon and the kubelet to agree")
    assert ours.value("sledge_usage_cpu_seconds_total", slice="spinner") > 0.75

    def throttled():
        """It is counted from the first scrape on, and only if the share reaches its limit."""
        cluster.exec(pod, "sh", "-c", SPIN)
        later = scrape_pod(cluster, daemon)
        for name in ("sledge_usage_cpu_periods_total", "sledge_usage_cpu_throttled_periods_total"):
            assert later.value(name, slice="spinner") >= 15
        return True

    eventually(throttled, "the daemon to count the throttling")


def test_modules_that_load_on_demand_count_as_available(cluster):
    def reported():
        node = cluster.get("EdgeNode", GUEST)
        return node if "discovered" in node.get("status", {}) else None

    node = eventually(reported, "the node daemon's report")
    for kind in ("SctpAvailable", "TunAvailable"):
        assert holds(node, kind), node["status"]


def test_a_station_reaches_the_core_over_sctp_through_its_service(cluster):
    component(cluster, "epc")
    command = [*S1, "enb", f"sl-edge-epc.{Release.namespace}.svc.cluster.local"]
    station = station_pod_of("enb", image=cluster.load_image("sl-edge"), command=command)
    station["spec"] |= {"nodeName": GUEST, "restartPolicy": "Never"}
    assert lines_of(cluster, cluster.create(station), 1) == ["True S1Setup False"]


def test_a_share_leaves_a_node_whose_disk_has_filled(cluster, spinning):
    other = cluster.nodes[0]
    cluster.apply(edge_node(other, 20))
    # Kubernetes' default threshold is a tenth of the disk.
    fill = "fallocate -l $(($(df -B1 --output=avail /disk | tail -1) - 50000000)) /disk/filler"
    filler = pod_of(
        "filler",
        TENANT,
        image=cluster.load_image("sl-edge"),
        command=["sh", "-c", fill],
        volumeMounts=[{"name": "disk", "mountPath": "/disk"}],
    )
    disk = {"name": "disk", "hostPath": {"path": "/var/tmp"}}
    filler["spec"] |= {"nodeName": GUEST, "restartPolicy": "Never", "volumes": [disk]}
    cluster.create(filler)

    eventually(lambda: holds(cluster.get("Node", GUEST), "DiskPressure"), "the kubelet to notice")
    eventually(lambda: shares(cluster.get("Slice", "spinner", TENANT)) == {other: 8}, "the move")
    moved = reaches(cluster, TENANT, "spinner", "Running", SLOW)
    assert "DiskPressure" in event(cluster, moved, "NodePressure")["message"]
    assert "retryAt" not in moved["status"]
