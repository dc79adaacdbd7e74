"""Which writes reconciling makes."""

from sledge_operator.cache.informer import InformerCache
from sledge_operator.manifests import Installation, slice_objects
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.drift import object_writes
from tests.harness.bodies import admitted, daemon_set_of, pod_of, stored

SHARE = daemon_set_of(admitted())


def daemon_set_writes(*bodies, faults=None):
    cache = InformerCache(lambda before, after: None)
    for body in bodies:
        cache.put(body)
    blueprints = DesiredState(
        Installation("system", "image"), lambda entry, why: faults.append(why)
    )
    writes = object_writes(blueprints.desired(cache.of("Slice")), cache, term=7)
    return [
        (each.patch_type or "delete").split("/")[-1].split("-")[0]
        for each in writes
        if each.key.kind == "DaemonSet"
    ]


def test_a_release_that_builds_pods_differently_restarts_none():
    as_built_earlier = SHARE | {"spec": SHARE["spec"] | {"minReadySeconds": 5}}
    assert daemon_set_writes(admitted(), stored(as_built_earlier, 2)) == []


def test_a_resized_share_starts_only_once_its_old_pod_is_gone():
    larger, pod = admitted(gips=8), stored(pod_of(SHARE), 3)
    assert daemon_set_writes(larger, stored(SHARE, 2), pod) == ["delete"]
    assert daemon_set_writes(larger, pod) == []
    assert daemon_set_writes(larger) == ["apply"]


def test_an_edited_spec_is_replaced_and_edited_labels_are_put_back():
    assert daemon_set_writes(admitted(), stored(SHARE, 2, generation=2)) == ["delete"]
    assert daemon_set_writes(admitted(), stored(SHARE, 2, labels={})) == ["merge"]


def test_only_the_operators_own_daemon_sets_are_pruned():
    assert daemon_set_writes(stored(SHARE, 2)) == ["delete"]
    assert daemon_set_writes(stored(SHARE, 2, labels={}, annotations={})) == []


def test_what_runs_for_an_unreadable_slice_is_left_alone():
    from_a_later_release = admitted()
    from_a_later_release["status"]["novelty"] = True
    assert daemon_set_writes(from_a_later_release, stored(SHARE, 2)) == []


def test_a_slice_that_cannot_be_built_stops_no_other(monkeypatch):
    def build(owner):
        return slice_objects(owner) if owner.metadata.name == "video" else {}["containers"]

    monkeypatch.setattr("sledge_operator.reconcile.desired.slice_objects", build)
    odd, faults = admitted(name="odd"), []
    running = stored(daemon_set_of(odd), 2)
    assert daemon_set_writes(odd, running, admitted(), faults=faults) == ["apply"]
    assert len(faults) == 1
