"""What the real srsenb and SCOPE were seen to need and to do."""

import os
import socket
import time

import pytest

from hack.waiting import wait_until
from sledge_node.station.connections import SampleClock, bytes_served, lacks_core
from sledge_node.station.driver import Surroundings
from sledge_node.station.lte import enb
from sledge_node.station.lte.scope import masks
from sledge_node.station.lte.scope_metrics import read_slices
from sledge_node.station.nr.gnb_control import minimum_ratios
from sledge_node.station.sidecar import Sidecar
from sledge_operator.manifests.radio_access import radio_access
from tests.harness.admitted import share, station_of
from tests.harness.scope_rows import row
from tests.harness.stand_ins.scope_enb import devices_can_attach

SCOPE = {"lte": {"flavor": "scope"}}
X310 = {"model": "x310", "address": "192.168.40.2"}
# A row of /proc/net/sctp/assocs, as net/sctp/proc.c prints it.
ASSOCIATION = "0 0 2 1 {state} 0 7 0 0 0 3141 40001 36412 {own} <-> *10.0.0.9 7500 10 10 10 0 0 0\n"


@pytest.fixture
def site(tmp_path):
    return Surroundings(tmp_path, "10.0.0.5", None)


@pytest.fixture
def samples_port():
    with socket.create_server(("127.0.0.1", 0)) as door:
        yield door


def take_samples(door, size):
    """The two ends of a connection over which `size` bytes have passed."""
    peer = socket.create_connection(door.getsockname())
    station, _ = door.accept()
    station.sendall(bytes(size))
    peer.recv(size, socket.MSG_WAITALL)
    wait_until(lambda: bytes_served(door.getsockname()[1]) == size, "the acknowledgement")
    return peer, station


@pytest.mark.parametrize("on", [{}, X310])
def test_scope_may_make_real_time_threads_on_any_radio(on):
    context = radio_access(station_of("lte", on=on, **SCOPE).record).security_context
    assert "SYS_NICE" in context["capabilities"]["add"] and context["runAsUser"] == 0


def test_scope_gets_scheduling_requests_and_quality_reports_in_different_subframes(site):
    Sidecar(station_of("lte", **SCOPE), site)
    config = (site.directory / "rr.conf").read_text()
    assert devices_can_attach(config)
    assert not devices_can_attach(config.replace("subframe = [5, 6, 7, 8];", ""))


def test_a_stock_station_is_up_once_it_has_opened_its_file_and_down_when_that_goes_stale(site):
    driver, file = Sidecar(station_of("lte", on=X310), site).driver, site.directory / "cell.csv"
    assert (driver.ready(), driver.read().up) == (False, False)
    file.write_text("")  # srsenb holds its first rows back
    assert (driver.ready(), driver.read().up) == (True, True)
    file.write_text("1;1;8000;800\n")
    os.utime(file, (time.time() - 30,) * 2)
    assert (driver.ready(), driver.read().up, driver.read().traffic) == (False, False, {})


def test_a_simulated_station_is_ready_only_once_its_peer_takes_samples(
    site, samples_port, monkeypatch
):
    monkeypatch.setattr(enb, "SAMPLES_PORT", samples_port.getsockname()[1])
    driver = Sidecar(station_of("lte"), site).driver
    (site.directory / "cell.csv").write_text("")
    assert not driver.ready()
    peer, station = take_samples(samples_port, 8000)
    with peer, station:
        assert driver.ready()


@pytest.mark.parametrize(
    ("state", "own", "lacks"),
    [(3, "10.0.0.5", False), (1, "10.0.0.5", True), (3, "10.0.0.6", True)],
)
def test_only_an_established_association_of_its_own_is_a_core(tmp_path, state, own, lacks):
    table = tmp_path / "assocs"
    table.write_text("ASSOC SOCK\n" + ASSOCIATION.format(state=state, own=own))
    assert lacks_core("10.0.0.5", table) == lacks


def test_scopes_rates_are_given_per_simulated_second(tmp_path, samples_port):
    times = iter([0, 2, 10])
    clock = SampleClock(samples_port.getsockname()[1], 0.001, lambda: next(times))
    peer, station = take_samples(samples_port, 8 * 500)  # half a second's, in two seconds
    with peer, station:
        speed, later = clock.speed(), clock.speed()
    assert (speed, later) == (0.25, 0)
    (tmp_path / "1_metrics.csv").write_text(row(9000, downlink=2))
    assert read_slices(tmp_path, 10, speed)[1].traffic.downlink_bits_per_second == 8e6


def test_the_minimum_ratios_of_a_full_nr_cell_sum_to_100():
    assert minimum_ratios({1: 50, 2: 51, 3: 0}) == {1: 50, 2: 50, 3: 0}  # 25 and 26 of 51 blocks
    assert minimum_ratios({1: 40, 2: 30}) == {1: 40, 2: 30}


def test_the_groups_that_scope_often_skips_go_to_the_largest_share():
    by_slot = masks(50, [share(1, 42), share(2, 6)])
    assert (by_slot[1][:16], by_slot[2][:16]) == ("1" * 14 + "00", "0" * 14 + "11")


def test_srsenb_broadcasts_the_pci_that_was_chosen_for_it(site):
    station = station_of("lte")
    chosen = station.model_copy(update={"record": station.record.model_copy(update={"pci": 0})})
    Sidecar(chosen, site)
    assert "pci = 0;" in (site.directory / "rr.conf").read_text()
