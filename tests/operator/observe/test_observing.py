"""What the operator makes of evicted pods, drain guards, reports and other people's Services."""

import asyncio
from datetime import UTC, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest

from sledge_api import labels
from sledge_operator.cache.informer import InformerCache
from sledge_operator.manifests import Installation, slice_objects
from sledge_operator.manifests.network_policy import Peers, network_policies
from sledge_operator.observe import surcharges
from sledge_operator.observe.evictions import Evictions
from sledge_operator.observe.podless import podless, worded
from sledge_operator.observe.reports import read_disposable, read_report, status_urls
from sledge_operator.observe.surcharges import SurchargeProbe, added, trial_pod
from sledge_operator.reconcile import drains
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.drains import Drains
from sledge_operator.reconcile.drift import object_writes
from sledge_operator.reconcile.rentals import rental_writes, restored_rentals
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from sledge_scheduler.snapshot.observed import Subject
from tests.harness.bodies import admitted, booked, daemon_set_of, pod_of, stored
from tests.harness.cluster.objects import compute_slice, idle_class
from tests.harness.world import host

SHARE = daemon_set_of(admitted())
SUBJECT = Subject("tenant", "video-uid", "edge-1")
SYSTEM = Installation("system", "image")
PEER = {"namespaceSelector": {"matchLabels": {"name": "ingress"}}}


def cache_of(*bodies):
    cache = InformerCache(lambda before, after: None)
    for body in bodies:
        cache.put(body)
    return cache


def observed(cache):
    return Snapshot.of(cache.items().values()).observed


def test_an_eviction_is_remembered_until_the_share_is_replaced():
    status = {"phase": "Failed", "reason": "Evicted", "message": "storage exceeds 10M. "}
    pod = stored(pod_of(SHARE) | {"status": status}, 3)
    cache = cache_of(stored(SHARE, 2), pod)
    evictions = Evictions(cache)
    evictions.on_change(*cache.of("Pod").values())
    cache.deleted(pod)
    evictions.observe()
    setback = observed(cache).setbacks[SUBJECT, "evicted"]
    assert setback.message == "it was evicted: storage exceeds 10M"

    cache.take_changes()
    evictions.observe()
    assert not cache.changed

    cache.put(stored(SHARE, 4, uid="resized"))
    evictions.observe()
    assert observed(cache).setbacks == {}


def test_a_daemon_set_is_podless_only_once_its_controller_has_seen_it():
    seen = stored(SHARE | {"status": {"observedGeneration": 1}}, 3)
    assert not podless(cache_of(stored(SHARE, 2)))
    assert list(podless(cache_of(seen))) == ["DaemonSet"]
    assert not podless(cache_of(seen, stored(pod_of(SHARE), 4)))


def test_a_refusal_loses_the_pods_name_and_points_to_the_limit_range():
    message = 'Error creating: pods "x-4k" is forbidden: maximum cpu usage per Container is 10m'
    assert worded(message) == (
        "is forbidden: maximum cpu usage per Container is 10m; see the namespace's LimitRange"
    )
    assert worded("Error creating: no sidecar, no pod") == "was refused: no sidecar, no pod"


@pytest.mark.parametrize("answer", [b"", b"{}", b'{"reason": ""}', b"[1]", b"\xff", b"[" * 4000])
def test_an_answer_that_names_no_fault_is_no_report(answer):
    assert read_report(SUBJECT, answer) is None


def test_a_report_is_one_plain_line_with_a_reason_that_a_condition_can_hold():
    report = read_report(SUBJECT, b'{"reason": "not one", "message": "a\\n\\u001b[31mb"}')
    assert (report.reason, report.message) == ("", "a b")
    assert read_report(SUBJECT, b'{"reason": "SourceAway"}').reason == "SourceAway"


