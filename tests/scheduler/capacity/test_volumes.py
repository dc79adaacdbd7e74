"""A share goes where its volume claim can be mounted, and stays with it."""

import pytest

from sledge_api.slice import Slice
from sledge_cli.explain.prospects import as_provider, as_tenant
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.nodes_and_pods import pod_trouble
from tests.harness.storage import claim, mounting, storage_class, volume
from tests.harness.world import World, a_slice, edge_node, host, pod, slice_class

MANY = "ReadWriteMany"
PRE_MADE = storage_class("local", "kubernetes.io/no-provisioner")


def app(**spec):
    template = {"spec": {"containers": [{"name": "main", "image": "example"}]}}
    return slice_class("app", workload={"template": template}, **spec)


def zones(*bodies, **policy):
    """Left to itself, a share of up to 50 GIPS goes to e0."""
    nodes = edge_node("e0", gips=50), edge_node("e1"), edge_node("e2"), edge_node("s0", "south")
    return World(*nodes, mounting(app()), *bodies, **policy)


def stored(body, phase="Pending"):
    return body | {"status": {"phase": phase}}


def bound(*nodes, mode="ReadWriteOnce", name="data", **spec):
    made = volume(f"pv-{name}", *nodes, claimRef={"namespace": "a", "name": name}, **spec)
    return made, stored(claim(name, mode=mode, volumeName=f"pv-{name}"), "Bound")


def in_rack(name, rack):
    node = host(name)
    node["metadata"]["labels"] = {"rack": rack}
    return node


def on_node(body, node):
    body["metadata"]["annotations"] = {"volume.kubernetes.io/selected-node": node}
    return body


def by_default(body):
    body["metadata"]["annotations"] = {"storageclass.kubernetes.io/is-default-class": "true"}
    return body


def by_annotation(body, of):
    body["metadata"]["annotations"] = {"volume.beta.kubernetes.io/storage-class": of}
    return body


RACK_B = [{"matchLabelExpressions": [{"key": "rack", "values": ["b"]}]}]
ON_E2 = {
    "bound": bound("e2"),
    "bound by another label": bound("b", label="rack"),
    "about to be bound": (claim(), volume("small", "e2"), volume("large", "e1", size="2G")),
    "being made": (on_node(stored(claim(of="path")), "e2"), storage_class("path")),
    "allowed topology": (claim(of="disk"), storage_class("disk", allowedTopologies=RACK_B)),
    "default class": (claim(of=None), by_default(storage_class("disk", allowedTopologies=RACK_B))),
    "annotated class": (
        by_annotation(stored(claim(of=None)), "disk"),
        storage_class("disk", allowedTopologies=RACK_B),
    ),
    "set aside": (
        *(PRE_MADE, claim(of="local"), volume("free", "e1", of="local")),
        volume("ours", "e2", of="local", claimRef={"namespace": "a", "name": "data"}),
    ),
    "pre-made": (
        *(PRE_MADE, claim(of="local"), volume("fits", "e2", of="local")),
        volume("small", "e0", of="local", size="1M"),
        volume("raw", "e0", of="local", volumeMode="Block"),
        volume("shared", "e0", of="local", accessModes=[MANY]),
        volume("of-another-class", "e1", of="other"),
        volume("taken", "e1", of="local", claimRef={"namespace": "b", "name": "data"}),
        stored(
            volume("spent", "e1", of="local", claimRef={"namespace": "a", "name": "data"}),
            "Released",
        ),
    ),
}


@pytest.mark.parametrize("algorithm", ["o-esp", "v-esp", "dc-esp"])
@pytest.mark.parametrize("case", ON_E2)
def test_a_share_goes_to_the_node_of_its_volume(case, algorithm):
    world = zones(in_rack("e2", "b"), *ON_E2[case], a_slice("a", 40, "app"), algorithm=algorithm)
    assert world.settle().shares("a") == {"e2": 40}
    assert (world.phase("a"), world.status("a")["volumeNodes"]) == ("Running", ["e2"])


def test_a_slice_waits_for_its_claim_and_its_volume_and_holds_no_room():
    world = zones(a_slice("a", 40, "app"), claim(namespace="b"), queue="oldest-first").run()
    assert (world.phase("a"), world.reason("a")) == ("Pending", "VolumeUnavailable")
    assert world.message("a") == "There is no PersistentVolumeClaim data in namespace a; create it."
    assert world.apply(a_slice("all", 250)).run().admitted() == {"all"}
    world.delete("Slice", "all").apply(stored(claim(of="disk")))
    assert "there is no StorageClass disk" in world.run().message("a")
    world.apply(storage_class("disk", waits=False))
    assert "StorageClass disk has not made one" in world.run().message("a")
    assert world.apply(*bound("e1")).run().shares("a") == {"e1": 40}


