"""Radio by area and by bit rate."""

import random

import pytest

from sledge_api.places import Location, meters_between
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.restoring import Restoring
from tests.harness.street import asking, held, hours, mast, node_at, on_air, spot, within
from tests.harness.world import World, edge_node, host, quota, radio, radio_class, slice_class

BOTH = {"w": 30, "e": 30}


def street(*bodies, **policy):
    """The circle of 100 m is divided between w and e. Behind them stand ww and ee."""
    masts = mast("ww", -400), mast("w", -50), mast("e", 50, zone="south"), mast("ee", 400)
    return World(*masts, *bodies, **policy)


def alone(*bodies, **policy):
    """All of the circle is w's, and e would be next."""
    return World(mast("w", 0), mast("e", 400), *bodies, **policy)


def on(name, east, blocks, **spec):
    return on_air(name, within(1, of=east, resourceBlocks=blocks), **spec)


@pytest.mark.parametrize("algorithm", ["o-esp", "v-esp", "dc-esp"])
def test_the_demand_is_met_in_full_on_each_site_or_not_at_all(algorithm):
    slices = on_air("x", value=3), on("rival", 50, 80, value=2), on("beside", -50, 70)
    world = street(*slices, algorithm=algorithm).run()
    assert (world.admitted(), world.shares("x")) == ({"x", "beside"}, BOTH)
    assert [*world.status("x")["grant"]["sites"].values()] == [["e", "w"]]


def test_only_sites_that_can_carry_the_class_count():
    lte = mast("lte", 300, radios=[radio()])
    wifi = mast("wifi", 0, radios=[{"name": "r", "model": "simulated", "wifi": {"channels": [1]}}])
    others = mast("other", 10, radios=[radio()], classes=["networking"]), mast("deaf", 0, reach=0)
    world = World(radio_class("c", "lte"), lte, wifi, *others, on_air("x", of="c")).run()
    assert [*world.shares("x")] == ["lte"]
    assert [*World(mast("bare", 0, blocks=0), lte, on_air("x")).run().shares("x")] == ["lte"]


def test_two_circles_add_up_on_a_site_that_they_share():
    demands = within(100, resourceBlocks=30), within(10, of=50, resourceBlocks=5)
    assert street(on_air("x", *demands)).run().shares("x") == {"w": 30, "e": 35}


def test_a_circle_that_is_not_covered_is_told_how_much():
    world = World(mast("w", 0, reach=50), on_air("x")).run()
    assert (world.phase("x"), world.reason("x")) == ("Rejected", "NotCovered")
    assert "do not reach 75.0% of the circle, near " in world.message("x")
    assert world.apply(mast("e", 400)).run().shares("x") == BOTH
    assert "100% is uncovered" in World(node_at("n", 0), on_air("x")).run().message("x")


@pytest.mark.parametrize(
    ("rates", "spec", "blocks"),
    [
        ({"downlink": "15264k"}, None, 50),
        ({"downlink": "5M", "uplink": "1M"}, {}, 10),
        ({"downlink": "5M", "uplink": "2100k"}, {}, 10.5),
        ({"uplink": "2100k"}, {"step": 4}, 12),
        ({"uplink": "1k"}, {"minShare": 3}, 3),
    ],
)
def test_blocks_are_the_larger_of_the_two_rates(rates, spec, blocks):
    figures = {"downlink": 500, "uplink": 200}
    offered = slice_class("c", "networking", kbpsPerBlock=figures, **(spec or {}))
    of = "networking" if spec is None else "c"
    for demand in (within(10, **rates), {"zone": "north", **rates}):
        world = World(offered, mast("w", 0), on_air("x", demand, of=of)).run()
        assert world.shares("x") == {"w": blocks}


def rated(name, east, uplink, **spec):
    return mast(name, east, kbpsPerBlock={"networking": {"downlink": 1, "uplink": uplink}}, **spec)


def test_a_site_uses_its_own_figure_and_a_zone_its_lowest():
    nodes = rated("w", -50, 100), rated("e", 50, 400), rated("no-radio", 0, 1, blocks=0)
    slices = on_air("x", within(100, uplink="2M")), on_air("y", {"zone": "north", "uplink": "2M"})
    world = World(*nodes, *slices).run()
    assert (world.shares("x"), sum(world.shares("y").values())) == ({"w": 20, "e": 5}, 20)
    world.apply(rated("w", -50, 50), rated("e", 50, 200), mast("west", -120, reach=50)).run()
    assert world.shares("x") == {"w": 20, "e": 5, "west": pytest.approx(6.55136)}
    world.apply(on_air("x", within(100, uplink="1M"))).run()
    assert (world.shares("x")["w"], world.shares("x")["e"]) == (20, 5)


