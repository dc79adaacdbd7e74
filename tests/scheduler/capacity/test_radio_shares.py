import pytest

from tests.harness.world import World, a_slice, edge_node, radio, radio_class

CLASSES = radio_class("lte", "lte", lte={"flavor": "scope"}), radio_class("wifi", "wifi")


def lte(name, blocks, **spec):
    return a_slice(name, blocks, of="lte", unit="resourceBlocks", **spec)


def wifi(name, amount=1, **spec):
    return a_slice(name, amount, of="wifi", unit="resourceBlocks", **spec)


def one_radio(*bodies, **policy):
    return World(*CLASSES, edge_node("n", radios=[radio()]), *bodies, **policy)


def share(world, name):
    (only,) = world.status(name)["allocations"]
    return only


def test_slices_share_a_station_whose_cost_is_paid_once():
    world = one_radio(lte("x", 10), lte("y", 12)).settle().apply(lte("z", 24)).settle()
    assert [share(world, name)["slot"] for name in "xyz"] == [1, 2, 3]
    assert world.shares("x") == {"n": 12}
    assert world.ledger("n")["allocated"]["gips"] == 10 + 48 * 0.5
    assert world.apply(lte("full", 1)).run().phase("full") == "Pending"


def test_a_resized_share_keeps_its_slot_and_station():
    world = one_radio(lte("x", 12), lte("y", 12)).settle()
    before = share(world, "y")
    after = share(world.delete("Slice", "x").apply(lte("y", 48)).settle(), "y")
    assert (after["amount"], after["slot"], after["station"]) == (48, 2, before["station"])


def test_a_radio_changes_role_only_when_its_old_pod_is_gone():
    world = one_radio(lte("x", 12)).settle().apply(wifi("w")).run()
    assert world.ledger("n")["roles"] == {"r0": "lte"}
    assert world.delete("Slice", "x").run().admitted() == set()
    assert world.sync_pods().run().admitted() == {"w"}


def test_channels_are_exclusive_across_zones_and_passes():
    zones = [f"z{index}" for index in range(4)]
    nodes = (edge_node(zone, zone, radios=[radio(interferenceDomain="room")]) for zone in zones)
    world = World(*CLASSES, *nodes)
    for zone in zones:
        world.apply(wifi(zone, {zone: 1})).settle()
    assert {share(world, zone)["station"]["channel"] for zone in zones[:3]} == {"1", "6", "11"}
    assert world.reason("z3") == "NoFreeChannel"
    assert world.delete("Slice", "z1").run().phase("z3") == "Pending"
    assert world.settle().phase("z3") == "Running"


def test_a_station_stops_when_its_frequency_is_withdrawn_but_not_for_another_roles():
    world = one_radio(lte("x", 12)).settle()
    assert world.apply(edge_node("n", radios=[radio(wifi=None)])).settle().phase("x") == "Running"
    assert not [event for _, event in world.events if event.warning]
    assert world.apply(edge_node("n", radios=[radio(lte=None)])).settle().admitted() == set()


def test_a_shared_stock_cell_is_reported_as_not_enforced():
    world = one_radio(
        radio_class("lte", "lte", allowSharing=True), lte("x", 5), lte("y", 5)
    ).settle()
    assert world.reason("x", "Enforced") == world.reason("y", "Enforced") == "SharedCell"


def test_preemption_clears_a_whole_station_for_another_role():
    world = one_radio(lte("x", 3), lte("y", 3), preemption=True).settle()
    assert world.apply(wifi("w", priority=1)).settle().admitted() == {"w"}


GATEWAY = {"downlinkKbpsPerBlock": 250, "uplinkKbpsPerBlock": 200}


@pytest.mark.parametrize(
    ("of", "caveats"),
    [
        (radio_class("c", "lte"), ["admits any subscriber", "may camp on another cell"]),
        (radio_class("c", "lte", lte={"flavor": "scope"}), ["uplink is shared", "may camp"]),
        (
            radio_class("c", "lte", allowSharing=True, lte={"gateway": GATEWAY}),
            ["no blocks are reserved", "may camp"],
        ),
        (radio_class("c", "nr"), ["the core decides", "may camp"]),
        (radio_class("c", "nr", nr={"gateway": GATEWAY}), ["a weak signal", "may camp"]),
        (radio_class("c", "wifi"), ["anyone else may transmit"]),
    ],
)
def test_enforced_names_the_cell_and_what_is_not_held(of, caveats):
    node = edge_node("n", radios=[radio(nr={"dlArfcn": 632628, "band": 78})])
    status = World(of, node, a_slice("x", 1, of="c", unit="resourceBlocks")).settle().status("x")
    (message,) = (each["message"] for each in status["conditions"] if each["type"] == "Enforced")
    held, not_held = message.split("Not held: ")
    assert "the cell n/r0" in held
    assert [caveat for caveat in caveats if caveat not in not_held] == []


@pytest.mark.parametrize(
    ("spacing", "own", "blocks"),
    [(30, {}, 10), (15, {}, 20), (15, {"c": {"downlink": 500, "uplink": 200}}, 17)],
)
def test_a_bit_rate_takes_twice_the_blocks_at_15_khz_unless_the_node_has_a_figure(
    spacing, own, blocks
):
    offered = radio_class("c", "nr", nr={"gateway": GATEWAY})
    offered["spec"]["kbpsPerBlock"] = {"downlink": 850, "uplink": 400}
    carrier = {"dlArfcn": 368500, "band": 3, "subcarrierSpacingKHz": spacing}
    node = edge_node("n", radios=[radio(nr=carrier)], kbpsPerBlock=own)
    asking = a_slice("x", 1, of="c", unit="resourceBlocks")
    asking["spec"]["demands"] = [{"zone": node["spec"]["zone"], "downlink": "8500k"}]
    world = World(offered, node, asking).settle()
    assert world.status("x")["grant"]["demands"] == {node["spec"]["zone"]: blocks}
    assert "limits it to 8.5 Mbit/s down" in world.message("x", "Enforced")


def test_the_gateway_limits_a_5g_slice_both_ways_by_the_figures_in_force():
    of = radio_class("c", "nr", nr={"gateway": GATEWAY})
    of["spec"]["kbpsPerBlock"] = {"downlink": 850, "uplink": 400}
    node = edge_node("n", radios=[radio(nr={"dlArfcn": 632628, "band": 78})])
    world = World(of, node, a_slice("x", 10, of="c", unit="resourceBlocks")).settle()
    assert world.reason("x", "Enforced") == "Enforced"
    assert "limits it to 8.5 Mbit/s down and 4 Mbit/s up" in world.message("x", "Enforced")

    world.apply(radio_class("c", "nr")).settle()
    assert "the core decides" in world.message("x", "Enforced")
