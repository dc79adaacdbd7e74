"""Random histories of bookings, watched by an observer that shares no code with the decision.

Writes are lost, pods are slow to stop, and tenants edit, extend and preempt. No node is lost, so
every booking must be kept.
"""

import random
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

import pytest

from sledge_api.quantity import timestamp
from tests.harness.world import (
    POD,
    START,
    World,
    a_slice,
    edge_node,
    quota,
    radio,
    radio_class,
    slice_class,
)

NODES = {"n1": 100, "n2": 70}
QUOTA = 90
BLOCKS = 48
NEVER = datetime.max.replace(tzinfo=START.tzinfo)
STEP = timedelta(minutes=10)
LEAD = timedelta(minutes=2)


class Stay(NamedTuple):
    name: str
    namespace: str
    slice_class: str
    share: dict
    start: datetime
    end: datetime


def stays(world):
    for body in world.of_kind("Slice"):
        status, metadata = body.get("status", {}), body["metadata"]
        booking = status.get("booking", {})
        start = datetime.fromisoformat(booking["opensAt"]) if booking else START
        end = datetime.fromisoformat(status["expiresAt"]) if "expiresAt" in status else NEVER
        for share in status.get("allocations") or booking.get("allocations", []):
            who = metadata["name"], metadata["namespace"], body["spec"]["class"]
            yield Stay(*who, share, start, end)


def assert_all_fits_at_every_moment(world):
    every = list(stays(world))
    moments = {world.now, *(max(stay.start, world.now) for stay in every)}
    running = [stay for stay in every if stay.start == START]
    for held in (running, *([s for s in every if s.start <= at < s.end] for at in moments)):
        gips, cells, channels = Counter(), defaultdict(list), defaultdict(set)
        for stay in held:
            node, station = stay.share["node"], stay.share.get("station")
            gips[node] += stay.share["cost"]["gips"]
            if station:
                cells[node, station["radio"]["name"]].append(stay)
                channels[station["channel"]].add((node, station["radio"]["name"]))
        for (node, _), on_radio in cells.items():
            gips[node] += 10
            assert len({(s.slice_class, s.share["station"]["channel"]) for s in on_radio}) == 1
            assert sum(stay.share["amount"] for stay in on_radio) <= BLOCKS
            if held is running:
                assert all(s.share["station"] == on_radio[0].share["station"] for s in on_radio)
                assert len({stay.share["slot"] for stay in on_radio}) == len(on_radio)
        assert all(gips[node] <= capacity + 1e-9 for node, capacity in NODES.items())
        assert all(len(radios) == 1 for radios in channels.values())
        if held is not running:
            counted = (s for s in held if s.namespace == "b" and s.slice_class == "pods")
            assert sum(stay.share["amount"] for stay in counted) <= QUOTA + 1e-9


def random_slice(index, now, rng):
    of = ("pods", "pods", "lte", "pods", "wifi")[index % 5]
    amount = {"pods": rng.choice([20, 35, 60, 110]), "lte": rng.choice([12, 30]), "wifi": 1}[of]
    spec = {"value": rng.randint(1, 9), "priority": rng.choice([0, 0, 1])}
    if rng.random() < 0.95:
        spec["duration"] = f"{rng.choice([18, 38, 78])}m"
        if rng.random() < 0.7:
            spec["start"] = timestamp(now + STEP * rng.randint(0, 12) + LEAD)
    unit = "gips" if of == "pods" else "resourceBlocks"
    return a_slice(f"s{index}", amount, of, unit, namespace="ab"[index % 2], **spec)


