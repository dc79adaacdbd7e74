"""The legal inputs that cost a pass most, each in time limits for its longest pass.

A case's first passes are played, which are its longest. Before each, another tenant asks for one
small slice in a zone of its own, which that very pass must admit.
"""

from collections.abc import Callable, Iterator
from datetime import timedelta
from random import Random
from typing import Any, NamedTuple

from benchmarks.passes.work import in_own_process, timed_pass
from benchmarks.targets import Row
from tests.harness.resources import resource
from tests.harness.world import World, edge_node, radio, radio_class

_MOST_LIMITS = 2.0
_MOST_PASSES = 3
_QUICK_FRACTION = 5  # a quick look divides the sizes by this
_SOON = timedelta(seconds=1)

Body = dict[str, Any]


class Case(NamedTuple):
    what: str  # with a place for the size
    size: int
    build: Callable[[int], World]


class Passes(NamedTuple):
    limits: list[float]  # what each took
    kept_waiting: int  # how many did not admit the other tenant's slice


def rows(cases: list[Case], full: bool) -> Iterator[Row]:
    for case in cases:
        size = case.size if full else case.size // _QUICK_FRACTION
        passes, _ = in_own_process(_play, case.build, size)
        measured = f"{max(passes.limits):.2f}; the last of {len(passes.limits)} passes "
        measured += f"{passes.limits[-1]:.2f}"
        if passes.kept_waiting:
            measured += f"; {passes.kept_waiting} kept another tenant waiting"
        yield Row(
            f"Time limits for one pass: {case.what.format(size)}",
            f"at most {_MOST_LIMITS:g}",
            measured,
            max(passes.limits) <= _MOST_LIMITS and not passes.kept_waiting,
        )


def _play(build: Callable[[int], World], size: int) -> Passes:
    world, limits, kept_waiting = build(size).apply(edge_node("far", "far")), [], 0
    for number in range(_MOST_PASSES):
        name = f"small{number}"
        world.apply(_slice(name, [{"zone": "far", "gips": 1}], tenant="other", value=1000))
        decision, seconds = timed_pass(world)
        limits.append(seconds / world.policy.time_limit)
        kept_waiting += not world.status(name)["allocations"]
        world.now += _SOON
        if len(decision.slices) == 1 and not (decision.wake_at and decision.wake_at <= world.now):
            break
    return Passes(limits, kept_waiting)


def _slice(
    name: str, demands: list[Body], of: str = "compute", tenant: str = "a", **spec: Any
) -> Body:
    spec = {"class": of, "demands": demands, **spec}
    body: Body = resource("Slice", name, spec, namespace=tenant, uid=f"uid-{name}")
    body["metadata"]["creationTimestamp"] = "2030-01-01T00:00:00Z"
    return body


def _whole(gips: float, replicas: int = 1, zone: int = 0) -> list[Body]:
    return [{"zone": f"z{zone}", "gips": round(gips, 3), "replicas": replicas}]


def _nodes(count: int, zones: int = 1, **spec: Any) -> list[Body]:
    return [edge_node(f"n{i}", f"z{i % zones}", 200, **spec) for i in range(count)]


def _bundle(name: str, gips: float, replicas: int, tenant: str = "a") -> list[Body]:
    bundle = {"name": name, "size": 64}
    return [
        _slice(f"{name}-{i}", _whole(gips + i / 1000, replicas), tenant=tenant, bundle=bundle)
        for i in range(64)
    ]


def _misfit(name: str, nodes: int, tenant: str = "a") -> list[Body]:
    """Its sum is within the zone, but a node holds 47 of its replicas, and would need 47.5."""
    return _bundle(name, 4.17, nodes * 95 // 128, tenant)


def _oversized_bundle(nodes: int) -> World:
    return World(*_nodes(nodes), *_bundle("b", 3.75, nodes))


def _misfit_bundle(nodes: int) -> World:
    return World(*_nodes(nodes), *_misfit("b", nodes))


def _misfit_bundles(count: int) -> World:
    return World(*_nodes(200), *(body for i in range(count) for body in _misfit(f"b{i}", 200)))


def _misfit_tenants(count: int) -> World:
    bundles = (body for i in range(count) for body in _misfit(f"b{i}", 200, f"tenant{i}"))
    return World(*_nodes(200), *bundles)


def _wide(count: int) -> World:
    demands = [[_whole(201 + i, 8, zone)[0] for zone in range(256)] for i in range(count)]
    return World(*_nodes(2048, 256), *(_slice(f"s{i}", demands[i]) for i in range(count)))


def _full(nodes: int, **policy: Any) -> World:
    running = (_slice(f"r{i}", _whole(190, zone=i % 5), priority=-(10**6)) for i in range(nodes))
    world = World(*_nodes(nodes, 5), *running, **policy)
    timed_pass(world)
    return world


def _waiting(count: int, *, ranked: bool = False) -> Iterator[Body]:
    sizes = Random(1)
    for i in range(count):
        demands = _whole(sizes.uniform(20, 190), zone=i % 5)
        yield _slice(f"s{i}", demands, value=sizes.randint(1, 100), priority=-i * ranked)


def _priorities(count: int) -> World:
    return _full(200).apply(*_waiting(count, ranked=True))


def _preemptors(count: int) -> World:
    return _full(200, preemption=True).apply(*_waiting(count, ranked=True))


def _oldest_first(count: int) -> World:
    return World(*_nodes(1000, 5), *_waiting(count), queue="oldest-first", max_batch=count)


def _priced_zones(zones: int) -> World:
    sizes = Random(1)
    slices = (
        _slice(f"s{i}", _whole(sizes.uniform(20, 190), zone=i % zones), duration=f"{1 + i % 9}h")
        for i in range(20 * zones)
    )
    return World(*_nodes(4 * zones, zones), *slices, pricing="auto")


def _overlapping_radios(count: int) -> World:
    """Each carrier overlaps those of its neighbours, and all are in one interference domain."""
    masts = (
        edge_node(f"n{i}", "z0", radios=[radio(lte={"dlEarfcn": 2800 + 550 * i // count})])
        for i in range(count)
    )
    slices = (
        _slice(f"s{i}", [{"zone": "z0", "resourceBlocks": 45 + 6 * i}], "lte") for i in range(60)
    )
    return World(radio_class("lte", "lte", lte={"flavor": "scope"}), *masts, *slices)


CASES = {
    "oversized-bundle": Case("a bundle too large for {:,} nodes", 1000, _oversized_bundle),
    "misfit-bundle": Case("a bundle that just misses {:,} nodes", 1000, _misfit_bundle),
    "misfit-bundles": Case("{} bundles that just miss", 20, _misfit_bundles),
    "misfit-tenants": Case("{} tenants with such a bundle", 10, _misfit_tenants),
    "wide": Case("{} slices of 256 zones", 200, _wide),
    "priorities": Case("{:,} priorities", 10_000, _priorities),
    "preemptors": Case("{:,} priorities that preempt", 5000, _preemptors),
    "oldest-first": Case("{:,} slices served oldest first", 10_000, _oldest_first),
    "priced-zones": Case("{} zones with prices", 250, _priced_zones),
    "radios": Case("{} radios that overlap", 200, _overlapping_radios),
}
