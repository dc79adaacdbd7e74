"""What a 5G Slice says of its devices."""

from copy import deepcopy

import pytest

from sledge_api.attachment import OWN_CORE
from sledge_api.held import held_by
from sledge_scheduler.decision import Urgency
from sledge_scheduler.snapshot.observed import CoreState, DevicesCounted
from tests.harness.attachment import IMSIS, UID, cell, counts, phones
from tests.harness.world import World, a_slice, edge_node, radio, radio_class


class Reported(World):
    observations = ()

    def snapshot(self):
        snapshot = super().snapshot()
        for observation in self.observations:
            snapshot.observed.add(observation)
        return snapshot

    def hear(self, counted=None, contact="heard", lags=False):
        self.observations = [CoreState(OWN_CORE, contact, lags)]
        self.observations += [DevicesCounted(UID, counted)] if counted else []
        return self

    def told(self):
        condition = self.condition("phones", "DevicesAttached")
        return condition and (condition["status"], condition["reason"])


@pytest.fixture
def world():
    return Reported(*cell(), phones()).settle()


@pytest.mark.parametrize(
    ("counted", "told", "words"),
    [
        (counts(5), ("True", "Attached"), "Devices attached: 5 of 5."),
        (counts(1, subscribed=3), ("True", "Attached"), "no SIM for 2 of its IMSIs"),
        (counts(0), ("False", "NoneAttached"), "Check that a device is on"),
        (counts(0, subscribed=0), ("False", "NoSim"), "have the provider add the SIMs"),
    ],
)
def test_the_counts_are_recorded_with_a_remedy(world, counted, told, words):
    assert world.hear(counted).run().told() == told
    assert words in world.message("phones", "DevicesAttached")
    assert world.status("phones")["devices"] == counted.to_json()


def test_a_tenant_is_not_sent_to_its_devices_for_a_fault_of_the_provider(world):
    message = world.hear(counts(0), lags=True).run().message("phones", "DevicesAttached")
    assert "the provider must mend" in message and "Check" not in message


@pytest.mark.parametrize(
    ("contact", "reason"), [("silent", "CoreSilent"), ("heard", "AwaitingCore")]
)
def test_old_counts_do_not_outlast_the_cores_word(world, contact, reason):
    world.hear(counts(5)).run().hear(contact=contact).run()
    assert world.told() == ("Unknown", reason)
    assert "devices" not in world.status("phones")


def test_a_slice_without_imsis_says_so_until_it_has_some():
    world = Reported(*cell(), phones([])).hear(contact="awaited").settle()
    assert world.told() == ("False", "NoImsis")
    assert world.apply(phones()).run().told() == ("Unknown", "AwaitingCore")


def test_devices_change_nothing_else_and_post_no_event(world):
    before, events = deepcopy(world.status("phones")), len(world.events)
    held = held_by(world.snapshot().slices["a", "phones"])
    for counted, contact in [(counts(0), "heard"), (counts(2), "heard"), (None, "silent")]:
        (change,) = world.hear(counted, contact).decide().slices.values()
        assert (change.urgency, change.takes_capacity) == (Urgency.RUNNING, False)
        after = deepcopy(world.wait(minutes=10).run().status("phones"))
        after.pop("devices", None)
        assert after["conditions"].pop()["type"] == "DevicesAttached"
        assert after == before and after["phase"] == "Running"
        assert held_by(world.snapshot().slices["a", "phones"]) == held
    assert len(world.events) == events


def test_the_time_of_transition_stays_while_only_the_count_moves(world):
    since = world.hear(counts(1)).run().condition("phones", "DevicesAttached")["lastTransitionTime"]
    world.wait(minutes=1).hear(counts(2)).run()
    assert world.condition("phones", "DevicesAttached")["lastTransitionTime"] == since


@pytest.mark.parametrize(
    ("counted", "contact"), [(counts(2), "heard"), (counts(0), "heard"), (None, "silent")]
)
def test_a_new_leader_rewrites_nothing_until_it_hears_the_core(world, counted, contact):
    world.hear(counted, contact).run()
    assert not world.hear(contact="awaited").decide().slices


@pytest.mark.parametrize("ending", ["suspended", "expired", "no core"])
def test_nothing_is_left_over(ending):
    world = Reported(*cell(), phones(duration="1h")).hear(counts(5)).settle()
    assert world.told() == ("True", "Attached")
    if ending == "suspended":
        world.apply(phones(duration="1h", suspend=True))
    elif ending == "expired":
        world.wait(hours=2)
    else:
        world.observations = []
    assert world.run().told() is None
    assert "devices" not in world.status("phones")


def test_a_booking_has_no_devices_before_its_window():
    world = Reported(*cell(), phones(start="2030-01-01T05:00:00Z", duration="1h")).hear().run()
    assert (world.phase("phones"), world.told()) == ("Booked", None)
    assert world.wait(hours=5).settle().told() == ("Unknown", "AwaitingCore")


@pytest.mark.parametrize(
    ("core", "is_told"),
    [(f"{OWN_CORE}.sl-edge-system.svc", True), (f"{OWN_CORE}2", False), (None, False)],
)
def test_only_slices_on_the_reporting_core_have_the_condition(core, is_told):
    world = Reported(*cell(core), phones()).hear(contact="silent").settle()
    assert bool(world.told()) == is_told


def test_an_lte_slice_has_no_condition():
    lte = radio_class("lte", "lte", lte={"core": OWN_CORE})
    lte["spec"]["parameters"] = {"imsis": {"type": "imsiList"}}
    asked = a_slice("phones", 6, "lte", "resourceBlocks", parameters={"imsis": IMSIS})
    world = Reported(edge_node("mast", radios=[radio()]), lte, asked).hear(counts(5)).settle()
    assert (world.phase("phones"), world.told()) == ("Running", None)
