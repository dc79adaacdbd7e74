"""Queries to a Prometheus server."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any, ClassVar, TypeVar
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from sledge_cli.errors import BadInput, CommandError
from sledge_cli.terminal import warn

_ACCESS = "--token-file, --user or --header"
_Row = TypeVar("_Row")


@dataclass(frozen=True, slots=True)
class Server:
    url: str
    token: str = field(default="", repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    timeout: float = 120.0

    # What to check when Prometheus will not carry out a query.
    if_too_large: ClassVar[str] = "its limits on queries"

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise BadInput("--prometheus: give a URL such as http://localhost:9090")
        if "@" in parts.netloc:
            raise BadInput("--prometheus: give the login with --user and --password-file")

    def ask(self, path: str, read: Callable[[Any], _Row], **form: object) -> list[_Row]:
        """Return what `read` makes of each series in the answer."""
        try:
            answer = self._post(path, urlencode(form))
            rows = [read(found) for found in answer["data"]["result"]]
            for warning in answer.get("warnings") or ():  # such as a store that did not answer
                warn(f"{self.url} may have answered in part: {warning}")
            return rows
        except (KeyError, TypeError, ValueError):
            raise CommandError(
                f"{self.url} does not answer as Prometheus does; check --prometheus"
            ) from None

    def _post(self, path: str, form: str) -> Any:
        request = Request(f"{self.url.rstrip('/')}/api/v1/{path}", form.encode())
        for name, value in self.headers.items():
            request.add_unredirected_header(name, value)
        if self.token:
            request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        try:
            with urlopen(request, timeout=self.timeout) as response:
                return json.load(response)
        except HTTPError as error:
            said = " ".join(error.read(300).decode(errors="replace").split())
            remedies = {401: _ACCESS, 403: _ACCESS, 422: self.if_too_large}
            remedy = remedies.get(error.code, "--prometheus")
            raise CommandError(
                f"{self.url} answered {error.code}: {said}; check {remedy}"
            ) from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise CommandError(f"cannot reach {self.url}: {cause}; check --prometheus") from None
