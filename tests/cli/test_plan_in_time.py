"""`sledge plan` with bookings, areas and bit rates."""

import highspy
import pytest
import yaml

from tests.harness.command_line import at, booking, compute, edge_node, in_area, site
from tests.harness.resources import resource

NOW = ("--now", at(0))
# The second starts when the first has ended and the lead of two minutes has passed.
IN_TURN = [edge_node(), booking(60, "first", 80, 5), booking(122, "second", 70, 4)]
SITES = [
    site("stadium", -37.8165, 144.9475, coverage={"radiusMeters": 400}),
    site("library", -37.81, 144.965, zone="east"),
]


def by_name(document):
    return {entry["name"]: entry for entry in document["slices"]}


def test_a_booked_slice_has_its_shares_and_its_time(plan):
    document = plan(IN_TURN, *NOW, "-ojson").json
    assert (document["value"], document["bound"]) == (9, pytest.approx(9))
    assert by_name(document)["first"] == {
        "namespace": "tenant-a",
        "name": "first",
        "admitted": True,
        "reason": "",
        "message": "",
        "allocations": [{"node": "edge-1", "zone": "north", "amount": 80}],
        "start": at(60),
        "end": at(120),
    }


def test_a_peak_is_of_one_moment(plan):
    bodies = [*IN_TURN, compute("brief", 50, duration="30m"), compute("lasting", 10)]
    (node,) = plan(bodies, *NOW, "-ojson").json["nodes"]
    assert (node["allocated"]["gips"], node["peak"]["gips"]) == (60, 90)


def test_a_longer_lead_makes_neighbours_compete(plan):
    second = by_name(plan(IN_TURN, *NOW, "--booking-lead=10m", "-ojson").json)["second"]
    assert (second["admitted"], second["earliestStart"]) == (False, at(130))
    assert "start" not in second


def test_the_table_has_the_times_and_the_earliest_start(plan):
    lines = plan(IN_TURN, *NOW, "--booking-lead=10m").out.splitlines()
    assert lines[0].split()[4:] == ["RESULT", "START", "END", "SHARES"]
    assert " ".join(lines[1].split()[4:]) == f"Booked {at(60)} {at(120)} 80 GIPS on edge-1"
    assert lines[4].startswith("tenant-a/second: ") and lines[4].count(at(130)) == 1
    assert lines[-1].startswith("1 of 2 slices admitted (1 booked ahead), worth 5.")


@pytest.mark.parametrize(("year", "reason"), [(2001, "Expired"), (2900, "BeyondHorizon")])
def test_a_date_out_of_reach_comes_with_the_flag_that_reaches_it(plan, year, reason):
    bodies = [edge_node(), compute("match", 10, start=f"{year}-03-06T18:00:00Z", duration="4h")]
    run = plan(bodies, "-ojson")
    assert run.json["slices"][0]["reason"] == reason
    again = plan(bodies, "-ojson", *run.err.split()[-2:])
    assert (again.json["value"], again.err) == (1, "")


def planned_with(sledge, tmp_path, start):
    text = yaml.safe_dump_all([edge_node(), booking(0, "match", 10)])
    (tmp_path / "in.yaml").write_text(text.replace(f"'{at(0)}'", start))
    return sledge("plan", "-f", "in.yaml", *NOW, "-ojson")


@pytest.mark.parametrize(
    "start", ["2030-01-01T18:00:00+11:00", "2030-01-01T07:00:00Z", "2030-01-01T07:00:00.000Z"]
)
def test_an_unquoted_start_keeps_its_offset(sledge, tmp_path, start):
    assert planned_with(sledge, tmp_path, start).json["slices"][0]["start"] == at(7 * 60)


@pytest.mark.parametrize("start", ["2030-01-01", "2030-01-01T18:00:00", "18:00", "20300101"])
def test_a_start_without_an_offset_is_not_guessed(sledge, tmp_path, start):
    run = planned_with(sledge, tmp_path, start)
    assert run.code == 2 and "Slice tenant-a/match: spec.start: " in run.err


def test_a_booking_is_moved_from_a_lost_node(plan):
    booked = booking(60, "match", 80)
    shares = [{"node": "edge-1", "zone": "north", "amount": 80}]
    grant = {"class": "compute", "type": "compute", "demands": {"north": 80}}
    kept = {"opensAt": at(58), "allocations": shares, "grant": grant}
    times = {"bookedAt": at(-5), "startsAt": at(60), "expiresAt": at(120)}
    booked["status"] = {"phase": "Booked", "booking": kept, **times}
    bodies = [edge_node(), edge_node("edge-2"), booked]
    (entry,) = plan(bodies, *NOW, "--without-node=edge-1", "-ojson").json["slices"]
    assert (entry["change"], entry["allocations"][0]["node"]) == ("moved", "edge-2")


def test_an_area_and_a_bit_rate_become_shares(plan):
    area = {"latitude": -37.8165, "longitude": 144.9475, "radiusMeters": 150}
    spec = {"class": "networking", "demands": [{"area": area, "uplink": "3052800"}]}
    transcoder = in_area(compute("transcoder", 30), -37.81, 144.965, 100)
    transcoder["spec"]["demands"][0]["memory"] = "1G"
    out = plan([*SITES, resource("Slice", "cameras", spec, "tenant-a"), transcoder]).out
    assert "10 RB on stadium" in out and "30 GIPS + 1000 MB of memory on library" in out


def test_an_export_knows_times_and_areas(plan, tmp_path):
    slices = [booking(60, "a", 80, 5), booking(90, "b", 80, 3), booking(200, "c", 80, 4)]
    bodies = [*SITES, *(in_area(body, -37.8165, 144.9475, 100) for body in slices)]
    assert plan(bodies, *NOW, "--export=batch.lp", "-ojson").json["value"] == 9
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "batch.lp"))
    solver.run()
    assert abs(solver.getObjectiveValue()) == pytest.approx(9)


@pytest.mark.parametrize("rate", ["20Mbit", "20Mbps", "20 M"])
def test_a_bit_rate_with_a_unit_is_shown_how_to_write_it(plan, rate):
    cameras = compute("cameras", 1)
    cameras["spec"] |= {"class": "networking", "demands": [{"zone": "north", "uplink": rate}]}
    run = plan([edge_node(), cameras])
    assert run.code == 2
    assert "uplink: must be bits a second with no unit, such as 20M or 500k" in run.err
