"""What the node daemon writes to its EdgeNode, and when."""

from dataclasses import replace
from datetime import timedelta
from unittest.mock import Mock

import pytest

from sledge_api.radio import FoundRadio
from sledge_node import uhd as uhd_module
from sledge_node.inventory import MISSES_UNTIL_LOST
from sledge_node.report import Reporter
from sledge_node.settings import DaemonSettings
from tests.harness.machine import B210, N210, X310, Machine, Uhd, uhd_output
from tests.harness.world import START

SETTINGS = DaemonSettings("edge-1", "system", 0, 1, 0, usb=False, broadcast=False, storage=False)
LTE = {"lte": {"dlEarfcn": 3350}}
AN_X310 = {"name": "x", "model": "x310", "address": "192.168.40.2"}
AN_N210 = {"name": "n", "model": "n210", "address": "192.168.10.2"}
A_B210 = {"name": "b", "model": "b210", "serial": "3218C7F"}
FIND_X310 = "type=x300,addr=192.168.40.2"


@pytest.fixture
def uhd(tmp_path, monkeypatch):
    # The stand-in alone is on the path, so that the real program cannot reach a network.
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    return Uhd(tmp_path / "bin")


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path / "root")


@pytest.fixture
def node(machine, uhd):
    return Node(machine)


class Node:
    """An EdgeNode's body, and a daemon whose writes are put into it."""

    def __init__(self, machine):
        self.machine, self.now = machine, START
        self.body = {"metadata": {"name": "edge-1", "generation": 1}, "status": {}}
        self.start()

    def start(self, *radios, **settings):
        if radios:
            self.body["spec"] = {"radios": list(radios)}
        self.reporter = Reporter(replace(SETTINGS, **settings), self.machine.host)
        return self

    def passes(self, count=1):
        """How many of them wrote."""
        writes = 0
        for _ in range(count):
            self.now += timedelta(seconds=15)
            if change := self.reporter.change(self.body, self.now):
                self.body["status"] |= change.to_json()
                writes += 1
        return writes

    def hold(self, *radios):
        self.body["status"]["ledger"] = {"roles": dict.fromkeys(radios, "lte")}

    @property
    def serials(self):
        return [radio["serial"] for radio in self.body["status"]["discovered"]["radios"]]

    def condition(self, name):
        self.passes()
        found = next(each for each in self.body["status"]["conditions"] if each["type"] == name)
        return f"{found['status']} {found['reason']}: {found['message']}"


def test_it_reports_the_machine_once_and_runs_no_scan_unasked(node, uhd):
    assert node.passes(3) == 1
    assert node.start().passes() == 0
    found = node.body["status"]["discovered"]
    assert (found["cpu"], found["memory"], found["radios"]) == (2, 8000 * 1024, [])
    assert found["storage"] > 0
    assert "ledger" not in node.body["status"]
    assert uhd.asked == []


def test_a_status_that_was_wiped_is_written_again(node):
    node.passes()
    node.body["status"] = {}
    assert node.passes(2) == 1


@pytest.mark.parametrize(
    ("settings", "more"),
    [({}, []), ({"usb": True}, ["type=b200"]), ({"broadcast": True}, ["type=x300", "type=usrp2"])],
)
def test_it_broadcasts_and_opens_usb_only_on_request(node, uhd, settings, more):
    node.start(AN_X310, AN_N210, A_B210, {"name": "s", "model": "simulated"}, **settings).passes()
    assert uhd.asked == [FIND_X310, "type=usrp2,addr=192.168.10.2", *more]


def test_it_scans_on_its_interval_and_when_a_radio_is_declared(node, uhd):
    node.start(AN_X310, scan_interval=3600).passes(3)
    assert uhd.asked == [FIND_X310]
    node.body["spec"]["radios"].append(AN_N210)
    node.passes(3)
    assert len(uhd.asked) == 3


def test_the_parser_takes_each_model_and_the_odd_blocks():
    dual_port = [*X310[:1], ("addr", "192.168.30.2"), *X310[1:]]
    unreachable = [("serial", ""), ("addr", "10.0.0.9"), ("name", ""), ("type", "x300")]
    output = uhd_output(unreachable, dual_port, N210, B210)
    assert uhd_module.parse(output, {"192.168.40.2"}) == [
        FoundRadio(serial="31ABCDE", model="x310", address="192.168.40.2"),
        FoundRadio(serial="F4A1C2", model="n210", address="192.168.10.2"),
        FoundRadio(serial="3218C7F", model="b210"),
    ]
    assert max(len(uhd_module.parse(output[:cut])) for cut in range(len(output))) == 3


