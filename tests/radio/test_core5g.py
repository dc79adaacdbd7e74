"""Two tenants on the real Open5GS, with UERANSIM's gNB and devices."""

from hack import pack
from tests.harness.cluster.nr_network import NrNetwork, Programs
from tests.harness.cluster.nr_scenario import Scenario
from tests.radio.images import KERNEL_HAS_SCTP, image_of, ueransim_image

SIM_CHANGES = ("a SIM is added", "it moves to the other tenant", "it is removed", "a slice ends")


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

    with capsys.disabled():
        print(f"\n{scenario.figures()}")
    assert max(scenario.seconds[event] for event in SIM_CHANGES) < 15
    assert scenario.longest_wait < 1
