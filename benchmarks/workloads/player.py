"""A DASH player that keeps count and shows nothing."""

import re
from collections.abc import Callable
from dataclasses import dataclass

SEGMENT_SECONDS = 2
START_BUFFER_SECONDS = 8


@dataclass
class Player:
    """Downloads each segment as soon as the manifest lists it, and plays in real time."""

    get: Callable[[str], bytes]
    buffer_seconds: float = 0.0
    stalled_seconds: float = 0.0
    received_bytes: int = 0
    _next_segment: int = 1

    def download(self) -> None:
        manifest = self.get("/manifest.mpd").decode()
        (media,), (first,) = (
            re.findall(f'{key}="(.+?)"', manifest) for key in (" media", "startNumber")
        )
        # An entry of the timeline stands for one segment and its repeats.
        entries = re.findall(r'<S [^>]*?(?:r="(\d+)" )?/>', manifest)
        end = int(first) + sum(1 + int(repeats or 0) for repeats in entries)
        for number in range(max(self._next_segment, int(first)), end):
            name = media.replace("$RepresentationID$", "0").replace("$Number$", str(number))
            self.received_bytes += len(self.get(f"/{name}"))
            self.buffer_seconds += SEGMENT_SECONDS
        self._next_segment = end

    def play(self, seconds: float) -> None:
        self.stalled_seconds += max(0.0, seconds - self.buffer_seconds)
        self.buffer_seconds = max(0.0, self.buffer_seconds - seconds)
