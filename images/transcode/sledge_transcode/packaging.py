"""ffmpeg's output options: how it cuts, names and lists segments."""

from pathlib import Path

from sledge_transcode.settings import SEGMENT_SECONDS

# ffmpeg holds a kilobyte for each segment that it lists, so an endless run needs a bound. Output
# takes each segment away long before, and decides by itself how many are kept.
_LISTED_SEGMENTS = 2000


def dash_options(manifest: Path) -> list[str]:
    """The end of ffmpeg's command line. The segments are written beside the manifest."""
    run = manifest.stem
    return [
        *("-f", "dash", "-seg_duration", str(SEGMENT_SECONDS)),
        *("-window_size", str(_LISTED_SEGMENTS)),
        *("-adaptation_sets", "id=0,streams=v id=1,streams=a"),
        # Each run names its segments anew, so that a cache never serves those of an earlier one.
        *("-init_seg_name", f"{run}-$RepresentationID$-init.m4s"),
        *("-media_seg_name", f"{run}-$RepresentationID$-$Number$.m4s"),
        str(manifest),
    ]
