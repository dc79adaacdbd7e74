"""The tracks of pictures that a source offers, from ffprobe's answer, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

HIGHEST_FRAME_RATE = 120
_HDR_CURVES = ("arib-std-b67", "smpte2084")  # HLG and PQ
_SOUND_SLACK_SECONDS = 2


@dataclass(frozen=True)
class Variant:
    picture_track: int = 0  # counted among the tracks of its kind, without cover art
    sound_track: int = 0
    codec: str = ""
    height: int = 0  # 0 if it is not known
    bit_rate: int = 0
    frame_rate: Fraction | None = None  # None if the source states none that is credible
    mean_rate: Fraction | None = None
    hdr_curve: str = ""
    rotation: int = 0
    is_sound_empty: bool = False  # it is listed, and none of it has come
    is_sound_short: bool = False  # a file's sound covers only a part of its pictures
    sound_tail: float = 0  # the seconds by which a file's sound clearly outlasts its pictures


def best_for(height: int, variants: Sequence[Variant]) -> Variant:
    """The smallest variant that need not be enlarged, or else the largest."""

    def rank(variant: Variant) -> tuple[bool, int, int]:
        return variant.height < height, abs(variant.height - height), -variant.bit_rate

    return min(variants, key=rank, default=Variant())


def tracks_of(found: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    return [
        stream
        for stream in found["streams"]
        if stream.get("codec_type") == kind and not stream["disposition"]["attached_pic"]
    ]


def variants_of(found: dict[str, Any], live: bool) -> list[Variant]:
    sounds, variants = tracks_of(found, "audio"), []
    for number, video in enumerate(tracks_of(found, "video")):
        sound = _sound_of(video, sounds, found.get("programs", []))
        turns = (side.get("rotation", 0) for side in video.get("side_data_list", []))
        curve = video.get("color_transfer", "")
        bit_rate = video.get("tags", {}).get("variant_bitrate", "")[:12]
        variant = Variant(
            picture_track=number,
            sound_track=sounds.index(sound) if sound else 0,
            codec=video.get("codec_name", ""),
            height=video.get("height", 0),
            bit_rate=int(bit_rate) if bit_rate.isdecimal() else 0,
            frame_rate=_stated_rate(video, live),
            mean_rate=_credible(video["avg_frame_rate"]),
            hdr_curve=curve if curve in _HDR_CURVES else "",
            rotation=sum(turns),
            is_sound_empty=bool(sound) and not sound.get("channels"),
            is_sound_short=bool(sound) and _is_short(sound, video),
            sound_tail=0 if live else _tail(sound, video),
        )
        variants.append(variant)
    return variants


def _sound_of(
    video: dict[str, Any], sounds: list[dict[str, Any]], programs: list[dict[str, Any]]
) -> dict[str, Any]:
    """The default sound of the same HLS variant or television programme, if there is one."""
    members = ({stream["index"] for stream in program["streams"]} for program in programs)
    own = next((indexes for indexes in members if video["index"] in indexes), set())

    def rank(sound: dict[str, Any]) -> tuple[bool, bool, bool]:
        return sound["index"] in own, bool(sound.get("channels")), sound["disposition"]["default"]

    return max(sounds, key=rank, default={})


def _stated_rate(video: dict[str, Any], live: bool) -> Fraction | None:
    """A browser records at uneven milliseconds, which ffmpeg takes for 1,000 frames a second."""
    finest, average = (_credible(video[key]) for key in ("r_frame_rate", "avg_frame_rate"))
    # The finest rate counts the fields of interlaced video, and the jitter of a camera.
    return average if average and (live or finest == 2 * average) else finest


def _credible(rate: str) -> Fraction | None:
    frames, seconds = map(int, rate.split("/"))
    return Fraction(frames, seconds) if 0 < frames <= HIGHEST_FRAME_RATE * seconds else None


def _is_short(sound: dict[str, Any], video: dict[str, Any]) -> bool:
    delay = float(sound.get("start_time", 0)) - float(video.get("start_time", 0))
    return max(delay, _seconds(video) - _seconds(sound)) > _SOUND_SLACK_SECONDS


def _tail(sound: dict[str, Any], video: dict[str, Any]) -> float:
    tail = _end(sound) - _end(video)
    return tail if _seconds(video) and tail > _SOUND_SLACK_SECONDS else 0


def _end(stream: dict[str, Any]) -> float:
    """What Matroska calls a track's length is its end already."""
    start = float(stream.get("start_time", 0)) if "duration" in stream else 0
    return start + _seconds(stream)


def _seconds(stream: dict[str, Any]) -> float:
    """A track's length, or 0. Matroska has it in a tag, as hours, minutes and seconds."""
    try:
        hours, minutes, seconds = map(float, stream.get("tags", {}).get("DURATION", "").split(":"))
    except ValueError:
        return float(stream.get("duration", 0))
    return 3600 * hours + 60 * minutes + seconds
