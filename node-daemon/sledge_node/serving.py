"""One HTTP port for metrics and probes."""

import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from urllib.parse import urlsplit

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.registry import Collector

from sledge_api.scraping import REFUSALS, Gate
from sledge_node.scrapers import admit


def serve(metrics: Collector, probes: Mapping[str, Callable[[], bool]], port: int) -> Gate:
    """In the background, on every address. `probes` are keyed by path, and need no token."""
    gate = Gate()

    class Handler(BaseHTTPRequestHandler):
        timeout = 30

        def do_GET(self) -> None:
            path, status, body = urlsplit(self.path).path, HTTPStatus.OK, b""
            if path == "/metrics":
                status = admit(gate, self.headers.get("Authorization", ""), self.client_address[0])
                body = REFUSALS[status].encode() if status in REFUSALS else generate_latest(metrics)
            elif path not in probes:
                status = HTTPStatus.NOT_FOUND
            elif not probes[path]():
                status = HTTPStatus.SERVICE_UNAVAILABLE
            self.send_response(status)
            if status == HTTPStatus.UNAUTHORIZED:
                self.send_header("WWW-Authenticate", "Bearer")
            self.send_header("Content-Type", CONTENT_TYPE_LATEST)
            # The library's handler sends no length, which costs a second through a port-forward.
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            with suppress(ConnectionError):
                self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Scrapes and probes are not news."""

    class DualStackServer(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if socket.has_dualstack_ipv6() else socket.AF_INET

        def server_bind(self) -> None:
            if self.address_family == socket.AF_INET6:
                self.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
            # HTTPServer's own would look up the host's name, and wait where there is no DNS.
            TCPServer.server_bind(self)

    # The default of two wake-ups a second serves only a shutdown, which never comes.
    threading.Thread(
        target=DualStackServer(("", port), Handler).serve_forever, args=(3600,), daemon=True
    ).start()
    return gate