def test_a_volume_that_is_made_for_the_first_pod_keeps_the_share_from_then_on():
    world = zones(storage_class("path"), stored(claim(of="path")), a_slice("a", 40, "app")).settle()
    (node,) = world.shares("a")
    assert "volumeNodes" not in world.status("a")
    world.apply(*bound(node), edge_node(node, drain=True)).settle()
    assert (world.admitted(), world.reason("a")) == (set(), "NodesUnavailable")
    assert f"Only {node} can mount its volume claim data." in world.message("a")
    assert world.apply(edge_node(node)).settle().shares("a") == {node: 40}


def test_a_share_moves_among_the_nodes_of_its_disk():
    racks = in_rack("e1", "b"), in_rack("e2", "b")
    world = zones(*racks, *bound("b", label="rack"), a_slice("a", 40, "app")).settle()
    (first,) = world.shares("a")
    world.apply(edge_node(first, drain=True)).settle()
    assert world.shares("a").keys() == {"e1", "e2"} - {first}


def test_a_share_whose_pod_cannot_start_follows_the_volume_and_one_that_runs_stays():
    world = zones(*bound(), a_slice("a", 40, "app")).run()
    assert world.shares("a") == {"e0": 40}
    assert world.apply(*bound("e2")).settle().shares("a") == {"e2": 40}
    world.bodies["PersistentVolumeClaim", "data"]["metadata"]["deletionTimestamp"] = "2030-01-01"
    assert world.run().phase("a") == "Running"
    world.delete("Pod", "uid-a-a-e2").run()
    assert (world.admitted(), world.reason("a")) == (set(), "VolumeUnavailable")
    assert "data is being deleted" in world.message("a")


def test_an_edit_that_does_not_fit_beside_the_volume_is_refused():
    world = zones(*bound("e0"), a_slice("a", 40, "app")).settle()
    assert world.apply(a_slice("a", 50, "app")).settle().shares("a") == {"e0": 50}
    assert world.apply(a_slice("a", 60, "app")).settle().shares("a") == {"e0": 50}
    assert "Only e0 can mount its volume claim data" in world.message("a", "UpToDate")


def test_a_slice_that_names_another_claim_moves_to_it_or_keeps_what_it_has():
    named = app(parameters={"volumes": {"type": "mounts", "default": {}}})
    reference = "$(SLEDGE_PARAM_VOLUMES...)"
    mounting(named, persistentVolumeClaim={"claimName": reference})
    container = named["spec"]["workload"]["template"]["spec"]["containers"][0]
    container["volumeMounts"][0]["mountPath"] = reference

    def mounts(*names):
        return a_slice("a", 60, "app", parameters={"volumes": {n: f"/{n}" for n in names}})

    volumes = (*bound("e0", name="zero"), *bound("e1", name="one"), *bound("e2", name="two"))
    world = zones(named, *volumes, mounts("two")).settle()
    assert world.shares("a") == {"e2": 60}
    assert world.apply(mounts("one")).settle().shares("a") == {"e1": 60}
    assert world.apply(mounts("zero")).settle().shares("a") == {"e1": 60}
    assert world.apply(mounts("one", "two")).settle().shares("a") == {"e1": 60}
    assert "no edge node can mount its volume claims one, two" in world.message("a", "UpToDate")


def test_preemption_makes_room_beside_the_volume():
    fillers = [a_slice(f"f{n}", 50, placement="Whole", priority=-1) for n in range(5)]
    world = zones(*bound("e0"), *fillers, preemption=True).settle()
    (victim,) = (name for name in world.admitted() if "e0" in world.shares(name))
    assert world.apply(a_slice("a", 40, "app")).settle().shares("a") == {"e0": 40}
    assert world.reason(victim, "Evicted") == "Preempted"


def test_a_claim_for_one_node_takes_no_split_no_replicas_and_no_second_zone():
    replicated = a_slice("replicas", 10, "app")
    replicated["spec"]["demands"][0]["replicas"] = 2
    slices = a_slice("split", 120, "app"), a_slice("zones", {"north": 9, "south": 9}, "app")
    world = zones(*bound(), replicated, *slices).run()
    assert world.admitted() == set()
    assert world.reason("split") == "ExceedsCapacity"
    assert world.message("zones").startswith("spec.demands: PersistentVolumeClaim data is ReadW")
    assert world.message("replicas").startswith("spec.demands[0].replicas: ")
    assert world.apply(*bound(mode=MANY)).run().admitted() == {"split", "zones", "replicas"}


