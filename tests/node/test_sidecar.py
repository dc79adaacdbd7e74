import configparser
import json
import random
import threading
from contextlib import contextmanager

import pytest
import yaml

from hack.launch import free_ports
from hack.waiting import wait_until
from sledge_api.cells import cell_shape
from sledge_api.drivers.nr import NR_BLOCKS, NrStack
from sledge_api.radio import Radio
from sledge_api.radio_driver import RadioDriver
from sledge_node.station.driver import Surroundings
from sledge_node.station.nr.gnb import Gnb, percents
from sledge_node.station.nr.gnb_control import GnbControl, cell_traffic
from sledge_node.station.sidecar import Sidecar, read_station
from tests.harness.admitted import NR, share, station_of
from tests.harness.stand_ins.gnb import gnb_server

SCOPE = {"lte": {"flavor": "scope"}}
X310 = {"model": "x310", "address": "192.168.40.2", "clock": "external"}


@pytest.fixture
def site(tmp_path):
    return Surroundings(tmp_path, "10.0.0.5", "10.0.0.9")


def figures(sidecar):
    return {
        (sample.name.removeprefix("sledge_radio_"), *list(sample.labels.values())[3:]): sample.value
        for family in sidecar.collect()
        for sample in family.samples
    }


def enb_conf(site):
    config = configparser.ConfigParser()
    config.read(site.directory / "station.conf")
    return config


def test_srsenb_is_told_its_radio_network_and_carrier(site):
    on = X310 | {"txGain": 3, "lte": {"dlEarfcn": 1800, "resourceBlocks": 25, "pci": 0}}
    Sidecar(station_of("lte", on=on, lte={"plmn": "310410", "tac": 9}), site)
    config = enb_conf(site)
    network = [config["enb"][key] for key in ("mcc", "mnc", "mme_addr", "gtp_bind_addr", "n_prb")]
    assert network == ["310", "410", "10.0.0.9", "10.0.0.5", "25"]
    assert config["rf"]["device_args"] == "type=x300,addr=192.168.40.2,clock=external"
    assert (config["rf"]["tx_gain"], config["rf"]["dl_earfcn"]) == ("3.0", "1800")
    assert set(config["enb_files"]) == {"sib_config", "rr_config", "rb_config"}
    assert "tac = 9; pci = 0; dl_earfcn = 1800;" in (site.directory / "rr.conf").read_text()


@pytest.mark.parametrize("settings", [{}, SCOPE])
def test_a_transmit_gain_of_zero_is_not_left_for_srsenb_to_choose(site, settings):
    Sidecar(station_of("lte", on=X310 | {"txGain": 0, "rxGain": 30}, **settings), site)
    assert 0 < enb_conf(site).getfloat("rf", "tx_gain") < 0.1  # below any USRP's step


def test_scopes_files_follow_the_shares_and_a_bad_file_changes_nothing(site):
    sidecar = Sidecar(station_of("lte", [24, 9], **SCOPE), site)
    slicing, shares_file = site.directory / "scope" / "slicing", site.directory / "station.json"

    def state():
        names = [f"slice_allocation_mask_tenant_{slot}.txt" for slot in (1, 2)]
        return [(slicing / name).read_text() for name in (*names, "ue_imsi_slice.txt")]

    assert "drb_config" in enb_conf(site)["enb_files"]
    assert state() == [
        "0000000011111111000000000\n",
        "0000011100000000000000000\n",
        "001010000000000::1\n001010000000001::2\n",
    ]
    smaller = station_of("lte", [3], **SCOPE)
    too_much = smaller.model_copy(update={"shares": [share(1, 51)]})
    for text in (smaller.model_dump_json(), "{", too_much.model_dump_json()):
        shares_file.write_text(text)
        sidecar.follow(shares_file)
        assert state() == ["0" * 15 + "1" + "0" * 9 + "\n", "0" * 25 + "\n", "001010000000000::1\n"]
    assert figures(sidecar)["resource_blocks", "s0"] == 3


def test_scope_is_told_each_imsi_of_a_range(site):
    ranged = share(2, 3).model_copy(update={"imsis": ["001010000000009-001010000000011"]})
    Sidecar(station_of("lte", **SCOPE).model_copy(update={"shares": [ranged]}), site)
    listed = (site.directory / "scope" / "slicing" / "ue_imsi_slice.txt").read_text()
    assert listed == "001010000000009::2\n001010000000010::2\n001010000000011::2\n"


