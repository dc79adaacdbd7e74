"""Base stations in real containers. GNU Radio is real; srsenb and the gNB are stand-ins."""

import json
import os
from functools import partial

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from hack.kube import ApiError
from hack.release import CHART
from hack.tools import VERSION_VARIABLE
from hack.waiting import wait_until
from sledge_operator.manifests import station_objects
from tests.harness.admitted import INSTALLATION, NR, station_of
from tests.harness.cluster.stations import key_of, stand_in_class, station_pods
from tests.harness.cluster.tenant import Tenant
from tests.harness.scraping import scrape_pod
from tests.harness.world import edge_node, slice_class

FULL_CELL_MILLICORES = 900


@pytest.fixture
def tenant(cluster, release, namespace):
    return Tenant(cluster, namespace)


def rent(tenant, name, of, blocks, **spec):
    return tenant.apply(name, blocks, of=of, unit="resourceBlocks", **spec)


def exported(cluster, pod, name, **having):
    """A series' values, by slice."""
    port = pod["spec"]["initContainers"][0]["ports"][0]["containerPort"]
    text = scrape_pod(cluster, pod, port).text
    assert "10101234" not in text
    samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
    return {
        sample.labels["slice"]: sample.value
        for sample in samples
        if sample.name == f"sledge_radio_{name}" and having.items() <= sample.labels.items()
    }


def resizes_pods(cluster):
    return int(json.loads(cluster.request("GET", "/version"))["minor"].rstrip("+")) >= 33


def station_class(cluster, *given, **settings):
    """Like the chart's, it pays for a full cell at the start where pods cannot be resized."""
    body = stand_in_class(cluster, *given, **settings)
    if not resizes_pods(cluster):
        body["spec"]["radio"]["stationCost"]["gips"] = FULL_CELL_MILLICORES * 40 / 1000
        del body["spec"]["collateral"]
    return body


def until_station_has(cluster, blocks, millicores):
    resizes = resizes_pods(cluster)

    def seen():
        (pod,) = station_pods(cluster)
        assert exported(cluster, pod, "resource_blocks") == blocks
        running = pod["status"]["containerStatuses"] + pod["status"]["initContainerStatuses"]
        sized = running if resizes else pod["spec"]["containers"] + pod["spec"]["initContainers"]
        limits = [int(each["resources"]["limits"]["cpu"].removesuffix("m")) for each in sized]
        assert sum(limits) == (millicores if resizes else FULL_CELL_MILLICORES), limits
        assert [each["restartCount"] for each in running] == [0, 0]
        return pod

    # Well under the minute that the kubelet would take to refresh the ConfigMap by itself.
    return wait_until(seen, f"the station to hold {blocks}", timeout=45)


def test_a_station_starts_and_is_then_given_the_cpu_of_its_share(cluster, tenant):
    """`make test-all` also runs this on Kubernetes 1.34, which fails a pod resized too early."""
    chosen = os.environ.get(VERSION_VARIABLE, "")
    assert json.loads(cluster.request("GET", "/version"))["gitVersion"].startswith(f"v{chosen}")
    radio = {"name": "r0", "model": "simulated", "nr": NR}
    cluster.apply(
        edge_node(cluster.nodes[0], gips=40, radios=[radio]), station_class(cluster, "nr", "gnb.py")
    )
    rent(tenant, "first", "test-nr", 20)
    tenant.until("first", "Running")
    until_station_has(cluster, {"first": 20}, 400 + 200)


def test_lte_slices_come_and_go_without_a_restart_and_the_radio_then_turns_to_nr(cluster, tenant):
    radio = {"name": "r0", "model": "simulated", "lte": {"dlEarfcn": 3350}, "nr": NR}
    cluster.apply(
        edge_node(cluster.nodes[0], gips=40, radios=[radio]),
        station_class(cluster, "lte", "scope_enb.py", flavor="scope", core="localhost"),
        station_class(cluster, "nr", "gnb.py"),
    )
    rent(tenant, "first", "test-lte", 10, parameters={"imsis": ["001010123456001"]})
    tenant.until("first", "Running")
    enb = until_station_has(cluster, {"first": 12}, 400 + 120)
    wait_until(lambda: "MME 127.0.0.1" in cluster.logs(enb, "station"), "the core's address")

    subscribers = {"imsis": ["001010123456002", "001010123456003"]}
    rent(tenant, "second", "test-lte", 24, parameters=subscribers)
    tenant.until("second", "Running")
    until_station_has(cluster, {"first": 12, "second": 24}, 400 + 360)
    ues = {"first": 1, "second": 2}
    wait_until(lambda: exported(cluster, enb, "attached_ues") == ues, "the devices")
    rates = partial(exported, cluster, enb, "throughput_bytes_per_second", direction="downlink")
    wait_until(lambda: rates() == {"first": 1e6, "second": 2e6}, "their rates")

    tenant.delete("first")
    still = until_station_has(cluster, {"second": 24}, 400 + 240)
    assert still["metadata"]["uid"] == enb["metadata"]["uid"]

    rent(tenant, "third", "test-nr", 20)
    tenant.until("third", "Pending")
    tenant.delete("second")

    def replaced():
        pods = station_pods(cluster)
        if len(pods) > 1:
            pytest.fail("two stations hold one radio")
        return pods and pods[0]["metadata"]["uid"] != enb["metadata"]["uid"]

    wait_until(replaced, "the eNB to make way")
    tenant.until("third", "Running")
    gnb = until_station_has(cluster, {"third": 20}, 400 + 200)
    rent(tenant, "fourth", "test-nr", 31)
    still = until_station_has(cluster, {"third": 20, "fourth": 31}, 400 + 510)
    assert still["metadata"]["uid"] == gnb["metadata"]["uid"]
    ratios = {"ratio 1 40 40", "ratio 2 60 61", "ratio 3 0 0"}
    wait_until(lambda: ratios <= set(cluster.logs(gnb, "station").splitlines()), "the ratios")


