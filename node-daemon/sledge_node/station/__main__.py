"""`python -m sledge_node.station`: the sidecar in a base station's pod."""

import itertools
import logging
import os
import signal
import socket
import sys
import time
from pathlib import Path

from sledge_api.base_station import SHARES_DIRECTORY, SHARES_FILE, WORK_DIRECTORY, BaseStation
from sledge_node.serving import serve
from sledge_node.station.driver import Surroundings
from sledge_node.station.sidecar import Sidecar, read_station

_POLL_SECONDS = 0.5
_TIDY_EVERY = 120  # polls


def _surroundings(station: BaseStation) -> Surroundings:
    radio, driver = station.record.radio, station.record.driver
    network = driver.network
    core = network.core if network else None
    try:
        # srsenb takes only a literal address.
        core_address = socket.gethostbyname(core) if core else None
    except OSError as error:
        sys.exit(f"The core {core} has no address ({error}); correct it in the SliceClass.")
    return Surroundings(
        Path(WORK_DIRECTORY), radio.bind_address or os.environ["POD_IP"], core_address
    )


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    os.umask(0o007)  # the station may be another user, in the same group
    shares_file = Path(SHARES_DIRECTORY, SHARES_FILE)
    station = read_station(shares_file)
    sidecar = Sidecar(station, _surroundings(station))
    serve(sidecar, {"/readyz": sidecar.driver.ready}, station.record.radio.metrics_port)
    for poll in itertools.count(1):
        time.sleep(_POLL_SECONDS)
        sidecar.follow(shares_file)
        if poll % _TIDY_EVERY == 0:
            sidecar.driver.tidy()


if __name__ == "__main__":
    main()
