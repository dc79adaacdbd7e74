"""The transcode image's ffmpeg, on sources that drop, break and mislead."""

import json
import os
import re
import socket
import socketserver
import struct
import threading
from xml.etree import ElementTree

import pytest

from hack.browser import browse
from hack.waiting import wait_until
from sledge_api.reasons import Reason
from tests.harness.images.camera import Camera
from tests.harness.images.containers import Container
from tests.harness.images.neighbours import LINK_LOCAL, OWN, RIVAL, RIVAL_PORT, RIVAL_SIX
from tests.harness.images.origin import LAST_CHUNK, get

IMAGE = "transcode"
MEDIA = r"""
f="ffmpeg -v error"
$f -f lavfi -i testsrc2=s=160x90:r=10:d=12 -f lavfi -i sine=d=12:r=16000 \
    -c:v libx264 -preset ultrafast -threads 1 -g 20 -b:a 32k -movflags faststart clip.mp4
$f -i clip.mp4 -c copy clip.ts -c copy clip.mkv -c copy -an clip.h264 -t 4 \
    -metadata 'title=[error] partial file' radio.mp3 \
    -c copy -hls_time 2 -hls_list_size 0 -hls_segment_filename piece%d.ts clip.m3u8 \
    -c copy -an -seg_duration 2 clip.mpd \
    -c copy -movflags frag_keyframe+empty_moov fragments.mp4 \
    -c copy -movflags frag_keyframe first-in-header.mp4 -c copy -f flv - >stream.flv
$f -i clip.mp4 -c copy -seg_duration 2 -use_timeline 0 -init_seg_name 'n$RepresentationID$.m4s' \
    -media_seg_name 'n$RepresentationID$-$Number%03d$.m4s' numbered.mpd
printf 0123456789abcdef >first.key; printf 'first.key\nfirst.key\n' >keys
$f -i clip.mp4 -c copy -an -hls_time 2 -hls_list_size 0 -hls_key_info_file keys pictures0.m3u8 \
    -c copy -vn -hls_time 2 -hls_list_size 0 sound0.m3u8
$f -f lavfi -i testsrc=s=161x121:r=10:d=2 -preset ultrafast -pix_fmt yuv444p10le odd.mkv
# As a browser records: uneven milliseconds, and neither a frame rate nor a length.
$f -f lavfi -i testsrc2=s=160x90:r=30:d=4 -vf 'settb=1/1000,setpts=N*33+mod(N*N*7\,23)' -r 1000 \
    -fps_mode passthrough -c:v libvpx -deadline realtime -f webm - >browser.webm
"""
QUICK = {"HEIGHT": 90, "BITRATE_KBPS": 200, "PRESET": "ultrafast", "REALTIME": "false"}


@pytest.fixture(scope="module")
def media(tmp_path_factory):
    folder = tmp_path_factory.mktemp("media")
    Container("transcode", ["sh", "-ec", MEDIA], folder).output()
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def site(origin, media):
    origin.routes = {f"/{name}": body for name, body in media.items()}
    return origin


@pytest.fixture
def transcode(start, site):
    def transcode(
        source,
        command=("sledge-transcode",),
        storage=50_000_000,
        files=None,
        work=None,
        env=(),
        **parameters,
    ):
        url = site.url + source if source.startswith("/") else source
        given = QUICK | parameters | ({"SOURCE": url} if url else {})
        env = dict(env) | {f"SLEDGE_PARAM_{name}": value for name, value in given.items()}
        env |= {"SLEDGE_STORAGE_BYTES": storage, "SLEDGE_CPU_MILLICORES": 1000}
        return start("transcode", *command, env=env, files=files, work=work)

    return transcode


@pytest.fixture
def play(start):
    """Each stream's height and frames, as ffmpeg's own DASH client finds them."""

    def play():
        entries = ("-show_entries", "stream=height,nb_read_frames", "-select_streams", "v")
        options = ("-v", "quiet", "-count_frames", *entries, "-of", "json")
        found = start("transcode", "ffprobe", *options, "http://127.0.0.1:8080/manifest.mpd")
        streams = json.loads(found.output())["streams"]
        return [(each["height"], int(each["nb_read_frames"])) for each in streams]

    return play


def metric(name):
    return float(re.search(rf"_{name}{{.*}} (.*)", get("/metrics").body.decode())[1])


def until_finished():
    wait_until(lambda: metric("finished"), "the transcode to end")


