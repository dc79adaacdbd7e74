"""ffmpeg's command line, behind that of the reader for a source that needs it."""

import json
import sys
from fractions import Fraction
from pathlib import Path

from sledge_transcode.packaging import dash_options
from sledge_transcode.settings import AUDIO_KBPS, SEGMENT_SECONDS, Settings
from sledge_transcode.source import Reading, Source, as_flags, is_web
from sledge_transcode.variants import Variant, best_for

_TALLEST_INTERLACED = 1088  # the deinterlacer holds three pictures, even where it passes them on
_LOWEST_FRAME_RATE = Fraction(1)


def ffmpeg_command(
    settings: Settings, source: Source, manifest: Path, seconds: float | None = None
) -> list[str]:
    variant = best_for(settings.renditions[0].height, source.variants)
    if source.needs_reader:
        reader = [sys.executable, "-m", "sledge_transcode.reader", _reading(source, variant)]
        opening = ["-display_rotation", str(variant.rotation)] if variant.rotation else []
        # Left to itself, ffmpeg would study seven pictures first, however long they take.
        opening += ["-probesize", "32", "-f", "nut", "-i", "pipe:0"]
        pictures, sound = "0:V:0", "0:a:0?"
    else:
        reader, opening = [], _opening(settings, source)
        pictures = f"0:V:{variant.picture_track}?"
        # ffmpeg learns that the pictures have ended only when their input has. Read with them,
        # all the sound would come out first.
        sound_input = 1 if variant.sound_tail and source.seconds else 0
        opening *= 1 + sound_input
        sound = "" if variant.is_sound_empty else f"{sound_input}:a:{variant.sound_track}?"
    # A camera sets the pace itself, and pacing it again only adds delay.
    paced = settings.realtime and (not source.url or is_web(source.url))
    is_film = bool(variant.frame_rate) and not source.live
    timing = _film_timing(source, variant, paced) if is_film else []
    return [
        *reader,
        *("ffmpeg", "-nostdin", "-nostats", "-loglevel", "level+warning", "-progress", "pipe:1"),
        # Decoding several frames at once would cost each thread its own pictures.
        *("-threads", str(settings.threads), "-thread_type", "slice"),
        *(["-re"] if paced and not is_film else []),
        *opening,
        *(["-t", f"{seconds:.3f}"] if seconds else []),
        *_video(settings, variant, pictures, timing),
        *(_sound(source, sound) if sound else []),
        *dash_options(manifest),
    ]


def _reading(source: Source, variant: Variant) -> str:
    reading = Reading(
        source.url,
        source.options | {"analyzeduration": "2000000"},
        variant.picture_track,
        variant.sound_track,
        float(variant.frame_rate or 30),
        source.sound_lag,
        by_arrival=source.has_no_clock,
        keeps_gaps=bool(source.seconds),
    )
    return json.dumps(reading)


def _opening(settings: Settings, source: Source) -> list[str]:
    if source.url:
        return [*as_flags(source.options), "-i", source.url]
    height = settings.renditions[0].height
    return ["-f", "lavfi", "-i", f"testsrc2=size={height * 16 // 18 * 2}x{height}:rate=30"]


def _frame_rate(variant: Variant) -> Fraction:
    """A slide is repeated, since a segment holds at least one picture."""
    return max(variant.frame_rate or _LOWEST_FRAME_RATE, _LOWEST_FRAME_RATE)


def _film_timing(source: Source, variant: Variant, paced: bool) -> list[str]:
    """Filters that hold a picture until the next one, or until the sound ends.

    They set the pace too: pacing the input would let nothing out while a picture stands still.
    """
    filters = [f"fps={_frame_rate(variant)}"]
    if variant.sound_tail and source.seconds:  # players stop where either track does
        filters += [f"tpad=stop_mode=clone:stop_duration={variant.sound_tail:.3f}"]
    return [*filters, "realtime"] if paced else filters


def _video(settings: Settings, variant: Variant, track: str, timing: list[str]) -> list[str]:
    options = ["-filter_threads", "1", "-c:v", "libx264", "-preset", settings.preset]
    options += ["-tune", "zerolatency", "-threads", str(settings.threads)]
    # Players change rendition between segments, so all must be cut at the same frames.
    options += ["-force_key_frames", f"expr:gte(t,n_forced*{SEGMENT_SECONDS})"]
    options += ["-sc_threshold", "0"]
    options += ["-r", str(_frame_rate(variant))] if variant.frame_rate else []
    for index, (height, kbps) in enumerate(settings.renditions):
        filters = ",".join([_filters(variant, height), *timing])
        options += ["-map", track, f"-filter:v:{index}", filters]
        options += [f"-b:v:{index}", f"{kbps}k", f"-maxrate:v:{index}", f"{kbps}k"]
        options += [f"-bufsize:v:{index}", f"{2 * kbps}k"]
    return options


def _filters(variant: Variant, height: int) -> str:
    """From any pictures to what every player shows: progressive, 8 bits, and square pixels."""
    filters = []
    if variant.height <= _TALLEST_INTERLACED:
        filters += ["bwdif=mode=send_frame:deint=interlaced"]
    scale = f"scale=w=2*ceil(oh*dar/2-0.5):h={height}:out_range=tv"
    if not variant.hdr_curve:
        return ",".join([*filters, scale, "format=yuv420p"])
    # Tones are mapped after scaling, where it costs least. HDR's white of 203 nits becomes 1.
    filters += [scale, "format=yuv420p10le"]
    filters += [f"zscale=tin={variant.hdr_curve}:pin=bt2020:min=bt2020nc:t=linear:npl=203"]
    filters += ["format=gbrpf32le", "zscale=p=bt709", "tonemap=mobius:desat=0"]
    filters += ["zscale=t=bt709:m=bt709:r=tv", "format=yuv420p"]
    # The source's notes on its brightness would make players take the output for HDR.
    return ",".join([*filters, "sidedata=delete"])


def _sound(source: Source, track: str) -> list[str]:
    # Sound without pictures has nothing to keep time with, so its samples are its clock.
    is_radio = source.live and source.url and not source.variants
    timing = "asetpts=N/SR/TB" if is_radio else "aresample=async=1:first_pts=0"
    options = ["-map", track, "-filter:a", timing, "-c:a", "aac", "-ac", "2", "-ar", "48000"]
    return [*options, "-b:a", f"{AUDIO_KBPS}k"]
