"""Edits of a slice whose class keeps its files, and what each edit's Event says."""

from copy import deepcopy

import pytest

from sledge_api.slice import Slice
from sledge_operator.manifests import INPUTS, slice_objects
from sledge_scheduler.snapshot.objects import read_object
from sledge_scheduler.snapshot.observed import Disposable, Subject
from tests.harness.chart import rendered
from tests.harness.world import POD, World, a_slice, edge_node, host, quota, slice_class

COST = {"megabytes": 50, "memoryMegabytes": 100}


def keeper(resize="CpuAndMemory", image="example"):
    workload = deepcopy(POD) | ({"keepFiles": {"resize": resize}} if resize else {})
    workload["template"]["spec"]["containers"][0]["image"] = image
    parameters = {"source": {"type": "string", "default": "none"}}
    spec = {"placement": "Whole", "fixedCost": COST, "parameters": parameters}
    return slice_class("keeper", workload=workload, **spec)


def video(gips=40, spec=None, **demand):
    body = a_slice("video", gips, "keeper", **(spec or {}))
    body["spec"]["demands"][0] |= demand
    return body


class Reporting(World):
    disposable = False

    def snapshot(self):
        snapshot = super().snapshot()
        if self.disposable:
            snapshot.observed.add(Disposable(Subject("a", "uid-a-video", "e0")))
        return snapshot


def running(first=None, of=None, **policy):
    """On e0. A larger node joins afterwards."""
    world = Reporting(edge_node("e0"), of or keeper(), first or video(), **policy).settle()
    return world.apply(edge_node("e1", gips=200)).settle()


def pods(world):
    """By node, the fingerprint whose change replaces the pod."""
    owner = Slice.model_validate(world.bodies["Slice", "video"])
    daemon_sets = (found for found in slice_objects(owner) if found["kind"] == "DaemonSet")
    inputs = [found["metadata"]["annotations"][INPUTS] for found in daemon_sets]
    return dict(zip(world.shares("video"), inputs, strict=True))


@pytest.mark.parametrize("edit", [video(10), video(90), video(memory="1G"), video(memory="10M")])
def test_cpu_and_memory_change_in_the_same_pod(edit):
    world = running(video(memory="100M"))
    before = pods(world)
    world.apply(deepcopy(edit)).run()
    assert (world.phase("video"), world.reason("video", "UpToDate")) == ("Running", "Resizing")
    assert world.settle().reason("video", "UpToDate") == "Granted"
    assert pods(world) == before
    assert world.shares("video") == {"e0": edit["spec"]["demands"][0]["gips"]}


def test_a_pod_from_before_its_class_kept_files_is_kept_with_its_new_image():
    world = running(of=keeper(resize=None)).apply(keeper(image="new")).run()
    before, update = pods(world), world.status("video")["allocations"][0]["update"]
    world.apply(video(10)).run()
    assert (pods(world), world.shares("video")) == (before, {"e0": 10})
    assert world.status("video")["allocations"][0]["update"] == update


def test_a_class_that_keeps_no_files_gets_a_new_pod_with_its_new_variables():
    world = running(of=keeper(resize=None))
    before = pods(world)
    assert pods(world.apply(video(10)).settle()) != before


NEW_POD = [
    ("CpuAndMemory", video(150, memory="100M"), "does not fit on e0"),
    ("CpuAndMemory", video(memory="100M", storage="100M"), "storage cannot change"),
    ("NoLessMemory", video(memory="10M"), "memory cannot be lowered"),
    ("Never", video(10, memory="100M"), "CPU and memory cannot change"),
]


@pytest.mark.parametrize(("resize", "edit", "words"), NEW_POD)
@pytest.mark.parametrize("release", ["by its tenant", "by its pod"])
def test_an_edit_that_needs_a_new_pod_waits_until_the_files_may_go(resize, edit, words, release):
    world = running(video(memory="100M"), keeper(resize))
    before = pods(world)
    world.apply(deepcopy(edit)).settle()
    assert (pods(world), world.reason("video", "UpToDate")) == (before, "WouldLoseFiles")
    assert words in world.message("video", "UpToDate")
    assert "spec.discardFiles" in world.message("video", "UpToDate")

    if release == "by its pod":
        world.disposable = True
    else:
        world.apply(deepcopy(edit | {"spec": edit["spec"] | {"discardFiles": True}}))
    assert world.settle().reason("video", "UpToDate") == "Granted"
    assert pods(world) != before


