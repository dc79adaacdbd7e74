"""Two slices on one cell of SCOPE's srsenb."""

from hack import pack
from tests.harness.cluster.lte_network import epc_pod
from tests.radio.shares import follow_the_papers_table


def test_each_device_gets_its_slices_share_of_the_cell_also_after_a_restart(network, capsys):
    tenants = network.start(pack.SCOPE, 50, {"flavor": "scope"})
    follow_the_papers_table(network, tenants, capsys)
    # The devices came back from the restart with the temporary identities that the core gave them.
    assert "M-TMSI: 0xffffffff" in network.cluster.logs(epc_pod(network.cluster), "epc")
