"""`kubectl sledge`, through the real kubectl, with a provider's rights and a tenant's."""

import json
import subprocess

import pytest
import yaml

from hack.waiting import wait_until
from sledge_api import labels
from sledge_cli.files.sources import Source
from sledge_cli.files.yaml_stream import yaml_documents
from tests.harness.command_line import compute, edge_node

RBAC = "rbac.authorization.k8s.io"
HARBOUR = {
    "location": {"latitude": 42.36, "longitude": -71.05},
    "coverage": {"radiusMeters": 300, "description": "[red]harbour\x1b[2J"},
}


@pytest.fixture
def as_role(cluster, namespace):
    """A kubeconfig for an account that holds one of the chart's roles, and nothing more."""
    bindings = []

    def kubeconfig(role):
        account = {"kind": "ServiceAccount", "name": role, "namespace": namespace}
        kind = "RoleBinding" if role == "tenant" else "ClusterRoleBinding"
        binding = {
            "apiVersion": f"{RBAC}/v1",
            "kind": kind,
            "metadata": {"name": namespace}
            | ({"namespace": namespace} if role == "tenant" else {}),
            "roleRef": {"apiGroup": RBAC, "kind": "ClusterRole", "name": f"sl-edge-{role}"},
            "subjects": [account],
        }
        named = {"apiVersion": "v1", "kind": "ServiceAccount", "metadata": {"name": role}}
        cluster.apply(named, namespace=namespace)
        cluster.apply(binding)
        if kind == "ClusterRoleBinding":
            bindings.append(namespace)
        flag = f"--kubeconfig={cluster.kubeconfig_for(role, namespace)}"
        allowed = ("auth", "can-i", "list", "slices", "-n", namespace, flag)
        wait_until(lambda: cluster.kubectl(*allowed, check=False).returncode == 0, "the role")
        return flag

    yield kubeconfig
    for name in bindings:
        cluster.delete("ClusterRoleBinding", name)


@pytest.fixture
def sledge(cluster, release):
    def run(*words, stdin=None):
        return cluster.kubectl("sledge", *words, stdin=stdin, check=False)

    return run


def admitted(cluster):
    slices = cluster.list("Slice")
    return {s["metadata"]["name"] for s in slices if s.get("status", {}).get("allocations")}


def answer(run):
    assert run.returncode == 0, run.stderr + run.stdout
    return json.loads(run.stdout)


@pytest.fixture
def other(cluster, release, namespace, new_namespace):
    """Another tenant, which rents 14 of the zone's 20 GIPS; it and ours each wait for 12 more."""
    other = new_namespace()
    first, second = cluster.nodes[:2]
    cluster.apply(edge_node(first, 16, **HARBOUR), edge_node(second, 4))

    def apply(body):
        name, scope = body["metadata"]["name"], body["metadata"]["namespace"]
        cluster.apply(body)
        wait_until(lambda: cluster.get("Slice", name, scope).get("status"), f"a status for {name}")

    def fits():
        ledgers = [node.get("status", {}).get("ledger", {}) for node in cluster.list("EdgeNode")]
        return sum(ledger.get("fits", {}).get("compute", 0) for ledger in ledgers)

    wait_until(lambda: fits() == 20, "both nodes in the books")
    apply(compute("renter", 14, 1, other, duration="2h"))
    cluster.apply(compute("rival", 12, 7, other))
    apply(compute("mine", 12, 3, namespace))
    wait_until(lambda: fits() == 6, "the rental in the books")
    return other


def test_a_tenant_sees_the_room_and_its_own_slice_only(cluster, sledge, other, namespace, as_role):
    tenant = as_role("tenant")
    nodes = sledge("nodes", "--class", "compute", "-o", "wide", tenant)
    row = " ".join(nodes.stdout.splitlines()[1].split())
    assert row.startswith(f"{cluster.nodes[0]} north Schedulable 2 GIPS "), nodes.stderr
    assert row.endswith(r"42.36000,-71.05000 300 m, [red]harbour\x1b[2J")
    assert "14/16" in row

    told = sledge("-n", namespace, "explain", "mine", tenant).stdout
    assert "it asks for 12 GIPS; the most that fits now is 6 GIPS" in told
    assert "the next rental in its zones ends at" in told
    assert "needs the provider's rights" in told
    assert not any(secret in told for secret in (other, "renter", "rival"))

    refused = sledge("explain", "-A", tenant)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "forbidden" in refused.stderr
    assert "Traceback" not in refused.stderr

    findings = json.loads(sledge("doctor", "-o", "json", tenant).stdout)["findings"]
    statuses = {each["check"]: each["status"] for each in findings}
    assert (statuses["operator"], statuses["leader"]) == ("skip", "ok")

    typed = ("__complete", "sledge", "explain", tenant, "-n", namespace, "m")
    assert cluster.kubectl(*typed).stdout.split() == ["mine", ":4"]


