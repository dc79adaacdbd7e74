"""The chart's 5G core with a real database, gateway and sidecar. Open5GS and the devices are
stand-ins; tests/radio/test_core5g.py takes the real ones through the same steps."""

import pytest

from tests.harness.cluster.nr_network import NrNetwork, stand_ins
from tests.harness.cluster.nr_scenario import Scenario

# The scenario installs its own values. The mark only sorts it apart from the files with defaults.
pytestmark = pytest.mark.values({"core5g": {"enabled": True}})


def test_service_follows_slices_and_sims_and_returns_after_restarts(cluster, new_namespace):
    Scenario(NrNetwork(cluster, stand_ins()), [new_namespace(False), new_namespace(False)]).run()
