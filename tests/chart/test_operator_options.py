"""The values for drains, network policies and pull secrets, from the chart to what they govern."""

from tests.harness.chart import operator_settings, rendered

PEER = {"podSelector": {"matchLabels": {"app": "prometheus"}}}
GIVEN = f"""
image: {{pullSecrets: [key]}}
operator: {{drainSeconds: 30}}
networkPolicies: {{enabled: true, monitoringFrom: [{PEER}]}}
"""


def test_network_policies_are_off_by_default_and_open_only_metrics_to_monitoring():
    assert not operator_settings().network_policies
    assert ("NetworkPolicy", "sl-edge-operator") not in rendered()

    settings = operator_settings(GIVEN)
    assert (settings.network_policies, settings.monitoring_from) == (True, [PEER])
    _, monitoring = rendered(GIVEN)["NetworkPolicy", "sl-edge-operator"]["spec"]["ingress"]
    assert monitoring == {"from": [PEER], "ports": [{"protocol": "TCP", "port": "metrics"}]}


def test_the_time_that_a_drain_may_take_reaches_the_operator():
    assert (operator_settings().drain_seconds, operator_settings(GIVEN).drain_seconds) == (600, 30)


def test_tenants_pods_name_no_pull_secret_and_so_get_their_service_accounts():
    classes = [body["spec"] for (kind, _), body in rendered(GIVEN).items() if kind == "SliceClass"]
    pods = [each["workload"]["template"]["spec"] for each in classes if "workload" in each]
    assert len(pods) >= 2
    assert not any("imagePullSecrets" in each for each in pods)