def test_a_pod_that_never_ran_has_no_files_to_lose():
    world = World(edge_node("e0"), keeper(), video()).run().apply(video(storage="100M")).run()
    assert world.reason("video", "UpToDate") == "Granted"


def test_an_edit_that_would_move_evicts_nobody():
    world = running(video(spec={"priority": 5}), preemption=True)
    world.apply(a_slice("other", 190, placement="Whole")).settle()
    world.apply(video(150, {"priority": 5})).settle()
    assert world.admitted() == {"video", "other"}
    assert world.reason("video", "UpToDate") == "WouldLoseFiles"


def test_replicas_come_and_go_beside_a_resized_pod():
    world = running().apply(video(10)).settle()
    before = pods(world)
    assert pods(world.apply(video(10, replicas=2)).settle()).items() > before.items()
    assert len(pods(world.apply(video(10)).settle())) == 1
    assert world.reason("video", "UpToDate") == "Granted"


@pytest.mark.parametrize("limit", [[], [quota("q", "a", limits={"gips": 100})]])
def test_what_a_shrinking_pod_still_has_is_not_given_away(limit):
    world = World(edge_node("e0", gips=1000 if limit else 100), *limit, keeper(), video(90))
    world.settle().apply(video(10), a_slice("next", 50)).run()
    assert world.admitted() == {"video"}
    assert world.settle().admitted() == {"video", "next"}


def test_a_resize_that_never_ends_gets_one_new_pod_when_the_files_may_go():
    world = running().apply(video(10)).run()
    stuck = pods(world)
    replaced = pods(world.apply(video(10, {"discardFiles": True})).run())
    assert replaced != stuck
    assert pods(world.settle()) == replaced


def test_a_new_pod_of_the_first_size_is_not_taken_for_the_old_one():
    world = running()
    first = pods(world)
    world.apply(video(10)).settle().apply(video(40, {"discardFiles": True})).settle()
    assert pods(world) != first


@pytest.mark.parametrize(
    ("edit", "reason", "words"),
    [
        (video(10), "Resized", "In zone north, from 40 to 10 GIPS."),
        (video(memory="1G"), "Resized", "In zone north, from 0 to 1000 MB of added memory."),
        (video(spec={"parameters": {"source": "pw"}}), "Edited", "spec.parameters.source changed."),
        (video(spec={"bundle": {"name": "b", "size": 1}}), "Edited", "spec.bundle changed."),
    ],
)
def test_an_edits_event_says_what_changed(edit, reason, words):
    world = running()
    world.events.clear()
    ((_, event),) = world.apply(deepcopy(edit)).settle().events
    gips = edit["spec"]["demands"][0]["gips"]
    assert event.reason == reason
    assert event.message == f"{words} It has {gips} GIPS on e0 (zone north)."


@pytest.mark.parametrize("limit", [[], [quota("q", "a", limits={"gips": 100})]])
@pytest.mark.parametrize("cordoned", [False, True])
def test_a_resize_that_never_ends_can_be_undone_on_a_full_node(limit, cordoned):
    world = World(edge_node("e0"), *limit, keeper(), video(90), a_slice("rest", 10)).settle()
    before = pods(world)
    world.apply(host("e0", unschedulable=cordoned), video(10)).run()
    assert "keeps what it has" not in world.message("video", "UpToDate")
    assert world.apply(video(91)).run().shares("video") == {"e0": 10}
    assert world.apply(video(90)).run().reason("video", "UpToDate") == "Granted"
    assert (pods(world), world.ledger("e0")["allocated"]["gips"]) == (before, 100)


@pytest.mark.parametrize(
    "edit", [video(replicas=2), a_slice("video", {"north": 50, "south": 50}, "keeper")]
)
def test_an_added_replica_or_zone_waits_for_room_and_not_for_the_files_to_go(edit):
    world = running().apply(edge_node("s0", "south"))
    world.apply(a_slice("other", {"north": 190, "south": 90}, placement="Whole")).settle()
    assert world.apply(deepcopy(edit)).run().reason("video", "UpToDate") == "InsufficientCapacity"
    assert world.delete("Slice", "other").settle().reason("video", "UpToDate") == "Granted"
    assert len(world.shares("video")) == 2


