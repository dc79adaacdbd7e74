#!/usr/bin/env python
"""Stands in for Open5GS's functions, each run as `open5gs-NAMEd -c FILE`.

The sidecar and the gateway meet the real interfaces: the database, the AMF's notice over HTTP/2,
the SMF's list, GTP-U and the TUN. NGAP is lines of JSON over TCP (see nr_devices.py), and the
functions call each other by XML-RPC. tests/harness/cluster/nr_scenario.py holds these and the real
programs to the same behaviour.
"""

import json
import os
import select
import socket
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_address, ip_network
from pathlib import Path
from socketserver import BaseRequestHandler, StreamRequestHandler, ThreadingTCPServer
from urllib.parse import parse_qs, urlsplit
from xmlrpc.client import Fault, ServerProxy
from xmlrpc.server import SimpleXMLRPCServer

import yaml
from user_plane import GTP_HEADER, PORT, echo_reply, open_tun, tunnelled

PORTS = {"sbi": 7777, "metrics": 9090, "pfcp": 8805, "ngap": 38412, "gtpu": PORT}
NOT_ALLOWED, NO_SLICE, NOT_FORWARDED = 7, 62, 90  # causes of TS 24.501
PAGE = 100
ThreadingTCPServer.allow_reuse_address = ThreadingTCPServer.daemon_threads = True


def address_of(function, interface="sbi"):
    server = SETTINGS[function][interface]["server"][0]
    return server["address"], server.get("port", PORTS[interface])


def ask(function, interface="sbi"):
    host, port = address_of(function, interface)
    return ServerProxy(f"http://{host}:{port}", allow_none=True)


def offer(address, *procedures):
    server = SimpleXMLRPCServer(address, logRequests=False, allow_none=True)
    for procedure in procedures:
        server.register_function(procedure)
    return server


def in_background(server):
    threading.Thread(target=server.serve_forever, daemon=True).start()


def udr():
    import pymongo  # the other functions start sooner without it

    # The options after the question mark are those of MongoDB's C driver.
    database = pymongo.MongoClient(SETTINGS["db_uri"].partition("?")[0]).get_default_database()
    try:
        database.command("ping")
    except pymongo.errors.PyMongoError:
        sys.exit(0)

    def subscriber(imsi):
        advance = {"$inc": {"security.sqn": 32}}
        document = database.subscribers.find_one_and_update({"imsi": imsi}, advance)
        return document and {"key": document["security"]["k"], "slices": document["slice"]}

    offer(address_of("udr"), subscriber).serve_forever()


def upf():
    """It knows no rate, and hands a packet for another device straight to that device."""
    stations, network = {}, ip_network(SETTINGS["upf"]["session"][0]["subnet"])

    def tunnel(address, station):
        assert ip_address(address) in network, f"{address} is in no pool"
        stations[socket.inet_aton(address)] = station and tuple(station)

    tun, link = open_tun("ogstun"), socket.socket(type=socket.SOCK_DGRAM)
    link.bind(address_of("upf", "gtpu"))
    in_background(offer(address_of("upf", "pfcp"), tunnel))
    while True:
        for end in select.select([tun, link], [], [])[0]:
            if end is link:
                datagram, sender = link.recvfrom(2000)
                if reply := echo_reply(datagram):
                    link.sendto(reply, sender)
                packet = datagram[GTP_HEADER.size :]
                if stations.get(packet[12:16]) != sender:
                    continue
            else:
                packet = os.read(tun, 2000)
            if station := stations.get(packet[16:20]):
                link.sendto(tunnelled(packet), station)
            elif end is link:
                os.write(tun, packet)


