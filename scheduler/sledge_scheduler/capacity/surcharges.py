"""What a cluster adds to a share's pod: injected containers, LimitRange defaults, runtime overhead.

A surcharge is expected before admission, from the operator's dry run, and then seen in the pod
that runs. A node is charged for the one that is seen, so a surprise is shed like any overload. The
slice remembers it, and is not admitted again into the room that was too small.

It differs by namespace, while the solver knows costs only by node and class. So a class with a
surcharge is offered to the solver as another class, under a name that reads well in a refusal.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal

from sledge_api.cost import Load, Surcharge
from sledge_api.devices import as_devices
from sledge_api.quantity import EXACT, exact, rounded_up
from sledge_api.slice import Allocation, Slice
from sledge_scheduler.capacity.vectors import ResourceVector, counts, tally, total
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo, Requests
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.problem import Offer, Resources

_NONE = Surcharge()


def predicted(of: Slice, snapshot: Snapshot) -> Surcharge | None:
    """What the API server says that it will add to a pod of this slice."""
    slice_class = snapshot.classes.get(of.spec.slice_class)
    if not (slice_class and (workload := slice_class.spec.workload)):
        return None
    runtime = snapshot.runtime_of(workload)
    tried = snapshot.observed.surcharges.get((of.metadata.namespace, of.spec.slice_class))
    return largest(_of(each, {}) for each in (tried, runtime and runtime.overhead) if each)


def remembered(of: Slice) -> Surcharge | None:
    """An edit of a slice that waits forgets it, since the cause may be gone."""
    edited = of.status.observed_generation != of.metadata.generation
    return None if edited and not of.status.allocations else of.status.surcharge


def expected(of: Slice, snapshot: Snapshot) -> Surcharge | None:
    return largest((predicted(of, snapshot), remembered(of)))


def with_seen(share: Allocation, pods: Sequence[PodInfo]) -> Allocation | None:
    """The share with the surcharge of its pods. None if no pod of its present size exists."""
    cost = share.cost or Load()
    current = [pod for pod in pods if pod.claim and pod.claim.cost == cost]
    if not current:
        return None
    # As the manifests round them.
    written = (
        EXACT.divide_int(exact(cost.gips).scaleb(3), exact(share.gips_per_core)).scaleb(-3),
        exact(cost.memory_megabytes or 0.0).scaleb(6).to_integral_value(ROUND_FLOOR),
        exact(cost.megabytes).scaleb(6).to_integral_value(ROUND_FLOOR),
    )
    seen = largest(
        _of(
            Requests(*[max(a - b, Decimal(0)) for a, b in zip(pod.requests, written, strict=True)]),
            Counter(pod.devices) - Counter(cost.devices or {}),
        )
        for pod in current
    )
    return share if seen == share.surcharge else share.model_copy(update={"surcharge": seen})


def _of(requests: Requests, devices: Mapping[str, int]) -> Surcharge | None:
    if not (any(requests) or devices):
        return None
    return Surcharge(
        cores=rounded_up(requests.cores),
        memory_megabytes=rounded_up(requests.memory.scaleb(-6)),
        megabytes=rounded_up(requests.storage.scaleb(-6)),
        resources=dict(counts(devices)),
    )


def largest(surcharges: Iterable[Surcharge | None]) -> Surcharge | None:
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
    own = tally(offer.per_share, tuple((name, int(count)) for name, count in offer.devices))
    cost = total((own, as_vector(surcharge, gips_per_core)))
    per_share = Resources(*map(rounded_up, cost[:5]))
    return replace(offer, per_share=per_share, devices=as_devices(dict(cost.devices)))
