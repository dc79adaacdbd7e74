"""What the doctor makes of what it reads. tests/cluster runs the command."""

import json
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from sledge_api import chart, labels
from sledge_cli.cluster import Forbidden
from sledge_cli.doctor import exposure, installation, listings, resources, updates
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.listings import Listings
from sledge_cli.doctor.run import examine
from sledge_cli.errors import CommandError
from sledge_scheduler.cycle.outdated import UNTIL_RADIO_IS_EDITED
from sledge_scheduler.snapshot.objects import KINDS, read_object
from tests.harness.command_line import compute
from tests.harness.world import World, a_slice, edge_node, host, pod, quota, slice_class


@pytest.mark.parametrize(
    ("reason", "remedies"),
    [
        ("Outbid", []),
        ("BackingOff", ["kubectl sledge explain -n tenant-a video"]),
        ("PodEvicted", ["kubectl sledge explain -n tenant-a video"]),
        ("WorkloadRefused", ["lift the quota, LimitRange or policy that it names in tenant-a"]),
        (
            "ServiceRefused",
            ["lift the quota that it names, or rename the Service that has the name"],
        ),
        ("Deferred", ["if that lasts, raise the chart's policy.timeLimit"]),
        ("UnsoundPlan", ["this is a bug; report it with the operator's log"]),
        (
            "ZoneSilent",
            ["check that the agent's pod runs, in the release's namespace, and read its log"],
        ),
    ],
)
def test_a_slice_is_a_finding_if_a_fault_keeps_it_waiting(reason, remedies):
    condition = {
        "type": "Admitted",
        "status": "False",
        "reason": reason,
        "message": "why",
        "lastTransitionTime": "2026-01-01T00:00:00Z",
    }
    body = compute("video", 1) | {"status": {"observedGeneration": 1, "conditions": [condition]}}

    findings = resources.slices(SimpleNamespace(list=lambda kind: [body]))

    assert [each.remedy for each in findings if each.status == "warn"] == remedies


def holding(data, *listed):
    return SimpleNamespace(get=lambda *_: data and {"data": data}, list=lambda kind: list(listed))


@pytest.mark.parametrize("text", ["time_limit: 3", "", "[", "timeLimit: -1"])
def test_a_policy_that_the_operator_refuses_is_refused(text):
    with pytest.raises(CommandError, match=r"sl-edge-policy: .*restore it with helm upgrade"):
        list(installation.policy(holding({"policy.yaml": text}), "system"))


def from_chart(rendering, manager="Helm", **spec):
    marks = {"app.kubernetes.io/name": "sl-edge", "app.kubernetes.io/managed-by": manager}
    metadata = {"name": "cache", "labels": marks, "annotations": {chart.RENDERING: rendering}}
    return slice_class("cache", "storage", **spec) | {"metadata": metadata}


OFFERED = {"cache": json.dumps(from_chart("2"))}


@pytest.mark.parametrize(
    ("cluster", "status", "words"),
    [
        (holding(OFFERED, from_chart("2")), "ok", "1 offered"),
        (holding(OFFERED, from_chart("2", placement="Split")), "ok", "1 offered"),
        (holding(OFFERED, from_chart("2", minShare=5)), "warn", "edited by hand"),
        (holding(OFFERED), "fail", "class cache does not exist"),
        (holding(OFFERED, from_chart("1")), "fail", "not yet as the values say"),
        (holding(OFFERED, from_chart("", "me")), "warn", "hides the chart's"),
        (holding({"cache": "{"}), "fail", "not a class as the chart writes it"),
        (holding(None), "warn", "sl-edge-classes is missing"),
    ],
)
def test_the_charts_classes_must_exist_as_its_values_say(cluster, status, words):
    (finding,) = installation.chart_classes(Listings(cluster), "system")
    assert finding.status == status
    assert words in finding.message


def test_what_the_cluster_adds_to_pods_is_one_finding():
    world = World(edge_node("n1"), a_slice("plain", 1), a_slice("x", 1), a_slice("y", 1))
    world.run()
    bodies = world.of_kind("Slice")
    for body in bodies[1:]:
        body["status"]["allocations"][0]["surcharge"] = {"cores": 0.1}
    (finding,) = (each for each in resources.slices(holding(None, *bodies)) if each.remedy)
    assert "adds requests to the pods of a/x, a/y," in finding.message


