"""The slice's parameters and the share's size, from the variables that the operator sets."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

SEGMENT_SECONDS = 2
AUDIO_KBPS = 128
_CPU = "SLEDGE_CPU_MILLICORES"
_LONGEST_URL = 2048  # as of any parameter
# SRT takes its options from the URL. The others would let it listen, or size its buffers.
_SRT_OPTION = r"(streamid|passphrase|pbkeylen|latency)=[-\w.~:/!,=%@]*"
_SOURCE = (
    r"(https?|rtsp|rtmp)://[!-~]+"
    rf"|srt://[-\w.:\[\]]+:[0-9]+(\?{_SRT_OPTION}(&{_SRT_OPTION})*)?"
)
_ORIGIN = r"https?://[-A-Za-z0-9_.:\[\]]+/?"


class Rendition(NamedTuple):
    height: int
    kbps: int


@dataclass(frozen=True)
class Settings:
    source: str  # empty for the test pattern
    live: bool | None  # None: found out from the source
    renditions: tuple[Rendition, ...]
    preset: str
    realtime: bool
    seconds: int | None
    storage_bytes: int
    threads: int
    node: str
    origins: frozenset[str]  # the web sites whose pages may read the stream; `*` stands for all
    pod_address: str
    slice_uid: str


def ladder(height: int, kbps: int, count: int) -> tuple[Rendition, ...]:
    """Each step has half the bit rate of the one above, and a little under half its pixels."""
    return tuple(
        Rendition(round(height * (2 / 3) ** step) // 2 * 2, kbps >> step) for step in range(count)
    )


def _source(url: str | None) -> str:
    """Nobody has checked a value from a Secret, and no message may show it."""
    if url is not None and not (re.fullmatch(_SOURCE, url, re.ASCII) and len(url) <= _LONGEST_URL):
        raise SystemExit(
            "parameters.source (SLEDGE_PARAM_SOURCE) must be one http, https, rtsp, rtmp or srt"
            " URL, with no space or line break. In a password, percent-encode each sign. An srt URL"
            " may set only streamid, passphrase, pbkeylen and latency. Correct it, or the Secret"
            " that holds it."
        )
    return url or ""


def _origins(listed: str) -> frozenset[str]:
    """Each site as a browser names it: in lower case, with no slash and no default port."""
    sites = (site.rstrip("/") for site in listed.lower().replace(",", " ").split())
    return frozenset(
        site.removesuffix(":443" if site.startswith("https:") else ":80") for site in sites
    )


def present_cpu(size: Path) -> dict[str, str]:
    """The variable for the share's CPU as it is now, since a pod is resized in place.

    Empty in a pod whose template is that of an earlier release.
    """
    try:
        return {_CPU: str(int(json.loads(size.read_bytes())[_CPU]))}
    except (KeyError, OSError, OverflowError, RecursionError, TypeError, ValueError):
        return {}


def read_settings(environment: Mapping[str, str]) -> Settings:
    def parameter(name: str, pattern: str, default: str = "") -> str:
        """The class checks these already; a provider's copy of it might not."""
        value = environment.get(f"SLEDGE_PARAM_{name}") or default
        if value and not re.fullmatch(pattern, value, re.ASCII):
            raise SystemExit(f"SLEDGE_PARAM_{name} must match {pattern}")
        return value

    live, seconds = parameter("LIVE", "true|false"), parameter("SECONDS", "[0-9]+")
    return Settings(
        source=_source(environment.get("SLEDGE_PARAM_SOURCE")),
        live=live == "true" if live else None,
        renditions=ladder(
            int(parameter("HEIGHT", "[1-9][0-9]{1,3}", "720")),
            int(parameter("BITRATE_KBPS", "[1-9][0-9]{1,5}", "2000")),
            int(parameter("RENDITIONS", "[1-4]", "1")),
        ),
        preset=parameter("PRESET", "[a-z]+", "veryfast"),
        realtime=parameter("REALTIME", "true|false", "true") == "true",
        seconds=int(seconds) if seconds else None,
        storage_bytes=int(environment.get("SLEDGE_STORAGE_BYTES", 50_000_000)),
        # ffmpeg would size its pools by the node's cores, which a CPU limit turns into stalls.
        threads=math.ceil(int(environment.get(_CPU, 0)) / 1000),
        node=environment.get("SLEDGE_NODE", ""),
        origins=_origins(parameter("ALLOW_ORIGINS", rf"\*|{_ORIGIN}([, ]+{_ORIGIN})*")),
        pod_address=environment.get("SLEDGE_POD_ADDRESS", ""),
        slice_uid=environment.get("SLEDGE_SLICE_UID", ""),
    )
