"""A carrier is sold once in an interference domain."""

import pytest

from sledge_api.cell_identity import free_pci
from sledge_api.cells import channel_names
from sledge_api.radio import Radio
from tests.harness.world import World, a_slice, edge_node, radio_class

CLASSES = [
    radio_class("lte", "lte", lte={"flavor": "scope"}),
    radio_class("nr", "nr"),
    radio_class("wifi", "wifi"),
]
BAND_7 = {"lte": {"dlEarfcn": 3350}}  # 2675 to 2685 MHz, and 120 MHz lower for the uplink


def mast(name, carrier, zone=None, domain="roof", **spec):
    radio = {"name": "r", "model": "simulated", "interferenceDomain": domain} | carrier
    return edge_node(name, zone or name, radios=[radio], **spec)


def rent(zone, of="lte", blocks=1, name=None, **spec):
    return a_slice(name or zone, {zone: blocks}, of=of, unit="resourceBlocks", **spec)


def message(world, name):
    return next(c for c in world.status(name)["conditions"] if c["type"] == "Admitted")["message"]


@pytest.mark.parametrize(
    ("carrier", "name"),
    [
        (BAND_7, "2675-2685/2555-2565 MHz"),
        ({"lte": {"dlEarfcn": 6300, "resourceBlocks": 6}}, "805.3-806.7/846.3-847.7 MHz"),
        ({"lte": {"dlEarfcn": 42590, "resourceBlocks": 100}}, "3490-3510 MHz"),
        ({"lte": {"dlEarfcn": 200000}}, "EARFCN 200000"),
        ({"nr": {"dlArfcn": 632628, "band": 78}}, "3479.42-3499.42 MHz"),
        ({"nr": {"dlArfcn": 368500, "band": 3}}, "1832.5-1852.5/1737.5-1757.5 MHz"),
    ],
)
def test_a_carriers_name_gives_its_frequencies(carrier, name):
    assert channel_names(Radio(name="r", model="simulated", **carrier), *carrier) == (name,)


@pytest.mark.parametrize("algorithm", ["o-esp", "v-esp", "dc-esp"])
@pytest.mark.parametrize(
    ("first", "second", "overlap"),
    [
        (BAND_7, BAND_7, True),
        (BAND_7, {"lte": {"dlEarfcn": 3251}}, True),
        (BAND_7, {"lte": {"dlEarfcn": 3250}}, False),
        (BAND_7, {"nr": {"dlArfcn": 534000, "band": 7}}, True),
        (BAND_7, {"nr": {"dlArfcn": 512000, "band": 41}}, True),  # on the uplink
        (BAND_7, {"nr": {"dlArfcn": 632628, "band": 78}}, False),
        ({"wifi": {"channels": [11]}}, {"nr": {"dlArfcn": 495000, "band": 53}}, True),
        ({"wifi": {"channels": [6, 11]}}, {"nr": {"dlArfcn": 495000, "band": 53}}, False),
    ],
)
def test_carriers_that_overlap_exclude_each_other(algorithm, first, second, overlap):
    bodies = *CLASSES, mast("a", first), mast("b", second), rent("a", *first, value=2)
    together = World(*bodies, rent("b", *second), algorithm=algorithm).settle()
    in_turn = World(*bodies, algorithm=algorithm).settle().apply(rent("b", *second)).settle()
    assert together.admitted() == in_turn.admitted() == ({"a"} if overlap else {"a", "b"})
    if overlap:
        assert in_turn.reason("b") == "NoFreeChannel"


def test_another_domain_may_use_the_same_carrier():
    nodes = mast("a", BAND_7), mast("b", BAND_7, domain="cellar")
    assert World(*CLASSES, *nodes, rent("a"), rent("b")).settle().admitted() == {"a", "b"}


@pytest.mark.parametrize("earfcn", [3350, 3300])
def test_a_refusal_blames_the_carrier_only_if_it_is_to_blame(earfcn):
    def refusal(blocks, **capacity):
        radios = [
            {"name": name, "model": "simulated", "lte": {"dlEarfcn": number}}
            for name, number in (("r", 3350), ("s", earfcn))
        ]
        node = edge_node("n", "a", radios=radios, **capacity)
        return message(World(*CLASSES, node, rent("a", blocks=blocks)).settle(), "a")

    assert "room for 48 of the 60" in refusal(60)
    assert "carriers that overlap in an interference domain exclude each other" in refusal(60)
    assert "run out of GIPS" in refusal(30, gips=20)


def test_a_station_recorded_with_no_channel_holds_its_carrier_until_its_pod_is_gone():
    world = World(*CLASSES, mast("a", BAND_7), mast("b", BAND_7), rent("a")).run()
    (share,) = world.status("a")["allocations"]
    del share["station"]["channel"]
    world.settle().apply(rent("b")).settle()
    assert world.status("a")["allocations"] == [share]
    assert world.reason("b") == "NoFreeChannel"
    assert world.delete("Slice", "a").run().run().admitted() == set()
    assert world.settle().admitted() == {"b"}


def test_stations_that_share_a_carrier_already_keep_running():
    nodes = mast("a", BAND_7), mast("b", BAND_7, domain="cellar")
    world = World(*CLASSES, *nodes, rent("a"), rent("b")).run()
    for name in "ab":
        station = world.status(name)["allocations"][0]["station"]
        del station["channel"]
        station["domain"] = station["radio"]["interferenceDomain"] = "roof"
    assert world.apply(mast("b", BAND_7)).settle().admitted() == {"a", "b"}
    assert not [event for _, event in world.events if event.warning]


def test_preemption_frees_a_carrier_in_another_zone():
    nodes = mast("a", BAND_7), mast("b", {"lte": {"dlEarfcn": 3300}}), mast("c", BAND_7, domain="c")
    world = World(*CLASSES, *nodes, rent("a"), rent("c"), preemption=True).settle()
    assert world.apply(rent("b", priority=1)).settle().admitted() == {"b", "c"}


@pytest.mark.parametrize(
    ("core", "settings", "cells"),
    [
        ("sl-edge-epc", {}, 2),
        ("mme.core.svc", {}, 2),
        ("192.0.2.9", {}, 1),
        ("mme.example.com", {"bindAddress": "192.0.2.2"}, 2),
    ],
)
def test_a_nodes_address_serves_one_station_with_an_outside_core(core, settings, cells):
    radios = [
        {"name": "r", "model": "b210", "serial": "1", "lte": {"dlEarfcn": 3100}},
        {"name": "s", "model": "b210", "serial": "2", "lte": {"dlEarfcn": 3350}} | settings,
    ]
    stock = radio_class("lte", "lte", lte={"core": core})
    bodies = stock, edge_node("n", "a", radios=radios), rent("a", name="x"), rent("a", name="y")
    assert len(World(*bodies).settle().admitted()) == cells


@pytest.mark.parametrize("at_once", [True, False])
def test_default_pcis_avoid_each_other_and_stated_ones(at_once):
    pci = free_pci("n0", "r", "lte")
    alike = [name for i in range(5000) if free_pci(name := f"n{i}", "r", "lte") == pci][:2]
    nodes = [mast(name, {"lte": {"dlEarfcn": 3000 + 100 * i}}) for i, name in enumerate(alike)]
    world = World(*CLASSES, *nodes, mast("idle", {"lte": {"dlEarfcn": 3350, "pci": pci}}))
    for name in alike:
        world.apply(rent(name))
        if not at_once:
            world.settle()
    world.settle()
    chosen = {world.status(name)["allocations"][0]["station"]["pci"] for name in alike}
    assert chosen == {(pci + 1) % 504, (pci + 2) % 504}
