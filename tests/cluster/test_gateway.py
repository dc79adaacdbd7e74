"""The gateway's rules and counts. `benchmarks.gateway` measures the rates that arrive."""

import re
import signal
from contextlib import ExitStack
from functools import partial
from urllib.parse import urlsplit

import pytest

from hack.release import Release
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import (
    SEGMENT_BYTES,
    SPARE_IMSI,
    epc_pod,
    gateway_figures,
    ready_pod,
    together,
)
from tests.harness.cluster.stand_in_core import attached, epc_objects, rent_blocks
from tests.harness.cluster.tenant import message_of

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
# Sends a fixed number of datagrams, far more than a queue holds.
FLOOD = """
import socket, sys, time
link = socket.socket(type=socket.SOCK_DGRAM)
for _ in range(2000):
    link.sendto(bytes(1400), (sys.argv[1], 9000))
    time.sleep(0.001)
"""


@pytest.fixture
def start_core(cluster, release):
    with ExitStack() as stack:
        yield lambda tenants, **gateway: stack.enter_context(attached(cluster, tenants, **gateway))


def rates_in_the_kernel(cluster, core, link):
    """Bit/s of the link's classes, the least first."""
    there = ("-n", Release.namespace, core["metadata"]["name"], "--container=gateway", "--")
    shown = cluster.kubectl("exec", *there, "tc", "class", "show", "dev", link).stdout
    units = {"": 1, "K": 1e3, "M": 1e6}
    found = re.findall(r" rate (\d+)([KM]?)bit ceil \1\2bit ", shown)
    return sorted(int(number) * units[unit] for number, unit in found)


def test_devices_reach_only_their_tenants_services_through_their_slices_limits(
    cluster, start_core, new_namespace
):
    cluster.load_image("cache", cluster.nodes[:1])
    calm, greedy = tenants = rent_blocks(cluster, [new_namespace(False), new_namespace(False)])
    for tenant in tenants:
        tenant.rent_cache()
    allowed = calm.server_pod_url()
    core = start_core(tenants, allow=[urlsplit(allowed).hostname], internet=True)
    core_address = core["status"]["podIP"]
    status = calm.until("phones", Enforced="RateLimited")
    assert "3 Mbit/s down and 2.4 Mbit/s up" in message_of(status, "Enforced")
    for tenant in tenants:
        tenant.until("cache", "Running")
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

    assert rates_in_the_kernel(cluster, core, "srs_spgw_sgi") == [1e6, 3e6]
    # The uplink's allow for Ethernet's header.
    assert rates_in_the_kernel(cluster, core, "eth0") == pytest.approx([0.8e6, 2.4e6], rel=0.01)

    before = gateway_figures(cluster)
    greedy.measure("flood-down", 2.4, 10e6)
    in_its_network = ("ip", "netns", "exec", greedy.imsi, "python3", "-c")
    cluster.exec(greedy.devices, *in_its_network, FLOOD, greedy.server_address)
    figures = gateway_figures(cluster)
    grown = {key: figures[key] - before[key] for key in before}
    for direction in ("downlink", "uplink"):
        assert grown["dropped_packets_total", greedy.namespace, direction] > 100
        assert grown["dropped_packets_total", calm.namespace, direction] == 0
        calms, greedys = (grown["bytes_total", t.namespace, direction] for t in tenants)
        assert calms < 32 * 1400 < greedys, "at least a full queue passes, and is the sender's"
    assert figures["bytes_total", calm.namespace, "downlink"] > SEGMENT_BYTES
    assert figures["refused_bytes_total", greedy.namespace] > 0 and figures["up",] == 1

    def is_current(value):
        wait_until(lambda: gateway_figures(cluster)["up",] == value, f"the gateway to say {value}")

    cluster.delete("ConfigMap", "sl-edge-epc-gateway", Release.namespace)
    is_current(0)
    assert calm.fetch(allowed, patience=8) == [SEGMENT_BYTES]
    instead = greedy.server_pod_url()
    changed = epc_objects(cluster, allow=[urlsplit(instead).hostname])
    cluster.kubectl("apply", "-f-", stdin=changed)
    is_current(1)
    serves(calm, instead)
    assert calm.fetch(allowed) == ["silence"]
    assert epc_pod(cluster)["metadata"]["uid"] == core["metadata"]["uid"]

    greedy.delete("phones")
    calm.rent_blocks(40, of="stock")

    def followed():
        now = gateway_figures(cluster)
        assert ("refused_bytes_total", greedy.namespace) not in now
        assert now["limit_bytes_per_second", calm.namespace, "downlink"] == 4e6 / 8
        return now

    counted = ("bytes_total", calm.namespace, "downlink")
    assert wait_until(followed, "the rules to follow")[counted] >= figures[counted]
    assert rates_in_the_kernel(cluster, core, "srs_spgw_sgi") == [4e6]
    statuses = epc_pod(cluster)["status"]
    for each in statuses["initContainerStatuses"] + statuses["containerStatuses"]:
        assert each["restartCount"] == 0

    # The rules are the kernel's, and hold while the gateway is away.
    cluster.signal(core, signal.SIGKILL, "gateway")
    shut_out = partial(greedy.fetch, f"http://{greedy.server_address}:8000/1.m4s")
    assert together(partial(serves, calm, calm.cache_url), shut_out)[1] == ["silence"]
