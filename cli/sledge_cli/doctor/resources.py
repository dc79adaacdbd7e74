"""Checks of what the provider and the tenants have made."""

from collections import defaultdict
from collections.abc import Iterator

from sledge_api import labels
from sledge_api.edge_node import EdgeNode
from sledge_api.fields import Condition
from sledge_api.reasons import Reason
from sledge_api.slice import Slice
from sledge_cli.cluster import Cluster
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.listings import Listings
from sledge_cli.files.manifests import identify
from sledge_cli.live import ledger_of
from sledge_cli.plan.surprises import providers_slips
from sledge_cli.standing import is_answered, shortcomings
from sledge_cli.wording import counted, some_of
from sledge_scheduler.snapshot.objects import Broken, Snapshot

_ASK_THE_OPERATOR = "if that lasts, see the operator and leader checks, and the operator's log"
# By the reason of an EdgeNode's condition.
_NODE_REMEDIES: dict[str, str] = {
    Reason.NODE_MISSING: "name the EdgeNode like its Node, or kubectl delete edgenode {name}",
    Reason.NODE_NOT_READY: "kubectl describe node {name}",
    Reason.TAINTED: "remove the taint with kubectl taint node {name} KEY-",
    Reason.CORDONED: "when ready, unset spec.cordon and kubectl uncordon {name}",
    Reason.DRAINING: "when ready, unset spec.drain",
    Reason.MAINTENANCE: "it ends by itself; to end it sooner, shorten spec.maintenance",
    Reason.NO_ZONE: "set spec.zone with kubectl edit edgenode {name}",
    Reason.NODE_PRESSURE: (
        "free the node's disk or memory, then raise spec.reserved of edgenode {name}"
    ),
    Reason.OVER_CAPACITY: (
        "load is being shed; to keep it, raise spec.capacity or move other pods away"
    ),
}
# By the reason of a Slice's condition. To wait for room is no fault.
_EXPLAIN = "kubectl sledge explain -n {namespace} {name}"
_SLICE_REMEDIES: dict[str, str] = {
    Reason.POD_FAILING: _EXPLAIN,
    Reason.POD_EVICTED: _EXPLAIN,
    Reason.SHARES_LOST: _EXPLAIN,
    Reason.NODE_UNAVAILABLE: _EXPLAIN,
    Reason.BACKING_OFF: _EXPLAIN,
    Reason.SERVICE_REFUSED: "lift the quota that it names, or rename the Service that has the name",
    Reason.WORKLOAD_REFUSED: "lift the quota, LimitRange or policy that it names in {namespace}",
    Reason.ZONE_SILENT: (
        "check that the agent's pod runs, in the release's namespace, and read its log"
    ),
    Reason.DEFERRED: "if that lasts, raise the chart's policy.timeLimit",
    Reason.SET_ASIDE: "the others go on; report it with the operator's log",
    Reason.UNSOUND_PLAN: "this is a bug; report it with the operator's log",
}


def enrolment(cluster: Cluster | Listings) -> Iterator[Finding]:
    listings = Listings.of(cluster)
    enrolled = {name for name, on in _node_labels(listings, labels.ENROL).items() if on == "true"}
    present = {body["metadata"]["name"] for body in listings.bodies("EdgeNode")}
    if missing := sorted(enrolled - present):
        remedy = "see the node-daemon check, and the daemon's log on that node"
        yield Finding("fail", f"enrolled, but with no EdgeNode: {some_of(missing)}", remedy)
    elif unmeasured := sorted(present - enrolled):
        message = f"not enrolled, so their use is not measured: {some_of(unmeasured)}"
        yield Finding("warn", message, f"kubectl label node {unmeasured[0]} {labels.ENROL}=true")
    else:
        yield Finding("ok", f"{counted(len(enrolled), 'node')} enrolled")


def edge_nodes(cluster: Cluster | Listings) -> Iterator[Finding]:
    snapshot = Listings.of(cluster).parsed("EdgeNode")
    yield from _miswritten(snapshot)
    nodes = [node for _, node in sorted(snapshot.edge_nodes.items()) if not snapshot.fault(node)]
    for node in nodes:
        yield from _node_faults(node)
    if unseen := [node.metadata.name for node in nodes if node.status.ledger is None]:
        yield Finding("warn", f"the operator has not counted {some_of(unseen)}", _ASK_THE_OPERATOR)
    open_nodes = sum(
        (each.type, each.status) == ("Schedulable", "True")
        for node in nodes
        for each in node.status.conditions
    )
    if open_nodes:
        yield Finding("ok", f"{open_nodes} of {len(snapshot.edge_nodes)} take new shares")
    elif snapshot.edge_nodes:
        yield Finding("fail", "no EdgeNode takes new shares", "clear the other findings here")
    else:
        yield Finding(
            "fail", "there is no EdgeNode", f"kubectl label node NAME {labels.ENROL}=true"
        )


def validity(cluster: Cluster | Listings, kind: str) -> Iterator[Finding]:
    listings = Listings.of(cluster)
    faults = list(_miswritten(listings.parsed(kind)))
    yield from faults or [Finding("ok", f"{len(listings.bodies(kind))} defined")]


