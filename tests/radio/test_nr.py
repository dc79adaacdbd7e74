"""Two slices on one cell of OCUDU's gNB, with the chart's 5G core and an srsue in each."""

import yaml

from hack.shell import ROOT
from tests.radio.shares import MORE_THAN_THE_CELL_CARRIES, follow_the_papers_table

FOR_SRSUE = ROOT / "examples" / "srsue-values.yaml"


def test_each_5g_device_gets_its_slices_share_of_the_cell(network, srsue, capsys):
    nr = yaml.safe_load(FOR_SRSUE.read_text())["classes"]["nr"]
    # The gateway lets even 6 blocks have all that is sent, so only the gNB can hold the shares.
    nr["kbpsPerBlock"] = {"downlink": MORE_THAN_THE_CELL_CARRIES / 1000 / 6}
    follow_the_papers_table(network, network.start_nr(srsue, nr), capsys)
