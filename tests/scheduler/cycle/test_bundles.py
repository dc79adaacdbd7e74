"""A bundle is admitted, waits, is preempted and is evicted as one."""

import pytest

from sledge_scheduler.forecast.outlook import outlook
from tests.harness.world import World, a_slice, edge_node, quota


def member(name, amount, size=2, **spec):
    return a_slice(name, amount, bundle={"name": "stadium", "size": size}, **spec)


def running(**policy):
    nodes = edge_node("n"), edge_node("s", "south")
    return World(
        *nodes, member("x", 50, value=3), member("y", {"south": 50}, value=3), **policy
    ).run()


@pytest.mark.parametrize("queue", ["by-value", "oldest-first"])
def test_it_waits_until_all_its_slices_exist_and_fit(queue):
    world = World(edge_node("n"), a_slice("other", 50), member("x", 10), queue=queue).run()
    assert world.message("x") == "Bundle stadium has 1 of its 2 Slices; create the rest."
    world.apply(member("y", 60)).run()
    assert [world.reason(each) for each in "xy"] == ["BundleIncomplete", "InsufficientCapacity"]
    assert world.message("x").startswith("Slice y of its bundle holds no room. Zone north")
    assert world.delete("Slice", "other").run().admitted() == {"x", "y"}


@pytest.mark.parametrize(("rival", "winners"), [(5, {"x", "y"}), (7, {"rival"})])
def test_its_values_add_up(rival, winners):
    slices = member("x", 40, value=3), member("y", 40, value=3), a_slice("rival", 70, value=rival)
    assert World(edge_node("n"), *slices).run().admitted() == winners


@pytest.mark.parametrize(
    ("others", "reason"),
    [
        ([member("y", 1, size=3)], "BundleMismatch"),
        ([member("y", 1), member("z", 1)], "BundleMismatch"),
        ([member("y", 1, namespace="b")], "BundleIncomplete"),
        ([member("y", 1, suspend=True)], "BundleIncomplete"),
        ([member("y", 101)], "BundleIncomplete"),
        ([member("y", 60), quota("q", "a", limits={"gips": 50})], "BundleIncomplete"),
        ([member("y", 1), quota("q", "a", limits={"slices": 1})], "QuotaExceeded"),
    ],
)
def test_one_slice_that_cannot_be_admitted_keeps_the_others_out(others, reason):
    world = World(edge_node("n"), member("x", 1), *others).run()
    assert (world.admitted(), world.reason("x")) == (set(), reason)


@pytest.mark.parametrize(
    "blow",
    [
        lambda world: world.delete("Slice", "y"),
        lambda world: world.delete("EdgeNode", "s"),
        lambda world: world.apply(edge_node("s", "south", gips=10)),
        lambda world: world.apply(member("y", {"south": 50}, suspend=True)),
    ],
)
def test_it_is_evicted_in_the_pass_in_which_one_slice_loses_its_room(blow):
    world = blow(running())
    world.record(world.decide())
    assert (world.admitted(), world.reason("x", "Evicted")) == (set(), "BundleIncomplete")


def test_preemption_counts_and_takes_the_whole_bundle():
    world = running(preemption=True).apply(a_slice("single", 50, value=5)).run()
    assert world.apply(a_slice("u", 50, priority=1)).run().admitted() == {"x", "y", "u"}
    assert world.apply(a_slice("v", 50, priority=1)).run().admitted() == {"u", "v"}
    assert [world.reason(each, "Evicted") for each in "xy"] == ["Preempted", "Preempted"]


def test_it_preempts_with_its_highest_priority_and_only_if_all_of_it_then_fits():
    world = World(
        edge_node("n"), a_slice("low", 50), a_slice("top", 30, priority=9), preemption=True
    )
    world.run().apply(member("x", 40, priority=1), member("y", 40)).run()
    assert world.admitted() == {"low", "top"}
    assert world.apply(member("y", 30)).run().admitted() == {"top", "x", "y"}


@pytest.mark.parametrize(("rival", "winners"), [(5, {"x", "y"}), (7, {"rival"})])
def test_half_an_admission_is_completed_or_undone(rival, winners):
    world = World(edge_node("n"), member("x", 40, value=3), member("y", 40, value=3))
    world.record(world.decide(), only=lambda name: name == "x")
    assert world.apply(a_slice("rival", 60, value=rival)).run().admitted() == winners


@pytest.mark.parametrize("queue", ["by-value", "oldest-first"])
def test_a_running_bundle_can_grow_and_shrink_without_a_stop(queue):
    world = running(queue=queue).apply(member("x", 50, size=3)).run()
    assert world.reason("x", "UpToDate") == "BundleMismatch"
    world.apply(member("y", {"south": 50}, size=3), member("z", 60, size=3)).run()
    assert world.admitted() == {"x", "y"}
    assert world.apply(member("z", 50, size=3)).run().admitted() == {"x", "y", "z"}
    world.apply(member("x", 50), member("y", {"south": 50})).run().delete("Slice", "z").run()
    assert world.reason("x", "UpToDate") == "Granted"
    assert [event.reason for name, event in world.events if name == "y"].count("Admitted") == 1
    assert world.admitted() == {"x", "y"}


def test_the_outlook_is_that_of_the_whole_bundle():
    world = World(edge_node("n"), a_slice("running", 50, duration="1h")).run()
    world.apply(member("x", 40), member("y", 40, value=3), a_slice("rival", 70, value=9)).run()
    seen = outlook(world.snapshot(), world.policy, world.now, ("a", "x"))
    assert (seen.fits_now, seen.fits_at.hour, seen.winning_value) == (False, 1, 6)


@pytest.mark.parametrize("queue", ["by-value", "oldest-first"])
def test_above_its_quota_as_a_whole_it_preempts_nobody_and_holds_nobody_up(queue):
    bodies = edge_node("n"), quota("q", "a", limits={"gips": 50})
    world = World(*bodies, a_slice("low", 90, namespace="b"), preemption=True, queue=queue).run()
    world.apply(member("x", 30, priority=1), member("y", 30, priority=1)).run()
    assert world.message("x") == (
        "Its bundle needs 60 of the namespace's quota of GIPS, which has 50 left."
    )
    assert world.apply(a_slice("later", 10, namespace="b")).run().admitted() == {"low", "later"}
    assert "Preempted" not in [event.reason for _, event in world.events]


@pytest.mark.parametrize(("amount", "admitted"), [(60, {"first", "later"}), (50, {"first"})])
def test_oldest_first_it_holds_others_up_only_if_it_can_ever_fit(amount, admitted):
    world = World(edge_node("n"), a_slice("first", 10), queue="oldest-first").run()
    world.apply(member("x", amount), member("y", amount)).run().wait(minutes=1)
    assert world.apply(a_slice("later", 10)).run().admitted() == admitted


def test_more_slices_than_a_bundle_may_have_are_told_the_limit():
    members = (a_slice(f"s{i}", 1, bundle={"name": "b", "size": 64}) for i in range(65))
    assert "a bundle may have 64" in World(edge_node("n"), *members).run().message("s0")
