"""Two slices on one cell of OCUDU's gNB, with the chart's 5G core and an srsue in each."""

import yaml

from hack.release import COMPONENT, Release
from hack.shell import ROOT
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import ready_pod
from tests.radio.shares import MORE_THAN_THE_CELL_CARRIES, follow_the_papers_table

FOR_SRSUE = ROOT / "examples" / "5g" / "values.yaml"


def test_each_5g_device_gets_its_slices_share_of_the_cell(network, srsue, capsys):
    nr = yaml.safe_load(FOR_SRSUE.read_text())["classes"]["nr"]
    # The gateway lets even 6 blocks have all that is sent, so only the gNB can hold the shares.
    # A block of this cell counts half.
    nr["kbpsPerBlock"] = {"downlink": 2 * MORE_THAN_THE_CELL_CARRIES / 1000 / 6}
    follow_the_papers_table(network, network.start_nr(srsue, nr), capsys)
    assert_the_gnb_finds_a_restarted_core(network.cluster)


def assert_the_gnb_finds_a_restarted_core(cluster):
    def core():
        return ready_pod(cluster, Release.namespace, f"{COMPONENT}=core5g")

    old = core()["metadata"]
    cluster.delete("Pod", old["name"], Release.namespace)
    wait_until(lambda: core()["metadata"]["uid"] != old["uid"], "a new core", 120)
    wait_until(lambda: "Number of gNBs is now 1" in cluster.logs(core(), "control"), "the gNB", 120)
