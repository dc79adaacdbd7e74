"""How an update reaches a DaemonSet and its running pod, and how the pod shows it."""

from copy import deepcopy

from sledge_api.share_update import GIVEN_UPDATE, given_update
from sledge_operator.reconcile.updates import GENERATION
from sledge_scheduler.snapshot.nodes_and_pods import read_pod
from tests.harness.bodies import admitted, daemon_set_of, pod_of, stored
from tests.harness.drift import patched, writes

SHARE = daemon_set_of(admitted())
(CONTAINER,) = SHARE["spec"]["template"]["spec"]["containers"]
NAME, OLD = CONTAINER["name"], CONTAINER["image"]
RUNNING = {"running": {"startedAt": "2030-01-01T00:00:00Z"}}


def updated(**update):
    body = admitted()
    body["status"]["allocations"][0]["update"] = update
    return body


NEW = updated(images={NAME: "new"})


def with_status(pod, identifier="first", state=RUNNING, **more):
    container = {"name": NAME, "image": OLD, "containerID": identifier, "state": state, **more}
    ready = [{"type": "Ready", "status": "True"}]
    return pod | {"status": {"containerStatuses": [container], "conditions": ready}}


POD = with_status(stored(pod_of(SHARE), 3))


def after(patch, pod=POD):
    pod = deepcopy(pod)
    pod["metadata"]["annotations"] |= patch["metadata"]["annotations"]
    pod["spec"]["containers"][0] |= patch["spec"]["containers"][0]
    return pod


def pod_given_the_new_image():
    (write,) = writes(NEW, patched(daemon_set_of(NEW)), POD)
    return after(write.body)


def test_the_template_changes_first_then_the_pod_and_then_nothing():
    images = [{"name": NAME, "image": "new"}]
    (first,) = writes(NEW, stored(SHARE, 2), POD)
    assert first.body["spec"]["template"]["spec"]["containers"] == images
    assert first.body["metadata"]["annotations"][GENERATION] == "2"
    assert first.body["metadata"]["resourceVersion"] == "2"

    (second,) = writes(NEW, patched(daemon_set_of(NEW)), POD)
    assert (second.key.kind, second.body["spec"]) == ("Pod", {"containers": images})
    assert writes(NEW, patched(daemon_set_of(NEW)), after(second.body)) == []


def test_an_edit_after_an_update_is_still_undone():
    (write,) = writes(NEW, patched(daemon_set_of(NEW), generation=3), POD)
    assert (write.key.kind, write.patch_type) == ("DaemonSet", None)


def test_another_list_replaces_the_daemon_set():
    (write,) = writes(updated(allow=["10.1.0.0/16"]), stored(SHARE, 2), POD)
    assert (write.key.kind, write.patch_type) == ("DaemonSet", None)


def test_a_daemon_set_of_an_earlier_release_gets_the_priority_and_stops_rolling_at_once():
    rolling = SHARE | {"spec": SHARE["spec"] | {"updateStrategy": {"type": "RollingUpdate"}}}
    (write,) = writes(admitted(), stored(rolling, 2), POD)
    assert write.body["spec"] == {
        "updateStrategy": {"type": "OnDelete", "rollingUpdate": None},
        "template": {"spec": {"priorityClassName": "sl-edge-share"}},
    }


def test_an_image_that_a_webhook_rewrote_is_left_alone():
    mirrored = deepcopy(POD)
    mirrored["spec"]["containers"][0]["image"] = f"mirror.example.com/{OLD}"
    assert writes(admitted(), stored(SHARE, 2), mirrored) == []


def test_a_pod_has_its_update_only_once_its_container_was_replaced():
    pod = pod_given_the_new_image()
    assert read_pod(pod).revision is None

    killed = {"terminated": {"containerID": "first", "exitCode": 137}}
    info = read_pod(with_status(pod, "second", restartCount=1, lastState=killed))
    assert info.revision == read_pod(pod_of(daemon_set_of(NEW))).revision != ""
    assert (info.trouble, info.steady_at, info.proven_at.second) == ("", None, 10)

    crashed = {"terminated": {"containerID": "second", "exitCode": 1}}
    info = read_pod(with_status(pod, "third", restartCount=2, lastState=crashed))
    assert info.trouble == f"container {NAME} exited with code 1"


def test_the_image_that_cannot_be_pulled_is_named():
    pod = with_status(pod_given_the_new_image(), state={"waiting": {"reason": "ErrImagePull"}})
    assert read_pod(pod).trouble == "image new cannot be pulled"


def test_an_update_that_is_reverted_before_the_kubelet_acts_awaits_no_restart():
    pod = pod_given_the_new_image()
    (write,) = writes(admitted(), patched(SHARE), pod)
    assert write.body["spec"]["containers"][0]["image"] == OLD
    assert read_pod(after(write.body, pod)).revision == ""


def test_an_unreadable_annotation_counts_as_no_update():
    assert given_update({"annotations": {GIVEN_UPDATE: "[1"}}).revision == ""
