"""No pod that a tenant with the role `edit` can make costs another tenant its slice."""

import json

import pytest

from hack import images
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.kinds import holds
from sledge_api.quantity import parse_quantity
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class, shares
from tests.harness.cluster.operating import condition, reaches, serving
from tests.harness.resources import resource

GPU = "example.com/gpu"
GIPS_PER_CORE = 40
A_YEAR = 365 * 86400


class Rival:
    """A tenant with `edit` in a restricted namespace."""

    def __init__(self, cluster, namespace, folder):
        self.cluster, self.namespace, self._file = cluster, namespace, folder / "object.json"
        self._bind("edit", "--clusterrole=edit")
        may_edit = ("auth", "can-i", "create", "pods")
        wait_until(lambda: not self.kubectl(*may_edit, check=False).returncode, "the role")

    def grant(self, rule):
        role = {"apiVersion": "rbac.authorization.k8s.io/v1", "kind": "Role", "rules": [rule]}
        self.cluster.apply(role | {"metadata": {"name": "more"}}, namespace=self.namespace)
        self._bind("more", "--role=more")

    def _bind(self, name, role):
        self.cluster.kubectl(
            "create", "rolebinding", name, role, "--user=rival", "-n", self.namespace
        )

    def kubectl(self, *arguments, check=True):
        return self.cluster.kubectl("--as=rival", "-n", self.namespace, *arguments, check=check)

    def create(self, body, *flags, check=True):
        self._file.write_text(json.dumps(body))
        return self.kubectl("create", "-f", self._file, *flags, check=check)

    def refusal(self, body):
        return self.create(body, "--dry-run=server", check=False).stderr

    def pod(self, name):
        return self.cluster.get("Pod", name, self.namespace)

    def until_waiting(self, name):
        def is_unschedulable():
            conditions = self.pod(name)["status"].get("conditions", [])
            return any(found.get("reason") == "Unschedulable" for found in conditions)

        wait_until(is_unschedulable, f"pod {name} to wait")

    def until(self, name, phase):
        wait_until(lambda: self.pod(name)["status"]["phase"] == phase, f"pod {name} to be {phase}")
        return self.pod(name)


@pytest.fixture
def rival(cluster, release, new_namespace, tmp_path):
    return Rival(cluster, new_namespace(), tmp_path)


def pod_spec(resources=None, **spec):
    container = {
        "name": "main",
        "image": images.reference(images.MAIN),
        "command": ["sleep", "600"],
        "resources": resources or {},
        "securityContext": {"allowPrivilegeEscalation": False, "capabilities": {"drop": ["ALL"]}},
    }
    return {
        "containers": [container],
        "securityContext": {"runAsNonRoot": True, "seccompProfile": {"type": "RuntimeDefault"}},
        "tolerations": [{"operator": "Exists"}],
        "terminationGracePeriodSeconds": 0,
    } | spec


