"""What the scheduler is told of Nodes and pods."""

import json
from decimal import Decimal

from sledge_scheduler.snapshot.nodes_and_pods import read_node, read_pod

GPU = "nvidia.com/gpu"


def test_a_node_gives_its_labels_pressure_and_devices():
    conditions = {"Ready": "True", "PIDPressure": "False", "DiskPressure": "True"}
    host = read_node(
        {
            "metadata": {"name": "edge-1", "labels": {"disk": "ssd", "sl-edge.io/node": "edge-1"}},
            "status": {
                "allocatable": {"cpu": "2", "hugepages-2Mi": "0", GPU: "2", "example.com/vf": "1k"},
                "capacity": {"cpu": "2", "memory": "1k", GPU: "3"},
                "images": [{"sizeBytes": 5}, {"sizeBytes": 7}, {}],
                "conditions": [{"type": name, "status": each} for name, each in conditions.items()],
            },
        }
    )
    assert host.labels == {"disk": "ssd"}
    assert (host.capacity, host.image_bytes) == ({"memory": 1000, GPU: 3}, 12)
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


def test_a_node_is_reached_at_its_first_outside_address():
    listed = [("InternalIP", "10.0.0.1"), ("ExternalIP", "192.0.2.1"), ("ExternalIP", "fd00::1")]
    for count, address in ((0, ""), (1, "10.0.0.1"), (3, "192.0.2.1")):
        status = {"addresses": [{"type": kind, "address": each} for kind, each in listed[:count]]}
        assert read_node({"metadata": {"name": "edge-1"}, "status": status}).address == address


def crashed(words, **claim):
    ended = {"exitCode": 1, "message": words}
    status = {"containerStatuses": [{"name": "main", "state": {"terminated": ended}}]}
    annotations = {"sl-edge.io/claim": json.dumps({"node": "edge-1", **claim})}
    return read_pod({"metadata": {"annotations": annotations}, "status": status}).trouble


def test_last_words_are_one_short_line_of_plain_text():
    prefix = "container main exited with code 1"
    assert crashed("") == prefix
    assert crashed("\x1b[31mno such\x00file\x1b[0m\r\n\u202eat all\n") == (
        f"{prefix}: no such file at all"
    )
    assert crashed("x" * 4000 + " the end") == f"{prefix}: ...{'x' * 289} the end"


def test_a_shared_base_station_keeps_its_last_words_to_itself():
    assert crashed("IMSI 001010000000001", radio="r0") == "container main exited with code 1"


def test_a_missing_secret_is_named():
    waiting = {"reason": "CreateContainerConfigError", "message": 'secret "camera" not found'}
    status = {"containerStatuses": [{"name": "main", "state": {"waiting": waiting}}]}
    metadata = {"annotations": {"sl-edge.io/claim": json.dumps({"node": "edge-1"})}}
    trouble = read_pod({"metadata": metadata, "status": status}).trouble
    assert trouble == 'container main waits: secret "camera" not found'
