import pytest

from sledge_scheduler.cycle.memo import Remembering
from sledge_scheduler.decide import decide
from sledge_solver.solve import solve
from tests.harness.world import POD, World, a_slice, edge_node, host, pod, quota, slice_class


def contested():
    return World(
        edge_node("n"),
        a_slice("large", 70, value=10),
        a_slice("left", 50, value=6),
        a_slice("right", 50, value=6),
    )


def test_the_most_valuable_set_wins_and_the_loser_keeps_hearing_why():
    world = contested().run()
    assert world.admitted() == {"left", "right"}
    assert (world.phase("left"), world.phase("large")) == ("Running", "Pending")
    assert world.reason("large") == "Outbid"
    assert [event.reason for name, event in world.events if name == "large"] == ["Outbid"]


def test_running_slices_keep_their_shares_against_any_value():
    world = contested().run().apply(a_slice("rich", 10, value=1e12)).run()
    assert world.admitted() == {"left", "right"}
    assert world.reason("rich") == "InsufficientCapacity"


def test_a_settled_cluster_is_neither_written_nor_solved_again():
    world, solver = contested().run(), Remembering(solve)
    for _ in range(3):
        assert not decide(world.wait(seconds=20).snapshot(), world.policy, world.now, solver).slices
    assert solver.solves == 0


@pytest.mark.parametrize(
    ("bad", "phase", "reason", "words"),
    [
        (a_slice("bad", 1, of="nope"), "Pending", "UnknownClass", "spec.class"),
        (a_slice("bad", {"mars": 1}), "Pending", "UnknownZone", "use one of north"),
        (a_slice("bad", 101), "Rejected", "ExceedsCapacity", "zone north"),
        (a_slice("bad", "100P", unit="cpu"), "Rejected", "ExceedsCapacity", "zone north"),
        (a_slice("bad", "1G", unit="storage"), "Rejected", "InvalidSpec", "give gips or cpu"),
        (a_slice("bad", [1], unit="cpu"), "Rejected", "InvalidSpec", "spec.demands[0].cpu"),
        (a_slice("bad", True, unit="cpu"), "Rejected", "InvalidSpec", "spec.demands[0].cpu"),
        (a_slice("bad", 1, parameters={"a b": 1}), "Rejected", "InvalidSpec", "parameters.a b"),
        (a_slice("bad", 1, parameters={"x": 1}), "Rejected", "InvalidParameters", "parameters.x"),
    ],
)
def test_one_bad_slice_says_why_and_stops_nobody(bad, phase, reason, words):
    world = World(edge_node("n"), bad, a_slice("good", 100)).run()
    assert world.admitted() == {"good"}
    assert (world.phase("bad"), world.reason("bad")) == (phase, reason)
    assert words in world.message("bad")


def test_a_rejected_slice_is_admitted_when_the_zone_grows():
    world = World(edge_node("n"), a_slice("s", 150)).run().apply(edge_node("m")).run()
    assert sum(world.shares("s").values()) == 150


def test_decimals_fill_a_node_exactly_across_passes():
    world = World(edge_node("n", gips=0.3), a_slice("one", 0.1)).run()
    world.apply(a_slice("two", 0.2)).run().apply(a_slice("more", 1e-7)).run()
    assert world.admitted() == {"one", "two"}
    assert world.ledger("n")["allocated"]["gips"] == 0.3


def test_the_class_entry_beats_the_type_entry_which_beats_the_class():
    own = slice_class("c", collateral={"megabytes": 1})
    by_type = {"compute": {"megabytes": 2}}
    for entries, megabytes in (({}, 10), (by_type, 20), (by_type | {"c": {"megabytes": 3}}, 30)):
        world = World(own, edge_node("n", collateral=entries), a_slice("s", 10, of="c")).run()
        assert world.status("s")["allocations"][0]["cost"]["megabytes"] == megabytes


def test_room_is_spent_again_only_when_its_pods_are_gone():
    world = World(slice_class("c", workload=POD), edge_node("n"), a_slice("old", 80, of="c"))
    world.settle().apply(a_slice("new", 80)).delete("Slice", "old").run()
    assert world.admitted() == set()
    assert world.ledger("n")["allocated"]["gips"] == 80
    assert world.sync_pods().run().admitted() == {"new"}


def test_a_namesake_does_not_inherit_the_room_of_a_deleted_slice():
    world = World(slice_class("c", workload=POD), edge_node("n"), a_slice("s", 80, of="c")).settle()
    again = a_slice("s", 80, of="c")
    again["metadata"]["uid"] = "another"
    assert world.delete("Slice", "s").apply(again).run().admitted() == set()


