"""Quotas count what is granted, and alone make a priority count against other tenants."""

import pytest

from tests.harness.world import (
    POD,
    World,
    a_slice,
    edge_node,
    quota,
    radio,
    radio_class,
    slice_class,
)

STARTER = {"gips": 200, "storage": "100G", "resourceBlocks": 50, "slices": 20}


def masts(count):
    for index in range(count):
        yield edge_node(f"n{index}", radios=[radio(interferenceDomain=f"roof{index}")])


def blocks(name, amount, **spec):
    return a_slice(name, amount, "lte", "resourceBlocks", **spec)


def used(world, name="q"):
    return world.decide().statuses["SliceQuota", name].used


def test_a_crumb_that_takes_a_whole_cell_counts_as_the_cell():
    world = World(*masts(4), radio_class("lte", "lte"), quota("q", "*", limits=STARTER))
    world.apply(*(blocks(f"s{index}", 1, value=index + 1) for index in range(4))).run()
    assert world.admitted() == {"s3"}
    assert world.reason("s0") == "QuotaExceeded"
    assert used(world) == {"a": {"resourceBlocks": 50, "slices": 1}}


def test_shares_that_round_up_past_the_quota_are_refused_and_keep_nobody_out():
    limit = quota("q", "a", limits={"resourceBlocks": 60})
    world = World(*masts(2), radio_class("lte", "lte"), limit)
    world.apply(blocks("two-cells", 60, value=9), blocks("other", 50, namespace="b")).run()
    assert world.admitted() == {"other"}


def test_nobody_is_preempted_for_shares_that_the_quota_would_refuse():
    limit = quota("q", "a", limits={"resourceBlocks": 60}, maxPriority=1)
    world = World(*masts(2), radio_class("lte", "lte"), limit, preemption=True)
    world.apply(blocks("other", 50, namespace="b")).run()
    assert world.apply(blocks("two-cells", 60, priority=1)).run().admitted() == {"other"}


def test_an_edit_cannot_round_past_the_quota():
    limit = quota("q", "a", limits={"resourceBlocks": 60})
    world = World(*masts(2), radio_class("lte", "lte"), limit, blocks("s", 50)).settle()
    world.apply(blocks("s", 60)).settle()
    assert (sum(world.shares("s").values()), world.reason("s", "UpToDate")) == (50, "QuotaExceeded")


def with_memory(name, memory):
    body = a_slice(name, 0.001)
    body["spec"]["demands"][0]["memory"] = memory
    return body


def test_a_limit_on_compute_bounds_memory_but_evicts_nothing_for_it():
    world = World(edge_node("n"), with_memory("early", "30G")).run()
    world.apply(quota("q", "*", limits=STARTER), with_memory("crumb", "30G")).run()
    assert (world.admitted(), world.reason("crumb")) == ({"early"}, "LargerThanQuota")
    assert "20000 MB of memory" in world.message("crumb")
    assert (
        "crumb" in world.apply(quota("q", "*", limits=STARTER | {"memory": "60G"})).run().admitted()
    )


@pytest.mark.parametrize("spec", [{}, {"duration": "25h"}])
def test_a_rental_beyond_the_longest_is_rejected(spec):
    world = World(edge_node("n"), quota("q", "a", maxDuration="1d"), a_slice("s", 1, **spec)).run()
    assert (world.phase("s"), world.reason("s")) == ("Rejected", "DurationNotAllowed")
    assert "at most 1d" in world.message("s")


@pytest.mark.parametrize("longer", [{}, {"duration": "99999d"}])
def test_a_rental_is_not_extended_beyond_the_longest(longer):
    world = World(edge_node("n"), quota("q", "a", maxDuration="1d"))
    world.apply(a_slice("s", 1, duration="1h")).run().apply(a_slice("s", 1, **longer)).run()
    assert world.status("s")["expiresAt"] == "2030-01-01T01:00:00Z"
    assert world.reason("s", "UpToDate") == "DurationNotAllowed"
    assert world.wait(hours=1).run().phase("s") == "Expired"
    assert world.apply(a_slice("s", 1, duration="1d")).run().phase("s") == "Running"