def test_removing_a_replica_that_was_lost_does_not_cost_the_other_its_files():
    world = running().apply(video(replicas=2)).settle().delete("EdgeNode", "e1").settle()
    world.apply(edge_node("e2", gips=400), video(300)).run()
    assert (world.shares("video")["e0"], world.reason("video", "UpToDate")) == (
        40,
        "WouldLoseFiles",
    )


def test_the_replica_with_files_or_else_the_oldest_stays():
    def scaled_down(oldest, disposable=False):
        world = running().apply(video(replicas=2)).settle()
        for node in ("e0", "e1"):
            born = f"2029-01-0{1 if node == oldest else 2}T00:00:00Z"
            world.bodies["Pod", f"uid-a-video-{node}"]["metadata"]["creationTimestamp"] = born
        world.disposable = disposable
        return world.apply(video()).run().shares("video")

    assert scaled_down("e0") == {"e0": 40}
    assert scaled_down("e1") == scaled_down("e0", disposable=True) == {"e1": 40}


@pytest.mark.parametrize("megabytes", [40, 60])
def test_a_pod_keeps_its_storage_when_its_class_has_come_to_cost_another(megabytes):
    world, repriced = running(), keeper()
    repriced["spec"]["fixedCost"] = COST | {"megabytes": megabytes}
    before = pods(world)
    world.apply(repriced).settle().apply(video(50, replicas=2)).settle()
    assert world.shares("video") == {"e0": 50, "e1": 50}
    assert pods(world)["e0"] == before["e0"]
    assert [world.ledger(node)["allocated"]["megabytes"] for node in ("e0", "e1")] == [
        50,
        megabytes,
    ]


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"allowOrigins": "*"}, "WouldLoseFiles"),
        ({"height": 720}, "WouldLoseFiles"),
        ({"height": 360}, "Granted"),
        ({"height": 360, "allowOrigins": "*"}, "Granted"),
    ],
)
def test_a_recording_is_given_up_only_for_parameters_that_order_another(parameters, reason):
    def recording(discard=False, **changed):
        given = {"seconds": 60} | changed
        return a_slice("video", 40, "transcode", parameters=given, discardFiles=discard)

    transcode = deepcopy(rendered()["SliceClass", "transcode"])
    transcode["spec"]["parameters"]["height"]["default"] = 720
    world = running(recording(), transcode)
    before = pods(world)
    assert world.apply(recording(**parameters)).settle().reason("video", "UpToDate") == reason
    assert (pods(world) == before) == (reason == "WouldLoseFiles")
    world.apply(recording(discard=True, **parameters)).settle()
    assert parameters.items() <= world.status("video")["grant"]["parameters"].items()


def test_a_class_keeps_its_files_only_despite_parameters_that_it_has():
    misspelt = keeper()
    misspelt["spec"]["workload"]["keepFiles"]["despite"] = ["sorce"]
    assert "keepFiles.despite: sorce is no parameter" in read_object(misspelt).message


@pytest.mark.parametrize("version", ["NoLessMemory", "CpuAndMemory"])
def test_less_cpu_does_not_depend_on_a_lower_memory_limit(version):
    transcode = deepcopy(rendered()["SliceClass", "transcode"])
    transcode["spec"]["workload"]["keepFiles"]["resize"] = version
    world = running(a_slice("video", 80, "transcode"), transcode)
    before, memory = pods(world), world.ledger("e0")["allocated"]["memoryMegabytes"]
    world.apply(a_slice("video", 4, "transcode")).settle()
    assert (pods(world), world.shares("video")) == (before, {"e0": 4})
    assert world.ledger("e0")["allocated"]["memoryMegabytes"] == memory


def test_a_shrunk_share_keeps_at_most_twice_the_memory_that_it_costs():
    hungry = keeper()
    hungry["spec"]["collateral"] = {"memoryMegabytes": 10}
    world = running(video(90), hungry)
    for gips, memory in ((40, 1000), (30, 400)):
        assert (
            world.apply(video(gips)).settle().ledger("e0")["allocated"]["memoryMegabytes"] == memory
        )