def test_a_pod_is_disposable_only_if_it_says_just_that():
    assert read_disposable(SUBJECT, b'{"disposable": true}').subject == SUBJECT
    assert read_report(SUBJECT, b'{"disposable": true}') is None
    for answer in (b"", b"{}", b'{"disposable": "false"}', b"[true]"):
        assert read_disposable(SUBJECT, answer) is None


def test_only_the_port_that_the_class_names_is_asked():
    owner, pod = admitted(), pod_of(SHARE) | {"status": {"phase": "Running", "podIP": "fd00::7"}}
    pod = stored(pod, 3, annotations=pod["metadata"]["annotations"] | {labels.STATUS_PORT: "22"})
    assert status_urls(cache_of(owner, pod)) == {}
    template = owner["status"]["grant"]["workload"]["template"]
    template["metadata"] = {"annotations": {labels.STATUS_PORT: "8080"}}
    assert status_urls(cache_of(owner, pod)) == {SUBJECT: "http://[fd00::7]:8080/statusz"}


def test_a_dry_run_tries_the_shares_own_pod_and_counts_what_comes_back_larger():
    sent = trial_pod(read_object(admitted(gips=4)), read_object(idle_class()))
    (container,) = sent["spec"]["containers"]
    requests = {"cpu": "100m", "memory": "256000000", "ephemeral-storage": "100000000"}
    assert container["resources"]["requests"] == requests
    proxy = {"name": "proxy", "resources": {"limits": {"cpu": "250m", "memory": "64M"}}}
    spec = sent["spec"] | {"containers": [container, proxy], "overhead": {"cpu": "50m"}}
    assert added(sent, sent | {"spec": spec}) == (Decimal("0.3"), 64_000_000, 0)


def test_a_dry_run_leaves_a_limit_range_nothing_to_fill_in_that_the_real_pod_states():
    of, slice_class = admitted(gips=4), idle_class()
    (container,) = slice_class["spec"]["workload"]["template"]["spec"]["containers"]
    container["resources"] = {"limits": {"ephemeral-storage": "20M", "memory": "16M"}}
    of["spec"]["demands"][0]["memory"] = "64M"
    (sent,) = trial_pod(read_object(of), read_object(slice_class))["spec"]["containers"]
    requests = {"cpu": "100m", "memory": "80000000", "ephemeral-storage": "20000000"}
    assert sent["resources"]["requests"] == requests


def writes(*bodies, peers=None):
    cache = cache_of(*bodies)
    desired = DesiredState(SYSTEM, print, peers).desired(cache.of("Slice"))
    return {
        (each.key.kind, each.key.name): "write" if each.patch_type else "delete"
        for each in object_writes(desired, cache, term=1)
        if each.key.kind != "DaemonSet"
    }


def test_a_service_is_the_operators_by_its_annotation_or_owner_and_never_by_labels():
    service = slice_objects(read_object(admitted()))[1]
    gone = {("Service", "slice-video"): "delete"}
    assert writes(stored(service, 2, ownerReferences=[])) == gone
    assert writes(stored(service, 2, annotations={})) == gone  # as the first release made it
    assert writes(stored(service, 2, name="public", annotations={}, ownerReferences=[])) == {}
    assert writes(stored(service, 2, name="copy")) == {}
    assert writes(stored(service, 2, name="slice-video-public")) == {}


def test_a_network_policy_admits_outsiders_only_to_the_ports_and_only_if_asked():
    def rules(owner, clients):
        (policy,) = network_policies(read_object(owner), Peers("system", clients, []))
        return policy["spec"]["ingress"][1:]

    port, exposed = [{"protocol": "TCP", "port": 80}], admitted()
    exposed["status"]["grant"]["expose"] = "NodePort"
    assert rules(admitted(), []) == []
    assert rules(admitted(), [PEER]) == [{"ports": port, "from": [PEER]}]
    assert rules(exposed, [PEER]) == [{"ports": port}]

    # Lists of one length, so that only the missing `from` tells them apart.
    peers = Peers("system", [PEER], [])
    narrow = stored(*network_policies(read_object(admitted()), peers), 2)
    key = ("NetworkPolicy", "slice-video")
    assert key not in writes(admitted(), narrow, peers=peers)
    assert writes(exposed, narrow, peers=peers)[key] == "write"
    assert writes(admitted(), narrow)[key] == "delete"


