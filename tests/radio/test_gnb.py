"""OCUDU's gNB, started from Slices on each carrier that an EdgeNode may declare.

It has no core and no device. Its peer sends silence, which is enough to make its time pass.
"""

from hack import pack
from hack.release import Release
from hack.waiting import wait_until
from sledge_api.drivers.nr import NR_BLOCKS
from tests.harness.cluster.tenant import Tenant
from tests.harness.world import edge_node
from tests.radio.images import devices_image, image_of
from tests.radio.network import PATIENCE, RADIO

# By subcarrier spacing, a band that has every width, and its middle.
BANDS = {15: {"band": 3, "dlArfcn": 368500}, 30: {"band": 78, "dlArfcn": 632628}}
# The socket acknowledges a ratio that the gNB then drops. Only its log tells.
DROPPED = ("Discarding slice", "RRM policy", "PRB policy")


def test_it_starts_on_every_carrier_takes_our_ratios_and_reports(network, installed, capsys):
    cluster, prefix = network.cluster, installed(pack.NR)
    image, air = image_of(prefix), devices_image()
    for each in (image, air):
        cluster.import_image(each, cluster.nodes)
    classes = {"nr": {"image": image.reference}}
    Release(cluster).install({"classes": classes, "operator": {"replicas": 1}})
    network.put_up_the_air(air.reference)
    tenant = Tenant(cluster, "default")

    def holds(blocks):
        """Ratios are whole percents, so a slice may get a little more than it has rented."""
        held = network.exported("resource_blocks", by="slice")
        assert held.keys() == blocks.keys(), held
        return all(0 <= held[name] - rented <= 2 for name, rented in blocks.items())

    def rent(blocks):
        for name, amount in blocks.items():
            tenant.apply(name, amount, of="nr", unit="resourceBlocks")

    def in_force(blocks):
        wait_until(lambda: holds(blocks), f"the ratios of {blocks}", PATIENCE)
        for name in blocks:
            tenant.until(name, "Running", Enforced="Enforced")
        assert network.exported("attached_ues") == {"": 0}
        station = network.station()
        assert station["status"]["containerStatuses"][0]["restartCount"] == 0
        log = cluster.logs(station, "station")
        assert "==== gNB started ===" in log
        assert not [line for line in log.splitlines() if any(each in line for each in DROPPED)]
        return station["metadata"]["uid"]

    def run_cell(spacing, width, *steps):
        """Each step gives every slice's blocks. One station must serve them all."""
        carrier = BANDS[spacing] | {"subcarrierSpacingKHz": spacing, "bandwidthMHz": width}
        radios = [RADIO | {"nr": carrier}]
        cluster.apply(edge_node(cluster.nodes[0], gips=240, gipsPerCore=160, radios=radios))
        rent(steps[0])
        network.switch_on("silence.py")
        station = in_force(steps[0])
        for blocks in steps[1:]:
            rent(blocks)
            assert in_force(blocks) == station
        for name in steps[-1]:
            tenant.delete(name)
        wait_until(lambda: not network.stations(), "the station to stop", PATIENCE)
        network.switch_off()
        with capsys.disabled():
            print(f"\n{width} MHz at {spacing} kHz: {steps[-1]}", end="")

    # A full cell whose rounded ratios come to 101%, then one with every S-NSSAI rented.
    eight = {"one": 1, "two": 2} | {f"more-{blocks}": blocks for blocks in range(3, 9)}
    run_cell(30, 20, {"one": 25, "two": 26}, {"one": 10, "two": 41}, eight)
    for spacing, widths in NR_BLOCKS.items():
        for width, blocks in widths.items():
            run_cell(spacing, width, {"one": blocks // 3, "two": blocks // 2})
