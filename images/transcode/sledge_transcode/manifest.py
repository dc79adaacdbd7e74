"""The manifest that players get, made from the one that ffmpeg writes.

ffmpeg starts a new presentation with each run, and calls it finished whenever its input ends. A
player would stop at either. Here each run is a new Period of one live presentation, which is
finished only when the job says so.
"""

from datetime import UTC, datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sledge_transcode.settings import SEGMENT_SECONDS

_DASH = "urn:mpeg:dash:schema:mpd:2011"
_IN = {"": _DASH}
ElementTree.register_namespace("", _DASH)


def span(written: bytes) -> tuple[float, float]:
    """When the listed segments begin and end, in seconds of their run."""
    spans = []
    for template in ElementTree.fromstring(written).iterfind(".//SegmentTemplate", _IN):
        if steps := template.findall("SegmentTimeline/S", _IN):
            scale, end = int(template.attrib["timescale"]), 0
            for step in steps:
                end = int(step.get("t", end)) + int(step.attrib["d"]) * (int(step.get("r", 0)) + 1)
            spans.append((int(steps[0].get("t", 0)) / scale, end / scale))
    begins, ends = zip(*spans or [(0.0, 0.0)], strict=True)
    return max(begins), max(ends)


def live(written: bytes, run: str, epoch: float, start: float, now: float) -> bytes:
    """The run as the Period that begins `start` seconds after the presentation's `epoch`."""
    root, period = _parse(written)
    begin, end = span(written)
    root.attrib.pop("mediaPresentationDuration", None)
    root.attrib |= {
        "type": "dynamic",
        "availabilityStartTime": _instant(epoch),
        "publishTime": _instant(now),
        "minimumUpdatePeriod": _duration(SEGMENT_SECONDS),
        "suggestedPresentationDelay": _duration(4 * SEGMENT_SECONDS),
        "timeShiftBufferDepth": root.get("timeShiftBufferDepth") or _duration(end - begin),
    }
    period.attrib |= {"id": run, "start": _duration(start)}
    return _serialize(root)


def finished(written: bytes) -> bytes:
    """The run as a film, which begins with the oldest segment that is left."""
    root, period = _parse(written)
    begin, end = span(written)
    root.set("mediaPresentationDuration", _duration(end - begin))
    if begin > SEGMENT_SECONDS / 2:
        for template in period.iterfind(".//SegmentTemplate", _IN):
            offset = round(begin * int(template.attrib["timescale"]))
            template.set("presentationTimeOffset", str(offset))
    return _serialize(root)


def _parse(written: bytes) -> tuple[Element, Element]:
    root = ElementTree.fromstring(written)
    (period,) = root.findall("Period", _IN)
    for group in period.findall("AdaptationSet", _IN):  # a source may lack sound, or pictures
        if group.find("Representation", _IN) is None:
            period.remove(group)
    return root, period


def _serialize(root: Element) -> bytes:
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _instant(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat("T", "milliseconds")[:-6] + "Z"


def _duration(seconds: float) -> str:
    return f"PT{seconds:.3f}S"
