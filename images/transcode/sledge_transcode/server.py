"""What viewers, the kubelet, the operator and Prometheus ask for."""

import json
import re
import shutil
import socket
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs

from sledge_transcode.job import Job
from sledge_transcode.manifest import instant
from sledge_transcode.settings import Settings
from sledge_transcode.shares import PORT, SHARE_HEADER, Shares

METRICS_PORT = 9090  # whoever may scrape need not be let near the stream
_PLAYER = Path(__file__).with_name("player.html")
_SEGMENT = re.compile(r"/[0-9a-f]+-[0-9]+-(init|[0-9]+)\.m4s")
_PASSED_ON = ("Content-Length", "Content-Type", "Cache-Control")
_TEXT = "text/plain; version=0.0.4"


def metrics_text(job: Job, settings: Settings) -> str:
    """Anyone who reaches the pod can read these, so they name neither tenant nor slice."""
    labels = f'edge_node="{settings.node}"'
    series = (
        ("frames_total", "counter", "Frames written.", job.total("frame")),
        ("dropped_frames_total", "counter", "Frames dropped.", job.total("drop_frames")),
        ("output_seconds_total", "counter", "Video written.", job.total("out_time_us") / 1e6),
        ("finished", "gauge", "1 once the output is whole.", int(job.is_whole)),
    )
    lines = []
    for suffix, kind, text, value in series:
        name = f"sledge_transcode_{suffix}"
        lines += [f"# HELP {name} {text}", f"# TYPE {name} {kind}", f"{name}{{{labels}}} {value}"]
    return "\n".join(lines) + "\n"


def status_report(job: Job) -> bytes:
    trouble = job.trouble
    disposable = {"disposable": True} if job.is_disposable else {}
    return json.dumps((trouble._asdict() if trouble else {}) | disposable).encode()


def cors_headers(settings: Settings, origin: str | None) -> dict[str, str]:
    """The headers that let a page of `origin` read a response, if the tenant has listed it."""
    invitation = {"Access-Control-Allow-Headers": "*"}
    if "*" in settings.origins:
        return invitation | {"Access-Control-Allow-Origin": "*"}
    if origin and origin in settings.origins:
        return invitation | {"Access-Control-Allow-Origin": origin, "Vary": "Origin"}
    return {"Vary": "Origin"} if settings.origins else {}


class Server(ThreadingHTTPServer):
    def __init__(
        self, job: Job, settings: Settings, shares: Shares, port: int, handler: type["Handler"]
    ) -> None:
        self.job, self.settings, self.shares = job, settings, shares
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
        job = self.server.job
        path, _, query = self.path.partition("?")
        if path in ("/manifest.mpd", "/time") or _SEGMENT.fullmatch(path):
            if address := self.server.shares.other(parse_qs(query).get("share", [""])[0]):
                self._pass_on(address, path)
            else:
                self._stream(path)
        elif path == "/":
            self._reply(_PLAYER.read_bytes(), "text/html; charset=utf-8")
        elif path == "/metrics":
            self._reply(metrics_text(job, self.server.settings).encode())
        elif path == "/statusz":
            self._reply(status_report(job), "application/json")
        elif path == "/readyz":
            self._reply(status=HTTPStatus.OK if job.has_started else HTTPStatus.SERVICE_UNAVAILABLE)
        else:
            self._reply(status=HTTPStatus.NOT_FOUND)

    def do_HEAD(self) -> None:
        self.do_GET()

    def do_OPTIONS(self) -> None:
        self._reply()

    def _pass_on(self, address: str, path: str) -> None:
        if not (answer := self.server.shares.ask(address, self.command, path)):
            # Given this share's manifest in its place, dash.js would hang and report nothing.
            self._reply(status=HTTPStatus.BAD_GATEWAY)
            return
        with answer:
            length, kind, lifetime = (answer.headers[name] for name in _PASSED_ON)
            self._head(HTTPStatus(answer.status), int(length), kind, lifetime)
            shutil.copyfileobj(answer, self.wfile)

    def _stream(self, path: str) -> None:
        output = self.server.job.output
        if path == "/time":
            self._reply(instant(time.time()).encode(), "text/plain", "no-store")
        elif path != "/manifest.mpd":
            self._segment(output.folder / path[1:])
        elif output.manifest:
            self._reply(output.manifest, "application/dash+xml", "public, max-age=1")
        else:
            self._reply(status=HTTPStatus.NOT_FOUND)

    def _segment(self, file: Path) -> None:
        try:
            with file.open("rb") as stream:
                self._head(HTTPStatus.OK, stream.seek(0, 2), "video/mp4", "public, max-age=86400")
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
        for name, value in cors_headers(self.server.settings, self.headers["Origin"]).items():
            self.send_header(name, value)
        if self.headers[SHARE_HEADER] == self.server.shares.own_name:
            self.send_header(SHARE_HEADER, self.server.shares.own_name)
        self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        """Logs count against the share's storage."""


class MetricsHandler(Handler):
    def do_GET(self) -> None:
        if self.path.partition("?")[0] == "/metrics":
            super().do_GET()
        else:
            self._reply(status=HTTPStatus.NOT_FOUND)


def serve(job: Job, settings: Settings, shares: Shares) -> None:
    for port, handler in ((METRICS_PORT, MetricsHandler), (PORT, Handler)):
        server = Server(job, settings, shares, port, handler)
        threading.Thread(target=server.serve_forever, args=(3600,), daemon=True).start()
