"""Runs UERANSIM. `station` is its gNB, for the cell in $CELL, and `device IMSI KEY` a device.

UERANSIM leaves out three things that the standard asks for, and a restart makes up for each:
the gNB does not connect to the core again, and a device registers again neither when the core
tells it to nor when it has lost the cell. A device that is rejected is left to its own timers.
"""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from user_plane import hand_over

CORE_LOST = re.compile(
    r"Association terminated|Connecting to \S+ failed|NG Setup procedure is fail"
)
SESSION = re.compile(r"TUN interface\[(\w+), ([\d.]+)\] is up")
CELL_LOST, DEREGISTERED = "Radio link failure", "Network initiated de-registration request"
# It follows the request at once, unless the device is to register again.
BARRED, BARRED_SECONDS = "5U3-ROAMING-NOT-ALLOWED", 0.5


@contextmanager
def running(name, settings, *command):
    """Yields the process and its lines, which are also printed."""

    def lines():
        for line in process.stdout:
            print(name, line, end="", flush=True)
            yield line

    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(settings, file)
        file.flush()
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen([*command, "--disable-cmd", "-c", file.name], **options) as process:
            try:
                yield process, lines()
            finally:
                process.kill()


def station(cell, plmn):
    # Over TCP, a connection that the Service has sent to a pod that is gone would hang for 127 s.
    Path("/proc/sys/net/ipv4/tcp_syn_retries").write_text("1")
    own = socket.gethostbyname(socket.gethostname())
    settings = plmn | {
        "nci": 16,
        "idLength": 32,
        "tac": cell["tac"],
        "linkIp": "127.0.0.1",
        "ngapIp": own,
        "gtpIp": own,
        "amfConfigs": [{"address": socket.gethostbyname(cell["core"]), "port": 38412}],
        "slices": cell["slices"],
        "ignoreStreamIds": True,
    }
    with running("gNB", settings, "nr-gnb") as (_, lines):
        for line in lines:
            if "NG Setup procedure is successful" in line:
                print("The cell is on", flush=True)
            elif CORE_LOST.search(line):
                return


def device(_, plmn, imsi, key):
    settings = plmn | {
        "supi": f"imsi-{imsi}",
        "key": key,
        "op": key,
        "opType": "OPC",
        "amf": "8000",
        "tunName": f"air{imsi[-6:]}x",
        "gnbSearchList": ["127.0.0.1"],
        # The gNB picks its AMF by the SST that a device asks for, so all ask for the usual one.
        "default-nssai": [{"sst": 1}],
        "sessions": [{"type": "IPv4"}],
        "integrity": {"IA1": True, "IA2": True, "IA3": True},
        "ciphering": {"EA1": True, "EA2": True, "EA3": True},
        "integrityMaxRate": {"uplink": "full", "downlink": "full"},
        "uacAic": {"mps": False, "mcs": False},
        "uacAcc": {"normalClass": 0} | {f"class{number}": False for number in range(11, 16)},
    }
    with running(imsi, settings, "nr-ue", "--no-routing-config") as (process, lines):
        restart = threading.Timer(BARRED_SECONDS, process.kill)
        for line in lines:
            if session := SESSION.search(line):
                hand_over(session[1], imsi, session[2])
                print(imsi, "has a session", flush=True)
            elif CELL_LOST in line:
                return
            elif DEREGISTERED in line and not restart.ident:
                restart.start()
            elif BARRED in line:
                restart.cancel()


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    role = {"station": station, "device": device}[sys.argv[1]]
    given = json.loads(os.environ["CELL"])
    while True:
        role(given, {"mcc": given["plmn"][:3], "mnc": given["plmn"][3:]}, *sys.argv[2:])
        time.sleep(1 if role is station else 0)
