"""Two slices on one cell of the stock srsenb, behind the gateway."""

from functools import partial

import pytest

from hack import pack
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import SEGMENT_BYTES, together

# The gateway keeps the host's time, of which the simulated cell may get through as little as 5%.
KBPS = {"downlinkKbpsPerBlock": 16, "uplinkKbpsPerBlock": 8}
BLOCKS = (15, 10)
SECONDS = 60


def test_real_devices_reach_only_their_own_cache_and_keep_their_rates_beside_a_flood(
    network, capsys
):
    network.cluster.load_image("cache")
    calm, greedy = tenants = network.start(pack.LTE, 25, {"allowSharing": True}, KBPS)
    for tenant, blocks in zip(tenants, BLOCKS, strict=True):
        tenant.rent_cache()
        tenant.rent_blocks(blocks)
    network.station()
    assert calm.until("phones", Enforced="RateLimited")["phase"] != "Running", "it has no peer yet"
    network.switch_devices_on()
    for tenant in tenants:
        tenant.until("phones", "Running")
        tenant.until("cache", "Running")

    for tenant, other in (tenants, tenants[::-1]):
        fetch = partial(tenant.fetch, tenant.cache_url, other.cache_url, patience=8)
        wait_until(lambda fetch=fetch: fetch() == [SEGMENT_BYTES, "silence"], "only its own cache")

    results = []
    for (polite, flood), kbps in zip(
        (("download", "flood-down"), ("upload", "flood-up")), KBPS.values(), strict=True
    ):
        rates = [1000 * kbps * blocks for blocks in BLOCKS]
        began = network.air()["seconds"]
        measured = together(
            partial(calm.measure, polite, SECONDS),
            partial(greedy.measure, flood, SECONDS, 4 * rates[1]),
        )
        with capsys.disabled():
            speed = (network.air()["seconds"] - began) / SECONDS
            print(
                f"\n{polite} and {flood}: {measured} bit/s of {rates}, at {speed:.0%} of real time"
            )
        results.append((measured, rates))
    for measured, rates in results:
        assert measured == pytest.approx(rates, rel=0.15)