@pytest.mark.parametrize(
    ("north", "south", "named"),
    [("a", "b", None), ("a", None, "of n2 is"), ("a", "a", "of n1, n2 is")],
)
def test_zone_labels_must_tell_the_zones_of_a_served_slice_apart(north, south, named):
    shares = [{"node": n, "zone": z, "amount": 1} for n, z in (("n1", "north"), ("n2", "south"))]
    status = {"allocations": shares, "endpoints": [{"name": "http", "url": "http://x"}]}
    listed = {
        "Slice": [a_slice("x", 1) | {"status": status}],
        "Node": [
            {"metadata": {"name": name, "labels": {labels.ZONE: zone} if zone else {}}}
            for name, zone in (("n1", north), ("n2", south))
        ],
    }
    (finding,) = resources.zone_labels(Listings(SimpleNamespace(list=listed.get)))
    assert finding.status == ("warn" if named else "ok")
    assert (named or "own zone") in finding.message


def test_a_node_under_pressure_is_a_finding():
    node = host("n1")
    node["status"]["conditions"].append({"type": "DiskPressure", "status": "True"})
    world = World(edge_node("n1"), node)
    world.run()
    finding = next(resources.edge_nodes(holding(None, *world.of_kind("EdgeNode"))))
    assert finding.message == "n1: the Node reports DiskPressure"
    assert "raise spec.reserved" in finding.remedy


@pytest.mark.parametrize(("phase", "status"), [("Running", "ok"), ("Failed", "warn")])
def test_a_node_with_shares_needs_its_drain_guard(phase, status):
    world = World(edge_node("n1"), edge_node("idle", "south"), a_slice("x", 1)).run()
    guard = pod("guard", "n1", phase=phase)
    guard["metadata"]["labels"] = {labels.DRAIN_GUARD: "true"}
    listed = {"Slice": world.of_kind("Slice"), "Pod": [guard, pod("other", "n1")]}
    cluster = SimpleNamespace(list=lambda kind, *_, **__: listed[kind])
    assert [each.status for each in resources.drains(Listings(cluster), "system")] == [status]


def test_an_errors_remedy_is_not_guessed_from_its_words():
    told = CommandError("it broke; twice", remedy="mend it; then wait")
    assert told.args == ("it broke; twice; mend it; then wait",)
    assert Finding.of_error("fail", told)[1:3] == ("it broke; twice", "mend it; then wait")
    assert Finding.of_error("fail", CommandError("a; b"))[1:3] == ("a; b", "fix that first")


@pytest.mark.parametrize(
    ("waiting", "ended", "remedy"),
    [
        ("ImagePullBackOff", None, "push the image"),
        ("CrashLoopBackOff", {"exitCode": 137, "reason": "OOMKilled"}, "raise its memory limit"),
        ("CrashLoopBackOff", {"exitCode": 1, "reason": "Error"}, "read kubectl -n system logs p"),
        ("ContainerCreating", None, "read kubectl -n system logs p"),
    ],
)
def test_an_unready_pods_remedy_follows_the_kubelets_reason(waiting, ended, remedy):
    well = {"name": "first", "state": {"running": {}}}
    unwell = {"name": "second", "state": {"waiting": {"reason": waiting}}}
    unwell["lastState"] = {"terminated": ended} if ended else {}
    body = pod("p", "n1") | {"status": {"containerStatuses": [well, unwell]}}
    daemon_set = {
        "metadata": {"namespace": "system", "name": "daemon"},
        "spec": {"selector": {"matchLabels": {}}},
        "status": {"desiredNumberScheduled": 1, "numberReady": 0},
    }
    cluster = SimpleNamespace(get=lambda *_: daemon_set, list=lambda *_, **__: [body])
    (finding,) = installation.node_daemon(cluster, "system")
    assert finding.remedy.startswith(remedy)


def test_what_a_node_states_in_vain_is_a_finding():
    world = World(edge_node("n1", gips=1e6), host("n1"), edge_node("n2", gips=1), host("n2")).run()
    remark, summary = resources.edge_nodes(SimpleNamespace(list=world.of_kind))
    assert remark.message == f"n1: {world.message('n1', 'Schedulable', 'EdgeNode')}"
    assert (remark.status, summary.message) == ("warn", "2 of 2 take new shares")


