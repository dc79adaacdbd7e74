"""A tenant's web server, with the faults that real ones have, and a viewer."""

import collections
import contextlib
import http.client
import re
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_CHUNK = 100_000
LAST_CHUNK = b"0\r\n\r\n"


class Origin(ThreadingHTTPServer):
    """`routes` has, for each path, the bytes of a file or a function of the request."""

    address_family = socket.AF_INET6  # and IPv4 with it
    request_queue_size = 128
    url = "http://127.0.0.1:8000"
    tls = None

    def __init__(self):
        super().__init__(("::", 8000), Request)
        self.routes = {}
        self.asked, self.sent = collections.Counter(), collections.Counter()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def get_request(self):
        connection, address = super().get_request()
        return self.tls.wrap_socket(
            connection, server_side=True
        ) if self.tls else connection, address

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    @property
    def is_first(self):
        return self.server.asked[self.path] == 1

    def do_GET(self):
        self.server.asked[self.path] += 1
        route = self.server.routes.get(self.path, lambda request: request.head(404))
        with contextlib.suppress(ConnectionError):
            route(self) if callable(route) else self.file(route)

    def do_OPTIONS(self):
        self.head(204, Access_Control_Allow_Origin=self.headers["Origin"])

    def head(self, status=200, **headers):
        self.send_response(status)
        for name, value in (headers | {"Connection": "close"}).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()

    def file(self, body, ranges=True, breaks_at=None, **headers):
        start, end, status = 0, len(body), 200
        if ranges and (asked := re.fullmatch(r"bytes=(\d*)-(\d*)", self.headers["Range"] or "")):
            first, last = asked.groups()
            start = int(first) if first else end - int(last)
            end = min(end, int(last) + 1) if first and last else end
            status, headers["Content_Range"] = 206, f"bytes {start}-{end - 1}/{len(body)}"
        if ranges:
            headers["Accept_Ranges"] = "bytes"
        self.head(status, Content_Length=end - start, **headers)
        end = min(end, breaks_at or end)
        for at in range(start, end, _CHUNK):
            chunk = body[at : min(end, at + _CHUNK)]
            self.server.sent[self.path] += len(chunk)
            self.wfile.write(chunk)

    def chunks(self, *pieces, ending=LAST_CHUNK, **headers):
        self.head(Transfer_Encoding="chunked", **headers)
        self.wfile.write(b"".join(b"%x\r\n%s\r\n" % (len(each), each) for each in pieces) + ending)

    def log_message(self, *_):
        pass


def get(path, method="GET", host="127.0.0.1", port=8080, **headers):
    """The answer of the container, with its `body` read."""
    with contextlib.closing(http.client.HTTPConnection(host, port, timeout=60)) as connection:
        try:
            connection.request(method, path, headers=headers)
        except ConnectionRefusedError:
            raise AssertionError("nothing listens") from None
        reply = connection.getresponse()
        reply.body = reply.read()
        return reply
