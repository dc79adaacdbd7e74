"""What the sidecar asks of the core's functions: the SMF's sessions, and the AMF to end one."""

import itertools
import logging
from collections.abc import Iterator, Mapping
from http import HTTPStatus
from ipaddress import IPv4Address
from typing import Any, NamedTuple

import httpx

from sledge_api.drivers.base import Snssai

logging.getLogger("httpx").setLevel(logging.WARNING)

# After any other reason, a device takes its SIM for invalid until it is restarted. The AMF forgets
# the device all the same, so it must prove its key again and gets its subscription anew.
_NOTICE = {"deregReason": "REREGISTRATION_REQUIRED", "accessType": "3GPP_ACCESS"}

_TIMEOUT_SECONDS, _MOST_PAGES = 3, 2000
_NO_SD = "ffffff"


class CoreFailed(OSError):
    pass


class Session(NamedTuple):
    imsi: str  # as the device spells it
    snssai: Snssai | None  # None for one that no pool can hold
    address: str | None  # None while it is being set up


class Functions:
    def __init__(self, amf_url: str, smf_url: str) -> None:
        common: dict[str, Any] = {"timeout": _TIMEOUT_SECONDS, "trust_env": False}
        self._amf = httpx.Client(base_url=amf_url, http1=False, http2=True, **common)
        self._smf = httpx.Client(base_url=smf_url, **common)

    def close(self) -> None:
        self._amf.close()
        self._smf.close()

    def sessions(self) -> list[Session]:
        sessions: list[Session] = []
        try:
            for page in itertools.count():
                answer = self._smf.get("/pdu-info", params={"page": page}).raise_for_status().json()
                if answer["pager"].get("truncated") or page == _MOST_PAGES:
                    raise CoreFailed("the SMF lists only a part of its sessions")
                sessions += [session for item in answer["items"] for session in _sessions(item)]
                if "next" not in answer["pager"]:
                    break
        except httpx.HTTPError as error:
            raise CoreFailed(f"the SMF gives no /pdu-info: {_cause(error)}") from None
        except (ValueError, LookupError, TypeError, AttributeError):
            raise CoreFailed("the SMF's /pdu-info is not a list of sessions") from None
        return sessions

    def deregister(self, imsi: str) -> None:
        try:
            answer = self._amf.post(f"/namf-callback/v1/imsi-{imsi}/dereg-notify", json=_NOTICE)
            if answer.status_code != HTTPStatus.NOT_FOUND:  # the device has left already
                answer.raise_for_status()
        except httpx.HTTPError as error:
            raise CoreFailed(f"the AMF does not end a session: {_cause(error)}") from None


def _sessions(device: Mapping[str, Any]) -> Iterator[Session]:
    imsi = device.get("supi", "").removeprefix("imsi-")
    # An outside SMF may serve LTE too, whose sessions have a bearer and are not the AMF's.
    for pdu in device.get("pdu", ()) if imsi.isdecimal() else ():
        if "ebi" not in pdu and "snssai" in pdu:
            sst, sd = pdu["snssai"]["sst"], pdu["snssai"].get("sd", _NO_SD)
            snssai = None if sd == _NO_SD else Snssai(sst=sst, sd=int(sd, 16))
            yield Session(imsi, snssai, str(IPv4Address(pdu["ipv4"])) if "ipv4" in pdu else None)


def _cause(error: httpx.HTTPError) -> str:
    """The library's message may quote a URL, and so a password."""
    if isinstance(error, httpx.HTTPStatusError):
        return f"status {error.response.status_code}"
    return type(error).__name__
