"""Whole passes of the leader, with a real child and a stand-in for the API server."""

import asyncio
import math
import time
from itertools import count
from types import SimpleNamespace

import pytest

from sledge_api.chart import POLICY_KEY
from sledge_operator.deciding import Decider
from sledge_operator.kube.client import JSON_PATCH, Refused
from sledge_operator.kube.kinds import Key, policy_key
from sledge_operator.loop import Leader
from sledge_operator.observe import attachment
from sledge_operator.reconcile import drift
from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import Health
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes.lanes import ROUND
from sledge_operator.writes.pacing import Pacer
from tests.harness.attachment import cell, empty_report, phones, report
from tests.harness.bodies import stored
from tests.harness.operator_metrics import scrape
from tests.harness.world import SYSTEM, a_slice, edge_node, host


class Site:
    """One node of 100 GIPS. It stores the statuses of Slices, and only answers other writes."""

    def __init__(self, decider, runner):
        self._run = runner.run
        self.metrics, self.bodies, self._versions = Metrics(), {}, count(1)
        lease = SimpleNamespace(term=1, check=list, landed=list, announce=self._announce)
        self.leader = Leader(Settings(), self, lease, decider, self.metrics, Health(60))
        self.put(policy_key(SYSTEM).stub() | {"data": {POLICY_KEY: "{}"}})
        self.put(edge_node("e"), host("e"))

    async def _announce(self, uids):
        pass

    async def request(self, method, path, body, patch_type, query):
        if patch_type != JSON_PATCH:
            return stored(Key("ConfigMap", SYSTEM, "other").stub(), next(self._versions))
        current = self.bodies[Key("Slice", *path.split("/")[-4::2])]
        if body[0]["value"] != current["metadata"]["resourceVersion"]:
            raise Refused(409, "the object has been modified")
        return self.store(current | {"status": body[1]["value"]})

    async def get(self, key):
        return self.bodies[key]

    def store(self, body, **metadata):
        """The operator's watch has yet to tell of it."""
        self.bodies[Key.of(body)] = stored(body, next(self._versions), **metadata)
        return self.bodies[Key.of(body)]

    def put(self, *bodies):
        for body in bodies:
            self._tell(self.leader.cache.put, self.store(body))

    def delete(self, body):
        self._tell(self.leader.cache.deleted, self.store(body))
        del self.bodies[Key.of(body)]

    def _tell(self, handler, body):
        async def on_event():
            handler(body)

        self._run(on_event())

    def one_pass(self, *busy):
        """Each Slice's phase afterwards."""
        self._run(self.leader._pass(frozenset(busy)))
        slices = (body for key, body in self.bodies.items() if key.kind == "Slice")
        return {body["metadata"]["name"]: body.get("status", {}).get("phase") for body in slices}

    def passes_completed(self):
        return self.metrics.registry.get_sample_value("sledge_pass_duration_seconds_count")


@pytest.fixture
def site():
    decider = Decider(Settings(lease_seconds=60))
    with asyncio.Runner() as runner:
        yield Site(decider, runner)
    decider.close()


def test_a_cheap_slice_does_not_overtake_a_richer_one_of_a_busy_tenant(site):
    site.put(a_slice("rich", 80, namespace="busy", value=100), a_slice("cheap", 80, value=1))
    assert site.one_pass("busy") == {"rich": "Running", "cheap": "Pending"}


def test_the_metrics_hear_of_each_version_of_a_slice_from_the_cache(site, monkeypatch):
    heard = []
    monkeypatch.setattr(site.metrics, "slice_changed", lambda _, after: heard.append(after))
    site.put(body := a_slice("brief", 80))
    site.one_pass()
    site.delete(body)
    assert [item and item.status.phase for item in heard] == [None, "Running", None]
    assert heard[-1] is None


def test_a_busy_tenants_batch_stays_open_through_passes_that_give_no_room(site):
    site.put(a_slice("early", 80, namespace="busy"), a_slice("huge", 1000))
    assert site.one_pass("busy") == {"early": None, "huge": "Rejected"}


def test_a_bundle_outlives_the_replacement_of_a_member_in_a_busy_namespace(site):
    kept, old, new = (
        a_slice(name, 10, bundle={"name": "pair", "size": 2}) for name in ("kept", "old", "new")
    )
    site.put(kept, old)
    site.one_pass()
    site.delete(old)
    site.put(new)
    assert site.one_pass("a") == {"kept": "Running", "new": "Running"}


