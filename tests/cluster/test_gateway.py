"""The chart's EPC pod with its real gateway. The core and the devices are stand-ins."""

import json
import signal
from functools import partial

import pytest

from hack.release import CHART, Release
from hack.shell import HackError
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import (
    IMSIS,
    SEGMENT_BYTES,
    SPARE_IMSI,
    LteTenant,
    epc_pod,
    gateway_figures,
    ready_pod,
    station_pod_of,
    subscribers_secret,
    together,
)
from tests.harness.cluster.tenant import message_of
from tests.harness.paths import STAND_INS
from tests.harness.world import edge_node, slice_class

USER_PLANE = ["python", "-c", (STAND_INS / "user_plane.py").read_text()]
RATES = {"downlinkKbpsPerBlock": 100, "uplinkKbpsPerBlock": 80}
# Attaches over the user plane, and calls S1's port. Nothing listens there: a refusal is an answer.
KNOCK = """
import socket, sys
for kind, port in ((socket.SOCK_DGRAM, 2152), (socket.SOCK_STREAM, 36412)):
    link = socket.socket(type=kind)
    link.settimeout(2)
    try:
        link.connect((sys.argv[1], port))
        link.send(b"attach " + sys.argv[2].encode())
        link.recv(4)
        print("answer")
    except OSError as error:
        print("silence" if isinstance(error, TimeoutError) else "answer")
"""


@pytest.fixture
def start_core(cluster, release):
    """Applies the chart's EPC alone, which spares the other tests two upgrades."""
    started = []

    def start(**gateway):
        epc = {"enabled": True, "subscribersSecret": "subscribers"}
        epc |= {"image": cluster.load_image("sl-edge"), "command": [*USER_PLANE, "core"]}
        rendered = cluster.helm(
            *("template", release.name, CHART, f"--namespace={release.namespace}", "--values=-"),
            *("--show-only=templates/epc/*", "--kube-version=1.33.0"),
            stdin=json.dumps({"epc": epc, "gateway": gateway}),
        )
        started.append(f"{json.dumps(subscribers_secret())}\n{rendered.stdout}")
        cluster.kubectl("create", "-f-", stdin=f"---\n{started[0]}")

    yield start
    for text in started:
        cluster.kubectl("delete", "--wait=false", "-f-", stdin=f"---\n{text}")
    cluster.delete("Pod", "devices", release.namespace)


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


def test_devices_reach_only_their_tenants_services_at_their_slices_rates(
    cluster, start_core, new_namespace
):
    cluster.load_image("cache", cluster.nodes[:1])
    radio = {"name": "r0", "model": "simulated", "lte": {"dlEarfcn": 3350}}
    cluster.apply(edge_node(cluster.nodes[0], gips=60, radios=[radio]), shared_stock_class(cluster))
    calm, greedy = tenants = [LteTenant(cluster, new_namespace(False), imsi) for imsi in IMSIS]
    for tenant, blocks in ((calm, 30), (greedy, 10)):
        tenant.rent_cache()
        tenant.rent_blocks(blocks, of="stock")
    allowed = calm.server_pod_url()
    start_core(allow=[allowed.split("/")[2].removesuffix(":8000")], internet=True)
    core = epc_pod(cluster)
    core_address = core["status"]["podIP"]
    calm.devices = greedy.devices = cluster.create(
        station_pod_of(
            "devices",
            image=cluster.load_image("sl-edge"),
            command=[*USER_PLANE, "devices", core_address, *IMSIS],
            securityContext={"privileged": True, "runAsUser": 0},
        )
    )
    status = calm.until("phones", Enforced="RateLimited")
    assert "3 Mbit/s down and 2.4 Mbit/s up" in message_of(status, "Enforced")
    for tenant in tenants:
        tenant.until("cache", "Running")
    wait_until(lambda: cluster.running_pods(Release.namespace, "app=devices"), "the devices' pod")
    wait_until(lambda: "attached" in cluster.logs(calm.devices), "the devices")
    stranger = ready_pod(cluster, greedy.namespace, "app=server")
    heard = (
        cluster.exec(pod, "python", "-c", KNOCK, core_address, imsi).split()
        for pod, imsi in ((stranger, calm.imsi), (calm.devices, SPARE_IMSI))
    )
    assert list(heard) == [["silence", "silence"], ["answer", "answer"]]

    def serves(tenant, *urls):
        wait_until(lambda: set(tenant.fetch(*urls)) == {SEGMENT_BYTES}, f"{urls} to answer")

    together(
        partial(serves, calm, calm.cache_url), partial(serves, greedy, greedy.cache_url, allowed)
    )
    closed = [calm.cache_url, f"http://{calm.server_address}:8000", greedy.server_pod_url()]
    closed += [f"http://{core_address}:8080/metrics", "http://kubernetes.default:443"]
    assert greedy.fetch(*closed) == ["silence"] * len(closed)

    def held_to_their_rates(direction, polite, flood, kbps):
        before = gateway_figures(cluster)
        try:
            measured = together(
                partial(calm.measure, polite, 2.4), partial(greedy.measure, flood, 2.4, 5e6)
            )
        except HackError as error:  # the server hangs up on a sender that is seconds late
            raise AssertionError(error) from error
        assert measured == pytest.approx([30e3 * kbps, 10e3 * kbps], rel=0.15)
        # The totals also hold every earlier attempt, in no fixed proportion.
        after = gateway_figures(cluster)
        keys = (("bytes_total", each.namespace, direction) for each in tenants)
        calms, greedys = (after[key] - before[key] for key in keys)
        assert calms > 2 * greedys > 400_000
        return after

    # On a busy host a sender may be starved of CPU for much of one measurement.
    for direction, *load in (
        ("downlink", "download", "flood-down", 100),
        ("uplink", "upload", "flood-up", 80),
    ):
        figures = wait_until(partial(held_to_their_rates, direction, *load), direction, 120)
        assert figures["dropped_packets_total", greedy.namespace, direction] > 100
    assert figures["refused_bytes_total", greedy.namespace] > 0 and figures["up",] == 1

    greedy.delete("phones")
    calm.rent_blocks(40, of="stock")

    def followed():
        now = gateway_figures(cluster)
        assert ("refused_bytes_total", greedy.namespace) not in now
        assert now["limit_bytes_per_second", calm.namespace, "downlink"] == 4e6 / 8
        return now

    counted = ("bytes_total", calm.namespace, "downlink")
    assert wait_until(followed, "the rules to follow")[counted] >= figures[counted]
    statuses = epc_pod(cluster)["status"]
    for each in statuses["initContainerStatuses"] + statuses["containerStatuses"]:
        assert each["restartCount"] == 0

    # The rules are the kernel's, and hold while the gateway is away.
    cluster.signal(core, signal.SIGKILL, "gateway")
    shut_out = partial(greedy.fetch, f"http://{greedy.server_address}:8000/1.m4s")
    assert together(partial(serves, calm, calm.cache_url), shut_out)[1] == ["silence"]
