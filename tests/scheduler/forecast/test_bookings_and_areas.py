"""Forecasts on the timeline. The clock starts at midnight."""

import random
from datetime import timedelta

import pytest

from sledge_api.policy import Policy
from sledge_api.quantity import timestamp
from sledge_scheduler.forecast.outlook import outlook
from sledge_scheduler.forecast.replay import replay
from sledge_scheduler.forecast.replay_bound import hindsight_bound
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from tests.harness.street import asking, hours, mast, node_at, on_air, within
from tests.harness.world import START, World, a_slice, edge_node


def at(hour, minutes=0):
    return START + timedelta(hours=hour, minutes=minutes)


def prospects(world, name="ours"):
    return outlook(world.snapshot(), world.policy, world.now, ("a", name))


def serviced(start, length):
    return {"maintenance": [hours(start, length)]}


def test_the_largest_fit_is_that_of_the_slices_own_window():
    world = World(edge_node("n"), a_slice("evening", 70, **hours(18, 4))).run()
    ours = {
        "short": a_slice("short", 200, duration="1h"),
        "endless": a_slice("endless", 200),
        "during": a_slice("during", 200, **hours(21, 2)),
        "after": a_slice("after", 200, **hours(23, 2)),
    }
    world.apply(*ours.values()).run()

    fits = {name: prospects(world, name).largest_fit["north"] for name in [*ours, "evening"]}
    assert fits == {"short": 100, "endless": 30, "during": 30, "after": 100, "evening": 100}


def test_a_node_with_maintenance_in_the_window_has_no_room_for_a_booking():
    world = World(edge_node("n"), edge_node("m", **serviced(19, 1)))
    found = prospects(world.apply(a_slice("ours", 150, **hours(18, 4))).run())

    assert (found.largest_fit, found.fits_at) == ({"north": 100}, at(20, 2))


def test_a_booking_is_told_the_earliest_start_and_what_wins_there():
    world = World(edge_node("n"), a_slice("evening", 70, **hours(18, 4))).run()
    rivals = a_slice("late", 60, value=4, **hours(21, 4)), a_slice("early", 60, **hours(17, 2))
    found = prospects(world.apply(a_slice("ours", 80, **hours(19, 2)), *rivals).run())

    assert (found.fits_now, found.fits_at) == (False, at(22, 2))
    assert timestamp(found.fits_at) == world.status("ours")["earliestStart"]
    assert (found.contest, found.winning_value) == ("expiry", 0)


def test_only_rivals_in_its_window_set_a_bookings_winning_value():
    rivals = a_slice("x", 60, value=4, **hours(18, 2)), a_slice("y", 60, value=9, **hours(22, 2))
    found = prospects(World(edge_node("n"), a_slice("ours", 80, **hours(19, 2)), *rivals))

    assert (found.fits_now, found.contest, found.winning_value) == (True, "now", 4)


def test_a_rental_has_room_once_the_booking_in_its_way_is_over():
    held = a_slice("now", 70, duration="2h"), a_slice("next", 70, **hours(2.5, 1))
    world = World(edge_node("n"), *held).run()
    world.apply(a_slice("ours", 80, duration="3h"), a_slice("x", 50, value=4, duration="3h")).run()
    found = prospects(world)

    assert (found.fits_at, found.contest, found.winning_value) == (at(3.5), "expiry", 4)


def test_the_largest_fit_is_by_area_and_by_site():
    world = World(mast("w", -50), mast("e", 50, zone="south"), mast("far", 5000))
    world.apply(a_slice("held", {"south": 80}, "networking", "resourceBlocks")).run()
    area = within(100, gips=500)
    world.apply(on_air("ours"), asking("compute", area)).run()

    assert prospects(world).largest_fit == {"site:e": 20, "site:w": 100}
    assert [*prospects(world, "compute").largest_fit.values()] == [200]


@pytest.mark.parametrize("edit", [hours(18, 1), hours(8, 4), {"suspend": True, **hours(18, 4)}])
def test_a_plan_spends_the_time_that_a_booking_gives_up(edit):
    world = World(edge_node("n"), a_slice("old", 70, value=2, **hours(18, 4))).run()
    world.apply(a_slice("old", 70, value=2, **edit), a_slice("new", 70, **hours(20, 1)))
    outcome = settle(world.snapshot(), world.policy, world.now)

    assert outcome.snapshot.slices["a", "new"].status.phase == "Booked"
    assert outcome.value == outcome.bound == (1 if "suspend" in edit else 3)


