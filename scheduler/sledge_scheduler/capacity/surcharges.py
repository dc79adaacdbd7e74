"""What a cluster adds to a share's pod: injected containers, LimitRange defaults, runtime overhead.

A surcharge is expected before admission, from the operator's dry run, and then seen in the pod
that runs. A node is charged for the one that is seen, so a surprise is shed like any overload. The
slice remembers it, and is not admitted again into the room that was too small.

It differs by namespace, while the solver knows costs only by node and class. So a class with a
surcharge is offered to the solver as another class, under a name that reads well in a refusal.

A base station's pod belongs to no one slice. Its surcharge is a part of the station's cost, and the
node's ledger remembers it.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR
from functools import lru_cache

from sledge_api.cost import Load, Surcharge
from sledge_api.devices import as_devices
from sledge_api.edge_node import EdgeNode
from sledge_api.fields import find_condition
from sledge_api.quantity import EXACT
from sledge_api.slice import Allocation, Slice
from sledge_scheduler.capacity.vectors import ResourceVector, as_cost, counts, from_resources, total
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo, Requests
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot, key_of
from sledge_solver.decimals import exact, rounded_up
from sledge_solver.problem import Offer

_NONE = Surcharge()


class Surcharges:
    """Those of one pass. `pods` are the operator's, by node and by slice or radio."""

    def __init__(
        self, snapshot: Snapshot, pods: Mapping[tuple[str, SliceKey | str], Sequence[PodInfo]]
    ) -> None:
        self._snapshot = snapshot
        # By node and radio: what a station's pod has now, or else what the last one had.
        self.stations: dict[str, dict[str, Surcharge]] = {}
        for name, node in snapshot.edge_nodes.items():
            for radio in node.spec.radios:
                own = pods.get((name, radio.name))
                added = _largest(map(_of_station, own)) if own else _last_seen(node, radio.name)
                if added:
                    self.stations.setdefault(name, {})[radio.name] = added
        # By slice and node: the shares whose pods exist, with the surcharge of those.
        self.seen: dict[SliceKey, dict[str, Allocation]] = {}
        self._surcharged: set[SliceKey] = set()  # the slices for which that is not nothing
        for key, owner in snapshot.slices.items() if pods else ():
            if shares := owner.status.allocations:
                seen = _seen(owner, [pods.get((each.node, key), ()) for each in shares])
                self.seen[key] = seen
                for each in seen.values():
                    if each.surcharge:
                        self._surcharged.add(key)

    def surprise(self, of: Slice) -> Surcharge | None:
        """What the slice's pods were last seen to add, where no dry run foretold it."""
        if not (self._surcharged or of.status.surcharge):
            return None
        shares = self.seen.get(key_of(of.metadata))
        if not shares:
            return _remembered(of)
        seen = _largest(each.surcharge for each in shares.values())
        if len(shares) < len(of.status.allocations):
            seen = _largest((seen, _remembered(of)))
        foretold = _predicted(of, self._snapshot) if seen else None
        return None if _largest((seen, foretold)) == foretold else seen

    def due(self, of: Slice) -> Surcharge | None:
        """What a new share of the slice pays, with all that this pass has seen."""
        return _largest((_predicted(of, self._snapshot), self.surprise(of)))

    def classes(self) -> dict[str, tuple[str, Surcharge]]:
        """Each class and surcharge that a request of this pass may have, by its solver's name."""
        snapshot, variants = self._snapshot, {}
        foretold: dict[tuple[str, str], Surcharge | None] = {}
        for key, of in snapshot.slices.items():
            grant, alike = of.status.grant, (key[0], of.spec.slice_class)
            if alike not in foretold:
                foretold[alike] = _predicted(of, snapshot)
            on_record = of.status.surcharge or (grant and grant.surcharge)
            if not (foretold[alike] or on_record or key in self._surcharged):
                continue
            name = grant.slice_class if grant else of.spec.slice_class
            if name in snapshot.classes and snapshot.classes[name].spec.workload:
                for each in (grant and grant.surcharge, expected(of, snapshot), self.due(of)):
                    if each:
                        variants[solver_class(name, each)] = name, each
        return variants


def _predicted(of: Slice, snapshot: Snapshot) -> Surcharge | None:
    """What the API server says that it will add to a pod of this slice."""
    slice_class = snapshot.classes.get(of.spec.slice_class)
    if not (slice_class and (workload := slice_class.spec.workload)):
        return None
    runtime = snapshot.runtime_classes.get(workload.selection.runtime_class_name)
    tried = snapshot.observed.surcharges.get((of.metadata.namespace, of.spec.slice_class))
    if not (tried or runtime):
        return None
    return _largest(_of(each, {}) for each in (tried, runtime and runtime.overhead) if each)


