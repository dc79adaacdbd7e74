"""What a source may make ffmpeg open, and what kind of source it is."""

import contextlib
import json
import os
import re
import subprocess
from dataclasses import dataclass, replace
from fractions import Fraction
from subprocess import PIPE
from typing import Any, NamedTuple
from urllib.parse import unquote

from sledge_transcode.relay import UNTRUSTED, Relay, relaying
from sledge_transcode.variants import HIGHEST_FRAME_RATE, Variant, tracks_of, variants_of

SILENCE_SECONDS = 15
# Protocols and formats. ffmpeg hands both lists on to whatever a playlist or a redirect names.
_WEB = (
    "http,https,httpproxy,tcp,tls,crypto",
    "mov,matroska,mpegts,flv,avi,ogg,hls,dash,aac,mp3,mpjpeg",
)
_ALLOWED = {
    "http": _WEB,
    "https": _WEB,
    "rtsp": ("tcp", "rtsp"),
    "rtmp": ("rtmp,tcp", "flv"),
    "srt": ("srt", "mpegts"),
}
_PLAYLISTS = ("hls", "dash")
# These state no length. ffmpeg reckons one from the bit rate, or from a clock that may step.
_LENGTH_IS_A_GUESS = ("aac", "mp3", "mpegts", "ogg", "mpjpeg")
_PIPED_CODECS = ("h264", "hevc", "mjpeg", "mpeg2video", "mpeg4", "vp8", "vp9", "av1")
_ENTRIES = (
    "format=format_name,start_time,duration,size:program_stream=index"
    ":stream=index,codec_type,codec_name,height,channels,color_transfer"
    ",r_frame_rate,avg_frame_rate,start_time,duration,nb_frames"
    ":stream_disposition=attached_pic,default:stream_tags=variant_bitrate,DURATION"
    ":stream_side_data=rotation"
)
_PROBE_SECONDS = 120
_LONGEST_SOUND_LAG = 300  # in seconds; ffmpeg holds a pause of that length in 115 MB
_USUAL_FRAME_RATE = 30
_PIECE = re.compile(r"[^\W_]+")
_TELLING_LENGTH = 8
_ECHO = re.compile("message repeated|Error opening input file")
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
    sizeless: bool = False  # one response, which does not say how many bytes it has
    format: str = ""
    variants: tuple[Variant, ...] = ()  # none if it has only sound

    @property
    def has_no_clock(self) -> bool:
        """Motion JPEG over HTTP has no timestamps, so a picture is due when it arrives."""
        return self.live and self.format == "mpjpeg"

    @property
    def sound_lag(self) -> float:
        """In seconds. A fragment of MP4 has all its pictures first, and then its sound."""
        usual = 10 if self.playlist or "mp4" in self.format else 3
        rate = None if self.live or not self.variants else self.variants[0].mean_rate
        # ffmpeg stores a slide show's pictures up to twenty ahead of their sound.
        return max(usual, min(float(24 / rate), _LONGEST_SOUND_LAG)) if rate else usual

    @property
    def needs_reader(self) -> bool:
        """Whether its clock may step, or its sound may stop before its pictures do."""
        if len(self.variants) != 1:  # the reader would download every variant
            return False
        if self.variants[0].codec not in _PIPED_CODECS:
            return False
        is_uneven = self.format == "mpegts" or self.variants[0].is_sound_short
        return self.live or (is_uneven and not self.playlist)

    @property
    def options(self) -> dict[str, str]:
        """The input options with which it is transcoded."""
        resumes = {"reconnect": "1", "reconnect_delay_max": "4"}  # where a download broke off
        return guards(self.url) | (resumes if is_web(self.url) and not self.live else {})


class Reading(NamedTuple):
    """The reader's orders."""

    url: str
    options: dict[str, str]
    picture_track: int
    sound_track: int
    frame_rate: float
    sound_lag: float
    by_arrival: bool
    keeps_gaps: bool  # a file that states its length means its gaps


def is_web(url: str) -> bool:
    return url.startswith(("http:", "https:"))


def guards(url: str) -> dict[str, str]:
    """The input options with which every source is opened."""
    scheme = url.partition(":")[0]
    protocols, formats = _ALLOWED[scheme]
    options = {"protocol_whitelist": protocols, "format_whitelist": formats}
    microseconds = str(SILENCE_SECONDS * 10**6)
    if scheme == "rtsp":  # over UDP, the camera's packets would not find a pod behind NAT
        return options | {"rtsp_transport": "tcp", "timeout": microseconds}
    # For the web, the relay keeps the time: ffmpeg would give up and tell nobody.
    return options if is_web(url) else options | {"rw_timeout": microseconds}


