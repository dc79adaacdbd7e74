#!/usr/bin/python3
"""The container's entry point."""

import os
import signal
import sys
from pathlib import Path

from sledge_egress.rules import rules_of_this_pod

from sledge_transcode.guard import Guard
from sledge_transcode.job import Job
from sledge_transcode.output import Output
from sledge_transcode.server import serve
from sledge_transcode.settings import Settings, present_cpu, read_settings
from sledge_transcode.shares import Shares

_SIZE = Path("/share/size")


def present_settings() -> Settings:
    return read_settings(os.environ | present_cpu(_SIZE))


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    settings = present_settings()
    guard = Guard(rules_of_this_pod(os.environ))
    guard.install()
    shares = Shares(settings.pod_address, settings.slice_uid, guard)
    job = Job(present_settings, Output(Path(), settings.storage_bytes, shares.query), guard)
    serve(job, settings, shares)
    job.run()
    while True:
        signal.pause()


if __name__ == "__main__":
    main()
