"""Runs in a transcode container: serves sources on its loopback, and prints which ffmpeg takes.

Each source leads to one clip, either over HTTP or as a file of the container.
"""

import json
import os
import runpy
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

launcher = runpy.run_path("/usr/local/bin/sledge-transcode")
Path("/work/trial/dash").mkdir(parents=True)
os.chdir("/work/trial")
pattern = ("-f", "lavfi", "-i", "testsrc2=size=160x90:duration=0.2")
subprocess.run(["ffmpeg", "-v", "error", *pattern, "clip.ts", "clip.mp4"], check=True)


def hls(clip):
    return f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:0.2,\n{clip}.ts\n#EXT-X-ENDLIST\n"


def dash(clip):
    return (
        '<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" type="static" '
        'profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" mediaPresentationDuration="PT1S">'
        '<Period><AdaptationSet mimeType="video/mp4"><Representation id="0" bandwidth="1">'
        f'<SegmentList duration="1"><SegmentURL media="{clip}.mp4"/></SegmentList>'
        "</Representation></AdaptationSet></Period></MPD>"
    )


class Sources(BaseHTTPRequestHandler):
    def do_GET(self):
        place, _, name = self.path[1:].partition("/")
        clip = {"http": f"{base}/clip/clip", "file": "file:///work/trial/clip"}.get(place)
        documents = {
            "list.m3u8": hls(clip),
            "list.mpd": dash(clip),
            "list.txt": f"ffconcat version 1.0\nfile {clip}.ts\n",
        }
        body = Path(name).read_bytes() if place == "clip" else documents.get(name, "").encode()
        self.send_response(302 if name == "moved" else 200)
        self.send_header("Content-Length", str(len(body)))
        if name == "moved":
            self.send_header("Location", f"{clip}.ts")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


server = ThreadingHTTPServer(("127.0.0.1", 0), Sources)
base = f"http://127.0.0.1:{server.server_port}"
threading.Thread(target=server.serve_forever, daemon=True).start()


def is_taken(path):
    settings = {"SOURCE": f"{base}/{path}", "HEIGHT": "90", "REALTIME": "false"}
    environment = {f"SLEDGE_PARAM_{name}": value for name, value in settings.items()}
    done = subprocess.run(launcher["ffmpeg_command"](environment, "run"), capture_output=True)
    return done.returncode == 0


paths = [
    f"{place}/{name}" for place in ("http", "file") for name in ("list.m3u8", "list.mpd", "moved")
]
print(json.dumps({path: is_taken(path) for path in [*paths, "file/list.txt"]}))
