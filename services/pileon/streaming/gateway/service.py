"""The gateway as a service on Kafka."""

from pileon.ledger.settings import LedgerSettings
from pileon.settings import load
from pileon.streaming.gateway.access import Access
from pileon.streaming.gateway.app import gateway_app
from pileon.streaming.gateway.board import Board
from pileon.streaming.gateway.kafka_link import KafkaLink
from pileon.streaming.gateway.stations import Waits
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.settings import Settings


class Gateway:
    def __init__(self, settings: Settings, waits: Waits | None = None) -> None:
        """Raises `InputError` for a bad setting. `app` answers 503 unless `link` is running."""
        board, metrics = Board(load(LedgerSettings).repeat_window_seconds), Metrics()
        self.link = KafkaLink(settings, board, metrics)
        self.app = gateway_app(self.link, Access(settings), metrics, waits=waits)
