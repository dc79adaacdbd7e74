"""Two slices on one cell of the stock srsenb. `benchmarks.gateway` measures their rates."""

from functools import partial

from hack.waiting import wait_until
from tests.harness.cluster.lte_network import SEGMENT_BYTES
from tests.radio.stock_cell import share_the_cell


def test_real_devices_reach_only_their_own_cache(network):
    network.cluster.load_image("cache")
    tenants = share_the_cell(network)
    for tenant in tenants:
        tenant.rent_cache()
    waiting = tenants[0].until("phones", Enforced="RateLimited")
    assert waiting["phase"] != "Running", "it has no peer yet"
    network.switch_devices_on()
    for tenant in tenants:
        tenant.until("phones", "Running")
        tenant.until("cache", "Running")

    for tenant, other in (tenants, tenants[::-1]):
        fetch = partial(tenant.fetch, tenant.cache_url, other.cache_url, patience=8)
        wait_until(lambda fetch=fetch: fetch() == [SEGMENT_BYTES, "silence"], "only its own cache")
