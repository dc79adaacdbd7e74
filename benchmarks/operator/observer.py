"""Replays a history and names every broken promise, with arithmetic of its own.

It knows compute slices without collateral, on nodes of 40 GIPS a core.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from benchmarks.operator.history import Change
from hack.kube import Object

SLICE, NODE = "sl-edge.io/slice", "sl-edge.io/node"


@dataclass
class Feasibility:
    over_capacity: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    admitted_twice: list[str] = field(default_factory=list)

    @property
    def faults(self) -> list[str]:
        return self.over_capacity + self.lost + self.admitted_twice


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
        if not any(start < change.version < end for start, end in blind):
            verdict.over_capacity += [f"at {change.version}: {e}" for e in replay.overloads()]
            verdict.admitted_twice += [f"at {change.version}: {e}" for e in replay.doubles()]
    return verdict


def _exact(number: float) -> Fraction:
    return Fraction(str(number))


def _held(body: Object | None) -> dict[str, Fraction]:
    allocations = (body or {}).get("status", {}).get("allocations", [])
    return {each["node"]: _exact(each["amount"]) for each in allocations}


def _gips(pod_spec: Object) -> Fraction:
    limits = [each["resources"]["limits"]["cpu"] for each in pod_spec["containers"]]
    return 40 * sum(
        (Fraction(int(cpu[:-1]), 1000) if cpu.endswith("m") else Fraction(cpu) for cpu in limits),
        Fraction(0),
    )


def _judge_slice(
    before: Object | None, change: Change, disturbed_zones: Collection[str], verdict: Feasibility
) -> None:
    body, status = change.body, change.body.get("status", {})
    name = f"at {change.version}: slice {body['metadata']['name']}"
    granted = status.get("grant", {}).get("demands", {})
    for zone, demand in granted.items():
        amounts = [_exact(e["amount"]) for e in status.get("allocations", []) if e["zone"] == zone]
        # A share may be rounded up to the smallest that a container can be given.
        if sum(amounts) > _exact(demand) + Fraction(2, 5) * len(amounts):
            verdict.admitted_twice.append(f"{name} holds {sum(amounts)} of {demand} in {zone}")
    if not before or not _held(before) or _held(before) == _held(body):
        return
    earlier = before["status"]["grant"]["demands"]
    if body["spec"].get("suspend") or any(zone in disturbed_zones for zone in earlier):
        return
    if not _held(body):
        verdict.lost.append(f"{name} lost its shares")
    elif earlier == granted:
        verdict.admitted_twice.append(f"{name} was placed again")


class _Replay:
    def __init__(self) -> None:
        self._objects: dict[str, dict[str, Object]] = defaultdict(dict)
        self._capacity: dict[str, Fraction] = {}
        self._load: dict[str, Fraction] = {}
        self._doubled: set[tuple[str, str]] = set()

    def apply(self, change: Change) -> Object | None:
        body, metadata = change.body, change.body["metadata"]
        before = self._objects[change.kind].pop(metadata["uid"], None)
        if not change.deleted:
            self._objects[change.kind][metadata["uid"]] = body
        if change.kind == "EdgeNode":
            stated = _exact(body["spec"]["capacity"]["gips"])
            # A cut binds from when the operator has acknowledged it; a rise at once.
            conditions = body.get("status", {}).get("conditions", [])
            known = any(
                each.get("observedGeneration") == metadata["generation"] for each in conditions
            )
            old = self._capacity.get(metadata["name"], stated)
            self._capacity[metadata["name"]] = stated if known else max(stated, old)
        return before

    def _pods(self) -> dict[tuple[str, str], list[Fraction]]:
        pods = defaultdict(list)
        for pod in self._objects["Pod"].values():
            marks = pod["metadata"].get("labels", {})
            if SLICE in marks and pod["status"].get("phase") not in ("Succeeded", "Failed"):
                node = pod["spec"].get("nodeName") or marks[NODE]
                pods[node, marks[SLICE]].append(_gips(pod["spec"]))
        return pods

    def overloads(self) -> Iterator[str]:
        """A share holds what its status says or what its pods may use, whichever is more."""
        shares = {place: sum(each, Fraction(0)) for place, each in self._pods().items()}
        for daemon_set in self._objects["DaemonSet"].values():
            marks = daemon_set["metadata"].get("labels", {})
            if SLICE in marks and "deletionTimestamp" not in daemon_set["metadata"]:
                place, size = (
                    (marks[NODE], marks[SLICE]),
                    _gips(daemon_set["spec"]["template"]["spec"]),
                )
                shares[place] = max(size, shares.get(place, size))
        for uid, body in self._objects["Slice"].items():
            for node, amount in _held(body).items():
                shares[node, uid] = max(amount, shares.get((node, uid), amount))
        load: dict[str, Fraction] = defaultdict(Fraction)
        for (node, _), amount in shares.items():
            load[node] += amount
        # After a cut the load is above capacity until it is shed. It must never rise there.
        for node, amount in load.items():
            capacity = self._capacity.get(node, Fraction(0))
            if amount > max(capacity, self._load.get(node, Fraction(0))):
                yield f"{node} holds {float(amount):g} of {float(capacity):g} GIPS"
        self._load = load

    def doubles(self) -> Iterator[str]:
        doubled = {place for place, pods in self._pods().items() if len(pods) > 1}
        for node, uid in doubled - self._doubled:
            yield f"slice {uid} has two pods on {node}"
        self._doubled = doubled
