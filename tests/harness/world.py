"""Builders of resources, and a set of them that decisions are played against."""

from datetime import UTC, datetime, timedelta

from sledge_api import labels
from sledge_api.claim import Claim
from sledge_api.fields import API_VERSION
from sledge_api.learnt import DATA_KEY, LEARNT_LABEL
from sledge_api.policy import Policy
from sledge_scheduler.decide import decide
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from tests.harness.resources import resource

START = datetime(2030, 1, 1, tzinfo=UTC)
SYSTEM = "sl-edge-system"
POD = {"template": {"spec": {"containers": [{"name": "main", "image": "example"}]}}}


def edge_node(name, zone="north", gips=100, blocks=None, **spec):
    capacity = {"gips": gips, "storage": "1G"} | ({"resourceBlocks": blocks} if blocks else {})
    return resource("EdgeNode", name, {"zone": zone, "capacity": capacity, **spec})


def a_slice(name, amount, of="compute", unit="gips", namespace="a", **spec):
    """`amount` is for zone north, or a mapping by zone."""
    amounts = amount if isinstance(amount, dict) else {"north": amount}
    demands = [{"zone": zone, unit: each} for zone, each in amounts.items()]
    spec = {"class": of, "demands": demands, **spec}
    return resource("Slice", name, spec, namespace=namespace, uid=f"uid-{namespace}-{name}")


def slice_class(name, slice_type="compute", **spec):
    return resource("SliceClass", name, {"type": slice_type, **spec})


def quota(name, *namespaces, **spec):
    return resource("SliceQuota", name, {"namespaces": list(namespaces), **spec})


def radio_class(name, driver, **settings):
    radio = {"driver": driver, "image": "example", "stationCost": {"gips": 10}, **settings}
    return slice_class(name, "networking", radio=radio, collateral={"gips": 0.5})


def radio(name="r0", **settings):
    roles = {"lte": {"dlEarfcn": 3350}, "wifi": {"channels": [1, 6, 11]}}
    return {"name": name, "model": "simulated", **roles, **settings}


def host(name, ready=True, cpu="64", pods="110", **spec):
    status = {
        "allocatable": {"cpu": cpu, "memory": "64G", "ephemeral-storage": "1T", "pods": pods},
        "conditions": [{"type": "Ready", "status": str(ready)}],
    }
    metadata = {"name": name}
    return {
        "apiVersion": "v1",
        "kind": "Node",
        "metadata": metadata,
        "spec": spec,
        "status": status,
    }


def pod(name, node, cpu="0", phase="Running", namespace="other", **metadata):
    container = {"name": "main", "resources": {"requests": {"cpu": cpu}}}
    return {
        "apiVersion": "v1",
        "kind": "Pod",
        "metadata": {"name": name, "namespace": namespace, **metadata},
        "spec": {"nodeName": node, "containers": [container]},
        "status": {"phase": phase, "conditions": [{"type": "Ready", "status": "True"}]},
    }


def pods_of(body):
    """The pods that a Slice's recorded status calls for."""
    for share in body.get("status", {}).get("allocations", []):
        uid, node, station = body["metadata"]["uid"], share["node"], share.get("station")
        if station:
            name, channel = station["radio"]["name"], station.get("channel", "")
            claim = Claim(
                node=node,
                cost=station["cost"],
                radio=name,
                domain=station["domain"],
                channel=channel,
            )
            metadata = {"namespace": SYSTEM}
        elif body["status"]["grant"].get("workload"):
            name, claim = uid, Claim(node=node, cost=share["cost"])
            metadata = {"namespace": body["metadata"]["namespace"], "labels": {labels.SLICE: uid}}
        else:
            continue
        annotations = {labels.CLAIM: claim.model_dump_json(by_alias=True)}
        yield pod(f"{name}-{node}", node, annotations=annotations, **metadata)


