"""A proxy on loopback that sees whether each of ffmpeg's downloads arrives whole.

ffmpeg takes a connection that drops among chunks for the end of the file, and goes on to a
playlist's next segment when one stalls, both without a word. So it reads such sources through this
relay, which turns each such end into an error that ffmpeg logs if it reads that far. To see into
HTTPS, the relay ends ffmpeg's TLS itself, and verifies the origin in its place.
"""

import contextlib
import functools
import re
import ssl
import string
import subprocess
import tempfile
import threading
import urllib.request
from collections.abc import Iterator
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

from sledge_transcode.playlist import is_past_the_end
from sledge_transcode.source import SILENCE_SECONDS

BROKE_OFF = "its download broke off"
_PIECE_BYTES = 65536
_START_BYTES = 4096
_PLAYLIST_BYTES = 2**20
# A playlist marks its own end, and an AES key has 16 bytes.
_PROVES_ITSELF = re.compile(rb"#EXTM3U|.*<MPD|.{16}\Z", re.DOTALL)
_NO_PROOF = "its server sends neither a Content-Length nor chunks, so its end looks like a break"
_LAST_CHUNK, _INVALID_CHUNK = b"0\r\n\r\n", b"ffffffffffffffff\r\n"
_EMPTY = b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
_OF_ONE_HOP = ("connection", "keep-alive", "transfer-encoding")


class Relay(ThreadingHTTPServer):
    def __init__(self, verify: bool) -> None:
        super().__init__(("127.0.0.1", 0), _Request)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.fault = ""  # why a download failed; safe to show to viewers
        self.playlist = b""  # the start of the first download, which names all the others
        context = ssl.create_default_context()
        if not verify:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        # With no other handler, it opens no file, and leaves redirects and statuses to ffmpeg.
        self.opener = urllib.request.OpenerDirector()
        self.opener.add_handler(urllib.request.ProxyHandler())
        self.opener.add_handler(urllib.request.HTTPHandler())
        self.opener.add_handler(urllib.request.HTTPSHandler(context=context))
        self.opener.add_handler(urllib.request.UnknownHandler())
        # Behind a proxy, ffmpeg finds that no cookie's path matches.
        self.opener.add_handler(urllib.request.HTTPCookieProcessor())

    def handle_error(self, *_: object) -> None:
        """ffmpeg hangs up on what it no longer needs, and is hung up on if the origin fails."""


@contextlib.contextmanager
def relaying(source_url: str) -> Iterator[Relay]:
    # What a plain http source names is no more trustworthy for having a certificate.
    with Relay(verify=source_url.startswith("https:")) as relay:
        threading.Thread(target=relay.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield relay
        finally:
            relay.shutdown()


class _Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    server: Relay
    raw_requestline: bytes
    _tunnel = ""
    _is_first = False

    def parse_request(self) -> bool:
        # ffmpeg sends a playlist's names as they are, and Python takes only ASCII.
        self.raw_requestline = quote(self.raw_requestline, safe=string.printable).encode()
        return super().parse_request()

    def do_CONNECT(self) -> None:
        self.send_response_only(200)
        self.end_headers()
        self._tunnel, self.close_connection = f"https://{self.path}", False
        self.request = _own_tls().wrap_socket(self.request, server_side=True)
        self.setup()

    def do_GET(self) -> None:
        self.close_connection = True
        headers = {k: v for k, v in self.headers.items() if k.lower() not in _OF_ONE_HOP}
        url = self._tunnel + self.requestline.split()[1]  # `path` has lost a doubled slash
        try:
            request = urllib.request.Request(url, headers=headers)
            response = self.server.opener.open(request, timeout=SILENCE_SECONDS)
        except (OSError, HTTPException, ValueError) as error:
            if isinstance(getattr(error, "reason", None), ssl.SSLCertVerificationError):
                self.server.fault = "a server's certificate is not trusted"
            self.send_error(502)
            return
        with response:
            playlist = self.server.playlist
            self._is_first = response.status < HTTPStatus.MULTIPLE_CHOICES and not playlist
            if response.status >= HTTPStatus.BAD_REQUEST and is_past_the_end(url, playlist):
                self.wfile.write(_EMPTY)
            else:
                self._pass_on(response)

    def _pass_on(self, response: HTTPResponse) -> None:
        self.send_response_only(response.status, response.reason)
        for name, value in response.headers.items():
            if name.lower() not in _OF_ONE_HOP:
                self.send_header(name, value)
        self.send_header("Connection", "close")
        if response.length is None:
            self.send_header("Transfer-Encoding", "chunked")
            self.end_headers()
            self._send_chunks(response)
        else:  # ffmpeg notices by itself if this ends early
            self.end_headers()
            while piece := self._next_piece(response):
                self.wfile.write(piece)

    def _send_chunks(self, response: HTTPResponse) -> None:
        start, fault = b"", BROKE_OFF
        while (piece := self._next_piece(response)) is not None:
            if not piece:
                fault = "" if response.chunked or _PROVES_ITSELF.match(start) else _NO_PROOF
                break
            start += piece[: _START_BYTES - len(start)]
            self.wfile.write(b"%x\r\n%s\r\n" % (len(piece), piece))
        if fault and response.status < HTTPStatus.MULTIPLE_CHOICES:  # ffmpeg reads no other body
            self.server.fault = fault
        self.wfile.write(_INVALID_CHUNK if fault else _LAST_CHUNK)

    def _next_piece(self, response: HTTPResponse) -> bytes | None:
        """Empty at the end, and None at a break."""
        try:
            piece = response.read1(_PIECE_BYTES)
        except (OSError, HTTPException):
            return None
        if self._is_first and len(self.server.playlist) < _PLAYLIST_BYTES:
            self.server.playlist += piece
        return piece

    def finish(self) -> None:
        super().finish()
        self.request.close()  # the server knows only the socket from before the tunnel

    def log_message(self, *_: object) -> None:
        """A URL may hold a password."""


@functools.cache
def _own_tls() -> ssl.SSLContext:
    """Any certificate will do: it is shown only to this container's ffmpeg."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        command = ["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=relay"]
        command += ["-keyout", "key", "-out", "certificate"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        context.load_cert_chain(f"{folder}/certificate", f"{folder}/key")
    return context
