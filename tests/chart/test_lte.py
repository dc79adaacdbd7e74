"""The lte class and the gateway, as Helm renders them."""

import pytest

from sledge_api.cells import cost_on_radio
from sledge_api.radio import Radio
from tests.harness.chart import class_spec, helm, rendered

SCOPE = "{classes: {lte: {flavor: scope, image: scope}}}"
GATEWAY = "{epc: {enabled: true, subscribersSecret: sims}, gateway: {enabled: true}}"
SIDECAR_MEGABYTES = 96


@pytest.mark.parametrize(
    ("given", "seen"),
    [(SCOPE, {50: 1659, 75: 1565, 100: 1866}), ("{}", {100: 904})],
    ids=["scope", "stock"],
)
def test_a_station_has_the_memory_that_the_real_one_took_and_room_for_five_devices(given, seen):
    driver = class_spec("lte", given).radio
    for blocks, megabytes in seen.items():
        radio = Radio(name="r", model="simulated", lte={"dlEarfcn": 1, "resourceBlocks": blocks})
        limit = cost_on_radio(radio, driver).memory_megabytes - SIDECAR_MEGABYTES
        assert limit >= megabytes + 5 * 48


def test_the_gateway_gives_the_class_its_rates_and_keeps_keys_and_token_apart():
    assert class_spec("lte", GATEWAY).radio.lte.gateway.downlink_kbps_per_block == 500
    pod = rendered(GATEWAY)["Deployment", "sl-edge-epc"]["spec"]["template"]["spec"]
    mounts = {
        each["name"]: {mount["name"] for mount in each.get("volumeMounts", ())}
        for each in pod["initContainers"] + pod["containers"]
    }
    assert not mounts["gateway"] & {"subscribers", "run"}
    assert "token" not in mounts["epc"] and not pod["automountServiceAccountToken"]


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        ("{gateway: {enabled: true}}", "set epc.enabled"),
        (GATEWAY[:-1] + ", classes: {lte: {core: mme}}}", "remove classes.lte.core"),
    ],
)
def test_the_gateway_needs_the_charts_core(given, remedy):
    assert remedy in helm("template", given).stderr
