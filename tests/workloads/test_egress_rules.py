"""The rules of the cache and the transcoder, on a written zone. Nothing here opens a socket."""

import pytest
from sledge_egress import names
from sledge_egress.addresses import parse
from sledge_egress.rules import Refusal, read_rules

DOMAIN = "svc.edge.test"
RESOLVER = f"search acme.{DOMAIN} {DOMAIN} edge.test\nnameserver 10.96.0.10\n"
# An address's PTR record has the first name that gives it.
ZONE = {
    f"web.acme.{DOMAIN}": "10.96.0.5",
    f"db-0.db.acme.{DOMAIN}": "10.78.0.5",
    f"six.acme.{DOMAIN}": "2600:1:2:3::5",
    f"web.rival.{DOMAIN}": "10.96.0.6",
    f"web.not-acme.{DOMAIN}": "10.96.0.7",
    f"far.rival.{DOMAIN}": "44.9.0.6",
    f"origin.media.{DOMAIN}": "10.96.0.8",
    f"kubernetes.default.{DOMAIN}": "10.96.0.1",
    f"10-77-0-1.kubernetes.default.{DOMAIN}": "10.77.0.1",
    "nas.corp.test": "192.168.7.2",
    # An ExternalName Service, as kube-dns serves one that holds an address.
    f"alias.acme.{DOMAIN}": "10.96.0.6",
}


@pytest.fixture(autouse=True)
def zone(monkeypatch):
    def look_up(name):
        assert name.endswith("."), "the search list would let the tenant answer"
        return names.Host(name[:-1], (parse(ZONE[name[:-1]]),) if name[:-1] in ZONE else ())

    def name_of(address):
        return next((name for name, target in ZONE.items() if parse(target) == address), "")

    monkeypatch.setattr(names, "look_up", look_up)
    monkeypatch.setattr(names, "name_of", name_of)


def refusal(address, port=80, asked="", own=("10.78.0.9",), **variables):
    rules = read_rules({"SLEDGE_NAMESPACE": "acme"} | variables, RESOLVER, list(own))
    return rules.refusal(parse(address), port, asked)


@pytest.mark.parametrize(
    "address",
    ["10.96.0.5", "::ffff:10.96.0.5", "10.78.0.5", "127.0.0.1", "::1", "44.1.2.3", "2600:9::1"],
)
def test_its_own_namespace_its_own_pod_and_the_internet_are_open(address):
    assert refusal(address) is None


@pytest.mark.parametrize(
    "address",
    [
        *("10.96.0.6", "10.96.0.7", "10.78.0.6", "10.96.0.1", "44.9.0.6", "192.168.7.2"),
        *("172.16.0.1", "100.64.0.1", "169.254.7.7", "198.18.0.1", "240.0.0.1", "224.0.0.1"),
        *("0.0.0.0", "::", "fd00::6", "fe80::1%eth0", "fec0::1", "ff0e::1", "::10.96.0.6"),
        *("::ffff:10.96.0.6", "64:ff9b::10.96.0.6", "64:ff9b:1::a60:6", "2002:a60:6::1"),
    ],
)
def test_all_else_is_refused_whatever_name_led_there(address):
    assert refusal(address, asked=f"alias.acme.{DOMAIN}") is Refusal.INSIDE


@pytest.mark.parametrize("address", ["10.96.0.1", "10.77.0.1"])
def test_the_api_server_is_no_service_of_the_namespace_default(address):
    rules = read_rules({"SLEDGE_NAMESPACE": "default"}, f"search default.{DOMAIN}", [])
    assert rules.refusal(parse(address), 443) is Refusal.INSIDE


def test_a_ptr_record_counts_only_if_its_name_leads_back(monkeypatch):
    monkeypatch.setattr(names, "name_of", lambda _: f"web.acme.{DOMAIN}")
    assert refusal("10.96.0.6") is Refusal.INSIDE


@pytest.mark.parametrize(
    ("address", "cluster"),
    [
        ("44.1.200.3", {"own": ["44.1.0.9"]}),
        ("2600:1:2:4::7", {"own": ["10.78.0.9", "2600:1:2:3::9"]}),
        ("44.2.0.11", {"SLEDGE_NODE_ADDRESS": "44.2.0.10"}),
        ("44.3.9.9", {"KUBERNETES_SERVICE_HOST": "44.3.0.1"}),
        ("44.4.0.1", {"SLEDGE_ALLOW": "!2600:7::/32,!44.4.0.0/16"}),
    ],
)
def test_public_addresses_of_the_cluster_are_refused(address, cluster):
    assert (refusal(address), refusal(address, **cluster)) == (None, Refusal.INSIDE)


def test_its_own_service_is_open_in_a_cluster_with_public_addresses():
    assert refusal("2600:1:2:3::5", 30080, own=["2600:1:2:3::9"]) is None


@pytest.mark.parametrize("port", [2379, 6443, 10250, 30000, 32767])
def test_any_public_address_may_be_a_node(port):
    assert refusal("44.1.2.3", port) is Refusal.NODE_PORT
    assert refusal("44.1.2.3", port, SLEDGE_ALLOW="44.1.2.3") is None


@pytest.mark.parametrize(
    ("listed", "address", "asked"),
    [
        ("fd00::/8,192.168.7.1/24", "192.168.7.2", ""),
        ("NAS.corp.test.", "192.168.7.2", "nas.corp.test"),
        ("*.corp.test", "192.168.7.2", "NAS.corp.test"),
        (f"origin.media.{DOMAIN}", "10.96.0.8", "origin.media"),
        (f"*.media.{DOMAIN}", "10.96.0.8", ""),
    ],
)
def test_the_providers_list_opens_what_it_names_and_no_more(listed, address, asked):
    assert refusal(address, asked=asked, SLEDGE_ALLOW=listed) is None
    assert refusal("10.96.0.6", asked=asked, SLEDGE_ALLOW=listed) is Refusal.INSIDE


def test_a_silent_name_server_opens_nothing_private_and_closes_nothing_else(monkeypatch):
    def silent(_):
        raise names.NoAnswerError

    monkeypatch.setattr(names, "name_of", silent)
    with pytest.raises(names.NoAnswerError):
        refusal("10.96.0.6")
    assert refusal("44.1.2.3") is None
    assert refusal("192.168.7.2", asked="nas.corp.test", SLEDGE_ALLOW="nas.corp.test") is None
