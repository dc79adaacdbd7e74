"""One HTTP port for metrics and probes."""

import socket
import threading
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import ThreadingHTTPServer
from socketserver import TCPServer

from prometheus_client import CollectorRegistry, MetricsHandler


def serve(metrics: CollectorRegistry, probes: Mapping[str, Callable[[], bool]], port: int) -> None:
    """In the background, on every address. `probes` are keyed by path."""

    class Handler(MetricsHandler):
        registry = metrics
        timeout = 30

        def do_GET(self) -> None:
            if probe := probes.get(self.path):
                self.send_response(HTTPStatus.OK if probe() else HTTPStatus.SERVICE_UNAVAILABLE)
                self.end_headers()
            else:
                super().do_GET()

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if socket.has_dualstack_ipv6() else socket.AF_INET

        def server_bind(self) -> None:
            if self.address_family == socket.AF_INET6:
                self.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
            # HTTPServer's own would look up the host's name, and wait where there is no DNS.
            TCPServer.server_bind(self)

    # The default of two wake-ups a second serves only a shutdown, which never comes.
    threading.Thread(
        target=Server(("", port), Handler).serve_forever, args=(3600,), daemon=True
    ).start()
