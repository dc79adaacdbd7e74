"""What a source's playlist promises, which tells a lost part from one that never was."""

import math
import re
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree import ElementTree

_DURATION = re.compile(r"P(?:0Y)?(?:0M)?(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ROUNDING_SECONDS = 0.25  # the stated length is the longest track's, so another may end earlier


def has_sound_apart(playlist: bytes) -> bool:
    """Whether an HLS playlist names another one for the sound."""
    return bool(re.search(rb"^#EXT-X-MEDIA:(?=.*TYPE=AUDIO).*URI=", playlist, re.MULTILINE))


def numbered_from_zero(mpd: bytes) -> bytes:
    """A finished DASH manifest of the same length, of whose SegmentLists ffmpeg skips nothing.

    ffmpeg takes a list's startNumber for the place in the list at which to begin.
    """
    if re.search(rb"""\stype=["']dynamic""", mpd):
        return mpd
    numbers = rb"""(SegmentList\s[^<>]*?startNumber=["'])(\d+)"""
    return re.sub(numbers, lambda found: found[1] + b"0" * len(found[2]), mpd)


def is_past_the_end(url: str, playlist: bytes) -> bool:
    """Where DASH numbers segments of one duration, ffmpeg asks for one more than there are."""
    try:
        return any(
            re.search(pattern, unquote(url))
            for pattern in _names_past_the_end(ElementTree.fromstring(playlist))
        )
    except (ElementTree.ParseError, ValueError, LookupError, ArithmeticError):
        return False


def _names_past_the_end(mpd: ElementTree.Element) -> Iterator[str]:
    for period in mpd.iterfind("{*}Period"):
        seconds = _seconds(period.get("duration") or mpd.get("mediaPresentationDuration", ""))
        for group in period.iterfind("{*}AdaptationSet"):
            for track in group.iterfind("{*}Representation"):
                levels = (each.find("{*}SegmentTemplate") for each in (period, group, track))
                template = {k: v for each in levels if each is not None for k, v in each.items()}
                if "duration" in template and "$Number" in template.get("media", ""):
                    each = float(template["duration"]) / float(template.get("timescale", 1))
                    count = math.ceil((seconds - _ROUNDING_SECONDS) / each)
                    first = int(template.get("startNumber", 1))
                    yield _name(template["media"], first + count, track)


def _name(media: str, number: int, track: ElementTree.Element) -> str:
    """A pattern for the end of the segment's address."""
    values = {
        "Number": f"0*{number}",
        "RepresentationID": re.escape(track.get("id", "")),
        "Bandwidth": "0*" + re.escape(track.get("bandwidth", "")),
    }
    parts = unquote(re.sub(r"%0\d+d\$", "$", media)).lstrip("./").split("$")
    filled = (values.get(p, r"\$") if i % 2 else re.escape(p) for i, p in enumerate(parts))
    return f"/{''.join(filled)}$"


def _seconds(duration: str) -> float:
    if not (found := _DURATION.fullmatch(duration)):
        raise ValueError(duration)
    return sum(float(n or 0) * s for n, s in zip(found.groups(), (86400, 3600, 60, 1), strict=True))
