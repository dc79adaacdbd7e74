"""Prices and extended resources, as a scrape shows them."""

from datetime import UTC, datetime

from sledge_api import series
from sledge_operator.telemetry.metrics import Metrics
from tests.harness.markets import arrive
from tests.harness.operator_metrics import scrape, seen
from tests.harness.world import World, a_slice, edge_node

GPU = "example.com/gpu"


def gpu_world(**policy):
    node = edge_node("one", gips=1000)
    node["spec"]["capacity"]["resources"] = {GPU: 2}
    world = World(node, **policy)
    world.bodies["Node", "one"]["status"]["allocatable"][GPU] = "2"
    world.now = datetime.now(UTC)
    slices = [a_slice(f"s{n}", 1, value=n + 1, duration="1h") for n in range(6)]
    for each in slices:
        each["spec"]["demands"][0] |= {"resources": {GPU: 1}, "memory": "5M"}
    return arrive(world, *slices)


def test_devices_and_memory_that_a_demand_asks_for_are_direct():
    found = seen(gpu_world())
    assert found.value("sledge_node_capacity", resource=GPU, unit="devices") == 2
    assert found.value("sledge_node_allocated", resource=GPU) == 2
    shares = found.find("sledge_allocation", slice="s5")
    assert {(each.labels["part"], each.labels["resource"]): each.value for each in shares} == {
        ("direct", "cpu"): 1 / 40,
        ("direct", "memory"): 5e6,
        ("direct", GPU): 1,
    }


def test_a_price_is_the_listed_one_and_every_class_has_one():
    world = gpu_world(pricing="auto")
    found, (listed,) = seen(world), world.ledger("one")["market"]["prices"]["resources"]
    assert found.value("sledge_price", zone="north", resource=GPU) == listed["perHour"] > 0
    assert found.value("sledge_price", unit="gips", **{"class": "compute"}) == 0


def test_a_pass_counts_only_once_its_writes_are_done():
    world, metrics = World(edge_node("e")).run(), Metrics()
    metrics.decided(world.snapshot, world.last, solves=0)
    assert scrape(metrics).value("sledge_pass_duration_seconds_count") == 0
    assert not scrape(metrics).find(series.LAST_PASS.name)
    metrics.completed(2.5)
    assert scrape(metrics).value("sledge_pass_duration_seconds_sum") == 2.5
    assert scrape(metrics).find(series.LAST_PASS.name)
