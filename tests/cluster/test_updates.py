"""A class's new image reaches real pods in place, and the operator may change no more."""

import pytest

from hack import images
from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.objects import OPERATOR, edge_node, idle_class
from tests.harness.cluster.operating import uids
from tests.harness.cluster.tenant import Tenant, message_of

OLD = images.reference(images.MAIN)
NEW = f"docker.io/library/{OLD}"  # another name, so that the nodes need no second image
MISSING = "sl-edge:missing"


def keeper(image, **workload):
    """Its pod adds a line to a file each time its container starts."""
    body = idle_class(**workload)
    pod = body["spec"]["workload"]["template"]["spec"]
    pod["volumes"] = [{"name": "work", "emptyDir": {}}]
    pod["containers"][0] |= {
        "image": image,
        "imagePullPolicy": "Never",
        "command": ["sh", "-c", 'echo "started $SLEDGE_ALLOW" >> /work/log; exec sleep infinity'],
        "volumeMounts": [{"name": "work", "mountPath": "/work"}],
    }
    return body


@pytest.fixture
def tenant(cluster, release, namespace):
    cluster.apply(keeper(OLD), edge_node(cluster.nodes[0], 12))
    return Tenant(cluster, namespace)


def starts(cluster, pod):
    where = pod["metadata"]["name"], f"--namespace={pod['metadata']['namespace']}"
    return cluster.kubectl("exec", *where, "--", "cat", "/work/log").stdout.splitlines()


def test_a_bad_image_halts_and_a_good_one_arrives_with_the_files_kept(cluster, tenant):
    first, second = (tenant.apply(name, 2, of="idle", value=n) for name, n in (("a", 1), ("b", 2)))
    held = {name: tenant.until(name, "Running")["admittedAt"] for name in "ab"}
    pods = uids(tenant.pods())

    cluster.apply(keeper(MISSING))
    failing = tenant.until("a", "Degraded", Ready="PodFailing", UpToDate="Outdated")
    assert MISSING in message_of(failing, "Ready")
    assert "failed" in message_of(tenant.until("b", "Running", UpToDate="Outdated"), "UpToDate")
    assert [len(starts(cluster, pod)) for pod in tenant.pods(second)] == [1]

    cluster.apply(keeper(NEW))
    for name in "ab":
        assert tenant.until(name, "Running", UpToDate="Granted")["admittedAt"] == held[name]
    assert uids(tenant.pods()) == pods
    for pod in tenant.pods():
        assert (pod["spec"]["containers"][0]["image"], len(starts(cluster, pod))) == (NEW, 2)

    tenant.delete("b")
    cluster.apply(keeper(NEW, allow=["192.0.2.0/24"]))
    wait_until(lambda: uids(tenant.pods(first)) - pods, "a new pod")
    tenant.until("a", "Running", UpToDate="Granted")
    (pod,) = tenant.pods(first)
    assert pod["spec"]["containers"][0]["image"] == NEW
    assert starts(cluster, pod) == ["started 192.0.2.0/24"]


def test_the_operator_may_change_only_its_own_pods_images_and_size(cluster, tenant, namespace):
    tenant.apply("a", 2, of="idle")
    tenant.until("a", "Running")
    (own,) = tenant.pods()
    spec = {name: own["spec"][name] for name in ("containers", "securityContext", "volumes")}
    metadata = {"name": "theirs", "namespace": namespace}
    theirs = cluster.create({"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": spec})

    def refusal(pod, patch, *flags):
        return cluster.kubectl(
            *("patch", "pod", pod["metadata"]["name"], f"--namespace={namespace}"),
            *(f"--as={OPERATOR}", "--dry-run=server", f"--patch={patch}", *flags),
            check=False,
        ).stderr

    image = "spec: {containers: [{name: idle, image: other}]}"
    marked = f"metadata: {{labels: {{{labels.MANAGED_BY}: {labels.MANAGER}}}}}"
    assert refusal(own, image) == ""
    assert "only objects that carry its labels" in refusal(theirs, image)
    assert "carried its labels before" in refusal(theirs, f"{marked}\n{image}")
    # kubectl reads a subresource before it patches it, which the operator does not.
    reader = "reader", f"--namespace={namespace}"
    cluster.kubectl("create", "role", *reader, "--verb=get", "--resource=pods/resize")
    cluster.kubectl("create", "rolebinding", *reader, "--role=reader", f"--user={OPERATOR}")
    cpu = "{requests: {cpu: 40m}, limits: {cpu: 40m}}"
    size = f"spec: {{containers: [{{name: idle, resources: {cpu}}}]}}"
    wait_until(lambda: "cannot get" not in refusal(own, size, "--subresource=resize"), "the role")
    assert refusal(own, size, "--subresource=resize") == ""
    assert "only objects that carry its labels" in refusal(theirs, size, "--subresource=resize")
    for other in (
        "spec: {activeDeadlineSeconds: 1}",
        "metadata: {labels: {app: other}}",
        "metadata: {annotations: {note: other}}",
        "metadata: {finalizers: [example.com/keep]}",
    ):
        assert "but its images" in refusal(own, other)
