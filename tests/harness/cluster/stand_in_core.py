"""The chart's EPC pod with its real gateway, between a stand-in core and stand-in devices."""

import json
from contextlib import contextmanager

from hack.release import CHART, Release
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import (
    IMSIS,
    LteTenant,
    epc_pod,
    station_pod_of,
    subscribers_secret,
)
from tests.harness.paths import STAND_INS
from tests.harness.world import edge_node, slice_class

USER_PLANE = ["python", "-c", (STAND_INS / "user_plane.py").read_text()]
RATES = {"downlinkKbpsPerBlock": 100, "uplinkKbpsPerBlock": 80}
BLOCKS = (30, 10)


def shared_stock_class(cluster):
    """Its station does nothing: the stand-in devices reach the core directly."""
    radio = {
        "driver": "lte",
        "image": cluster.load_image("sl-edge"),
        "command": ["sh", "-c", "trap exit TERM; sleep infinity & wait"],
        "allowSharing": True,
        "stationCost": {"gips": 16, "megabytes": 50, "memoryMegabytes": 300},
        "lte": {"gateway": RATES},
    }
    return slice_class(
        "stock", "networking", radio=radio, parameters={"imsis": {"type": "imsiList"}}
    )


def rent_blocks(cluster, namespaces):
    """Returns two tenants, who share a cell."""
    radio = {"name": "r0", "model": "simulated", "lte": {"dlEarfcn": 3350}}
    cluster.apply(edge_node(cluster.nodes[0], gips=60, radios=[radio]), shared_stock_class(cluster))
    tenants = [LteTenant(cluster, *names) for names in zip(namespaces, IMSIS, strict=True)]
    for tenant, blocks in zip(tenants, BLOCKS, strict=True):
        tenant.rent_blocks(blocks, of="stock")
    return tenants


def epc_objects(cluster, **gateway):
    """The chart's EPC is applied alone, which spares other tests two upgrades."""
    epc = {"enabled": True, "subscribersSecret": "subscribers"}
    epc |= {"image": cluster.load_image("sl-edge"), "command": [*USER_PLANE, "core"]}
    rendered = cluster.helm(
        *("template", Release.name, CHART, f"--namespace={Release.namespace}", "--values=-"),
        *("--show-only=templates/epc/*", "--kube-version=1.33.0"),
        stdin=json.dumps({"epc": epc, "gateway": gateway}),
    )
    return f"---\n{json.dumps(subscribers_secret())}\n{rendered.stdout}"


@contextmanager
def attached(cluster, tenants, **gateway):
    """The EPC's pod, once the tenants' devices have attached."""
    objects = epc_objects(cluster, **gateway)
    try:
        cluster.kubectl("create", "--save-config", "-f-", stdin=objects)
        core = epc_pod(cluster)
        devices = cluster.create(
            station_pod_of(
                "devices",
                image=cluster.load_image("sl-edge"),
                command=[*USER_PLANE, "devices", core["status"]["podIP"], *IMSIS],
                securityContext={"privileged": True, "runAsUser": 0},
            )
        )
        for tenant in tenants:
            tenant.devices = devices
        wait_until(
            lambda: cluster.running_pods(Release.namespace, "app=devices"), "the devices' pod"
        )
        wait_until(lambda: "attached" in cluster.logs(devices), "the devices")
        yield core
    finally:
        cluster.kubectl("delete", "--wait=false", "--ignore-not-found", "-f-", stdin=objects)
        cluster.delete("Pod", "devices", Release.namespace)
