"""Noticing that a producer has sent one of a transaction's requests again.

A request names its producer, but not its transaction. If a first copy is only delayed, it acts on
whichever transaction is open when it arrives: a commit request commits half of that transaction,
and an offset request puts its offset back. Kafka's KIP-890 describes this. aiokafka sends such
requests again without telling its caller.
"""

from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.protocol.transaction import (
    AddOffsetsToTxnRequest,
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    TxnOffsetCommitRequest,
)

_OF_A_TRANSACTION = (
    AddOffsetsToTxnRequest,
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    TxnOffsetCommitRequest,
)


class ResendWatch:
    def __init__(self, producer: AIOKafkaProducer) -> None:
        self.has_resent = False
        """Whether a commit request has failed, or any other went unanswered."""
        self._send, producer.client.send = producer.client.send, self._watched_send

    async def _watched_send(self, node: int, request: Any, **options: Any) -> Any:
        try:
            response = await self._send(node, request, **options)
        except BaseException:
            self.has_resent |= isinstance(request, _OF_A_TRANSACTION)
            raise
        self.has_resent |= isinstance(request, EndTxnRequest) and bool(response.error_code)
        return response