class World:
    """Objects as the API server would hold them. Each EdgeNode comes with a large, ready Node."""

    def __init__(self, *bodies, **policy):
        self.bodies, self.now, self.policy = {}, START, Policy(**policy)
        self.events, self._parsed = [], {}
        self.apply(*bodies)

    def apply(self, *bodies):
        for body in bodies:
            name = body["metadata"]["name"]
            before = self.bodies.get((body["kind"], name))
            if before and body["apiVersion"] == API_VERSION:
                body["metadata"]["generation"] = before["metadata"].get("generation", 1) + 1
                body["status"] = before.get("status", {})
            self.bodies[body["kind"], name] = body
            if body["kind"] == "EdgeNode":
                self.bodies.setdefault(("Node", name), host(name))
        return self

    def delete(self, kind, *names):
        for name in names:
            del self.bodies[kind, name]
        return self

    def of_kind(self, kind):
        return [body for (each, _), body in self.bodies.items() if each == kind]

    def wait(self, **duration):
        self.now += timedelta(**duration)
        return self

    def snapshot(self):
        """As in the operator, an object is parsed once, and so keeps what was derived from it."""
        known, self._parsed = self._parsed, {}
        for body in self.bodies.values():
            try:
                text = repr(body)
            except RecursionError:
                text = object()
            self._parsed[text] = known[text] if text in known else read_object(body)
        return Snapshot.of(self._parsed.values(), SYSTEM)

    def decide(self):
        return decide(self.snapshot(), self.policy, self.now)

    def record(self, decision, only=lambda name: True):
        for (_, name), change in decision.slices.items():
            if only(name):
                self.bodies["Slice", name]["status"] = change.status.to_json()
                self.events += [(name, event) for event in change.events]
        for name, report in decision.nodes.items():
            conditions = [each.to_json() for each in report.conditions]
            status = {"ledger": report.ledger.to_json(), "conditions": conditions}
            self.bodies["EdgeNode", name]["status"] = status
        self.delete("ConfigMap", *(body["metadata"]["name"] for body in self.of_kind("ConfigMap")))
        for zone, market in decision.learnt.items():
            metadata = {"name": zone, "labels": {LEARNT_LABEL: "true"}}
            data = {DATA_KEY: market.model_dump_json(by_alias=True)}
            self.apply(
                {"apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata, "data": data}
            )

    def run(self):
        """Record passes until one changes nothing. Pods are left as they are."""
        for _ in range(10):
            self.last = self.decide()
            self.record(self.last)
            if not self.last.slices:
                return self
        raise AssertionError(f"still changing: {self.last.slices}")

    def sync_pods(self):
        ours = [each for each in self.of_kind("Pod") if "annotations" in each["metadata"]]
        self.delete("Pod", *(each["metadata"]["name"] for each in ours))
        return self.apply(*(each for body in self.of_kind("Slice") for each in pods_of(body)))

    def sync_some_pods(self, stops):
        """As `sync_pods`, but a pod that is no longer called for lingers unless it `stops`."""
        before = [body for body in self.of_kind("Pod") if "annotations" in body["metadata"]]
        self.sync_pods()
        released = [body for body in before if ("Pod", body["metadata"]["name"]) not in self.bodies]
        return self.apply(*(body for body in released if not stops(body)))

    def settle(self):
        return self.run().sync_pods().run().sync_pods().run()

    def status(self, name):
        return self.bodies["Slice", name]["status"]

    def phase(self, name):
        return self.status(name)["phase"]

    def shares(self, name):
        return {each["node"]: each["amount"] for each in self.status(name)["allocations"]}

    def admitted(self):
        slices = self.of_kind("Slice")
        return {each["metadata"]["name"] for each in slices if each["status"]["allocations"]}

    def condition(self, name, condition_type="Admitted", kind="Slice"):
        conditions = self.bodies[kind, name]["status"]["conditions"]
        return next((each for each in conditions if each["type"] == condition_type), None)

    def reason(self, name, condition_type="Admitted", kind="Slice"):
        return self.condition(name, condition_type, kind)["reason"]

    def message(self, name, condition_type="Admitted", kind="Slice"):
        return self.condition(name, condition_type, kind)["message"]

    def ledger(self, name):
        return self.bodies["EdgeNode", name]["status"]["ledger"]
