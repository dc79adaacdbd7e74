"""An IP camera: RTSP with RTP interleaved on its TCP connection (RFC 2326). It sends H.264
(RFC 6184) or JPEG (RFC 2435), and G.711."""

import contextlib
import http.client
import itertools
import socketserver
import struct
import threading

_H264 = "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:v\r\n"
_JPEG = "m=video 0 RTP/AVP 26\r\na=control:v\r\n"
_SOUND = "m=audio 0 RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\na=control:a\r\n"
_TONE = (b"\xaa" * 8 + b"\x2a" * 8) * 50  # a tenth of a second
_PICTURES = (1, 5)  # kinds of NAL unit
_JPEG_START = b"\xff\xd8"


class Camera(socketserver.ThreadingTCPServer):
    """Sends each caller the `stream`, stamped at ten frames a second, and hangs up unless it
    `stays`. After 5 s, the clocks of its pictures and its sound step by the seconds in `steps`.
    `sound` holds the seconds in which it sends a tone. With None it lists no sound."""

    daemon_threads = True

    def __init__(self, stream, sound=None, steps=(0, 0), stays=False):
        super().__init__(("127.0.0.1", 8554), Session)
        is_jpeg = stream.startswith(_JPEG_START)
        self.units = list(_jpeg_units(stream) if is_jpeg else _h264_units(stream))
        self.payload_type = 26 if is_jpeg else 96
        self.sound, self.steps, self.stays = sound, steps, stays
        self.sdp = "v=0\r\ns=camera\r\nt=0 0\r\n" + (_JPEG if is_jpeg else _H264)
        self.sdp += "" if sound is None else _SOUND
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def _h264_units(stream):
    """Each payload, and whether it ends a picture."""
    for unit in stream.split(b"\0\0\1")[1:]:
        yield unit.rstrip(b"\0"), unit[0] & 31 in _PICTURES


def _jpeg_units(stream):
    """For pictures in 4:2:0 with one quantization table and the standard's Huffman tables."""
    for picture in stream.split(_JPEG_START)[1:]:
        table = picture.partition(b"\xff\xdb")[2][3:67]
        height, width = struct.unpack(">HH", picture.partition(b"\xff\xc0")[2][3:7])
        scan = picture.partition(b"\xff\xda")[2][12:-2]
        yield (
            struct.pack(">IBBBBHH", 0, 1, 255, width // 8, height // 8, 0, 64) + table + scan,
            True,
        )


class Session(socketserver.StreamRequestHandler):
    def handle(self):
        self._numbers = {0: itertools.count(), 2: itertools.count()}
        with contextlib.suppress(ConnectionError):
            while line := self.rfile.readline():
                method, asked = line.split()[0], http.client.parse_headers(self.rfile)
                body = self.server.sdp if method == b"DESCRIBE" else ""
                headers = f"CSeq: {asked['CSeq']}\r\nSession: 1\r\nContent-Length: {len(body)}\r\n"
                if method == b"SETUP":
                    headers += f"Transport: {asked['Transport']}\r\n"
                self.wfile.write(f"RTSP/1.0 200 OK\r\n{headers}\r\n{body}".encode())
                if method == b"PLAY":
                    self._play()
                    if self.server.stays:
                        self.rfile.read()
                    return

    def _play(self):
        camera, frame = self.server, 0
        for unit, is_picture in camera.units:
            pictures_at, sound_at = (frame / 10 + step * (frame >= 50) for step in camera.steps)
            self._send(0, camera.payload_type | is_picture << 7, pictures_at * 90000, unit)
            if is_picture and frame // 10 in (camera.sound or ()):
                self._send(2, 8, sound_at * 8000, _TONE)
            frame += is_picture

    def _send(self, channel, kind, ticks, payload):
        number, stamp = next(self._numbers[channel]), (1 + round(ticks)) % 2**32
        packet = struct.pack(">BBHII", 0x80, kind, number, stamp, 1 + channel) + payload
        self.wfile.write(struct.pack(">cBH", b"$", channel, len(packet)) + packet)
