"""The chart's 5G core with a real database, gateway and sidecar. Open5GS and the devices are
stand-ins; tests/radio/test_core5g.py takes the real ones through the same steps."""

import pytest

from tests.harness.cluster.nr_network import NrNetwork, stand_ins
from tests.harness.cluster.nr_scenario import Scenario

# The scenario installs its own values. The mark only sorts it apart from the files with defaults.
pytestmark = pytest.mark.values({"core5g": {"enabled": True}})


@pytest.fixture
def network(cluster):
    network = NrNetwork(cluster, stand_ins())
    yield network
    network.stop()


def test_service_follows_slices_and_sims_and_returns_after_restarts(network, new_namespace):
    Scenario(network, [new_namespace(False), new_namespace(False)]).run()
