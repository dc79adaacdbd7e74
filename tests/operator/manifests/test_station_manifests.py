import json

import pytest
from pydantic import ValidationError

from sledge_api.base_station import BaseStation
from sledge_api.cells import cell_shape, widest_cell
from sledge_api.edge_node import EdgeNodeSpec
from sledge_api.radio import Radio
from sledge_api.radio_driver import RadioDriver
from sledge_operator.manifests import refresh_patch, resize_patch, station_objects
from tests.harness.admitted import INSTALLATION, NR, station_of

SCOPE = {"lte": {"flavor": "scope"}}
LTE = {"dlEarfcn": 3350}
X310 = {"model": "x310", "address": "192.168.40.2"}
B210 = {"model": "b210", "serial": "31ABCDE"}
N210 = {"model": "n210", "address": "192.168.10.2", "lte": None, "nr": None}
REAL_TIME = ["IPC_LOCK", "SYS_NICE"]


def pod_of(station):
    return station_objects(station, INSTALLATION)[1]["spec"]["template"]


def test_only_the_config_map_changes_as_slices_come_and_go():
    one, two = (station_of("lte", blocks, **SCOPE) for blocks in ([12], [24, 9]))
    (few, *before), (many, *after) = (station_objects(each, INSTALLATION) for each in (one, two))
    assert before == after
    assert BaseStation.model_validate_json(many["data"]["station.json"]) == two
    assert "001010000000000" in json.dumps(few) and "001010000000000" not in json.dumps(before)
    assert {each["metadata"]["namespace"] for each in (few, *before)} == {"sl-edge-system"}


def test_the_pod_is_resized_to_the_station_and_its_shares_and_then_left_alone():
    station = station_of("lte", [24, 9], **SCOPE)
    pod = pod_of(station)
    (sidecar,), (program,) = pod["spec"]["initContainers"], pod["spec"]["containers"]
    assert [each["resources"]["limits"]["cpu"] for each in (sidecar, program)] == ["100m", "400m"]
    (change,) = resize_patch(station, pod)["spec"]["containers"]
    # 20 + 33 * 0.49 GIPS are 904.25 millicores.
    assert change["resources"] == {"requests": {"cpu": "804m"}, "limits": {"cpu": "804m"}}
    pod["metadata"]["annotations"] |= refresh_patch(station, pod)["metadata"]["annotations"]
    program |= change
    assert (resize_patch(station, pod), refresh_patch(station, pod)) == (None, None)
    smaller = station_of("lte", [24], **SCOPE)
    assert resize_patch(smaller, pod) and refresh_patch(smaller, pod)


@pytest.mark.parametrize(
    ("driver", "on", "root", "host_network", "capabilities", "host_paths"),
    [
        ("wifi", {}, False, False, [], []),
        ("lte", {}, False, False, [], []),
        ("wifi", N210, True, True, REAL_TIME, []),
        ("lte", X310, True, True, REAL_TIME, []),
        ("nr", X310, True, True, ["IPC_LOCK", "PERFMON", "SYS_NICE"], []),
        ("lte", B210 | {"deviceResource": "ettus.com/usrp"}, True, False, REAL_TIME, []),
        ("lte", B210, True, False, "privileged", ["/dev/bus/usb"]),
    ],
)
def test_a_pod_gets_what_its_radio_needs_and_no_more(
    driver, on, root, host_network, capabilities, host_paths
):
    spec = pod_of(station_of(driver, on=on))["spec"]
    (sidecar,), (program,) = spec["initContainers"], spec["containers"]
    context = program["securityContext"]
    granted = "privileged" if context.get("privileged") else context["capabilities"].get("add", [])
    assert (context.get("runAsUser") == 0, granted) == (root, capabilities)
    assert spec.get("hostNetwork", False) == host_network
    assert [v["hostPath"]["path"] for v in spec["volumes"] if "hostPath" in v] == host_paths
    assert ("ettus.com/usrp" in program["resources"]["limits"]) == ("deviceResource" in on)
    assert sidecar["securityContext"]["capabilities"] == {"drop": ["ALL"]}
    assert spec["automountServiceAccountToken"] is False


@pytest.mark.parametrize("on", [B210, B210 | {"deviceResource": "ettus.com/usrp"}])
@pytest.mark.parametrize(
    ("core", "host_network"), [("10.0.0.9", True), ("sl-edge-epc", False), ("mme.x.svc", False)]
)
def test_a_b210_is_on_the_nodes_network_only_for_an_outside_core(on, core, host_network):
    spec = pod_of(station_of("lte", on=on, lte={"core": core}))["spec"]
    assert spec.get("hostNetwork", False) == host_network


@pytest.mark.parametrize("driver", ["lte", "nr", "wifi"])
def test_a_radio_without_a_frequency_has_no_role(driver):
    radio = Radio(name="r", **X310)
    assert cell_shape(radio, RadioDriver(driver=driver, image="x")) is None
    assert widest_cell(radio) == 0


def test_a_stock_cell_goes_whole_to_one_slice_unless_sharing_is_allowed():
    alone, shared = station_of("lte", [6]), station_of("lte", [6, 7], allowSharing=True)
    assert ([each.blocks for each in alone.shares], alone.record.enforced) == ([50], True)
    assert ([each.blocks for each in shared.shares], shared.record.enforced) == ([6, 7], False)


@pytest.mark.parametrize(
    ("radios", "message"),
    [
        ([N210 | {"lte": LTE}], "an n210 cannot"),
        ([N210 | {"nr": NR}], "an n210 cannot"),
        ([{"model": "x310"}], "needs an address"),
        ([{"model": "b210"}], "needs its serial"),
        ([X310 | {"address": "192.168.40.256"}], "address"),
        ([B210 | {"serial": "1,addr=10.0.0.1"}], "serial"),
        ([X310 | {"peer": "a:1"}], "only a simulated radio"),
        ([X310 | {"nr": NR | {"bandwidthMHz": 100, "subcarrierSpacingKHz": 15}}], "wider than 50"),
        ([X310 | {"nr": NR | {"bandwidthMHz": 5}}], "needs subcarrierSpacingKHz 15"),
        ([B210 | {"nr": NR | {"bandwidthMHz": 80}}], "a b210 cannot"),
        ([X310 | {"lte": LTE}, X310 | {"address": "192.168.41.2", "nr": NR}], "bindAddress"),
    ],
)
def test_a_radio_that_cannot_work_is_refused(radios, message):
    named = [{"name": f"r{index}", **each} for index, each in enumerate(radios)]
    with pytest.raises(ValidationError, match=message):
        EdgeNodeSpec.model_validate({"radios": named})


@pytest.mark.parametrize("driver", ["lte", "nr"])
def test_a_simulated_cell_can_be_reached_by_the_peer_that_makes_it_ready(driver):
    *_, service = station_objects(station_of(driver, [12]), INSTALLATION)
    assert service["spec"]["publishNotReadyAddresses"] is True


@pytest.mark.parametrize("driver", ["lte", "nr"])
def test_a_gateway_can_tell_a_stations_driver_by_a_label_that_is_in_no_selector(driver):
    _, daemon_set, *_ = station_objects(station_of(driver), INSTALLATION)
    assert daemon_set["spec"]["template"]["metadata"]["labels"]["sl-edge.io/driver"] == driver
    assert "sl-edge.io/driver" not in daemon_set["spec"]["selector"]["matchLabels"]