def trouble():
    return json.loads(get("/statusz").body)


def until_trouble(reason):
    def found():
        said = trouble()
        assert said.get("reason") == reason, said
        return said["message"]

    return wait_until(found, reason)


def manifest():
    reply = get("/manifest.mpd")
    assert reply.status == 200
    return ElementTree.fromstring(reply.body)


def period():
    return manifest().findall("{*}Period")[-1].attrib


def test_a_file_behind_a_redirect_plays_from_its_start_at_three_bit_rates(site, transcode, play):
    site.routes["/moved"] = lambda request: request.head(302, Location="/clip.mp4")
    transcode("/moved", RENDITIONS=3)
    until_finished()
    assert (manifest().get("type"), trouble()) == ("static", {})
    video, audio = manifest().iterfind(".//{*}AdaptationSet")
    renditions = video.findall("{*}Representation")
    assert [int(each.get("bandwidth")) for each in renditions] == [200_000, 100_000, 50_000]
    assert (
        len({ElementTree.tostring(each.find(".//{*}SegmentTimeline")) for each in renditions}) == 1
    )
    assert audio.get("contentType") == "audio"
    assert play() == [(90, 120), (60, 120), (40, 120)]
    assert get("/manifest.mpd", host="::1").status == 200
    assert get("/manifest.mpd", "OPTIONS").headers["Access-Control-Allow-Origin"] == "*"
    assert get("/../../etc/passwd").status == 404


@pytest.mark.parametrize(
    ("name", "kinds", "frames"),
    [("browser.webm", ["video"], 120), ("odd.mkv", ["video"], 20), ("radio.mp3", ["audio"], 0)],
)
def test_an_awkward_file_comes_out_at_its_own_frame_rate(transcode, name, kinds, frames):
    transcode(f"/{name}")
    until_finished()
    assert metric("frames_total") == pytest.approx(frames, rel=0.05)
    assert [each.get("contentType") for each in manifest().iterfind(".//{*}AdaptationSet")] == kinds


def test_a_file_that_does_not_fit_says_so_and_its_end_can_be_played(transcode):
    container = transcode("/clip.mp4", storage=800_000)
    until_finished()
    assert "hold 4 s" in until_trouble(Reason.STORAGE_TOO_SMALL)
    assert sum(file.stat().st_size for file in container.work.rglob("*.*")) < 800_000
    template = manifest().find(".//{*}SegmentTemplate")
    assert template.get("presentationTimeOffset") == template.find(".//{*}S").get("t") != "0"
    assert float(manifest().get("mediaPresentationDuration")[2:-1]) == pytest.approx(4, abs=0.2)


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


def chunked(body):
    return lambda request: request.chunks(body)


def impatient(change):
    """The launcher, with one of its timeouts shortened."""
    first = f"from sledge_transcode import {change.partition('.')[0]}; {change}"
    return "python3", "-c", f"{first}; from sledge_transcode.__main__ import main; main()"


def fragments(body, count):
    """The start of a fragmented MP4, up to where another fragment begins."""
    return body[: [each.start() - 4 for each in re.finditer(b"moof", body)][count]]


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


def broadcast(request, body, hang_up):
    """The last quarter trickles: ffmpeg reports only as frames arrive, twice a second at most, and
    a run that has read everything by its second report would be listed only once it had ended."""
    head, piece = len(body) * 3 // 4, 1880
    request.wfile.write(body[:head])
    for at in range(head, len(body), piece):
        hang_up.wait(0.25)
        request.wfile.write(body[at : at + piece])
    hang_up.wait(60)


