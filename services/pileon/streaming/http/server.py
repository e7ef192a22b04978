"""Serves an app on a socket that the caller has opened."""

from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from pileon.streaming.http.app import ReadOnlyApp


class HttpServer(uvicorn.Server):
    def __init__(self, app: ReadOnlyApp) -> None:
        super().__init__(
            uvicorn.Config(
                app,
                interface="asgi3",
                lifespan="off",
                ws="none",
                log_config=None,
                access_log=False,
                server_header=False,
            )
        )

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The probes answer until the process ends, so signals are not the server's business."""
        yield