# Runs in a tenant's pod. The air is lossy until the radios have found each other, so it resends.
EXCHANGE = """
import random, socket, sys, time

def until(sender, datagram, receiver, expected, tries=60):
    for _ in range(tries):
        try:
            sender.send(datagram)
            while receiver.recv(2000) != expected:
                pass
            return True
        except TimeoutError:
            pass
        except OSError:  # refused, while the Service has no endpoint yet
            time.sleep(0.5)
    return False

def link_to(station):
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    link.settimeout(0.5)
    link.connect((station + ".sl-edge-system", 5000))
    return link

near, far = map(link_to, sys.argv[1:3])
key, other_key = (key.encode() for key in sys.argv[3:5])
assert until(far, key, far, b"attached\\n")
assert not until(near, other_key, far, other_key, tries=2), "another slice's key was let in"
assert until(near, key, near, b"attached\\n")
for sender, receiver in ((near, far), (far, near)):
    assert until(sender, b"hello", receiver, b"hello")
    # Each once, so that a frame which only the next one pushes through would be missed.
    receiver.settimeout(60)
    for size in (1, 100, 1472):
        datagram = random.Random(size).randbytes(size)
        assert until(sender, datagram, receiver, datagram, tries=1), size
print("crossed")
"""


def test_bytes_cross_two_gnu_radio_processes_started_from_slices(cluster, tenant):
    cluster.load_image("wifi")
    near, far = cluster.nodes[:2]
    for node, peer in ((near, far), (far, near)):
        # In one zone they would be given different channels, and could not hear each other.
        radio = {"name": "air", "model": "simulated", "wifi": {"channels": [6]}}
        radio["peer"] = f"radio-{peer}--air:2000"
        cluster.apply(edge_node(node, zone=node, gips=40, radios=[radio]))
    rent(tenant, "link", "wifi", {near: 1, far: 1})  # only stations with one key hear each other
    container = {
        "name": "client",
        "image": cluster.load_image("sl-edge"),
        "command": ["sh", "-c", "trap exit TERM; sleep infinity & wait"],
    }
    cluster.apply(
        slice_class("client", workload={"template": {"spec": {"containers": [container]}}})
    )
    tenant.apply("client", {near: 8}, of="client")
    for name in ("link", "client"):
        tenant.until(name, "Running")

    stations = [f"radio-{node}--air" for node in (near, far)]
    keys = key_of(tenant, "link"), "0" * 64
    output = cluster.exec(tenant.pods()[0], "python", "-c", EXCHANGE, *stations, *keys)
    assert output.strip() == "crossed"
    pod = next(each for each in station_pods(cluster) if each["spec"]["nodeName"] == far)
    wait_until(lambda: exported(cluster, pod, "attached_ues") == {"link": 1}, "the client's metric")


def test_the_api_server_takes_the_pods_that_cannot_run_here(cluster, release):
    b210 = {"model": "b210", "serial": "31ABCDE"}
    objects = [
        each
        for on in (b210, b210 | {"deviceResource": "ettus.com/usrp"})
        for each in station_objects(station_of("nr", on=on), INSTALLATION)
    ]
    epc = cluster.helm(
        *("template", CHART, "--show-only=templates/epc/epc.yaml", "--kube-version=1.33.0"),
        "--set=epc.enabled=true,epc.subscribersSecret=subscribers",
    )
    text = yaml.safe_dump_all(objects) + epc.stdout
    taken = cluster.kubectl("create", "--dry-run=server", "-f-", "-oname", stdin=text).stdout
    # The EPC's Service and Deployment; the gateway's settings, account, two roles and bindings.
    assert len(taken.split()) == len(objects) + 2 + 6


@pytest.mark.parametrize(
    ("radios", "message"),
    [
        ([{"model": "n210", "address": "192.168.10.2", "nr": NR}], "an n210 cannot"),
        ([{"model": "x310"}], "needs an address"),
        ([{"model": "x310", "address": f"192.168.4.{n}", "nr": NR} for n in (2, 3)], "bindAddress"),
    ],
)
def test_a_radio_that_cannot_work_is_refused_when_it_is_applied(cluster, release, radios, message):
    named = [{"name": f"r{index}", **each} for index, each in enumerate(radios)]
    with pytest.raises(ApiError, match=message):
        cluster.apply(edge_node("mast", radios=named))
