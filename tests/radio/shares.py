"""Two slices on one cell, resized as LS1 is in cluster D4 of the paper, and their downlinks."""

import time

import pytest

from hack.release import Release
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import IMSIS
from tests.radio.network import PATIENCE
from tests.radio.plot import Step, record

FOR_SALE = 48
MORE_THAN_THE_CELL_CARRIES = 60e6
# For a second, SCOPE keeps a random access that was given up, and lets it take any slice's blocks.
AFTER_ATTACHING = 1.0


def resize(network, tenants, blocks):
    # The slice that shrinks goes first.
    held = {}
    for tenant, amount in zip(tenants, blocks, strict=True):
        if amount:
            tenant.rent_blocks(amount, of=network.technology)
            held[tenant.namespace] = amount
        else:
            tenant.delete("phones")
    return held


def wait_for_blocks(network, held):
    wait_until(lambda: network.exported("resource_blocks") == held, f"blocks {held}", PATIENCE)


def received(first, last):
    return [last["links"][imsi]["received"] - first["links"][imsi]["received"] for imsi in IMSIS]


def downlinks(network, tenants, blocks, settle):
    """Bit/s of simulated time that reach each device, while both are sent more than that."""
    began, idle = time.monotonic(), network.air()
    settled = network.after(settle)
    speed = (settled["seconds"] - idle["seconds"]) / (time.monotonic() - began)

    def flowing():
        counts = received(settled, network.air())
        return all(count > 20_000 for count, held in zip(counts, blocks, strict=True) if held)

    with network.floods(tenants, MORE_THAN_THE_CELL_CARRIES * speed):
        wait_until(flowing, "the floods to arrive", PATIENCE)
        # After a loss, srsue holds packets back for a while, and then delivers them all at once.
        first, last = network.after(0.5), network.after(1.0)
    return [8 * count / (last["seconds"] - first["seconds"]) for count in received(first, last)]


def restart_station(network):
    network.switch_off()
    old = network.station()["metadata"]
    network.cluster.delete("Pod", old["name"], Release.namespace)
    wait_until(lambda: network.station()["metadata"]["uid"] != old["uid"], "a new station", 120)
    network.switch_devices_on()


def follow_the_papers_table(network, tenants, capsys):
    """Asserts that each downlink is within 15% of its share at every step, and plots them."""
    steps = []

    def measure(held, settle=0.1, note=""):
        wait_for_blocks(network, held)
        blocks = [held.get(tenant.namespace, 0) for tenant in tenants]
        rates = downlinks(network, tenants, blocks, settle)
        steps.append(Step(note, blocks, [rate / 1e6 for rate in rates]))
        with capsys.disabled():
            print(f"\n{blocks} blocks: {[round(rate / 1e6, 2) for rate in rates]} Mbit/s {note}")

    held = resize(network, tenants, (42, 6))
    # SCOPE puts a device into its slice as it connects. A gNB takes ratios only once its time runs.
    if network.technology == "lte":
        wait_for_blocks(network, held)
    network.switch_devices_on()
    wait_for_blocks(network, held)
    for tenant in tenants:
        tenant.until("phones", "Running", Enforced="Enforced")
    measure(held, AFTER_ATTACHING)
    held = resize(network, tenants, (24, 24))
    measure(held)
    restart_station(network)
    measure(held, AFTER_ATTACHING, "restarted")
    measure(resize(network, tenants, (0, FOR_SALE)))

    record(network.technology, steps)
    per_block = steps[-1].megabits[1] / FOR_SALE
    assert per_block > 0.4
    for _, blocks, megabits in steps:
        assert megabits == pytest.approx([per_block * held for held in blocks], rel=0.15), blocks
