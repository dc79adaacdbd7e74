"""Reaches the slice's other shares.

Each share has its own ffmpeg, and so its own segments, but an ingress may send any request to any
share. So the URLs in a manifest name the share that made it, and the others fetch from that one.
The name is the pod's address, signed with the Slice's UID: a viewer cannot make one up.
The tenant can, so the address must also be one that a source could have.
"""

import hmac
import ipaddress
from http.client import HTTPConnection, HTTPException, HTTPResponse

from sledge_transcode.guard import Guard

PORT = 8080
# In a request, the share that is meant. That share repeats it in its answer.
SHARE_HEADER = "Sl-Edge-Share"
_SIGNATURE_DIGITS = 24
_CONNECT_SECONDS = 2
_READ_SECONDS = 10


def share_name(address: str, slice_uid: str) -> str:
    """Empty if the pod's template gives neither, as those of earlier releases do."""
    if not (address and slice_uid):
        return ""
    packed = ipaddress.ip_address(address).packed
    signature = hmac.new(slice_uid.encode(), packed, "sha256").hexdigest()
    return packed.hex() + signature[:_SIGNATURE_DIGITS]


def address_of(name: str, slice_uid: str) -> str | None:
    """None unless a share of this slice made the name."""
    try:
        address = str(ipaddress.ip_address(bytes.fromhex(name[:-_SIGNATURE_DIGITS])))
    except ValueError:
        return None
    is_signed = hmac.compare_digest(name.encode(), share_name(address, slice_uid).encode())
    return address if is_signed else None


class Shares:
    def __init__(self, address: str, slice_uid: str, guard: Guard) -> None:
        self.own_name = share_name(address, slice_uid)
        self.query = f"?share={self.own_name}" if self.own_name else ""
        self._slice_uid, self._guard = slice_uid, guard

    def other(self, name: str) -> str | None:
        """The address of the other share that `name` stands for, if it stands for one."""
        return None if name == self.own_name else address_of(name, self._slice_uid)

    def ask(self, address: str, method: str, path: str) -> HTTPResponse | None:
        """The answer of the share at `address`, or None if it is gone or refused."""
        name = share_name(address, self._slice_uid)
        connection = HTTPConnection(address, PORT, timeout=_CONNECT_SECONDS)
        try:
            with self._guard.unreported():
                connection.connect()
            connection.sock.settimeout(_READ_SECONDS)
            connection.request(method, path, headers={SHARE_HEADER: name, "Connection": "close"})
            answer = connection.getresponse()
        except (HTTPException, OSError):
            connection.close()
            return None
        if answer.headers[SHARE_HEADER] == name:
            return answer
        answer.close()  # the share is gone, and another pod has its address
        connection.close()
        return None
