"""Two slices on one cell of SCOPE's srsenb, resized as LS1 is in cluster D4 of the paper."""

import time

import pytest

from hack import pack
from hack.release import Release
from hack.shell import ROOT
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import IMSIS, epc_pod
from tests.radio.plot import plot

FOR_SALE = 48
MORE_THAN_THE_CELL_CARRIES = 60e6
# For a second, SCOPE keeps a random access that was given up, and lets it take any slice's blocks.
AFTER_ATTACHING = 1.0


def resize(network, tenants, blocks):
    # The slice that shrinks goes first.
    for tenant, amount in zip(tenants, blocks, strict=True):
        if amount:
            tenant.rent_blocks(amount)
        else:
            tenant.delete("phones")
    held = {each.namespace: amount for each, amount in zip(tenants, blocks, strict=True) if amount}
    wait_until(lambda: network.exported("resource_blocks") == held, f"the masks of {held}", 120)


def received(first, last):
    return [last["links"][each]["received"] - first["links"][each]["received"] for each in IMSIS]


def downlinks(network, tenants, blocks, settle):
    """Bit/s of simulated time that reach each device, while both are sent more than that."""
    began, idle = time.monotonic(), network.air()
    settled = network.after(settle)
    speed = (settled["seconds"] - idle["seconds"]) / (time.monotonic() - began)

    def flowing():
        counts = received(settled, network.air())
        return all(count > 20_000 for count, held in zip(counts, blocks, strict=True) if held)

    with network.floods(tenants, MORE_THAN_THE_CELL_CARRIES * speed):
        wait_until(flowing, "the floods to arrive", 120)
        first, last = network.after(0.1), network.after(0.5)
    return [8 * each / (last["seconds"] - first["seconds"]) for each in received(first, last)]


def test_each_device_gets_its_slices_share_of_the_cell_also_after_a_restart(network, capsys):
    tenants, measured = network.start(pack.SCOPE, 50, {"flavor": "scope"}), []

    def measure(blocks, settle=0.1, note=""):
        rates = downlinks(network, tenants, blocks, settle)
        measured.append((note, blocks, rates))
        with capsys.disabled():
            print(f"\n{blocks} blocks: {[round(each / 1e6, 2) for each in rates]} Mbit/s {note}")

    resize(network, tenants, (42, 6))
    network.switch_devices_on()
    for tenant in tenants:
        tenant.until("phones", "Running", Enforced="Enforced")
    measure((42, 6), AFTER_ATTACHING)
    resize(network, tenants, (24, 24))
    measure((24, 24))

    # The devices come back with the temporary identities that the core gave them.
    network.switch_off()
    old = network.station()["metadata"]
    network.cluster.delete("Pod", old["name"], Release.namespace)
    wait_until(lambda: network.station()["metadata"]["uid"] != old["uid"], "a new station", 120)
    network.switch_devices_on()
    assert "M-TMSI: 0xffffffff" in network.cluster.logs(epc_pod(network.cluster), "epc")
    measure((24, 24), AFTER_ATTACHING, "restarted")

    resize(network, tenants, (0, FOR_SALE))
    measure((0, FOR_SALE))
    per_block = measured[-1][2][1] / FOR_SALE
    plot(measured, per_block, ROOT / ".local" / "lte-slices.svg")
    assert per_block > 400e3
    for _, blocks, rates in measured:
        assert rates == pytest.approx([per_block * each for each in blocks], rel=0.15), blocks
