"""The manifest that players get.

ffmpeg starts a new presentation with each run, and calls it finished whenever its input ends. A
player would stop at either. Here each run is a new Period of one live presentation, which is
finished only when the job says so.

Every URL is relative, so that it also holds behind a cache or a path prefix. Each ends in `query`,
which names the share that has these segments.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement

from sledge_transcode.period import DASH, Period, duration, serialize
from sledge_transcode.settings import SEGMENT_SECONDS

_CLOCK_SCHEME = "urn:mpeg:dash:utc:http-xsdate:2014"
_SHORTEST_DEPTH_SECONDS = 30
_ONLY_WHILE_LIVE = (
    "availabilityStartTime",
    "publishTime",
    "minimumUpdatePeriod",
    "suggestedPresentationDelay",
    "timeShiftBufferDepth",
)
_TEMPLATES = f".//{{{DASH}}}SegmentTemplate"


def live_manifest(periods: Sequence[Period], now: float, query: str) -> bytes:
    """Its time line begins at 0: dash.js in Chromium hangs if it joins at any other beginning."""
    oldest, newest = periods[0], periods[-1]
    root = Element(newest.root.tag, newest.root.attrib)
    root.attrib.pop("mediaPresentationDuration", None)
    depth = newest.start + newest.span[1] - oldest.start - oldest.span[0]
    root.attrib |= {
        "type": "dynamic",
        "availabilityStartTime": instant(newest.epoch),
        "publishTime": instant(now),
        "minimumUpdatePeriod": duration(SEGMENT_SECONDS),
        "suggestedPresentationDelay": duration(4 * SEGMENT_SECONDS),
        "timeShiftBufferDepth": duration(max(depth, _SHORTEST_DEPTH_SECONDS)),
    }
    if query:  # where a player fetches the manifest from now on
        SubElement(root, f"{{{DASH}}}Location").text = f"manifest.mpd{query}"
    for period in periods:
        root.append(period.element(period.start - newest.epoch))
        if period is not newest:
            root[-1].set("duration", duration(period.span[1]))
    # Without a clock here, players ask one on the internet.
    SubElement(root, f"{{{DASH}}}UTCTiming", schemeIdUri=_CLOCK_SCHEME, value=f"time{query}")
    return _addressed(root, query)


def finished_manifest(periods: Sequence[Period], query: str) -> bytes:
    """One film, which leaves out the time between runs."""
    root = Element(periods[-1].root.tag, periods[-1].root.attrib)
    for name in _ONLY_WHILE_LIVE:
        root.attrib.pop(name, None)
    start = 0.0
    for period in periods:
        begin, end = period.span
        element = period.element(start)
        element.set("duration", duration(end - begin))
        if begin > SEGMENT_SECONDS / 2:
            for template in element.iterfind(_TEMPLATES):
                offset = round(begin * int(template.attrib["timescale"]))
                template.set("presentationTimeOffset", str(offset))
        root.append(element)
        start += round(end - begin, 3)
    root.attrib |= {"type": "static", "mediaPresentationDuration": duration(start)}
    return _addressed(root, query)


def _addressed(root: Element, query: str) -> bytes:
    for template in root.iterfind(_TEMPLATES):
        for name in ("initialization", "media"):
            template.attrib[name] += query
    return serialize(root)


def instant(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat("T", "milliseconds")[:-6] + "Z"
