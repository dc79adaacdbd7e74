"""The manifest that players get, made from the one that ffmpeg writes.

ffmpeg starts a new presentation with each run, and calls it finished whenever its input ends. A
player would stop at either. Here each run is a new Period of one live presentation, which is
finished only when the job says so.
"""

from collections.abc import Container, Sequence
from copy import deepcopy
from datetime import UTC, datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from sledge_transcode.settings import SEGMENT_SECONDS

_DASH = "urn:mpeg:dash:schema:mpd:2011"
_CLOCK_SCHEME = "urn:mpeg:dash:utc:http-xsdate:2014"
_SHORTEST_DEPTH_SECONDS = 30
_ONLY_WHILE_LIVE = (
    "availabilityStartTime",
    "publishTime",
    "minimumUpdatePeriod",
    "suggestedPresentationDelay",
    "timeShiftBufferDepth",
)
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

    @property
    def files(self) -> set[str]:
        """What is needed to play it, also after a restart."""
        names = {f"{self.run}.mpd"}
        for identity in self._timelines:
            names |= {f"{self.run}-{identity}-init.m4s", *self._segment_files(identity)}
        return names

    def _segment_files(self, identity: str) -> list[str]:
        template = self._timelines[identity]
        numbered = enumerate(_segments(template), int(template.attrib["startNumber"]))
        return [f"{self.run}-{identity}-{number}.m4s" for number, _ in numbered]

    def shorten(self, length: int) -> None:
        """Lists only the newest segments."""
        for template in self._timelines.values():
            segments = _segments(template)
            if (surplus := len(segments) - length) > 0:
                template.set("startNumber", str(int(template.attrib["startNumber"]) + surplus))
                (timeline,) = template
                timeline[:] = [
                    Element(f"{{{_DASH}}}S", t=str(t), d=str(d)) for t, d in segments[surplus:]
                ]

    def limit_to(self, present: Container[str]) -> None:
        """Lists only the segments after the last one that is missing."""
        for identity in self._timelines:
            for later, name in enumerate(reversed(self._segment_files(identity))):
                if name not in present:
                    self.shorten(later)
                    break

    def live(self, earlier: Sequence["Period"], epoch: float, now: float) -> bytes:
        """The manifest of a presentation that began at `epoch`, and has come to this run."""
        root = Element(self._root.tag, self._root.attrib)
        root.attrib.pop("mediaPresentationDuration", None)
        oldest = earlier[0] if earlier else self
        depth = self.start + self.span[1] - oldest.start - oldest.span[0]
        root.attrib |= {
            "type": "dynamic",
            "availabilityStartTime": instant(epoch),
            "publishTime": instant(now),
            "minimumUpdatePeriod": _duration(SEGMENT_SECONDS),
            "suggestedPresentationDelay": _duration(4 * SEGMENT_SECONDS),
            "timeShiftBufferDepth": _duration(max(depth, _SHORTEST_DEPTH_SECONDS)),
        }
        for each in (*earlier, self):
            period = SubElement(root, each._period.tag, id=each.run, start=_duration(each.start))
            if each is not self:
                period.set("duration", _duration(each.span[1]))
            period.extend(each._period)
        # Without a clock here, players ask one on the internet. The URL is relative, so that it
        # also holds behind a cache or a path prefix.
        SubElement(root, f"{{{_DASH}}}UTCTiming", schemeIdUri=_CLOCK_SCHEME, value="time")
        return _serialize(root)

    def finished(self, earlier: Sequence["Period"]) -> bytes:
        """The manifest of a film that ends with this run. It leaves out the time between runs."""
        root = Element(self._root.tag, self._root.attrib)
        for name in _ONLY_WHILE_LIVE:
            root.attrib.pop(name, None)
        start = 0.0
        for part in (*earlier, self):
            begin, end = part.span
            period = SubElement(root, part._period.tag, id=part.run, start=_duration(start))
            period.set("duration", _duration(end - begin))
            period.extend(deepcopy(part._period))
            if begin > SEGMENT_SECONDS / 2:
                for template in period.iterfind(".//SegmentTemplate", _IN):
                    offset = round(begin * int(template.attrib["timescale"]))
                    template.set("presentationTimeOffset", str(offset))
            start += round(end - begin, 3)
        root.attrib |= {"type": "static", "mediaPresentationDuration": _duration(start)}
        return _serialize(root)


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


def instant(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat("T", "milliseconds")[:-6] + "Z"


def _duration(seconds: float) -> str:
    return f"PT{seconds:.3f}S"
