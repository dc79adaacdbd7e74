"""The words of `sledge explain`. tests/cluster runs the command."""

from datetime import UTC, datetime

import pytest

from sledge_api.policy import Policy
from sledge_cli.explain import sentences
from sledge_cli.explain.prospects import as_provider, as_tenant
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from tests.harness.command_line import START, at, booking, compute, edge_node, in_area, site
from tests.harness.resources import resource
from tests.harness.world import World

NOW = datetime(2026, 1, 1, tzinfo=UTC)
FULL = [edge_node(), compute("running", 70, on="edge-1"), compute("rival", 60, 9, "tenant-b")]


def explained(*bodies, **settings):
    policy = Policy(**settings)
    snapshot = settle(Snapshot.of(map(read_object, bodies)), policy, NOW).snapshot
    mine = snapshot.slices["tenant-a", "mine"]
    seen = as_provider(mine, snapshot, policy, NOW)
    return dict([*sentences.standing(mine, NOW), *sentences.prospects(seen, NOW)])


def test_with_no_rental_ending_it_says_that_a_slice_must_leave():
    lines = explained(*FULL, compute("mine", 60, 2))
    assert lines["Room"].startswith("no expiry makes enough")
    assert lines["Winning value"].startswith("above 9 wins a batch once the slices in its way")


def test_a_ceiling_below_the_winning_value_is_pointed_out():
    quota = resource("SliceQuota", "low", {"namespaces": ["tenant-a"], "maxValue": 5})
    assert "count as at most 5" in explained(*FULL, quota, compute("mine", 60))["Winning value"]


def test_no_value_wins_where_slices_are_counted():
    lines = explained(*FULL, compute("mine", 60), objective="count")
    assert lines["Winning value"].startswith("none; this cluster admits the most slices")


def test_a_slice_that_can_never_fit_is_promised_nothing():
    assert list(explained(*FULL, compute("mine", 101))) == ["Why", "Zone north"]


def test_the_largest_demand_is_rounded_down_so_that_it_fits():
    node = edge_node(collateral={"compute": {"resourceBlocks": 3}})
    assert explained(node, compute("mine", 20))["Zone north"].endswith("now is 16.6666 GIPS")


def test_a_whole_demand_is_held_against_single_nodes_with_its_devices():
    nodes = [edge_node(), edge_node(), edge_node()]
    for index, (node, gips, gpus) in enumerate(zip(nodes, (100, 40, 30), (0, 1, 1), strict=True)):
        node["metadata"]["name"] = f"edge-{index}"
        node["spec"]["capacity"] |= {"gips": gips, "resources": {"nvidia.com/gpu": gpus}}
    mine = compute("mine", 50)
    mine["spec"]["demands"][0] |= {
        "replicas": 2,
        "memory": "2G",
        "resources": {"nvidia.com/gpu": 1},
    }
    assert explained(*nodes, mine)["Zone north"] == (
        "it asks for 50 GIPS and 2000 MB of memory and 1 nvidia.com/gpu on each of 2 nodes; "
        "the most that fits now is 30 GIPS each"
    )


def test_a_bundle_is_promised_something_only_once_it_is_complete():
    mine, other = compute("mine", 20, 2), compute("other", 40, 3)
    for each in mine, other:
        each["spec"]["bundle"] = {"name": "stadium", "size": 2}
    lines = explained(*FULL, mine)
    assert lines["Bundle"].endswith("with 1 still to be created") and "Room" not in lines
    lines = explained(*FULL, mine, other)
    assert lines["Bundle"] == "stadium, admitted as one, with other (Pending)"
    assert lines["Winning value"].startswith("above 6 wins")


@pytest.fixture(params=["provider", "tenant"])
def told(request):
    """The lines and the JSON for the slice `mine`, which both roles should get alike."""

    def explain(*bodies):
        world = World(*bodies).run()
        snapshot = world.snapshot()
        mine = snapshot.slices["tenant-a", "mine"]
        if request.param == "provider":
            seen = as_provider(mine, snapshot, world.policy, START)
        else:
            catalogue = Snapshot.of(map(read_object, world.of_kind("EdgeNode")))
            seen = as_tenant(mine, catalogue, now=START)
        lines = [*sentences.standing(mine, START), *sentences.prospects(seen, START)]
        return dict(lines), seen.document()

    return explain


