"""Stands in for srsepc, or for base station and devices: IP packets between TUN links, over UDP.

`user_plane.py core EPC_CONF` takes its link and its subscribers' addresses as srsepc does.
`user_plane.py devices CORE IMSI...` gives each device a network namespace named by its IMSI.
The 5G stand-ins use its links and its GTP-U.
"""

import configparser
import fcntl
import os
import select
import signal
import socket
import struct
import subprocess
import sys
from pathlib import Path

PORT, ATTACH = 2152, b"attach "
TUNSETIFF, TUN_WITHOUT_HEADER = 0x400454CA, 0x1001
GTP_HEADER = struct.Struct("!BBHI")  # flags, type, length and tunnel
ECHO_REQUEST, ECHO_RESPONSE, G_PDU = 1, 2, 255


def open_tun(name):
    tun = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(tun, TUNSETIFF, struct.pack("16sH22x", name.encode(), TUN_WITHOUT_HEADER))
    return tun


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def hand_over(link, imsi, address):
    """Makes the link the way out of the device's own network namespace."""
    if not Path("/run/netns", imsi).exists():
        ip(f"netns add {imsi}")
    ip(f"link set {link} netns {imsi} up")
    ip(f"-n {imsi} address add {address}/32 dev {link}")
    ip(f"-n {imsi} route replace default dev {link}")


def tunnelled(packet):
    return GTP_HEADER.pack(0x30, G_PDU, len(packet), 1) + packet


def echo_reply(datagram):
    """None unless the datagram is GTP-U's echo request."""
    is_request = datagram[1:2] == bytes([ECHO_REQUEST])
    return GTP_HEADER.pack(0x30, ECHO_RESPONSE, 0, 0) if is_request else None


def core(file):
    config = configparser.ConfigParser()
    config.read(file)
    rows = [line.split(",") for line in Path(config["hss"]["db_file"]).read_text().splitlines()]
    addresses = {row[2].encode(): socket.inet_aton(row[9]) for row in rows}
    name = config["spgw"]["sgi_if_name"]
    tun, stations = open_tun(name), {}
    ip(f"address replace {config['spgw']['sgi_if_addr']}/24 dev {name}")
    ip(f"link set {name} up")
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    link.bind((config["spgw"]["gtpu_bind_addr"], PORT))
    while True:
        if tun in select.select([tun, link], [], [])[0]:
            packet = os.read(tun, 2000)
            if packet[16:20] in stations:
                link.sendto(packet, stations[packet[16:20]])
            continue
        packet, station = link.recvfrom(2000)
        if packet.startswith(ATTACH):
            address = addresses[packet.removeprefix(ATTACH)]
            stations[address] = station
            link.sendto(address, station)
        else:
            os.write(tun, packet)


def attach(core_address, imsi):
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    while not select.select([link], [], [], 0.2)[0]:
        link.sendto(ATTACH + imsi.encode(), (core_address, PORT))
    address, tun = socket.inet_ntoa(link.recv(4)), open_tun("air")
    link.connect((core_address, PORT))
    hand_over("air", imsi, address)
    return link.detach(), tun


def devices(core_address, *imsis):
    ends = dict(attach(core_address, imsi) for imsi in imsis)
    ends |= {tun: link for link, tun in ends.items()}
    print("attached", flush=True)
    while True:
        for end in select.select(list(ends), [], [])[0]:
            if len(packet := os.read(end, 2000)) > 4:  # not a second answer to an attach
                os.write(ends[end], packet)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    {"core": core, "devices": devices}[sys.argv[1]](*sys.argv[2:])
