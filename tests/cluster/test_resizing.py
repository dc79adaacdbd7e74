"""A real pod takes a new size in place, under the chart's RBAC and admission policies."""

import json

from hack.waiting import wait_until
from sledge_api.kept_files import SIZE
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class
from tests.harness.cluster.operating import uids
from tests.harness.cluster.tenant import Tenant

CPU_QUOTA = "cat /sys/fs/cgroup/cpu.max 2>/dev/null || cat /sys/fs/cgroup/cpu/cpu.cfs_quota_us"


def keeper():
    body = idle_class(keepFiles={})
    body["spec"]["fixedCost"] = {"megabytes": 10, "memoryMegabytes": 32}
    size = {"path": "size", "fieldRef": {"fieldPath": f"metadata.annotations['{SIZE}']"}}
    pod = body["spec"]["workload"]["template"]["spec"]
    pod["volumes"] = [
        {"name": "work", "emptyDir": {}},
        {"name": "share", "downwardAPI": {"items": [size]}},
    ]
    pod["containers"][0]["volumeMounts"] = [
        {"name": name, "mountPath": f"/{name}"} for name in ("work", "share")
    ]
    return body


def test_files_outlast_every_edit_until_their_tenant_lets_them_go(cluster, release, namespace):
    tenant = Tenant(cluster, namespace)
    cluster.apply(keeper(), edge_node(cluster.nodes[0], 12))

    def edit(gips, answer="Granted", discard=False, **demand):
        body = compute_slice(namespace, "film", gips, discardFiles=discard)
        body["spec"]["demands"][0] |= demand
        cluster.apply(body)
        assert "surcharge" not in tenant.until("film", "Running", UpToDate=answer)

    def successor(earlier):
        ready = wait_until(
            lambda: [
                pod
                for pod in tenant.pods()
                if uids([pod]) != uids([earlier]) and pod["status"]["phase"] == "Running"
            ],
            "a new pod",
        )
        return ready[0]

    edit(8, memory="32M")
    (pod,) = tenant.pods()
    cluster.exec(pod, "sh", "-c", "echo film > /work/output")
    for gips, memory, quota in ((12, "64M", "30000"), (4, "8M", "10000")):
        edit(gips, memory=memory)
        assert cluster.exec(pod, "sh", "-c", CPU_QUOTA).split()[0] == quota
    wait_until(
        lambda: json.loads(cluster.exec(pod, "cat", "/share/size"))["SLEDGE_AMOUNT"] == "4",
        "the program to see its size",
    )
    edit(4, "WouldLoseFiles", memory="8M", storage="20M")
    assert cluster.exec(pod, "cat", "/work/output").strip() == "film"
    assert tenant.pods()[0]["status"]["containerStatuses"][0]["restartCount"] == 0

    edit(4, memory="8M")
    cluster.delete("Pod", pod["metadata"]["name"], namespace)
    pod = successor(pod)
    limits = {"cpu": "100m", "memory": "40M", "ephemeral-storage": "10M"}
    assert pod["spec"]["containers"][0]["resources"]["limits"] == limits
    assert cluster.exec(pod, "printenv", "SLEDGE_CPU_MILLICORES").strip() == "100"

    edit(4, discard=True, memory="8M", storage="20M")
    assert cluster.exec(successor(pod), "printenv", "SLEDGE_STORAGE_BYTES").strip() == "30000000"
