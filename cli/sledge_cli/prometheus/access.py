"""The headers that a Prometheus wants: a login, or the tenant of a shared one."""

import re
from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

from sledge_cli.errors import BadInput

_HEADER = re.compile(r"([\w!#$%&'*+.^`|~-]+)[:=] *([ -~]+)", re.ASCII)


def request_headers(
    written: Sequence[str], user: str | None, password_file: Path | None, has_token: bool
) -> dict[str, str]:
    """No message repeats a value, which may be a secret."""
    headers = {}
    for each in written:
        if not (match := _HEADER.fullmatch(each)):
            raise BadInput("--header: give NAME=VALUE in plain ASCII, as in X-Scope-OrgID=edge")
        if match[1].title() in headers:
            raise BadInput(f"--header: {match[1]} is given twice; give it once")
        headers[match[1].title()] = match[2]
    if bool(user) != bool(password_file):
        raise BadInput("--user and --password-file: give both or neither")
    if has_token + bool(user) + ("Authorization" in headers) > 1:
        raise BadInput("give only one of --token-file, --user and an Authorization --header")
    if user and password_file:
        if ":" in user or not user.isprintable():
            raise BadInput("--user: give only the name; the password goes in --password-file")
        login = user.encode() + b":" + _password(password_file)
        headers["Authorization"] = f"Basic {b64encode(login).decode()}"
    return headers


def token(file: Path | None) -> str:
    try:
        read = file.read_text(errors="replace").strip() if file else ""
    except OSError as error:
        raise BadInput(f"--token-file: {file} cannot be read: {error.strerror}") from None
    if not (read.isascii() and read.isprintable()):
        raise BadInput(f"--token-file: {file} must hold one line, the token")
    return read


def _password(file: Path) -> bytes:
    try:
        lines = file.read_bytes().removeprefix(b"\xef\xbb\xbf").strip(b"\r\n").splitlines()
    except OSError as error:
        raise BadInput(f"--password-file: {file} cannot be read: {error.strerror}") from None
    if len(lines) != 1 or b"\0" in lines[0]:
        raise BadInput(f"--password-file: {file} must hold one line, in UTF-8")
    return lines[0]
