"""Stands in for SCOPE's srsenb: reads its files as it does, and reports a device for each IMSI."""

import configparser
import signal
import sys
import time
from pathlib import Path

DATA = Path("/root/radio_code/scope_config")

signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
config = configparser.ConfigParser()
config.read_string(Path(sys.argv[1]).read_text())
assert "cell_list" in Path(config["enb_files"]["rr_config"]).read_text()
assert "network_slicing_enabled::1" in (DATA / "scope_cfg.txt").read_text()
(DATA / "config" / "ue_imsi_rnti.txt").touch()
cell = Path(config["expert"]["metrics_csv_filename"]).open("w", buffering=1)  # noqa: SIM115
print("MME", config["enb"]["mme_addr"], flush=True)

while True:
    now = int(time.time() * 1000)
    subscribers = (DATA / "slicing" / "ue_imsi_slice.txt").read_text().split()
    for rnti, line in enumerate(subscribers, 70):
        imsi, slot = map(int, line.split("::"))
        mask = (DATA / "slicing" / f"slice_allocation_mask_tenant_{slot}.txt").read_text()
        row = dict.fromkeys(range(36), 0)
        row |= {0: now, 2: imsi, 3: rnti, 6: slot, 7: 3 * mask.count("1"), 14: 8}
        with (DATA / "metrics" / "csv" / f"{imsi}_metrics.csv").open("a") as file:
            print(*row.values(), sep=",", file=file)
    print(now, len(subscribers), 0, 0, sep=",", file=cell)
    time.sleep(0.25)
