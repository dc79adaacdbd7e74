"""What the scheduler is told of Nodes and pods."""

from decimal import Decimal

from sledge_scheduler.snapshot.nodes_and_pods import read_host, read_pod

GPU = "nvidia.com/gpu"


def test_a_node_gives_its_labels_pressure_and_devices():
    conditions = {"Ready": "True", "PIDPressure": "False", "DiskPressure": "True"}
    host = read_host(
        {
            "metadata": {"name": "edge-1", "labels": {"disk": "ssd", "sl-edge.io/node": "edge-1"}},
            "status": {
                "allocatable": {"cpu": "2", "hugepages-2Mi": "0", GPU: "2", "example.com/vf": "1k"},
                "conditions": [{"type": name, "status": each} for name, each in conditions.items()],
            },
        }
    )
    assert host.labels == {"disk": "ssd"}
    assert host.pressure == ("DiskPressure",)
    assert host.devices == {GPU: 2, "example.com/vf": 1000}


def test_a_pod_asks_for_devices_as_the_scheduler_sums_them():
    def asks(count, **more):
        return {"resources": {"limits": {GPU: count, "cpu": "1"}}, **more}

    spec = {
        "nodeName": "edge-1",
        "initContainers": [asks("1", restartPolicy="Always"), asks("4")],
        "containers": [asks("1"), asks("1")],
        "overhead": {"cpu": "250m"},
    }
    pod = read_pod({"metadata": {}, "spec": spec})
    assert pod.devices == {GPU: 5}
    assert (pod.requests.cores, pod.overhead.cores) == (Decimal("3.25"), Decimal("0.25"))
