"""A proxy on loopback, through which ffmpeg makes every web request.

ffmpeg verifies no certificate for what a playlist names, whatever its options. So the relay ends
ffmpeg's TLS itself, and verifies each server in its place.

ffmpeg also takes a connection that drops among chunks for the end of the file, and goes on to a
playlist's next segment when one stalls, both without a word. The relay turns each such end of a
file into an error that ffmpeg logs if it reads that far.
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
from http.client import HTTPConnection, HTTPException, HTTPResponse
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

from sledge_transcode.playlist import is_past_the_end, numbered_from_zero

BROKE_OFF = "its download broke off"
UNTRUSTED = "a server's certificate is not trusted"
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
    def __init__(self, patience_seconds: float, proves_ends: bool) -> None:
        super().__init__(("127.0.0.1", 0), _Request)
        self.variables = {"http_proxy": f"http://127.0.0.1:{self.server_port}", "no_proxy": ""}
        self.patience_seconds, self.proves_ends = patience_seconds, proves_ends
        self.fault = ""  # why a download failed; safe to show to viewers
        self.playlist = b""  # the start of the first download, which names all the others
        proxies = urllib.request.getproxies()
        if "http" in proxies:  # as in ffmpeg, http_proxy serves both schemes
            proxies.setdefault("https", proxies["http"])
        # With no other handler, it opens no file, and leaves redirects and statuses to ffmpeg.
        self.opener = urllib.request.OpenerDirector()
        self.opener.add_handler(urllib.request.ProxyHandler(proxies))
        self.opener.add_handler(_PlainHandler())
        self.opener.add_handler(urllib.request.HTTPSHandler(context=_trust()))
        self.opener.add_handler(urllib.request.UnknownHandler())
        # Behind a proxy, ffmpeg finds that no cookie's path matches.
        self.opener.add_handler(urllib.request.HTTPCookieProcessor())

    def handle_error(self, *_: object) -> None:
        """ffmpeg hangs up on what it no longer needs, and is hung up on if the origin fails."""


@contextlib.contextmanager
def relaying(patience_seconds: float, proves_ends: bool) -> Iterator[Relay]:
    with Relay(patience_seconds, proves_ends) as relay:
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
            response = self.server.opener.open(request, timeout=self.server.patience_seconds)
        except (OSError, HTTPException, ValueError) as error:
            self.server.fault = _why(error)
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
        piece = self._next_piece(response)
        if piece and piece.startswith(b"#EXTM3U"):  # ffmpeg knows HLS only by its name or its type
            del response.headers["Content-Type"]
            response.headers["Content-Type"] = "application/vnd.apple.mpegurl"
        self.send_response_only(response.status, response.reason)
        for name, value in response.headers.items():
            if name.lower() not in _OF_ONE_HOP:
                self.send_header(name, value)
        self.send_header("Connection", "close")
        if response.length is None:
            self.send_header("Transfer-Encoding", "chunked")
            self.end_headers()
            self._send_chunks(piece, response)
        else:  # ffmpeg notices by itself if this ends early
            self.end_headers()
            while piece:
                self.wfile.write(piece)
                piece = self._next_piece(response)

    def _send_chunks(self, piece: bytes | None, response: HTTPResponse) -> None:
        start = b""
        while piece:
            start += piece[: _START_BYTES - len(start)]
            self.wfile.write(b"%x\r\n%s\r\n" % (len(piece), piece))
            piece = self._next_piece(response)
        if not self.server.proves_ends:
            fault = ""
        elif piece is None:
            fault = BROKE_OFF
        else:
            fault = "" if response.chunked or _PROVES_ITSELF.match(start) else _NO_PROOF
        if fault and response.status < HTTPStatus.MULTIPLE_CHOICES:  # ffmpeg reads no other body
            self.server.fault = fault
        self.wfile.write(_INVALID_CHUNK if fault else _LAST_CHUNK)

    def _next_piece(self, response: HTTPResponse) -> bytes | None:
        """Empty at the end, and None at a break."""
        try:
            piece = response.read1(_PIECE_BYTES)
            if self._is_first and not self.server.playlist and b"<MPD" in piece[:_START_BYTES]:
                piece = numbered_from_zero(piece + response.read(_PLAYLIST_BYTES))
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


class _RadioResponse(HTTPResponse):
    """SHOUTcast's status line says ICY in place of HTTP's version."""

    def _read_status(self) -> tuple[str, int, str]:
        if self.fp.peek(7).startswith(b"ICY 200"):
            self.fp.readline(_START_BYTES)
            return "HTTP/1.0", HTTPStatus.OK, "OK"
        return super()._read_status()  # type: ignore[misc, no-any-return]


class _PlainConnection(HTTPConnection):
    response_class = _RadioResponse


class _PlainHandler(urllib.request.HTTPHandler):
    def http_open(self, request: urllib.request.Request) -> HTTPResponse:
        return self.do_open(_PlainConnection, request)


def _why(error: Exception) -> str:
    """Why a request got no answer, in words that quote nothing of its URL."""
    cause = getattr(error, "reason", error)
    if isinstance(cause, ssl.SSLCertVerificationError):
        return UNTRUSTED
    return getattr(cause, "strerror", None) or "it gave no answer"


@functools.cache
def _trust() -> ssl.SSLContext:
    context = ssl.create_default_context()
    # Browsers take the certificates that this flag refuses, as many private authorities make them.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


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
