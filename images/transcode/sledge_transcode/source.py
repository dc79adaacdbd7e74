"""What a source may make ffmpeg open, and what kind of source it is."""

import json
import re
import subprocess
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

SILENCE_SECONDS = 15
# Protocols and formats. ffmpeg hands both lists on to whatever a playlist or a redirect names.
_WEB = ("http,https,tcp,tls,crypto", "mov,matroska,mpegts,flv,avi,ogg,hls,dash,aac,mp3")
_ALLOWED = {
    "http": _WEB,
    "https": _WEB,
    "rtsp": ("tcp", "rtsp"),
    "rtmp": ("rtmp,tcp", "flv"),
    "srt": ("srt", "mpegts"),
}
_PLAYLISTS = ("hls", "dash")
_LENGTH_IS_A_GUESS = ("aac", "mp3")
_PROBE_SECONDS = 120
_PROBED_PACKETS = 60
_HIGHEST_FRAME_RATE = 120
_PIECE = re.compile(r"[^\W_]+")
_TELLING_LENGTH = 8
_REFUSED = re.compile("not on whitelist|not in allowed_")
_UNDELIVERED = re.compile("Stream ends prematurely|Error when loading first segment")


class SourceError(Exception):
    """The source could not be read. Its text is safe to show to viewers."""

    def __init__(self, words: str, lasting: bool = False) -> None:
        super().__init__(words)
        self.lasting = lasting  # it answered, with something that is no video or is not allowed


@dataclass(frozen=True)
class Source:
    url: str = ""  # empty for the test pattern
    live: bool = True
    playlist: bool = False
    seconds: float | None = None  # of a file, if it says
    audio: bool = False  # a live source may gain it
    frame_rate: int | None = None  # measured, where the source states none that is credible
    sizeless: bool = False  # one response, which does not say how many bytes it has

    @property
    def relayed(self) -> bool:
        """A file whose parts ffmpeg could lose unnoticed."""
        in_doubt = self.sizeless or self.playlist or not self.seconds
        return in_doubt and not self.live and is_web(self.url)


def is_web(url: str) -> bool:
    return url.startswith(("http:", "https:"))


def guards(url: str, relayed: bool = False) -> list[str]:
    """The input options with which ffmpeg and ffprobe open every source."""
    scheme = url.partition(":")[0]
    protocols, formats = _ALLOWED[scheme]
    protocols += ",httpproxy" if relayed else ""
    options = ["-protocol_whitelist", protocols, "-format_whitelist", formats]
    microseconds = str(SILENCE_SECONDS * 10**6)
    if scheme == "rtsp":  # over UDP, the camera's packets would not find a pod behind NAT
        return [*options, "-rtsp_transport", "tcp", "-timeout", microseconds]
    if relayed:  # the relay verifies and keeps the time: ffmpeg would give up and tell nobody
        return options
    options += ["-rw_timeout", microseconds]
    return [*options, "-tls_verify", "1"] if scheme == "https" else options


def last_words(lines: list[str], url: str) -> str:
    """ffmpeg's last errors, less its addresses: a URL may hold a password or a stream key."""
    plain = (re.sub(r"\[[^]]*\] ", "", line) for line in lines if "message repeated" not in line)
    hidden = (re.sub(r"\w+://\S*[^\s:]", "the source", line).strip() for line in plain)
    distinct = dict.fromkeys(line.removeprefix("the source: ").rstrip(".") for line in hidden)
    return _without_secrets("; ".join([line for line in distinct if line][-2:]), url)[:200]


def _without_secrets(words: str, url: str) -> str:
    """A server may echo a stream key, and ffmpeg takes part of an odd password for the host."""
    login, _, place = url.partition("://")[2].rpartition("@")
    after_host = re.sub(r"^[^/?]*", "", place)
    pieces = _PIECE.findall(f"{login} {unquote(login)} {after_host} {unquote(after_host)}")
    # A short piece is hidden only as a whole word, or it would be found in most words.
    patterns = (
        re.escape(piece) if len(piece) >= _TELLING_LENGTH else rf"\b{re.escape(piece)}\b"
        for piece in sorted(set(pieces), key=len, reverse=True)
    )
    return re.sub("|".join(patterns), "***", words) if pieces else words


def probe(url: str, live: bool | None) -> Source:
    entries = (
        "format=format_name,start_time,duration,size:packet=stream_index,pts_time"
        ":stream=index,codec_type,r_frame_rate,duration,nb_frames:stream_disposition=attached_pic"
    )
    command = ["ffprobe", "-loglevel", "error", *guards(url), "-threads", "1", "-of", "json"]
    command += ["-analyzeduration", "2000000", "-read_intervals", f"%+#{_PROBED_PACKETS}"]
    try:
        done = subprocess.run(
            [*command, "-show_entries", entries, url],
            capture_output=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SourceError("it sends no video") from None
    if done.returncode:
        # To ffprobe, a camera that hangs up at once has sent invalid data too.
        lasting = is_web(url) and not live and _is_unusable(done.stderr)
        words = last_words(done.stderr.splitlines(), url)
        raise SourceError(words or "it gave no answer", lasting)
    return describe(url, json.loads(done.stdout), live)


def _is_unusable(log: str) -> bool:
    return bool(_REFUSED.search(log) or ("Invalid data" in log and not _UNDELIVERED.search(log)))


def describe(url: str, found: dict[str, Any], live: bool | None) -> Source:
    """From ffprobe's answer. A file has a size or a length; a playlist's size means nothing."""
    container = found["format"]
    streams = [each for each in found["streams"] if not each["disposition"]["attached_pic"]]
    first = {each.get("codec_type"): each for each in reversed(streams)}
    video, audio = first.get("video", {}), first.get("audio", {})
    playlist = container["format_name"] in _PLAYLISTS
    # Matroska and FLV state only when they end, and need not start at zero.
    whole = float(container.get("duration", 0)) - max(0, float(container.get("start_time", 0)))
    seconds = max(float(each.get("duration", 0)) for each in (video, audio)) or max(0, whole)
    sizeless = is_web(url) and not playlist and "size" not in container
    # An MP4 whose header lists no frames is fragmented: its length is that of the part seen so far.
    if sizeless and "mp4" in container["format_name"] and "nb_frames" not in (video or audio):
        seconds = 0
    if live is None:
        ends = "duration" in container if playlist else not sizeless or seconds > 0
        live = not (is_web(url) and ends)
    known = seconds and not live and container["format_name"] not in _LENGTH_IS_A_GUESS
    rate = _measured_rate(video, found.get("packets", [])) if video else None
    length = seconds if known else None
    return Source(url, live, playlist, length, live or bool(audio), rate, sizeless)


def _measured_rate(video: dict[str, Any], packets: list[dict[str, Any]]) -> int | None:
    """A browser records at uneven milliseconds, which ffmpeg takes for 1,000 frames a second."""
    frames, seconds = map(int, video["r_frame_rate"].split("/"))
    if 0 < frames <= _HIGHEST_FRAME_RATE * seconds:
        return None
    own = (each for each in packets if each["stream_index"] == video["index"])
    times = [float(each["pts_time"]) for each in own if "pts_time" in each]
    span = max(times, default=0) - min(times, default=0)
    rate = round((len(times) - 1) / span) if span else 30
    return min(max(rate, 1), _HIGHEST_FRAME_RATE)