def test_explain_gives_a_provider_the_value_that_wins(cluster, sledge, other, namespace, as_role):
    provider = as_role("provider")
    told = answer(sledge("explain", "slice/mine", "-n", namespace, "-o", "json", provider))
    assert (told["view"], told["phase"]) == ("provider", "Pending")
    assert told["demands"] == [{"zone": "north", "amount": 12, "largestFit": 6}]
    assert told["roomAt"] == cluster.get("Slice", "renter", other)["status"]["expiresAt"]
    assert (told["winningValue"], told["contest"]) == (7, "expiry")
    assert "above 7 wins" in sledge("explain", "mine", "-A", provider).stdout
    waiting = answer(sledge("explain", "-A", "-o", "json", provider))["slices"]
    assert sorted(each["name"] for each in waiting) == ["mine", "rival"]

    cluster.patch("Slice", "mine", {"spec": {"value": 7.5}}, namespace)
    cluster.delete("Slice", "renter", other)
    wait_until(lambda: admitted(cluster) == {"mine"}, "the win")


def test_a_live_plan_foretells_and_writes_nothing(cluster, sledge, other, namespace, as_role):
    provider = as_role("provider")
    mark = cluster.audit_mark()

    def changes(*flags, bodies=()):
        files = ("-f", "-") if bodies else ()
        words = ("plan", "--live", "-n", namespace, "-o", "json", provider, *files, *flags)
        planned = answer(sledge(*words, stdin=yaml.safe_dump_all(bodies)))["slices"]
        return {each["name"]: each for each in planned if each["change"]}

    lost = changes("--without-node", cluster.nodes[0])
    assert {name: each["change"] for name, each in lost.items()} == {"renter": "stopped"}

    edits = [compute("renter", 5, 1, other, duration="2h"), compute("new", 3, namespace=None)]
    planned = changes(bodies=edits)
    assert {name: each["change"] for name, each in planned.items()} == {
        "renter": "resized",
        "rival": "admitted",
        "new": "admitted",
    }
    assert planned["new"]["namespace"] == namespace
    writes = cluster.writes(since=mark, user=f"system:serviceaccount:{namespace}:provider")
    assert {write.resource for write in writes} <= {"selfsubjectaccessreviews"}  # the fixture's

    cluster.apply(edits[0], compute("new", 3, namespace=namespace))
    wait_until(lambda: admitted(cluster) == set(planned), "what the plan foretold")


def test_the_doctor_finds_faults_and_their_remedies_work(cluster, sledge, release, as_role):
    provider, node = as_role("provider"), cluster.nodes[0]

    def unwell(*flags):
        run = sledge("doctor", "-o", "json", provider, *flags)
        findings = [each for each in json.loads(run.stdout)["findings"] if each["status"] != "ok"]
        # This cluster ignores NetworkPolicies, which test_isolation.py has the doctor find.
        findings = [each for each in findings if each["check"] != "network"]
        assert run.returncode == any(each["status"] == "fail" for each in findings)
        assert all(each["remedy"] for each in findings)
        return findings

    def only_finding():
        findings = unwell()
        assert len(findings) == 1, findings
        return findings[0]

    empty = wait_until(only_finding, "a quiet installation")
    assert (empty["message"], empty["status"]) == ("there is no EdgeNode", "fail")
    subprocess.run(empty["remedy"].replace("NAME", node).split(), env=cluster.env, check=True)
    wait_until(lambda: not unwell(), "a clean bill of health")

    cluster.patch("Node", node, {"metadata": {"labels": {labels.ZONE: None}}})
    cluster.apply(edge_node("ghost"))

    def faults_named():
        told = sledge("doctor", provider).stdout
        assert f"remedy: set spec.zone with kubectl edit edgenode {node}" in told
        assert "ghost: there is no Node of this name" in told
        return True

    wait_until(faults_named, "both faults")
    elsewhere = sledge("doctor", "--system-namespace", "default")
    assert "there is no Deployment default/sl-edge-operator" in elsewhere.stdout


