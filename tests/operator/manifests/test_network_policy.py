"""Who may scrape a slice. tests/cluster/test_isolation.py sends packets at the policies."""

import pytest

from sledge_api import labels
from sledge_operator.manifests.network_policy import Peers, network_policies
from tests.harness.admitted import MAIN, admitted
from tests.harness.world import a_slice, edge_node, slice_class

PROMETHEUS = {"podSelector": {"matchLabels": {"app": "prometheus"}}}


def rules_for_outsiders(annotations, monitoring=()):
    container = MAIN | {"ports": [{"name": "metrics", "containerPort": 9100}]}
    template = {"metadata": {"annotations": annotations}, "spec": {"containers": [container]}}
    (owner,) = admitted(
        slice_class("c", workload={"template": template}, fixedCost={"memoryMegabytes": 32}),
        edge_node("n"),
        a_slice("s", 1, of="c"),
    )
    (policy,) = network_policies(owner, Peers("system", [], [*monitoring]))
    return policy["spec"]["ingress"][1:]


def test_a_metrics_port_is_open_only_if_its_class_says_so_and_no_scraper_is_named():
    asked = {labels.OPEN_METRICS_PORT: "9100"}
    assert rules_for_outsiders({}) == []
    assert rules_for_outsiders(asked) == [{"ports": [{"protocol": "TCP", "port": 9100}]}]
    assert [rule["from"] for rule in rules_for_outsiders(asked, [PROMETHEUS])] == [[PROMETHEUS]]


@pytest.mark.parametrize("port", ["", "0", "65536", "metrics", "-1"])
def test_what_is_no_port_opens_nothing(port):
    assert rules_for_outsiders({labels.OPEN_METRICS_PORT: port}) == []
