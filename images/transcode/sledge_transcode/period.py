"""What one run of ffmpeg has written: its tracks, and the segments that are kept of each."""

from collections.abc import Container
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

DASH = "urn:mpeg:dash:schema:mpd:2011"
_IN = {"": DASH}
ElementTree.register_namespace("", DASH)


class Segment(NamedTuple):
    number: int
    time: int  # in the track's time scale, as is the duration
    duration: int


@dataclass
class Track:
    scale: int
    segments: list[Segment]


class Period:
    def __init__(self, run: str, written: bytes) -> None:
        self.run = run
        self.root = ElementTree.fromstring(written)
        (self._period,) = self.root.findall("Period", _IN)
        # When the run and the whole presentation began, on the wall clock. Both are 0 in a manifest
        # that ffmpeg wrote.
        self.start = float(self._period.get("start", "0").strip("PTS"))
        self.epoch = float(self._period.get("epoch", 0))
        self._tracks: dict[str, Track] = {}
        for group in self._period.findall("AdaptationSet", _IN):
            renditions = group.findall("Representation", _IN)
            if not renditions:  # a source may lack sound, or pictures
                self._period.remove(group)
            for rendition in renditions:
                (template,) = rendition.findall("SegmentTemplate", _IN)
                self._tracks[rendition.attrib["id"]] = _read_track(template)
                template[:] = []

    @property
    def has_ended(self) -> bool:
        """Whether ffmpeg came to the end of its input, rather than being stopped."""
        return self.root.get("type") == "static"

    @property
    def has_its_start(self) -> bool:
        return all(track.segments[0].number == 1 for track in self._tracks.values())

    @property
    def is_playable(self) -> bool:
        return bool(self._tracks) and all(track.segments for track in self._tracks.values())

    @property
    def length(self) -> int:
        """The number of segments of the longest track."""
        return max(len(track.segments) for track in self._tracks.values())

    @property
    def span(self) -> tuple[float, float]:
        """When the listed segments begin and end, in seconds of the run.

        The first track gives the beginning: a later one would cut off its key frame.
        """
        first = next(iter(self._tracks.values()))
        end = max(
            (track.segments[-1].time + track.segments[-1].duration) / track.scale
            for track in self._tracks.values()
        )
        return first.segments[0].time / first.scale, end

    @property
    def files(self) -> set[str]:
        """The names of the segments that are needed to play it."""
        names = set()
        for identity, track in self._tracks.items():
            names.add(self._file(identity, "init"))
            names.update(self._file(identity, segment.number) for segment in track.segments)
        return names

    def _file(self, identity: str, number: int | str) -> str:
        return f"{self.run}-{identity}-{number}.m4s"

    def follow(self, before: "Period") -> None:
        """Takes over what was kept of the same run, since ffmpeg lists only its newest segments."""
        self.start, self.epoch = before.start, before.epoch
        for identity, track in self._tracks.items():
            kept = before._tracks[identity].segments
            due = kept[-1].number + 1
            if track.segments[0].number <= due:
                track.segments = kept + [new for new in track.segments if new.number >= due]

    def drop_oldest(self) -> list[str]:
        """Stops listing one segment's time in all tracks, and returns the files that it frees."""
        longest = max(self._tracks.values(), key=lambda track: len(track.segments))
        cut = (longest.segments[0].time + longest.segments[0].duration) / longest.scale
        freed = []
        for identity, track in self._tracks.items():
            while len(track.segments) > 1:
                oldest = track.segments[0]
                if (oldest.time + oldest.duration / 2) / track.scale > cut:
                    break
                freed.append(self._file(identity, track.segments.pop(0).number))
        return freed

    def drop_newest(self) -> list[str]:
        """Stops listing the last segment's time in all tracks, and returns those files."""
        tracks = {name: track for name, track in self._tracks.items() if track.segments[1:]}
        cut = max(track.segments[-1].time / track.scale for track in tracks.values())
        return [
            self._file(identity, track.segments.pop().number)
            for identity, track in tracks.items()
            if (track.segments[-1].time + track.segments[-1].duration / 2) / track.scale >= cut
        ]

    def limit_to(self, present: Container[str]) -> None:
        """Lists only each track's newest unbroken row of segments that are present."""
        for identity, track in self._tracks.items():
            row: list[Segment] = []
            for segment in reversed(track.segments):
                if self._file(identity, segment.number) in present:
                    row.append(segment)
                elif row:
                    break
            track.segments = row[::-1]

    def element(self, start: float) -> Element:
        """A new Period element, which begins at `start` seconds of its presentation."""
        period = deepcopy(self._period)
        period.attrib = {"id": self.run, "start": duration(start)}
        for rendition in period.iterfind(".//Representation", _IN):
            (template,) = rendition.findall("SegmentTemplate", _IN)
            _write_track(template, self._tracks[rendition.attrib["id"]])
        return period

    def stored(self) -> bytes:
        """The manifest from which a restarted container reads this Period again."""
        root = Element(self.root.tag, self.root.attrib)
        root.append(self.element(self.start))
        root[-1].set("epoch", f"{self.epoch:.3f}")
        return serialize(root)


def _read_track(template: Element) -> Track:
    segments: list[Segment] = []
    first, time = int(template.attrib["startNumber"]), 0
    for step in template.iterfind("SegmentTimeline/S", _IN):
        time, length = int(step.get("t", time)), int(step.attrib["d"])
        for _ in range(int(step.get("r", 0)) + 1):
            segments.append(Segment(first + len(segments), time, length))
            time += length
    return Track(int(template.attrib["timescale"]), segments)


def _write_track(template: Element, track: Track) -> None:
    """Segments of one duration share an element, which keeps a long manifest small."""
    template.set("startNumber", str(track.segments[0].number))
    timeline = SubElement(template, f"{{{DASH}}}SegmentTimeline")
    end, length, repeats = None, None, 0
    for segment in track.segments:
        if (segment.time, segment.duration) == (end, length):
            repeats += 1
            timeline[-1].set("r", str(repeats))
        else:
            leap = {} if segment.time == end else {"t": str(segment.time)}
            SubElement(timeline, f"{{{DASH}}}S", leap, d=str(segment.duration))
            repeats = 0
        end, length = segment.time + segment.duration, segment.duration


def serialize(root: Element) -> bytes:
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def duration(seconds: float) -> str:
    return f"PT{seconds:.3f}S"