def test_a_stock_cells_figures_are_its_slices_only_if_it_has_one(site):
    rows = "time;nof_ue;dl_brate;ul_brate;proc_rmem\n1;2;8000000;800.0;1.5\n2;3;16"
    (site.directory / "cell.csv").write_text(rows)
    assert figures(Sidecar(station_of("lte"), site)) == {
        ("up",): 1,
        ("resource_blocks", "s0"): 50,
        ("attached_ues", "s0"): 2,
        ("throughput_bytes_per_second", "s0", "downlink"): 1e6,
        ("throughput_bytes_per_second", "s0", "uplink"): 100,
    }
    shared = Sidecar(station_of("lte", [5, 5], allowSharing=True), site)
    assert {key[1] for key in figures(shared) if key != ("up",)} == {""}
    (site.directory / "cell.csv").write_text(rows + "\n#eof\n")
    assert figures(shared) == {("up",): 0}


def test_old_rows_give_their_space_back_while_srsenb_writes_on(site):
    sidecar, path = Sidecar(station_of("lte"), site), site.directory / "cell.csv"
    with path.open("w") as srsenb:
        print("1;1;0;0\n" * 500_000, end="", file=srsenb, flush=True)
        sidecar.driver.tidy()
        print("2;7;0;0", file=srsenb, flush=True)
    assert path.stat().st_blocks * 512 < 400_000
    assert figures(sidecar)["attached_ues", "s0"] == 7


def test_the_transceiver_is_tuned_to_the_channel_of_the_plan(site):
    Sidecar(station_of("wifi", on=X310 | {"wifi": {"channels": [11]}}), site)
    settings = json.loads((site.directory / "station.conf").read_text())
    assert (settings["frequency"], settings["device"]) == (2.462e9, "type=x300,addr=192.168.40.2")


def test_a_transceiver_that_changes_hands_serves_nobody_until_the_new_key_arrives(site):
    first = station_of("wifi")
    successor = first.shares[0].model_copy(update={"slice_uid": "next", "tenant": "b"})
    mounted = site.directory / "mounted"
    mounted.mkdir()
    shares_file = mounted / "station.json"
    shares_file.write_text(first.model_dump_json())
    (mounted / "uid-a-s0.key").write_text("a" * 64)
    (site.directory / "cell.csv").write_text("time;nof_ue;dl_brate;ul_brate\n1;0;0;0\n")
    sidecar = Sidecar(read_station(shares_file), site)

    def served():
        tenant = json.loads((site.directory / "slice.json").read_text())["tenant"]
        return tenant, (site.directory / "key").read_text(), sidecar.driver.ready()

    assert served() == ("a", "a" * 64, True)
    shares_file.write_text(first.model_copy(update={"shares": [successor]}).model_dump_json())
    sidecar.follow(shares_file)
    assert served() == ("b", "", False)
    for key in ("b" * 64, "c" * 64):
        (mounted / "next.key").write_text(key)
        sidecar.follow(shares_file)
        assert served() == ("b", key, True)


