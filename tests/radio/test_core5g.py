"""Two tenants on the real Open5GS, with UERANSIM's gNB and devices."""

from functools import partial

import pytest

from hack import pack
from tests.harness.cluster.lte_network import together
from tests.harness.cluster.nr_network import NrNetwork, Programs
from tests.harness.cluster.nr_scenario import Scenario
from tests.radio.images import KERNEL_HAS_SCTP, image_of, ueransim_image

# After the other changes, a device that has been rejected first waits for its own timer.
PROMPT_CHANGES = ("a SIM is added", "it moves to the other tenant", "it is removed", "a slice ends")
STREAMS, STREAM_SECONDS = {"downlink": "download", "uplink": "upload"}, 30


def tcp_rates(tenants):
    """One direction at a time, since a full queue would hold up the other's acknowledgements."""
    for direction, how in STREAMS.items():
        rates = together(*(partial(tenant.measure, how, STREAM_SECONDS) for tenant in tenants))
        for tenant, rate in zip(tenants, rates, strict=True):
            yield (tenant, direction), rate


def figures(scenario, tcp):
    kinds = {"TCP": tcp, "UDP": scenario.rates, "UDP without our limit": scenario.unlimited}
    for kind, rates in kinds.items():
        for (tenant, direction), rate in rates.items():
            case = f"{tenant.namespace}, {direction}, {kind}"
            yield f"{case}: {rate / 1e3:.0f} of {tenant.rate(direction) / 1e3:.0f} kbit/s"
    for event, seconds in scenario.seconds.items():
        yield f"{event}: {seconds:.1f} s"
    yield f"the open stream's longest wait: {scenario.longest_wait:.2f} s"


def test_service_follows_slices_and_sims_and_returns_after_restarts(
    network, installed, ueransim, capsys
):
    images = image_of(installed(pack.CORE5G)), ueransim_image(ueransim)
    programs = Programs(*images, "python3 /aids/ueransim.py", over_tcp=not KERNEL_HAS_SCTP)
    namespaces = ["one", "two"]
    for name in namespaces:
        network.cluster.kubectl("create", "namespace", name)
    scenario = Scenario(NrNetwork(network.cluster, programs), namespaces)
    scenario.run()
    tcp = dict(tcp_rates(scenario.tenants))

    with capsys.disabled():
        print("", *figures(scenario, tcp), sep="\n")
    for (tenant, direction), rate in tcp.items():
        assert rate == pytest.approx(tenant.rate(direction), rel=0.15)
    assert max(scenario.seconds[event] for event in PROMPT_CHANGES) < 15
    assert scenario.longest_wait < 1