def pod(name, spec, **metadata):
    return {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": name, **metadata}, "spec": spec}


def cpu(millicores):
    return {"requests": {"cpu": f"{millicores}m"}}


def on(node):
    return {"nodeSelector": {"kubernetes.io/hostname": node}}


def pod_and_its_makers(spec, marks=None):
    """By kind, every built-in object that leads to such a pod."""
    chosen = {"app": "job"}
    template = {"metadata": {"labels": chosen | (marks or {})}, "spec": spec}
    lasting = {"selector": {"matchLabels": chosen}, "template": template}
    once = {"template": template | {"spec": spec | {"restartPolicy": "Never"}}}
    specs = {
        ("v1", "ReplicationController"): lasting | {"selector": chosen},
        ("apps/v1", "ReplicaSet"): lasting,
        ("apps/v1", "Deployment"): lasting,
        ("apps/v1", "StatefulSet"): lasting,
        ("apps/v1", "DaemonSet"): lasting,
        ("batch/v1", "Job"): once,
        ("batch/v1", "CronJob"): {"schedule": "@daily", "jobTemplate": {"spec": once}},
    }
    return {"Pod": pod("job", spec, labels=marks or {})} | {
        kind: {"apiVersion": version, "kind": kind, "metadata": {"name": "job"}, "spec": body}
        for (version, kind), body in specs.items()
    }


def free_millicores(cluster, node):
    """As kube-scheduler sees the node."""
    pods = cluster.list("Pod", fields=f"spec.nodeName={node}")
    used = sum(
        parse_quantity(container["resources"].get("requests", {}).get("cpu", 0))
        for found in pods
        for container in found["spec"]["containers"]
    )
    allocatable = parse_quantity(cluster.get("Node", node)["status"]["allocatable"]["cpu"])
    return int((allocatable - used) * 1000)


def until_held(cluster, release, requests):
    """The node's only placeholder, once it runs with these requests."""

    def held():
        pods = cluster.list("Pod", release.namespace, labels.PLACEHOLDER)
        found = [
            (one["status"]["phase"], one["spec"]["containers"][0]["resources"]["requests"])
            for one in pods
        ]
        assert found == [("Running", requests)], found
        return pods[0]

    return wait_until(held, "the placeholder")


def is_undisturbed(cluster, admitted):
    metadata = admitted["metadata"]
    fields = f"involvedObject.uid={metadata['uid']},type=Warning"
    warnings = cluster.list("Event", metadata["namespace"], fields=fields)
    assert not {found["reason"] for found in warnings} & {"NodeOverloaded", "StartTimeout"}
    status = reaches(cluster, metadata["namespace"], metadata["name"], "Running")["status"]
    return status["admittedAt"] == admitted["status"]["admittedAt"]


def test_a_pod_waits_for_the_room_of_a_slice_that_has_no_pod(cluster, release, namespace, rival):
    def rent(millicores):
        cluster.apply(
            compute_slice(namespace, "paid", millicores * GIPS_PER_CORE / 1000, of="compute")
        )
        until_held(cluster, release, {"cpu": f"{millicores}m"})
        return reaches(cluster, namespace, "paid", "Running")

    node = cluster.nodes[0]
    cluster.apply(edge_node(node, 30))
    rival.grant({"apiGroups": [""], "resources": ["pods/resize"], "verbs": ["get", "patch"]})
    paid = rent(500)
    rival.create(pod("growing", pod_spec(cpu(10), **on(node))))
    rival.until("growing", "Running")
    too_much = cpu(free_millicores(cluster, node) + 200)

    rival.create(pod("scheduled", pod_spec(too_much, **on(node))))
    rival.create(pod("bound", pod_spec(too_much, nodeName=node)))
    rival.until_waiting("scheduled")
    assert rival.until("bound", "Failed")["status"]["reason"] == "OutOfcpu"

    # The waiting pod does not slip in while one placeholder follows another.
    rent(600)
    rent(400)
    assert "nodeName" not in rival.pod("scheduled")["spec"]

    grown = {"spec": {"containers": [{"name": "main", "resources": too_much}]}}
    rival.kubectl("patch", "pod", "growing", "--subresource=resize", "-p", json.dumps(grown))
    wait_until(lambda: holds(rival.pod("growing"), "PodResizePending"), "the resize to wait")
    rent(300)
    assert is_undisturbed(cluster, paid)

    rival.kubectl("delete", "pod", "growing")
    cluster.delete("Slice", "paid", namespace)
    rival.until("scheduled", "Running")
    assert not cluster.list("Pod", release.namespace, labels.PLACEHOLDER)


def test_a_share_takes_its_room_back_from_a_pod_that_will_not_stop(cluster, namespace, rival):
    node = cluster.nodes[0]
    cluster.apply(idle_class(), edge_node(node, 30), compute_slice(namespace, "paid", 20))
    paid = reaches(cluster, namespace, "paid", "Running")
    too_much = cpu(free_millicores(cluster, node) + 200)
    rival.create(pod("slow", pod_spec(too_much, terminationGracePeriodSeconds=A_YEAR, **on(node))))
    rival.until_waiting("slow")

    # The quota holds open the moment in which a share's pod is being replaced.
    cluster.kubectl("create", "quota", "none", "--hard=pods=0", "-n", namespace)
    wait_until(lambda: cluster.get("ResourceQuota", "none", namespace)["status"], "the quota")
    cluster.kubectl("delete", "pods", "--all", "-n", namespace)
    rival.until("slow", "Running")
    cluster.delete("ResourceQuota", "none", namespace)

    wait_until(lambda: not rival.pod("slow"), "the pod to be preempted and ended", timeout=120)
    assert is_undisturbed(cluster, paid)
    assert [share["spec"]["nodeName"] for share in serving(cluster, "Pod", paid)] == [node]


def test_a_tenant_cannot_outrank_slices_and_add_ons_can(cluster, rival):
    def priority_class(name, value):
        named = {"kind": "PriorityClass", "metadata": {"name": name}, "value": value}
        return named | {"apiVersion": "scheduling.k8s.io/v1"}

    high, usual = f"{rival.namespace}-high", f"{rival.namespace}-usual"
    cluster.apply(priority_class(high, 1_000_000_000), priority_class(usual, 1_000_000))
    try:
        for body in pod_and_its_makers(pod_spec(priorityClassName=usual)).values():
            wait_until(lambda body=body: not rival.refusal(body), "the usual class")
        critical = pod_and_its_makers(pod_spec(priorityClassName="system-node-critical"))
        for kind, body in critical.items():
            assert "could take the room of admitted slices" in rival.refusal(body), kind
        for name in (high, "system-cluster-critical", "sl-edge-share", "sl-edge-placeholder"):
            job = pod_and_its_makers(pod_spec(priorityClassName=name))["Job"]
            assert f"pods of {name} could take the room" in rival.refusal(job)
    finally:
        cluster.kubectl("delete", "priorityclass", high, usual)

    # An administrator's Deployment gets its pod. The tenant may label it, but not change the pod.
    cluster.apply(critical["Deployment"], namespace=rival.namespace)
    wait_until(lambda: cluster.list("Pod", rival.namespace), "the add-on's pod")
    rival.kubectl("label", "deployment", "job", "billing=acme")
    grown = rival.kubectl("set", "resources", "deployment/job", "--requests=cpu=1", check=False)
    assert "could take the room" in grown.stderr

    use = {"apiGroups": ["scheduling.k8s.io"], "resources": ["priorityclasses"], "verbs": ["use"]}
    rival.grant(use | {"resourceNames": ["system-node-critical"]})
    wait_until(lambda: not rival.refusal(critical["Job"]), "the provider's grant")


def test_a_tenant_can_neither_go_uncounted_nor_bar_shares_from_a_zone(rival):
    for label in (labels.DRAIN_GUARD, labels.PLACEHOLDER):
        marked = pod_and_its_makers(pod_spec(), {label: "true"})
        for kind in ("Pod", "DaemonSet"):
            assert "written by its operator alone" in rival.refusal(marked[kind])

    def apart(topology, **namespaces):
        term = {"labelSelector": {}, "topologyKey": topology, **namespaces}
        rule = {"podAntiAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": [term]}}
        return rival.refusal(pod_and_its_makers(pod_spec(affinity=rule))["Deployment"])

    assert "podAntiAffinity" in apart(labels.ZONE, namespaceSelector={})
    assert "podAntiAffinity" in apart(labels.ZONE, namespaces=["other"])
    assert not apart(labels.ZONE)
    assert not apart("kubernetes.io/hostname", namespaceSelector={})