@pytest.mark.parametrize(
    ("news", "answered"),
    [
        (None, 5 * ROUND),
        ("node", ROUND),
        ("admission", ROUND + 1),
        ("conflict", ROUND - 1),
        ("edit", ROUND),
    ],
)
def test_a_backlog_needs_no_second_decision_unless_there_is_news(site, news, answered, monkeypatch):
    """The pacer's rests are over at once, so that each step gives way after its first round."""
    site.one_pass()
    site.put(*(a_slice(f"huge-{n}", 1000) for n in range(5 * ROUND)))
    if news == "admission":
        site.put(a_slice("video", 10))
    if news == "conflict":
        site.store(a_slice("huge-0", 1000))
    if news == "edit":  # the replies to all other writes change this object, as if we had
        site.put(Key("ConfigMap", SYSTEM, "other").stub() | {"data": {"edited": "by us"}})
        site.leader._writer.in_flight.add(Key("ConfigMap", SYSTEM, "other"))
    monkeypatch.setattr(Pacer, "gives_way", lambda *_: True)
    monkeypatch.setattr(Pacer, "_interruptions", lambda pacer: dict.fromkeys(pacer._churn, 0))
    request = site.request

    async def request_beside_news(*arguments):
        if news == "node":
            site.leader.cache.put(site.store(host("new")))
        return await request(*arguments)

    monkeypatch.setattr(site, "request", request_beside_news)
    assert list(site.one_pass().values()).count("Rejected") == answered


@pytest.mark.parametrize("step", ["object_writes", "orphan_writes"])
def test_a_pass_that_a_bug_cut_short_is_tried_again_and_does_not_count(site, step, monkeypatch):
    """The alert on failing passes is silent as long as some are completed."""

    def bug(*_):
        yield 1 / 0

    monkeypatch.setattr(drift, step, bug)
    site.put(a_slice("video", 10))
    assert site.one_pass() == {"video": "Running"}
    site.one_pass()
    assert site.passes_completed() == 0
    assert site.leader._pacer._asked_for < math.inf
    monkeypatch.undo()
    site.one_pass()
    assert site.passes_completed() == 1


@pytest.mark.parametrize(
    ("edit", "phase"),
    [({}, "Expired"), ({"value": 7}, "Expired"), ({"duration": "500000h"}, "Running")],
    ids=["its metadata", "its value", "an extension"],
)
def test_only_an_extension_that_races_with_a_rentals_end_stops_that_write(site, edit, phase):
    site.put(a_slice("video", 10, duration="1h"))
    site.one_pass()
    body = site.bodies[Key("Slice", "a", "video")]
    body["status"] |= {"admittedAt": "2020-01-01T00:00:00Z", "expiresAt": "2020-01-01T01:00:00Z"}
    site.put(body)
    site.store(body | {"spec": body["spec"] | edit}, generation=1 + len(edit))
    assert site.one_pass() == {"video": phase}


def test_the_cores_counts_reach_the_slice_with_no_solve_and_its_heartbeat_wakes_nothing(
    site, monkeypatch
):
    def recorded():
        return site.bodies[Key("Slice", "a", "phones")]

    def solves():
        return site.metrics.registry.get_sample_value("sledge_solves_total")

    monkeypatch.setattr(attachment, "PACE_SECONDS", 0)
    site.put(*cell(), host("mast"), phones(), empty_report())
    site.put(a_slice("large", 150, value=9), a_slice("waits", 150))
    site.one_pass()
    assert site.one_pass()["waits"] == "Pending"
    solved = solves()
    site.put(report(attached=3))
    site.one_pass()
    assert recorded()["status"]["devices"] == {"listed": 5, "subscribed": 5, "attached": 3}
    site.one_pass()
    assert solves() == solved
    assert scrape(site.metrics).value("sledge_slice_devices", slice="phones", state="attached") == 3

    site.leader._pacer.seen(time.monotonic(), frozenset())
    site.put(report(attached=3))
    site.leader.core.observe()
    assert site.leader._pacer.due() == math.inf


def test_a_new_leaders_first_pass_keeps_the_counts(site, monkeypatch):
    monkeypatch.setattr(attachment, "PACE_SECONDS", 0)
    site.put(*cell(), host("mast"), phones(), empty_report())
    site.one_pass()
    site.put(report(attached=3))
    site.one_pass()
    before = site.bodies[Key("Slice", "a", "phones")]
    site.leader.cache.observe("core", set())
    site.leader.core = attachment.CoreObserver(site.leader.cache, site.metrics, SYSTEM)
    site.one_pass()
    assert site.bodies[Key("Slice", "a", "phones")] is before
    assert before["status"]["devices"]["attached"] == 3
