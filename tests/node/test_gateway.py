"""The gateway's subscribers and policy. tests/cluster/test_gateway.py sends packets through it."""

from ipaddress import IPv4Address

import pytest

from sledge_node.core.epc import with_addresses
from sledge_node.core.subscriptions import read_slice
from sledge_node.gateway.policy import Port, policy_for, read_service
from sledge_node.gateway.settings import Settings
from sledge_node.gateway.stations import read_host, read_station, station_addresses
from tests.harness.world import World, a_slice, edge_node, radio, slice_class

OWN = IPv4Address("172.16.0.1")
KEY = "00112233445566778899aabbccddeeff"
GATEWAY = {"downlinkKbpsPerBlock": 500, "uplinkKbpsPerBlock": 200}


def sim(number, address="dynamic"):
    return f"sim,xor,{number:015},{KEY},opc,{KEY},9001,000000001234,7,{address}\n"


def lte_class(sharing=False, **lte):
    driver = {"driver": "lte", "image": "enb", "allowSharing": sharing, "lte": lte}
    return slice_class(
        "lte", "networking", radio=driver, parameters={"imsis": {"type": "imsiList"}}
    )


def world_of(of):
    imsis = {"imsis": ["001010000000001", "001010000000009"]}
    phones = a_slice("phones", 12, of="lte", unit="resourceBlocks", parameters=imsis)
    return World(of, edge_node("n", radios=[radio()]), phones).settle()


def service(namespace, *addresses, **spec):
    spec = {"selector": {"app": "x"}, "ports": [{"protocol": "TCP", "port": 80}]} | spec
    return read_service(
        {"metadata": {"namespace": namespace}, "spec": spec | {"clusterIPs": addresses}}
    )


def test_dynamic_subscribers_get_the_addresses_that_are_left():
    text = "# name,auth\r\n\r\n" + (sim(1, " dynamic") + sim(2, "172.16.0.2")).replace("\n", "\r\n")
    listed, addresses = with_addresses(text, OWN)
    assert listed == sim(1, "172.16.0.3") + sim(2, "172.16.0.2")
    assert addresses == {f"{1:015}": "172.16.0.3", f"{2:015}": "172.16.0.2"}
    assert len(set(with_addresses("".join(map(sim, range(253))), OWN)[1].values())) == 253


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sim(1) + "sim,xor\n", "line 2: give 10 columns"),
        (sim(1) + sim(1), "line 2: its IMSI is on an earlier line"),
        (sim(1, "172.16.0.1"), "line 1: .* a free address of 172.16.0.0/24"),
        (sim(1, "172.16.1.9"), "line 1: .* a free address"),
        (sim(1, "172.16.0.9") + sim(2, "172.16.0.9"), "line 2: .* a free address"),
        ("".join(map(sim, range(255))), "remove 2 of the subscribers"),
    ],
    ids=["columns", "twice", "own", "outside", "taken", "many"],
)
def test_a_bad_list_of_subscribers_is_refused_without_showing_a_key(text, message):
    with pytest.raises(ValueError, match=message) as refusal:
        with_addresses(text, OWN)
    assert KEY not in str(refusal.value)


@pytest.mark.parametrize(
    ("of", "limits", "reason"),
    [
        (lte_class(sharing=True, gateway=GATEWAY), (6e6, 2.4e6), "RateLimited"),
        (lte_class(flavor="scope", gateway=GATEWAY), (None, 2.4e6), "Enforced"),
        (lte_class(gateway=GATEWAY), (None, None), "Enforced"),
        (lte_class(sharing=True), (None, None), "SharedCell"),
    ],
)
def test_the_gateway_limits_what_the_base_station_cannot(of, limits, reason):
    world = world_of(of)
    (body,) = world.of_kind("Slice")
    assert (read_slice(body).limits, world.reason("phones", "Enforced")) == (limits, reason)


def test_no_rate_is_promised_once_the_gateway_has_been_turned_off():
    world = world_of(lte_class(sharing=True, gateway=GATEWAY))
    assert (
        world.apply(lte_class(sharing=True)).settle().reason("phones", "Enforced") == "SharedCell"
    )


def test_a_slices_devices_get_the_ipv4_services_of_its_namespace_that_select_pods():
    (body,) = world_of(lte_class()).of_kind("Slice")
    phones = read_slice(body)
    assert service(phones.tenant, "None") is service(phones.tenant, "fd00::1") is None
    services = [
        service(phones.tenant, "fd00::2", "10.96.0.2"),
        service(phones.tenant, "10.96.0.1", selector=None),
        service("another", "10.96.0.3"),
    ]
    addresses = {"001010000000001": "172.16.0.2", "001010000000002": "172.16.0.3"}
    policy = policy_for({"1": phones, "2": phones}, services, addresses, [], Settings())
    assert policy.devices == {"172.16.0.2": "1"}
    assert policy.slices["1"].ports == (Port("10.96.0.2", "tcp", 80),)
    assert policy.service_addresses == ("10.96.0.1", "10.96.0.2", "10.96.0.3")


