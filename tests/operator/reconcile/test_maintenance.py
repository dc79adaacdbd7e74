"""Which pod of a share that has left a node for its maintenance goes on serving."""

import math
import time
from datetime import UTC, datetime, timedelta

import pytest

from sledge_api.policy import Policy
from sledge_operator.cache.informer import InformerCache
from sledge_operator.manifests import Installation
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.drift import object_writes
from sledge_operator.reconcile.maintenance import OutgoingShares
from tests.harness.bodies import admitted, daemon_set_of, pod_of, stored
from tests.harness.cluster.objects import edge_node

START = datetime(2030, 1, 1, tzinfo=UTC)
OLD = stored(daemon_set_of(admitted()), 1)


def moved(phase="Admitted"):
    body = admitted(node="edge-2")
    return body | {"status": body["status"] | {"phase": phase}}


def new_pod(gips=4):
    pod = pod_of(daemon_set_of(admitted(node="edge-2", gips=gips)))
    status = {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}
    return stored(pod | {"status": status}, 1)


def reconcile(*bodies, seconds_before=60, starts=(START,)):
    """Whether the old DaemonSet is kept, and in how many seconds the operator looks again."""
    windows = [{"start": start.isoformat(), "duration": "1h"} for start in starts]
    cache = InformerCache(lambda before, after: None)
    for body in (stored(edge_node("edge-1", 10, maintenance=windows), 1), OLD, *bodies):
        cache.put(body)
    desired = DesiredState(Installation("system", "image"), print).desired(cache.of("Slice"))
    outgoing, now = OutgoingShares(cache), START - timedelta(seconds=seconds_before)
    desired.outgoing.update(outgoing.still_needed(desired, Policy(), now))
    deleted = [write.key.name for write in object_writes(desired, cache, 1) if not write.patch_type]
    return OLD["metadata"]["name"] not in deleted, outgoing.next_retry - time.monotonic()


def test_the_old_pod_serves_until_the_new_one_does():
    kept, looks_again_in = reconcile(moved())
    assert kept and looks_again_in <= 60
    assert reconcile(moved("Running"), new_pod()) == (False, math.inf)


@pytest.mark.parametrize(
    "bodies",
    [[moved("Running")], [moved("Running"), new_pod(gips=2)], [moved("Degraded"), new_pod()]],
    ids=["a stale phase", "a pod that has yet to grow", "a pod that does not serve"],
)
def test_it_is_not_ended_on_half_of_the_evidence(bodies):
    assert reconcile(*bodies)[0]


@pytest.mark.parametrize(
    ("seconds_before", "kept"), [(121, False), (120, True), (1, True), (0, False)]
)
def test_it_is_kept_only_from_the_lead_until_the_maintenance_starts(seconds_before, kept):
    assert reconcile(moved(), seconds_before=seconds_before)[0] == kept


def test_the_next_maintenance_keeps_no_pod_through_the_present_one():
    assert not reconcile(moved(), starts=(START, START - timedelta(minutes=30)))[0]


@pytest.mark.parametrize(
    "bodies",
    [
        [],
        [moved() | {"status": {"phase": "Expired"}}],
        [stored(moved(), 1, "another-uid")],
        [stored(moved(), 1, deletionTimestamp="2030-01-01T00:00:00Z")],
        [moved(), stored(OLD, 2, generation=2)],
    ],
    ids=["deleted", "ended", "made anew", "being deleted", "its DaemonSet edited"],
)
def test_a_maintenance_gives_no_other_pod_more_time(bodies):
    assert not reconcile(*bodies)[0]