def test_a_volume_in_another_zone_is_named():
    world = zones(*bound("s0"), a_slice("a", 10, "app")).run()
    assert (world.phase("a"), world.reason("a")) == ("Pending", "VolumeUnavailable")
    assert world.message("a") == (
        "spec.demands[0].zone: no node in zone north can mount its volume claim data, only s0 in "
        "zone south; ask for that zone, or mount another claim."
    )


def test_those_who_share_a_claim_for_one_node_share_the_node():
    world = zones(*bound(), a_slice("a", 60, "app"), a_slice("b", 30, "app")).run().settle()
    assert world.shares("a").keys() == world.shares("b").keys()
    (node,) = world.shares("a")
    assert world.apply(a_slice("c", 20, "app")).settle().admitted() == {"a", "b"}
    assert f"Only {node} can mount" in world.message("c")


def test_a_foreign_pod_that_has_the_claim_comes_first():
    loader = pod("loader", "e2", namespace="a")
    loader["spec"]["volumes"] = [{"name": "in", "persistentVolumeClaim": {"claimName": "data"}}]
    assert zones(*bound(), loader, a_slice("a", 9, "app")).run().shares("a") == {"e2": 9}
    world = zones(*bound(mode="ReadWriteOncePod"), loader, a_slice("a", 9, "app")).run()
    assert "is ReadWriteOncePod, and another pod mounts it" in world.message("a")
    assert world.delete("Pod", "loader").settle().phase("a") == "Running"


def test_a_tenant_is_told_the_same_largest_fit_as_the_provider():
    world = zones(*bound("e0"), a_slice("a", 70, "app")).run()
    mine, snapshot = Slice.model_validate(world.bodies["Slice", "a"]), world.snapshot()
    views = as_tenant(mine, snapshot), as_provider(mine, snapshot, world.policy, world.now)
    assert [view.outlook.largest_fit for view in views] == [{"north": 50}] * 2


def test_a_claim_that_rules_out_no_node_adds_nothing_for_the_solver():
    world = zones(*bound("e0", "e1", "e2"), a_slice("a", 10, "app")).run()
    state = CycleState(world.snapshot(), world.policy, world.now)
    assert not any(site.variants for site in state.cluster.sites.values())


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (
            "0/9 nodes are available: 1 node(s) didn't match PersistentVolume's node affinity, "
            "8 node(s) didn't satisfy plugin(s) [NodeAffinity]. no new claims to deallocate, "
            "preemption: 0/9 nodes are available: 9 Preemption is not helpful for scheduling.",
            "node(s) didn't match PersistentVolume's node affinity",
        ),
        (
            "0/2 nodes are available: 1 Insufficient cpu, 1 Insufficient memory, 1 node(s) didn't "
            "satisfy plugin(s) [NodeAffinity]. preemption: 0/2 nodes are available: 1 No "
            "preemption victims found for incoming pod.",
            "Insufficient cpu, Insufficient memory",
        ),
        (
            '0/2 nodes are available: persistentvolumeclaim "data" not found. not found',
            'persistentvolumeclaim "data" not found',
        ),
    ],
)
def test_the_kubernetes_schedulers_reason_is_kept_without_the_size_of_the_cluster(message, reason):
    status = {"conditions": [{"type": "PodScheduled", "status": "False", "message": message}]}
    assert pod_trouble(status) == f"the pod cannot be scheduled: {reason}"


def test_a_claim_for_many_nodes_keeps_its_shares_while_its_volume_is_made():
    pending = stored(claim(of="nfs", mode=MANY))
    world = zones(storage_class("nfs"), pending, a_slice("a", {"north": 40, "south": 40}, "app"))
    assert world.run().apply(on_node(pending, "e0")).run().shares("a") == {"e0": 40, "s0": 40}


def test_a_claim_that_names_the_volume_of_another_holds_no_room_and_learns_no_node():
    theirs = volume("theirs", "e2", claimRef={"namespace": "b", "name": "data"})
    world = zones(theirs, stored(claim(volumeName="theirs")), a_slice("a", 40, "app")).run()
    assert "PersistentVolume theirs is another claim's" in world.message("a")
    assert not (world.admitted() or world.status("a").get("volumeNodes"))


@pytest.mark.parametrize("gone", [host("e0", ready=False), edge_node("e0", gips=50, drain=True)])
def test_slices_that_share_a_disk_leave_a_node_together_and_keep_their_grants(gone):
    world = zones(*bound(), a_slice("a", 40, "app"), a_slice("b", 5, "app")).settle()
    assert (world.shares("a"), world.shares("b")) == ({"e0": 40}, {"e0": 5})
    world.events.clear()
    world.apply(gone).run().wait(minutes=6).settle()
    assert world.shares("a").keys() == world.shares("b").keys() != {"e0"}
    assert "Admitted" not in [event.reason for _, event in world.events]
