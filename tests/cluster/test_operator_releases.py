"""The operator's pods come and go, by failure and by uninstall, and the slices stay."""

from hack.waiting import wait_until
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class
from tests.harness.cluster.operating import reaches, serving, uids
from tests.harness.cluster.replica import holder


def two_slices_for_one_place(cluster, namespace):
    cluster.apply(idle_class(), edge_node(cluster.nodes[0], 10))
    cluster.apply(compute_slice(namespace, "runs", 6))
    runs = reaches(cluster, namespace, "runs", "Running")
    cluster.apply(compute_slice(namespace, "waits", 6))
    reaches(cluster, namespace, "waits", "Pending")
    return runs


def test_the_standby_takes_over_and_knows_what_was_deleted_meanwhile(cluster, release, namespace):
    two_slices_for_one_place(cluster, namespace)
    leader = holder(release)
    (standby,) = {each["metadata"]["name"] for each in release.pods("operator")} - {leader}
    cluster.delete("Pod", leader, release.namespace)
    # It works on until its kubelet stops it, and must not be the one that admits the slice.
    wait_until(lambda: holder(release) != leader, "the leader to let go")
    cluster.delete("Slice", "runs", namespace)
    reaches(cluster, namespace, "waits", "Running")
    assert holder(release) not in (leader, "")
    assert cluster.get("Pod", standby, release.namespace)["status"]["phase"] == "Running"


def test_uninstalling_keeps_slices_and_leaves_no_namespace_hanging(cluster, release, namespace):
    runs = two_slices_for_one_place(cluster, namespace)
    pods = serving(cluster, "Pod", runs)
    release.uninstall()
    wait_until(lambda: not release.pods("operator"), "the operator to go")
    assert uids(serving(cluster, "Pod", runs)) == uids(pods)
    assert len(cluster.list("Slice", namespace)) == 2

    cluster.delete("Namespace", namespace)
    wait_until(lambda: not cluster.get("Namespace", namespace), "the namespace to go", timeout=180)

    release.install()
    logs = wait_until(lambda: logs_of_a_term(cluster, release), "a new term")
    assert "is not in force" not in logs


def logs_of_a_term(cluster, release):
    logs = "".join(cluster.logs(pod) for pod in release.pods("operator"))
    return logs if "a term begins" in logs else None