@pytest.mark.parametrize("ending", ["close", "reset", "chunked"])
def test_a_live_source_is_reopened_and_is_said_to_be_away_meanwhile(site, media, transcode, ending):
    on_air, hang_up = threading.Event(), threading.Event()

    def live(request):
        if not on_air.is_set():
            return request.head(503)
        body, chunked = media["clip.ts"], ending == "chunked"
        request.head(**({"Transfer_Encoding": "chunked"} if chunked else {}))
        body = b"%x\r\n%s\r\n" % (len(body), body) if chunked else body
        broadcast(request, body, hang_up)
        if ending == "reset":
            request.connection.setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
            )
            os.close(request.connection.detach())
        return None

    site.routes["/live?key=secret"] = live
    on_air.set()
    container = transcode("/live?key=secret", storage=1_700_000)  # ten segments
    first = wait_until(lambda: manifest().attrib, "a segment")
    on_air.clear()
    hang_up.set()
    wait_until(lambda: "5XX" in str(trouble()), "the 503")
    assert "secret" not in until_trouble(Reason.SOURCE_AWAY) + container.log
    assert (metric("finished"), manifest().get("type")) == (0, "dynamic")
    frames, earlier = metric("frames_total"), period()

    hang_up.clear()
    on_air.set()
    wait_until(lambda: period()["id"] != earlier["id"] and not trouble(), "a new period")
    assert manifest().get("availabilityStartTime") == first.get("availabilityStartTime")
    assert float(period()["start"][2:-1]) >= frames / 10 - 0.5
    assert metric("frames_total") > frames
    # dash.js goes on only if its own period is still listed, with an end.
    old, new = manifest().findall("{*}Period")[-2:]
    assert (old.get("id"), "duration" in old.attrib) == (earlier["id"], True)
    assert "duration" not in new.attrib
    hang_up.set()

    def oldest_is_gone():
        return not list(container.work.glob(f"dash/{earlier['id']}*"))

    wait_until(oldest_is_gone, "the first run's segments to go")


def test_a_live_playlist_is_followed_through_an_outage_and_a_standstill(site, transcode):
    pieces = "".join(f"#EXTINF:2,\npiece{number}.ts\n" for number in range(3))
    playlist = site.routes["/live.m3u8"] = f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n{pieces}".encode()
    transcode("/live.m3u8", command=impatient("ffmpeg._STALL_SECONDS = 1"))
    assert "sends no video" in until_trouble(Reason.SOURCE_AWAY)
    site.routes["/live.m3u8"] = lambda request: request.head(503)
    wait_until(lambda: "5XX" in str(trouble()), "the 503")
    frames = metric("frames_total")
    site.routes["/live.m3u8"] = playlist
    wait_until(lambda: metric("frames_total") > frames, "more frames")
    assert not metric("finished")


def test_the_page_plays_a_stream_in_a_browser_also_after_it_is_reopened(site, media, transcode):
    hang_up = threading.Event()

    def live(request):
        request.head()
        request.wfile.write(media["clip.ts"])
        hang_up.wait(60)

    site.routes["/live"] = live
    transcode("/live")
    wait_until(period, "a segment")
    with browse("http://127.0.0.1:8080/") as page:

        def playing():
            enough = "video.getVideoPlaybackQuality().totalVideoFrames > 10 && video.played.length"
            return page.evaluate(f"{enough} && video.videoHeight == 90 && video.src")

        first = wait_until(playing, "pictures")
        ending, hang_up = hang_up, threading.Event()
        ending.set()
        wait_until(lambda: playing() not in (first, False, 0), "pictures of the second run")
    hang_up.set()


def reopened(container):
    first = wait_until(period, "a segment")
    wait_until(lambda: period()["id"] != first["id"], "a second period")
    assert (manifest().get("type"), metric("finished")) == ("dynamic", 0)
    assert "secret" not in container.log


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


def hls(clip):
    return f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{clip}\n#EXT-X-ENDLIST\n".encode()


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


def test_the_test_pattern_ends_after_its_seconds(transcode, play):
    transcode("", SECONDS=4)
    until_finished()
    assert play() == [(90, 120)]


def test_a_pod_whose_source_has_never_come_has_started_and_so_keeps_its_room(site, transcode):
    site.routes["/camera"] = lambda request: request.head(503)
    transcode("/camera")
    until_trouble("SourceAway")
    assert get("/readyz").status == 200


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
    in_acme(f"http://web:8000/{path}", command=impatient("ffmpeg._STALL_SECONDS = 1"))
    assert_refused(cluster_network)


class Referral(socketserver.StreamRequestHandler):
    def handle(self):
        self.request.recv(4096)
        place = f"rtsp://{RIVAL}:{RIVAL_PORT}/main"
        self.wfile.write(f"RTSP/1.0 302 Moved\r\nCSeq: 1\r\nLocation: {place}\r\n\r\n".encode())


def test_a_camera_cannot_refer_it_to_another_namespace(in_acme, cluster_network):
    with socketserver.TCPServer((OWN, 8554), Referral) as camera:
        threading.Thread(target=camera.serve_forever, args=(0.01,), daemon=True).start()
        in_acme("rtsp://web:8554/main")
        assert_refused(cluster_network)
        camera.shutdown()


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