def play(seed, steps):
    rng, seen = random.Random(seed), Counter()
    radios = [radio(name, interferenceDomain="room", wifi={"channels": [1, 6]}) for name in "ab"]
    world = World(
        slice_class("pods", workload=POD),
        radio_class("lte", "lte", lte={"flavor": "scope"}),
        radio_class("wifi", "wifi"),
        quota("q", "b", limits={"gips": QUOTA}, maxPriority=1),
        *(edge_node(name, gips=gips, radios=radios) for name, gips in NODES.items()),
        preemption=seed % 2 == 0,
        queue="oldest-first" if seed % 5 == 4 else "by-value",
        hold_room_after="10m",
        start_timeout="1d",
    )
    for _ in range(steps):
        for index in rng.sample(range(12), 2):
            body, old = (
                random_slice(index, world.now, rng),
                world.bodies.get(("Slice", f"s{index}")),
            )
            if old and rng.random() < 0.4:
                body["spec"] = old["spec"] | {"duration": f"{rng.choice([38, 78, 158])}m"}
            elif old and rng.random() < 0.4:
                world.delete("Slice", f"s{index}")
                continue
            body["metadata"]["uid"] = old["metadata"]["uid"] if old else str(rng.random())
            world.apply(body)
        for _ in range(3):
            assert_no_booking_is_broken(world, decision := world.decide())
            world.record(decision, only=lambda _: rng.random() < 0.7)
            assert_all_fits_at_every_moment(world)
            world.sync_some_pods(lambda _: rng.random() < 0.5)
        assert_all_fits_at_every_moment(world.settle().settle())
        for body in world.of_kind("Slice"):
            status = body["status"]
            assert status.get("booking", {}).get("opensAt", "9999") > timestamp(world.now)
            seen["opened"] += "bookedAt" in status and bool(status["allocations"])
        world.now += STEP
    seen.update(event.reason for _, event in world.events)
    assert not seen["UnsoundPlan"]
    return seen


def assert_no_booking_is_broken(world, decision):
    for (_, name), change in decision.slices.items():
        before, after = world.bodies["Slice", name].get("status", {}), change.status
        if "bookedAt" in before and (before["allocations"] or "booking" in before):
            assert not change.evicted_for
            spec_end = after.expires_at or NEVER
            assert (
                after.shares
                or min(spec_end, datetime.fromisoformat(before["expiresAt"])) <= world.now
            )


@pytest.mark.parametrize("seed", range(5))
def test_every_booking_is_kept_and_all_fits_at_every_moment(seed):
    seen = play(seed, steps=20)
    assert seen["opened"]
    assert seen["Rescheduled"]


@pytest.mark.parametrize("seed", range(20))
def test_the_earliest_start_is_the_one_that_trying_every_minute_finds(seed):
    rng = random.Random(seed)

    def a_booking(name):
        start, minutes = START + timedelta(minutes=rng.randint(5, 90)), rng.randint(5, 60)
        spec = {"start": timestamp(start), "duration": f"{minutes}m", "placement": "Whole"}
        return a_slice(name, rng.choice([30, 50, 70]), **spec), start, timedelta(minutes=minutes)

    world = World(*(edge_node(name, gips=gips) for name, gips in NODES.items()))
    for index in range(14):
        body, start, period = a_booking(f"s{index}")
        taken, amount = list(stays(world)), body["spec"]["demands"][0]["gips"]

        def fits(start, period=period, taken=taken, amount=amount):
            minutes = range((period + LEAD) // timedelta(minutes=1))
            moments = [start - LEAD + timedelta(minutes=minute) for minute in minutes]
            return any(
                all(
                    sum(
                        s.share["amount"]
                        for s in taken
                        if s.share["node"] == node and s.start <= at < s.end
                    )
                    <= gips - amount
                    for at in moments
                )
                for node, gips in NODES.items()
            )

        earliest = next(filter(fits, (start + timedelta(minutes=m) for m in range(200))))
        status = world.apply(body).run().status(f"s{index}")
        assert status.get("earliestStart", status.get("startsAt")) == timestamp(earliest)
        assert (status["phase"] == "Booked") == (earliest == start)
        if earliest != start:
            world.delete("Slice", f"s{index}")
