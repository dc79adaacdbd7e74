"""Packets through the gateway's rules, with the real nft and tc."""

import json
import select
import socket
import struct
from ipaddress import IPv4Interface

import pytest

from sledge_node.gateway.cores import EPC, OPEN5GS
from sledge_node.gateway.kernel import Kernel, run
from sledge_node.gateway.policy import policy_for
from sledge_node.gateway.settings import Settings
from tests.harness.gateway_pod import (
    DNS,
    OWN,
    POD,
    PORT,
    PUBLIC,
    SERVERS,
    SERVICES,
    STATION,
    STRANGER,
    gateway_pod,
    radio_slice,
)

RED, BLUE, IDLE = "10.45.0.2", "10.45.255.254", "10.45.7.7"
RED_SIM, BLUE_SIM = "001010000000001", "001010000000002"
ADDRESSES = {RED_SIM: RED, BLUE_SIM: BLUE, "001010000000003": IDLE}
SLICES = {"r": radio_slice("red", RED_SIM), "b": radio_slice("blue", BLUE_SIM)}
EVERYWHERE = ("0.0.0.0/0",)
SILENCE_SECONDS = 0.15

both_cores = pytest.mark.parametrize("pod", [EPC, OPEN5GS], ids=["epc", "core5g"], indirect=True)


@pytest.fixture
def pod(request):
    with gateway_pod(getattr(request, "param", OPEN5GS)) as pod:
        pod.attach(RED, BLUE, IDLE)
        yield pod


def apply(pod, slices=SLICES, addresses=ADDRESSES, stations=(STATION,), **settings):
    pod.kernel.apply(policy_for(slices, SERVICES, addresses, stations, Settings(**settings)))


def is_silent(*sockets):
    return not select.select(sockets, [], [], SILENCE_SECONDS)[0]


def assert_passes(pod, source, address, port=PORT):
    """Sends a datagram, and an answer to it."""
    with pod.socket(address, port) as server, pod.socket(source) as client:
        client.sendto(b"question", (address, port))
        server.sendto(b"answer", server.recvfrom(99)[1])
        assert client.recv(99) == b"answer"


def assert_dropped(pod, source, *destinations):
    servers = [pod.socket(*destination) for destination in destinations]
    for destination in destinations:
        pod.socket(source).sendto(b"question", destination)
    assert is_silent(*servers)
    for server in servers:
        server.close()


def connected(pod, source, address, port=PORT):
    with pod.socket(address, port, socket.SOCK_STREAM) as listener:
        listener.listen()
        client = pod.socket(source, kind=socket.SOCK_STREAM)
        client.connect((address, port))
        return client, listener.accept()[0]


def assert_no_connection(pod, source, *ports):
    listeners = [pod.socket(POD, port, socket.SOCK_STREAM) for port in ports]
    for port, listener in zip(ports, listeners, strict=True):
        listener.listen()
        client = pod.socket(source, kind=socket.SOCK_STREAM)
        client.setblocking(False)
        client.connect_ex((POD, port))
    assert is_silent(*listeners)
    for listener in listeners:
        listener.close()


@both_cores
def test_a_device_reaches_its_tenants_services_and_the_name_server_alone(pod):
    red, blue = ((address, PORT) for address in SERVERS.values())
    assert_dropped(pod, RED, red)
    apply(pod)
    assert_passes(pod, RED, *red)
    assert_passes(pod, BLUE, *blue)
    assert_passes(pod, RED, DNS, 53)
    assert_dropped(pod, IDLE, red, (DNS, 53))
    assert_dropped(pod, RED, blue, (SERVERS["red"], 81), (DNS, 54), (PUBLIC, PORT))
    assert_dropped(pod, STRANGER, (RED, PORT))
    question = 28 + len(b"question")
    assert pod.figure("refused_bytes_total", "red") == 4 * question
    assert pod.figure("refused_bytes_total", "blue") == 0
    assert pod.figure("bytes_total", "blue", "uplink") == question
    assert pod.figure("bytes_total", "blue", "downlink") == 28 + len(b"answer")


