"""`kubectl apply` a Slice, and it runs within its limits."""

import json

from hack.waiting import wait_until
from tests.harness.cluster.objects import compute_slice, edge_node, shares
from tests.harness.cluster.operating import condition, cpu_limit, event, reaches, serving
from tests.harness.cluster.replica import holder
from tests.harness.scraping import scrape_pod

QUOTA = "cat /sys/fs/cgroup/cpu.max 2>/dev/null || cat /sys/fs/cgroup/cpu/cpu.cfs_quota_us"


def test_the_best_set_runs_within_its_limits_and_a_deletion_admits_the_next(
    cluster, release, namespace
):
    node = cluster.nodes[0]
    cluster.load_image("transcode", [node])
    for name, gips, value in (("large", 8, 5), ("left", 6, 4), ("right", 4, 3)):
        cluster.apply(compute_slice(namespace, name, gips, of="transcode", value=value))
    cluster.apply(compute_slice(namespace, "lost", 1, zone="atlantis"))
    # The room comes last, so that all of them compete however slowly they were applied.
    cluster.apply(edge_node(node, 10))

    left = reaches(cluster, namespace, "left", "Running")
    assert shares(left) == {node: 6}
    assert shares(reaches(cluster, namespace, "right", "Running")) == {node: 4}
    assert node in event(cluster, left, "Admitted")["message"]
    (pod,) = serving(cluster, "Pod", left)
    assert (pod["spec"]["nodeName"], cpu_limit(pod)) == (node, "150m")
    assert cluster.exec(pod, "sh", "-c", QUOTA).split()[0] == "15000"

    large = reaches(cluster, namespace, "large", "Pending")
    assert "north" in condition(large, "Admitted")["message"]
    assert not serving(cluster, "DaemonSet", large)
    assert "idle" in condition(cluster.get("Slice", "lost", namespace), "Admitted")["message"]

    leader = cluster.get("Pod", holder(release), release.namespace)
    series = scrape_pod(cluster, leader).text.splitlines()
    of_node = [line for line in series if f'edge_node="{node}"' in line and '"cpu"' in line]
    assert any(
        line.startswith("sledge_node_capacity") and line.endswith(" 0.25") for line in of_node
    )
    assert cluster.proxy(leader, "metrics", "/readyz") == b"ok\n"
    entries = [json.loads(line) for line in cluster.logs(leader).splitlines()]
    assert any(each.get("object") == f"Slice {namespace}/left" for each in entries)

    cluster.kubectl("delete", "slices", "left", "right", f"--namespace={namespace}")
    assert shares(reaches(cluster, namespace, "large", "Running")) == {node: 8}
    assert "Running" not in {each["status"]["phase"] for each in serving(cluster, "Pod", left)}
    wait_until(lambda: not serving(cluster, "Service", left), "the Service to go")