@pytest.mark.parametrize(
    ("radio", "arguments", "device"), [(AN_X310, FIND_X310, X310), (A_B210, "type=b200", B210)]
)
def test_a_busy_radio_is_kept_across_restarts_and_an_idle_one_is_lost(
    node, uhd, radio, arguments, device
):
    uhd.answer(arguments, device)
    node.start(radio, usb=True).passes()
    assert node.serials == [device[0][1]]

    node.hold(radio["name"])
    uhd.silence(arguments)
    assert node.passes(MISSES_UNTIL_LOST + 1) == 0
    assert node.start(usb=True).passes(MISSES_UNTIL_LOST + 1) == 0

    node.hold()
    assert node.passes(MISSES_UNTIL_LOST - 1) == 0
    assert node.condition("RadiosFound").startswith(f"False RadioMissing: radio {radio['name']} ")
    assert node.serials == []


def test_a_busy_ethernet_radio_is_not_probed_or_missed(node, uhd):
    node.start(AN_X310).hold("x")
    assert node.condition("RadiosFound").startswith("True")
    assert uhd.asked == []


def test_another_radio_at_the_address_is_not_the_declared_one(node, uhd):
    uhd.answer(FIND_X310, X310)
    assert "RadioMissing" in node.start(AN_X310 | {"serial": "OTHER"}).condition("RadiosFound")
    assert node.serials == ["31ABCDE"]


def test_a_failed_scan_says_why_and_loses_nothing(node, uhd, monkeypatch):
    uhd.answer(FIND_X310, X310)
    node.start(AN_X310).passes()
    uhd.run("exit 139")
    node.passes(MISSES_UNTIL_LOST)
    assert "ScanFailed" in node.condition("RadiosFound")
    assert "exited with code 139" in node.condition("RadiosFound")
    uhd.run("exec /bin/sleep 60")
    monkeypatch.setattr(uhd_module, "_TIMEOUT", 0.05)
    assert "did not end" in node.condition("RadiosFound")
    (uhd.folder / "uhd_find_devices").unlink()
    assert "image has no uhd_find_devices; add the package" in node.condition("RadiosFound")
    assert node.serials == ["31ABCDE"]


def test_usb_radios_point_to_the_setting_that_finds_them(node, machine):
    machine.write("sys/bus/usb/devices/2-1/idVendor", "2500")
    machine.write("sys/bus/usb/devices/2-1/idProduct", "0020")
    assert "plugged in: set nodeDaemon.usb.enabled" in node.condition("RadiosFound")
    assert "not found: set nodeDaemon.usb.enabled" in node.start(A_B210).condition("RadiosFound")


def test_one_invalid_radio_does_not_hide_the_others(node, uhd):
    uhd.answer(FIND_X310, X310)
    node.start({"name": "bad", "model": "x310"}, AN_X310).passes()
    assert node.serials == ["31ABCDE"]


@pytest.mark.parametrize(
    ("name", "file", "loaded"),
    [
        ("SctpAvailable", "proc/net/protocols", "SCTP 1376"),
        ("TunAvailable", "proc/misc", "200 tun"),
        ("TunAvailable", "host/net/tun", ""),
    ],
)
def test_a_missing_module_matters_only_to_cellular_radios(
    node, machine, monkeypatch, name, file, loaded
):
    monkeypatch.setattr("socket.socket", Mock(side_effect=OSError("Protocol not supported")))
    assert node.condition(name).startswith("False NotNeeded")
    assert node.start(A_B210 | LTE).condition(name).startswith("False ModuleMissing")
    assert "modprobe" in node.condition(name)
    machine.write(file, loaded)
    assert node.condition(name).startswith("True")


def test_sctp_is_loaded_on_demand_only_for_cellular_radios(node, monkeypatch):
    monkeypatch.setattr("socket.socket", opened := Mock())
    assert node.condition("SctpAvailable").startswith("False NotNeeded")
    opened.assert_not_called()
    assert node.start(A_B210 | LTE).condition("SctpAvailable").startswith("True")


def test_the_mtu_is_that_of_the_narrowest_route(node, machine):
    node.start(AN_X310, AN_N210)
    assert "add a route to 192.168.40.2" in node.condition("MtuSufficient")
    machine.link("eth0", "0.0.0.0/0", 1500)
    assert node.condition("MtuSufficient").startswith("True")
    machine.link("sfp0", "192.168.0.0/16", 1500, megabits=10_000)
    assert node.condition("MtuSufficient") == (
        "False Insufficient: radio x: sfp0 has MTU 1500; "
        "run `ip link set sfp0 mtu 9000` and make it persistent"
    )
    machine.link("sfp1", "192.168.40.0/24", 9000, megabits=10_000)
    assert node.condition("MtuSufficient").startswith("True")


def test_socket_buffers_must_suit_the_most_demanding_radio(node, machine):
    assert node.condition("SocketBuffersSufficient").startswith("True")
    said = node.start(AN_X310, AN_N210).condition("SocketBuffersSufficient")
    assert "rmem_max is 212992; set it to 50000000" in said
    assert "wmem_max is 212992; set it to 33554432" in said
    machine.write("proc/sys/net/core/rmem_max", 50_000_000)
    machine.write("proc/sys/net/core/wmem_max", 33_554_432)
    assert node.condition("SocketBuffersSufficient").startswith("True")
