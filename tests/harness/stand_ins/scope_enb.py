"""Stands in for SCOPE's srsenb: reads its files as it does, and reports a device for each IMSI.

It fails where the real one was seen to: it crashes without SYS_NICE, and no device attaches if a
scheduling request can share a subframe with a report of channel quality.
"""

import configparser
import json
import re
import signal
import sys
import time
from pathlib import Path

DATA = Path("/root/radio_code/scope_config")
SYS_NICE = 1 << 23


def devices_can_attach(cell_config):
    def subframes(section):
        listed = re.search(section + r" = \{[^}]*subframe = (\[.*?\])", cell_config)
        return set(json.loads(listed[1]) if listed else range(10))

    return subframes("sched_request_cnfg").isdisjoint(subframes("cqi_report_cnfg"))


def main():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    capabilities = re.search(r"CapEff:\s(\w+)", Path("/proc/self/status").read_text())[1]
    assert int(capabilities, 16) & SYS_NICE, "Segmentation fault"
    config = configparser.ConfigParser()
    config.read_string(Path(sys.argv[1]).read_text())
    cell_config = Path(config["enb_files"]["rr_config"]).read_text()
    assert "cell_list" in cell_config
    attach = devices_can_attach(cell_config)
    assert "network_slicing_enabled::1" in (DATA / "scope_cfg.txt").read_text()
    (DATA / "config" / "ue_imsi_rnti.txt").touch()
    cell = Path(config["expert"]["metrics_csv_filename"]).open("w")  # noqa: SIM115
    print("MME", config["enb"]["mme_addr"], flush=True)

    while True:
        now = int(time.time() * 1000)
        listed = (DATA / "slicing" / "ue_imsi_slice.txt").read_text().split()
        subscribers = listed if attach else []
        for rnti, line in enumerate(subscribers, 70):
            imsi, slot = map(int, line.split("::"))
            mask = (DATA / "slicing" / f"slice_allocation_mask_tenant_{slot}.txt").read_text()
            row = dict.fromkeys(range(36), 0)
            row |= {0: now, 2: imsi, 3: rnti, 6: slot, 7: 3 * mask.count("1"), 14: 8}
            with (DATA / "metrics" / "csv" / f"{imsi}_metrics.csv").open("a") as file:
                print(*row.values(), sep=",", file=file)
        print(now, len(subscribers), 0, 0, sep=",", file=cell)  # held back, as the real rows are
        time.sleep(0.25)


if __name__ == "__main__":
    main()
