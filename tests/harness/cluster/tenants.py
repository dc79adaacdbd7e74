"""Tenants and a provider who keep changing their minds, over room that is always short."""

import random
from collections import Counter
from itertools import count

from hack.cluster import Cluster
from hack.kube import Object
from sledge_api import labels
from tests.harness.cluster.loads import Load, load_of, summed
from tests.harness.cluster.objects import idle_class, phase, shares
from tests.harness.resources import resource

FIRM, SHAKY = "firm", "shaky"  # only the nodes of the second zone change
_GPU = "example.com/gpu"
CAPACITY: Object = {
    "gips": 20,
    "resourceBlocks": 9,
    "storage": "45M",
    "memory": "200M",
    "pods": 4,
    "resources": {_GPU: 2},
}
_CUTS: list[Object] = [{"gips": 8}, {"gips": 14}, {"memory": "90M"}, {"resources": {_GPU: 0}}]
_COSTS: Object = {
    "step": 1,
    "collateral": {"resourceBlocks": 0.5, "megabytes": 2, "memoryMegabytes": 4},
    "fixedCost": {"megabytes": 3, "memoryMegabytes": 20},
}
_MOST_SLICES = 14


class Tenants:
    def __init__(self, cluster: Cluster, namespace: str, chance: random.Random) -> None:
        self._cluster, self._namespace, self._random = cluster, namespace, chance
        self.nodes = {zone: cluster.add_simulated_nodes(2, zone, zone) for zone in (FIRM, SHAKY)}
        self._slices: dict[str, Object] = {}
        self._names = (f"slice-{number}" for number in count())
        self.edits = 0
        self.upsets = Counter[str]()
        idle = idle_class()
        cluster.apply(idle | {"spec": idle["spec"] | _COSTS})
        devices = {key: {_GPU: "2"} for key in ("capacity", "allocatable")}
        for node in (*self.nodes[FIRM], *self.nodes[SHAKY]):
            cluster.patch("Node", node, {"status": devices}, subresource="status")
        self.restore_nodes()

    def restore_nodes(self) -> None:
        for node in (*self.nodes[FIRM], *self.nodes[SHAKY]):
            self._cluster.apply(resource("EdgeNode", node, {"capacity": CAPACITY}))
            self._set_pressure(node, False)
            self._cluster.patch("Node", node, {"spec": {"taints": None, "unschedulable": None}})

    def edit(self, times: int) -> None:
        for _ in range(times):
            self.edits += 1
            actions = [self._add] * 4 * (len(self._slices) < _MOST_SLICES)
            actions += [self._change_node, self._random.choice([self._drain, self._fill_disk])]
            if self._slices:
                actions += [self._delete] * 3 + [self._resize] * 2 + [self._suspend, self._meddle]
            self._random.choice(actions)()

    def all_is_answered(self) -> bool:
        return all(map(_is_answered, self._cluster.list("Slice", self._namespace)))

    def all_is_served(self) -> bool:
        """Each slice runs, is suspended, or does not fit; and exactly their shares have pods."""
        slices = self._cluster.list("Slice", self._namespace)
        assert {each["metadata"]["name"] for each in slices} == set(self._slices)
        free = {node: load_of(CAPACITY) for nodes in self.nodes.values() for node in nodes}
        for each in slices:
            for share in each.get("status", {}).get("allocations", []):
                taken = load_of(share["cost"], -1), _surcharge(share, -1)
                free[share["node"]] = summed([free[share["node"]], *taken])
        assert all(left >= 0 for load in free.values() for left in load.values()), free
        for each in slices:
            spec, added = each["spec"], _surcharge(each.get("status", {}), 1)
            fits = all(
                _fits(demand, added, [free[node] for node in self.nodes[demand["zone"]]])
                for demand in spec["demands"]
            )
            waits = not shares(each) and (spec.get("suspend") or not fits)
            assert _is_answered(each) and (phase(each) == "Running" or waits), each
        pods = self._cluster.list("Pod", self._namespace)
        running = [(p["metadata"]["labels"][labels.SLICE], p["spec"].get("nodeName")) for p in pods]
        recorded = [(each["metadata"]["uid"], node) for each in slices for node in shares(each)]
        assert Counter(running) == Counter(recorded), "pods and statuses differ"
        return True

    def _demands(self, zones: list[str]) -> list[Object]:
        extras: list[Object] = [{"memory": "80M"}, {"resources": {_GPU: 1}}, {"replicas": 2}]
        extra = self._random.choice([{}, {}, {}, *extras])
        return [{"zone": zone, "gips": self._random.randint(3, 14)} | extra for zone in zones]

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
        node = self._random.choice(self.nodes[SHAKY])
        capacity = CAPACITY | self._random.choice([{}, {}, {}, *_CUTS])
        flags = {flag: self._random.random() < 0.15 for flag in ("cordon", "drain")}
        self._cluster.apply(resource("EdgeNode", node, {"capacity": capacity, **flags}))
        self._set_pressure(node, False)
        lost = [{"key": "example.com/lost", "effect": "NoExecute"}]
        taints = lost if self._random.random() < 0.2 else None
        self._cluster.patch("Node", node, {"spec": {"taints": taints, "unschedulable": None}})

    def _drain(self) -> None:
        """It does not wait: the operator that lets it finish may be the next to be stopped."""
        self.upsets["drains"] += 1
        node = self._random.choice(self.nodes[SHAKY])
        self._cluster.kubectl("drain", node, "--ignore-daemonsets", "--timeout=200ms", check=False)

    def _fill_disk(self) -> None:
        self.upsets["full disks"] += 1
        self._set_pressure(self._random.choice(self.nodes[SHAKY]), True)

    def _set_pressure(self, node: str, holds: bool) -> None:
        conditions = (self._cluster.get("Node", node) or {})["status"]["conditions"]
        others = [each for each in conditions if each["type"] != "DiskPressure"]
        status = {"conditions": [*others, {"type": "DiskPressure", "status": str(holds)}]}
        self._cluster.patch("Node", node, {"status": status}, subresource="status")


def _surcharge(holder: Object, times: int) -> Load:
    return load_of({"cpu": holder.get("surcharge", {}).get("cores", 0)}, times)


def _fits(demand: Object, surcharge: Load, nodes: list[Load]) -> bool:
    extra = {name: demand[name] for name in ("memory", "resources") if name in demand}
    fixed = summed([load_of(_COSTS["fixedCost"] | extra | {"pods": 1}), surcharge])

    def takes(free: Load, gips: int) -> bool:
        cost = summed([fixed, load_of(_COSTS["collateral"] | {"gips": 1}, gips)])
        return all(amount <= free[name] for name, amount in cost.items())

    sizes = [sum(takes(free, gips + 1) for gips in range(demand["gips"])) for free in nodes]
    if extra or "replicas" in demand:
        return bool(sizes.count(demand["gips"]) >= demand.get("replicas", 1))
    return bool(sum(sizes) >= demand["gips"])


def _is_answered(body: Object) -> bool:
    return bool(body.get("status", {}).get("observedGeneration") == body["metadata"]["generation"])
