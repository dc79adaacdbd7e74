"""A node's /proc, /sys and cgroup tree in a folder, and a stand-in for uhd_find_devices."""

import shlex
import sys
from ipaddress import IPv4Network

from sledge_node.host import Host

RULE = "-" * 50
X310 = [("serial", "31ABCDE"), ("addr", "192.168.40.2"), ("product", "X310"), ("type", "x300")]
N210 = [("serial", "F4A1C2"), ("addr", "192.168.10.2"), ("name", ""), ("type", "usrp2")]
B210 = [("serial", "3218C7F"), ("name", "My B210"), ("product", "B210"), ("type", "b200")]


def uhd_output(*devices):
    return "".join(
        f"{RULE}\n-- UHD Device {index}\n{RULE}\nDevice Address:\n"
        + "".join(f"    {key}: {value}\n" for key, value in device)
        + "\n\n"
        for index, device in enumerate(devices)
    )


class Uhd:
    """Answers as UHD's source says that it does, and records what it is asked."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.run(
            'answer="$here/$2"\n'
            '[ -f "$answer" ] || { echo "No UHD Devices Found" >&2; exit 1; }\n'
            'while IFS= read -r line; do echo "$line"; done < "$answer"'
        )

    def run(self, script):
        program = self.folder / "uhd_find_devices"
        here = shlex.quote(str(self.folder))
        program.write_text(f'#!/bin/sh\nhere={here}\necho "$2" >> "$here/asked"\n{script}\n')
        program.chmod(0o755)

    def answer(self, arguments, *devices):
        (self.folder / arguments).write_text(uhd_output(*devices))

    def silence(self, arguments):
        (self.folder / arguments).unlink()

    @property
    def asked(self):
        log = self.folder / "asked"
        return log.read_text().split() if log.exists() else []


class Machine:
    def __init__(self, root):
        self.root, self.host = root, Host(root)
        (root / "tmp").mkdir(parents=True)
        self.write("proc/stat", "cpu  1 2\ncpu0 1 1\ncpu1 0 1\nctxt 7")
        self.write("proc/meminfo", "MemTotal:  8000 kB\nMemFree: 1 kB\nMemAvailable: 6000 kB")
        self.write("proc/net/route", "Iface Destination Gateway Flags RefCnt Use Metric Mask MTU")
        self.write("proc/sys/net/core/rmem_max", 212992)
        self.write("proc/sys/net/core/wmem_max", 212992)

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(f"{text}\n")

    def link(self, name, network, mtu, megabits=None):
        network = IPv4Network(network)
        base, mask = (
            f"{int.from_bytes(each.packed, sys.byteorder):08X}"
            for each in (network.network_address, network.netmask)
        )
        with (self.root / "proc/net/route").open("a") as routes:
            routes.write(f"{name}\t{base}\t00000000\t0001\t0\t0\t0\t{mask}\t0\n")
        self.write(f"sys/class/net/{name}/mtu", mtu)
        if megabits:
            self.write(f"sys/class/net/{name}/speed", megabits)

    def cgroup(self, version, path, cpu=0, memory=0, cache=0, periods=0, throttled=0):
        """Each throttled period lasts 50 ms."""
        counts = f"nr_periods {periods}\nnr_throttled {throttled}\n"
        if version == 2:
            self.write("host/cgroup/cgroup.controllers", "cpu memory")
            times = f"throttled_usec {throttled * 50_000}\nusage_usec {cpu * 10**6}"
            self.write(f"host/cgroup/{path}/cpu.stat", counts + times)
            stat = f"anon {memory - 2 * cache}\nfile {2 * cache}\ninactive_file {cache}"
            self.write(f"host/cgroup/{path}/memory.stat", stat)
            if path != ".":
                self.write(f"host/cgroup/{path}/memory.current", memory)
        else:
            times = f"throttled_time {throttled * 50_000_000}"
            self.write(f"host/cgroup/cpu/{path}/cpu.stat", counts + times)
            self.write(f"host/cgroup/cpuacct/{path}/cpuacct.usage", cpu * 10**9)
            stat = f"inactive_file 0\ntotal_inactive_file {cache}"
            self.write(f"host/cgroup/memory/{path}/memory.stat", stat)
            self.write(f"host/cgroup/memory/{path}/memory.usage_in_bytes", memory)