@pytest.mark.parametrize(
    ("noted", "counts"),
    [
        ("2029-12-31T23:00:00Z", True),
        ("2031-01-01T00:00:00Z", False),
        ("0001-01-01T00:00:00Z", False),
        ("soon", False),
    ],
)
def test_a_noted_rental_counts_only_if_it_began_in_the_past(noted, counts):
    body = stored(admitted() | {"status": {}}, 1, annotations={labels.RENTAL: noted})
    assert bool(restored_rentals(cache_of(body), datetime(2030, 1, 1, tzinfo=UTC))) == counts


class Guarded:
    """A node with one share and its guard."""

    def __init__(self):
        self.cache = InformerCache(lambda before, after: self.drains.on_change(before, after))
        self.drains = Drains(self.cache, SYSTEM, 600)
        named = {"name": "sl-edge-policy", "namespace": "system"}
        policy = {"apiVersion": "v1", "kind": "ConfigMap", "metadata": named}
        self.pod = stored(pod_of(SHARE), 1)
        for body in (stored(policy, 1), stored(host("edge-1"), 1), admitted(), self.pod):
            self.cache.put(body)
        (made,) = self.drains.writes()
        self.guard = stored(made.body, 2, "guard")
        self.cache.put(self.guard)

    def cordon(self, version=2, closed=True):
        self.cache.put(stored(host("edge-1", unschedulable=closed), version))

    def evict(self, reason="EvictionByEvictionAPI"):
        status = {"conditions": [{"type": "DisruptionTarget", "status": "True", "reason": reason}]}
        self.cache.put(stored(self.guard | {"status": status}, 3, deletionTimestamp="now"))

    def state(self):
        steps = ["make" if each.patch_type else "delete" for each in self.drains.writes()]
        return observed(self.cache).drained, steps


def test_a_guard_stays_until_the_last_pod_is_gone_though_the_cordon_is_seen_late(monkeypatch):
    monkeypatch.setattr(drains, "time", SimpleNamespace(monotonic=lambda: 1000.0))
    node = Guarded()
    node.evict()
    assert node.state() == (set(), [])
    node.cordon()
    assert node.state() == ({"edge-1"}, [])
    node.cache.put(admitted(version=2, node="edge-2"))
    assert node.state() == ({"edge-1"}, [])
    node.cache.deleted(node.pod)
    assert node.state() == (set(), ["delete"])


def test_a_drain_outlasts_its_guard_and_ends_with_an_uncordon():
    node = Guarded()
    node.cordon()
    assert node.state() == (set(), [])
    node.evict()
    node.cache.deleted(stored(node.guard, 4))
    assert node.state() == ({"edge-1"}, [])
    node.cordon(3, closed=False)
    assert node.state() == (set(), ["make"])


def test_a_guard_that_gives_up_its_pod_slot_drains_nothing():
    node = Guarded()
    node.cordon()
    node.evict("PreemptionByScheduler")
    assert node.state() == (set(), ["delete"])


def test_each_node_of_a_burst_gets_its_guard():
    node = Guarded()
    for name in (f"node-{number}" for number in range(100)):
        node.cache.put(stored(host(name), 1))
        node.cache.put(admitted(name=name, node=name))
    assert len(list(node.drains.writes())) == 100


@pytest.mark.parametrize("taint", ["ToBeDeletedByClusterAutoscaler", "karpenter.sh/disrupted"])
def test_an_autoscaler_is_kept_off_a_node_with_shares_and_drains_it_if_told_to(taint):
    node = Guarded()
    marks = node.guard["metadata"]["annotations"]
    assert marks["cluster-autoscaler.kubernetes.io/safe-to-evict"] == "false"
    assert marks["karpenter.sh/do-not-disrupt"] == "true"
    node.cache.put(stored(host("edge-1", taints=[{"key": taint, "effect": "NoSchedule"}]), 2))
    node.evict()
    assert node.state() == ({"edge-1"}, [])


