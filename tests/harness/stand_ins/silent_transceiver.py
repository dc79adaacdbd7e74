"""Stands in for the WiFi transceiver. It reports an idle cell, and transmits nothing."""

import json
import signal
import sys
import time
from pathlib import Path

signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
settings = json.loads(Path(sys.argv[1]).read_text())
with Path(settings["metricsFile"]).open("w", buffering=1) as rows:
    print("time;nof_ue;dl_brate;ul_brate", file=rows)
    while True:
        print(f"{time.monotonic():.0f};0;0;0", file=rows)
        time.sleep(1)
