"""Which slices subscribe their SIMs, and at which addresses."""

import random
from datetime import timedelta
from ipaddress import IPv4Address, IPv4Interface

import pytest

from sledge_api.attachment import OWN_CORE
from sledge_api.drivers.base import Snssai
from sledge_node.core.addresses import assign
from sledge_node.core.subscriptions import Subscription, read_slice, subscriptions
from tests.harness.attachment import cell, phones
from tests.harness.gateway_pod import radio_slice
from tests.harness.imsis import imsi, span
from tests.harness.world import World


def held(world, name="phones"):
    return read_slice(world.settle().bodies["Slice", name], "nr", OWN_CORE)


def test_a_slice_subscribes_the_listed_sims_of_its_range_to_its_snssai():
    world = World(*cell(), phones([span(1, 5000)]))
    slices = {"uid": held(world)}
    snssai = Snssai.model_validate(world.status("phones")["snssai"])
    assert subscriptions({imsi(5000): "10.45.0.2", imsi(5001): "10.45.0.3"}, slices) == {
        imsi(5000): Subscription("10.45.0.2", "uid", snssai),
        imsi(5001): Subscription("10.45.0.3"),
    }


@pytest.mark.parametrize(
    ("core", "is_served"),
    [(f"{OWN_CORE}.edge.svc", True), (f"{OWN_CORE}-2", False), ("192.0.2.5", False)],
)
def test_only_the_cells_of_this_core_count(core, is_served):
    world = World(*cell(core), phones())
    assert bool(held(world)) == is_served
    assert read_slice(world.bodies["Slice", "phones"], "lte") is None


def test_a_booking_subscribes_only_in_its_window():
    world = World(*cell())
    world.apply(phones(start=(world.now + timedelta(hours=5)).isoformat(), duration="1h"))
    seen = []
    for minutes in (0, 310, 60):
        world.wait(minutes=minutes)
        seen.append((bool(held(world)), world.phase("phones")))
    assert seen == [(False, "Booked"), (True, "Running"), (False, "Expired")]


def test_a_slice_that_has_lost_its_room_subscribes_nobody_though_it_keeps_its_imsis():
    world = World(*cell(), phones())
    assert held(world)
    assert held(world.apply(phones(suspend=True))) is None and world.status("phones")["imsis"]


def test_an_imsi_in_two_slices_has_the_same_one_in_any_order():
    slices = {"a": radio_slice("red", imsi(1)), "b": radio_slice("blue", span(1, 9))}
    for ordered in (slices, dict(reversed(slices.items()))):
        assert subscriptions({imsi(1): None}, ordered)[imsi(1)].slice_uid == "a"


@pytest.mark.parametrize("seed", range(5))
def test_addresses_differ_and_stay_put_while_other_sims_come_and_go(seed):
    chance, gateway, before = random.Random(seed), IPv4Interface("10.45.0.1/28"), {}
    hosts = {str(host) for host in gateway.network.hosts()} - {str(gateway.ip)}
    for _ in range(50):
        wishes = {imsi(number): "dynamic" for number in chance.sample(range(30), 12)}
        wishes[imsi(chance.randrange(30))] = str(IPv4Address("10.45.0.0") + chance.randrange(17))
        in_use = {chance.choice(sorted(hosts - set(before.values()) or hosts)): "gone"}
        after, refused, left_over = assign(wishes, gateway, before, in_use, by_imsi=True)
        assert len(set(after.values())) == len(after) and set(after.values()) <= hosts
        assert set(wishes) == {*after, *refused, *left_over}
        for sim, address in after.items() - before.items():
            assert address not in {*before.values(), *in_use}
            assert sim not in before or wishes[sim] == address
        before = after


def test_a_block_of_imsis_gets_the_same_addresses_after_all_memory_is_lost():
    def addresses(numbers):
        wishes = {imsi(number): "dynamic" for number in numbers}
        return assign(wishes, IPv4Interface("10.45.0.1/16"), {}, {}, by_imsi=True).addresses

    assert addresses(range(50, 100)).items() < addresses(range(200)).items()