@pytest.mark.parametrize(
    ("body", "reason", "words"),
    [
        (
            on_air("x", within(1, uplink="1M"), of="c"),
            "NoBitRate",
            "c has no kbpsPerBlock for site",
        ),
        (on_air("x", within(1, uplink="20m")), "InvalidSpec", "uplink: 20m is 0.02 bits a second"),
        (on_air("x", within(1, downlink=20)), "InvalidSpec", "did you mean 20M or 20k?"),
        (on_air("x", within(1, uplink="20Mbps")), "InvalidSpec", "uplink: must be bits a second"),
        (on_air("x", within(1, uplink=1e6, resourceBlocks=1)), "InvalidSpec", "exactly one of"),
        (on_air("x", within(1, uplink=1e6, replicas=2)), "InvalidSpec", "remove replicas"),
        (on_air("x", within(1, uplink=1e6, zone="north")), "InvalidSpec", "one of zone and area"),
        (on_air("x", {"uplink": "1M"}), "InvalidSpec", "one of zone and area"),
        (on_air("x", *[within(1, uplink=1e6)] * 2), "InvalidSpec", "is listed twice"),
        (on_air("x", within(0, uplink=1e6)), "InvalidSpec", "area.radiusMeters"),
        (on_air("x", within(1, uplink="9E")), "ExceedsCapacity", "site w"),
        (asking("x", within(1, uplink="1M")), "InvalidSpec", "is a compute class"),
    ],
)
def test_a_demand_that_cannot_be_met_says_why(body, reason, words):
    world = alone(slice_class("c", "networking"), body, on_air("good")).run()
    assert (world.phase("x"), world.reason("x"), world.admitted()) == ("Rejected", reason, {"good"})
    assert words.lower() in world.message("x").lower()


def test_a_node_that_blips_changes_nothing():
    world = street(on_air("x")).run()
    grant = world.status("x")["grant"]
    world.apply(host("e", ready=False)).run().wait(minutes=4).run().apply(host("e")).run()
    assert (world.status("x")["grant"], world.shares("x")) == (grant, BOTH)
    assert not {"Moved", "Resized"} & {event.reason for _, event in world.events}


LOSSES = {
    "deleted": lambda world: world.delete("EdgeNode", "w"),
    "drained": lambda world: world.apply(mast("w", 0, drain=True)),
    "down": lambda world: world.apply(host("w", ready=False)).run().wait(minutes=5),
    "serviced": lambda world: world.apply(mast("w", 0, maintenance=[hours(0, 20)])),
}


@pytest.mark.parametrize("term", [{}, hours(18, 4)], ids=["running", "booked"])
@pytest.mark.parametrize("loss", LOSSES)
def test_a_lost_sites_part_goes_to_the_next_before_any_waiting_slice(loss, term):
    world = alone(on_air("x", **term)).run()
    LOSSES[loss](world).apply(on("rich", 400, 80, value=99))
    world.record(world.decide())
    assert (held(world, "x"), world.phase("rich")) == ({"e": 30}, "Pending")
    assert world.run().reason("x", "UpToDate") == "Granted"


def test_a_site_that_comes_back_gets_its_part_again():
    world = street(on_air("x")).run().apply(mast("e", 50, drain=True)).run()
    assert world.shares("x") == {"w": 30}
    assert world.apply(mast("e", 50)).run().shares("x") == BOTH


@pytest.mark.parametrize("placement", ["Split", "Whole"])
def test_an_heir_that_has_a_share_already_grows_it(placement):
    demands = within(10, resourceBlocks=30), within(10, of=400, resourceBlocks=5)
    world = alone(on_air("x", *demands, placement=placement)).run()
    assert world.delete("EdgeNode", "w").run().shares("x") == {"e": 35}


def halves(*bodies):
    """Of the circle, w reaches only the west and e only the east."""
    return World(mast("w", -200, reach=250), mast("e", 200, reach=250), on_air("x"), *bodies).run()


