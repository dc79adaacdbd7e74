"""The time and the writes that one slice's subscribers cost, on a real MongoDB."""

import argparse
import random
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from datetime import UTC, datetime
from ipaddress import IPv4Interface
from pathlib import Path
from typing import Any

from pymongo import MongoClient

from sledge_api.drivers.base import Snssai
from sledge_api.guarantee import RateLimits
from sledge_api.imsis import ImsiSet
from sledge_node.core.open5gs.database import Database
from sledge_node.core.open5gs.functions import Functions
from sledge_node.core.open5gs.keeper import Keeper
from sledge_node.core.subscriptions import RadioSlice
from tests.harness.database import running_mongod, writes_so_far
from tests.node.mock_core import MockCore, running_core

MOST_SECONDS = 60
GATEWAY = IPv4Interface("10.45.0.1/16")


def measure(keeper: Keeper, client: MongoClient[Any], core: MockCore, count: int) -> bool:
    """Prints a table, and returns whether the targets are met."""
    keys = random.Random(0)
    imsis = [f"00101{number:010}" for number in range(count + 1)]
    rows = [f"{imsi},{keys.randbytes(16).hex()},{keys.randbytes(16).hex()}" for imsi in imsis]
    held, limits = ImsiSet.of([f"{imsis[0]}-{imsis[-1]}"]), RateLimits(None, None)
    slices = {"uid": RadioSlice("tenant", "fleet", held, limits, frozenset(), Snssai(sst=1, sd=1))}

    def step(what: str, listed: Sequence[str]) -> tuple[float, int]:
        data = "\n".join(["IMSI,Key,OPc", *listed]).encode()
        writes, notices, started = writes_so_far(client), len(core.notices), time.perf_counter()
        report = keeper.follow(data, slices, datetime.now(UTC))
        seconds, writes = time.perf_counter() - started, writes_so_far(client) - writes
        if fault := report.sims_fault or report.database_fault or report.core_fault:
            sys.exit(fault)
        print(f"| {what} | {seconds:.2f} | {writes:,} | {len(core.notices) - notices} |")
        return seconds, writes

    print("| Change | Seconds | Writes | Calls to the AMF |\n|---|---|---|---|")
    seconds, _ = step(f"{count:,} SIMs, into an empty database", rows[:-1])
    documents = list(client.open5gs.subscribers.find({"slice.sd": "000001"}))
    for document in documents:
        core.attach(document)
    step("None, with a session for each", rows[:-1])
    _, writes = step("One more SIM", rows)
    step("One SIM with a session is removed", rows[1:])
    core.sessions.clear()
    step("The rest are removed, with no session", [])
    return len(documents) == count and seconds < MOST_SECONDS and writes == 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sims", type=int, default=5000, help="how many (default: 5000)")
    count = parser.parse_args().sims
    with (
        tempfile.TemporaryDirectory() as folder,
        running_mongod(Path(folder, "database")) as uri,
        running_core() as core,
        closing(Database(uri, "sl-edge", "internet", is_shared=False)) as database,
        closing(Functions(core.amf_url, core.smf_url)) as functions,
        MongoClient[Any](uri) as client,
    ):
        keeper = Keeper(database, functions, "00101", GATEWAY, Path(folder, "addresses.json"))
        is_met = measure(keeper, client, core, count)
    if not is_met:
        sys.exit(f"Missed: all written in under {MOST_SECONDS} s, and one write for one more")


if __name__ == "__main__":
    main()
