"""What the operator writes for the chart. tests/cluster/test_helm.py runs it under Helm."""

import json

import pytest

from sledge_api import chart, labels
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import APPLY, JSON_PATCH
from sledge_operator.kube.kinds import policy_key
from sledge_operator.reconcile.chart import availability_writes, class_writes, uninstall_guard
from tests.harness.bodies import admitted, booked, stored
from tests.harness.world import host, slice_class


def cache_of(*bodies):
    cache = InformerCache(lambda before, after: None)
    for body in bodies:
        cache.put(stored(body, 1))
    return cache


def from_chart(name, rendering):
    body = slice_class(name)
    body["metadata"]["labels"] = {"app.kubernetes.io/name": "sl-edge", labels.MANAGED_BY: "Helm"}
    body["metadata"]["annotations"] = {chart.RENDERING: rendering}
    return body


def offering(**data):
    metadata = {"name": chart.CLASSES, "namespace": "system"}
    metadata["annotations"] = {chart.NAMES: "bad cache nr"}
    return {"apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata, "data": data}


OFFER = offering(bad="{", cache=json.dumps(from_chart("cache", "new")))


@pytest.mark.parametrize(
    ("bodies", "writes"),
    [
        ([OFFER], {"cache": APPLY}),
        ([OFFER, from_chart("cache", "old"), from_chart("bad", "old")], {"cache": JSON_PATCH}),
        ([OFFER, from_chart("cache", "new"), from_chart("nr", "old")], {"nr": None}),
        ([OFFER, slice_class("cache"), slice_class("nr"), from_chart("a-copy", "old")], {}),
        ([from_chart("cache", "old")], {}),
    ],
    ids=["missing", "outdated", "withdrawn", "the provider's", "uninstalled"],
)
def test_only_the_charts_own_classes_are_written(bodies, writes):
    made = class_writes(cache_of(*bodies), "system")
    assert {each.key.name: each.patch_type for each in made} == writes


@pytest.mark.parametrize(
    ("ready", "has", "writes"),
    [
        (False, [labels.ENROL], ["true"]),
        (False, [labels.ENROL, chart.UNAVAILABLE], []),
        (True, [labels.ENROL, chart.UNAVAILABLE], [None]),
        (False, [], []),
    ],
)
def test_an_enrolled_node_is_labelled_while_it_is_not_ready(ready, has, writes):
    node = host("n1", ready)
    node["metadata"]["labels"] = dict.fromkeys(has, "true")
    made = availability_writes(cache_of(node))
    assert [each.body["metadata"]["labels"][chart.UNAVAILABLE] for each in made] == writes


def test_a_booking_bars_an_uninstall_and_a_slice_without_an_end_does_not():
    policy = policy_key("system").stub()
    assert uninstall_guard(cache_of(policy, admitted()), "system") == {}
    (guard,) = uninstall_guard(cache_of(policy, booked()), "system").values()
    assert "nothing would start them" in guard["data"]["refusal"]
