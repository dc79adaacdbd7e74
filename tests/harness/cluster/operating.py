"""What the operator's tests ask of a cluster."""

from contextlib import contextmanager

from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.objects import phase


def reaches(cluster, namespace, name, wanted, timeout=120):
    """The slice, once its status answers its spec and has that phase."""

    def arrived():
        body = cluster.get("Slice", name, namespace)
        status = body.get("status", {})
        assert status.get("observedGeneration") == body["metadata"]["generation"], status
        assert phase(body) == wanted, status
        return body

    return wait_until(arrived, f"slice {name[:40]} to be {wanted}", timeout)


def condition(body, kind):
    return next(each for each in body["status"]["conditions"] if each["type"] == kind)


def ledger(cluster, node):
    """Empty at first: it is the last write of a pass, so slices may run before it is there."""
    return cluster.get("EdgeNode", node).get("status", {}).get("ledger", {})


def allocated_gips(cluster, node):
    return ledger(cluster, node).get("allocated", {}).get("gips")


def serving(cluster, kind, of):
    """The objects of that kind that serve the slice."""
    metadata = of["metadata"]
    return cluster.list(kind, metadata["namespace"], f"{labels.SLICE}={metadata['uid']}")


def uids(objects):
    return {each["metadata"]["uid"] for each in objects}


def event(cluster, about, reason):
    metadata = about["metadata"]
    fields = f"involvedObject.uid={metadata['uid']},reason={reason}"
    found = wait_until(
        lambda: cluster.list("Event", metadata["namespace"], fields=fields), f"an Event {reason}"
    )
    return found[0]


def cpu_limit(pod):
    return pod["spec"]["containers"][0]["resources"]["limits"]["cpu"]


@contextmanager
def unready(cluster, node):
    """Its kubelet is away, which is reported at once. Its pods run on."""
    with cluster.stopped(f"{node}/kubelet"):
        conditions = cluster.get("Node", node)["status"]["conditions"]
        for each in conditions:
            each["status"] = "False" if each["type"] == "Ready" else each["status"]
        cluster.patch("Node", node, {"status": {"conditions": conditions}}, subresource="status")
        yield
