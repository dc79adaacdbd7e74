"""ffmpeg's command line."""

from pathlib import Path

from sledge_transcode.packaging import dash_options
from sledge_transcode.settings import AUDIO_KBPS, SEGMENT_SECONDS, Settings
from sledge_transcode.source import Source, guards, is_web


def ffmpeg_command(
    settings: Settings, source: Source, manifest: Path, seconds: float | None = None
) -> list[str]:
    return [
        *("ffmpeg", "-nostdin", "-nostats", "-loglevel", "level+warning", "-progress", "pipe:1"),
        *_reading(settings, source),
        *(["-t", f"{seconds:.3f}"] if seconds else []),
        *_video(settings, source),
        *("-map", "0:a:0?", "-c:a", "aac", "-ac", "2", "-b:a", f"{AUDIO_KBPS}k"),
        *dash_options(manifest),
    ]


def _reading(settings: Settings, source: Source) -> list[str]:
    # A camera sets the pace itself, and pacing it again only adds delay.
    paced = settings.realtime and (not source.url or is_web(source.url))
    # Decoding several frames at once would cost each thread its own pictures.
    options = ["-threads", str(settings.threads), "-thread_type", "slice"]
    options += ["-re"] if paced else []
    if not source.url:
        height = settings.renditions[0].height
        return [
            *options,
            "-f",
            "lavfi",
            "-i",
            f"testsrc2=size={height * 16 // 18 * 2}x{height}:rate=30",
        ]
    if is_web(source.url) and not source.live:  # a broken download goes on where it stopped
        options += ["-reconnect", "1", "-reconnect_delay_max", "4"]
    return [*options, *guards(source.url, source.relayed), "-i", source.url]


def _video(settings: Settings, source: Source) -> list[str]:
    options = ["-filter_threads", "1", "-c:v", "libx264", "-preset", settings.preset]
    options += ["-tune", "zerolatency", "-threads", str(settings.threads)]
    # Players change rendition between segments, so all must be cut at the same frames.
    options += [
        "-force_key_frames",
        f"expr:gte(t,n_forced*{SEGMENT_SECONDS})",
        "-sc_threshold",
        "0",
    ]
    even = f"fps={source.frame_rate}," if source.frame_rate else ""
    for index, (height, kbps) in enumerate(settings.renditions):
        options += [
            "-map",
            "0:V:0?",
            f"-filter:v:{index}",
            f"{even}scale=-2:{height},format=yuv420p",
        ]
        options += [f"-b:v:{index}", f"{kbps}k", f"-maxrate:v:{index}", f"{kbps}k"]
        options += [f"-bufsize:v:{index}", f"{2 * kbps}k"]
    return options
