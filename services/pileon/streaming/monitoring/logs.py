"""One JSON object a line on standard output, for our logs and the libraries' alike."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import structlog
from aiokafka.errors import CoordinatorNotAvailableError
from structlog.typing import Processor

_REPEAT_SECONDS = 10.0
# These warnings follow from our own settings, or appear at every start and on every idle replica.
_NOISE = ("Auto create topics is disabled", "Consumer in group")

_log = structlog.get_logger(__name__)


@contextmanager
def traced(step: str, **about: object) -> Iterator[None]:
    """At level `debug`, the log of a process that dies shows which steps were under way."""
    if not logging.getLogger(__name__).isEnabledFor(logging.DEBUG):
        yield
        return
    _log.debug(f"{step} begun", **about)
    try:
        yield
    finally:
        _log.debug(f"{step} ended", **about)


class _Libraries(logging.Filter):
    """Limits repeats. While the broker is away, each client logs that many times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last_said: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if isinstance(record.msg, dict):
            return True
        if str(record.msg).startswith(_NOISE):
            return False
        if any(isinstance(it, CoordinatorNotAvailableError) for it in record.args or ()):
            # A new broker makes its coordinators when they are first asked for.
            record.levelno, record.levelname = logging.WARNING, "WARNING"
        place, now = (record.pathname, record.lineno), time.monotonic()
        if now < self._last_said.get(place, -_REPEAT_SECONDS) + _REPEAT_SECONDS:
            return False
        self._last_said[place] = now
        return True


def configure_logging(level: str, service: str) -> None:
    """Libraries log warnings and errors only: their debug output quotes whole requests."""
    shared: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        lambda _, __, event: {**event, "service": service},
        structlog.processors.format_exc_info,
    ]
    formatter = structlog.stdlib.ProcessorFormatter
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *shared, formatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stdout)
    handler.addFilter(_Libraries())
    handler.setFormatter(
        formatter(
            foreign_pre_chain=shared,
            processors=[formatter.remove_processors_meta, structlog.processors.JSONRenderer()],
        )
    )
    ours = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(handlers=[handler], level=max(ours, logging.WARNING), force=True)
    logging.getLogger("pileon").setLevel(ours)
    logging.captureWarnings(True)
    for name in ("faststream", "uvicorn"):
        library = logging.getLogger(name)
        library.handlers.clear()
        library.setLevel(logging.NOTSET)
        library.propagate = True
