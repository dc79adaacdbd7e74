"""Who else may reach a slice. tests/cluster/test_isolation.py sends packets at the policies."""

import pytest

from sledge_api import labels
from sledge_operator.cache.informer import InformerCache
from sledge_operator.manifests.network_policy import Peers, network_policies
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.wifi_access import widened_policies
from tests.harness.admitted import INSTALLATION, MAIN, admitted
from tests.harness.world import World, a_slice, edge_node, host, radio, radio_class, slice_class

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


@pytest.mark.parametrize(
    ("model", "widened"),
    [({"model": "x310", "address": "192.168.40.2"}, ["a"]), ({"model": "simulated"}, [])],
)
def test_a_wifi_station_on_its_nodes_network_reaches_only_its_tenants_slices(model, widened):
    node = host("n")
    node["status"]["addresses"] = [{"type": "InternalIP", "address": "192.168.0.7"}]
    workload = {"template": {"spec": {"containers": [MAIN]}}}
    world = World(
        edge_node("n", gips=100, radios=[radio() | model]),
        radio_class("wifi", "wifi"),
        slice_class("c", workload=workload, fixedCost={"memoryMegabytes": 32}),
        a_slice("link", 1, of="wifi", unit="resourceBlocks"),
        *(a_slice(tenant, 1, of="c", namespace=tenant) for tenant in "ab"),
    ).run()
    cache = InformerCache(lambda before, after: None)
    for body in (node, *world.of_kind("Slice")):
        cache.put(body | {"metadata": {"uid": "node", "resourceVersion": "1"} | body["metadata"]})
    desired = DesiredState(INSTALLATION, print, Peers("system", [], [])).desired(cache.of("Slice"))

    policies = widened_policies(desired, cache)

    assert [key.namespace for key in policies] == widened
    for policy in policies.values():
        assert policy["spec"]["ingress"][-1] == {"from": [{"ipBlock": {"cidr": "192.168.0.7/32"}}]}