def test_a_slice_that_waits_leaves_or_cannot_be_read_has_no_rules():
    (body,) = world_of(lte_class()).of_kind("Slice")
    leaving = body["metadata"] | {"deletionTimestamp": "2026-01-01T00:00:00Z"}
    for change in ({"status": None}, {"metadata": leaving}, {"status": {"allocations": [7]}}):
        assert read_slice(body | change) is None


def station_pod(address, phase="Running", **spec):
    status = {"phase": phase, "podIPs": [{"ip": "fd00::1"}, {"ip": address}]}
    return read_station({"spec": {"nodeName": "mast", **spec}, "status": status})


def host(name, address, pod_range, **annotations):
    return read_host(
        {
            "metadata": {"name": name, "annotations": annotations},
            "spec": {"podCIDRs": [pod_range, "fd00::/64"]},
            "status": {"addresses": [{"address": address}, {"address": name}]},
        }
    )


def test_only_a_running_stations_own_address_may_send_to_the_core():
    hosts = [host("mast", "192.168.0.1", "10.1.0.0/24")]
    assert station_addresses([station_pod("10.1.0.7")], hosts) == {"10.1.0.7"}
    assert station_pod("10.1.0.8", "Failed") is None


@pytest.mark.parametrize(
    ("annotations", "masqueraded"),
    [
        ({}, {"10.1.0.0", "10.1.0.1"}),
        ({"projectcalico.org/IPv4IPIPTunnelAddr": "10.9.0.64"}, {"10.9.0.64"}),
        ({"projectcalico.org/IPv4IPIPTunnelAddr": "0.0.0.0/0 } accept"}, set()),
    ],
)
def test_a_station_on_its_nodes_network_may_send_as_that_node(annotations, masqueraded):
    hosts = [
        host("mast", "192.168.0.1", "10.1.0.0/24", **annotations),
        host("other", "192.168.0.2", "10.2.0.0/24"),
    ]
    pods = [station_pod("192.168.0.1", hostNetwork=True)]
    assert station_addresses(pods, hosts) == {"192.168.0.1", *masqueraded}


def test_a_radios_bind_address_may_send_to_the_core():
    x310 = radio() | {"model": "x310", "address": "192.168.40.2", "bindAddress": "192.168.1.9"}
    phones = a_slice("phones", 12, of="lte", unit="resourceBlocks", parameters={"imsis": []})
    (body,) = World(lte_class(), edge_node("n", radios=[x310]), phones).settle().of_kind("Slice")
    policy = policy_for({"uid": read_slice(body)}, [], {}, ["10.1.0.7"], Settings())
    assert policy.stations == ("10.1.0.7", "192.168.1.9")


def by_rate(name, **rates):
    body = a_slice(name, 1, of="lte")
    body["spec"]["demands"] = [{"zone": "north", **rates}]
    return body


def test_the_gateway_uses_the_figures_that_turned_a_bit_rate_into_blocks():
    offered = lte_class(True, gateway=GATEWAY)
    offered["spec"]["kbpsPerBlock"] = {"downlink": 400, "uplink": 300}
    own = {"lte": {"downlink": 250, "uplink": 100}}
    for figures, blocks, limits in (({}, 4, (1.6e6, 1.2e6)), (own, 10, (2.5e6, 1e6))):
        node = edge_node("n", radios=[radio()], kbpsPerBlock=figures)
        world = World(offered, node, by_rate("x", uplink="1M")).settle()
        assert world.shares("x") == {"n": blocks}
        assert read_slice(world.bodies["Slice", "x"]).limits == limits


def test_a_station_with_older_figures_limits_no_slice_below_its_bit_rate():
    world = world_of(lte_class(True, gateway=GATEWAY))
    station = world.status("phones")["allocations"][0]["station"]
    better = {"lte": {"downlink": 500, "uplink": 500}}
    world.apply(edge_node("n", radios=[radio()], kbpsPerBlock=better), by_rate("x", uplink="1M"))
    assert world.settle().shares("x") == {"n": 2}
    assert world.status("phones")["allocations"][0]["station"] == station
    assert read_slice(world.bodies["Slice", "x"]).limits.uplink == 1e6
    assert "1 Mbit/s up" in world.message("x", "Enforced")