def test_remarks_are_read_from_the_ledger_and_not_from_the_message():
    world = World(edge_node("n1", classes=["compute", "x", "y"]), edge_node("n2")).run()
    remarks = ["it names x, which is no class", "it names y, which is no class"]
    assert world.ledger("n1")["remarks"] == remarks
    assert world.message("n1", "Schedulable", "EdgeNode") == "; ".join(remarks)
    assert "remarks" not in world.ledger("n2")
    for name in ("n1", "n2"):
        world.condition(name, "Schedulable", "EdgeNode")["message"] = "in other words"

    remark, _ = resources.edge_nodes(holding(None, *world.of_kind("EdgeNode")))

    assert remark[:3] == ("warn", "n1: in other words", "kubectl edit edgenode n1")


def test_a_ledger_that_was_stored_without_its_remarks_gains_them():
    world = World(edge_node("n1", classes=["x"])).run()
    remarks = world.ledger("n1").pop("remarks")
    assert world.run().ledger("n1")["remarks"] == remarks


def examined(world, forbidden=()):
    """The last finding of each check, and the kinds that were listed for them all."""
    kinds = []

    def listed(kind, *_, **__):
        if kind in forbidden:
            raise Forbidden(kind)
        kinds.append(kind)
        return world.of_kind(kind)

    def got(kind, name, _):
        if kind in forbidden:
            raise Forbidden(kind)
        return {"data": {}} if name == chart.CLASSES else None

    cluster = SimpleNamespace(
        server="lab",
        read=lambda _: {"gitVersion": "v1", "resources": [{"kind": each} for each in KINDS]},
        get=got,
        list=listed,
    )
    return {each.check: each for each in examine(lambda: cluster, "system", world.now)}, kinds


def test_each_kind_is_listed_and_parsed_once(monkeypatch):
    parsed = []
    monkeypatch.setattr(
        listings, "read_object", lambda body: parsed.append(body["kind"]) or read_object(body)
    )
    findings, kinds = examined(World(edge_node("n1"), a_slice("x", 1), slice_class("c")).run())
    assert sorted(kinds) == sorted([*KINDS, "Node", "Pod", "Event"])
    assert sorted(parsed) == ["EdgeNode", "Slice", "SliceClass"]
    assert findings["slices"].message == "1 of 1 admitted"
    assert findings["classes"].message == "1 defined"


@pytest.mark.parametrize(
    ("kind", "skipped"),
    [
        ("Node", {"enrolment", "zone-labels"}),
        ("Slice", {"slices", "zone-labels", "drains", "slice-images"}),
    ],
)
def test_a_forbidden_kind_skips_the_checks_that_need_it(kind, skipped):
    findings, _ = examined(World(edge_node("n1")).run(), forbidden=[kind])
    assert {check for check, each in findings.items() if each.status == "skip"} == skipped


@pytest.mark.parametrize(("label", "status"), [("true", "ok"), ("false", "warn"), (None, "warn")])
def test_only_a_node_labelled_true_is_enrolled(label, status):
    node = {"metadata": {"name": "n1"} | ({"labels": {labels.ENROL: label}} if label else {})}
    listed = {"Node": [node], "EdgeNode": [edge_node("n1")]}
    (finding,) = resources.enrolment(SimpleNamespace(list=listed.get))
    assert finding.status == status


@pytest.mark.parametrize(("kind", "check"), [("Lease", "leader"), ("EdgeNode", "edge-nodes")])
def test_it_fails_if_it_may_not_see_whether_slices_can_be_admitted(kind, check):
    findings, _ = examined(World(edge_node("n1")).run(), forbidden=[kind])
    assert findings[check].status == "fail"
    assert "your rights do not let it see whether" in findings[check].message


