"""The room that no pod requests is held by a placeholder, which follows the record."""

from types import SimpleNamespace

import pytest

from sledge_api import labels
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests import Installation
from sledge_operator.manifests.names import station_name
from sledge_operator.reconcile import lingering, placeholders
from sledge_operator.reconcile.desired import Desired
from sledge_operator.reconcile.lingering import LingeringPods
from sledge_operator.reconcile.placeholders import Placeholders
from tests.harness.bodies import admitted, daemon_set_of, pod_of, stored
from tests.harness.world import edge_node, host, pod, radio

GPU = "example.com/gpu"
STATION = {
    "radio": radio(),
    "domain": "north",
    "driver": {"driver": "lte", "image": "example", "stationCost": {"gips": 10}},
    "cost": {"gips": 10, "memoryMegabytes": 500, "pods": 1},
}


class Site:
    def __init__(self, monkeypatch):
        self.now, self._version = 0.0, 0
        for module in (placeholders, lingering):
            monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: self.now))
        self.cache, self.desired = InformerCache(lambda before, after: None), Desired()
        self.placeholders = Placeholders(self.cache, Installation("system", "image"))
        named = {"name": "sl-edge-policy", "namespace": "system"}
        self.put({"apiVersion": "v1", "kind": "ConfigMap", "metadata": named})
        self.put(host("edge-1"))

    def put(self, body):
        self._version += 1
        self.cache.put(stored(body, self._version, body["metadata"]["name"]))

    def grant(self, name, cost, node="edge-1", **share):
        body = admitted(name=name, node=node)
        del body["status"]["grant"]["workload"]
        body["status"]["allocations"][0] |= {"cost": cost, **share}
        self.put(body)

    def want_daemon_set(self, name):
        metadata = {"labels": {labels.NODE: "edge-1"}}
        self.desired.objects[Key("DaemonSet", "system", name)] = {"metadata": metadata}

    def step(self):
        """Carries out a pass's writes, and returns the pods made and how many were deleted."""
        writes = self.placeholders.writes(self.desired)
        made = [write.body for write in writes if write.patch_type]
        for write in writes:
            if write.patch_type:
                self.put(write.body)
            else:
                self.cache.missing(write.key, write.uid)
        return made, len(writes) - len(made)


@pytest.fixture
def site(monkeypatch):
    return Site(monkeypatch)


def resources(placeholder):
    return placeholder["spec"]["containers"][0]["resources"]


def test_one_placeholder_requests_what_shares_without_pods_hold_and_then_costs_no_write(site):
    site.put(admitted(name="with-a-pod"))
    site.grant("blocks", {"resourceBlocks": 10})
    assert site.step() == ([], 0)

    site.grant("model", {"gips": 0.7, "memoryMegabytes": 64, "resources": {GPU: 2}})
    site.grant("files", {"gips": 0.1, "megabytes": 1000})
    (made,), _ = site.step()
    requests = {"cpu": "20m", "memory": "64000000", "ephemeral-storage": "1000000000", GPU: "2"}
    assert resources(made) == {"requests": requests, "limits": {GPU: "2"}}
    assert site.step() == ([], 0)
    assert not [item for key, item in site.cache.items().items() if key.kind == "Pod"]


def test_it_follows_the_speed_that_the_node_states_now(site):
    site.grant("model", {"gips": 40})
    site.put(edge_node("edge-1", gipsPerCore=80))
    (made,), _ = site.step()
    assert resources(made)["requests"] == {"cpu": "500m"}


def test_it_holds_a_silent_station_whole_and_leaves_a_running_one_its_cpu(site):
    for name in ("one", "two"):
        site.grant(name, {"gips": 5, "memoryMegabytes": 10}, station=STATION)
    (silent,), _ = site.step()
    assert resources(silent)["requests"] == {"cpu": "500m", "memory": "520000000"}

    site.want_daemon_set(station_name("edge-1", "r0"))
    (on_air,), deleted = site.step()
    assert (resources(on_air)["requests"], deleted) == ({"memory": "20000000"}, 1)


def test_the_old_placeholder_stays_until_its_successor_is_first_in_the_queue(site):
    site.grant("model", {"gips": 4})
    site.step()
    site.grant("model", {"gips": 8})
    made, deleted = site.step()
    assert (len(made), deleted) == (1, 0)
    site.now = site.placeholders.next_retry
    assert site.step() == ([], 1)
    assert site.placeholders.next_retry == float("inf")

    site.grant("model", {})
    assert site.step() == ([], 1)


def test_one_that_the_kubelet_ended_returns_after_a_pause(site):
    site.grant("model", {"gips": 4})
    (made,), _ = site.step()
    site.put(made | {"status": {"phase": "Failed"}})
    assert [site.step(), site.step()] == [([], 1), ([], 0)]
    site.now = site.placeholders.next_retry
    assert site.step() == ([made], 0)


def test_a_burst_makes_one_for_each_node(site):
    for number in range(1000):
        site.put(host(f"node-{number % 100}"))
        site.grant(f"slice-{number}", {"gips": 1}, f"node-{number % 100}")
    assert len(site.placeholders.writes(site.desired)) == 100


def test_only_a_slow_ordinary_pod_in_the_way_of_a_share_is_removed(site):
    def stopping(name, node, seconds, priority=0, why="PreemptionByScheduler"):
        body = pod(name, node, deletionTimestamp="now", deletionGracePeriodSeconds=seconds)
        body["spec"]["priority"] = priority
        body["status"]["conditions"] = [
            {"type": "DisruptionTarget", "status": "True", "reason": why}
        ]
        site.put(body)

    stopping("slow", "edge-1", 3600)
    stopping("database", "edge-1", 3600, why="EvictionByEvictionAPI")
    stopping("quick", "edge-1", 30)
    stopping("elsewhere", "edge-2", 3600)
    stopping("add-on", "edge-1", 3600, priority=2_000_000_000)
    site.put(pod("running", "edge-1"))
    lingering_pods = LingeringPods(site.cache)
    assert (lingering_pods.writes(), lingering_pods.next_retry) == ([], float("inf"))

    site.put(pod_of(daemon_set_of(admitted())) | {"status": {"nominatedNodeName": "edge-1"}})
    assert (lingering_pods.writes(), lingering_pods.next_retry) == ([], 30)
    site.now = 30
    (write,) = lingering_pods.writes()
    assert (write.key.name, write.body["gracePeriodSeconds"]) == ("slow", 0)


def test_one_that_a_backup_restored_is_replaced(site):
    site.grant("model", {"gips": 4})
    (made,), _ = site.step()
    named = {"name": "sl-edge-policy", "namespace": "system"}
    site.cache.put(stored({"apiVersion": "v1", "kind": "ConfigMap", "metadata": named}, 99, "new"))
    (successor,), _ = site.step()
    assert successor["metadata"]["name"] != made["metadata"]["name"]
    assert successor["metadata"]["ownerReferences"][0]["uid"] == "new"
