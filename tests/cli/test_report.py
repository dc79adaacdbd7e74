"""The report's figures and geometry. tests/tools opens the page in a browser."""

import math
import re
from datetime import timedelta
from itertools import combinations

import pytest
import yaml

from sledge_api.policy import Policy
from sledge_cli.plan.result import PlanResult
from sledge_cli.report.loads import Use, node_loads, summed
from sledge_cli.report.site_map import NARROW, WIDE, WIDTH, clear_line, site_map
from sledge_cli.report.timeline import Axis, axis_of
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from sledge_solver.problem import BLOCKS, GIPS, MEMORY
from tests.harness.command_line import (
    QUICKSTART,
    START,
    at,
    booking,
    compute,
    edge_node,
    in_area,
    site,
)


def overview_of(bodies):
    snapshot, policy = Snapshot.of(map(read_object, bodies)), Policy()
    return PlanResult(snapshot, settle(snapshot, policy, START), policy, START, False).overview


def loads_of(bodies):
    return node_loads(overview_of(bodies))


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


def test_the_page_leads_with_the_most_valuable_refusal(plan, tmp_path):
    paused = compute("paused", 1, 99, suspend=True)
    bodies = [edge_node(), compute("in", 90, 50), compute("a", 20, 2), compute("b", 30, 7), paused]
    plan(bodies, "--report", "plan.html")
    page = (tmp_path / "plan.html").read_text()
    assert re.findall(r"<h2.*?>(.*?)<", page)[:2] == ["Refused: 2 slices, worth 9", "Sites"]
    assert re.findall(r'id="refused-tenant-a/(\w+)', page) == ["b", "a"]
    assert "30 GIPS in zone north" in page and ">2 refused<" in page


@pytest.mark.parametrize("canvas", [WIDE, NARROW])
def test_areas_are_to_scale_and_a_far_one_does_not_shrink_the_map(canvas):
    nodes = [site("west", 0.0, 0.0), site("east", 0.0, 0.01)]
    slices = [
        in_area(compute("served", 10), 0.0, 0.0, 556),
        in_area(compute("refused", 500), 0.0, 0.01, 100),
        in_area(compute("far", 10), 50.0, 0.0, 100),
    ]
    overview = overview_of([*nodes, *slices])
    drawn = site_map(node_loads(overview), overview.rows, canvas)
    (east, west), (served, refused) = drawn.sites, drawn.circles
    assert (served.x, served.y, refused.x) == pytest.approx((west.x, west.y, east.x))
    assert 2 * served.radius == pytest.approx(east.x - west.x, rel=0.001)
    assert served.x - served.radius > 0 and east.x - west.x > canvas.width / 3
    assert [circle.rows[0].is_refused for circle in drawn.circles] == [False, True]
    assert drawn.areas_left_out == 1


def test_the_peak_of_a_zone_is_not_the_sum_of_the_peaks_of_its_nodes():
    nodes = [site("west", 0.0, 0.0), site("east", 0.0, 0.01)]
    slices = [
        in_area(compute("running", 10), 0.0, 0.0, 10),
        in_area(booking(60, "early", 80), 0.0, 0.0, 10),
        in_area(booking(600, "late", 70), 0.0, 0.01, 10),
    ]
    overview = overview_of([*nodes, *slices])
    loads = node_loads(overview)
    assert [load.uses[GIPS] for load in loads] == [Use(0, 0, 100, 70), Use(10, 0, 100, 80)]
    assert summed(loads, overview.zone_schedules["north"])[GIPS] == Use(10, 0, 200, 80)


def test_a_short_booking_shows_on_a_long_axis():
    bodies = [edge_node(), booking(60, "long", 10), booking(80 * 1440, "short", 75, duration="1m")]
    overview = overview_of(bodies)
    chart = axis_of(overview).chart(overview.schedules["edge-1"], [GIPS])
    assert chart.peak == 0.75 and "V25H" in chart.held
    assert chart.running == "M0 100V100H500V100Z"


def test_there_is_an_axis_only_for_bookings_and_maintenance_to_come():
    past, coming = ([{"start": at(start), "duration": "1h"}] for start in (-90, 600))
    assert axis_of(overview_of([edge_node(maintenance=past), compute("a", 1)])) is None
    axis = axis_of(overview_of([edge_node(maintenance=coming)]))
    assert (axis.start - START, axis.end - START) == (
        timedelta(minutes=595),
        timedelta(minutes=665),
    )


@pytest.mark.parametrize("minutes", [10, 70, 1440, 90 * 1440, 99999 * 1440])
def test_an_axis_of_any_length_has_a_few_ticks(minutes):
    assert 2 <= len(Axis(START, START + timedelta(minutes=minutes)).ticks) <= 8


def test_the_calendar_folds_idle_nodes_away_and_not_booked_ones(plan, tmp_path):
    idle = [edge_node(f"idle-{index}", gips=10) for index in range(9)]
    mine = booking(60, "mine", 50, placement="Whole")
    plan([*idle, edge_node("last"), mine], "--report", "plan.html", "--now", at(0))
    assert re.findall(r'id="time-(.*?)"', (tmp_path / "plan.html").read_text())[0] == "last"


def test_refusals_around_one_spot_each_show_their_rank():
    slices = [in_area(compute(f"s{size}", 500), 0.0, 0.0, 100 * size) for size in range(1, 7)]
    overview = overview_of([site("mast", 0.0, 0.0), *slices])
    ranks = {row.label: rank for rank, row in enumerate(overview.rows, 1)}
    badges = site_map(node_loads(overview), overview.rows, NARROW).badges(ranks)
    assert len(badges) == 6
    assert min(math.dist(*pair) for pair in combinations(badges.values(), 2)) >= 16


def test_a_zones_name_moves_up_only_where_it_would_cover_another():
    written = []
    assert [clear_line(x, 100, 50, written) for x in (50, 130, 210, 400)] == [100, 84, 100, 100]
