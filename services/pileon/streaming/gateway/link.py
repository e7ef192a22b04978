"""What the gateway's routes need of the services behind them, on Kafka or in the sandbox."""

from collections.abc import Sequence
from typing import Protocol

from pileon.processors.protocol import Message
from pileon.streaming.gateway.board import Board


class UnavailableError(Exception):
    """The request may or may not have taken effect, and is to be repeated."""


class Link(Protocol):
    board: Board

    def why_unready(self) -> list[str]:
        """The reasons why the board may be out of date, or events cannot be sent."""

    async def send(self, messages: Sequence[Message]) -> None:
        """Return once every message is safely stored. Raises `UnavailableError`."""

    async def read_statuses(self) -> None:
        """Bring the board's statuses up to date. Raises `UnavailableError`."""