def slices(cluster: Cluster | Listings) -> Iterator[Finding]:
    listed = sorted(Listings.of(cluster).parsed("Slice").slices.items())
    if unanswered := ["/".join(key) for key, each in listed if not is_answered(each)]:
        yield Finding("warn", f"not answered yet: {some_of(unanswered)}", _ASK_THE_OPERATOR)
    for (namespace, name), each in listed:
        for lack in shortcomings(each):
            if remedy := _SLICE_REMEDIES.get(lack.reason):
                remedy = remedy.format(namespace=namespace, name=name)
                yield Finding("warn", f"{namespace}/{name}: {lack.message}", remedy)
        if _has_lost_booking(each):
            message = f"{namespace}/{name}: its booking was lost, and has found no other room"
            yield Finding("warn", message, _EXPLAIN.format(namespace=namespace, name=name))
    # One finding for all: a mesh adds its container to every pod.
    if charged := ["/".join(key) for key, each in listed if _is_surcharged(each)]:
        yield Finding(
            "warn",
            f"the cluster adds requests to the pods of {some_of(charged)}, so fewer slices fit",
            "they are counted; to save the room, exempt these pods from the injected container, "
            "LimitRange default or runtime overhead",
        )
    admitted = sum(bool(each.status.allocations) for _, each in listed)
    booked = sum(bool(each.status.booking) for _, each in listed)
    ahead = f", and {booked} booked ahead" if booked else ""
    yield Finding("ok", f"{admitted} of {len(listed)} admitted{ahead}")


def drains(listings: Listings, namespace: str) -> Iterator[Finding]:
    """Drains and autoscalers pass over shares, and see only the guard that stands for them."""
    pods = listings.bodies("Pod", namespace)
    guards = (pod for pod in pods if labels.DRAIN_GUARD in pod["metadata"].get("labels", {}))
    guarded = {pod["spec"].get("nodeName") for pod in guards if pod["status"]["phase"] == "Running"}
    listed = listings.parsed("Slice").slices.values()
    busy = {share.node for each in listed for share in each.status.allocations}
    if unguarded := sorted(busy - guarded):
        yield Finding(
            "warn",
            f"no drain guard runs on {some_of(unguarded)}, so kubectl drain leaves its shares",
            f"drain with the EdgeNode's spec.drain; kubectl -n {namespace} get events says why",
        )
    else:
        yield Finding("ok", f"kubectl drain moves the shares of {counted(len(busy), 'node')}")


def zone_labels(listings: Listings) -> Iterator[Finding]:
    """A Service keeps clients in their zone by the Nodes' label, whatever `spec.zone` says."""
    label_of = _node_labels(listings, labels.ZONE)
    mixed = set()
    for each in listings.parsed("Slice").slices.values():
        shares = each.status.allocations
        if not each.status.endpoints or len({share.zone for share in shares}) < 2:
            continue
        zones_of: dict[str | None, set[str]] = defaultdict(set)
        for share in shares:
            zones_of[label_of.get(share.node)].add(share.zone)
        for share in shares:
            label = label_of.get(share.node)
            if label is None or len(zones_of[label]) > 1:
                mixed.add(share.node)
    if mixed:
        yield Finding(
            "warn",
            f"the zone label of {some_of(sorted(mixed))} is missing or is also another zone's, "
            "so a slice's clients may be served from another zone",
            f"unless a cloud sets it, kubectl label node NAME {labels.ZONE}=ZONE --overwrite",
        )
    else:
        yield Finding("ok", "Services can keep clients in their own zone")


def _node_labels(listings: Listings, label: str) -> dict[str, str | None]:
    """The label's value on each Node."""
    nodes = (body["metadata"] for body in listings.bodies("Node"))
    return {node["name"]: node.get("labels", {}).get(label) for node in nodes}


def _has_lost_booking(listed: Slice) -> bool:
    status = listed.status
    is_evicted = any(lack.type == "Evicted" for lack in shortcomings(listed))
    return bool(status.booked_at) and status.phase == "Pending" and is_evicted


def _is_surcharged(of: Slice) -> bool:
    return any(share.surcharge for share in of.status.allocations)


def _miswritten(snapshot: Snapshot) -> Iterator[Finding]:
    yield from map(_invalid, snapshot.broken)
    for slip in providers_slips(snapshot):
        yield Finding("warn", slip, "correct it with kubectl edit")


def _invalid(broken: Broken) -> Finding:
    identity = identify(broken.body)
    remedy = f"kubectl edit {identity.kind.lower()} {identity.name}"
    return Finding("fail", f"{identity}: {broken.message}", remedy)


def _node_faults(node: EdgeNode) -> Iterator[Finding]:
    name = node.metadata.name
    for each in node.status.conditions:
        if not _is_unwelcome(each, node):
            continue
        if remedy := _NODE_REMEDIES.get(each.reason):
            yield Finding("warn", f"{name}: {each.message}", remedy.format(name=name))
        elif each.type == "Schedulable":
            yield Finding("warn", f"{name}: {each.message}", f"kubectl edit edgenode {name}")
        else:  # the node daemon's messages say what to do
            yield Finding("warn", f"{name}: {each.type} is {each.status}", each.message)


def _is_unwelcome(condition: Condition, node: EdgeNode) -> bool:
    if condition.type == "Overloaded":
        return condition.status == "True"
    if (condition.type, condition.status) == ("Schedulable", "True"):
        return bool(ledger_of(node).remarks)  # which its message then lists
    return condition.status != "True" and condition.reason != Reason.NOT_NEEDED