def test_a_part_that_no_other_site_reaches_is_reported_until_its_site_is_back():
    world = halves().apply(mast("e", 200, reach=250, drain=True), on_air("new")).run()
    assert (world.phase("x"), world.shares("x")) == ("Degraded", {"w": 30})
    assert "site e is down, drained or in maintenance" in world.message("x", "Ready")
    assert (world.phase("new"), world.reason("new")) == ("Pending", "NodesUnavailable")
    world.apply(mast("e", 200, reach=250)).run()
    assert (world.phase("x"), world.shares("x"), world.shares("new")) == ("Running", BOTH, BOTH)


def test_an_heir_with_no_room_is_reported_until_it_has_some():
    world = halves(mast("ee", 400), on("full", 600, 90)).delete("EdgeNode", "e").run()
    assert (world.shares("x"), world.reason("x", "Ready")) == ({"w": 30}, "SharesLost")
    assert "site ee" in world.message("x", "Ready").lower()
    assert world.delete("Slice", "full").run().shares("x") == {"w": 30, "ee": 30}


def test_heirs_that_would_exceed_the_quota_evict_nobody():
    def two(name, **spec):
        return on_air(name, within(100, resourceBlocks=30), within(1, of=5000, resourceBlocks=1))

    masts = mast("w", -400), mast("mid", 0), mast("e", 400), mast("far", 5000)
    limit = quota("q", "a", limits={"resourceBlocks": 50})
    world = World(*masts, limit, two("x"), on("cheap", 5000, 10, value=0.1)).run()
    world.delete("EdgeNode", "mid").run()
    assert (world.admitted(), world.shares("x")) == ({"x", "cheap"}, {"far": 1})
    assert "quota" in world.message("x", "Ready")


def test_a_nearer_site_is_an_edit_that_competes():
    world = World(mast("e", 400), on_air("x")).run()
    world.apply(mast("w", 0), on("rich", 0, 80, value=99)).run()
    assert (world.phase("x"), world.shares("x")) == ("Running", {"e": 30})
    assert world.reason("x", "UpToDate") == "InsufficientCapacity"
    assert world.delete("Slice", "rich").run().shares("x") == {"w": 30}


def test_less_coverage_takes_nothing_away_and_is_reported():
    world = World(mast("w", 0), on_air("x")).run().apply(mast("w", 0, reach=50)).run()
    assert (world.shares("x"), world.reason("x", "UpToDate")) == ({"w": 30}, "NotCovered")


def test_a_refused_edit_does_not_keep_the_granted_circle_from_its_heirs():
    world = alone(on_air("x")).run().apply(on_air("x", within(9000, resourceBlocks=1))).run()
    world.delete("EdgeNode", "w").run()
    assert (world.shares("x"), world.reason("x", "UpToDate")) == ({"e": 30}, "NotCovered")


def test_an_unreadable_site_or_a_cordon_moves_nobody():
    world = alone(on_air("x")).run().apply(mast("w", 0, cordon=True), on_air("new")).run()
    assert (world.shares("x"), world.reason("new")) == ({"w": 30}, "NodesUnavailable")
    assert world.apply(mast("w", 0, reach="far")).run().shares("x") == {"w": 30}


def test_a_waiting_slice_goes_to_the_heirs_when_the_grace_ends():
    world = alone().apply(host("w", ready=False), on_air("x")).run()
    assert (world.last.wake_at - world.now).total_seconds() == 300
    assert world.wait(minutes=5).run().shares("x") == {"e": 30}


def test_a_new_start_gets_the_sites_of_its_own_window():
    world = World(mast("w", 0, maintenance=[hours(19, 1)]), mast("e", 400))
    assert held(world.apply(on_air("x", **hours(18, 4))).run(), "x") == {"e": 30}
    assert held(world.apply(on_air("x", **hours(21, 4))).run(), "x") == {"w": 30}
    assert world.wait(hours=22).run().shares("x") == {"w": 30}
    world.apply(on_air("x", within(100, resourceBlocks=40), **hours(21, 4))).run()
    assert world.shares("x") == {"w": 40}  # a maintenance that is over is in nobody's way


def test_a_running_booking_keeps_its_site_until_a_maintenance_is_near():
    world = street(on_air("x", **hours(1, 200))).run().wait(hours=2).run()
    world.apply(mast("e", 50, zone="south", maintenance=[hours(150, 1)])).run()
    assert (world.shares("x"), world.reason("x", "UpToDate")) == (BOTH, "Granted")
    world.apply(on_air("x", within(100, resourceBlocks=20), **hours(1, 200))).run()
    assert world.shares("x") == {"w": 20, "e": 20}
    assert world.wait(hours=148).run().shares("x") == {"w": 20}
    assert world.wait(hours=1).run().shares("x") == {"w": 20, "e": 20}


