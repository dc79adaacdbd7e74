"""The operator's settings, which the chart passes as environment variables."""

import os
import socket
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, Json

Seconds = Annotated[float, Field(ge=0, allow_inf_nan=False)]


def _variable(field: str) -> str:
    return field.upper() if field.startswith(("pod_", "kube")) else f"SLEDGE_{field.upper()}"


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, alias_generator=_variable, populate_by_name=True)

    pod_namespace: str = "sl-edge-system"
    pod_name: str = Field(default_factory=lambda: f"{socket.gethostname()}-{os.getpid()}")
    kubeconfig: str = ""  # empty: the pod's service account
    http_host: str | None = None  # None: every address
    http_port: int = 8080
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    quiet_seconds: Seconds = 0.5
    max_wait_seconds: Seconds = 5.0
    lease_seconds: Annotated[int, Field(ge=2)] = 15
    resync_seconds: Annotated[Seconds, Field(ge=1)] = 60.0

    image: str = "sl-edge"
    image_pull_policy: str = "IfNotPresent"
    pull_secrets: Json[list[dict[str, str]]] = []
    assigned_user_ids: bool = False

    drain_seconds: Annotated[int, Field(ge=0)] = 0  # zero: no drain guards
    kubelet_port: Annotated[int, Field(ge=0, le=65535)] = 10250  # zero: storage is not measured

    direct_balancers: bool = False
    network_policies: bool = False
    clients_from: Json[list[dict[str, Any]]] = []
    monitoring_from: Json[list[dict[str, Any]]] = []

    zone_agents: bool = False
    zone_agent_tolerations: Json[list[dict[str, Any]]] = []
    zone_agent_resources: Json[dict[str, Any]] = {}

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> Self:
        return cls.model_validate(dict(environment), by_alias=True, by_name=False)

    @property
    def request_seconds(self) -> float:
        """How long the API server may take to answer."""
        return 2.0 * self.lease_seconds

    @property
    def patience_seconds(self) -> float:
        """How long a part of the operator may keep failing before the process gives up."""
        return 8.0 * self.lease_seconds
