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
from sledge_transcode.settings import read_settings


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    settings = read_settings(os.environ)
    guard = Guard(rules_of_this_pod(os.environ))
    guard.install()
    job = Job(settings, Output(Path("dash")), guard)
    serve(job, settings)
    job.run()
    print("The transcode is complete, and is served until the slice ends.", flush=True)
    while True:
        signal.pause()


if __name__ == "__main__":
    main()