@pytest.mark.parametrize(("assigned_users", "user"), [(False, 65532), (True, None)])
def test_a_dry_run_names_no_user_where_the_cluster_assigns_them(assigned_users, user):
    sent = []

    class Server:
        async def request(self, method, path, pod, query):
            sent.append(pod["spec"]["securityContext"])
            return pod

    cache = cache_of(stored(idle_class(), 1), stored(compute_slice("tenant", "video", 4), 2))
    asyncio.run(SurchargeProbe(Server(), cache, assigned_users).observe())
    (context,) = sent
    assert (context.get("runAsUser"), context.get("runAsGroup")) == (user, user)
    assert context["runAsNonRoot"]


def test_karpenter_waits_for_a_guard_and_its_taint_alone_begins_the_drain():
    def tolerates(guard, key, effect):
        tolerations = guard["spec"]["tolerations"]
        return any(
            t.get("key", key) == key and t.get("effect", effect) == effect for t in tolerations
        )

    node = Guarded()
    node.cache.deleted(node.guard)
    node.cache.put(stored(host("edge-1", taints=[{"key": "gpu", "effect": "NoSchedule"}]), 2))
    (made,) = node.drains.writes()
    assert not tolerates(made.body, "karpenter.sh/disrupted", "NoSchedule")
    for key in ("gpu", labels.ENROL, "node.kubernetes.io/unschedulable"):
        assert tolerates(made.body, key, "NoSchedule")
    assert tolerates(made.body, "node.kubernetes.io/unreachable", "NoExecute")

    node.cache.put(stored(made.body, 3, "second"))
    disrupted = {"key": "karpenter.sh/disrupted", "effect": "NoSchedule"}
    node.cache.put(stored(host("edge-1", taints=[disrupted]), 3))
    assert node.state() == ({"edge-1"}, [])
    node.cache.put(admitted(version=2, node="edge-2"))
    node.cache.deleted(node.pod)
    assert node.state() == (set(), ["delete"])


def test_a_decision_waits_for_a_dry_run_that_began_in_the_quiet_period(monkeypatch):
    monkeypatch.setattr(surcharges, "_MOST_SECONDS", 60)

    class SlowWebhook:
        def __init__(self):
            self.asked, self.may_answer, self.calls = asyncio.Event(), asyncio.Event(), 0

        async def request(self, method, path, pod, query):
            self.calls += 1
            self.asked.set()
            await self.may_answer.wait()
            return pod | {"spec": pod["spec"] | {"overhead": {"cpu": "1"}}}

    async def play():
        cache = cache_of(stored(idle_class(), 1), stored(compute_slice("tenant", "video", 4), 2))
        webhook = SlowWebhook()
        probe = SurchargeProbe(webhook, cache)
        probe.begin()
        await webhook.asked.wait()
        asyncio.get_running_loop().call_soon(webhook.may_answer.set)
        await probe.observe()
        return webhook.calls, [each.item for each in cache.of("Observed surcharges").values()]

    calls, (found,) = asyncio.run(play())
    assert (calls, found.requests.cores) == (1, 1)


def test_a_slice_that_ran_and_is_booked_anew_forgets_its_earlier_start():
    cache = cache_of(stored(booked(), 1, annotations={labels.RENTAL: "2020-01-01T00:00:00Z"}))
    assert restored_rentals(cache, datetime.now(UTC)) == set()
    (write,) = rental_writes(cache)
    notes = write.body["metadata"]["annotations"]
    assert notes[labels.RENTAL] is None
    assert '"bookedAt":"2030-01-01T00:00:00Z"' in notes[labels.HELD]