def smf():
    """A session lasts until the AMF releases it, whatever becomes of its subscriber."""
    sessions = {}

    def establish(imsi, session, station):
        release(imsi)
        ask("upf", "pfcp").tunnel(session["ipv4"], station)
        sessions[imsi] = session

    def release(imsi):
        if session := sessions.pop(imsi, None):
            ask("upf", "pfcp").tunnel(session["ipv4"], None)

    class Sessions(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            if url.path != "/pdu-info":
                return self.send_error(400)
            page = int(parse_qs(url.query).get("page", [0])[0])
            items = [
                {"supi": f"imsi-{imsi}", "pdu": [session], "ue_activity": "active"}
                for imsi, session in list(sessions.items())
            ]
            shown = items if page < 0 else items[page * PAGE : (page + 1) * PAGE]
            pager = {"page": page, "page_size": PAGE, "count": len(shown)}
            if page >= 0 and len(items) > (page + 1) * PAGE:
                pager["next"] = f"/pdu-info?page={page + 1}&page_size={PAGE}"
            self.send_response(200)
            self.end_headers()
            return self.wfile.write(json.dumps({"items": shown, "pager": pager}).encode())

        def log_message(self, *_):
            pass

    in_background(HTTPServer(address_of("smf", "metrics"), Sessions))
    offer(address_of("smf"), establish, release).serve_forever()


def register(request):
    """The device's address, or the cause of its rejection."""
    cell, (support,) = request["cell"], SETTINGS["amf"]["plmn_support"]
    plmn = {"mcc": cell["plmn"][:3], "mnc": cell["plmn"][3:]}
    assert {"plmn_id": plmn, "tac": cell["tac"]} in SETTINGS["amf"]["tai"], "NG Setup would fail"
    subscriber = ask("udr").subscriber(request["imsi"])
    if not subscriber or subscriber["key"].lower() != request["key"]:
        return {"cause": NOT_ALLOWED}
    if request["asked"] not in support["s_nssai"]:
        return {"cause": NO_SLICE}
    for subscribed in subscriber["slices"]:
        snssai = {"sst": subscribed["sst"], "sd": subscribed["sd"]}
        announced = snssai | {"sd": int(snssai["sd"], 16)} in cell["slices"]
        if subscribed["default_indicator"] and announced and snssai in support["s_nssai"]:
            default = subscribed["session"][0]
            session = {"psi": 1, "dnn": default["name"], "ipv4": default["ue"]["ipv4"]}
            session |= {"snssai": snssai, "pdu_state": "active"}
            ask("smf").establish(request["imsi"], session, request["station"])
            return {"address": session["ipv4"], "upf": address_of("upf", "gtpu")}
    return {"cause": NO_SLICE}


def amf():
    from h2 import config, connection, events

    registered = {}  # by IMSI, the way to the device

    class Ngap(StreamRequestHandler):
        def handle(self):
            for request in map(json.loads, self.rfile):
                try:
                    answer = register(request)
                except (OSError, Fault) as error:
                    print("No registration:", error, flush=True)
                    answer = {"cause": NOT_FORWARDED}
                if "address" in answer:
                    registered[request["imsi"]] = self
                self.tell(answer)

        def tell(self, message):
            with suppress(OSError, ValueError):  # the device may be off
                self.wfile.write(json.dumps(message).encode() + b"\n")

    def notice(path, body):
        imsi = path.removeprefix("/namf-callback/v1/imsi-").removesuffix("/dereg-notify")
        if imsi not in registered:
            return 404
        if body.get("accessType") != "3GPP_ACCESS" or "deregReason" not in body:
            return 400
        again = body["deregReason"] == "REREGISTRATION_REQUIRED"
        device = registered.pop(imsi)
        # The real AMF first signs off with the UDM, and goes no further without a document.
        if ask("udr").subscriber(imsi):
            ask("smf").release(imsi)
        device.tell({"cause": None if again else NOT_ALLOWED})
        return 204

    class Sbi(BaseRequestHandler):
        def handle(self):
            options = config.H2Configuration(client_side=False, header_encoding="ascii")
            http, paths, bodies = connection.H2Connection(options), {}, {}
            http.initiate_connection()
            while data := self.request.recv(65536):
                for event in http.receive_data(data):
                    stream = getattr(event, "stream_id", None)
                    if isinstance(event, events.RequestReceived):
                        paths[stream], bodies[stream] = dict(event.headers)[":path"], b""
                    elif isinstance(event, events.DataReceived):
                        bodies[stream] += event.data
                        http.acknowledge_received_data(event.flow_controlled_length, stream)
                    elif isinstance(event, events.StreamEnded):
                        status = notice(paths.pop(stream), json.loads(bodies.pop(stream)))
                        http.send_headers(stream, [(":status", str(status))], end_stream=True)
                self.request.sendall(http.data_to_send())

    in_background(ThreadingTCPServer(address_of("amf", "ngap"), Ngap))
    ThreadingTCPServer(address_of("amf"), Sbi).serve_forever()


if __name__ == "__main__":
    SETTINGS = yaml.safe_load(Path(sys.argv[2]).read_text())
    name = Path(sys.argv[0]).name.removeprefix("open5gs-").removesuffix("d")
    if function := {"udr": udr, "upf": upf, "smf": smf, "amf": amf}.get(name):
        function()
    else:
        offer(address_of(name)).serve_forever()
