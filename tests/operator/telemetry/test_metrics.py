"""The operator's series, made from real decisions."""

import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from sledge_api import series
from sledge_api.reasons import Reason, Topic
from sledge_operator.telemetry.metrics import Metrics
from sledge_scheduler import cycle
from sledge_scheduler.decision import BatchSummary, Decision
from tests.harness.history import Operator
from tests.harness.operator_metrics import scrape, seen
from tests.harness.world import (
    START,
    World,
    a_slice,
    edge_node,
    quota,
    radio,
    radio_class,
    slice_class,
)

IMSI = "001010123456789"


def cell():
    lte = radio_class("lte", "lte", lte={"flavor": "scope"})
    lte["spec"]["parameters"] = {"imsis": {"type": "imsiList"}}
    return World(
        lte,
        edge_node("e", radios=[radio("r0"), radio("r1")], location={"latitude": 1, "longitude": 2}),
        a_slice("one", 6, "lte", "resourceBlocks", parameters={"imsis": [IMSI]}, duration="1h"),
        a_slice("two", 12, "lte", "resourceBlocks"),
    )


def test_allocation_is_in_base_units_with_direct_and_collateral_apart():
    found = seen(
        World(
            edge_node("e", gips=100, gipsPerCore=50),
            slice_class("cache", "storage", collateral={"gips": 0.1}, fixedCost={"gips": 5}),
            a_slice("files", "200M", "cache", "storage"),
        )
    )
    assert {
        (each.labels["part"], each.labels["resource"], each.labels["unit"]): each.value
        for each in found.find("sledge_allocation", tenant="a", slice="files", zone="north")
    } == {("direct", "storage", "bytes"): 200e6, ("collateral", "cpu", "cores"): 0.5}
    assert found.value("sledge_node_capacity", resource="cpu") == 2
    assert found.value("sledge_node_allocated", resource="cpu") == 0.5
    assert found.value("sledge_node_gips_per_core") == 50
    assert found.value("sledge_node_condition", condition="Overloaded") == 0


def test_shares_and_stations_add_up_to_the_ledger_and_no_imsi_shows():
    found = seen(cell())
    for resource, _ in series.RESOURCES:
        parts = sum(each.value for each in found.find("sledge_allocation", resource=resource))
        assert parts == pytest.approx(found.value("sledge_node_allocated", resource=resource))
    assert found.value("sledge_allocation", part="station", resource="cpu", tenant="") == 0.25
    radios = {(each.labels["class"], each.value) for each in found.find("sledge_radio_active")}
    assert radios == {("lte", 1), ("", 0)}
    assert found.value("sledge_node_info", latitude="1.0", longitude="2.0") == 1
    expiry = found.value("sledge_slice_expiry_timestamp_seconds", slice="one")
    assert expiry == START.timestamp() + 3600
    assert IMSI.lstrip("0") not in found.text


def test_the_queue_and_the_value_that_a_quota_lets_count():
    world = World(
        edge_node("e"),
        quota("q", "a", maxValue=5),
        a_slice("rich", 80, value=1e9),
        a_slice("waits", 80),
        a_slice("huge", 800),
    )
    found = seen(world)
    phases = {each.labels["phase"]: each.value for each in found.find("sledge_slices")}
    assert {phase for phase, count in phases.items() if count} == {"Running", "Pending", "Rejected"}
    assert len(phases) == 7
    assert found.value("sledge_admitted_value") == 5
    assert found.value("sledge_slice_info", slice="waits", reason=world.reason("waits")) == 1
    assert found.value("sledge_slice_waiting_since_timestamp_seconds") == START.timestamp()


def test_series_vanish_with_their_objects_and_with_leadership():
    world, metrics = cell(), Metrics()
    metrics.lead(True)
    assert seen(world, metrics).find("sledge_allocation", slice="one")
    assert 'slice="one"' not in seen(world.delete("Slice", "one"), metrics).text
    assert 'edge_node="e"' not in seen(world.delete("EdgeNode", "e"), metrics).text
    metrics.lead(False)
    standby = scrape(metrics)
    assert standby.value("sledge_leader") == 0
    assert not any(standby.find(each.name) for each in series.STATE)


@pytest.mark.parametrize(("value", "bound", "gaps"), [(9, 10, [0.1]), (0, 0, [0]), (9, None, [])])
def test_the_last_solved_batch_stays_until_the_next(value, bound, gaps):
    metrics, nothing = Metrics(), World().snapshot()
    batch = BatchSummary(size=3, value=value, bound=bound, seconds=0.5)
    metrics.passed(nothing, Decision(batch=batch), solves=2, seconds=1)
    metrics.passed(nothing, Decision(batch=replace(batch, seconds=0)), solves=0, seconds=1)
    metrics.passed(nothing, Decision(), solves=0, seconds=1)
    found = scrape(metrics)
    assert [each.value for each in found.find("sledge_batch_gap_ratio")] == pytest.approx(gaps)
    assert found.value("sledge_solves_total") == 2
    assert found.value("sledge_solve_duration_seconds_count") == 1
    assert found.value("sledge_pass_duration_seconds_count") == 3


