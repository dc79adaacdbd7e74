"""The gateways of both cores, as Helm renders them."""

import json
from ipaddress import IPv4Network

import pytest

from sledge_node.gateway.cores import CORES
from sledge_node.gateway.settings import Settings, config_map_name, read_settings
from tests.harness.chart import rendered

ENABLED = {"enabled": True, "subscribersSecret": "sims"}
STATIONS = {"epc": "203.0.113.0/28", "core5g": "203.0.113.16/28"}
AT_FIRST = json.dumps(dict.fromkeys(CORES, ENABLED))
CHANGED = json.dumps(
    {key: ENABLED | {"stationsFrom": [network]} for key, network in STATIONS.items()}
    | {
        "gateway": {
            "allow": ["192.0.2.0/24", "198.51.100.7"],
            "internet": True,
            "downlinkKbpsPerBlock": 9,
            "uplinkKbpsPerBlock": 8,
        }
    }
)

pytestmark = pytest.mark.parametrize("core", CORES.values(), ids=CORES)


def pod_of(core, given):
    return rendered(given)["Deployment", f"sl-edge-{core.key}"]["spec"]["template"]


def test_a_change_of_settings_reaches_the_gateway_and_leaves_the_cores_pod_alone(core):
    first, changed = (
        read_settings(rendered(given)["ConfigMap", config_map_name(core)]["data"], core)
        for given in (AT_FIRST, CHANGED)
    )
    assert first == Settings()
    assert changed == Settings(
        (IPv4Network("192.0.2.0/24"), IPv4Network("198.51.100.7/32")),
        True,
        (IPv4Network(STATIONS[core.key]),),
    )
    assert pod_of(core, CHANGED) == pod_of(core, AT_FIRST)


def test_a_gateway_may_read_its_own_settings_and_change_nothing(core):
    objects, account = rendered(AT_FIRST), pod_of(core, AT_FIRST)["spec"]["serviceAccountName"]
    rules = objects["Role", account]["rules"] + objects["ClusterRole", account]["rules"]
    assert {verb for rule in rules for verb in rule["verbs"]} == {"list", "watch"}
    names = [rule["resourceNames"] for rule in rules if "configmaps" in rule["resources"]]
    assert names == [[config_map_name(core)]]


def test_the_gateway_lets_the_kubelet_make_every_probe_of_the_pod(core):
    spec, probed = pod_of(core, AT_FIRST)["spec"], set()
    for container in spec["initContainers"] + spec["containers"]:
        named = {port.get("name"): port["containerPort"] for port in container.get("ports", ())}
        for kind in ("startupProbe", "readinessProbe", "livenessProbe"):
            probe = container.get(kind, {})
            if call := probe.get("httpGet") or probe.get("tcpSocket"):
                probed.add(named.get(call["port"], call["port"]))
    assert probed == {8080, *core.probe_ports}
