"""The report's figures and geometry. tests/tools opens the page in a browser."""

import math
from datetime import UTC, datetime

import pytest
import yaml

from sledge_api.policy import Policy
from sledge_cli.plan.result import PlanResult
from sledge_cli.report.loads import Use, node_loads
from sledge_cli.report.site_map import WIDTH, site_map
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from sledge_solver.problem import BLOCKS, GIPS, MEMORY
from tests.harness.command_line import QUICKSTART, compute, edge_node


def loads_of(bodies):
    snapshot, policy, now = Snapshot.of(map(read_object, bodies)), Policy(), datetime.now(UTC)
    result = PlanResult(snapshot, settle(snapshot, policy, now), policy, now, what_if=False)
    return node_loads(result.overview)


def map_of(*places):
    located = (
        edge_node(f"edge-{index}", location={"latitude": latitude, "longitude": longitude})
        for index, (latitude, longitude) in enumerate(places)
    )
    return site_map(loads_of(located))


def test_direct_and_collateral_load_are_told_apart():
    (load,) = loads_of(yaml.safe_load_all(QUICKSTART.read_text()))
    assert load.uses[BLOCKS] == Use(30, 0, 50)
    assert load.uses[GIPS] == Use(60, pytest.approx(14.7), 80)
    assert load.slices == ["tenant-a/broadband", "tenant-a/video"]


def test_the_map_is_to_scale_with_north_up():
    drawn = map_of((60, 10), (60.01, 10), (60, 10.02))
    corner, north, east = drawn.sites
    assert corner.y - north.y == pytest.approx(east.x - corner.x, rel=0.01)
    length, caption = drawn.scale
    assert caption == "200 m"
    assert (corner.y - north.y) / length * 200 == pytest.approx(1112, abs=1)


def test_the_date_line_does_not_split_the_map():
    west, east = map_of((-17, 179.99), (-17, -179.99)).sites
    assert 0 < west.x < east.x < WIDTH


def test_nodes_in_one_place_do_not_hide_each_other():
    first, second = map_of((1, 2), (1, 2)).sites
    assert math.dist((first.x, first.y), (second.x, second.y)) > 10


@pytest.mark.parametrize(
    ("bodies", "text"),
    [
        ([compute("a", 1)], "UnknownZone"),
        ([edge_node()], "Not to scale"),
        (
            [edge_node(), edge_node("edge-2", location={"latitude": 0, "longitude": 0})],
            "for want of a spec.location: 1 node",
        ),
    ],
)
def test_a_page_is_written_for_sparse_input(plan, tmp_path, bodies, text):
    assert plan(bodies, "--report", "out.html", "-o", "json").json["value"] == 0
    assert text in (tmp_path / "out.html").read_text()


def test_memory_and_devices_show_in_the_table_and_the_report(plan, tmp_path):
    node, model = edge_node(), compute("model", 10)
    node["spec"]["capacity"] |= {"memory": "8G", "resources": {"a.com/gpu": 2}}
    model["spec"]["demands"][0] |= {"memory": "2G", "resources": {"a.com/gpu": 1}}
    bodies = [node, edge_node("plain", gips=1), model]
    uses = loads_of(bodies)[0].uses
    assert (uses[MEMORY], uses["a.com/gpu"]) == (Use(2000, 0, 8000), Use(1, 0, 2))
    share = "10 GIPS + 2000 MB of memory + 1 a.com/gpu"
    assert f"{share} on edge-1" in plan(bodies, "--report", "plan.html").out
    page = (tmp_path / "plan.html").read_text()
    assert all(each in page for each in (share, "<h3>a.com/gpu</h3>", "<small>none</small>"))
