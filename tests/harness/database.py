"""A real MongoDB on loopback."""

import socket
import subprocess
from contextlib import contextmanager

import pymongo

from hack import mongodb
from hack.shell import running


@contextmanager
def running_mongod(folder, port=None):
    """Yields the URI of its `open5gs` database. The same folder and port restart it."""
    if port is None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
    folder.mkdir(exist_ok=True)
    options = ["--bind_ip=127.0.0.1", f"--port={port}", "--nounixsocket", f"--dbpath={folder}"]
    options += ["--wiredTigerCacheSizeGB=0.25", f"--logpath={folder}/mongod.log", "--logappend"]
    uri = f"mongodb://127.0.0.1:{port}/open5gs"
    with running(mongodb.program(), *options, stdout=subprocess.DEVNULL):
        with pymongo.MongoClient(uri, serverSelectionTimeoutMS=90_000) as client:
            client.admin.command("ping")
        yield uri


def writes_so_far(client):
    """By the server's own counters, in which each document of a bulk write counts."""
    counters = client.admin.command("serverStatus")["opcounters"]
    return sum(counters[kind] for kind in ("insert", "update", "delete"))
