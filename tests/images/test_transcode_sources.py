"""The transcode image's ffmpeg, on sources that drop, break and mislead."""

import contextlib
import re
import socketserver
import threading

import pytest

from hack.waiting import wait_until
from sledge_api.reasons import Reason
from tests.harness.images.camera import Camera
from tests.harness.images.neighbours import LINK_LOCAL, OWN, RIVAL, RIVAL_PORT, RIVAL_SIX
from tests.harness.images.origin import LAST_CHUNK, get
from tests.harness.images.transcoder import (
    chunked,
    fragments,
    hls,
    impatient,
    manifest,
    metric,
    reopened,
    trouble,
    until_finished,
    until_trouble,
)

IMAGE = "transcode"


@pytest.mark.parametrize(
    ("name", "kinds", "frames"),
    [("browser.webm", ["video"], 120), ("odd.mkv", ["video"], 20), ("radio.mp3", ["audio"], 0)],
)
def test_an_awkward_file_comes_out_at_its_own_frame_rate(transcode, name, kinds, frames):
    transcode(f"/{name}")
    until_finished()
    assert metric("frames_total") == pytest.approx(frames, rel=0.05)
    assert [each.get("contentType") for each in manifest().iterfind(".//{*}AdaptationSet")] == kinds


def test_a_download_that_breaks_goes_on_where_it_stopped(site, media, transcode, play):
    clip = media["clip.mp4"]

    def halves(request):
        request.file(clip, breaks_at=request.headers["Range"] == "bytes=0-" and len(clip) // 2)

    site.routes["/cut"] = halves
    container = transcode("/cut")
    until_finished()
    assert play() == [(90, 120)]
    assert "tried again" not in container.log


@pytest.mark.parametrize("fault", ["hangs up", "no length", "short file", "lost segment"])
def test_a_broken_download_is_not_complete_until_it_is_whole(site, media, transcode, play, fault):
    name = {"hangs up": "clip.ts", "no length": "clip.mkv", "short file": "clip.mp4"}.get(fault)
    whole = media[name := name or "piece4.ts"]
    half = whole[: len(whole) // 2]
    site.routes[f"/{name}"] = {
        "hangs up": lambda request: request.file(whole, ranges=False, breaks_at=len(half)),
        "no length": lambda request: (request.head(), request.wfile.write(half)),
        "short file": half,
        "lost segment": lambda request: request.head(503),
    }[fault]
    transcode("/clip.m3u8" if fault == "lost segment" else f"/{name}")
    until_trouble(Reason.SOURCE_BROKEN)
    assert (metric("finished"), manifest().get("type")) == (0, "dynamic")
    site.routes[f"/{name}"] = whole
    until_finished()
    assert trouble() == {}
    assert play() == [(90, pytest.approx(120, abs=2))]


@pytest.mark.parametrize(
    ("name", "cut"),
    [("clip.ts", "within"), ("radio.mp3", "between"), ("fragments.mp4", "between")],
)
def test_a_chunked_file_is_complete_only_with_its_last_chunk(site, media, transcode, name, cut):
    whole = media[name]
    half = fragments(whole, 3) if name.endswith("mp4") else whole[: len(whole) // 2]
    site.routes["/file"] = {
        "within": lambda request: request.chunks(ending=b"%x\r\n%s" % (len(whole), half)),
        "between": lambda request: request.chunks(half, ending=b""),
    }[cut]
    transcode("/file", LIVE="false")
    until_trouble(Reason.SOURCE_BROKEN)
    assert not metric("finished")
    site.routes["/file"] = lambda request: request.chunks(whole)
    until_finished()
    assert trouble() == {}


@pytest.mark.parametrize(
    ("playlist", "segment", "cut"),
    [
        ("clip.m3u8", "piece3.ts", "within"),
        ("clip.m3u8", "piece3.ts", "between"),
        ("clip.m3u8", "piece3.ts", "stall"),
        ("clip.m3u8", "piece3.ts", "stall after a late size"),
        ("clip.mpd", "chunk-stream0-00003.m4s", "between"),
    ],
)
def test_a_playlist_is_complete_only_if_each_segment_is(
    site, media, transcode, play, playlist, segment, cut
):
    site.routes = {f"/{name}": chunked(body) for name, body in media.items()}
    whole, over = media[segment], threading.Event()
    most = whole[: len(whole) * 3 // 4 // 188 * 188]  # between two packets of MPEG-TS
    site.routes[f"/{segment}"] = {
        "within": lambda request: request.chunks(ending=b"%x\r\n%s" % (len(whole), most)),
        "between": lambda request: request.chunks(most, ending=b""),
        "stall": lambda request: (request.file(whole, breaks_at=len(most)), over.wait(60)),
        "stall after a late size": lambda request: (
            request.chunks(most, ending=b""),
            over.wait(2),
            request.wfile.write(b"bc\r\n"),
            over.wait(60),
        ),
    }[cut]
    transcode(f"/{playlist}", command=impatient("source.SILENCE_SECONDS = 4"))
    assert "broke off" in until_trouble(Reason.SOURCE_BROKEN)
    assert not metric("finished")
    over.set()
    site.routes[f"/{segment}"] = chunked(whole)
    until_finished()
    assert trouble() == {}
    assert play() == [(90, pytest.approx(120, abs=2))]


def test_numbered_dash_is_complete_with_its_last_segment_and_no_more(site, media, transcode, play):
    del site.routes["/n0-006.m4s"]
    transcode("/numbered.mpd")
    until_trouble(Reason.SOURCE_BROKEN)
    assert not metric("finished")
    site.routes["/n0-006.m4s"] = media["n0-006.m4s"]
    until_finished()
    assert site.asked["/n0-007.m4s"]
    assert play() == [(90, pytest.approx(120, abs=2))]


def test_a_silent_film_is_complete_without_an_unused_variant(site, transcode):
    variant = "#EXT-X-STREAM-INF:BANDWIDTH=1\n{}.m3u8\n"
    playlist = f"#EXTM3U\n{variant.format('pictures0')}{variant.format('gone')}"
    site.routes["/film.m3u8"] = playlist.encode()
    container = transcode("/film.m3u8")
    until_finished()
    assert "tried again" not in container.log


def test_a_break_beyond_the_seconds_asked_for_does_no_harm(site, media, transcode):
    site.routes["/piece4.ts"] = lambda r: r.chunks(media["piece4.ts"][:9400], ending=b"")
    container = transcode("/clip.m3u8", SECONDS=6)
    until_finished()
    assert "tried again" not in container.log


def test_a_closed_connection_may_end_a_playlist_but_proves_no_segment(site, media, transcode):
    for name in ("clip.m3u8", "piece3.ts"):
        site.routes[f"/{name}"] = lambda r, body=media[name]: (r.head(), r.wfile.write(body))
    transcode("/clip.m3u8")
    assert "neither a Content-Length nor chunks" in until_trouble(Reason.SOURCE_BROKEN)
    site.routes["/piece3.ts"] = media["piece3.ts"]
    until_finished()


@pytest.mark.parametrize("lost", ["key", "sound0.m3u8"])
def test_a_playlist_is_not_complete_without_its_key_or_its_sound(site, media, transcode, lost):
    tracks = '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="a",URI="sound0.m3u8"\n'
    tracks += '#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\npictures0.m3u8\n'
    site.routes["/film.m3u8"] = f"#EXTM3U\n{tracks}".encode()
    # From the fourth segment on, the same key has another address.
    before, fourth, rest = media["pictures0.m3u8"].rpartition(b"#EXTINF:2.000000,\npictures03")
    line = re.search(rb"#EXT-X-KEY.*\n", before)[0].replace(b'"first.key"', b'"key"')
    site.routes |= {"/pictures0.m3u8": before + line + fourth + rest, "/key": media["first.key"]}
    whole = site.routes[f"/{lost}"]
    site.routes[f"/{lost}"] = lambda request: request.head(503)
    transcode("/film.m3u8")
    until_trouble(Reason.SOURCE_BROKEN)
    assert not metric("finished")
    site.routes[f"/{lost}"] = whole
    until_finished()
    assert len(manifest().findall(".//{*}AdaptationSet")) == 2


def test_a_playlist_may_have_variants_a_password_cookies_and_any_names(site, media, transcode):
    def private(request):
        if request.headers["Authorization"] != "Basic YTpzZWNyZXQ=":
            return request.head(401, WWW_Authenticate='Basic realm="films"')
        return request.head(302, Location="/variants.m3u8", Set_Cookie="paid=1; Path=/")

    def paid(request):
        request.file(media["piece3.ts"]) if request.headers["Cookie"] else request.head(403)

    variant = "#EXT-X-STREAM-INF:BANDWIDTH=1\n{}.m3u8\n"
    site.routes = {f"/{name}": chunked(body) for name, body in media.items()} | {
        "/film.m3u8": private,
        "/variants.m3u8": f"#EXTM3U\n{variant.format('first')}{variant.format('clip')}".encode(),
        "/first.m3u8": media["clip.m3u8"].replace(b"piece3", "voilà 3".encode()),
        "/voil%C3%A0%203.ts": paid,
    }
    container = transcode("http://a:secret@127.0.0.1:8000/film.m3u8")
    until_finished()
    assert metric("frames_total") == pytest.approx(120, abs=2)
    assert "tried again" not in container.log


@pytest.mark.parametrize(
    ("name", "parameters", "frames"),
    [
        ("clip.mp4", {}, 120),
        ("clip.ts", {"LIVE": "false", "SECONDS": 2}, 20),
    ],
)
def test_a_chunked_file_ends_at_its_length_or_after_its_seconds(
    site, media, transcode, name, parameters, frames
):
    site.routes["/file"] = lambda request: request.chunks(media[name])
    container = transcode("/file", **parameters)
    until_finished()
    assert metric("frames_total") == pytest.approx(frames, abs=2)
    assert "tried again" not in container.log


@pytest.mark.parametrize(
    ("name", "count", "ending"),
    [
        ("fragments.mp4", 1, LAST_CHUNK),
        ("fragments.mp4", 3, b""),
        ("first-in-header.mp4", 3, LAST_CHUNK),
        ("stream.flv", None, LAST_CHUNK),
    ],
    ids=["one fragment", "dropped", "first fragment in the header", "length of zero"],
)
def test_a_camera_is_not_taken_for_a_file_by_the_length_that_it_seems_to_have(
    site, media, transcode, name, count, ending
):
    body = fragments(media[name], count) if count else media[name]
    site.routes["/camera"] = lambda request: request.chunks(body, ending=ending)
    container = transcode("/camera")
    reopened(container)
    assert "until it is back" in container.log
    assert "The file" not in container.log


def test_a_live_playlist_is_followed_through_an_outage_and_a_standstill(site, transcode):
    pieces = "".join(f"#EXTINF:2,\npiece{number}.ts\n" for number in range(3))
    playlist = site.routes["/live.m3u8"] = f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n{pieces}".encode()
    transcode("/live.m3u8", command=impatient("watchdog.STALL_SECONDS = 1"))
    assert "sends no video" in until_trouble(Reason.SOURCE_AWAY)
    site.routes["/live.m3u8"] = lambda request: request.head(503)
    wait_until(lambda: "5XX" in str(trouble()), "the 503")
    frames = metric("frames_total")
    site.routes["/live.m3u8"] = playlist
    wait_until(lambda: metric("frames_total") > frames, "more frames")
    assert not metric("finished")


def test_an_rtsp_camera_is_read_and_reopened(media, transcode):
    with Camera(media["clip.h264"]):
        reopened(transcode("rtsp://admin:secret@127.0.0.1:8554/main"))


@pytest.mark.parametrize(
    ("sender", "source"),
    [
        ("-f flv -listen 1 rtmp://127.0.0.1:1935/live/secret", "rtmp://127.0.0.1:1935/live/secret"),
        (
            "-f mpegts 'srt://127.0.0.1:9000?mode=listener&passphrase=very-secret'",
            "srt://127.0.0.1:9000?passphrase=very-secret&latency=20000",
        ),
    ],
    ids=["rtmp", "srt"],
)
def test_an_encoder_that_takes_one_caller_at_a_time_is_read_and_reopened(
    site, start, transcode, sender, source
):
    send = f"ffmpeg -v quiet -readrate 12 -i {site.url}/clip.mp4 -c copy {sender}"
    start("transcode", "sh", "-c", f"while true; do {send}; done")
    reopened(transcode(source))


def dash(clip):
    return (
        '<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" type="static" '
        'profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" mediaPresentationDuration="PT2S">'
        '<Period><AdaptationSet mimeType="video/mp4"><Representation id="0" bandwidth="1">'
        f'<SegmentList duration="2"><SegmentURL media="{clip}"/></SegmentList>'
        "</Representation></AdaptationSet></Period></MPD>"
    ).encode()


def test_no_playlist_or_redirect_leads_to_a_file_of_the_container(site, media, start, tmp_path):
    """Each source leads to one clip, either over HTTP or as a file."""
    (tmp_path / "piece0.ts").write_bytes(media["piece0.ts"])
    for place, clip in (("web", f"{site.url}/piece0.ts"), ("file", "file:///tmp/piece0.ts")):
        site.routes |= {
            f"/{place}.m3u8": hls(clip),
            f"/{place}.mpd": dash(clip),
            f"/{place}.moved": lambda request, to=clip: request.head(302, Location=to),
        }
    site.routes["/file.txt"] = b"ffconcat version 1.0\nfile file:///tmp/piece0.ts\n"
    paths = [path for path in site.routes if path.startswith(("/web.", "/file."))]
    script = """
import sys, pathlib
from sledge_transcode import command, ffmpeg, settings, source
for url in sys.argv[1:]:
    given = settings.read_settings({"SLEDGE_PARAM_REALTIME": "false", "SLEDGE_PARAM_HEIGHT": "90"})
    for kind in (source.Source(url), source.Source(url, live=False, playlist=True)):
        run = ffmpeg.Run(kind)
        run.execute(command.ffmpeg_command(given, kind, pathlib.Path("run.mpd")), lambda: None)
        print(run.code == 0)
"""
    urls = (site.url + path for path in paths)
    taken = start("transcode", "python3", "-c", script, *urls, work=tmp_path).output().split()
    assert taken == ["True"] * 6 + ["False"] * 8


def test_an_https_source_is_read_only_if_its_certificate_is_trusted(transcode, trust):
    url = "https://127.0.0.1:8000/odd.mkv"
    doubting = transcode(url)
    assert "certificate" in until_trouble(Reason.SOURCE_AWAY)
    doubting.stop()
    transcode(url, files=trust)
    until_finished()


@pytest.mark.parametrize("fault", ["broke off", "certificate"])
def test_the_segments_of_an_https_playlist_are_whole_and_trusted(
    site, media, transcode, trust, fault
):
    if fault == "certificate":
        elsewhere = b"https://127.0.0.2:8000/piece4"
        site.routes["/clip.m3u8"] = media["clip.m3u8"].replace(b"piece4", elsewhere)
    else:
        site.routes["/piece4.ts"] = lambda r: r.chunks(media["piece4.ts"][:9400], ending=b"")
    transcode("https://127.0.0.1:8000/clip.m3u8", files=trust)
    assert fault in until_trouble(Reason.SOURCE_BROKEN)
    site.routes = {f"/{name}": chunked(body) for name, body in media.items()}
    until_finished()
    assert trouble() == {}


@pytest.mark.parametrize("path", ["live.m3u8", "late.m3u8", "key.m3u8", "moved", "live.mpd"])
def test_nothing_is_taken_from_a_server_that_is_not_trusted(site, media, transcode, trust, path):
    """The certificate does not name 127.0.0.2. The first request is over plain http."""
    stranger = "https://127.0.0.2:8000"
    live = media["clip.m3u8"].replace(b"#EXT-X-ENDLIST", b"")
    live = live.replace(b"piece", b"https://127.0.0.1:8000/piece")
    with_key = media["pictures0.m3u8"].replace(b"first.key", f"{stranger}/stranger".encode())
    with_key = with_key.replace(b"\npictures", b"\nhttps://127.0.0.1:8000/pictures")
    site.routes |= {
        "/live.m3u8": live.replace(b"127.0.0.1:8000/piece", b"127.0.0.2:8000/stranger"),
        "/late.m3u8": live.replace(b"127.0.0.1:8000/piece5", b"127.0.0.2:8000/stranger"),
        "/key.m3u8": with_key.replace(b"#EXT-X-ENDLIST", b""),
        "/moved": lambda request: request.head(302, Location=f"{stranger}/stranger"),
        "/live.mpd": dash(f"{stranger}/stranger"),
    }

    class ToHttps(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            place = f"https://127.0.0.1:8000/{path}"
            self.request.sendall(f"HTTP/1.1 302 Moved\r\nLocation: {place}\r\n\r\n".encode())

    with serving(("127.0.0.1", 8001), ToHttps):
        command = impatient("watchdog.STALL_SECONDS = 3")
        transcode("http://127.0.0.1:8001/", command=command, files=trust, LIVE="true")
        assert "certificate is not trusted" in until_trouble(Reason.SOURCE_AWAY)
    assert site.asked[f"/{path}"]
    assert not [asked for asked in site.asked if "stranger" in asked]


@contextlib.contextmanager
def serving(address, handler):
    with socketserver.TCPServer(address, handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def test_a_radio_that_answers_as_shoutcast_is_read(media, transcode):
    class Radio(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            self.request.sendall(b"ICY 200 OK\r\nicy-name: radio\r\n\r\n" + media["radio.mp3"])

    with serving(("127.0.0.1", 8001), Radio):
        transcode("http://127.0.0.1:8001/", SECONDS=3)
        until_finished()


def test_a_server_that_is_not_there_is_said_to_refuse(transcode):
    transcode("http://admin:secret@127.0.0.1:8001/film.mp4")
    assert until_trouble(Reason.SOURCE_AWAY).endswith(": Connection refused.")


def test_what_is_no_video_ends_the_container_with_ffmpegs_words(site, transcode):
    site.routes["/page"] = b"<html>Please sign in.</html>"
    assert "Invalid data found" in transcode("/page").output(code=1)


class HangUp(socketserver.BaseRequestHandler):
    def handle(self):
        self.request.recv(4096)


@pytest.mark.parametrize("scheme", ["rtsp", "rtmp"])
def test_a_camera_that_hangs_up_at_once_is_away(transcode, scheme):
    with socketserver.TCPServer(("127.0.0.1", 8554), HangUp) as camera:
        camera.timeout = 60
        transcode(f"{scheme}://127.0.0.1:8554/live/main")
        camera.handle_request()
        assert "refused" not in until_trouble(Reason.SOURCE_AWAY)


@pytest.mark.parametrize(
    ("source", "parameters"), [("/camera", {"LIVE": "true"}), ("/clip.m3u8", {})]
)
def test_a_web_source_that_has_no_video_yet_is_away(site, transcode, source, parameters):
    site.routes = {
        "/camera": lambda request: request.chunks(ending=b""),
        "/clip.m3u8": hls("missing.ts"),
    }
    transcode(source, **parameters)
    assert "Invalid data found" in until_trouble(Reason.SOURCE_AWAY)


@pytest.fixture
def in_acme(transcode, cluster_network):
    def in_acme(source, listed="", **parameters):
        env = cluster_network.env | {"SLEDGE_ALLOW": listed}
        return transcode(source, env=env, files=cluster_network.files, **parameters)

    return in_acme


def assert_refused(cluster_network):
    assert "workloads.allow" in until_trouble(Reason.NOT_ALLOWED)
    assert not cluster_network.rival_was_reached
    assert (get("/readyz").status, metric("finished")) == (200, 0)


@pytest.mark.parametrize(
    "server",
    [
        *("http://web.rival", "https://alias", "http://0xa.0140.6", f"http://{LINK_LOCAL}"),
        *(f"http://[{RIVAL_SIX}]", "http://[::ffff:a60:6]", "rtsp://admin:secret@web.rival"),
        *("rtmp://films.outside.test", "srt://web.rival"),
    ],
)
def test_no_scheme_name_or_spelling_leads_into_another_namespace(in_acme, cluster_network, server):
    container = in_acme(f"{server}:{RIVAL_PORT}")
    assert_refused(cluster_network)
    assert "secret" not in container.log


@pytest.mark.parametrize(
    "path", ["moved", "a.m3u8", "a.mpd", "nested.m3u8", "key.m3u8", "late.m3u8", "live.m3u8"]
)
def test_no_redirect_or_playlist_leads_into_another_namespace(
    site, media, in_acme, cluster_network, path
):
    rival = f"http://{RIVAL}:{RIVAL_PORT}"
    # ffprobe does not read this far, so ffmpeg meets it: through the relay, or live by itself.
    late = media["clip.m3u8"].replace(b"piece5", f"{rival}/piece5".encode())
    site.routes |= {
        "/moved": lambda request: request.head(302, Location=f"{rival}/clip.mp4"),
        "/a.m3u8": hls(f"{rival}/piece0.ts"),
        "/a.mpd": dash(f"{rival}/clip.mp4"),
        "/nested.m3u8": f"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n{rival}/a.m3u8\n".encode(),
        "/key.m3u8": media["pictures0.m3u8"].replace(b"first.key", f"{rival}/key".encode()),
        "/late.m3u8": late,
        "/live.m3u8": late.replace(b"#EXT-X-ENDLIST", b""),
    }
    in_acme(f"http://web:8000/{path}", command=impatient("watchdog.STALL_SECONDS = 1"))
    assert_refused(cluster_network)


class Referral(socketserver.StreamRequestHandler):
    def handle(self):
        self.request.recv(4096)
        place = f"rtsp://{RIVAL}:{RIVAL_PORT}/main"
        self.wfile.write(f"RTSP/1.0 302 Moved\r\nCSeq: 1\r\nLocation: {place}\r\n\r\n".encode())


def test_a_camera_cannot_refer_it_to_another_namespace(in_acme, cluster_network):
    with serving((OWN, 8554), Referral):
        in_acme("rtsp://web:8554/main")
        assert_refused(cluster_network)


def test_a_name_that_moves_after_it_was_allowed_is_refused(site, media, in_acme, cluster_network):
    def playlist(request):
        cluster_network.records["films.outside.test"] = RIVAL
        request.file(hls(f"http://films.outside.test:{RIVAL_PORT}/piece0.ts"))

    cluster_network.records["films.outside.test"] = OWN
    site.routes["/a.m3u8"] = playlist
    in_acme("http://films.outside.test:8000/a.m3u8")
    assert_refused(cluster_network)
    assert site.asked["/a.m3u8"]


@pytest.mark.parametrize(
    ("host", "listed"), [("web", ""), ("films.outside.test", "*.outside.test"), (RIVAL, RIVAL)]
)
def test_its_own_namespace_and_what_the_provider_lists_are_read(in_acme, host, listed):
    in_acme(f"http://{host}:8000/clip.m3u8", listed)
    until_finished()
    assert (metric("frames_total"), trouble()) == (pytest.approx(120, abs=2), {})
