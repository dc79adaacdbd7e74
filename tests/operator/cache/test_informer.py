"""The cache never goes back in time, in whatever order it is told things."""

from itertools import permutations

import pytest

from sledge_operator.cache.informer import DEPARTED, HistoryRewound, InformerCache
from sledge_operator.kube.kinds import Key
from tests.harness.bodies import admitted, daemon_set_of, stored

VIDEO = Key("Slice", "tenant", "video")


def cache():
    return InformerCache(lambda before, after: None)


def told(*news):
    for order in permutations(news):
        each = cache()
        for method, *arguments in order:
            getattr(each, method)(*arguments)
        yield each


def test_its_own_write_is_not_undone_by_a_late_event():
    for each in told(("put", admitted(5)), ("put", admitted(9)), ("put", admitted(10))):
        assert each.get(VIDEO).version == 10


def test_a_deleted_object_stays_deleted_and_its_namesake_stays():
    history = ("put", admitted(1)), ("put", admitted(2)), ("deleted", admitted(3))
    assert not any(each.get(VIDEO) for each in told(*history))
    for each in told(*history, ("put", stored(admitted(), 4, "namesake"))):
        assert each.get(VIDEO).uid == "namesake"


def test_a_list_removes_what_vanished_in_a_gap_but_not_what_came_after_it():
    newer = admitted(12, name="newer")
    for each in told(("put", admitted(5)), ("put", newer), ("listed", "Slice", set(), 10)):
        assert list(each.of("Slice")) == [Key.of(newer)]


def test_an_object_that_was_not_found_does_not_come_back():
    each = cache()
    each.put(admitted(1))
    each.missing(VIDEO, "video-uid")
    each.listed("Slice", {VIDEO}, 2)
    each.put(admitted(3))
    assert each.take_changes() == {VIDEO: None}


@pytest.mark.parametrize("how", ["deleted", "terminating", "replaced", "unlisted"])
def test_a_daemon_set_holds_its_room_until_its_pods_are_known(how):
    each, body = cache(), daemon_set_of(admitted())
    each.put(stored(body, 1))
    (held,) = each.take_changes().values()
    {
        "deleted": lambda: each.deleted(stored(body, 2)),
        "terminating": lambda: each.put(stored(body, 2, deletionTimestamp="2030-01-01T00:00:00Z")),
        "replaced": lambda: each.put(stored(daemon_set_of(admitted(gips=1)), 2, "other")),
        "unlisted": lambda: each.listed("DaemonSet", set(), 2),
    }[how]()
    (departed,) = each.of(DEPARTED)
    assert each.take_changes()[departed] == held
    each.accounted_for(departed)
    assert held not in each.items().values()


def test_a_heartbeat_wakes_nobody():
    woken = []
    each = InformerCache(lambda before, after: woken.append(after.version))
    node = {"apiVersion": "v1", "kind": "Node", "metadata": {"name": "edge-1"}}
    for version, ready in enumerate(("True", "True", "False"), start=1):
        condition = {"type": "Ready", "status": ready, "lastHeartbeatTime": version}
        each.put(stored(node | {"status": {"conditions": [condition]}}, version))
    assert woken == [1, 3]


def test_only_the_providers_node_labels_call_for_a_decision():
    each = cache()
    node = {"apiVersion": "v1", "kind": "Node", "metadata": {"name": "edge-1"}}
    each.put(stored(node, 1))
    each.take_changes()
    each.put(stored(node, 2, labels={"sl-edge.io/node": "edge-1"}))
    assert not each.changed
    each.put(stored(node, 3, labels={"sl-edge.io/node": "edge-1", "disk": "ssd"}))
    assert each.changed


def test_a_restored_store_is_noticed():
    each = cache()
    each.listed("Slice", set(), 100)
    with pytest.raises(HistoryRewound):
        each.listed("Slice", set(), 50)


def test_a_bug_in_an_index_hides_no_change_from_decisions_or_from_other_indexes():
    def buggy(entry):
        return 1 / (entry.version - 2)

    def everything(entry):
        return True

    informer = cache()
    informer.put(admitted(1))
    informer.take_changes()
    assert informer.where("Slice", buggy) == informer.where("Slice", everything)
    informer.put(admitted(2, gips=9))
    assert VIDEO in informer.take_changes()
    assert informer.where("Slice", everything)[VIDEO].version == 2
    with pytest.raises(ZeroDivisionError):
        informer.where("Slice", buggy)
    informer.put(admitted(3))
    assert informer.where("Slice", buggy)[VIDEO].version == 3
