"""Range queries to a Prometheus server."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from sledge_cli.errors import BadInput, CommandError

MOST_STEPS = 11_000  # Prometheus refuses more
_ACCESS = "--token-file, --user or --header"


class Track(NamedTuple):
    labels: dict[str, str]
    values: dict[int, float]  # by the number of the step


@dataclass(frozen=True, slots=True)
class Prometheus:
    url: str
    end: float
    steps: int
    step_seconds: int
    token: str = ""
    timeout: float = 120.0
    headers: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)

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

    def query(self, expression: str) -> list[Track]:
        start = self.end - self.steps * self.step_seconds
        form = {"query": expression, "start": start, "end": self.end, "step": self.step_seconds}
        try:
            return [
                Track(
                    each["metric"],
                    {
                        round((at - start) / self.step_seconds): float(value)
                        for at, value in each["values"]
                        if math.isfinite(float(value))
                    },
                )
                for each in self._post(urlencode(form))["data"]["result"]
            ]
        except (KeyError, TypeError, ValueError):
            raise CommandError(
                f"{self.url} does not answer as Prometheus does; check --prometheus"
            ) from None

    def _post(self, form: str) -> Any:
        request = Request(f"{self.url.rstrip('/')}/api/v1/query_range", form.encode())
        for name, value in self.headers.items():
            request.add_unredirected_header(name, value)
        if self.token:
            request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        try:
            with urlopen(request, timeout=self.timeout) as response:
                return json.load(response)
        except HTTPError as error:
            said = " ".join(error.read(300).decode(errors="replace").split())
            remedies = {401: _ACCESS, 403: _ACCESS, 422: "--since and --step"}
            remedy = remedies.get(error.code, "--prometheus")
            raise CommandError(
                f"{self.url} answered {error.code}: {said}; check {remedy}"
            ) from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise CommandError(f"cannot reach {self.url}: {cause}; check --prometheus") from None
