import runpy
from pathlib import Path

import pytest

LAUNCHER = runpy.run_path(Path(__file__).parents[2] / "images" / "transcode" / "transcode.py")


def command(**parameters):
    environment = {f"SLEDGE_PARAM_{name}": value for name, value in parameters.items()}
    return LAUNCHER["ffmpeg_command"](environment, "run")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SOURCE", "file:///etc/passwd"),
        ("SOURCE", "/etc/passwd"),
        ("SOURCE", "concat:http://origin/a.ts|/etc/passwd"),
        ("SOURCE", "http://origin/a.ts -f lavfi"),
        ("SOURCE", "http://origin/a.ts\n"),
        ("HEIGHT", "90,movie=/etc/passwd"),
        ("PRESET", "-y"),
        ("SECONDS", "1 -y"),
        ("BITRATE_KBPS", "1k:x"),
    ],
)
def test_a_parameter_cannot_become_an_option_a_filter_or_a_path(name, value):
    with pytest.raises(SystemExit, match=name):
        command(**{name: value})


def test_a_source_is_one_argument_after_the_lists_of_what_it_may_open():
    source = "https://origin/a.m3u8?x=-i&y=%20"
    arguments = command(SOURCE=source)
    position = arguments.index(source)
    assert arguments[position - 1] == "-i"
    assert {"-protocol_whitelist", "-format_whitelist", "-tls_verify"} <= set(arguments[:position])


@pytest.mark.parametrize("kbps", [50, 2000, 12000])
def test_the_segments_kept_fit_into_the_default_storage(kbps):
    listed, unlisted_or_open = LAUNCHER["window_size"](50_000_000, kbps), 3
    assert listed >= 3
    assert (listed + unlisted_or_open) * (kbps + 128) * 250 < 40_000_000
