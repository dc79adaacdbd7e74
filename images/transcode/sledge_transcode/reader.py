"""A program that reads a stream for ffmpeg, repairs its clock, and fills its sound with silence.

ffmpeg has no setting for either. It closes steps in few formats, RTSP not among them, and each of
its filters waits for ever for sound that does not come. So this reads with ffmpeg's own library,
and pipes the pictures, still compressed, and the decoded sound to an ffmpeg that it starts.
"""

import contextlib
import json
import logging
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from fractions import Fraction
from typing import IO, Any

import av

from sledge_transcode.clock import LONGEST_GAP, Clock
from sledge_transcode.source import Reading

_RATE = 48000  # samples of sound, and ticks of both tracks, in a second
_SAMPLE_BYTES = 4  # two channels of 16 bits
_MOST_EARLY_FRAMES = 100
_LONGEST_DELAY = 10  # in seconds, of a picture that waits for those that are shown before it
_UNNOTICED_GAP = 0.11  # in seconds: ffmpeg would close it, and so play all sound that much early
_TICK = Fraction(1, _RATE)
# A stream for a pipe: it keeps no index, holds nothing back, and carries new codec headers.
_NUT = {
    "syncpoints": "none",
    "strict": "experimental",
    "write_index": "0",
    "flush_packets": "1",
    "max_interleave_delta": "1",
}


class _Pipe:
    """The stream that ffmpeg gets."""

    def __init__(self, file: IO[bytes], pictures: Any, has_sound: bool, clock: Clock) -> None:
        self._clock = clock
        self._nut = av.open(f"pipe:{file.fileno()}", "w", "nut", container_options=_NUT)
        self._pictures = self._nut.add_stream_from_template(pictures, opaque=True)
        if not self._pictures.width:  # no key frame has come yet, which will tell the decoder
            self._pictures.width = self._pictures.height = 16
        self._sound = self._nut.add_stream("pcm_s16le", _RATE) if has_sound else None
        self._resampler: Any = None
        self._sound_kind: tuple[str, str, int] | None = None
        self._last_ticks: dict[int, int] = {}
        self._last_arrival = time.monotonic()  # of a picture
        self._early_sound: deque[Any] = deque(maxlen=_MOST_EARLY_FRAMES)
        if self._sound:  # ffmpeg would drop the pictures that come before the first sound
            self._write(av.Packet(bytes(_SAMPLE_BYTES)), self._sound, 0)

    def add_picture(self, packet: Any, stamp: float, delay: float) -> None:
        due = self._clock.place_picture(stamp, time.monotonic() - self._last_arrival)
        self._add_silence()
        self._write(packet, self._pictures, due, delay)
        while self._early_sound:
            self.add_sound(self._early_sound.popleft())
        self._last_arrival = time.monotonic()

    def add_sound(self, frame: Any) -> None:
        if self._pictures.index not in self._last_ticks:  # the first picture sets the clock
            self._early_sound.append(frame)
            return
        due = self._clock.place_sound(frame.time, frame.samples / frame.sample_rate)
        if due is None:
            return
        if not self._sound_kind and 0 < due < _UNNOTICED_GAP:
            self._write(av.Packet(bytes(math.ceil(due * _RATE) * _SAMPLE_BYTES)), self._sound, 0)
        kind = frame.format.name, frame.layout.name, frame.sample_rate
        if kind != self._sound_kind:
            self._resampler, self._sound_kind = av.AudioResampler("s16", "stereo", _RATE), kind
        for piece in self._resampler.resample(frame):
            samples = bytes(piece.planes[0])[: piece.samples * _SAMPLE_BYTES]
            self._write(av.Packet(samples), self._sound, due)

    def close(self) -> None:
        self._add_silence(at_the_end=True)
        self._nut.close()

    def _add_silence(self, at_the_end: bool = False) -> None:
        for start, seconds in self._clock.silence(at_the_end) if self._sound else ():
            samples = bytes(round(seconds * _RATE) * _SAMPLE_BYTES)
            self._write(av.Packet(samples), self._sound, start)

    def _write(self, packet: Any, stream: Any, due: float, delay: float = 0) -> None:
        ticks = max(round(due * _RATE), self._last_ticks.get(stream.index, -1) + 1)
        self._last_ticks[stream.index] = ticks
        packet.stream, packet.time_base, packet.duration = stream, _TICK, 0
        packet.dts, packet.pts = ticks, max(ticks, round((due + delay) * _RATE))
        self._nut.mux(packet)


def _copy(source: Any, reading: Reading, file: IO[bytes]) -> None:
    cover = av.stream.Disposition.attached_pic
    moving = [stream for stream in source.streams.video if not stream.disposition & cover]
    if len(moving) <= reading.picture_track:
        raise ValueError("it sends no video")
    pictures = moving[reading.picture_track]
    listed = source.streams.audio[reading.sound_track :][:1]
    sound = [stream for stream in listed if stream.codec_context]
    frame_seconds = 1 / reading.frame_rate
    clock = Clock(frame_seconds, reading.sound_lag, math.inf if reading.keeps_gaps else LONGEST_GAP)
    stamp = -frame_seconds
    with contextlib.closing(_Pipe(file, pictures, bool(sound), clock)) as pipe:
        for packet in source.demux(pictures, *sound):
            if packet.stream is not pictures:
                # Sound that cannot be decoded is replaced like sound that is missing.
                with contextlib.suppress(av.FFmpegError):
                    for frame in packet.decode():
                        pipe.add_sound(frame)
            elif packet.size:
                stamp, delay = (
                    (time.monotonic(), 0)
                    if reading.by_arrival
                    else _times(packet, stamp + frame_seconds)
                )
                pipe.add_picture(packet, stamp, delay)


def _times(packet: Any, expected: float) -> tuple[float, float]:
    """When a picture is decoded, and how much later it is shown. The first few may not say."""
    decoded, shown = (
        None if ticks is None else float(ticks * packet.time_base)
        for ticks in (packet.dts, packet.pts)
    )
    if decoded is None:
        is_reordered = shown is not None and 0 < shown - expected < _LONGEST_DELAY
        decoded = expected if shown is None or is_reordered else shown
    delay = 0 if shown is None else shown - decoded
    return decoded, delay if 0 < delay < _LONGEST_DELAY else 0


def _feed(source: Any, reading: Reading, file: IO[bytes]) -> None:
    with file:
        try:
            _copy(source, reading, file)
        except BrokenPipeError:
            pass  # ffmpeg has all the seconds that were asked for
        except Exception as error:  # unless it is logged, half a file would pass for a whole one
            logging.error("Read error: %s", getattr(error, "strerror", error))


def main() -> None:
    """The arguments are a Reading as JSON, and ffmpeg's command line."""
    reading, command = Reading(*json.loads(sys.argv[1])), sys.argv[2:]
    logging.addLevelName(logging.ERROR, "error")
    logging.basicConfig(format="[%(levelname)s] %(message)s")  # as ffmpeg's own lines
    av.logging.set_level(av.logging.WARNING)
    try:
        source = av.open(reading.url, container_options=reading.options, metadata_errors="replace")
    except av.FFmpegError as error:
        sys.exit(f"[error] {error.strerror}")
    ffmpeg = subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *command], stdin=subprocess.PIPE)
    threading.Thread(target=_feed, args=(source, reading, ffmpeg.stdin), daemon=True).start()
    # It ends as ffmpeg does, without waiting for a source that may be silent.
    if (code := ffmpeg.wait()) == -signal.SIGKILL:
        signal.raise_signal(signal.SIGKILL)
    os._exit(code)


if __name__ == "__main__":
    main()