def test_settings_open_and_close_networks_but_never_the_core_a_station_or_a_device(pod):
    apply(pod, internet=True)
    assert_passes(pod, RED, PUBLIC)
    assert_dropped(pod, RED, (STRANGER, PORT), (SERVERS["blue"], PORT))
    apply(pod, allowed=(*EVERYWHERE, "10.244.0.0/24"), outside_stations=(PUBLIC,))
    assert_passes(pod, RED, STRANGER)
    own = str(OWN.ip)
    assert_dropped(pod, RED, (POD, 2152), (own, 8805), (STATION, 2152), (PUBLIC, 2152))
    assert_no_connection(pod, RED, 7777, 8080, 38412)
    before = pod.figure("refused_bytes_total", "red")
    pod.socket(RED).sendto(b"", ("10.45.9.9", PORT))
    assert_passes(pod, RED, STRANGER)
    assert pod.figure("refused_bytes_total", "red") == before + 28
    apply(pod)
    assert_dropped(pod, RED, (STRANGER, PORT), (PUBLIC, PORT))


@both_cores
def test_stations_alone_reach_the_cores_two_ports_and_others_only_the_metrics(pod):
    signalling = pod.topology.core.signalling_port
    other_cores = EPC.signalling_port + OPEN5GS.signalling_port - signalling
    apply(pod)
    assert_passes(pod, STATION, POD, 2152)
    station, core = connected(pod, STATION, POD, signalling)
    for port in (8080, 8081) if pod.topology.core is OPEN5GS else (8080,):
        connected(pod, STRANGER, POD, port)[1].close()
    assert_dropped(pod, STRANGER, (POD, 2152), (POD, 8805))
    assert_no_connection(pod, STATION, other_cores, 7777, 9090, 27017)
    assert_passes(pod, POD, POD, 8805)
    assert_passes(pod, POD, STRANGER)
    apply(pod, stations=(), outside_stations=(STRANGER,))
    assert_passes(pod, STRANGER, POD, 2152)
    with core:
        station.send(b"late")
        assert is_silent(core)


def tunnelled(header, destination, version=4, size=0):
    flags, rest = header
    inner = struct.pack("B15x4s", version << 4 | 5, socket.inet_aton(destination)) + bytes(size)
    return struct.pack("!BBHI", flags, 255, len(rest + inner), 1) + rest + inner


def test_no_packet_for_another_device_gets_to_the_upf_which_would_pass_it_on(pod):
    apply(pod)
    upf, station = pod.socket(POD, 2152), pod.socket(STATION)
    headers = [
        (0x30, b""),
        (0x32, bytes.fromhex("00010000")),
        (0x32, bytes.fromhex("00010085")),  # without the flag, this names no extension
        (0x34, bytes.fromhex("00000000")),
        (0x34, bytes.fromhex("00000085 01100100")),
        (0x36, bytes.fromhex("00010085 02100100 00000000")),
    ]
    two_extensions = (0x34, bytes.fromhex("00000085 01100140 01000000"))
    dropped, passed = (
        [tunnelled(two_extensions, BLUE)],
        [bytes.fromhex("3201000400000000 00010000")],
    )
    for header in headers:
        dropped += [tunnelled(header, BLUE), tunnelled(header, RED, size=3000)]
        dropped += [tunnelled(header, PUBLIC, version=6), tunnelled(header, PUBLIC)[:-1]]
        passed += [tunnelled(header, "10.46.0.0", size=3000), tunnelled(header, str(OWN.ip))]
    for packet in dropped:
        station.sendto(packet, (POD, 2152))
    assert is_silent(upf)
    for packet in passed:
        station.sendto(packet, (POD, 2152))
        assert upf.recv(9999) == packet


