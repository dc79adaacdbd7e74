"""What `sledge radios` and `sledge quota` print."""

import json

from sledge_api.policy import Policy
from sledge_cli.quota.listing import show_quotas
from sledge_cli.radios.listing import describe_radios, show_radios
from tests.harness.world import World, a_slice, edge_node, quota, radio, radio_class


def rows(capsys):
    return [line.split() for line in capsys.readouterr().out.splitlines()]


def mast():
    cell = radio("cell", lte={"dlEarfcn": 3350, "pci": 7}, txGain=20)
    link = {"name": "link", "model": "simulated", "wifi": {"channels": [6]}}
    spare = {"name": "spare", "model": "simulated"}
    return World(
        edge_node("mast", radios=[cell, link, spare]),
        radio_class("lte", "lte"),
        radio_class("wifi", "wifi"),
        a_slice("phones", 50, "lte", "resourceBlocks"),
        a_slice("camera", 1, "wifi", "resourceBlocks", namespace="b"),
    )


def test_radios_are_listed_with_what_they_transmit(capsys):
    show_radios(mast().settle().snapshot(), Policy(), "table")
    assert rows(capsys) == [
        ["NODE", "RADIO", "CLASS", "MHZ", "WIDTH", "PCI", "GAIN", "STATE", "SLICES"],
        ["mast", "cell", "lte", "2680", "10", "7", "20", "OnAir", "a/phones"],
        ["mast", "link", "wifi", "2437", "5", "-", "15", "OnAir", "b/camera"],
        ["mast", "spare", "<none>", "-", "-", "-", "-", "Idle", "<none>"],
    ]


def test_a_radio_is_off_the_air_only_once_its_pod_is_gone():
    def state(world, **policy):
        return next(describe_radios(world.snapshot(), Policy(**policy)))["state"]

    world = mast().run()
    assert (state(world), state(world, transmit=False)) == ("Starting", "OffAir")
    assert state(world.settle(), transmit=False) == "Stopping"
    assert state(world.delete("Slice", "phones")) == "Stopping"


def test_a_tenant_sees_its_use_beside_its_limits(capsys):
    limit = quota("q", "a", limits={"resourceBlocks": 60}, maxPriority=0)
    slices = mast().apply(limit, a_slice("waits", 1000)).run().of_kind("Slice")
    show_quotas(slices, "table")
    assert rows(capsys)[1:] == [
        ["a", "resourceBlocks", "50", "60"],
        ["a", "slices", "1", "<none>"],
        ["a", "maxPriority", "-", "0"],
        ["b", "resourceBlocks", "1", "<none>"],
        ["b", "slices", "1", "<none>"],
    ]
    show_quotas(slices, "json")
    assert json.loads(capsys.readouterr().out)["tenants"][0]["limits"] == {"resourceBlocks": 60}