@pytest.mark.parametrize("spacing", NR_BLOCKS)
def test_percentages_give_every_slice_its_blocks_and_never_more_than_the_cell(spacing):
    chance = random.Random(spacing)
    for width, blocks in NR_BLOCKS[spacing].items():
        carrier = NR | {"bandwidthMHz": width, "subcarrierSpacingKHz": spacing}
        radio = Radio(name="r", model="simulated", nr=carrier)
        shape = cell_shape(radio, RadioDriver(driver="nr", image="x"))
        for _ in range(30):
            cuts = [
                0,
                *sorted(chance.sample(range(1, shape.blocks), shape.slots - 1)),
                shape.blocks,
            ]
            shares = [share(slot, cuts[slot] - cuts[slot - 1]) for slot in range(1, len(cuts))]
            got = {s: blocks * p // 100 for s, p in percents(blocks, shape.slots, shares).items()}
            assert all(got[each.slot] >= each.blocks for each in shares)
            assert sum(got.values()) <= blocks


@pytest.mark.parametrize("width", NR_BLOCKS[30])
def test_the_gnb_gets_a_sample_rate_that_it_and_an_x310_take(site, width):
    station = station_of("nr", on=X310 | {"nr": NR | {"bandwidthMHz": width}})
    Gnb(station, station.record.radio.nr, site).configure()
    settings = yaml.safe_load((site.directory / "station.conf").read_text())
    kilohertz = round(settings["ru_sdr"]["srate"] * 1000)
    assert kilohertz > width * 1000 and 184_320 % kilohertz == 0
    # At 30 kHz the prefix of preamble format B4 is 468 samples of 30.72 MHz (TS 38.211).
    assert 468 * kilohertz % 30_720 == 0


def on_a_free_port(site, pool):
    """A gNB's settings, and the control that talks to it."""
    station = station_of("nr", nr={"pool": pool})
    Gnb(station, station.record.radio.nr, site).configure()
    config = yaml.safe_load((site.directory / "station.conf").read_text())
    (config["remote_control"]["port"],) = free_ports(1)
    control = GnbControl(config["remote_control"]["port"], NrStack(pool=pool))
    return config, control


@contextmanager
def running_gnb(config, **behaviour):
    ratios, clients = [], []
    behaviour["on_client"] = clients.append
    with gnb_server(config, lambda *ratio: ratios.append(ratio), **behaviour) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield ratios
    for client in clients:  # older releases of websockets leave them open
        client.close()


def test_ratios_shrink_before_they_grow_and_a_restarted_gnb_gets_them_again(site):
    pool = [{"sst": 1, "sd": sd} for sd in (7, 8, 9)]
    station = station_of("nr", [20], on=X310, nr={"pool": pool})
    Gnb(station, station.record.radio.nr, site).configure()
    config = yaml.safe_load((site.directory / "station.conf").read_text())
    assert config["remote_control"]["bind_addr"] == "127.0.0.1"
    assert (config["cu_cp"]["amf"]["addr"], config["ru_sdr"]["srate"]) == ("10.0.0.9", 23.04)
    (config["remote_control"]["port"],) = free_ports(1)

    control = GnbControl(config["remote_control"]["port"], NrStack(pool=pool))
    try:
        with running_gnb(config) as ratios:
            for wanted in ({1: 10, 2: 90, 3: 0}, {1: 60, 2: 40, 3: 0}):
                control.want(wanted)
                wait_until(lambda wanted=wanted: control.in_force == wanted, "the ratios")
            assert ratios[3:] == [(8, 40, 40), (7, 60, 60)]
            assert control.traffic == (2, 16e6, 2e6, None)
        wait_until(lambda: not control.in_force, "the loss to be noticed")
        with running_gnb(config) as ratios:
            wait_until(lambda: len(ratios) == 3, "the ratios again")
            assert sorted(ratios) == [(7, 60, 60), (8, 40, 40), (9, 0, 0)]
    finally:
        control.stop()


def test_ratios_that_are_refused_while_the_cell_starts_are_set_once_it_has(site, caplog):
    pool = [{"sst": 1, "sd": 7}]
    config, control = on_a_free_port(site, pool)
    started = threading.Event()
    try:
        with running_gnb(config, cell_started=started.is_set) as ratios:
            control.want({1: 40})
            wait_until(lambda: "before its cell has started" in caplog.text, "the refusal")
            assert not control.in_force and "25.10" not in caplog.text
            started.set()
            wait_until(lambda: control.in_force == {1: 40}, "the ratio")
            assert ratios == [(7, 40, 40)]
    finally:
        control.stop()


def test_every_ratio_of_a_large_pool_reaches_a_scheduler_that_drops_bursts(site):
    pool = [{"sst": 1, "sd": sd} for sd in range(1, 17)]
    config, control = on_a_free_port(site, pool)
    wanted = {slot: slot if slot < 8 else 0 for slot in range(1, 17)}
    try:
        with running_gnb(config) as ratios:
            control.want(wanted)
            wait_until(lambda: control.in_force == wanted, "the ratios")
            assert {sd: most for sd, _, most in ratios} == wanted
    finally:
        control.stop()


@pytest.mark.parametrize(
    "frame", [{}, {"cells": 3}, {"cells": [{"ue_list": [{}]}]}, {"cells": [1]}]
)
def test_other_frames_of_the_gnb_are_not_traffic(frame):
    assert cell_traffic(frame) is None
