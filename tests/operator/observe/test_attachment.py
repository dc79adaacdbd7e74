"""How the core's report reaches a decision, and what never does."""

from itertools import count

import pytest

from sledge_api.attachment import (
    CORE_ANNOTATION,
    HEARTBEAT_SECONDS,
    OWN_CORE,
    REPORT_KEY,
    SILENT_SECONDS,
)
from sledge_operator.cache.informer import InformerCache
from sledge_operator.observe.attachment import PACE_SECONDS, CoreObserver
from sledge_operator.telemetry.metrics import Metrics
from sledge_scheduler.snapshot.observed import CoreState, DevicesCounted
from tests.harness.attachment import UID, counts, empty_report, report
from tests.harness.bodies import stored
from tests.harness.operator_metrics import scrape
from tests.harness.world import SYSTEM

HEARD = {CoreState(OWN_CORE, "heard"), DevicesCounted(UID, counts(3))}
SILENT = {CoreState(OWN_CORE, "silent")}


class Watching:
    def __init__(self, first=None):
        self.now, self.versions = 0.0, count(1)
        self.cache, self.metrics = InformerCache(lambda *_: None), Metrics()
        self.observer = CoreObserver(self.cache, self.metrics, SYSTEM, lambda: self.now)
        self.after(0, first)

    def after(self, seconds, body=None):
        """All that a decision would see then."""
        self.now += seconds
        if body:
            self.cache.put(stored(body, next(self.versions)))
        self.observer.observe()
        return set(self.cache.items().values())

    def health(self):
        samples = scrape(self.metrics).find("sledge_core_up")
        return {sample.labels["part"]: sample.value for sample in samples}


@pytest.fixture
def watching():
    watching = Watching(empty_report())
    assert watching.after(HEARTBEAT_SECONDS, report()) == HEARD
    watching.cache.take_changes()
    return watching


def test_without_the_config_map_no_core_is_expected(watching):
    watching.cache.deleted(stored(report(), next(watching.versions)))
    assert (watching.after(PACE_SECONDS), watching.after(3600)) == (set(), set())
    assert watching.health() == {}


@pytest.mark.parametrize("first", [empty_report(), report()], ids=["new", "left behind"])
def test_a_report_is_not_believed_until_its_heartbeat_moves(first):
    watching = Watching(first)
    assert watching.after(SILENT_SECONDS) == {CoreState(OWN_CORE, "awaited")}
    assert watching.health() == {}
    assert (watching.after(1), watching.health()) == (SILENT, {"report": 0})
    assert watching.after(PACE_SECONDS, report()) == HEARD


def test_a_heartbeat_keeps_the_report_alive_and_is_no_change(watching):
    for _ in range(20):
        watching.after(HEARTBEAT_SECONDS, report())
    assert not watching.cache.changed
    assert watching.after(SILENT_SECONDS + 1) == SILENT


def test_devices_that_come_and_go_are_passed_on_at_a_fixed_pace(watching):
    changes = 0
    for second in range(60):
        watching.after(1, report(attached=second % 3))
        changes += bool(watching.cache.take_changes())
    assert changes == 60 / PACE_SECONDS
    watching.after(1, report(attached=5))
    assert DevicesCounted(UID, counts(5)) in watching.after(PACE_SECONDS)


@pytest.mark.parametrize(
    "text",
    ["", "{", "[]", "[" * 100_000, '{"slices": {"x": {"listed": -1}}}', '{"simsFault": 7}'],
    ids=lambda text: text[:12],
)
def test_a_garbled_report_counts_as_none(watching, text):
    def garbled():
        body = report()
        body["data"][REPORT_KEY] = text
        return body

    assert watching.after(SILENT_SECONDS, garbled()) == HEARD
    assert watching.after(1, garbled()) == SILENT


@pytest.mark.parametrize(
    ("fault", "part", "core"),
    [
        ("sims_fault", "sims", CoreState(OWN_CORE, "heard")),
        ("database_fault", "database", CoreState(OWN_CORE, "heard", lags=True)),
        ("core_fault", "sessions", CoreState(OWN_CORE, "silent")),
    ],
)
def test_a_fault_is_a_metric_and_its_words_reach_no_decision(watching, fault, part, core):
    seen = watching.after(PACE_SECONDS, report(**{fault: "line 7"}))
    assert core in seen and "line 7" not in repr(seen)
    assert watching.health() == {"report": 1, "sessions": 1, "sims": 1, "database": 1} | {part: 0}
    watching.metrics.lead(False)
    assert watching.health() == {}


def test_the_chart_names_an_outside_core():
    body = empty_report()
    body["metadata"]["annotations"] = {CORE_ANNOTATION: "amf.example.com"}
    assert Watching(body).after(0) == {CoreState("amf.example.com", "awaited")}
