"""Tenants and a provider who keep changing their minds, over room that is always short."""

import random
from collections import Counter
from itertools import count

from benchmarks.operator.objects import edge_node, idle_class, phase, resource, shares
from hack.cluster import Cluster
from hack.kube import Object
from sledge_api import labels

FIRM, SHAKY = "firm", "shaky"  # only the nodes of the second zone change
_CAPACITY = 20
_MOST_SLICES = 14


class Tenants:
    def __init__(self, cluster: Cluster, namespace: str, chance: random.Random) -> None:
        self._cluster, self._namespace, self._random = cluster, namespace, chance
        self._nodes = {zone: cluster.add_simulated_nodes(2, zone, zone) for zone in (FIRM, SHAKY)}
        self._slices: dict[str, Object] = {}
        self._names = (f"slice-{number}" for number in count())
        self.edits = 0
        cluster.apply(idle_class())
        self.restore_nodes()

    def restore_nodes(self) -> None:
        for node in (*self._nodes[FIRM], *self._nodes[SHAKY]):
            self._cluster.apply(edge_node(node, _CAPACITY))
            self._cluster.patch("Node", node, {"spec": {"taints": None}})

    def edit(self, times: int) -> None:
        for _ in range(times):
            self.edits += 1
            actions = [self._add] * 4 * (len(self._slices) < _MOST_SLICES) + [self._change_node]
            if self._slices:
                actions += [self._delete] * 3 + [self._resize] * 2 + [self._suspend, self._meddle]
            self._random.choice(actions)()

    def all_is_answered(self) -> bool:
        return all(map(_is_answered, self._cluster.list("Slice", self._namespace)))

    def all_is_served(self) -> bool:
        """Each slice runs, is suspended, or does not fit; and exactly their shares have pods."""
        slices = self._cluster.list("Slice", self._namespace)
        assert {each["metadata"]["name"] for each in slices} == set(self._slices)
        used = Counter[str]()
        for each in slices:
            used.update(shares(each))
        free = {z: sum(_CAPACITY - used[n] for n in nodes) for z, nodes in self._nodes.items()}
        assert max(used.values(), default=0) <= _CAPACITY, used
        for each in slices:
            spec = each["spec"]
            fits = all(demand["gips"] <= free[demand["zone"]] for demand in spec["demands"])
            waits = not shares(each) and (spec.get("suspend") or not fits)
            assert _is_answered(each) and (phase(each) == "Running" or waits), each
        pods = self._cluster.list("Pod", self._namespace)
        running = [(p["metadata"]["labels"][labels.SLICE], p["spec"].get("nodeName")) for p in pods]
        recorded = [(each["metadata"]["uid"], node) for each in slices for node in shares(each)]
        assert Counter(running) == Counter(recorded), "pods and statuses differ"
        return True

    def _demands(self, zones: list[str]) -> list[Object]:
        return [{"zone": zone, "gips": self._random.randint(3, 14)} for zone in zones]

    def _put(self, name: str, spec: Object) -> None:
        self._slices[name] = spec
        self._cluster.apply(resource("Slice", name, spec, self._namespace))

    def _some_slice(self) -> tuple[str, Object]:
        return self._random.choice(sorted(self._slices.items()))

    def _add(self) -> None:
        zones = self._random.choice([[FIRM], [FIRM], [SHAKY], [FIRM, SHAKY]])
        value = self._random.randint(1, 9)
        spec = {"class": "idle", "value": value, "demands": self._demands(zones)}
        self._put(next(self._names), spec)

    def _delete(self) -> None:
        name, _ = self._some_slice()
        del self._slices[name]
        self._cluster.delete("Slice", name, self._namespace)

    def _resize(self) -> None:
        name, spec = self._some_slice()
        self._put(name, spec | {"demands": self._demands([d["zone"] for d in spec["demands"]])})

    def _suspend(self) -> None:
        name, spec = self._some_slice()
        self._put(name, spec | {"suspend": not spec.get("suspend")})

    def _meddle(self) -> None:
        names = [e["metadata"]["name"] for e in self._cluster.list("DaemonSet", self._namespace)]
        position = self._random.random()
        if names:
            self._cluster.delete("DaemonSet", names[int(position * len(names))], self._namespace)

    def _change_node(self) -> None:
        node = self._random.choice(self._nodes[SHAKY])
        capacity = self._random.choice([_CAPACITY, _CAPACITY, 8, 14])
        flags = {flag: self._random.random() < 0.15 for flag in ("cordon", "drain")}
        self._cluster.apply(edge_node(node, capacity, **flags))
        lost = [{"key": "example.com/lost", "effect": "NoExecute"}]
        taints = lost if self._random.random() < 0.2 else None
        self._cluster.patch("Node", node, {"spec": {"taints": taints}})


def _is_answered(body: Object) -> bool:
    return bool(body.get("status", {}).get("observedGeneration") == body["metadata"]["generation"])
