"""The lte class and the gateway, as Helm renders them."""

import pytest

from sledge_api.cells import cost_on_radio
from sledge_api.radio import Radio
from tests.harness.chart import class_spec, rendered

SCOPE = "{classes: {lte: {flavor: scope, image: scope}}}"
GATEWAY = "{epc: {enabled: true, subscribersSecret: sims}}"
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


@pytest.mark.parametrize("enabled", ["true", "false"])
def test_the_gateway_runs_with_the_core_whatever_the_old_switch_says(enabled):
    switch = f"gateway: {{enabled: {enabled}}}"
    assert rendered(f"{GATEWAY[:-1]}, {switch}}}") == rendered(GATEWAY)
    assert rendered(f"{{{switch}}}") == rendered()


@pytest.mark.parametrize(("core", "limited"), [("mme", False), ("sl-edge-epc.edge.svc", True)])
def test_a_class_claims_the_gateways_rates_only_with_the_charts_core(core, limited):
    lte = class_spec("lte", f"{GATEWAY[:-1]}, classes: {{lte: {{core: {core}}}}}}}").radio.lte
    assert (lte.core, lte.gateway is not None) == (core, limited)
