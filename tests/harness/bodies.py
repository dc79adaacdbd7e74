"""Objects as the API server sends them."""

from datetime import datetime

from sledge_operator.manifests import slice_objects
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.cluster.objects import compute_slice, idle_class


def stored(body, version, uid=None, **metadata):
    named = {"resourceVersion": str(version), "generation": 1} | ({"uid": uid} if uid else {})
    return body | {"metadata": {"uid": body["kind"]} | body["metadata"] | named | metadata}


def admitted(version=1, gips=4, name="video", node="edge-1"):
    workload = idle_class(ports=[{"name": "http", "port": 80}])["spec"]["workload"]
    status = {
        "allocations": [{"node": node, "zone": "north", "amount": gips, "cost": {"gips": gips}}],
        "grant": {"class": "idle", "type": "compute", "demands": {"north": gips}},
    }
    status["grant"]["workload"] = workload
    return stored(compute_slice("tenant", name, gips) | {"status": status}, version, f"{name}-uid")


def booked(opens="2030-01-01T10:00:00Z", ends="2030-01-01T11:00:00Z", **settings):
    """A slice as `admitted` gives it, before its window opens. It has no lead."""
    body = admitted(**settings)
    length = datetime.fromisoformat(ends) - datetime.fromisoformat(opens)
    window = {"startsAt": opens, "expiresAt": ends, "bookedAt": "2030-01-01T00:00:00Z"}
    return body | {
        "spec": body["spec"] | {"start": opens, "duration": f"{length.total_seconds():.0f}s"},
        "status": {"phase": "Booked", "booking": body["status"] | {"opensAt": opens}} | window,
    }


def daemon_set_of(body):
    return slice_objects(read_object(body))[0]


def pod_of(daemon_set):
    template, metadata = daemon_set["spec"]["template"], daemon_set["metadata"]
    owner = {"kind": "DaemonSet", "name": metadata["name"], "uid": "DaemonSet"}
    named = {"name": f"{metadata['name']}-x", "namespace": "tenant", "ownerReferences": [owner]}
    pod = {"apiVersion": "v1", "kind": "Pod", "spec": template["spec"], "status": {}}
    return pod | {"metadata": template["metadata"] | named}
