"""Two slices on one cell of the stock srsenb, behind the gateway."""

from hack import pack

# The gateway keeps the host's time, of which the simulated cell may get through as little as 5%.
KBPS = {"downlinkKbpsPerBlock": 16, "uplinkKbpsPerBlock": 8}
BLOCKS = (15, 10)


def share_the_cell(network):
    """Returns the two tenants, once the station runs. Their devices are still off."""
    tenants = network.start(pack.LTE, 25, {"allowSharing": True}, KBPS)
    for tenant, blocks in zip(tenants, BLOCKS, strict=True):
        tenant.rent_blocks(blocks)
    network.station()
    return tenants
