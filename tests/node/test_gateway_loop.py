"""What the gateway makes of its ConfigMap and of the file of addresses, good or bad."""

import json
from ipaddress import IPv4Interface, IPv4Network

import pytest

from sledge_node.gateway import loop
from sledge_node.gateway.addresses import AddressFile
from sledge_node.gateway.cores import EPC, OPEN5GS
from sledge_node.gateway.settings import Settings, read_settings
from sledge_node.gateway.stations import station_selector
from tests.harness.gateway_pod import radio_slice

OWN, SIM = IPv4Interface("10.45.0.1/16"), "001010000000001"
GOOD = {"allow": "192.0.2.9/24\n198.51.100.7", "internet": "true", "stationsFrom": ""}
SETTINGS = Settings((IPv4Network("192.0.2.0/24"), IPv4Network("198.51.100.7/32")), True)


class Gateway:
    """The loop, between watches whose items a test sets and a kernel that keeps the policy."""

    def __init__(self, monkeypatch, file):
        self.file, self.watches, self.policy = file, {}, None
        monkeypatch.setattr(loop, "Watch", self._watch)
        self._sims = AddressFile(file, OWN)
        self._loop = loop.GatewayLoop(OPEN5GS, self, self._sims, "edge")
        self.watches["slices"].items = {"uid": radio_slice("red", SIM)}

    def _watch(self, path, *_, **__):
        watch = type("Watch", (), {"items": {}, "connected": True})
        return self.watches.setdefault(path.rpartition("/")[2], watch)

    def apply(self, policy):
        self.policy = policy

    def collect(self):
        return ()

    def write(self, text):
        self.file.with_suffix(".new").write_text(text)
        self.file.with_suffix(".new").replace(self.file)

    def is_up_with(self, data):
        self.watches["configmaps"].items = {} if data is None else {"uid": data}
        self._sims.refresh()
        self._loop.follow()
        return next(self._loop.collect()).samples[0].value == 1


@pytest.fixture
def gateway(monkeypatch, tmp_path):
    return Gateway(monkeypatch, tmp_path / "addresses.json")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "sl-edge-core5g-gateway is missing; run helm upgrade"),
        ({}, "has no key allow; run helm upgrade"),
        (GOOD | {"internet": "yes"}, "key internet: set gateway.internet to true or false"),
        (GOOD | {"allow": "10.0.0.0/8 } accept"}, "give gateway.allow only IPv4 networks"),
        (GOOD | {"stationsFrom": "300.0.0.1"}, "give core5g.stationsFrom only IPv4 networks"),
    ],
)
def test_bad_settings_let_nothing_in_at_first_and_later_leave_the_last(
    gateway, caplog, data, message
):
    gateway.write(json.dumps({SIM: "10.45.0.2"}))
    assert not gateway.is_up_with(data) and not gateway.is_up_with(data)
    assert gateway.policy is None and caplog.text.count(message) == 1
    assert gateway.is_up_with(GOOD) and gateway.policy.devices == {"10.45.0.2": "uid"}
    gateway.write("{}")
    assert not gateway.is_up_with(data)
    assert (gateway.policy.settings, gateway.policy.devices) == (SETTINGS, {})


@pytest.mark.parametrize(
    "addresses",
    [
        [],
        {SIM: 7},
        {SIM: "10.45.0.3 : 1:1 }"},
        {SIM: "10.45.0.1"},
        {SIM: "10.46.0.3"},
        {SIM: "10.45.255.255"},
        {SIM: "10.45.0.3", "001010000000002": "10.45.0.3"},
    ],
)
def test_no_device_passes_without_the_file_and_a_bad_one_changes_nothing(
    gateway, caplog, addresses
):
    assert gateway.is_up_with(GOOD) and gateway.policy.devices == {}
    gateway.write(json.dumps({SIM: "10.45.0.2"}))
    assert gateway.is_up_with(GOOD)
    gateway.write(json.dumps(addresses))
    assert not gateway.is_up_with(GOOD) and "addresses.json: " in caplog.text
    assert gateway.policy.devices == {"10.45.0.2": "uid"}
    gateway.write(json.dumps({SIM: "10.45.200.0"}))
    assert gateway.is_up_with(GOOD) and gateway.policy.devices == {"10.45.200.0": "uid"}


def test_outside_stations_are_read_as_networks():
    settings = read_settings(GOOD | {"stationsFrom": "203.0.113.0/28"}, EPC)
    assert settings.outside_stations == (IPv4Network("203.0.113.0/28"),)


def test_a_gateway_leaves_out_the_other_cores_stations():
    assert station_selector(EPC).endswith(",sl-edge.io/driver notin (nr)")
    assert station_selector(OPEN5GS).endswith(",sl-edge.io/driver notin (lte)")
