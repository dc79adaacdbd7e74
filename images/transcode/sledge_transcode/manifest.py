"""The manifest that players get, made from the one that ffmpeg writes.

ffmpeg starts a new presentation with each run, and calls it finished whenever its input ends. A
player would stop at either. Here each run is a new Period of one live presentation, which is
finished only when the job says so.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from sledge_transcode.settings import SEGMENT_SECONDS

_DASH = "urn:mpeg:dash:schema:mpd:2011"
_SHORTEST_DEPTH_SECONDS = 30
_IN = {"": _DASH}
ElementTree.register_namespace("", _DASH)


class Period:
    """What one run of ffmpeg has listed so far."""

    def __init__(self, run: str, written: bytes) -> None:
        self.run = run
        self.start = 0.0  # in the presentation, in seconds
        self._root = ElementTree.fromstring(written)
        (self._period,) = self._root.findall("Period", _IN)
        self._timelines: dict[str, Element] = {}
        for group in self._period.findall("AdaptationSet", _IN):
            renditions = group.findall("Representation", _IN)
            if not renditions:  # a source may lack sound, or pictures
                self._period.remove(group)
            for rendition in renditions:
                (self._timelines[rendition.attrib["id"]],) = rendition.findall(
                    "SegmentTemplate", _IN
                )

    @property
    def has_ended(self) -> bool:
        """Whether ffmpeg came to the end of its input, rather than being stopped."""
        return self._root.get("type") == "static"

    @property
    def length(self) -> int:
        """In segments. It is 0 until every rendition has one."""
        return min((len(_segments(each)) for each in self._timelines.values()), default=0)

    @property
    def span(self) -> tuple[float, float]:
        """When the listed segments begin and end, in seconds of the run."""
        begins, ends = [], []
        for template in self._timelines.values():
            segments, scale = _segments(template), int(template.attrib["timescale"])
            begins.append(segments[0][0] / scale)
            ends.append(sum(segments[-1]) / scale)
        return max(begins), max(ends)

    def shorten(self, length: int) -> set[str]:
        """Lists only the newest segments, and names the files that are still needed."""
        names = set()
        for identity, template in self._timelines.items():
            segments = _segments(template)
            kept = segments[-length:]
            first = int(template.attrib["startNumber"]) + len(segments) - len(kept)
            template.set("startNumber", str(first))
            (timeline,) = template
            timeline[:] = [Element(f"{{{_DASH}}}S", t=str(t), d=str(d)) for t, d in kept]
            parts = ["init", *range(first, first + len(kept))]
            names |= {f"{self.run}-{identity}-{part}.m4s" for part in parts}
        return names

    def live(self, earlier: Sequence["Period"], epoch: float, now: float) -> bytes:
        """The manifest of a presentation that began at `epoch`, and has come to this run."""
        root = Element(self._root.tag, self._root.attrib)
        root.attrib.pop("mediaPresentationDuration", None)
        oldest = earlier[0] if earlier else self
        depth = self.start + self.span[1] - oldest.start - oldest.span[0]
        root.attrib |= {
            "type": "dynamic",
            "availabilityStartTime": _instant(epoch),
            "publishTime": _instant(now),
            "minimumUpdatePeriod": _duration(SEGMENT_SECONDS),
            "suggestedPresentationDelay": _duration(4 * SEGMENT_SECONDS),
            "timeShiftBufferDepth": _duration(max(depth, _SHORTEST_DEPTH_SECONDS)),
        }
        for each in (*earlier, self):
            period = SubElement(root, each._period.tag, id=each.run, start=_duration(each.start))
            if each is not self:
                period.set("duration", _duration(each.span[1]))
            period.extend(each._period)
        return _serialize(root)

    def finished(self) -> bytes:
        """The manifest of this run as a film, which begins with the oldest segment that is left."""
        begin, end = self.span
        self._root.set("mediaPresentationDuration", _duration(end - begin))
        if begin > SEGMENT_SECONDS / 2:
            for template in self._timelines.values():
                offset = round(begin * int(template.attrib["timescale"]))
                template.set("presentationTimeOffset", str(offset))
        return _serialize(self._root)


def _segments(template: Element) -> list[tuple[int, int]]:
    """Each one's time and duration."""
    segments, time = [], 0
    for step in template.iterfind("SegmentTimeline/S", _IN):
        time, duration = int(step.get("t", time)), int(step.attrib["d"])
        for _ in range(int(step.get("r", 0)) + 1):
            segments.append((time, duration))
            time += duration
    return segments


def _serialize(root: Element) -> bytes:
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _instant(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat("T", "milliseconds")[:-6] + "Z"


def _duration(seconds: float) -> str:
    return f"PT{seconds:.3f}S"