def test_the_metrics_port_serves_nothing_else_and_names_no_tenant(transcode):
    transcode("", SECONDS=2, env={"SLEDGE_NAMESPACE": "acme", "SLEDGE_SLICE": "lobby"})
    until_finished()
    page = get("/metrics", port=9090).body.decode()
    assert "sledge_transcode_finished{" in page
    assert not re.search("acme|lobby", page)
    assert {get(path, port=9090).status for path in ("/", "/manifest.mpd", "/statusz")} == {404}


@pytest.mark.parametrize(
    ("source", "parameters", "has_record"),
    [
        ("/clip.mp4", {"storage": 800_000}, True),
        ("/clip.mp4", {"storage": 800_000}, False),
        ("", {"SECONDS": 4}, False),
    ],
    ids=["file", "file of 0.1.0", "pattern of 0.1.0"],
)
def test_a_finished_output_outlives_its_container(site, transcode, source, parameters, has_record):
    first = transcode(source, **parameters)
    until_finished()
    before = get("/manifest.mpd").body, trouble(), sorted(first.work.glob("dash/*"))
    first.stop()
    if has_record:
        site.routes.clear()
    else:
        (first.work / "record.json").unlink()
    transcode(source, work=first.work, **parameters)
    until_finished()
    assert (get("/manifest.mpd").body, trouble(), sorted(first.work.glob("dash/*"))) == before
    assert get("/readyz").status == 200


