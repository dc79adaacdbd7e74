"""The values for drains, network policies and pull secrets, from the chart to what they govern."""

import pytest

from sledge_api.base_station import SAMPLES_PORT
from sledge_api.radio import Radio
from sledge_operator.observe.enforcement import CLOSED_PORT
from tests.harness.chart import operator_pod, operator_settings, rendered

PEER = {"podSelector": {"matchLabels": {"app": "prometheus"}}}
RADIO = Radio(name="air", model="simulated", wifi={"channels": [6]})
GIVEN = f"""
image: {{pullSecrets: [key]}}
operator: {{drainSeconds: 30}}
networkPolicies: {{monitoringFrom: [{PEER}]}}
epc: {{enabled: true, subscribersSecret: sims}}
"""


def open_to_all(component, protocol, port, given="{}"):
    rules = rendered(given)["NetworkPolicy", f"sl-edge-{component}"]["spec"]["ingress"]
    return any(
        opened["protocol"] == protocol
        and opened["port"] <= port <= opened.get("endPort", opened["port"])
        for rule in rules
        if "from" not in rule
        for opened in rule["ports"]
    )


def test_network_policies_are_on_unless_they_are_turned_off():
    off = "{networkPolicies: {enabled: false}}"
    assert operator_settings().network_policies and not operator_settings(off).network_policies
    assert "NetworkPolicy" not in {kind for kind, _ in rendered(off)}


@pytest.mark.parametrize(
    ("component", "port"), [("operator", 8080), ("epc", 8080), ("station", RADIO.metrics_port)]
)
def test_any_prometheus_reaches_the_metrics_until_one_is_named(component, port):
    assert open_to_all(component, "TCP", port, "{epc: {enabled: true, subscribersSecret: sims}}")
    assert not open_to_all(component, "TCP", port, GIVEN)
    rules = rendered(GIVEN)["NetworkPolicy", f"sl-edge-{component}"]["spec"]["ingress"]
    assert sum(PEER in rule.get("from", ()) for rule in rules) == 1
    assert operator_settings(GIVEN).monitoring_from == [PEER]


def test_the_port_that_the_leader_tries_is_closed():
    ports = operator_pod()["spec"]["containers"][0]["ports"]
    assert {"name": "closed", "containerPort": CLOSED_PORT} in ports
    assert not open_to_all("operator", "TCP", CLOSED_PORT)


def test_a_station_is_open_to_its_wifi_client_and_an_outside_core_but_keeps_its_samples():
    assert open_to_all("station", "UDP", RADIO.control_port)
    assert not open_to_all("station", "TCP", SAMPLES_PORT)
    assert open_to_all("station", "UDP", 2152)
    assert not open_to_all("station", "UDP", 2152, GIVEN)
    assert open_to_all("station", "UDP", 2152, GIVEN + "classes: {nr: {core: amf}}")


def test_the_time_that_a_drain_may_take_reaches_the_operator():
    assert (operator_settings().drain_seconds, operator_settings(GIVEN).drain_seconds) == (600, 30)


def test_tenants_pods_name_no_pull_secret_and_so_get_their_service_accounts():
    classes = [body["spec"] for (kind, _), body in rendered(GIVEN).items() if kind == "SliceClass"]
    pods = [each["workload"]["template"]["spec"] for each in classes if "workload" in each]
    assert len(pods) >= 2
    assert not any("imagePullSecrets" in each for each in pods)
