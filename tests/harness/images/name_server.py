"""A cluster's DNS, on loopback."""

import socketserver
import struct
import threading
from ipaddress import ip_address

_ALIAS, _POINTER = 5, 12
_TYPE_OF_VERSION = {4: 1, 6: 28}


class NameServer(socketserver.UDPServer):
    """`records` gives a name's address, or the name that it is an alias of.

    An address's PTR record has the first name that gives it.
    """

    def __init__(self, records):
        super().__init__(("127.0.0.1", 53), Question)
        self.records = records
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Question(socketserver.BaseRequestHandler):
    def handle(self):
        message, connection = self.request
        records, answers = self.server.records, []
        question = message[12 : message.index(0, 12) + 5]
        name = next((each for each in records if _encoded(each) == question[:-4]), None)
        pointers = {
            ip_address(target).reverse_pointer: owner
            for owner, target in reversed(records.items())
            if target not in records
        }
        for pointer, owner in pointers.items():
            if _encoded(pointer) == question[:-4]:
                answers.append(_record(pointer, _POINTER, _encoded(owner)))
        flags = 0x8180 if name or answers else 0x8183
        while records.get(name) in records:
            answers.append(_record(name, _ALIAS, _encoded(records[name])))
            name = records[name]
        if name:
            address, asked = ip_address(records[name]), int.from_bytes(question[-4:-2])
            if _TYPE_OF_VERSION[address.version] == asked:
                answers.append(_record(name, asked, address.packed))
        header = message[:2] + struct.pack(">5H", flags, 1, len(answers), 0, 0)
        connection.sendto(header + question + b"".join(answers), self.client_address)


def _record(name, kind, data):
    return _encoded(name) + struct.pack(">HHIH", kind, 1, 5, len(data)) + data


def _encoded(name):
    return b"".join(bytes([len(label)]) + label.encode() for label in name.split(".")) + b"\0"