@pytest.mark.parametrize("earlier", ["another source", "broken", "broken in 0.1.0"])
def test_any_other_output_is_made_anew_after_a_restart(site, media, transcode, play, earlier):
    if earlier == "another source":
        first = transcode("/odd.mkv")
        until_finished()
    else:
        site.routes["/clip.mp4"] = media["clip.mp4"][: len(media["clip.mp4"]) // 2]
        first = transcode("/clip.mp4")
        until_trouble(Reason.SOURCE_BROKEN)
    first.stop()
    if earlier == "broken in 0.1.0":
        (first.work / "record.json").unlink()
    left = set(first.work.glob("dash/*"))
    site.routes["/clip.mp4"] = media["clip.mp4"]
    transcode("/clip.mp4", work=first.work)
    until_finished()
    assert play() == [(90, 120)]
    assert not left & set(first.work.glob("dash/*"))


def away(request):
    request.head(503)


@pytest.fixture
def camera(site, media):
    """Twelve seconds at each call, and then silence until `hang_up` is set."""
    hang_up = threading.Event()

    def live(request):
        request.head()
        broadcast(request, media["clip.ts"], hang_up)

    site.routes["/camera"] = live
    yield hang_up
    hang_up.set()


@pytest.fixture
def frames_by_period(start, tmp_path):
    """Decodes all that the manifest lists. ffmpeg's own DASH client would read only one Period."""

    def frames(part):
        template = part.find(".//{*}SegmentTemplate")
        first = int(template.get("startNumber"))
        count = sum(int(step.get("r", 0)) + 1 for step in template.iterfind(".//{*}S"))
        names = ["init", *range(first, first + count)]
        replies = [get(f"/{part.get('id')}-0-{name}.m4s") for name in names]
        assert {reply.status for reply in replies} == {200}
        (tmp_path / "part.mp4").write_bytes(b"".join(reply.body for reply in replies))
        options = ("-count_frames", "-show_entries", "stream=nb_read_frames", "-of", "csv=p=0")
        probe = start("transcode", "ffprobe", "-v", "error", *options, "part.mp4", work=tmp_path)
        return int(probe.output())

    return lambda: [frames(part) for part in manifest().iterfind("{*}Period")]


def film_seconds():
    assert manifest().get("type") == "static"
    return float(manifest().get("mediaPresentationDuration")[2:-1])


def test_a_recording_keeps_what_came_before_each_drop(camera, transcode, frames_by_period):
    camera.set()
    first = transcode("/camera", SECONDS=52)
    until_finished()
    assert film_seconds() == pytest.approx(52, abs=1)
    assert frames_by_period() == pytest.approx([120, 120, 120, 120, 40], abs=8)
    before = get("/manifest.mpd").body
    first.stop()
    transcode("/camera?password=new", SECONDS=52, work=first.work)
    until_finished()
    assert get("/manifest.mpd").body == before


def test_a_recording_that_does_not_fit_keeps_its_newest_parts(camera, transcode, frames_by_period):
    camera.set()
    first = transcode("/camera", SECONDS=40, storage=1_700_000)  # ten segments
    until_finished()
    assert sum(file.stat().st_size for file in first.work.rglob("*.*")) < 1_700_000
    frames = frames_by_period()
    assert 140 <= sum(frames) <= 200
    first.stop()
    transcode("/camera", SECONDS=40, storage=1_700_000, work=first.work)
    until_finished()
    assert frames_by_period() == frames


def test_the_page_plays_each_part_of_a_recording(site, media, transcode):
    site.routes["/camera"] = chunked(fragments(media["fragments.mp4"], 1))
    transcode("/camera", SECONDS=4, LIVE="true")
    until_finished()
    with browse("http://127.0.0.1:8080/") as page:
        playing = "note.textContent.includes('Part 2 of') && video.played.length"
        wait_until(lambda: page.evaluate(playing), "the second part")


@pytest.mark.parametrize("has_record", [True, False], ids=["this release", "0.1.0"])
def test_a_recording_goes_on_after_a_restart(site, camera, transcode, frames_by_period, has_record):
    first = transcode("/camera", SECONDS=16)
    wait_until(lambda: sum(frames_by_period()) == 100, "five segments")
    first.stop()
    if not has_record:
        (first.work / "record.json").unlink()
    live, site.routes["/camera"] = site.routes["/camera"], away
    transcode("/camera", SECONDS=16, work=first.work)
    until_trouble(Reason.SOURCE_AWAY)
    assert (frames_by_period(), metric("finished")) == ([100], 0)
    site.routes["/camera"] = live
    until_finished()
    assert frames_by_period() == [100, pytest.approx(60, abs=3)]
    assert film_seconds() == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize("parameters", [{}, {"LIVE": "true"}], ids=["found live", "said live"])
def test_a_recording_that_0_1_0_ended_after_a_drop_stays(camera, transcode, play, parameters):
    camera.set()
    first = transcode("/camera", SECONDS=4, **parameters)
    until_finished()
    first.stop()
    (first.work / "record.json").unlink()
    before = sorted(first.work.glob("dash/*"))
    transcode("/camera", SECONDS=16, work=first.work, **parameters)
    until_finished()
    assert sorted(first.work.glob("dash/*")) == before
    assert play() == [(90, pytest.approx(40, abs=2))]


def test_a_recording_outlives_the_end_of_its_playlist(site, media, transcode):
    def playlist(count):
        pieces = "".join(f"#EXTINF:2,\npiece{number}.ts\n" for number in range(count))
        return f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n{pieces}".encode()

    site.routes["/live.m3u8"] = playlist(6)
    first = transcode("/live.m3u8", SECONDS=60, command=impatient("ffmpeg._STALL_SECONDS = 1"))
    recorded = wait_until(period, "a segment")["id"]
    site.routes["/live.m3u8"] = hls("piece5.ts")
    until_finished()
    assert manifest().find("{*}Period").get("id") == recorded, first.log


@pytest.mark.parametrize("has_record", [True, False], ids=["this release", "0.1.0"])
def test_half_a_film_is_served_until_its_source_is_back(
    site, media, transcode, frames_by_period, has_record
):
    site.routes["/clip.mp4"] = media["clip.mp4"][: len(media["clip.mp4"]) // 2]
    first = transcode("/clip.mp4")
    until_trouble(Reason.SOURCE_BROKEN)
    site.routes["/clip.mp4"] = away
    until_trouble(Reason.SOURCE_AWAY)
    before = frames_by_period()
    first.stop()
    if not has_record:
        (first.work / "record.json").unlink()
    transcode("/clip.mp4", work=first.work)
    wait_until(lambda: trouble() or metric("finished"), "a try of the source")
    assert frames_by_period() == before
    site.routes["/clip.mp4"] = media["clip.mp4"]
    wait_until(lambda: metric("frames_total") and metric("finished"), "the whole film")
    assert frames_by_period() == [120]


def test_a_film_that_0_1_0_finished_needs_its_source_no_more(site, transcode, play):
    first = transcode("/clip.mp4")
    until_finished()
    first.stop()
    (first.work / "record.json").unlink()
    site.routes.clear()
    transcode("/clip.mp4", work=first.work)
    until_finished()
    assert (trouble(), get("/readyz").status, play()) == ({}, 200, [(90, 120)])
