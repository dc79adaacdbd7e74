from datetime import timedelta

from sledge_api.policy import Policy
from sledge_scheduler.forecast.outlook import outlook
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from tests.harness.world import START, World, a_slice, edge_node, quota


def test_the_outlook_says_what_fits_when_there_is_room_and_what_would_win():
    running = a_slice("early", 30, duration="1h"), a_slice("late", 60, duration="2h")
    world = World(edge_node("n"), *running).run()
    world.apply(a_slice("ours", 80), a_slice("x", 50, value=4), a_slice("y", 50, value=3)).run()
    found = outlook(world.snapshot(), world.policy, world.now, ("a", "ours"))
    assert (found.largest_fit, found.fits_now) == ({"north": 10}, False)
    assert (found.fits_at, found.winning_value) == (START + timedelta(hours=2), 7)


def test_with_no_rental_ending_the_contest_is_for_an_emptied_zone():
    world = World(edge_node("n"), a_slice("forever", 60)).run()
    world.apply(a_slice("ours", 80), a_slice("x", 50, value=4)).run()
    found = outlook(world.snapshot(), world.policy, world.now, ("a", "ours"))
    assert (found.fits_at, found.contest, found.winning_value) == (None, "cleared", 4)


def settled(*bodies):
    return settle(Snapshot.of(map(read_object, bodies)), Policy(), START)


def running(name, amount, **spec):
    allocations = [{"node": "n", "zone": "north", "amount": amount}]
    return a_slice(name, amount, **spec) | {"status": {"allocations": allocations}}


def test_a_status_with_only_allocations_holds_its_room_and_its_collateral():
    node = edge_node("n", collateral={"compute": {"megabytes": 10}})
    disk = a_slice("disk", "500M", "storage", "storage", value=9)
    outcome = settled(node, running("old", 60, value=2), disk, a_slice("new", 40))
    assert (outcome.value, outcome.bound) == (3, 3)


def test_newcomers_compete_once_for_all_the_room_that_will_be_free():
    leaving = running("old", 60, suspend=True)
    outcome = settled(edge_node("n"), leaving, a_slice("small", 40), a_slice("big", 100, value=5))
    assert (outcome.value, outcome.bound) == (5, 5)


def test_there_is_no_bound_where_priority_decided():
    slices = a_slice("urgent", 1, priority=1), a_slice("dear", 1, value=100)
    outcome = settled(edge_node("n"), quota("q", "a", limits={"slices": 1}), *slices)
    assert (outcome.value, outcome.bound) == (1, None)
