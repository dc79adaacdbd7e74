"""Runs nginx, and keeps the file that origin.lua reads up to date.

It is the container's first process and ends with nginx, so neither goes on without the other.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sledge_egress.addresses import Address
from sledge_egress.names import NoAnswerError, look_up
from sledge_egress.rules import REASON, Rules, rules_of_this_pod

_FILE = Path("temp/origin")
_PERIOD_SECONDS, _RETRY_SECONDS, _VALID_SECONDS = 10, 2, 60
_START_SECONDS = 10  # the Service of a slice that was admitted with this one takes a moment
_MOST_LOG_LINES = 2000  # logs count against the share's storage


class Place(NamedTuple):
    """Where the origin is, or else why it cannot be reached."""

    addresses: tuple[Address, ...] = ()
    reason: str = ""
    message: str = ""


def find(host: str, port: int, rules: Rules) -> Place:
    refusals = {address: rules.refusal(address, port, host) for address in look_up(host).addresses}
    if allowed := tuple(address for address, refusal in refusals.items() if not refusal):
        return Place(allowed)
    if refusal := next(iter(refusals.values()), None):
        return Place((), REASON, refusal.message("origin"))
    return Place((), "SourceAway", f"origin: there is no Service or host named {host}")


def publish(place: Place, port: int, expires: float) -> None:
    report = {"reason": place.reason, "message": place.message} if place.reason else {}
    lines = [f"port {port}", f"expires {expires}", f"report {json.dumps(report)}"]
    lines += [f"refusal {place.message}"] if place.reason == REASON else []
    for address in place.addresses:
        lines.append(f"address [{address}]" if address.version == 6 else f"address {address}")
    draft = _FILE.with_suffix(".new")
    draft.write_text("\n".join(lines))
    draft.replace(_FILE)


def watch(host: str, port: int) -> Iterator[float]:
    """Yields the pause before each further look, from the moment that nginx may start."""
    rules, deadline = rules_of_this_pod(os.environ), time.monotonic() + _START_SECONDS
    has_run = Path("cache").exists()  # then it has files to serve, even with no origin
    place, said, log_lines, started = Place(), "", 0, False
    publish(place, port, expires=0)
    while True:
        with contextlib.suppress(NoAnswerError):  # the last answer holds until it expires
            place = find(host, port, rules)
            publish(place, port, time.time() + _VALID_SECONDS)
        if not started and (place.addresses or place.reason == REASON or has_run):
            started = True
        if not started and time.monotonic() > deadline:
            raise SystemExit(place.message or f"origin: no name server says where {host} is")
        if started and place.message != said and log_lines < _MOST_LOG_LINES:
            said, log_lines = place.message, log_lines + 1
            print(said or "The origin is back.", flush=True)
        if started:
            yield _PERIOD_SECONDS if place.addresses else _RETRY_SECONDS
        else:
            time.sleep(_RETRY_SECONDS)


def main() -> None:
    default_port = 443 if os.environ["SCHEME"] == "https" else 80
    port = int(os.environ["PORT"][1:] or default_port)
    if not 0 < port < 2**16:
        raise SystemExit("origin: its port must be from 1 to 65535")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    pauses = watch(os.environ["HOST"].strip("[]"), port)
    pause = next(pauses)
    with subprocess.Popen(sys.argv[1:]) as nginx:
        try:
            while nginx.poll() is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    nginx.wait(pause)
                pause = next(pauses)
        finally:
            nginx.terminate()
    raise SystemExit(f"nginx ended with status {nginx.returncode}")


if __name__ == "__main__":
    main()