def test_a_slice_keeps_its_gpu_from_a_pod_and_through_a_restart_of_the_kubelet(
    cluster, release, namespace, rival
):
    def report(count):
        figures = {name: {GPU: str(count)} for name in ("capacity", "allocatable")}
        cluster.patch("Node", node, {"status": figures}, subresource="status")

    def ask(name, **spec):
        demand = {"zone": "north", "cpu": "100m", "memory": "64M", "resources": {GPU: 1}}
        spec |= {"class": "compute", "demands": [demand]}
        cluster.apply(resource("Slice", name, spec, namespace))

    def until_overloaded(status):
        def is_reported():
            return condition(cluster.get("EdgeNode", node), "Overloaded")["status"] == status

        wait_until(is_reported, "the operator to see the kubelet's status")

    (node,) = cluster.add_simulated_nodes(1)
    report(1)
    cluster.apply(edge_node(node, 40))
    ask("model")
    model = reaches(cluster, namespace, "model", "Running")
    until_held(cluster, release, {"cpu": "100m", "memory": "64M", GPU: "1"})
    ask("later", value=5)
    reaches(cluster, namespace, "later", "Pending")
    rival.create(pod("training", pod_spec({"limits": {GPU: 1}})))
    rival.until_waiting("training")

    report(0)
    until_overloaded("True")
    report(1)
    until_overloaded("False")
    assert is_undisturbed(cluster, model)
    assert "admittedAt" not in reaches(cluster, namespace, "later", "Pending")["status"]
    assert "nodeName" not in rival.pod("training")["spec"]

    cluster.kubectl("drain", node, "--ignore-daemonsets", "--timeout=90s")
    assert not shares(reaches(cluster, namespace, "model", "Pending"))
    wait_until(lambda: not cluster.list("Pod", release.namespace, labels.PLACEHOLDER), "its end")
