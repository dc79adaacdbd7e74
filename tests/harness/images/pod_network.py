"""Networks with an address each, as pods have, joined to the test's own by a bridge."""

import subprocess
from contextlib import ExitStack, contextmanager

from hack.shell import run


@contextmanager
def pod_networks(*addresses):
    """For each address of 10.244.0.0/24, the prefix that runs a command in its network."""
    run("ip", "link", "add", "pods", "up", "type", "bridge")
    run("ip", "address", "add", "10.244.0.1/24", "dev", "pods")
    with ExitStack() as holders:
        prefixes = []
        for number, address in enumerate(addresses):
            holder = holders.enter_context(
                subprocess.Popen(
                    ["unshare", "--net", "sh", "-c", "echo; exec cat"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                )
            )
            holder.stdout.readline()
            inside, link = ("nsenter", "--net", f"--target={holder.pid}"), f"pod{number}"
            peer = ("peer", "name", "eth0", "netns", str(holder.pid))
            run("ip", "link", "add", link, "up", "master", "pods", "type", "veth", *peer)
            run(*inside, "ip", "address", "add", f"{address}/24", "dev", "eth0")
            for device in ("lo", "eth0"):
                run(*inside, "ip", "link", "set", device, "up")
            prefixes.append(inside)
        yield prefixes