def arriving(hour, body):
    body["metadata"]["creationTimestamp"] = at(hour).isoformat()
    return body


def played(*bodies, patience=timedelta(), **policy):
    """Each slice's fate by name, and the hindsight bound."""
    snapshot, policy = Snapshot.of(map(read_object, bodies)), Policy(**policy)
    fates = replay(snapshot, policy, patience).fates
    bound = hindsight_bound(snapshot, policy, patience)
    return {name: fate for (_, name), fate in fates.items()}, bound


def test_a_replayed_booking_keeps_its_room_and_runs_in_its_window():
    fates, bound = played(
        edge_node("n"),
        arriving(0, a_slice("booked", 100, value=2, **hours(18, 4))),
        arriving(1, a_slice("before", 100, duration="2h")),
        arriving(2, a_slice("richer", 100, value=9, **hours(20, 1))),
    )

    (stay,) = fates["booked"].stays
    assert (fates["booked"].admitted_at, stay.start, stay.end) == (at(0), at(18, -2), at(22))
    assert [fate.earned for fate in fates.values()] == [2, 1, 0]
    assert bound == pytest.approx(10)


def test_a_booking_that_arrives_late_earns_for_the_rest_of_its_window():
    late, over = (a_slice(name, 10, value=8, **hours(1, 4)) for name in ("late", "over"))
    fates, bound = played(edge_node("n"), arriving(4, late), arriving(6, over))

    assert (fates["late"].earned, bound) == (2, 2)
    assert (fates["over"].admitted_at, fates["over"].reason) == (None, "Expired")


def test_patience_does_not_move_a_booking_in_the_bound():
    slices = (arriving(0, a_slice(name, 100, **hours(5, 1))) for name in "xy")

    assert played(edge_node("n"), *slices, patience=timedelta(days=1))[1] == pytest.approx(1)


def test_the_bound_has_a_booking_that_is_within_the_horizon_only_when_it_arrives():
    first, second = a_slice("x", 1, duration="1h"), a_slice("y", 1, **hours(49, 1))
    fates, bound = played(
        edge_node("n"), arriving(0, first), arriving(48, second), booking_horizon="1d"
    )

    assert sum(fate.earned for fate in fates.values()) == bound == 2


def test_a_replayed_rental_leaves_a_node_before_its_maintenance():
    nodes = edge_node("n", **serviced(2, 1)), edge_node("m", gips=1000)
    blocker = arriving(0, a_slice("blocker", 1000, duration="1h", placement="Whole"))
    fates, _ = played(*nodes, blocker, arriving(0.5, a_slice("x", 50, duration="4h")))

    assert [stay.allocations[0].node for stay in fates["x"].stays] == ["n", "m"]
    assert fates["x"].earned == 1


def test_the_bound_holds_an_area_to_its_own_nodes():
    nodes = node_at("w", -100), node_at("e", 100, "south"), node_at("far", 5000, gips=1000)
    circles = [(10, -100), (10, -100), (150, 0), (150, 0)]
    slices = [
        arriving(0, asking(f"s{n}", within(*circle, gips=100), duration="1h", value=10 - n))
        for n, circle in enumerate(circles)
    ]

    assert played(*nodes, *slices)[1] == pytest.approx(10 + 8)


@pytest.mark.parametrize("seed", range(4))
def test_no_replay_earns_more_than_the_bound(seed):
    rng = random.Random(seed)
    maintenance = serviced(3, 1) if seed % 2 else {}
    bodies = [mast("w", -50, **maintenance), mast("e", 50, zone="south"), mast("ee", 300)]
    for number in range(14):
        arrives, length = rng.randrange(12) / 2, rng.randint(1, 3)
        time = rng.choice([{"duration": f"{length}h"}, hours(arrives + rng.randint(-1, 3), length)])
        size = rng.randint(30, 90)
        circle = within(rng.choice([20, 120, 400]), rng.choice([-50, 50, 300]), gips=size)
        demand = rng.choice([circle, circle, {"zone": "north", "gips": size}])
        bodies.append(arriving(arrives, asking(f"s{number}", demand, value=size, **time)))
    fates, bound = played(*bodies, patience=timedelta(hours=seed // 2))

    assert 0 < sum(fate.earned for fate in fates.values()) <= bound
