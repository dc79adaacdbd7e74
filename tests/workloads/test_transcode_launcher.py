from itertools import takewhile
from pathlib import Path

import pytest
from sledge_transcode.command import ffmpeg_command
from sledge_transcode.settings import read_settings
from sledge_transcode.source import Source, last_words


def settings(**parameters):
    return read_settings({f"SLEDGE_PARAM_{name}": value for name, value in parameters.items()})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SOURCE", "file:///etc/passwd"),
        ("SOURCE", "/etc/passwd"),
        ("SOURCE", ""),
        ("SOURCE", "concat:http://origin/a.ts|/etc/passwd"),
        ("SOURCE", "http://origin/a.ts -f lavfi"),
        ("SOURCE", "http://origin/a.ts\n"),
        ("SOURCE", "srt://camera:9000?mode=listener"),
        ("SOURCE", "srt://camera:9000?latency=1&rcvbuf=2000000000"),
        ("SOURCE", "udp://camera:9000"),
        ("RENDITIONS", "9"),
        ("HEIGHT", "90,movie=/etc/passwd"),
        ("PRESET", "-y"),
        ("SECONDS", "1 -y"),
        ("BITRATE_KBPS", "1k:x"),
    ],
)
def test_a_parameter_cannot_become_an_option_a_filter_or_a_path(name, value):
    with pytest.raises(SystemExit, match=name):
        settings(**{name: value})


@pytest.mark.parametrize(
    "url", ["https://origin/a.m3u8?x=-i&y=%20", "rtsp://a/b", "rtmp://a/b/c", "srt://a:1?latency=5"]
)
def test_a_source_is_one_argument_after_the_lists_of_what_it_may_open(url):
    *options, flag, given = takewhile(
        lambda word: word != "-filter_threads",
        ffmpeg_command(settings(SOURCE=url), Source(url), Path("run.mpd")),
    )
    assert (flag, given) == ("-i", url)
    assert "file" not in options[options.index("-protocol_whitelist") + 1]
    assert "-format_whitelist" in options


def test_ffmpegs_words_lose_their_addresses():
    lines = [
        "[tcp @ 0x55d1] [error] Connection to tcp://camera:554?a=1 failed: Connection refused",
        "[error] rtsp://admin:secret@camera/main: Connection refused",
    ]
    assert last_words(lines, "rtsp://admin:secret@camera/main") == (
        "Connection to the source failed: Connection refused; Connection refused"
    )


@pytest.mark.parametrize(
    ("url", "line"),
    [
        ("rtsp://admin:p@hunter2/x@camera/main", "Failed to resolve hostname hunter2: not known"),
        ("rtmp://encoder/live/hunter2", "Server error: no stream named hunter2"),
        ("rtmp://encoder/live/hunter%32", "Server error: no stream named hunter2"),
        ("http://site/a?token=hunter2hunter2", "HTTP error 403 bad_hunter2hunter2"),
    ],
)
def test_no_part_of_a_password_or_a_key_is_left_in_ffmpegs_words(url, line):
    words = last_words([line], url)
    assert "hunter" not in words
    assert words.startswith(line[:12])


def test_a_source_that_is_refused_is_not_quoted():
    with pytest.raises(SystemExit, match="line break") as refusal:
        settings(SOURCE="rtsp://admin:hunter2@camera/main\n")
    assert "hunter2" not in str(refusal.value)
