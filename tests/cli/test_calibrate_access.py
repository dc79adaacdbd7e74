"""What `calibrate` sends to a Prometheus that wants a login or a tenant."""

from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from sledge_cli.calibrate.run import history_source
from sledge_cli.prometheus.access import request_headers


@pytest.fixture
def server():
    """Redirects each query, and notes the headers of both requests."""
    heard = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            heard.append(self.headers)
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(302)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def do_GET(self):
            heard.append(self.headers)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b'{"data": {"result": []}}')

    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        Thread(target=listening.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{listening.server_port}", heard
        listening.shutdown()


def test_login_and_tenant_are_sent_and_follow_no_redirect(server, tmp_path):
    url, heard = server
    (tmp_path / "password").write_bytes(b"open sesame\r\n")
    headers = request_headers(["X-Scope-OrgID: a|b"], "Aladdin", tmp_path / "password", False)
    assert history_source(url, "1h", "1m", None, headers).query("up") == []
    assert [(each["Authorization"], each["X-Scope-OrgID"]) for each in heard] == [
        ("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==", "a|b"),  # the example of RFC 7617
        (None, None),
    ]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--header", "hush"], "--header: give NAME=VALUE"),
        (["--header", "A=hush\nB: c"], "--header: give NAME=VALUE"),
        (["--header", "A=hush", "--header", "a=2"], "given twice"),
        (["--user", "me"], "give both or neither"),
        (["--user", "me:hush", "--password-file", "two"], "--user: give only the name"),
        (["--user", "me", "--password-file", "two"], "two must hold one line"),
        (["--user", "me", "--password-file", "none"], "none cannot be read"),
        (["--token-file", "two", "--header", "authorization=hush"], "only one of"),
    ],
)
def test_bad_access_is_named_without_its_secret(sledge, server, tmp_path, flags, said):
    (tmp_path / "two").write_text("hush\nhush\n")
    run = sledge("calibrate", "--prometheus", server[0], *flags)
    assert run.code == 2 and said in run.err and "hush" not in run.err
