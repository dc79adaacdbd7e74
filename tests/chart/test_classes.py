"""The chart's classes and EPC, as Helm renders them."""

import subprocess

import pytest

from sledge_api.parameters import resolve_parameters
from tests.harness.chart import class_spec, helm, rendered

EPC = "{epc: {enabled: true, subscribersSecret: sims}, classes: {lte: {plmn: '310410', tac: 26}}}"


def test_five_valid_classes_are_offered_unless_turned_off():
    types = {name: class_spec(name).type for kind, name in rendered() if kind == "SliceClass"}
    radios = dict.fromkeys(("lte", "nr", "wifi"), "networking")
    assert types == {"transcode": "compute", "cache": "storage"} | radios
    assert ("SliceClass", "nr") not in rendered("{classes: {nr: {enabled: false}}}")


def test_without_resize_a_station_pays_for_a_full_cell_at_the_start():
    following, fixed = class_spec("lte"), class_spec("lte", "{classes: {stationCpu: fixed}}")
    assert (following.radio.station_cost.gips, following.collateral.gips) == (40, 0.49)
    assert (fixed.radio.station_cost.gips, fixed.collateral.gips) == (40 + 50 * 0.49, 0)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("transcode", {"source": "file:///etc/passwd"}),
        ("transcode", {"source": "http://origin/a -y"}),
        ("transcode", {"preset": "-y"}),
        ("transcode", {"height": "90,movie=x"}),
        ("cache", {"origin": "http://origin/;root /etc"}),
        ("cache", {"origin": "http://origin/$document_root"}),
        ("cache", {"origin": "http://unix:/run/a.sock:/"}),
        ("lte", {"imsis": ["001010000000001::0"]}),
    ],
)
def test_a_tenants_text_cannot_become_configuration(name, parameters):
    with pytest.raises(ValueError, match=f"spec.parameters.{next(iter(parameters))}"):
        resolve_parameters(class_spec(name).parameters, parameters)


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ("{classes: {lte: {flavor: scope}}}", "classes.lte.image"),
        ("{classes: {wifi: {phy: ieee802-11}}}", "classes.wifi.image"),
        ("{epc: {enabled: true}}", "epc.subscribersSecret"),
    ],
)
def test_a_choice_that_needs_another_value_names_it(given, field):
    assert field in helm("template", given).stderr


def test_the_epc_is_the_core_of_the_lte_class_and_shares_its_network():
    assert class_spec("lte").radio.lte.core is None
    assert ("Service", class_spec("lte", EPC).radio.lte.core) in rendered(EPC)
    pod = rendered(EPC)["Deployment", "sl-edge-epc"]["spec"]["template"]["spec"]
    (script,) = pod["containers"][0]["args"]
    assert {"mcc = 310", "mnc = 410", "tac = 0x001a"} <= set(script.splitlines())
    subprocess.run(["sh", "-n", "-c", script], check=True)


def test_each_radio_class_says_what_a_block_carries():
    def figures(name, values="{}"):
        kbps = class_spec(name, values).kbps_per_block
        return kbps.downlink, kbps.uplink

    assert figures("lte") == (500, 200)
    assert figures("lte", "{gateway: {uplinkKbpsPerBlock: 90}}") == (500, 90)
    assert figures("nr", "{classes: {nr: {kbpsPerBlock: {uplink: 90}}}}") == (850, 90)
    assert figures("wifi") == (750, 750)
    assert figures("wifi", "{classes: {wifi: {bandwidthMHz: 20}}}") == (3000, 3000)
