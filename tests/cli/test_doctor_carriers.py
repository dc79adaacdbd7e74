from types import SimpleNamespace

from sledge_cli.doctor.carriers import carriers
from sledge_cli.doctor.listings import Listings
from tests.harness.world import World, a_slice, edge_node, radio, radio_class


def findings(world):
    found = carriers(Listings(SimpleNamespace(list=world.of_kind)))
    return [(finding.status, finding.message) for finding in found]


def test_stations_that_overlap_are_named():
    nodes = (edge_node(zone, zone, radios=[radio()]) for zone in "ab")
    both = a_slice("x", {"a": 1, "b": 1}, of="lte", unit="resourceBlocks")
    world = World(radio_class("lte", "lte"), *nodes, both).settle()
    assert [status for status, _ in findings(world)] == ["ok"]
    for share in world.status("x")["allocations"]:
        del share["station"]["channel"]
        share["station"]["domain"] = "roof"
    carrier = "(2675-2685/2555-2565 MHz)"
    assert findings(world) == [
        ("warn", f"a/r0 {carrier} and b/r0 {carrier} overlap in the interference domain roof")
    ]


def test_a_shared_pci_and_a_missing_address_are_named():
    radios = [
        radio(name, model="b210", serial=name, lte={"dlEarfcn": number, "pci": 7})
        for name, number in (("r", 3100), ("s", 3350))
    ]
    outside = radio_class("lte", "lte", lte={"core": "192.0.2.9"})
    (_, pci), (_, address) = findings(World(outside, edge_node("n", radios=radios)))
    assert pci.startswith("n/r, n/s have lte.pci 7")
    assert address.startswith("n/s is not offered with an outside core")
