"""`sledge usage` against a real Prometheus that holds the operator's samples of real decisions."""

import csv
import io
import json
import os
import subprocess
import sys

import pytest

from tests.harness.history import DAY_ONE, Operator, at, named, outages, recording, usage
from tests.harness.world import a_slice, edge_node, host, quota


def gaps(report):
    return [(gap["from"], gap["seconds"], gap["reason"]) for gap in report["gaps"]]


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    """Two hours, in which each slice has a zone and a fate of its own."""
    past = recording(
        edge_node("e", gips=1000),
        edge_node("far", "south"),
        quota("q", "b", maxValue=5),
        a_slice("steady", 40, "app", value=7),
        a_slice("007", "200M", "storage", "storage", namespace="b", value=99, duration="45m"),
        a_slice("again", 10, value=2),
        a_slice("paused", 20),
        a_slice("stranded", {"south": 30}, "app", duration="1h"),
        a_slice("refused", 5000),
    )
    world = past.world
    past.run().wait(seconds=20).settle().wait(seconds=580)
    world.apply(a_slice("steady", 40, "app", value=1000), a_slice("paused", 20, suspend=True))
    world.delete("Slice", "again").apply(host("far", ready=False))
    past.settle().wait(minutes=5).settle().wait(minutes=5)
    second = a_slice("again", 30, value=3)
    second["metadata"]["uid"] = "uid-second"
    world.apply(second, a_slice("paused", 60))
    past.settle().wait(seconds=5)
    world.apply(a_slice("blink", 360))
    past.settle().wait(seconds=10)
    world.delete("Slice", "blink")
    past.settle().wait(seconds=585).wait(minutes=17).settle().wait(minutes=13).settle()
    past.wait(hours=1)
    with past.served(tmp_path_factory.mktemp("morning")) as server:
        yield server


def test_each_slice_has_its_unit_hours_the_value_that_won_and_its_ready_share(morning):
    report = usage(morning, end=at(hours=2))
    assert report["gaps"] == []
    assert [
        (item["name"], item["unitHours"], item["value"], item["seconds"], item["readySeconds"])
        for item in report["slices"]
    ] == [
        ("again", {"GIPS": pytest.approx(10 / 6)}, 2, 600, 600),
        ("again", {"GIPS": 50}, 3, 6000, 6000),
        ("blink", {"GIPS": 1}, 1, 10, 10),  # it came and went between two scrapes
        ("paused", {"GIPS": pytest.approx(20 / 6 + 100)}, 1, 7200, 6600),
        ("steady", {"GIPS": 80}, 7, 7200, 7180),
        ("stranded", {"GIPS": 7.5}, 1, 3600, 580),
        ("007", {"MB": 150}, 5, 2700, 2700),  # its end was noticed two minutes late
    ]
    steady = named(report, "steady")
    assert (steady["startupSeconds"], steady["outages"]) == (20, [])
    assert steady["readyShare"] == 7180 / 7200
    first, second = report["tenants"]
    assert (first["value"], first["unitHours"]) == (15, {"GIPS": pytest.approx(243.5)})
    assert (first["providerOutageSeconds"], first["tenantOutageSeconds"]) == (3000, 600)
    assert (second["namespace"], second["readyShare"]) == ("b", 1)


def test_a_lost_node_is_the_providers_until_the_rental_ends_and_a_suspension_the_tenants(morning):
    report = usage(morning)
    assert outages(named(report, "paused")) == [(at(minutes=10), 600, "Suspended", "tenant")]
    assert outages(named(report, "stranded")) == [
        (at(minutes=10), 300, "NodeUnavailable", "provider"),
        (at(minutes=15), 2700, "NodeLost", "provider"),
    ]


def test_two_periods_add_up_to_the_whole_and_an_offset_is_obeyed(morning):
    cut = "2024-03-01T11:12:07+11:00"
    parts = usage(morning, end=cut), usage(morning, start=cut)
    assert parts[0]["to"] == at(minutes=12, seconds=7)
    whole = usage(morning)["tenants"][0]
    for key in ("seconds", "readySeconds", "providerOutageSeconds", "tenantOutageSeconds"):
        assert sum(part["tenants"][0][key] for part in parts) == whole[key]
    held = sum(part["tenants"][0]["unitHours"]["GIPS"] for part in parts)
    assert held == pytest.approx(whole["unitHours"]["GIPS"])


def test_time_before_and_after_the_history_is_a_gap_but_the_future_is_not(morning):
    assert gaps(usage(morning, start="2024-02-29")) == [
        (at(days=-1), 86400, "NoHistory"),
        (at(hours=2), 22 * 3600, "NoHistory"),
    ]
    so_far = usage(morning, now=int(DAY_ONE.timestamp()) + 7220)
    assert (so_far["to"], so_far["gaps"]) == (at(hours=2), [])
    nothing = usage(morning, "2023-01-01", "2023-01-02")
    assert (nothing["slices"], len(nothing["gaps"])) == ([], 1)