def test_waits_and_evictions_are_counted_as_they_are_recorded():
    world, metrics = (
        World(edge_node("e"), a_slice("first", 80, value=2), a_slice("b", 80)),
        Metrics(),
    )

    def play():
        for _ in range(3):
            before, decision = world.snapshot(), world.decide()
            for key, change in decision.slices.items():
                metrics.recorded(before.slices[key], change, world.now)
            world.record(decision)

    play()
    world.now += timedelta(seconds=90)
    world.delete("Slice", "first")
    play()
    world.apply(edge_node("e", gips=10))
    play()
    found = scrape(metrics)
    assert found.value("sledge_admission_wait_seconds_count") == 2
    assert found.value("sledge_admission_wait_seconds_sum") == 90
    assert found.value("sledge_evictions_total", reason="NodeOverloaded") == 1


def test_every_reason_for_eviction_is_counted_from_zero():
    counted = scrape(Metrics()).find("sledge_evictions_total")
    evicting = {reason.value for reason in Reason if Topic.EVICTED in reason.topics}
    assert {each.labels["reason"]: each.value for each in counted} == dict.fromkeys(evicting, 0)
    assert {"Preempted", "StartTimeout", "BundleIncomplete", "NodePressure"} <= evicting

    def named(pattern, files="*.py"):
        source = "".join(path.read_text() for path in Path(*cycle.__path__).glob(files))
        return {Reason[name].value for name in re.findall(pattern, source)}

    assert set() < named(r"evict\(\s*Reason\.(\w+)") <= evicting
    assert named(r"Reason\.(\w+)", "eviction.py") <= evicting <= named(r"Reason\.(\w+)")


def test_a_spell_outlasts_its_slice_by_six_minutes_and_a_standby_has_none():
    world = World(edge_node("e"), a_slice("brief", 10, value=3)).settle()
    leader = Operator(world).watch()
    world.wait(seconds=7).delete("Slice", "brief").settle()
    leader.watch()
    world.wait(seconds=359)
    labels = {"slice_name": "brief", "held": "10.0", "admitted_value": "3.0", "reason": "Running"}
    assert scrape(leader.metrics).value("sledge_spell_seconds", **labels) == 7
    world.wait(seconds=1)
    assert "brief" not in scrape(leader.metrics).text
    assert scrape(leader.metrics).value("sledge_spells_recorded_seconds") == 367
    leader.metrics.lead(False)
    assert "sledge_spell" not in scrape(leader.metrics).text


def test_a_node_shows_its_present_or_next_maintenance():
    windows = [{"start": f"2030-01-0{day}T02:00:00+01:00", "duration": "3h"} for day in (5, 2)]
    world = World(edge_node("e", maintenance=windows), edge_node("other")).settle()
    metrics = Operator(world).watch().metrics

    def shown():
        found = scrape(metrics).find("sledge_node_maintenance_timestamp_seconds", zone="north")
        return [(sample.labels["start"], sample.labels["end"]) for sample in found]

    assert shown() == [("2030-01-02T01:00:00Z", "2030-01-02T04:00:00Z")]
    world.wait(hours=27)
    assert shown() == [("2030-01-02T01:00:00Z", "2030-01-02T04:00:00Z")]
    world.wait(hours=1)
    assert shown() == [("2030-01-05T01:00:00Z", "2030-01-05T04:00:00Z")]
    world.wait(days=4)
    assert shown() == []


def booking(amount=80):
    return a_slice("match", amount, start="2030-01-01T18:00:00+11:00", duration="4h")


def test_a_booking_shows_its_window_and_amounts_and_neither_holds_nor_waits():
    found = seen(World(edge_node("e", gips=50), edge_node("f", gips=50), booking(100)))
    window = {"start": "2030-01-01T07:00:00Z", "end": "2030-01-01T11:00:00Z", "unit": "cores"}
    booked = found.find("sledge_booked", tenant="a", slice="match", **window)
    assert {share.labels["edge_node"]: share.value for share in booked} == {"e": 1.25, "f": 1.25}
    assert found.value("sledge_slices", phase="Booked") == 1
    assert found.value("sledge_booking_start_timestamp_seconds") == START.timestamp() + 7 * 3600
    absent = series.ALLOCATION, series.BOOKING_LOST, series.SLICE_WAITING_SINCE, series.SLICE_EXPIRY
    assert not any(found.find(one.name) for one in absent)


@pytest.mark.parametrize(("lost", "reason"), [("f", "SharesLost"), ("ef", "NodeLost")])
def test_a_booking_is_lost_until_its_shares_are_placed_again(lost, reason):
    world = World(edge_node("e", gips=50), edge_node("f", gips=50), booking()).settle()
    assert seen(world.delete("EdgeNode", *lost)).value("sledge_booking_lost", reason=reason) == 1
    assert not seen(world.apply(edge_node("new"))).find("sledge_booking_lost")


def test_a_booking_waits_until_it_is_booked_and_not_again_until_it_opens():
    world, metrics = World(edge_node("e"), booking()), Metrics()
    for hours in (0, 7):
        before, decision = world.wait(hours=hours).snapshot(), world.decide()
        for key, change in decision.slices.items():
            metrics.recorded(before.slices[key], change, world.now)
        world.record(decision)
        assert scrape(metrics).value("sledge_admission_wait_seconds_count") == 1
    assert world.phase("match") == "Running"
