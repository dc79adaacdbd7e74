"""The chart's roles and admission policies, tried with the tokens of those whom they bind."""

import pytest

from hack.kube import ApiError, Kube
from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class
from tests.harness.cluster.operating import reaches, serving
from tests.harness.resources import resource

RESERVED = "written by its operator alone"


@pytest.fixture
def acting_as(cluster, namespace):
    """A new account, with these ClusterRoles in the test's namespace or everywhere."""
    everywhere = []

    def account(name, *roles, scope="RoleBinding"):
        metadata = {"name": name, "namespace": namespace}
        cluster.apply({"apiVersion": "v1", "kind": "ServiceAccount", "metadata": metadata})
        for role in roles:
            binding = {
                "apiVersion": "rbac.authorization.k8s.io/v1",
                "kind": scope,
                "metadata": {"name": f"{namespace}-{name}-{role}"},
                "roleRef": {"kind": "ClusterRole", "name": role},
                "subjects": [{"kind": "ServiceAccount", **metadata}],
            }
            made = cluster.apply(binding, namespace=namespace)
            everywhere.extend([made["metadata"]["name"]] * (scope == "ClusterRoleBinding"))
        client = Kube(cluster.kubeconfig_for(name, namespace), cluster.scratch)
        wait_until(lambda: not refusal(client.list, "Slice", namespace), "the binding")
        return client

    yield account
    for name in everywhere:
        cluster.delete("ClusterRoleBinding", name)


def refusal(call, *arguments, **options):
    """Why the API server forbids the call; empty if it does not."""
    try:
        call(*arguments, **options)
    except ApiError as error:
        assert error.status == 403, error
        return error.message
    return ""


def running_share(cluster, namespace):
    (node,) = cluster.add_simulated_nodes(1)
    cluster.apply(idle_class(), edge_node(node, 10), compute_slice(namespace, "mine", 2))
    mine = reaches(cluster, namespace, "mine", "Running")
    return node, mine, serving(cluster, "DaemonSet", mine)[0], serving(cluster, "Pod", mine)[0]


def test_a_tenant_writes_its_own_slices_and_reads_the_catalogue(
    cluster, release, namespace, new_namespace, acting_as
):
    tenant = acting_as("tenant", "sl-edge-tenant")
    tenant.apply(compute_slice(namespace, "mine", 1))
    assert "transcode" in {each["metadata"]["name"] for each in tenant.list("SliceClass")}
    assert tenant.list("EdgeNode") == []

    forged = {"status": {"allocations": [{"node": "edge-1", "zone": "north", "amount": 1}]}}
    assert refusal(tenant.patch, "Slice", "mine", forged, namespace, "status")
    assert "allocations" not in tenant.patch("Slice", "mine", forged, namespace).get("status", {})
    assert refusal(tenant.list, "Slice", new_namespace())
    assert refusal(tenant.list, "SliceQuota")
    assert refusal(tenant.apply, idle_class())
    assert refusal(tenant.apply, edge_node("edge-1", 1000))


def test_a_provider_writes_all_four_kinds_but_no_status(cluster, release, namespace, acting_as):
    provider = acting_as("provider", "sl-edge-provider", scope="ClusterRoleBinding")
    provider.apply(idle_class(), edge_node("edge-1", 10), compute_slice(namespace, "sold", 20))
    provider.apply(resource("SliceQuota", "all", {"namespaces": ["*"]}))
    assert provider.get("ConfigMap", "sl-edge-policy", release.namespace)
    assert refusal(provider.patch, "Slice", "sold", {"status": {}}, namespace, "status")
    assert refusal(provider.list, "Secret", release.namespace)


def test_whoever_edits_a_namespace_can_neither_choose_an_image_nor_forge_a_claim(
    cluster, release, namespace, acting_as
):
    _, mine, daemon_set, pod = running_share(cluster, namespace)
    editor = acting_as("editor", "edit")
    share, pod_name = daemon_set["metadata"]["name"], pod["metadata"]["name"]
    template = daemon_set["spec"]["template"]
    template["spec"]["priorityClassName"] = None  # or another policy might refuse first
    other = template["spec"] | {"containers": _with_image(template)}

    def own(kind, name, metadata, spec):
        version = "v1" if kind == "Pod" else "apps/v1"
        metadata = {"name": name, "namespace": namespace, **metadata}
        return {"apiVersion": version, "kind": kind, "metadata": metadata, "spec": spec}

    claim = {"annotations": template["metadata"]["annotations"]}
    plain = own("Pod", "plain", {}, template["spec"])
    editor.create(plain)
    for attempt in (
        (editor.patch, "DaemonSet", share, {"spec": {"template": {"spec": other}}}, namespace),
        (editor.patch, "DaemonSet", share, {"metadata": {"annotations": None}}, namespace),
        (editor.patch, "Pod", pod_name, {"spec": {"containers": _with_image(pod)}}, namespace),
        (editor.patch, "Pod", pod_name, {"metadata": {"labels": None}}, namespace),
        (editor.patch, "Pod", "plain", {"metadata": claim}, namespace),
        (editor.create, own("Pod", "forged", claim, template["spec"])),
        (editor.create, own("DaemonSet", "forged", {}, daemon_set["spec"])),
    ):
        assert RESERVED in refusal(*attempt), attempt

    editor.patch("Pod", pod_name, {"metadata": {"annotations": {"note": "mine"}}}, namespace)
    cluster.kubectl("delete", "slice", "mine", "--cascade=foreground", "-n", namespace)
    wait_until(lambda: not serving(cluster, "Pod", mine), "the garbage collector")


def _with_image(pod):
    return [each | {"image": "other"} for each in pod["spec"]["containers"]]


def test_the_operator_changes_only_its_own_label_and_objects(cluster, release, namespace):
    node, _, _, _ = running_share(cluster, namespace)
    operator = Kube(cluster.kubeconfig_for("sl-edge-operator", release.namespace), cluster.scratch)
    service = {"apiVersion": "v1", "kind": "Service", "metadata": {"name": "theirs"}}
    cluster.apply(service | {"spec": {"ports": [{"port": 80}]}}, namespace=namespace)

    operator.patch("Node", node, {"metadata": {"labels": {labels.NODE: node}}})
    for change in (
        {"spec": {"unschedulable": True}},
        {"metadata": {"labels": {"other": "label"}}},
        {"metadata": {"labels": {labels.ZONE: None}}},
        {"metadata": {"annotations": {"other": "note"}}},
    ):
        assert "nothing on a Node" in refusal(operator.patch, "Node", node, change)
    assert "carry its labels" in refusal(operator.delete, "Service", "theirs", namespace)
    policy = ("ConfigMap", "sl-edge-policy", {"data": {"policy.yaml": "{}"}}, release.namespace)
    assert "carry its labels" in refusal(operator.patch, *policy)
    assert refusal(operator.patch, "Slice", "mine", {"spec": {"value": 2}}, namespace)
    assert refusal(operator.list, "Secret", release.namespace)
    assert refusal(operator.list, "ConfigMap", namespace)
