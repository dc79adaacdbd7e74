"""Stands in for an idle N210 on loopback: answers just enough for the real UHD to list it."""

import signal
import socket
import struct
import sys

FIRMWARE_PROTOCOL = 12
EEPROM = bytearray(b"\xff" * 256)
EEPROM[0x18:0x1F] = b"F4A1C2\0"  # the serial

signal.signal(signal.SIGTERM, lambda *_: sys.exit())
radio = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
radio.bind((sys.argv[1], 49152))
offset = 0
while True:
    request, sender = radio.recvfrom(1500)
    _, kind, sequence, body = struct.unpack("!III24s", request[:36].ljust(36, b"\0"))
    if kind == ord("h"):  # an I2C write, which sets where the next read starts
        offset = body[2]
    elif kind == ord("i"):
        body = body[:2] + EEPROM[offset : offset + body[1]]
    reply = struct.pack("!III24s", FIRMWARE_PROTOCOL, ord(chr(kind & 0x7F).upper()), sequence, body)
    radio.sendto(reply, sender)
