import configparser
import datetime

import pytest
import yaml
from pydantic import ValidationError

from sledge_api.faults import describe
from sledge_api.further_settings import leaves
from sledge_api.radio import Radio
from sledge_api.radio_driver import RadioDriver
from sledge_node.station.driver import Surroundings
from sledge_node.station.sidecar import driver_for
from tests.harness.admitted import station_of

CARRIERS = {"lte": {"dlEarfcn": 3350}, "nr": {"dlArfcn": 632628, "band": 78}}
X310 = {"model": "x310", "address": "192.168.40.2"}


def written(directory, role, of_class=None, of_radio=None, core="10.0.0.9"):
    radio = X310 | {role: CARRIERS[role] | {"settings": of_radio}}
    station = station_of(role, on=radio, **{role: {"settings": of_class}})
    driver_for(station, Surroundings(directory, "10.0.0.5", core)).configure()
    text = (directory / "station.conf").read_text()
    if role == "nr":
        return yaml.safe_load(text)
    config = configparser.ConfigParser()
    config.optionxform = str
    config.read_string(text)
    return {section: dict(config[section]) for section in config.sections()}


def refusal(role, settings):
    """A class and a radio refuse the same, in the same words."""
    in_class = {"driver": role, "image": "enb:1", role: {"settings": settings}}
    on_radio = {"name": "r0", "model": "simulated", role: CARRIERS[role] | {"settings": settings}}
    messages = set()
    for model, body in ((RadioDriver, in_class), (Radio, on_radio)):
        with pytest.raises(ValidationError) as raised:
            model.model_validate(body)
        messages.add(describe(raised.value, model))
    (message,) = messages
    return message.removeprefix(f"{role}.settings: ")


def nested(path, value):
    return {path[0]: nested(path[1:], value)} if path else value


def test_a_radios_settings_are_laid_over_its_classs_and_those_over_the_gnbs(tmp_path):
    of_class = {
        "cell_cfg": {"pdcch": {"common": {"coreset0_index": 12, "ss0_index": 0}}},
        "cu_cp": {"inactivity_timer": 7200},
        "log": {"all_level": "info"},
    }
    of_radio = {"cell_cfg": {"pdcch": {"common": {"coreset0_index": 6}}}, "ru_sdr": {}}
    expected = written(tmp_path, "nr")
    expected["cell_cfg"]["pdcch"] = {"common": {"coreset0_index": 6, "ss0_index": 0}}
    expected["cu_cp"]["inactivity_timer"] = 7200
    expected["log"]["all_level"] = "info"
    assert written(tmp_path, "nr", of_class, of_radio) == expected


def test_srsenb_takes_further_options_likewise(tmp_path):
    of_class = {"expert": {"nof_phy_threads": 2}, "pcap": {"enable": True}}
    expected = written(tmp_path, "lte") | {"pcap": {"enable": "true"}}
    expected["expert"]["nof_phy_threads"] = "1"
    assert written(tmp_path, "lte", of_class, {"expert": {"nof_phy_threads": 1}}) == expected


@pytest.mark.parametrize("role", CARRIERS)
@pytest.mark.parametrize("core", ["10.0.0.9", None])
def test_nothing_that_the_sidecar_writes_can_be_replaced_but_the_log_level(tmp_path, role, core):
    paths = {path for path, _ in leaves(written(tmp_path, role, core=core))}
    assert len(paths) > 15
    for path in paths - {("log", "all_level")}:
        assert "may not be set here; " in refusal(role, nested(path, 1)), path


@pytest.mark.parametrize(
    ("role", "settings", "start"),
    [
        ("nr", {"cell_cfg": {"dl_arfcn": 1}}, "cell_cfg.dl_arfcn may not be set here; use the"),
        ("nr", {"cell_cfg": {"DL_ARFCN": 1}}, "cell_cfg.DL_ARFCN may not"),
        ("nr", {"cu_cp": {"amf": {"addrs": ["10.0.0.1"]}}}, "cu_cp.amf may not"),
        ("nr", {"cells": [{"pci": 1}]}, "cells may not"),
        ("nr", {"ru_dummy": {}}, "ru_dummy may not"),
        ("nr", {"cell_cfg": [{"band": 3}]}, "cell_cfg is a section"),
        ("nr", {"cell_cfg.band": 3}, "cell_cfg.band is no key"),
        ("nr", {"qos": [{True: 1}]}, "qos[0].True is no key"),
        ("nr", {"cell_cfg": {"prach": None}}, "cell_cfg.prach has no value"),
        ("nr", {"ran_node_name": datetime.date(2030, 1, 1)}, "ran_node_name is no text"),
        ("nr", {"ran_node_name": float("nan")}, "ran_node_name is no text"),
        ("nr", {"ran_node_name": "x" * 4096}, "must be at most 4,096 characters"),
        ("nr", nested("a" * 20, 1), "a.a.a.a.a.a.a.a.a is nested more than 8"),
        ("lte", {"enb": {"name": "a\n[rf]\ndl_freq = 1"}}, "enb.name must be a number, or one"),
        ("lte", {"enb": {"name": ["a"]}}, "enb.name must be"),
        ("lte", {"rf": {"tx_gain[0]": 90}}, "rf.tx_gain[0] is no key"),
        ("lte", {"nof_phy_threads": 1}, "nof_phy_threads is in no section"),
    ],
)
def test_a_refusal_names_the_key(role, settings, start):
    assert refusal(role, settings).startswith(start)
