"""An IP camera: H.264 over RTSP, interleaved on its TCP connection (RFC 2326, RFC 6184)."""

import contextlib
import http.client
import socketserver
import struct
import threading

_SDP = (
    "v=0\r\ns=camera\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:v\r\n"
)
_TICKS_PER_FRAME = 9000
_PICTURES = (1, 5)  # kinds of NAL unit


class Camera(socketserver.ThreadingTCPServer):
    """Sends each caller the Annex B `stream`, stamped at ten frames a second, and hangs up."""

    daemon_threads = True

    def __init__(self, stream):
        super().__init__(("127.0.0.1", 8554), Session)
        self.units = [unit.rstrip(b"\0") for unit in stream.split(b"\0\0\1")[1:]]
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Session(socketserver.StreamRequestHandler):
    def handle(self):
        with contextlib.suppress(ConnectionError):
            while line := self.rfile.readline():
                method, asked = line.split()[0], http.client.parse_headers(self.rfile)
                body = _SDP if method == b"DESCRIBE" else ""
                headers = f"CSeq: {asked['CSeq']}\r\nSession: 1\r\nContent-Length: {len(body)}\r\n"
                if method == b"SETUP":
                    headers += "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
                self.wfile.write(f"RTSP/1.0 200 OK\r\n{headers}\r\n{body}".encode())
                if method == b"PLAY":
                    self._play()
                    return

    def _play(self):
        ticks = 0
        for number, unit in enumerate(self.server.units):
            is_picture = unit[0] & 31 in _PICTURES
            packet = struct.pack(">BBHII", 0x80, 96 | is_picture << 7, number, ticks, 1) + unit
            self.wfile.write(struct.pack(">cBH", b"$", 0, len(packet)) + packet)
            ticks += _TICKS_PER_FRAME * is_picture
