from dataclasses import replace

import pytest

from sledge_solver.check import violations
from sledge_solver.placement.largest_fit import place_alone, place_together
from sledge_solver.placement.shortlist import RoomIndex
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import Cell, Problem, Resources, Whole
from tests.harness.problems.builders import amounts, networking, node, request
from tests.harness.problems.changing import beside_others, booked, changing, within
from tests.harness.problems.small_problems import SEEDS


def placed(nodes, requests):
    """The shares of all, which pass the exact check, or None."""
    if shares := place_together(nodes, requests):
        plan = Plan(shares, len(requests), None)
        unbundled = tuple(replace(one, bundle="") for one in requests)
        assert violations(Problem(tuple(nodes), unbundled), plan, "count") == []
    return shares


def test_a_request_fits_only_where_there_is_room_throughout():
    nodes = [changing(node("a", gips=9), (5, {"gips": 1}), (6, {"gips": 9})), node("b", gips=4)]

    assert amounts(place_alone(nodes, booked(request("r", 9), 0, 5))) == {"a": 9}
    assert amounts(place_alone(nodes, booked(request("r", 5), 0, 7))) == {"a": 1, "b": 4}
    assert place_alone(nodes, request("r", 6)) is None


def test_an_area_crosses_zones_and_its_shares_bear_its_key():
    nodes = [node("a", "north", gips=2), node("b", "south", gips=3), node("c", "south", gips=9)]
    asked = within(request("r", {"park": 5}), park=["a", "b", "closed"])

    assert set(placed(nodes, [asked])["r"]) == {Share("a", "park", 2), Share("b", "park", 3)}
    assert place_alone(nodes, replace(asked, demands={"park": 6})) is None
    assert place_alone(nodes, within(asked, park=[])) is None


def test_two_keys_for_the_same_nodes_share_their_room():
    nodes, area = [node("a", gips=5)], within(request("area", {"park": 3}), park="a")

    assert placed(nodes, [area, request("zone", 2)]) == {
        "area": (Share("a", "park", 3),),
        "zone": (Share("a", "z", 2),),
    }
    assert placed(nodes, [area, request("zone", 3)]) is None


def test_one_key_may_stand_for_other_nodes_in_each_request():
    nodes = [node("a", gips=5), node("b", gips=5)]
    shares = placed(nodes, [within(request("1", 5), z="b"), within(request("2", 5), z="a")])

    assert [amounts(shares[name]) for name in "12"] == [{"b": 5}, {"a": 5}]


def test_windows_share_room_just_where_they_overlap():
    nodes, first = [node(gips=5)], booked(request("first", 5), 0, 2)

    assert placed(nodes, [first, booked(request("second", 5), 2, 4)])
    assert placed(nodes, [first, booked(request("second", 1), 1, 4)]) is None


def test_overlapping_areas_of_one_request_get_nodes_of_their_own():
    nodes, asked = [node("a", gips=9), node("b", gips=1)], request("r", {"x": 1, "y": 1})

    assert placed(nodes, [within(asked, x="ab", y="a")])["r"] == (
        Share("b", "x", 1),
        Share("a", "y", 1),
    )
    assert placed(nodes, [within(asked, x="a", y="a")]) is None


def test_a_share_that_joins_a_cell_of_its_bundle_names_the_channel():
    cell = Cell("r", 10, 2, channels=("1", "6"), domain="hall")
    nodes = [node(offers={"c": networking(cells=(cell,))}, blocks=10)]
    shares = placed(nodes, [booked(request("long", 5), 0, 9), booked(request("short", 5), 3, 4)])

    assert shares["long"][0].channel == shares["short"][0].channel == "1"


def test_either_of_two_radios_may_be_the_one_that_spare_room_pays_for():
    def site(gips, **terms):
        cells = Cell("a", 1, 2, **terms), Cell("b", 50, 2, **terms)
        return node(offers={"c": networking(gips=1, cells=cells)}, blocks=99, gips=gips)

    host = replace(site(8, start_cost=Resources(gips=3)), later=((1, site(5)),))

    assert placed([host], [request("r", 5)]) == {"r": (Share("n", "z", 5, "b"),)}
    assert placed([host], [request("r", 5.5)]) is None


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_is_placed_passes_the_check(seed):
    found = []
    for number in range(30 * seed, 30 * seed + 30):
        batch, _ = beside_others(number)
        found += [placed(batch.nodes, batch.requests[:count]) for count in (1, 2, 3)]
    assert any(found)


def test_an_index_of_an_area_lists_nodes_of_any_zone():
    nodes = [node(f"n{number:02}", f"zone-{number % 3}", gips=number) for number in range(40)]
    asked = replace(request("r", {"park": 38}), whole={"park": Whole(2)})
    asked = within(asked, park=[host.name for host in nodes])
    listed = RoomIndex("park", nodes).shortlist(asked, lambda name: True)

    assert listed == (nodes[38:], True)
    assert amounts(placed(listed.nodes, [asked])["r"]) == {"n38": 38, "n39": 38}
