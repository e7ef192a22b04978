import asyncio

import pytest
from aiokafka.errors import KafkaConnectionError, KafkaError, MessageSizeTooLargeError

from pileon.streaming.runtime.partition_owner import _cause_of


@pytest.mark.parametrize(
    ("beneath", "cause"),
    [
        ([KafkaError(), KafkaConnectionError(), ConnectionResetError()], "unavailable"),
        ([KafkaConnectionError(), asyncio.IncompleteReadError(b"", 4)], "unavailable"),
        ([BrokenPipeError()], "unavailable"),
        ([TimeoutError()], "timeout"),
        ([MessageSizeTooLargeError()], "refused"),
        ([KeyError()], "other"),
    ],
)
def test_a_failure_is_counted_by_what_the_client_wrapped(beneath, cause):
    error = outer = KafkaError()
    for inner in beneath:
        outer.__cause__, outer = inner, inner
    assert _cause_of(error) == cause