@pytest.mark.parametrize(
    ("noted", "status", "words"),
    [
        ("enforced", "ok", "enforces"),
        ("ignored", "warn", "not enforced"),
        ("off", "warn", "turned off"),
        ("unknown", "warn", "has not found out"),
        (None, "warn", "has not found out"),
    ],
)
def test_the_leaders_note_on_network_policies_is_a_warning_at_most(noted, status, words):
    lease = noted and {"metadata": {"annotations": {labels.NETWORK_POLICIES: noted}}}
    (finding,) = exposure.network_policies(SimpleNamespace(get=lambda *_: lease), "system")
    assert finding.status == status and words in finding.message


@pytest.mark.parametrize(("refuser", "status"), [("operator-a", "warn"), ("long-gone", "ok")])
def test_refused_scrapes_are_a_finding_while_the_pod_lives(refuser, status):
    event = {"reason": "ScrapesRefused", "message": "401", "involvedObject": {"name": refuser}}
    event["lastTimestamp"] = "2026-01-01T00:00:00Z"
    listed = {"Pod": [pod("operator-a", "n1")], "Event": [event]}
    cluster = SimpleNamespace(list=lambda kind, _: listed[kind])
    now = datetime(2026, 1, 1, 0, 1, tzinfo=UTC)
    (finding,) = exposure.scrapes(Listings(cluster), "system", now)
    assert finding.status == status


def test_slices_that_are_out_of_date_for_one_cause_are_one_finding():
    def body(name, reason):
        condition = {"type": "UpToDate", "status": "False", "reason": reason, "message": "held"}
        condition["lastTransitionTime"] = "2026-01-01T00:00:00Z"
        return a_slice(name, 1) | {"status": {"conditions": [condition]}}

    listed = body("x", "Outdated"), body("y", "Outdated"), body("z", "ResizeRefused")
    (finding,) = updates.slices(Listings(holding(None, *listed)))
    assert finding[:2] == ("warn", "out of date: a/x, a/y: held")


def test_a_station_with_another_core_is_not_blamed_on_held_updates():
    message = f"its base station {UNTIL_RADIO_IS_EDITED}"
    condition = {"type": "UpToDate", "status": "False", "reason": "Outdated", "message": message}
    condition["lastTransitionTime"] = "2026-01-01T00:00:00Z"
    listed = a_slice("x", 1) | {"status": {"conditions": [condition]}}
    (finding,) = updates.slices(Listings(holding(None, listed)))
    assert finding.remedy.startswith("edit the radio")


def test_the_releases_pods_on_an_old_image_are_named_but_not_those_on_a_mirror():
    def own(name, component, container, image):
        body = pod(name, "n1")
        marks = {"app.kubernetes.io/name": "sl-edge", "app.kubernetes.io/component": component}
        body["metadata"]["labels"] = marks
        body["spec"]["containers"] = [{"name": container, "image": image}]
        return body

    leader = own("leader", "operator", "operator", "example.com/sl-edge:2")
    pods = [
        leader,
        own("mirrored", "node-daemon", "node-daemon", "mirror.example/sl-edge:2@sha256:00"),
        own("core", "epc", "gateway", "example.com/sl-edge:1"),
    ]
    cluster = SimpleNamespace(get=lambda *_: {"spec": {"template": leader}}, list=lambda *_: pods)
    (finding,) = updates.release_pods(Listings(cluster), "system")
    assert finding.status == "warn"
    assert finding.message.startswith("out of date: core, on example.com/sl-edge:1 and not")


def test_a_quota_of_a_few_bytes_is_a_finding():
    listed = quota("small", "a", limits={"memory": "512m"})

    (finding,) = resources.validity(SimpleNamespace(list=lambda kind: [listed]), "SliceQuota")

    assert finding.status == "warn"
    assert finding.message.startswith("SliceQuota small: spec.limits.memory: 512m is 0.512 bytes")


def test_a_lost_booking_is_a_finding_and_a_kept_one_is_counted():
    match = a_slice("match", 80, start="2030-01-02T00:00:00Z", duration="1h")
    world = World(edge_node("n1"), edge_node("n2", gips=10), match).run()

    def found():
        findings = resources.slices(SimpleNamespace(list=world.of_kind))
        return [(finding.status, finding.message) for finding in findings]

    assert found() == [("ok", "0 of 1 admitted, and 1 booked ahead")]
    world.apply(edge_node("n1", drain=True)).run()
    assert found()[0] == ("warn", "a/match: its booking was lost, and has found no other room")
