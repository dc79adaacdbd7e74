"""Which base stations run, and when the release may be uninstalled."""

import pytest

from sledge_api.policy import Policy
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import policy_key
from sledge_operator.reconcile import chart, on_air
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.drift import object_writes
from sledge_operator.reconcile.stations import resize_writes
from tests.harness.admitted import INSTALLATION
from tests.harness.bodies import admitted, pod_of, stored
from tests.harness.world import SYSTEM, World, a_slice, edge_node, radio, radio_class

RELEASE = policy_key(SYSTEM).stub(uid="release")
CLASS = radio_class("cell", "lte")
ON, OFF = Policy(), Policy(transmit=False)


def node(**settings):
    return edge_node("edge", radios=[radio(**settings)])


(SLICE,) = (
    World(CLASS, node(), a_slice("s", 6, of="cell", unit="resourceBlocks")).run().of_kind("Slice")
)
UNREADABLE_SLICE = SLICE | {"metadata": SLICE["metadata"] | {"name": "Not A Name"}}


def cache_of(*bodies):
    cache = InformerCache(lambda before, after: None)
    for body in bodies:
        cache.put(stored(body, 1))
    return cache


def desired_in(cache, policy=ON):
    desired = DesiredState(INSTALLATION, print).desired(cache.of("Slice"))
    on_air.restrict(desired, cache, policy, SYSTEM)
    return desired


def writes(policy, *bodies):
    cache = cache_of(*bodies)
    found = object_writes(desired_in(cache, policy), cache, term=1)
    return {write.key.kind: write.body if write.patch_type else "delete" for write in found}


OBJECTS = writes(ON, RELEASE, CLASS, node(), SLICE)
RUNNING = list(OBJECTS.values())


def test_the_release_owns_a_stations_objects_and_adopts_those_of_an_earlier_one():
    owner = {"apiVersion": "v1", "kind": "ConfigMap", "name": "sl-edge-policy", "uid": "release"}
    unowned = [stored(body, 1, ownerReferences=[]) for body in RUNNING]
    adopted = writes(ON, RELEASE, CLASS, node(), SLICE, *unowned)
    for found in (OBJECTS, adopted):
        owners = {kind: body["metadata"]["ownerReferences"] for kind, body in found.items()}
        assert owners == {"ConfigMap": [owner], "DaemonSet": [owner], "Service": [owner]}
    assert "spec" not in adopted["DaemonSet"]


def test_nothing_is_made_again_while_the_release_is_uninstalled():
    assert writes(None, CLASS, node(), SLICE) == {}


@pytest.mark.parametrize("holder", [SLICE, UNREADABLE_SLICE], ids=["slice", "unreadable slice"])
@pytest.mark.parametrize(
    ("policy", "given"),
    [
        (OFF, [CLASS, node()]),
        (ON, [CLASS, node(transmit=False)]),
        (None, [CLASS, node(transmit=False)]),
        (ON, [CLASS, node(transmit=False, model="unheard-of")]),
        (ON, [node()]),
    ],
    ids=["policy", "radio", "radio without a policy", "unreadable node", "class deleted"],
)
def test_a_station_that_is_switched_off_stops_and_stays_off(policy, given, holder):
    assert writes(policy, RELEASE, *given, holder, *RUNNING) == {"DaemonSet": "delete"}
    assert "DaemonSet" not in writes(policy, RELEASE, *given, holder)


@pytest.mark.parametrize(
    ("policy", "edge"), [(None, node()), (ON, node(model="unheard-of"))], ids=["policy", "node"]
)
def test_an_unreadable_switch_neither_starts_nor_stops_a_station(policy, edge):
    assert "DaemonSet" not in writes(policy, RELEASE, CLASS, edge, SLICE)
    assert writes(policy, RELEASE, CLASS, edge, SLICE, *RUNNING) == {}


@pytest.mark.parametrize(("state", "resizes"), [("waiting", 0), ("running", 1)])
def test_a_pod_is_resized_only_once_its_container_runs(state, resizes):
    status = {"containerStatuses": [{"name": "station", "state": {state: {}}}]}
    pod = stored(pod_of(OBJECTS["DaemonSet"]), 1, namespace=SYSTEM) | {"status": status}
    cache = cache_of(RELEASE, CLASS, node(), SLICE, *RUNNING, pod)
    assert len(list(resize_writes(desired_in(cache), cache))) == resizes


def test_only_a_rental_whose_pods_would_run_on_holds_up_an_uninstall():
    def ending(body, **status):
        return body | {"status": body["status"] | {"expiresAt": "2030-01-02T00:00:00Z"} | status}

    harmless = [admitted(), ending(SLICE), ending(admitted(name="over"), allocations=[])]
    assert not chart.uninstall_guard(cache_of(RELEASE, *harmless), SYSTEM)
    assert chart.uninstall_guard(cache_of(RELEASE, ending(admitted())), SYSTEM)