def test_a_tenant_is_told_of_a_setting_that_is_not_in_force(cluster, sledge, as_role):
    tenant, node = as_role("tenant"), cluster.nodes[0]

    def is_told(*remarks):
        findings = json.loads(sledge("doctor", "-o", "json", tenant).stdout)["findings"]
        told = [each["message"] for each in findings if each["check"] == "edge-nodes"]
        assert told == [*remarks, "1 of 1 take new shares"]
        return True

    cluster.apply(edge_node(node, capacity={}, classes=["compute", "absent"]))
    wait_until(lambda: is_told(f"{node}: it names absent, which is no class"), "the remark")
    cluster.apply(edge_node(node, capacity={}))
    wait_until(is_told, "the remark to go")


def test_a_tenants_doctor_fails_while_no_operator_runs(cluster, sledge, release, as_role):
    tenant = as_role("tenant")
    cluster.apply(edge_node(cluster.nodes[0], capacity={}))
    wait_until(lambda: sledge("doctor", tenant).returncode == 0, "the node to take slices")
    scale = ("scale", "deployment/sl-edge-operator", f"--namespace={release.namespace}")
    cluster.kubectl(*scale, "--replicas=0")
    try:
        release.wait()
        run = sledge("doctor", tenant)
    finally:
        cluster.kubectl(*scale, "--replicas=2")
        release.wait()
    assert run.returncode == 1 and "no replica leads" in run.stdout


def test_a_kubeconfig_that_impersonates_gets_that_users_rights(cluster, sledge, tmp_path):
    config = yaml.safe_load(cluster.kubectl("config", "view", "--raw", "--flatten").stdout)

    def explained(*groups):
        config["users"][0]["user"] |= {"as": "somebody", "as-groups": [*groups]}
        (tmp_path / "config").write_text(yaml.safe_dump(config))
        return sledge("explain", "-A", f"--kubeconfig={tmp_path / 'config'}")

    assert 'User "somebody" cannot list' in explained("guests").stderr
    assert explained("guests", "system:masters").returncode == 0


def test_yaml_means_to_the_plan_what_it_means_to_kubectl(cluster):
    words = """1e3 1E+3 1.5e-1 2.0 1. .5 -.5 +7 -0 1_000 1_0.5 010 0o10 089 00.5 0x1F -0x1f 0b11
        1e999 12345678901234567 1:30 2026-01-02 2026-01-02T03:04:05Z y N yes On oN off ~ Null
        = 2Gi 500m 1e 0x . 1.2.3 '010' "no" """
    text = "apiVersion: example.com/v1\nkind: Words\nmetadata: {name: a}\nspec:\n"
    text += "".join(f"  word{i}: {word}\n" for i, word in enumerate(words.split()))
    text += "  a: &a {p: 1, on: 1, 7: 1}\n  b: {<<: [*a, {p: 2, q: 2, r: 2}], q: 3}\n"
    theirs = cluster.kubectl("label", "--local", "-f", "-", "a=b", "-o", "json", stdin=text).stdout
    (ours,) = yaml_documents(Source("words", text))
    assert json.dumps(ours.value["spec"], sort_keys=True) == json.dumps(json.loads(theirs)["spec"])


def test_the_doctor_sees_an_upgrade_that_is_stuck(cluster, sledge, release):
    where = ("Deployment", "sl-edge-operator")
    containers = cluster.get(*where, release.namespace)["spec"]["template"]["spec"]["containers"]

    def run(containers):
        change = {"spec": {"template": {"spec": {"containers": containers}}}}
        cluster.patch(*where, change, release.namespace)

    run([containers[0] | {"image": "sl-edge:absent", "imagePullPolicy": "Never"}])
    try:
        wait_until(lambda: "absent cannot be pulled" in sledge("doctor").stdout, "the finding")
    finally:
        run(containers)
        release.wait()