def as_flags(options: dict[str, str]) -> list[str]:
    return [word for name, value in options.items() for word in (f"-{name}", value)]


def last_words(lines: list[str], url: str) -> str:
    """ffmpeg's last errors, less its addresses: a URL may hold a password or a stream key."""
    plain = (re.sub(r"\[[^]]*\] ", "", line) for line in lines if not _ECHO.search(line))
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
    with relaying(SILENCE_SECONDS, proves_ends=False) as relay:
        source = describe(url, _ffprobe(url, live, relay, "-show_entries", _ENTRIES), live)
        if source.variants and (source.has_no_clock or not source.variants[0].frame_rate):
            rate = _measured_rate(source, relay)
            measured = replace(source.variants[0], frame_rate=rate)
            return replace(source, variants=(measured, *source.variants[1:]))
    return source


def _ffprobe(url: str, live: bool | None, relay: Relay, *options: str) -> Any:
    command = ["ffprobe", "-loglevel", "error", *as_flags(guards(url)), "-threads", "1"]
    command += ["-of", "json", "-analyzeduration", "2000000", *options, url]
    with subprocess.Popen(
        command, stdout=PIPE, stderr=PIPE, errors="replace", env=os.environ | relay.variables
    ) as process:
        try:
            answer, log = _await_answer(process, relay)
        finally:
            process.kill()
    if not process.returncode:
        return json.loads(answer)
    if relay.fault:
        raise SourceError(relay.fault)
    # To ffprobe, a camera that hangs up at once has sent invalid data too.
    lasting = is_web(url) and not live and _is_unusable(log)
    raise SourceError(last_words(log.splitlines(), url) or "it gave no answer", lasting)


def _await_answer(process: subprocess.Popen[str], relay: Relay) -> tuple[str, str]:
    """ffprobe would go on for ever through a live playlist of which it is given no segment."""
    for _ in range(_PROBE_SECONDS):
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=1)
        if relay.fault == UNTRUSTED:
            break
    raise SourceError(relay.fault or "it sends no video")


def _is_unusable(log: str) -> bool:
    return bool(_REFUSED.search(log) or ("Invalid data" in log and not _UNDELIVERED.search(log)))


def describe(url: str, found: dict[str, Any], live: bool | None) -> Source:
    """From ffprobe's answer. A file has a size or a length; a playlist's size means nothing."""
    container = found["format"]
    video, audio = (next(iter(tracks_of(found, kind)), {}) for kind in ("video", "audio"))
    playlist = container["format_name"] in _PLAYLISTS
    # Matroska and FLV state only when they end, and need not start at zero.
    whole = float(container.get("duration", 0)) - max(0, float(container.get("start_time", 0)))
    seconds = max(float(track.get("duration", 0)) for track in (video, audio)) or max(0, whole)
    sizeless = is_web(url) and not playlist and "size" not in container
    # An MP4 whose header lists no frames is fragmented: its length is that of the part seen so far.
    if sizeless and "mp4" in container["format_name"] and "nb_frames" not in (video or audio):
        seconds = 0
    if live is None:
        ends = "duration" in container if playlist else not sizeless or seconds > 0
        live = not (is_web(url) and ends)
    known = seconds and not live and container["format_name"] not in _LENGTH_IS_A_GUESS
    # A file's further tracks are other angles or programmes, and no other sizes of the first.
    variants = variants_of(found, live)[: None if playlist else 1]
    return Source(
        url,
        live,
        playlist,
        seconds=seconds if known else None,
        sizeless=sizeless,
        format=container["format_name"],
        variants=tuple(variants),
    )


def _measured_rate(source: Source, relay: Relay) -> Fraction:
    """The frames a second in the first three seconds."""
    options = ["-select_streams", "V:0", "-read_intervals", "%+3"]
    options += ["-use_wallclock_as_timestamps", "1"] if source.has_no_clock else []
    try:
        found = _ffprobe(source.url, True, relay, *options, "-show_entries", "packet=pts_time")
    except SourceError:  # some senders need a while to listen again
        return Fraction(_USUAL_FRAME_RATE)
    packets = found.get("packets", [])
    times = [float(packet["pts_time"]) for packet in packets if "pts_time" in packet]
    span = max(times, default=0) - min(times, default=0)
    rate = round((len(times) - 1) / span) if span else _USUAL_FRAME_RATE
    return Fraction(min(max(rate, 1), HIGHEST_FRAME_RATE))
