"""What the operator keeps between passes saves work, and changes no write."""

import gc
import json
import random
import sys
from collections import Counter
from itertools import count
from types import SimpleNamespace

import pytest

from sledge_api.chart import UNAVAILABLE
from sledge_api.labels import ENROL
from sledge_api.policy import Policy
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import APPLY, MERGE
from sledge_operator.kube.kinds import Key, policy_key
from sledge_operator.manifests.network_policy import Peers
from sledge_operator.observe.mounts import mounting
from sledge_operator.observe.podless import podless
from sledge_operator.reconcile import chart, drift, on_air, placeholders, stations
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.drains import Drains
from sledge_operator.reconcile.link_keys import key_secrets
from sledge_operator.reconcile.rentals import rental_writes, restored_rentals
from tests.harness.admitted import INSTALLATION
from tests.harness.bodies import pod_of, stored
from tests.harness.world import (
    POD,
    START,
    SYSTEM,
    World,
    a_slice,
    edge_node,
    host,
    radio,
    radio_class,
    slice_class,
)

CLASSES = slice_class("app", workload=POD), radio_class("link", "wifi")


class Operator:
    """The steps of reconciling, on a cache of their own."""

    def __init__(self, *bodies):
        self.cache = InformerCache(self._on_change)
        self._drains = Drains(self.cache, INSTALLATION, 60)
        self._desired = DesiredState(INSTALLATION, print, Peers(SYSTEM, [], []))
        self._placeholders = placeholders.Placeholders(self.cache, INSTALLATION)
        for body in sorted(bodies, key=lambda body: int(body["metadata"]["resourceVersion"])):
            self.cache.put(body)

    def _on_change(self, before, after):
        if (after or before).key.kind == "Pod":
            self._drains.on_change(before, after)

    def writes(self):
        cache = self.cache
        for departed in list(cache.departures):
            cache.accounted_for(departed)
        self.desired = desired = self._desired.desired(cache.of("Slice"))
        on_air.restrict(desired, cache, Policy(), SYSTEM)
        desired.objects.update(chart.uninstall_guard(cache, SYSTEM))
        return [
            *chart.availability_writes(cache),
            *drift.label_writes(cache),
            *self._placeholders.writes(desired),
            *drift.object_writes(desired, cache, term=1),
            *drift.orphan_writes(cache),
            *stations.resize_writes(desired, cache),
            *stations.refresh_writes(desired, cache, {}),
            *self._drains.writes(),
            *rental_writes(cache),
        ]

    def findings(self):
        cache = self.cache
        secrets = list(key_secrets(self.desired, cache, SYSTEM, b"seed"))
        return secrets, podless(cache), mounting(cache), restored_rentals(cache, START)


class Store:
    """Stands in for the API server and the DaemonSet controller, and informs one operator."""

    def __init__(self, world):
        self.world, self.operator, self.bodies, self._versions = world, Operator(), {}, count(1)
        self.put(policy_key(SYSTEM).stub())

    def put(self, body):
        key, version = Key.of(body), next(self._versions)
        uid = self.bodies.get(key, body)["metadata"].get("uid", f"uid-{version}")
        generation = body["metadata"].get("generation", 1)
        self.bodies[key] = json.loads(json.dumps(stored(body, version, uid, generation=generation)))
        self.operator.cache.put(self.bodies[key])

    def delete(self, key):
        self.operator.cache.deleted(stored(self.bodies.pop(key), next(self._versions)))

    def mark(self, key, **metadata):
        self.put(self.bodies[key] | {"metadata": self.bodies[key]["metadata"] | metadata})

    def follow_the_world(self):
        wanted = {Key.of(body): body for body in self.world.run().bodies.values()}
        for key in [key for key in self.bodies if key.kind == "Slice" and key not in wanted]:
            self.delete(key)
        for key, body in wanted.items():
            known = self.bodies.get(key)
            if not known or any(known.get(part) != body.get(part) for part in ("spec", "status")):
                self.put(body | {"metadata": body["metadata"] | (known or body)["metadata"]})

    def carry_out(self, write):
        key = write.key
        if write.patch_type is None and key in self.bodies:
            self.delete(key)
        elif write.patch_type == APPLY:
            self.put(write.body | {"status": {"observedGeneration": 1}})
            if key.kind == "DaemonSet":
                self._start_pod(self.bodies[key])
        elif write.patch_type == MERGE and key in self.bodies:
            known, patch = self.bodies[key]["metadata"], write.body["metadata"]
            parts = patch.keys() & {"labels", "annotations"}
            merged = {part: known.get(part, {}) | patch[part] for part in parts}
            self.mark(key, **{p: {n: v for n, v in m.items() if v} for p, m in merged.items()})

    def _start_pod(self, daemon_set):
        pod, metadata = pod_of(daemon_set), daemon_set["metadata"]
        pod["metadata"]["namespace"] = metadata["namespace"]
        pod["metadata"]["ownerReferences"][0]["uid"] = metadata["uid"]
        self.put(pod)


