"""How a new size reaches a DaemonSet and its running pod."""

from copy import deepcopy

from sledge_api import labels
from sledge_api.kept_files import SIZE
from tests.harness.bodies import admitted, daemon_set_of, pod_of, stored
from tests.harness.drift import patched, writes


def keeping(gips, was=None):
    body = admitted(gips=gips)
    body["status"]["grant"]["workload"]["keepFiles"] = {}
    if was:
        size = {"amount": was, "cost": {"gips": was}, "gipsPerCore": 40}
        body["status"]["allocations"][0]["keptPod"] = size
    return body


BEFORE, AFTER = keeping(12), keeping(4, was=12)
OLD, NEW = daemon_set_of(BEFORE), daemon_set_of(AFTER)


def cpu(amount):
    return {"requests": {"cpu": amount}, "limits": {"cpu": amount}}


def pod(claims=OLD, states="300m", has="300m", phase="Running"):
    body = deepcopy(stored(pod_of(claims), 3))
    body["spec"]["containers"][0]["resources"] = cpu(states)
    container = {"name": "idle", "resources": cpu(has)}
    return body | {"status": {"phase": phase, "containerStatuses": [container]}}


def test_the_template_changes_first_then_the_pod_and_last_its_claim():
    (first,) = writes(AFTER, stored(OLD, 2), pod())
    template, claim = first.body["spec"]["template"], NEW["metadata"]["annotations"][labels.CLAIM]
    (container,) = template["spec"]["containers"]
    assert container["resources"] == cpu("100m")
    assert {"name": "SLEDGE_CPU_MILLICORES", "value": "100"} in container["env"]
    assert first.body["metadata"]["annotations"][labels.CLAIM] == claim
    assert template["metadata"]["annotations"][labels.CLAIM] == claim

    (second,) = writes(AFTER, patched(NEW), pod())
    assert second.subresource == "resize"
    assert second.body["spec"] == {"containers": [{"name": "idle", "resources": cpu("100m")}]}
    assert writes(AFTER, patched(NEW), pod(states="100m")) == []

    (third,) = writes(AFTER, patched(NEW), pod(states="100m", has="100m"))
    size = '{"SLEDGE_AMOUNT": "4", "SLEDGE_CPU_MILLICORES": "100"}'
    assert third.body["metadata"]["annotations"] == {labels.CLAIM: claim, SIZE: size}
    assert writes(AFTER, patched(NEW), pod(NEW, "100m", "100m")) == []


def test_a_resize_that_is_undone_before_the_kubelet_acts_is_taken_back():
    undone = keeping(12, was=12)
    (write,) = writes(undone, patched(daemon_set_of(undone)), pod(states="100m"))
    assert write.body["spec"]["containers"][0]["resources"] == cpu("300m")


def test_a_pod_of_the_old_size_that_never_ran_is_replaced():
    (write,) = writes(AFTER, patched(NEW), pod(phase="Pending"))
    assert (write.key.kind, write.patch_type) == ("Pod", None)
    assert writes(AFTER, patched(NEW), pod(NEW, "100m", "100m", phase="Pending")) == []


def test_a_size_that_a_webhook_changed_is_left_alone_until_the_share_is_resized():
    assert writes(BEFORE, stored(OLD, 2), pod(states="310m", has="310m")) == []
