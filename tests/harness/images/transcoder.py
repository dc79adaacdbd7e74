"""Sample media, fixtures that start the transcoder, and readers of what it serves."""

import json
import re
import threading
from xml.etree import ElementTree

import pytest

from hack.waiting import wait_until
from tests.harness.images.containers import Container
from tests.harness.images.origin import get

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
$f -f lavfi -i testsrc2=s=160x90:r=30:d=4 -vf 'settb=1/1000,setpts=N*33+mod(N*N*7\,23)' \
    -enc_time_base 1/1000 -fps_mode passthrough -c:v libvpx -deadline realtime \
    -f webm - >browser.webm
"""
QUICK = {"HEIGHT": 90, "BITRATE_KBPS": 200, "PRESET": "ultrafast", "REALTIME": "false"}


def files_made_by(script, folder):
    """By name, what a shell script writes with the image's ffmpeg."""
    Container("transcode", ["sh", "-ec", script], folder).output()
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture(scope="module")
def media(tmp_path_factory):
    return files_made_by(MEDIA, tmp_path_factory.mktemp("media"))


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
        prefix=(),
        **parameters,
    ):
        url = site.url + source if source.startswith("/") else source
        given = QUICK | parameters | ({"SOURCE": url} if url else {})
        env = dict(env) | {f"SLEDGE_PARAM_{name}": value for name, value in given.items()}
        env |= {"SLEDGE_STORAGE_BYTES": storage, "SLEDGE_CPU_MILLICORES": 1000}
        return start("transcode", *command, env=env, files=files, work=work, prefix=prefix)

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
    report = json.loads(get("/statusz").body)
    report.pop("disposable", None)
    return report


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


def chunked(body):
    return lambda request: request.chunks(body)


def impatient(change):
    """The launcher, with one of its timeouts shortened."""
    first = f"from sledge_transcode import {change.partition('.')[0]}; {change}"
    return "python3", "-c", f"{first}; from sledge_transcode.__main__ import main; main()"


def fragments(body, count):
    """The start of a fragmented MP4, up to where another fragment begins."""
    return body[: [each.start() - 4 for each in re.finditer(b"moof", body)][count]]


def broadcast(request, body, hang_up):
    """The last quarter trickles: ffmpeg reports only as frames arrive, twice a second at most, and
    a run that has read everything by its second report would be listed only once it had ended."""
    head, piece = len(body) * 3 // 4, 1880
    request.wfile.write(body[:head])
    for at in range(head, len(body), piece):
        hang_up.wait(0.25)
        request.wfile.write(body[at : at + piece])
    hang_up.wait(60)


def reopened(container):
    first = wait_until(period, "a segment")
    wait_until(lambda: period()["id"] != first["id"], "a second period")
    assert (manifest().get("type"), metric("finished")) == ("dynamic", 0)
    assert "secret" not in container.log


def hls(clip):
    return f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{clip}\n#EXT-X-ENDLIST\n".encode()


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


RESIZABLE = impatient("__main__._SIZE = __main__.Path('size')")


def resize(container, **variables):
    """As the kubelet tells a `RESIZABLE` launcher of its share's new size."""
    size = {f"SLEDGE_{name}": str(value) for name, value in variables.items()}
    (container.work / "size.new").write_text(json.dumps(size))
    (container.work / "size.new").replace(container.work / "size")