def test_the_command_prints_one_tenant_in_each_format(morning):
    def sledge(*flags):
        command = [sys.executable, "-m", "sledge_cli", "usage", "--from=2024-03-01", *flags]
        environment = os.environ | {"SLEDGE_PROMETHEUS": morning.url, "TZ": "Asia/Tokyo"}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    own = sledge("--to=2024-03-02", "-n", "b", "-o", "json")
    assert json.loads(own.stdout) == usage(morning, tenant="b")
    assert [item["name"] for item in json.loads(own.stdout)["slices"]] == ["007"]
    assert "the history has 1 gap, 22h0m in all" in own.stderr

    rows = list(csv.DictReader(io.StringIO(sledge("--to=2024-03-02", "-o=csv").stdout)))
    assert [row["record"] for row in rows] == ["slice"] * 7 + ["outage"] * 3 + ["gap"]
    assert (rows[6]["name"], rows[6]["megabyteHours"]) == ("'007", "150.0")

    lines = [" ".join(line.split()) for line in sledge("--to=2024-03-02").stdout.splitlines()]
    assert f"a steady app {at()} 80 GIPS-h 7 2h0m 99.72% 20s - - -" in lines
    assert f"a paused {at(minutes=10)} {at(minutes=20)} 10m tenant Suspended" in lines
    assert lines[-1].startswith(f"{at(hours=2)} {at(days=1)} 22h0m it is beyond")


def test_gaps_count_as_nothing_and_two_leaders_count_nothing_twice(tmp_path):
    past = recording(edge_node("e"), a_slice("on", 36), a_slice("off", 1))
    world = past.settle().world
    world.apply(a_slice("off", 1, suspend=True))
    past.settle().wait(minutes=10)
    # A failed scrape or two lose nothing.
    past.scraping = False
    past.wait(minutes=2).scraping = True
    past.wait(minutes=8).scraping = False
    past.wait(minutes=19, seconds=59).scraping = True
    past.wait(minutes=10, seconds=1).operators = []
    past.wait(minutes=1)
    past.operators = [Operator(world, "operator-b").watch()]
    past.wait(minutes=9)
    # The old leader lingers, and does not hear that the slice has grown.
    deposed, successor = past.operators[0], Operator(world, "operator-c").watch()
    past.operators = [successor]
    world.apply(a_slice("on", 72))
    past.settle().operators = [deposed, successor]
    past.wait(minutes=2).operators = [successor]
    past.wait(minutes=8)
    with past.served(tmp_path) as server:
        report = usage(server, end=at(minutes=70))
    assert gaps(report) == [
        (at(minutes=20), 1200, "NotScraped"),
        (at(minutes=50), 60, "LeaderChanged"),
    ]
    on, off = named(report, "on"), named(report, "off")
    assert (on["readySeconds"], on["gapSeconds"], on["readyShare"]) == (2940, 1260, 1)
    assert on["unitHours"] == {"GIPS": pytest.approx((2340 * 36 + 600 * 72) / 3600)}
    assert [(out["from"], out["seconds"]) for out in off["outages"]] == [
        (at(), 1200),
        (at(minutes=40), 600),
        (at(minutes=51), 1140),
    ]


def test_a_month_of_more_scrapes_than_a_range_query_gives_is_right_to_the_second(tmp_path):
    past = recording(edge_node("e"), a_slice("long", 10), every=240)
    past.settle().wait(days=17, seconds=7).world.apply(a_slice("long", 10, suspend=True))
    past.settle().wait(seconds=13).world.apply(a_slice("long", 10))
    past.settle().wait(days=14)
    with past.served(tmp_path) as server:
        month = server.get("query", query="count_over_time(sledge_spells_recorded_seconds[31d])",
                           time=at(days=31))  # fmt: skip
        report = usage(server, "2024-03-01", "2024-04-01")
    assert int(month["result"][0]["value"][1]) > 11_000
    (item,) = report["slices"]
    assert (report["gaps"], item["seconds"]) == ([], 31 * 86400)
    assert item["unitHours"] == {"GIPS": pytest.approx(10 * (31 * 24 - 13 / 3600), abs=1e-6)}
    assert outages(item) == [(at(days=17, seconds=7), 13, "Suspended", "tenant")]


def test_thousands_of_slices_are_each_counted_once(tmp_path):
    slices = [a_slice(f"s{n}", 1, namespace=f"t{n % 20}", duration="3m") for n in range(2000)]
    past = recording(edge_node("e", gips=2000), *slices, every=120).run().wait(minutes=4)
    with past.served(tmp_path) as server:
        report = usage(server)
    assert len(report["slices"]) == 2000
    assert [tenant["unitHours"] for tenant in report["tenants"]] == [{"GIPS": 5}] * 20