def test_a_new_limit_on_duration_ends_no_rental_that_was_granted():
    world = World(edge_node("n"), a_slice("week", 1, duration="7d"), a_slice("endless", 1)).run()
    world.apply(quota("q", "a", maxDuration="1h")).wait(days=1).run()
    assert world.phase("week") == world.phase("endless") == "Running"


def test_a_tenant_reads_the_strictest_of_its_quotas_in_its_slice():
    quotas = quota("q", "a", limits={"gips": 50}, maxValue=9), quota("r", "a", maxValue=5)
    world = World(edge_node("n"), *quotas, a_slice("s", 10), a_slice("b", 1, namespace="b")).run()
    limits = {"gips": 50, "memoryMegabytes": 5000}
    assert world.status("s")["quota"] == {"limits": limits, "maxValue": 5}
    assert "quota" not in world.status("b")


def full_node(*more, **victim):
    return World(edge_node("n"), a_slice("victim", 100, **victim), *more, preemption=True).run()


@pytest.mark.parametrize("quotas", [(), (quota("q", "b", maxValue=9),)])
def test_a_priority_that_no_quota_grants_preempts_no_other_namespace(quotas):
    world = full_node(*quotas).apply(a_slice("loud", 100, namespace="b", priority=1000)).run()
    assert world.admitted() == {"victim"}


def test_a_priority_that_no_quota_grants_still_preempts_at_home():
    assert full_node().apply(a_slice("own", 100, priority=1)).run().admitted() == {"own"}


def test_a_priority_that_no_quota_grants_is_no_shield():
    world = full_node(quota("q", "b", maxPriority=1), priority=1000)
    assert world.apply(a_slice("s", 100, namespace="b", priority=1)).run().admitted() == {"s"}
    slices = a_slice("loud", 50, priority=9), a_slice("dear", 50, namespace="b", value=5)
    world = World(edge_node("n"), *slices).run()
    assert world.apply(edge_node("n", gips=50)).run().admitted() == {"dear"}


def test_the_value_that_won_stays_on_record():
    world = World(edge_node("n"), a_slice("s", 10, value=100, duration="1h")).run()

    def after(amount, **spec):
        return world.apply(a_slice("s", amount, **spec)).run().status("s")["admittedValue"]

    assert after(10, value=0.01, duration="1h") == after(5, value=0.01, duration="1h") == 100
    assert after(5, value=500, duration="1h") == 100  # it has won nothing with that
    assert after(20, value=200, duration="1h") == 200
    assert after(20, value=300, duration="2h") == 300
    assert world.wait(hours=2).run().status("s")["admittedValue"] == 300


def test_a_class_without_a_price_for_memory_or_storage_is_charged_a_default():
    world = World(edge_node("n"), slice_class("c", workload=POD), a_slice("s", 10, "c")).run()
    (share,) = world.status("s")["allocations"]
    assert (share["cost"]["memoryMegabytes"], share["cost"]["megabytes"]) == (256, 100)


def test_an_edit_that_cannot_be_read_extends_no_rental():
    world = World(edge_node("n"), quota("q", "a", maxDuration="1h"), a_slice("s", 1, duration="1h"))
    world.run().apply(a_slice("s", "1e-20", unit="cpu", duration="1000h")).run()
    world.apply(a_slice("s", 1, duration="1000h")).run()
    assert world.wait(hours=1).run().phase("s") == "Expired"


def narrow_and_wide():
    for name, width in ("narrow", 25), ("wide", 100):
        carrier = {"dlEarfcn": 3350, "resourceBlocks": width}
        yield edge_node(name, radios=[radio(interferenceDomain=name, lte=carrier)])
    yield from (radio_class("lte", "lte"), quota("q", "a", limits={"resourceBlocks": 50}))


def test_a_slice_that_rounds_past_the_quota_starves_no_other_of_its_namespace():
    world = World(*narrow_and_wide(), blocks("large", 40, value=5), blocks("small", 20))
    assert world.run().admitted() == {"small"}


def test_a_lost_share_is_not_placed_again_past_the_quota():
    world = World(*narrow_and_wide(), blocks("s", 20)).settle()
    assert world.shares("s") == {"narrow": 25}
    assert world.delete("EdgeNode", "narrow").settle().reason("s", "Evicted") == "NodeLost"
