"""The words of `sledge explain`. tests/cluster runs the command."""

from datetime import UTC, datetime

from sledge_api.policy import Policy
from sledge_cli.explain import sentences
from sledge_cli.explain.prospects import as_provider
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from tests.harness.command_line import compute, edge_node
from tests.harness.resources import resource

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
