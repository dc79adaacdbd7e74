"""A booked slice's pod is tried in dry runs."""

import asyncio
from types import SimpleNamespace

import pytest

from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import Refused, Unanswered
from sledge_operator.observe.bookings import BookingTrials
from sledge_scheduler.snapshot.objects import Snapshot
from tests.harness.bodies import admitted, booked

FORBIDDEN = Refused(403, 'pods "video-x" is forbidden: violates PodSecurity "restricted:latest"')


class Namespace:
    def __init__(self, *bodies, error=None):
        self.error, self.tried, self.events = error, [], []
        self.cache = InformerCache(lambda before, after: None)
        events = SimpleNamespace(post_once=lambda key, uid, event: self.events.append(event))
        self._trials = BookingTrials(self, self.cache, events)
        for body in bodies:
            self.cache.put(body)

    async def request(self, method, path, body, query):
        assert (path, query) == ("/api/v1/namespaces/tenant/pods", {"dryRun": "All"})
        self.tried.append(body["spec"]["containers"][0]["resources"]["limits"]["cpu"])
        if self.error:
            raise self.error

    def refusals_at(self, seconds):
        asyncio.run(self._trials.try_due(seconds))
        setbacks = Snapshot.of(self.cache.items().values()).observed.setbacks
        return [setback.message for setback in setbacks.values()]


def test_a_refusal_is_told_at_once_and_withdrawn_when_its_cause_is_gone():
    namespace = Namespace(booked(), error=FORBIDDEN)
    (why,) = namespace.refusals_at(0)
    assert "its pod is forbidden: violates PodSecurity" in why
    assert [(event.reason, event.message) for event in namespace.events] == [
        ("WorkloadRefused", why)
    ]
    namespace.error = Unanswered("timed out")
    assert namespace.refusals_at(30) == [why]
    namespace.error = None
    assert namespace.refusals_at(60) == []


def test_a_booking_is_tried_again_when_it_changes_or_after_long():
    namespace = Namespace(booked(), admitted(name="runs"))
    namespace.refusals_at(0)
    namespace.refusals_at(60)
    namespace.cache.put(booked(version=2, gips=8))
    namespace.refusals_at(61)
    namespace.refusals_at(1000)
    assert namespace.tried == ["100m", "200m", "200m"]


@pytest.mark.parametrize("error", [Refused(429, "slow down"), Refused(401, "who?"), Unanswered("")])
def test_trouble_with_the_api_server_is_not_blamed_on_the_pod(error):
    assert Namespace(booked(), error=error).refusals_at(0) == []


def test_a_refusal_ends_with_the_booking():
    namespace = Namespace(booked(), error=FORBIDDEN)
    assert namespace.refusals_at(0)
    namespace.cache.put(admitted(version=2))
    assert namespace.refusals_at(1) == []
