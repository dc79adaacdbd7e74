"""How the work of a change grows: each is measured at one size, and at ten times that."""

from collections.abc import Callable, Iterator
from random import Random
from statistics import median
from typing import Any, NamedTuple

from benchmarks.passes.work import Work, in_own_process, timed_pass, until_done
from benchmarks.targets import Row
from tests.harness.resources import resource
from tests.harness.world import World, edge_node, quota

_MOST_GROWTH = 13.0
_MOST_MIB = 1024.0
_QUICK_FRACTION = 5  # a quick look divides the sizes by this
_SETTLED_PASSES = 5
_SMALL_RUNS = 3

Body = dict[str, Any]


class Change(NamedTuple):
    what: str
    unit: str  # of its size
    size: int  # the smaller one
    play: Callable[[int], Work]


def rows(change: Change, full: bool) -> Iterator[Row]:
    size = change.size if full else change.size // _QUICK_FRACTION
    # A short time is the noisier one, and it is the divisor.
    runs = sorted(in_own_process(change.play, size)[0] for _ in range(_SMALL_RUNS if full else 1))
    small = runs[len(runs) // 2]
    large, peak = in_own_process(change.play, 10 * size)
    ratio = large.seconds / small.seconds
    yield Row(
        f"{change.what}, {10 * size:,} {change.unit} against {size:,}",
        f"at most {_MOST_GROWTH:g}x, and 1 GiB",
        f"{ratio:.1f}x: {_described(large)} against {_described(small)}; {peak:,.0f} MiB",
        ratio <= _MOST_GROWTH and peak <= _MOST_MIB,
    )


def _described(work: Work) -> str:
    return f"{work.seconds:.3g} s" + (f" in {work.passes} passes" if work.passes > 1 else "")


def _nodes(count: int, zones: int = 1, gips: int = 200, step: int = 1, **spec: Any) -> list[Body]:
    return [edge_node(f"n{i}", f"z{i % zones}", gips, **spec) for i in range(0, count, step)]


def _slice(name: str, value: int, *demands: Body) -> Body:
    spec = {"class": "compute", "demands": list(demands), "value": value}
    body: Body = resource("Slice", name, spec, namespace="a", uid=f"uid-{name}")
    return body


def _slices(
    count: int, zones: int, gips: tuple[int, int], prefix: str = "s", **demand: Any
) -> list[Body]:
    """The same ones at each call. Their sizes lie between the two figures of `gips`."""
    sizes, values = Random(1), Random(2)
    return [
        _slice(
            f"{prefix}{i}",
            values.randint(1, 100),
            {"zone": f"z{i % zones}", "gips": sizes.randint(*gips), **demand},
        )
        for i in range(count)
    ]


def _filled(*bodies: Body) -> World:
    world = World(*bodies, max_batch=100_000)
    until_done(world)
    return world


def _drain(nodes: int) -> Work:
    world = _filled(*_nodes(nodes), *_slices(5 * nodes, 1, (20, 40), replicas=1))
    return until_done(world.apply(*_nodes(nodes, step=2, drain=True)))


def _lost_replicas(replicas: int) -> Work:
    """The slice is on four fifths of the nodes, so half of the lost replicas find another."""
    zones = -(-replicas // 1000)
    demands = ({"zone": f"z{i}", "gips": 1, "replicas": replicas // zones} for i in range(zones))
    world = _filled(*_nodes(replicas * 5 // 4, zones), _slice("wide", 1, *demands))
    lost = world.status("wide")["allocations"][::2]
    return until_done(world.apply(*(edge_node(s["node"], s["zone"], drain=True) for s in lost)))


def _halved_quota(slices: int) -> Work:
    world = _filled(*_nodes(slices // 5, 5), *_slices(slices, 5, (10, 30)))
    return until_done(world.apply(quota("half", "a", limits={"gips": 10 * slices})))


def _settled(world: World) -> Work:
    return Work(median(timed_pass(world)[1] for _ in range(_SETTLED_PASSES)), 1)


def _settled_running(slices: int) -> Work:
    return _settled(_filled(*_nodes(slices // 5, 5), *_slices(slices, 5, (10, 30))))


def _settled_waiting(slices: int) -> Work:
    nodes = slices // 50
    world = _filled(*_nodes(nodes, 2), *_slices(nodes, 2, (181, 199), "running", replicas=1))
    until_done(world.apply(*_slices(slices, 2, (20, 190), replicas=1)))
    return _settled(world)


def _settled_degraded(slices: int) -> Work:
    world = _filled(*_nodes(slices // 2), *_slices(slices, 1, (41, 49), replicas=2))
    until_done(world.apply(*_nodes(slices // 2, step=2, drain=True)))
    return _settled(world)


def _overload(nodes: int) -> Work:
    zones = max(nodes // 50, 1)
    world = _filled(*_nodes(nodes, zones), *_slices(9 * nodes, zones, (15, 24), replicas=1))
    return until_done(world.apply(*_nodes(nodes, zones, gips=130)))


def _resizes(nodes: int) -> Work:
    world = _filled(*_nodes(nodes), *_slices(5 * nodes, 1, (20, 30), replicas=1))
    return until_done(world.apply(*_slices(5 * nodes, 1, (31, 36), replicas=1)))


def _lost_zone(nodes: int) -> Work:
    world = _filled(*_nodes(nodes, 2), *_slices(5 * nodes, 2, (20, 40)))
    return until_done(world.apply(*_nodes(nodes, 2, step=2, drain=True)))


CHANGES = {
    "drain": Change("Half a zone is drained", "nodes", 100, _drain),
    "replicas": Change("A slice loses half its replicas", "replicas", 1000, _lost_replicas),
    "quota": Change("A quota is halved", "slices", 1000, _halved_quota),
    "running": Change("A settled pass", "running slices", 1000, _settled_running),
    "waiting": Change("A settled pass", "waiting slices", 1000, _settled_waiting),
}
FURTHER_CHANGES = {
    "degraded": Change("A settled pass after a drain", "replicated slices", 200, _settled_degraded),
    "overload": Change("Every node loses a third of its capacity", "nodes", 100, _overload),
    "resizes": Change("Every slice grows", "nodes", 100, _resizes),
    "zone": Change("One of two zones is drained", "nodes", 100, _lost_zone),
}
