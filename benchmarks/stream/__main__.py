"""Replay streams of single requests, and print what each policy earns beside its target."""

import argparse

import yaml

from benchmarks.stream.measure import QUICK_REQUESTS, REQUESTS, SECTIONS, rows
from benchmarks.stream.requests import stream

_VERDICTS = {True: "met", False: "MISSED", None: ""}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stream", description=__doc__)
    add = parser.add_argument
    add("--seeds", nargs="+", type=int, default=[1], help="one stream for each (default: 1)")
    add("--requests", type=int, default=REQUESTS, help="in each stream (default: %(default)s)")
    add(
        "--quick", action="store_const", dest="requests", const=QUICK_REQUESTS, help="short streams"
    )
    add("--only", nargs="+", choices=SECTIONS, default=SECTIONS, help="measure only these")
    add("--manifests", type=float, metavar="LOAD", help="only print a stream, for sledge replay")
    arguments = parser.parse_args()
    if arguments.manifests:
        bodies = stream(arguments.seeds[0], arguments.manifests, arguments.requests)
        print(yaml.safe_dump_all(bodies), end="")
        return
    for row in rows(arguments.seeds, arguments.requests, arguments.only):
        target = f" (target: {row.target}, {_VERDICTS[row.met]})" if row.target else ""
        print(f"{row.what}: {row.measured}{target}", flush=True)


if __name__ == "__main__":
    main()
