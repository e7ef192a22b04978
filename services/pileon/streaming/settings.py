"""The services' settings. Each is an environment variable: `PILEON_` and its name in capitals."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from pileon.planner.settings import PlanningSettings
from pileon.settings import PREFIX, environment_of, variable
from pileon.solvers import sequencing
from pileon.streaming.kafka.connection import Connection

Seconds = Annotated[float, Field(ge=1, le=300)]
LogLevel = Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)]

_HEARTBEATS_PER_SESSION = 10


class Settings(Connection):
    http_host: str = "127.0.0.1"
    """The address that the HTTP routes listen on. In a container, `0.0.0.0`."""
    http_port: Annotated[int, Field(ge=1, le=65535)] | None = None
    """The routes' port: by default 8080 for allocation, 8081 for sequencing and
    8082 for the gateway."""
    http_advertised_host: str | None = None
    """The address at which other replicas reach this one. By default it is the address that the
    routes listen on, or the address of the host's name if they listen on all."""
    gateway_tokens_file: Path | None = None
    """The gateway's bearer tokens, one `TOKEN SCOPE` on each line. Without this file the gateway
    listens only on loopback."""
    log_level: LogLevel = "info"
    """The least severe of Pileon's own messages that is logged."""
    kafka_session_timeout: Seconds = 10
    """Seconds of silence after which a replica's partitions go to the others. Brokers usually
    refuse less than 6."""
    kafka_commit_timeout: Seconds = 15
    """Seconds after which a commit is given up and its partition restored."""
    output_mode: Literal["structured", "binary"] = "structured"
    """The CloudEvents mode of what Pileon writes. It reads both, whatever this says."""
    stuck_after: Annotated[float, Field(gt=0)] = 60
    """Seconds for which a processor may be busy, or a solve overdue, before `/healthz` fails."""
    sequencing_method: str = "auto"
    """How assignments are sequenced."""
    sequencing_time_limit: Annotated[float, Field(ge=0, le=3600)] = 0.4
    """Seconds for sequencing the assignments that arrive together."""
    sequencing_workers: Annotated[int, Field(ge=1, le=256)] | None = None
    """Threads for one assignment's solve; by default the CPUs that the process may use."""
    max_revisits: Annotated[int, Field(ge=0)] | None = None
    """The most revisits of each rack. The limit is ignored for an assignment that needs more."""

    @field_validator("sequencing_method")
    @classmethod
    def _known_method(cls, method: str) -> str:
        if method not in sequencing.METHODS:
            raise ValueError(f"choose one of {', '.join(sequencing.METHODS)}")
        return method

    @property
    def heartbeat_seconds(self) -> float:
        return min(3.0, self.kafka_session_timeout / _HEARTBEATS_PER_SESSION)


def unknown_variables() -> list[str]:
    """They are probably misspelt. This is not an error, as Kubernetes also makes such names."""
    kinds = (Settings, environment_of(PlanningSettings))
    known = {variable(name) for kind in kinds for name in kind.model_fields}
    return sorted(name for name in os.environ if name.startswith(PREFIX) and name not in known)
