"""Stands in for the two ends of S1, on a kernel that has SCTP.

`s1.py mme EPC_CONF` takes its TUN link and its SCTP port as srsepc does, and echoes.
`s1.py enb HOST` calls it, and prints what the sidecar would conclude before and after.
"""

import configparser
import fcntl
import os
import socket
import struct
import sys
import time

from sledge_node.station.connections import lacks_core

PORT = 36412
TUNSETIFF, TUN_WITHOUT_HEADER = 0x400454CA, 0x1001


def sctp():
    return socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)


def mme(file):
    config = configparser.ConfigParser()
    config.read(file)
    request = struct.pack("16sH22x", config["spgw"]["sgi_if_name"].encode(), TUN_WITHOUT_HEADER)
    fcntl.ioctl(os.open("/dev/net/tun", os.O_RDWR), TUNSETIFF, request)
    listener = sctp()
    listener.bind((config["mme"]["mme_bind_addr"], PORT))
    listener.listen()
    while True:
        link, _ = listener.accept()
        link.send(link.recv(100))


def enb(host):
    own, link = socket.gethostbyname(socket.gethostname()), sctp()
    before = lacks_core(own)
    while link.connect_ex((host, PORT)):
        link = sctp()
        time.sleep(0.5)
    link.send(b"S1Setup")
    print(before, link.recv(100).decode(), lacks_core(own))


if __name__ == "__main__":
    {"mme": mme, "enb": enb}[sys.argv[1]](sys.argv[2])
