"""Edits of a slice whose class keeps its files, and what each edit's Event says."""

from copy import deepcopy

import pytest

from sledge_api.slice import Slice
from sledge_operator.manifests import INPUTS, slice_objects
from sledge_scheduler.snapshot.observed import Disposable, Subject
from tests.harness.world import POD, World, a_slice, edge_node, quota, slice_class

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
    inputs = [found["metadata"]["annotations"][INPUTS] for found in slice_objects(owner)]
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
