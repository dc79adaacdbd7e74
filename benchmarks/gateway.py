"""The bit rates of two slices behind the gateway, while one uses TCP and the other floods."""

import argparse
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from hack.cluster import Cluster
from hack.launch import local_cluster
from hack.release import Release
from hack.waiting import wait_until
from tests.harness.cluster import stand_in_core
from tests.harness.cluster.lte_network import SEGMENT_BYTES, LteTenant, together
from tests.radio import stock_cell
from tests.radio.network import Network

LOADS = {"downlink": ("download", "flood-down"), "uplink": ("upload", "flood-up")}
FLOOD = 4  # times the slice's rate
TOLERANCE = 0.15


def report(
    tenants: Sequence[LteTenant], blocks: Sequence[int], kbps: Mapping[str, int], seconds: int
) -> float:
    """Prints a table, and returns the largest relative error in it."""
    for tenant in tenants:
        tenant.until("phones", Enforced="RateLimited")
        fetch = partial(tenant.fetch, f"http://{tenant.server_address}:8000/1.m4s", patience=8)
        wait_until(lambda fetch=fetch: fetch() == [SEGMENT_BYTES], "the device's server", 120)
    calm, greedy = tenants
    errors = []
    print("| Traffic | Limit, kbit/s | Received, kbit/s |\n|---|---|---|")
    for direction, (polite, flood) in LOADS.items():
        limits = [1000 * kbps[f"{direction}KbpsPerBlock"] * held for held in blocks]
        rates = together(
            partial(calm.measure, polite, seconds),
            partial(greedy.measure, flood, seconds, FLOOD * limits[1]),
        )
        for how, limit, rate in zip(("TCP", "flooding"), limits, rates, strict=True):
            print(f"| {direction}, {how} | {limit / 1000:,.0f} | {rate / 1000:,.0f} |")
            errors.append(abs(rate / limit - 1))
    return max(errors)


def with_stand_ins(cluster: Cluster, seconds: int) -> float:
    Release(cluster).ensure()
    for name in (namespaces := ("one", "two")):
        cluster.create({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": name}})
        wait_until(partial(cluster.get, "ServiceAccount", "default", name), "its account")
    tenants = stand_in_core.rent_blocks(cluster, namespaces)
    with stand_in_core.attached(cluster, tenants):
        return report(tenants, stand_in_core.BLOCKS, stand_in_core.RATES, seconds)


def with_srsran(cluster: Cluster, prefix: Path, seconds: int) -> float:
    network = Network(cluster, lambda stack: prefix.resolve())
    tenants = stock_cell.share_the_cell(network)
    network.switch_devices_on()
    return report(tenants, stock_cell.BLOCKS, stock_cell.KBPS, seconds)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.gateway", description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="for each direction")
    parser.add_argument(
        "--srsran", type=Path, help="where srsRAN 4G is installed; without it, stand-ins are used"
    )
    options = parser.parse_args()
    if options.seconds < 1:
        parser.error("--seconds must be at least 1")
    if options.srsran and not (options.srsran / "bin/srsue").is_file():
        parser.error(f"--srsran: {options.srsran} has no bin/srsue; see docs/radios.md")
    with local_cluster(nodes=1) as cluster:
        if options.srsran:
            error = with_srsran(cluster, options.srsran, options.seconds)
        else:
            error = with_stand_ins(cluster, options.seconds)
    if error > TOLERANCE:
        raise SystemExit(f"a rate was {error:.0%} off its limit")


if __name__ == "__main__":
    main()
