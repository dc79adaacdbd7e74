"""Replays a history and names every broken promise, with arithmetic of its own.

Each resource that an EdgeNode states is watched. A container that the cluster injects may take the
operator by surprise, so those count only at the end: by then the excess must have been shed.

Kubernetes may remake the pod of a deleted DaemonSet. That is the old load, which a cut of capacity
may have overtaken, as long as nothing has been granted on the node since the deletion.

The moments still to come are judged too, by `bookings.py`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from hack.kube import Object
from tests.harness.cluster.bookings import Calendar, broken_booking, has_ended
from tests.harness.cluster.history import Change
from tests.harness.cluster.loads import Load, larger, load_of, pod_load, share_load, summed

SLICE, NODE = "sl-edge.io/slice", "sl-edge.io/node"


@dataclass
class Feasibility:
    over_capacity: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    admitted_twice: list[str] = field(default_factory=list)
    broken_bookings: list[str] = field(default_factory=list)

    @property
    def faults(self) -> list[str]:
        return self.over_capacity + self.lost + self.admitted_twice + self.broken_bookings


def judge(
    changes: Sequence[Change],
    blind: Collection[tuple[int, int]] = (),
    disturbed_zones: Collection[str] = (),
) -> Feasibility:
    """In `disturbed_zones` nodes come and go, so a slice may rightly lose its shares there."""
    replay, verdict = _Replay(), Feasibility()
    for change in changes:
        before = replay.apply(change)
        if change.kind == "Slice" and not change.deleted:
            _judge_slice(before, change, disturbed_zones, verdict)
            if before and (why := broken_booking(before, change, disturbed_zones)):
                name = change.body["metadata"]["name"]
                verdict.broken_bookings.append(f"at {change.version}: booking {name} {why}")
        if not any(start < change.version < end for start, end in blind):
            verdict.over_capacity += [
                f"at {change.version}: {e}" for e in replay.overbooked(change)
            ]
            overloads = list(replay.overloads())
            if not replay.is_old_load(change):
                verdict.over_capacity += [f"at {change.version}: {e}" for e in overloads]
            verdict.admitted_twice += [f"at {change.version}: {e}" for e in replay.doubles()]
    verdict.over_capacity += [f"in the end: {each}" for each in replay.left_over()]
    return verdict


def _exact(number: float) -> Fraction:
    return Fraction(str(number))


def _held(body: Object | None) -> dict[str, Fraction]:
    allocations = (body or {}).get("status", {}).get("allocations", [])
    return {each["node"]: _exact(each["amount"]) for each in allocations}


def _judge_slice(
    before: Object | None, change: Change, disturbed_zones: Collection[str], verdict: Feasibility
) -> None:
    body, status = change.body, change.body.get("status", {})
    name = f"at {change.version}: slice {body['metadata']['name']}"
    granted = status.get("grant", {}).get("demands", {})
    for zone, demand in granted.items():
        amounts = [_exact(e["amount"]) for e in status.get("allocations", []) if e["zone"] == zone]
        replicas = status["grant"].get("whole", {}).get(zone, {}).get("replicas")
        if replicas and len(amounts) > replicas:
            verdict.admitted_twice.append(f"{name} has {len(amounts)} shares for {replicas}")
        # A share may be rounded up to the smallest that a container can be given.
        if sum(amounts) > _exact(demand) * (replicas or 1) + Fraction(2, 5) * len(amounts):
            verdict.admitted_twice.append(f"{name} holds {sum(amounts)} of {demand} in {zone}")
    if not before or not _held(before) or _held(before) == _held(body):
        return
    earlier = before["status"]["grant"]["demands"]
    ended = body["spec"].get("suspend") or (
        "duration" in body["spec"] and status["phase"] in ("Expired", "Booked")
    )
    ended = ended or (not _held(body) and has_ended(before["status"], change))
    if ended or any(zone in disturbed_zones for zone in earlier):
        return
    if not _held(body):
        verdict.lost.append(f"{name} lost its shares")
    elif _terms(before["status"]) == _terms(status):
        verdict.admitted_twice.append(f"{name} was placed again")


def _terms(status: Object) -> list[object]:
    """An edit of one of these may be granted on other nodes."""
    grant = status["grant"]
    return [grant["demands"], grant.get("whole"), status.get("startsAt"), status.get("expiresAt")]


class _Replay:
    def __init__(self) -> None:
        self._objects: dict[str, dict[str, Object]] = defaultdict(dict)
        self._capacity: dict[str, Load] = {}
        self._load: dict[str, Load] = {}
        self._classes: dict[str, Object] = {}
        self._recorded: dict[str, dict[str, Load]] = {}  # by slice and node
        self._sizes: dict[tuple[str, str, bool], Load] = {}
        self._calendar = Calendar()
        self._doubled: set[tuple[str, str]] = set()
        self._deleted_since_grant: dict[str, set[str]] = defaultdict(set)  # DaemonSets, by node

    def apply(self, change: Change) -> Object | None:
        body, metadata = change.body, change.body["metadata"]
        before = self._objects[change.kind].pop(metadata["uid"], None)
        if not change.deleted:
            self._objects[change.kind][metadata["uid"]] = body
        if change.kind == "SliceClass":
            self._classes[metadata["name"]] = body["spec"]
        if change.kind == "Slice":
            status, slice_class = (
                body.get("status", {}),
                self._classes.get(body["spec"]["class"], {}),
            )
            self._calendar.note(change, slice_class)
            earlier = self._recorded.get(metadata["uid"], {})
            self._recorded[metadata["uid"]] = {
                each["node"]: share_load(each, status["grant"], slice_class)
                for each in status.get("allocations", [])
            }
            for node, load in self._recorded[metadata["uid"]].items():
                if load != earlier.get(node):
                    self._deleted_since_grant[node].clear()
        if change.kind == "DaemonSet" and change.deleted:
            self._deleted_since_grant[metadata.get("labels", {}).get(NODE, "")].add(metadata["uid"])
        if change.kind == "EdgeNode":
            stated = load_of(body["spec"]["capacity"])
            # A cut binds from when the operator has acknowledged it; a rise at once.
            conditions = body.get("status", {}).get("conditions", [])
            known = any(
                each.get("observedGeneration") == metadata["generation"] for each in conditions
            )
            old = self._capacity.get(metadata["name"], stated)
            self._capacity[metadata["name"]] = stated if known else larger(stated, old)
        return before

    def is_old_load(self, change: Change) -> bool:
        metadata = change.body["metadata"]
        deleted = self._deleted_since_grant[metadata.get("labels", {}).get(NODE, "")]
        return any(each["uid"] in deleted for each in metadata.get("ownerReferences", ()))

    def _pods(self, injected: bool = False) -> dict[tuple[str, str], list[Load]]:
        pods = defaultdict(list)
        for pod in self._objects["Pod"].values():
            marks = pod["metadata"].get("labels", {})
            if SLICE in marks and pod["status"].get("phase") not in ("Succeeded", "Failed"):
                node = pod["spec"].get("nodeName") or marks[NODE]
                pods[node, marks[SLICE]].append(self._sized(pod, pod["spec"], injected))
        return pods

    def _sized(self, body: Object, spec: Object, injected: bool = False) -> Load:
        key = body["metadata"]["uid"], body["metadata"]["resourceVersion"], injected
        if key not in self._sizes:
            self._sizes[key] = pod_load(spec, injected)
        return self._sizes[key]

    def _shares(self) -> Iterator[tuple[tuple[str, str], Load]]:
        yield from ((place, summed(pods)) for place, pods in self._pods().items())
        for daemon_set in self._objects["DaemonSet"].values():
            marks = daemon_set["metadata"].get("labels", {})
            if SLICE in marks and "deletionTimestamp" not in daemon_set["metadata"]:
                spec = daemon_set["spec"]["template"]["spec"]
                yield (marks[NODE], marks[SLICE]), self._sized(daemon_set, spec)
        for uid in self._objects["Slice"]:
            yield from (((node, uid), load) for node, load in self._recorded[uid].items())

    def overloads(self) -> Iterator[str]:
        """A share holds what its status says or what its pods may use, whichever is more."""
        shares: dict[str, dict[str, Load]] = defaultdict(dict)
        for (node, uid), load in self._shares():
            shares[node][uid] = larger(shares[node].get(uid, {}), load)
        loads = {node: summed(each.values()) for node, each in shares.items()}
        # After a cut the load is above capacity until it is shed. It must never rise there.
        for node, load in loads.items():
            yield from self._above(node, load, self._load.get(node, {}))
        self._load = loads

    def overbooked(self, change: Change) -> Iterator[str]:
        """As `overloads`, for each moment at which a booking opens."""
        for node, moment, load, before in self._calendar.changed_loads(change.seen_at):
            yield from (f"{excess} at {moment:.0f}" for excess in self._above(node, load, before))

    def left_over(self) -> Iterator[str]:
        for node, moment, load in self._calendar.loads():
            yield from (f"{excess} at {moment:.0f}" for excess in self._above(node, load, {}))
        pods = self._pods(injected=True)
        for node in sorted({node for node, _ in pods}):
            here = (load for (at, _), loads in pods.items() if at == node for load in loads)
            yield from self._above(node, summed(here), {})

    def _above(self, node: str, load: Load, before: Load) -> Iterator[str]:
        for name, capacity in self._capacity.get(node, {"gips": Fraction(0)}).items():
            if load.get(name, 0) > max(capacity, before.get(name, Fraction(0))):
                yield f"{node} holds {float(load[name]):g} of {float(capacity):g} {name}"

    def doubles(self) -> Iterator[str]:
        doubled = {place for place, pods in self._pods().items() if len(pods) > 1}
        for node, uid in doubled - self._doubled:
            yield f"slice {uid} has two pods on {node}"
        self._doubled = doubled
