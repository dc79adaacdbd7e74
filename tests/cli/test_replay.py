import json
import re

import pytest
import yaml

from tests.harness.command_line import arriving, at, compute, edge_node

STORY = [
    edge_node(),
    arriving(0, "cheap", 100, 1),
    arriving(30, "dear", 100, 10),
    arriving(120, "half", 50, 2),
]


@pytest.fixture
def replay(sledge, tmp_path):
    def run(bodies, *flags):
        (tmp_path / "in.yaml").write_text(yaml.safe_dump_all(bodies))
        return sledge("replay", "-f", "in.yaml", *flags)

    return run


def admissions(document):
    return {each["name"]: each["admittedAt"] for each in document["slices"]}


def test_no_decision_sees_a_later_arrival_but_the_bound_does(replay):
    document = replay(STORY, "-o", "json").json
    assert admissions(document) == {"cheap": at(0), "dear": None, "half": at(120)}
    assert (document["value"], document["offered"]) == (3, 13)
    assert document["bound"] == pytest.approx(12)
    assert document["use"] == [{"zone": "north", "resource": "gips", "mean": 0.5, "peak": 1}]
    cheap, dear, _ = document["slices"]
    assert cheap["allocations"] == [{"node": "edge-1", "zone": "north", "amount": 100}]
    assert not dear["admitted"] and dear["reason"] and "GIPS" in dear["message"]


@pytest.mark.parametrize(("patience", "admitted"), [("29m", None), ("30m", at(60))])
def test_a_tenant_waits_for_as_long_as_its_patience(replay, patience, admitted):
    document = replay(STORY, "--patience", patience, "-o", "json").json
    assert admissions(document)["dear"] == admitted
    assert document["waits"]["longestSeconds"] == (1800 if admitted else 0)


def test_one_more_node_earns_more(replay):
    bodies = [*STORY, edge_node("edge-2")]
    assert replay(bodies, "-o", "json").json["value"] == 13
    assert replay(bodies, "--without-node", "edge-2", "-o", "json").json["value"] == 3


def test_a_preempted_slice_earns_for_the_time_that_it_ran(replay):
    bodies = [edge_node(), arriving(0, "low", 100, 8), arriving(15, "high", 100, priority=5)]
    low = replay(bodies, "--preemption", "-o", "json").json["slices"][1]
    assert (low["earned"], low["reason"]) == (2, "Preempted")


def test_a_bundle_arrives_with_its_last_slice(replay):
    bundle = {"name": "both", "size": 2}
    bodies = [edge_node(), arriving(0, "a", 10, bundle=bundle), arriving(1, "b", 10, bundle=bundle)]
    assert admissions(replay(bodies, "-o", "json").json) == {"a": at(1), "b": at(1)}


@pytest.mark.parametrize(("duration", "earned"), [("10h", 1), (None, 0)])
@pytest.mark.parametrize("later", [[], [arriving(300, "later", 100, 50)]])
def test_a_bundle_ends_with_its_shortest_rental(replay, duration, earned, later):
    bundle = {"name": "both", "size": 2}
    short, long = (arriving(0, name, 50, 10, bundle=bundle) for name in ("a-short", "b-long"))
    long["spec"]["duration"] = duration
    document = replay([edge_node(), short, long, *later], "-o", "json").json
    assert [each["earned"] for each in document["slices"]] == [10, earned] + [50] * len(later)
    assert document["bound"] == pytest.approx(document["value"])


def test_exported_statuses_are_ignored(replay):
    bodies = [edge_node(), arriving(0, "first", 100), arriving(1, "running", 100, on="edge-1")]
    assert admissions(replay(bodies, "-o", "json").json) == {"first": at(0), "running": None}


def test_the_table_and_the_report(replay, tmp_path):
    run = replay(STORY, "--report", "out.html")
    assert re.search(r"compute +3 +2 +13 +3 +0s +0s", run.out)
    assert re.search(r"north +gips +50% +100%", run.out)
    assert "2 of 3 slices admitted in 2h0m, earning 3: 25% of the hindsight bound, 12." in run.out
    page = (tmp_path / "out.html").read_text()
    use = re.search(r'points="([^"]*)"><title>gips', page)[1].split()
    # Full for the first hour, then empty until the last slice takes half.
    assert (use[0], use[119], use[120], use[-1]) == ("0,0.0", "238,0.0", "240,170.0", "480,85.0")


def test_nodes_alone_earn_nothing(replay):
    assert replay([edge_node()], "-o", "json", "--report", "out.html").json["value"] == 0


@pytest.mark.parametrize(
    ("bodies", "flags", "said"),
    [
        ([compute("timeless", 1)], [], "Slice tenant-a/timeless: metadata.creationTimestamp: give"),
        (STORY, ["--patience", "soon"], "--patience: must be a duration"),
        (STORY, ["--hold-room-after", "soon"], "--hold-room-after: "),
    ],
)
def test_bad_input_is_named(replay, bodies, flags, said):
    run = replay(bodies, *flags)
    assert run.code == 2 and said in run.err


@pytest.mark.parametrize("written", [20300101, "20300101"])
def test_a_number_is_not_taken_for_the_time_of_an_arrival(sledge, tmp_path, written):
    body = arriving(0, "early", 1)
    body["metadata"]["creationTimestamp"] = written
    (tmp_path / "early.json").write_text(json.dumps(body))
    refused = sledge("replay", "-f", "early.json")
    assert refused.code == 2
    assert "early: metadata.creationTimestamp: must be a time such as" in refused.err


def test_a_booking_is_admitted_when_it_arrives_and_counts_as_use_from_its_start(replay, tmp_path):
    bodies = [edge_node(), arriving(0, "evening", 100, 5, start=at(602))]
    document = replay(bodies, "-o", "json", "--report", "replay.html").json

    (booked,) = document["slices"]
    assert (booked["admittedAt"], booked["start"], booked["end"]) == (at(0), at(602), at(662))
    assert (document["value"], document["waits"]["longestSeconds"]) == (5, 0)
    assert document["use"] == [{"zone": "north", "resource": "gips", "mean": 0, "peak": 1}]
    assert "<svg" in (tmp_path / "replay.html").read_text()
