from datetime import UTC, datetime

import pytest

from sledge_api.slice import SliceStatus
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.sidelines import Sidelines
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes.lanes import ROUND
from sledge_operator.writes.record import Recorder
from sledge_scheduler.decision import Decision, SliceChange, Urgency
from tests.harness.bodies import booked, stored
from tests.harness.cluster.objects import compute_slice


def recorder(**changes):
    """Each change is its urgency, and whether it takes room. `bundled` is in a bundle."""
    seen, slices = {}, {}
    for name, (urgency, takes_room) in changes.items():
        bundle = {"bundle": {"name": "pair", "size": 2}} if name == "bundled" else {}
        body = compute_slice("a", name, 1, **bundle)
        body["metadata"] |= {"uid": name, "resourceVersion": "1"}
        entry = CacheEntry.read(body)
        seen[entry.key] = entry
        slices["a", name] = SliceChange(SliceStatus(), takes_room, urgency=urgency)
    return Recorder(Decision(slices), seen, datetime.now(UTC), None, Metrics(), Sidelines())


def steps(recorder):
    writes = recorder.slice_writes()._asdict()
    return {step: [write.key.name for write in writes[step]] for step in writes if writes[step]}


def test_endings_and_bundles_go_where_nothing_is_withheld_and_refusals_follow():
    changes = recorder(
        figures=(Urgency.FIGURES, False),
        refused=(Urgency.ANSWER, False),
        refused_too=(Urgency.ANSWER, False),
        ready=(Urgency.RUNNING, False),
        admitted=(Urgency.ROOM, True),
        bundled=(Urgency.ROOM, True),
        ended=(Urgency.ROOM, False),
    )
    assert steps(changes) == {
        "room": ["bundled", "ended", "ready"],
        "admissions": ["admitted"],
        "refusals": ["refused"],
        "answers": ["refused_too"],
        "figures": ["figures"],
    }


def test_many_reports_of_readiness_wait_for_the_workloads():
    changes = {f"ready{n}": (Urgency.RUNNING, False) for n in range(ROUND + 1)}
    assert steps(recorder(**changes)) == {"answers": list(changes)}


def test_what_takes_room_is_written_while_the_lease_names_it_however_it_is_marked():
    for urgency in Urgency:
        changes = recorder(alone=(urgency, True), bundled=(urgency, True))
        assert steps(changes) == {"room": ["bundled"], "admissions": ["alone"]}
        assert changes.takers_of_room() == ["alone", "bundled"]


def writes_for_a_booking(change):
    entry = CacheEntry.read(booked())
    decision, seen = Decision({("tenant", "video"): change}), {entry.key: entry}
    return Recorder(decision, seen, datetime.now(UTC), None, Metrics(), Sidelines()).slice_writes()


def test_the_opening_of_a_booking_is_never_withheld():
    writes = writes_for_a_booking(SliceChange(SliceStatus(phase="Admitted"), takes_capacity=True))
    assert (len(writes.room), writes.admissions) == (1, [])


@pytest.mark.parametrize(
    ("edit", "is_sent_again"),
    [({"value": 7}, True), ({"duration": "2h"}, False), ({"start": "2031-01-01T00:00:00Z"}, False)],
)
def test_another_window_stops_an_expiry_that_it_races_with(edit, is_sent_again):
    (write,) = writes_for_a_booking(SliceChange(SliceStatus(phase="Expired"))).room
    edited = stored(booked() | {"spec": booked()["spec"] | edit}, 2, generation=2)
    assert bool(write.renewed(CacheEntry.read(edited))) == is_sent_again
