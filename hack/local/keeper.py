"""The one process that a local cluster hangs from. It tidies up if the cluster's owner dies."""

import fcntl
import os
import signal
import sys
import threading
from pathlib import Path

from hack.local import control_plane
from hack.local.state import State
from hack.local.supervisor import Command, in_namespaces, supervise


def programs(state: State) -> dict[str, Command]:
    settings = state.settings
    if not settings.isolated:
        return control_plane.programs(state)
    listen = f"TCP-LISTEN:{settings.host_port},bind=127.0.0.1,reuseaddr,nodelay"
    relay = control_plane.relay(listen, f"UNIX-CONNECT:{control_plane.API_SOCKET}", state)
    inside = in_namespaces(["--net"], control_plane.__name__, state.folder)
    dies_with_keeper = ["setpriv", "--pdeathsig=KILL"]
    return {"relay-out": [*dies_with_keeper, *relay], "control-plane": [*dies_with_keeper, *inside]}


def main(state: State) -> None:
    asked_to_end = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: asked_to_end.set())
    owner = state.settings.owner

    def ended() -> bool:
        return asked_to_end.is_set() or owner not in (None, os.getppid())

    with state.keeper.open("w") as lock:
        print(os.getpid(), file=lock, flush=True)
        fcntl.flock(lock, fcntl.LOCK_EX)
        supervise(state, programs(state), until=ended)
        if not asked_to_end.is_set():
            state.remove()


if __name__ == "__main__":
    main(State(Path(sys.argv[1])))