def test_the_default_capacity_keeps_one_core_back():
    node = edge_node("n")
    del node["spec"]["capacity"]
    world = World(node, host("n", cpu="6"), pod("system", "n", cpu="500m")).run()
    assert world.ledger("n")["capacity"]["gips"] == 200


def test_a_stated_capacity_is_cut_to_what_the_kubelet_would_accept():
    world = World(edge_node("n", gips=200), host("n", cpu="2"), a_slice("s", 100)).run()
    assert world.phase("s") == "Rejected"
    assert "spec.capacity.gips is above" in world.message("n", "Schedulable", "EdgeNode")


def test_pod_slots_count():
    world = World(
        slice_class("c", workload=POD), edge_node("n"), host("n", pods="2"), pod("x", "n")
    )
    world.apply(a_slice("one", 1, of="c", value=2), a_slice("two", 1, of="c")).run()
    assert world.admitted() == {"one"}
    assert "pod slot" in world.message("two")


def test_every_pod_is_charged_the_smallest_enforceable_cpu_limit():
    classes = slice_class("c", workload=POD), slice_class("d", "storage", workload=POD)
    slices = a_slice("one", 0.001, of="c"), a_slice("two", "1M", of="d", unit="storage")
    world = World(edge_node("n"), *classes, *slices).run()
    assert world.ledger("n")["allocated"]["gips"] == 0.8


def test_slices_beyond_the_batch_size_are_decided_too():
    world = World(edge_node("n"), *(a_slice(f"s{i}", 30) for i in range(5)), max_batch=2)
    assert len(world.run().admitted()) == 3


def test_an_invalid_class_is_reported_and_its_running_slices_are_kept():
    world = World(
        slice_class("c", workload=POD), edge_node("n"), a_slice("old", 1, of="c")
    ).settle()
    world.apply(slice_class("c", workload={"template": {}}), a_slice("new", 1, of="c")).run()
    assert (world.phase("old"), world.reason("new")) == ("Running", "InvalidClass")
    assert world.last.statuses["SliceClass", "c"].conditions[0].status == "False"


def test_a_vanishing_demand_is_refused_before_it_reaches_the_solver():
    world = contested().apply(a_slice("tiny", 1e-320, "storage", "storage")).run()
    assert (world.admitted(), world.reason("tiny")) == ({"left", "right"}, "InvalidSpec")


def test_a_failing_solver_costs_optimality_and_nothing_else():
    def failing(problem, options):
        raise IndexError

    world = contested()
    decision = decide(world.snapshot(), world.policy, world.now, failing)
    world.record(decision)
    assert (world.admitted(), decision.batch.bound) == ({"large"}, None)


def test_many_priorities_are_not_solved_again_either():
    world = World(edge_node("n"), a_slice("full", 100)).run()
    world.apply(*(a_slice(f"s{i}", 10, priority=-i) for i in range(20))).run()
    solver = Remembering(solve)
    for _ in range(3):
        decide(world.snapshot(), world.policy, world.now, solver)
    assert solver.solves == 0


def test_a_status_from_a_later_release_keeps_its_room():
    world = World(edge_node("n"), a_slice("old", 80)).run()
    world.status("old").update(novelty=True, phase="Thriving")
    world.status("old")["allocations"][0]["novelty"] = True
    world.apply(a_slice("new", 80)).run()
    assert world.admitted() == {"old"}


def test_a_deeply_nested_slice_is_refused_alone():
    nested = {}
    for _ in range(9990):
        nested = {"a": nested}
    world = World(edge_node("n"), a_slice("good", 1), a_slice("deep", 1, parameters=nested)).run()
    assert (world.admitted(), world.phase("deep")) == ({"good"}, "Rejected")


@pytest.mark.parametrize("ceiling", [[], [quota("q", "a", maxValue=6)]])
@pytest.mark.parametrize(
    "winners",
    [
        "The rest of its batch took the room.",
        "A more valuable set of slices took the room.",
        "Slices that are worth more for their room and time took the room.",
    ],
)
def test_a_stored_outbid_condition_is_kept_while_its_shortfall_is_the_same(winners, ceiling):
    world = contested().apply(*ceiling).run()
    stored = world.condition("large")
    stored["message"] = winners + stored["message"].partition("took the room.")[2]
    assert stored["reason"] == "Outbid" and ("ceiling" in stored["message"]) == bool(ceiling)
    assert not world.decide().slices


def test_a_loser_is_no_longer_outbid_once_its_shortfall_changes():
    world = World(edge_node("n"), a_slice("large", 70, value=5), a_slice("rich", 50, value=6)).run()
    assert world.reason("large") == "Outbid"
    world.apply(a_slice("small", 10)).run()
    assert world.reason("large") == "InsufficientCapacity"
    assert "has room for 40 of the 70" in world.message("large")