def _remembered(of: Slice) -> Surcharge | None:
    """An edit of a slice that waits forgets it, since the cause may be gone."""
    edited = of.status.observed_generation != of.metadata.generation
    return None if edited and not of.status.allocations else of.status.surcharge


def _last_seen(node: EdgeNode, radio: str) -> Surcharge | None:
    """An edit of the EdgeNode forgets it, since the cause may be gone."""
    ledger, answer = node.status.ledger, find_condition(node.status.conditions, "Schedulable")
    if ledger and answer and answer.observed_generation == node.metadata.generation:
        return ledger.station_surcharges.get(radio)
    return None


def _of_station(pod: PodInfo) -> Surcharge | None:
    assert pod.claim is not None, "a station's pod is known by its claim"
    cost = pod.claim.cost
    own = _written(0.0, 1.0, cost.memory_megabytes or 0.0, cost.megabytes)
    return _of(pod.requests.beyond(own)._replace(cores=pod.added_cores), {})


def expected(of: Slice, snapshot: Snapshot) -> Surcharge | None:
    return _largest((_predicted(of, snapshot), _remembered(of)))


@per_object
def _seen(of: Slice, pods: Sequence[Sequence[PodInfo]]) -> dict[str, Allocation]:
    """`pods` are those of each of its shares."""
    shares = map(_with_seen, of.status.allocations, pods)
    return {each.node: each for each in shares if each}


def _with_seen(share: Allocation, pods: Sequence[PodInfo]) -> Allocation | None:
    """The share with the surcharge of its pods. None if no pod of its present size exists."""
    cost = share.cost or Load()
    current = [pod for pod in pods if pod.claim and pod.claim.cost == cost]
    if not current:
        return None
    own = _written(cost.gips, share.gips_per_core, cost.memory_megabytes or 0.0, cost.megabytes)
    seen = _largest(
        _of(pod.requests.beyond(own), Counter(pod.devices) - Counter(cost.devices or {}))
        for pod in current
        if pod.requests != own or pod.devices
    )
    return share if seen == share.surcharge else share.model_copy(update={"surcharge": seen})


@lru_cache(maxsize=4096)
def _written(gips: float, gips_per_core: float, memory: float, storage: float) -> Requests:
    """A share's own requests, as the manifests round them."""
    return Requests(
        EXACT.divide_int(exact(gips).scaleb(3), exact(gips_per_core)).scaleb(-3),
        exact(memory).scaleb(6).to_integral_value(ROUND_FLOOR),
        exact(storage).scaleb(6).to_integral_value(ROUND_FLOOR),
    )


def _of(requests: Requests, devices: Mapping[str, int]) -> Surcharge | None:
    if not (any(requests) or devices):
        return None
    return Surcharge(
        cores=rounded_up(requests.cores),
        memory_megabytes=rounded_up(requests.memory.scaleb(-6)),
        megabytes=rounded_up(requests.storage.scaleb(-6)),
        resources=dict(counts(devices)),
    )


def _largest(surcharges: Iterable[Surcharge | None]) -> Surcharge | None:
    given = [each for each in surcharges if each and each != _NONE]
    if len(given) < 2:
        return given[0] if given else None
    devices: Counter[str] = Counter()
    for each in given:
        devices |= Counter(each.resources)
    return Surcharge(
        cores=max(each.cores for each in given),
        memory_megabytes=max(each.memory_megabytes for each in given),
        megabytes=max(each.megabytes for each in given),
        resources=dict(counts(devices)),
    )


def as_vector(surcharge: Surcharge, gips_per_core: float) -> ResourceVector:
    return ResourceVector(
        megabytes=exact(surcharge.megabytes),
        gips=EXACT.multiply(exact(surcharge.cores), exact(gips_per_core)),
        memory=exact(surcharge.memory_megabytes),
        devices=counts(surcharge.resources),
    )


def solver_class(slice_class: str, surcharge: Surcharge | None) -> str:
    """The name under which the solver knows the class with this surcharge."""
    if surcharge is None:
        return slice_class
    figures = {
        "cores": surcharge.cores,
        "MB of memory": surcharge.memory_megabytes,
        "MB of storage": surcharge.megabytes,
        **dict(counts(surcharge.resources)),
    }
    added = ", ".join(f"{exact(n).normalize():f} {unit}" for unit, n in figures.items() if n)
    return f"{slice_class} (each pod with {added} added)"


def surcharged(offer: Offer, surcharge: Surcharge, gips_per_core: float) -> Offer:
    own = from_resources(
        offer.per_share, tuple((name, int(count)) for name, count in offer.devices)
    )
    cost = total((own, as_vector(surcharge, gips_per_core)))
    return replace(offer, per_share=as_cost(cost), devices=as_devices(dict(cost.devices)))
