"""What viewers, the kubelet, the operator and Prometheus ask for."""

import json
import re
import socket
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from sledge_transcode.job import Job
from sledge_transcode.manifest import instant
from sledge_transcode.settings import Settings

PORT = 8080
METRICS_PORT = 9090  # whoever may scrape need not be let near the stream
_PLAYER = Path(__file__).with_name("player.html")
_SEGMENT = re.compile(r"/[0-9a-f]+-[0-9]+-(init|[0-9]+)\.m4s")
_TEXT = "text/plain; version=0.0.4"


def metrics_text(job: Job, settings: Settings) -> str:
    """Anyone who reaches the pod can read these, so they name neither tenant nor slice."""
    labels = f'edge_node="{settings.node}"'
    series = (
        ("frames_total", "counter", "Frames written.", job.total("frame")),
        ("dropped_frames_total", "counter", "Frames dropped.", job.total("drop_frames")),
        ("output_seconds_total", "counter", "Video written.", job.total("out_time_us") / 1e6),
        ("finished", "gauge", "1 at the input's end.", int(job.finished)),
    )
    lines = []
    for suffix, kind, text, value in series:
        name = f"sledge_transcode_{suffix}"
        lines += [f"# HELP {name} {text}", f"# TYPE {name} {kind}", f"{name}{{{labels}}} {value}"]
    return "\n".join(lines) + "\n"


class Server(ThreadingHTTPServer):
    def __init__(self, job: Job, settings: Settings, port: int, handler: type["Handler"]) -> None:
        self.job, self.settings = job, settings
        super().__init__(("", port), handler, bind_and_activate=False)
        both = socket.has_dualstack_ipv6()
        self.socket.close()
        self.socket = socket.create_server(
            ("", port),
            family=socket.AF_INET6 if both else socket.AF_INET,
            backlog=128,  # viewers all ask when a segment appears
            dualstack_ipv6=both,
        )

    def handle_error(self, request: object, client_address: object) -> None:
        """Viewers hang up all the time, and logs count against the share's storage."""


class Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60

    def do_GET(self) -> None:
        job, path = self.server.job, self.path.partition("?")[0]
        if path == "/manifest.mpd" and job.output.manifest:
            self._reply(job.output.manifest, "application/dash+xml", "max-age=1")
        elif _SEGMENT.fullmatch(path):
            self._segment(job.output.folder / path[1:])
        elif path == "/time":
            self._reply(instant(time.time()).encode(), "text/plain", "no-store")
        elif path == "/":
            self._reply(_PLAYER.read_bytes(), "text/html; charset=utf-8")
        elif path == "/metrics":
            self._reply(metrics_text(job, self.server.settings).encode())
        elif path == "/statusz":
            trouble = job.trouble
            self._reply(
                json.dumps(trouble._asdict() if trouble else {}).encode(), "application/json"
            )
        elif path == "/readyz":
            # A pod that never starts costs the slice its room, and a source that is away must not.
            ready = job.total("frame") or job.total("out_time_us") or job.trouble
            self._reply(status=HTTPStatus.OK if ready else HTTPStatus.SERVICE_UNAVAILABLE)
        else:
            self._reply(status=HTTPStatus.NOT_FOUND)

    def do_HEAD(self) -> None:
        self.do_GET()

    def do_OPTIONS(self) -> None:
        self._reply()

    def _segment(self, file: Path) -> None:
        try:
            with file.open("rb") as stream:
                self._head(HTTPStatus.OK, stream.seek(0, 2), "video/mp4", "max-age=86400")
                if self.command == "GET":
                    stream.seek(0)
                    self.connection.sendfile(stream)
        except FileNotFoundError:
            self._reply(status=HTTPStatus.NOT_FOUND)

    def _reply(
        self,
        body: bytes = b"",
        kind: str = _TEXT,
        lifetime: str = "no-cache",
        status: HTTPStatus = HTTPStatus.OK,
    ) -> None:
        self._head(status, len(body), kind, lifetime)
        if self.command != "HEAD":
            self.wfile.write(body)

    def _head(self, status: HTTPStatus, length: int, kind: str, lifetime: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(length))
        self.send_header("Cache-Control", lifetime)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.send_header("Access-Control-Allow-Headers", "*")
        self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        """Logs count against the share's storage."""


class MetricsHandler(Handler):
    def do_GET(self) -> None:
        if self.path.partition("?")[0] == "/metrics":
            super().do_GET()
        else:
            self._reply(status=HTTPStatus.NOT_FOUND)


def serve(job: Job, settings: Settings) -> None:
    for port, handler in ((METRICS_PORT, MetricsHandler), (PORT, Handler)):
        server = Server(job, settings, port, handler)
        threading.Thread(target=server.serve_forever, args=(3600,), daemon=True).start()
