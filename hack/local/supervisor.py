"""Keeps programs running, except those that a test has asked to have down."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from hack.local.state import State

Command = Sequence[str | Path]
RESTART_SECONDS = 1.0


def flags(**values: object) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]


def in_namespaces(kinds: Sequence[str], module: str, *arguments: str | Path) -> Command:
    """A module under an init of its own: when that dies, every process and mount below it goes."""
    unshare = ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc", *kinds]
    return [*unshare, "catatonit", "--", sys.executable, "-m", module, *arguments]


def supervise(
    state: State, programs: Mapping[str, Command], until: Callable[[], bool] = lambda: False
) -> None:
    running: dict[str, subprocess.Popen[bytes]] = {}
    started = dict.fromkeys(programs, 0.0)
    try:
        while not until():
            for name, command in programs.items():
                process, marker = running.get(name), state.stop_marker(name)
                if marker.exists():
                    if process:
                        _end(running.pop(name))
                    _confirm(marker)
                elif process and process.poll() is not None:
                    del running[name]
                elif not process and time.monotonic() > started[name] + RESTART_SECONDS:
                    running[name] = _start(state, name, command)
                    started[name] = time.monotonic()
            time.sleep(0.2)
    finally:
        for process in running.values():
            _end(process)


def _start(state: State, name: str, command: Command) -> subprocess.Popen[bytes]:
    file = state.extra_flags(name)
    extra = file.read_text().splitlines() if file.exists() else []
    with state.log(name).open("ab") as log:
        return subprocess.Popen([*command, *extra], stdout=log, stderr=log)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


def _confirm(marker: Path) -> None:
    """Say that the program is down, without bringing back a marker that was just removed."""
    with suppress(FileNotFoundError), marker.open("r+") as file:
        file.write("down")
