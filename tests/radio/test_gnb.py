"""OCUDU's gNB, started from Slices on each carrier that an EdgeNode may declare.

It has no core and no device. Its radio hears itself, which is enough to make its time pass.
"""

from hack import pack
from hack.release import Release
from hack.waiting import wait_until
from sledge_api.base_station import SAMPLES_PORT
from sledge_api.radio import NR_BLOCKS
from tests.harness.cluster.tenant import Tenant
from tests.harness.world import edge_node
from tests.radio.images import image_of
from tests.radio.network import PATIENCE

# By subcarrier spacing, a band that has every width, and its middle.
BANDS = {15: {"band": 3, "dlArfcn": 368500}, 30: {"band": 78, "dlArfcn": 632628}}


def declare(cluster, spacing, width):
    carrier = BANDS[spacing] | {"subcarrierSpacingKHz": spacing, "bandwidthMHz": width}
    radio = {"name": "r0", "model": "simulated", "peer": f"127.0.0.1:{SAMPLES_PORT}", "nr": carrier}
    cluster.apply(edge_node(cluster.nodes[0], gips=240, gipsPerCore=160, radios=[radio]))


def test_it_starts_on_every_carrier_takes_our_ratios_and_reports(network, installed, capsys):
    cluster, image = network.cluster, image_of(installed(pack.NR))
    cluster.import_image(image, cluster.nodes)
    classes = {"nr": {"image": image.reference}}
    Release(cluster).install({"classes": classes, "operator": {"replicas": 1}})
    tenant = Tenant(cluster, "default")

    def holds(blocks):
        """Ratios are whole percents, so a slice may get a little more than it has rented."""
        held = network.exported("resource_blocks", by="slice")
        assert held.keys() == blocks.keys(), held
        return all(0 <= held[name] - rented <= 2 for name, rented in blocks.items())

    def rent(**blocks):
        for name, amount in blocks.items():
            tenant.apply(name, amount, of="nr", unit="resourceBlocks")
        wait_until(lambda: holds(blocks), f"the ratios of {blocks}", PATIENCE)
        for name in blocks:
            tenant.until(name, "Running", Enforced="Enforced")
        wait_until(lambda: network.exported("attached_ues") == {"": 0}, "its metrics", PATIENCE)
        station = network.station()
        assert station["status"]["containerStatuses"][0]["restartCount"] == 0
        assert "==== gNB started ===" in cluster.logs(station, "station")
        return station["metadata"]["uid"]

    # A full cell, whose rounded ratios come to 101%.
    declare(cluster, 30, 20)
    assert rent(one=25, two=26) == rent(one=10, two=41)

    for spacing, widths in NR_BLOCKS.items():
        for width, blocks in widths.items():
            for name in ("one", "two"):
                tenant.delete(name)
            wait_until(lambda: not network.stations(), "the station to stop", PATIENCE)
            declare(cluster, spacing, width)
            rent(one=blocks // 3, two=blocks // 2)
            with capsys.disabled():
                print(f"\n{width} MHz at {spacing} kHz: {blocks} blocks", end="")
