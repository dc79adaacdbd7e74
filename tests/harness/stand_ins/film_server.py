"""A tenant's web server on port 8000, which logs the caller and the path of each request.

/film.ts is a short film. With a URL in hex, /redirect/URL/... redirects to it, and
/playlist/URL/index.m3u8 lists it as its one segment.
"""

import subprocess
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

ENCODE = "ffmpeg -v error -f lavfi -i testsrc=d=2:s=160x90:r=10 -pix_fmt yuv420p -f mpegts -"
PLAYLIST = "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{}\n#EXT-X-ENDLIST\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        print(self.client_address[0], self.path, flush=True)
        _, kind, *rest = self.path.split("/")
        url = bytes.fromhex(rest[0]).decode() if rest else ""
        body = {"redirect": b"", "playlist": PLAYLIST.format(url).encode()}.get(kind, FILM)
        self.send_response(302 if kind == "redirect" else 200)
        if kind == "redirect":
            self.send_header("Location", url)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    FILM = subprocess.run(ENCODE.split(), capture_output=True, check=True).stdout
    ThreadingHTTPServer(("", 8000), Handler).serve_forever()
