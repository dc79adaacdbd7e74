#!/usr/bin/python3
"""Runs ffmpeg as the SLEDGE_ variables say, and serves its DASH output and its progress."""

import math
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

OUTPUT = Path("dash")
PORT = 8080
SEGMENT_SECONDS = 2
AUDIO_KBPS = 128
# ffmpeg hands both lists on to whatever a playlist or a redirect makes it open.
PROTOCOLS = "http,https,tcp,tls,crypto"
FORMATS = "mov,matroska,mpegts,flv,avi,ogg,hls,dash,aac,mp3"


def parameter(environment: Mapping[str, str], name: str, pattern: str, default: str) -> str:
    """The class checks these already; a provider's copy of it might not."""
    value = environment.get(f"SLEDGE_PARAM_{name}", default)
    if not re.fullmatch(pattern, value):
        raise SystemExit(f"SLEDGE_PARAM_{name} must match {pattern}")
    return value


def window_size(storage_bytes: int, kbps: int) -> int:
    """How many segments fit, with room for logs, the encoder's bursts and unlisted segments."""
    segment_bytes = (kbps + AUDIO_KBPS) * 125 * SEGMENT_SECONDS
    return max(1, int(0.75 * storage_bytes / segment_bytes) - 5)


def ffmpeg_command(environment: Mapping[str, str], run: str) -> list[str]:
    source = parameter(environment, "SOURCE", r"(https?://[!-~]+)?", "")
    height = int(parameter(environment, "HEIGHT", r"[1-9][0-9]{1,3}", "720")) // 2 * 2
    kbps = int(parameter(environment, "BITRATE_KBPS", r"[1-9][0-9]{0,5}", "2000"))
    preset = parameter(environment, "PRESET", r"[a-z]+", "veryfast")
    realtime = parameter(environment, "REALTIME", "true|false", "true") == "true"
    seconds = parameter(environment, "SECONDS", r"[0-9]*", "")
    storage_bytes = int(environment.get("SLEDGE_STORAGE_BYTES", 50_000_000))
    # ffmpeg would size its pools by the node's cores, which a CPU limit turns into stalls.
    threads = str(math.ceil(int(environment.get("SLEDGE_CPU_MILLICORES", 0)) / 1000))

    if source:
        reading = ["-protocol_whitelist", PROTOCOLS, "-format_whitelist", FORMATS]
        reading += ["-rw_timeout", "30000000"]
        if source.startswith("https:"):
            reading += ["-tls_verify", "1"]
    else:
        source = f"testsrc2=size={height * 16 // 18 * 2}x{height}:rate=30"
        reading = ["-f", "lavfi"]
    return [
        *("ffmpeg", "-nostdin", "-nostats", "-loglevel", "error", "-progress", "pipe:1"),
        *(["-re"] if realtime else []),
        *(*reading, "-threads", threads, "-i", source),
        *(["-t", seconds] if seconds else []),
        *("-map", "0:v:0", "-map", "0:a:0?", "-filter_threads", "1"),
        *("-vf", f"scale=-2:{height},format=yuv420p", "-c:v", "libx264", "-preset", preset),
        *("-tune", "zerolatency", "-threads", threads),
        *("-b:v", f"{kbps}k", "-maxrate", f"{kbps}k", "-bufsize", f"{2 * kbps}k"),
        *("-force_key_frames", f"expr:gte(t,n_forced*{SEGMENT_SECONDS})"),
        *("-c:a", "aac", "-ac", "2", "-b:a", f"{AUDIO_KBPS}k"),
        *("-f", "dash", "-seg_duration", str(SEGMENT_SECONDS), "-extra_window_size", "2"),
        *("-window_size", str(window_size(storage_bytes, kbps))),
        # Each run names its segments anew, so that a cache never serves those of an earlier one.
        *("-init_seg_name", f"{run}-$RepresentationID$-init.m4s"),
        *("-media_seg_name", f"{run}-$RepresentationID$-$Number$.m4s"),
        str(OUTPUT / "manifest.mpd"),
    ]


def metrics_text(progress: Mapping[str, str], environment: Mapping[str, str]) -> str:
    def count(key: str) -> int:
        return int(progress[key]) if progress.get(key, "").isdigit() else 0  # N/A at the start

    names = {"edge_node": "NODE", "tenant": "NAMESPACE", "slice": "SLICE"}
    labels = ",".join(f'{k}="{environment.get(f"SLEDGE_{v}", "")}"' for k, v in names.items())
    series = (
        ("frames_total", "counter", "Frames written.", count("frame")),
        ("dropped_frames_total", "counter", "Frames dropped.", count("drop_frames")),
        ("output_seconds_total", "counter", "Video written.", count("out_time_us") / 1e6),
        ("finished", "gauge", "1 at the input's end.", int(progress.get("progress") == "end")),
    )
    lines = []
    for suffix, kind, text, value in series:
        name = f"sledge_transcode_{suffix}"
        lines += [f"# HELP {name} {text}", f"# TYPE {name} {kind}", f"{name}{{{labels}}} {value}"]
    return "\n".join(lines) + "\n"


class Handler(SimpleHTTPRequestHandler):
    progress: dict[str, str] = {}
    extensions_map = {".mpd": "application/dash+xml", ".m4s": "video/mp4"}
    timeout = 60

    def do_GET(self) -> None:
        if self.path == "/metrics":
            body = metrics_text(self.progress, os.environ).encode()
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/plain; version=0.0.4")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)
        elif self.path == "/readyz":
            self.send_response(HTTPStatus.OK if self.progress else HTTPStatus.SERVICE_UNAVAILABLE)
            self.end_headers()
        else:
            super().do_GET()

    def send_response(self, code: int, message: str | None = None) -> None:
        super().send_response(code, message)
        lasting = code < HTTPStatus.BAD_REQUEST and getattr(self, "path", "").endswith(".m4s")
        self.send_header("Cache-Control", "max-age=86400" if lasting else "no-cache")
        self.send_header("Access-Control-Allow-Origin", "*")

    def translate_path(self, path: str) -> str:
        return str(OUTPUT / Path(super().translate_path(path)).relative_to(Path.cwd()))

    def log_message(self, format: str, *args: object) -> None:
        """Logs count against the share's storage."""


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    command = ffmpeg_command(os.environ, run=f"{time.time_ns() // 1_000_000:x}")
    shutil.rmtree(OUTPUT, ignore_errors=True)  # the volume outlives a restarted container
    OUTPUT.mkdir()
    server = ThreadingHTTPServer(("", PORT), Handler)
    threading.Thread(target=server.serve_forever, args=(3600,), daemon=True).start()
    ffmpeg = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        for line in ffmpeg.stdout or ():
            key, _, value = line.strip().partition("=")
            Handler.progress[key] = value
        if code := ffmpeg.wait():
            return code
    finally:
        ffmpeg.kill()
    print("The transcode is complete, and is served until the slice ends.", flush=True)
    while True:
        signal.pause()


if __name__ == "__main__":
    sys.exit(main())