def disturb(store, chance):
    world, name, node = store.world, f"s{chance.randrange(8)}", f"n{chance.randrange(3)}"
    made = [key for key in store.bodies if key.kind in ("DaemonSet", "Pod", "NetworkPolicy")]
    victim = chance.choice(made or [policy_key(SYSTEM)])
    match chance.randrange(11):
        case 0 | 1 | 2:
            of = ("compute", "app", "link")[int(name[1:]) % 3]
            unit = "resourceBlocks" if of == "link" else "gips"
            world.apply(a_slice(name, chance.choice((1, 2, 30)), of, unit, duration="1h"))
        case 3 if ("Slice", name) in world.bodies:
            world.delete("Slice", name)
        case 4:
            radios = [radio(transmit=chance.random() < 0.7)]
            world.apply(edge_node(node, radios=radios, gipsPerCore=chance.choice((40, 80))))
        case 5 if made:
            store.delete(victim)
        case 6 if made:
            store.mark(victim, **chance.choice(({"labels": {}}, {"ownerReferences": []})))
        case 7:
            marks = chance.choice(({}, {ENROL: "true", UNAVAILABLE: "true"}))
            store.mark(Key("Node", "", node), labels=marks)
        case 8 if Key("Slice", "a", name) in store.bodies:
            store.mark(Key("Slice", "a", name), annotations={})
        case 9:
            world.apply(host(node, cpu=chance.choice(("32", "64"))))


def told(writes):
    return sorted((w.key, w.patch_type or "", json.dumps(w.body, sort_keys=True)) for w in writes)


@pytest.mark.parametrize("seed", range(4))
def test_an_operator_that_saw_the_history_writes_what_a_new_one_would(seed, monkeypatch):
    monkeypatch.setattr(placeholders, "time", SimpleNamespace(monotonic=lambda: 0.0))
    chance, written = random.Random(seed), set()
    store = Store(World(*CLASSES, *(edge_node(f"n{n}", radios=[radio()]) for n in range(3))))
    for _ in range(80):
        store.follow_the_world()
        new = Operator(*store.bodies.values())
        writes = store.operator.writes()
        assert told(writes) == told(new.writes())
        assert store.operator.findings() == new.findings()
        for write in writes:
            if chance.random() < 0.8:  # else it is lost
                store.carry_out(write)
                written.add(write.key.kind)
        disturb(store, chance)
    assert written >= {"DaemonSet", "Pod", "NetworkPolicy", "ConfigMap", "Node", "Slice"}


def calls_in_a_settled_pass(running, waiting):
    """By the function's name."""
    shares = [a_slice(f"r{n}", 1, ("app", "compute")[n % 2]) for n in range(running)]
    refused = [a_slice(f"w{n}", 1000, "app") for n in range(waiting)]
    link = a_slice("link", 1, "link", "resourceBlocks")
    store = Store(World(*CLASSES, edge_node("n", radios=[radio()]), link, *shares, *refused))
    store.follow_the_world()
    for _ in range(3):
        for write in store.operator.writes():
            store.carry_out(write)
    calls, profiler = Counter(), sys.getprofile()
    gc.disable()  # a collection would add the calls of its callbacks
    sys.setprofile(lambda frame, event, _: event == "call" and calls.update([frame.f_code.co_name]))
    try:
        writes = store.operator.writes()
    finally:
        sys.setprofile(profiler)
        gc.enable()
    assert writes == []
    return calls


def test_a_settled_pass_builds_and_compares_nothing_and_spends_no_call_on_a_waiting_slice():
    few = calls_in_a_settled_pass(running=2, waiting=0)
    assert not few.keys() & {"covers", "slice_objects", "station_objects", "held_resources"}
    assert calls_in_a_settled_pass(running=2, waiting=50).total() == few.total()
    assert calls_in_a_settled_pass(running=42, waiting=0).total() <= few.total() + 3 * 40
