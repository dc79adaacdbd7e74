"""An AMF and an SMF on loopback, as far as the subscribers' sidecar talks to them."""

import json
import socketserver
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice
from urllib.parse import parse_qs, urlsplit

import h2.config
import h2.connection
import h2.events


class MockCore:
    def __init__(self):
        self.sessions = {}  # by IMSI: the PDU session as the SMF lists it
        self.notices = []  # IMSI and reason
        self.on_notice = lambda imsi: None
        self.amf_status = None  # in place of its usual answer, and it then ends nothing
        self.smf_body = None  # in place of its usual answer
        self.amf_url = self.smf_url = ""

    def attach(self, document):
        """Opens the session that a subscriber's document gives."""
        (default,) = document["slice"]
        self.sessions[document["imsi"]] = {
            "psi": 1,
            "dnn": default["session"][0]["name"],
            "ipv4": default["session"][0].get("ue", {"ipv4": "10.99.0.9"})["ipv4"],
            "snssai": {"sst": default["sst"], "sd": default["sd"]},
        }

    def page(self, number):
        paged = islice(self.sessions.items(), 100 * number, 100 * number + 100)
        shown = [{"supi": f"imsi-{imsi}", "pdu": [pdu]} for imsi, pdu in paged]
        pager = {"page": number, "page_size": 100, "count": len(shown)}
        if len(self.sessions) > 100 * number + 100:
            pager["next"] = f"/pdu-info?page={number + 1}"
        return {"items": shown, "pager": pager}

    def notice(self, path, body):
        imsi = path.removeprefix("/namf-callback/v1/imsi-").removesuffix("/dereg-notify")
        if not imsi.isdecimal() or body["accessType"] != "3GPP_ACCESS":
            return 400
        self.notices.append((imsi, body["deregReason"]))
        if self.amf_status:
            return self.amf_status
        ended = self.sessions.pop(imsi, None)
        self.on_notice(imsi)
        return 204 if ended else 404


@contextmanager
def running_core():
    core = MockCore()

    class Smf(BaseHTTPRequestHandler):
        def do_GET(self):
            (page,) = parse_qs(urlsplit(self.path).query)["page"]
            self.send_response(200)
            self.end_headers()
            self.wfile.write(core.smf_body or json.dumps(core.page(int(page))).encode())

        def log_message(self, *_):
            pass

    class Amf(socketserver.BaseRequestHandler):
        """It speaks HTTP/2 from the first byte, and nothing else."""

        def handle(self):
            config = h2.config.H2Configuration(client_side=False, header_encoding="ascii")
            connection = h2.connection.H2Connection(config)
            connection.initiate_connection()
            while received := self.request.recv(65536):
                for event in connection.receive_data(received):
                    if isinstance(event, h2.events.RequestReceived):
                        path, body = dict(event.headers)[":path"], b""
                    elif isinstance(event, h2.events.DataReceived):
                        body += event.data
                        connection.acknowledge_received_data(len(event.data), event.stream_id)
                    elif isinstance(event, h2.events.StreamEnded):
                        status = str(core.notice(path, json.loads(body)))
                        connection.send_headers(event.stream_id, [(":status", status)], True)
                self.request.sendall(connection.data_to_send())

    anywhere = "127.0.0.1", 0
    with HTTPServer(anywhere, Smf) as smf, socketserver.ThreadingTCPServer(anywhere, Amf) as amf:
        amf.daemon_threads, amf.block_on_close = True, False
        core.smf_url, core.amf_url = (f"http://127.0.0.1:{s.server_address[1]}" for s in (smf, amf))
        for server in (smf, amf):
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield core
        smf.shutdown()
        amf.shutdown()
