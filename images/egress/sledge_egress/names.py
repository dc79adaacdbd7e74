"""Questions to the pod's name server."""

import socket
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from sledge_egress.addresses import Address, parse

# The cluster's server knows its own addresses at once. Many reverse zones outside never answer.
_REVERSE_SECONDS = 2
_TRY_AGAIN = 2  # of h_errno
_waiting = ThreadPoolExecutor(8)


class NoAnswerError(Exception):
    """The name server has said neither yes nor no."""


class Host(NamedTuple):
    name: str  # in full, after all aliases
    addresses: tuple[Address, ...]  # those that this pod is best able to reach come first


def look_up(name: str) -> Host:
    """A name that does not exist has no addresses."""
    try:
        found = socket.getaddrinfo(name, None, type=socket.SOCK_STREAM, flags=socket.AI_CANONNAME)
    except socket.gaierror as error:
        if error.errno == socket.EAI_AGAIN:
            raise NoAnswerError from None
        return Host("", ())
    except UnicodeError:
        return Host("", ())
    return Host(plain(found[0][3]), tuple(parse(str(entry[4][0])) for entry in found))


def name_of(address: Address) -> str:
    """The name in the address's PTR record, or an empty one."""
    try:
        return plain(
            _waiting.submit(socket.gethostbyaddr, str(address)).result(_REVERSE_SECONDS)[0]
        )
    except TimeoutError:
        raise NoAnswerError from None
    except (OSError, UnicodeError) as error:
        if error.args[0] == _TRY_AGAIN:
            raise NoAnswerError from None
        return ""


def plain(name: str) -> str:
    return name.lower().rstrip(".")