def test_a_booking_whose_only_site_has_maintenance_is_told_a_later_start():
    world = World(mast("w", 0, maintenance=[hours(19, 1)]), on_air("x", **hours(18, 4))).run()
    assert (world.phase("x"), world.status("x")["earliestStart"]) == (
        "Pending",
        "2030-01-01T20:02:00Z",
    )


def test_base_stations_carry_a_bit_rate_in_whole_blocks():
    offered = radio_class("c", "lte", lte={"flavor": "scope"})
    offered["spec"]["kbpsPerBlock"] = {"downlink": 500, "uplink": 200}
    masts = (
        mast(name, east, radios=[radio(interferenceDomain=name)])
        for name, east in (("w", -50), ("e", 50))
    )
    world = World(offered, *masts, on_air("x", within(100, uplink="1900k"), of="c")).settle()
    assert (world.phase("x"), world.shares("x")) == ("Running", {"w": 12, "e": 12})
    assert world.reason("x", "UpToDate") == "Granted"


def test_a_restored_slice_has_its_sites_again_and_goes_on_following():
    world = Restoring(mast("w", 0), mast("e", 400), on_air("x", within(9, uplink="15264k"))).run()
    world.back_up().restore("x").apply(on("rich", 0, 80, value=99)).run()
    assert (world.shares("x"), world.reason("x", "UpToDate")) == ({"w": 50}, "Granted")
    assert world.delete("Slice", "rich").delete("EdgeNode", "w").run().shares("x") == {"e": 50}


def test_a_zone_and_a_circle_may_stand_in_one_slice():
    demands = within(10, resourceBlocks=30), {"zone": "south", "uplink": "15264k"}
    world = alone(edge_node("s", "south", blocks=50), on_air("x", *demands)).run()
    assert world.delete("EdgeNode", "w").run().shares("x") == {"e": 30, "s": 50}


@pytest.mark.parametrize("seed", range(25))
def test_after_any_history_a_content_slice_is_on_the_nearest_sites_in_reach(seed):
    draw = random.Random(seed)
    policy = {"preemption": seed % 2 == 0, "queue": draw.choice(["by-value", "oldest-first"])}
    world = World(*(mast(f"m{n}", 200 * n + 7, reach=450) for n in range(5)), **policy)
    for _ in range(25):
        node, name = draw.randrange(5), f"s{draw.randrange(6)}"
        east = 200 * node + draw.choice([7, 63])
        if draw.random() < 0.5:
            circles = {draw.randrange(9) * 100: draw.choice([20, 150]) for _ in range(2)}
            demands = [within(r, of=at, resourceBlocks=20) for at, r in circles.items()]
            term = draw.choice([{}, {}, hours(draw.randrange(1, 4), 9)])
            world.apply(on_air(name, *demands, priority=draw.randrange(2), **term))
        elif draw.random() < 0.2 and ("EdgeNode", f"m{node}") in world.bodies:
            world.delete("EdgeNode", f"m{node}")
        else:
            drain, blocks = draw.random() < 0.3, draw.choice([40, 100])
            world.apply(mast(f"m{node}", east, draw.choice([150, 450]), blocks, drain=drain))
        world.wait(minutes=10).run()
        sites = [
            site for body in world.of_kind("EdgeNode") if not (site := read_object(body)).spec.drain
        ]
        for body in world.of_kind("Slice"):
            check_against_the_street(world, read_object(body), sites)


def check_against_the_street(world, of, sites):
    name = of.metadata.name
    assert "UnsoundPlan" not in str(of.status.conditions)
    if not of.status.shares or world.reason(name, "UpToDate") != "Granted":
        return
    if world.reason(name, "Ready") == "SharesLost":
        return
    needed = dict.fromkeys(held(world, name), 0)
    for demand in of.spec.demands:
        radius, owners = int(demand.area.radius_meters), set()
        for step in range(1 - radius, radius, 3):
            point = Location(**spot(demand.area.longitude / spot(1)["longitude"] + step))
            away = {site.metadata.name: meters_between(point, site.spec.location) for site in sites}
            reaching = [
                s.metadata.name
                for s in sites
                if away[s.metadata.name] <= s.spec.coverage.radius_meters
            ]
            owners.add(min(reaching, key=away.get))
        for owner in owners:
            needed[owner] += 20
    assert all(held(world, name)[node] >= blocks for node, blocks in needed.items())