@pytest.mark.parametrize("address", [SERVERS["red"], PUBLIC])
@pytest.mark.parametrize(
    "change",
    [
        {"slices": {"r": radio_slice("red"), "b": radio_slice("blue", RED_SIM, BLUE_SIM)}},
        {"addresses": {BLUE_SIM: BLUE}},
        {"addresses": {BLUE_SIM: RED}},
    ],
    ids=["moved", "removed", "address reused"],
)
def test_a_sim_that_leaves_its_tenant_loses_its_connections(pod, change, address):
    apply(pod, internet=True)
    device, server = connected(pod, RED, address)
    apply(pod, internet=True, **change)
    with server:
        device.send(b"up")
        server.send(b"down")
        assert is_silent(device, server)


def test_a_moved_sim_may_use_the_same_udp_ports_again_once_it_has_sent(pod):
    apply(pod, internet=True)
    device, server = pod.socket(RED), pod.socket(PUBLIC, PORT)
    device.sendto(b"as red", (PUBLIC, PORT))
    seen_as = server.recvfrom(99)[1]
    apply(pod, {"b": radio_slice("blue", RED_SIM)}, internet=True)
    server.sendto(b"for red", seen_as)
    assert is_silent(device)
    device.sendto(b"as blue", (PUBLIC, PORT))
    server.sendto(b"for blue", server.recvfrom(99)[1])
    assert device.recv(99) == b"for blue"


def test_a_slice_keeps_its_connections_and_counts_while_all_else_changes(pod):
    apply(pod)
    device, server = connected(pod, RED, SERVERS["red"])
    assert_dropped(pod, RED, (PUBLIC, PORT))
    counts = [("refused_bytes_total", "red"), ("bytes_total", "red", "uplink")]
    before = [pod.figure(*count) for count in counts]
    many = {f"00102{n:010}": f"10.45.{10 + n // 250}.{n % 250}" for n in range(1000)}
    slices = {
        "r": radio_slice("red", RED_SIM, limits=(2e6, 1e6)),
        "g": radio_slice("green", "001020000000000-001020000004999"),
    }
    apply(pod, slices, ADDRESSES | many, internet=True)
    assert [pod.figure(*count) for count in counts] == before and all(before)
    assert " rate 2Mbit " in run("tc class show dev ogstun")
    assert "refused_1" not in run("nft list counters")
    pod.kernel = Kernel(pod.topology)  # as after a restart
    assert_passes(pod, RED, SERVERS["red"])
    apply(pod)
    with server:
        server.send(b"still here")
        assert device.recv(99) == b"still here"


@both_cores
def test_tcp_segments_fit_into_the_tunnel_whatever_the_devices_mtu(pod):
    apply(pod)
    device, server = connected(pod, RED, SERVERS["red"])
    with server:
        for end in (device, server):
            assert end.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG) <= 1360
        server.sendall(bytes(20_000))
        assert device.makefile("rb").read(20_000) == bytes(20_000)


def test_the_upfs_link_is_ready_for_a_user_without_capabilities(pod):
    (link,) = json.loads(run("ip -4 -json -details address show dev ogstun"))
    assert link["linkinfo"]["info_data"]["user"] == 65532
    assert (link["mtu"], "UP" in link["flags"]) == (1400, True)
    assert [(entry["local"], entry["prefixlen"]) for entry in link["addr_info"]] == [
        ("10.45.0.1", 16)
    ]
    assert pod.topology._replace(cluster_mtu=1280).devices_mtu == 1236


@pytest.mark.parametrize(("own", "taken"), [("10.244.0.1/16", POD), ("10.96.0.1/16", DNS)])
def test_a_network_of_the_clusters_is_refused_for_devices(pod, own, taken):
    with pytest.raises(ValueError, match=f"holds the cluster's address {taken}; choose"):
        Kernel(pod.topology._replace(own=IPv4Interface(own)))