def test_a_booked_slice_is_told_its_shares_and_times(told):
    lines, document = told(edge_node(), booking(60, "mine", 30), booking(90, "other", 50))
    assert lines == {
        "Booked": "30 GIPS on edge-1",
        "Pods start": f"{at(58)} (in 58m)",
        "Rental starts": f"{at(60)} (in 1h0m)",
        "Rental ends": f"{at(120)} (in 2h0m)",
        "Zone north": "it asks for 30 GIPS; the most that fits in its window is 50 GIPS",
    }
    assert (document["phase"], document["reason"], document["end"]) == ("Booked", "", at(120))


def test_a_refused_booking_is_held_against_its_own_window(told):
    others = booking(90, "rival", 70, 9), compute("gone-by-then", 90, duration="30m")
    lines, document = told(edge_node(), *others, booking(60, "mine", 60))
    assert lines["Zone north"].endswith("fits in its window is 30 GIPS")
    assert lines["Room"] == f"it fits with spec.start: {at(152)}"
    assert document["earliestStart"] == document["roomAt"] == at(152)


def test_a_slice_for_now_is_held_against_the_bookings_that_it_meets(told):
    for duration, largest in ("30m", 100), ("3h", 30):
        mine = compute("mine", 101, duration=duration)
        _, document = told(edge_node(), booking(90, "rival", 70), mine)
        assert document["demands"] == [{"zone": "north", "amount": 101, "largestFit": largest}]


def test_an_area_counts_the_nodes_that_stand_in_it(told):
    nodes = site("near", 1.0, 1.0, gips=40), site("far", 2.0, 2.0)
    lines, document = told(*nodes, in_area(compute("mine", 50), 1.0, 1.0, 500))
    assert lines["Area"] == (
        "it asks for 50 GIPS in the area within 500 m of 1.0, 1.0; "
        "the most that fits now is 40 GIPS"
    )
    assert document["demands"][0]["area"] == {"latitude": 1, "longitude": 1, "radiusMeters": 500}


def cameras(meters):
    area = {"latitude": 1.0, "longitude": 1.0, "radiusMeters": meters}
    spec = {"class": "networking", "demands": [{"area": area, "uplink": "6M"}]}
    figures = {"networking": {"uplink": 100, "downlink": 500}}
    mast = site("mast", 1.0, 1.0, coverage={"radiusMeters": 400}, kbpsPerBlock=figures)
    return mast, resource("Slice", "mine", spec, "tenant-a")


def test_a_bit_rate_is_given_in_the_blocks_of_each_site(told):
    lines, document = told(*cameras(150))
    assert lines["Asks for"] == "6 Mbit/s up in the area within 150 m of 1.0, 1.0"
    assert lines["Site mast"] == "it asks for 60 RB; the most that fits now is 50 RB"
    assert document["demands"] == [{"node": "mast", "amount": 60, "largestFit": 50}]


def test_an_uncovered_area_is_promised_nothing(told):
    lines, document = told(*cameras(900))
    assert list(lines) == ["Why", "Asks for"] and not document["fitsNow"]


def test_a_slice_that_a_later_booking_keeps_out_is_not_told_that_the_room_is_gone_now(told):
    lines, _ = told(edge_node(), booking(90, "rival", 70, 9), compute("mine", 60))
    assert lines["Zone north"].endswith("the most that fits beside later bookings is 30 GIPS")


def test_a_refused_booking_is_not_told_that_a_value_wins_its_own_start():
    rival = compute("rival", 70, 9, start="2026-01-02T00:00:00Z", duration="1h")
    mine = compute("mine", 60, start="2026-01-02T00:00:00Z", duration="1h")
    assert explained(edge_node(), rival, mine)["Winning value"] == (
        "any value wins the batch for that later start; it has 1. "
        "No value displaces a booking or a running slice"
    )
