"""The node daemon's command line."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class DaemonSettings:
    node: str
    namespace: str
    port: int
    interval: float
    scan_interval: float
    usb: bool
    broadcast: bool
    storage: bool


def read_settings(arguments: Sequence[str] | None = None) -> DaemonSettings:
    parser = argparse.ArgumentParser(
        prog="python -m sledge_node",
        description="Enrols its Node, finds its radios and measures its slices. Runs in a pod.",
    )
    option = parser.add_argument
    option("--node", required=True, help="the Node's name")
    option("--namespace", required=True, help="the namespace of the base stations")
    option("--port", type=int, required=True, help="for /metrics, /healthz and /readyz")
    option("--interval", type=float, required=True, help="seconds between checks of the EdgeNode")
    option("--scan-interval", type=float, required=True, help="seconds between scans for radios")
    option("--usb", action="store_true", help="scan for USB radios")
    option("--broadcast", action="store_true", help="scan every network for undeclared radios")
    option("--storage", action="store_true", help="ask the operator for each pod's use of storage")
    return DaemonSettings(**vars(parser.parse_args(arguments)))
