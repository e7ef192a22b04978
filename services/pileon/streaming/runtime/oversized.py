"""What becomes of a message that its topic's `max.message.bytes` would refuse."""

from collections.abc import Sequence
from dataclasses import replace

from pileon.processors import records
from pileon.processors.protocol import Message
from pileon.streaming.kafka.batches import size_alone
from pileon.streaming.kafka.topics import Layout
from pileon_contracts import Topic


class StateTooLargeError(Exception):
    """State cannot be left out of a transaction, so the record that caused it must be refused."""


def fits(message: Message, layout: Layout) -> bool:
    return size_alone(message) <= layout[message.topic].max_batch_bytes


def all_fit(messages: Sequence[Message], layout: Layout) -> bool:
    least = min(facts.max_batch_bytes for facts in layout.values())
    if max(map(size_alone, messages), default=0) <= least:
        return True
    return all(fits(message, layout) for message in messages)


def dead_letter_for(message: Message, layout: Layout) -> Message:
    """A dead letter that fits its topic. It can be replayed once the limit has been raised."""
    limit = layout[message.topic].max_batch_bytes
    cause = (
        f"{size_alone(message):,} bytes for {message.topic}, whose max.message.bytes is {limit:,}"
    )
    if message.topic is Topic.SITE_STATE:
        raise StateTooLargeError(cause)
    letter, reason = message, f"refused_by_broker: {cause}"
    if message.topic is Topic.SITE_LOG:
        letter = records.dead_letter(records.origin_of(message), reason)
    elif message.topic is not Topic.DEAD_LETTERS:
        origin = [(records.REASON, reason.encode()), (records.TOPIC, message.topic.encode())]
        headers = [*origin, *records.form_of(message.headers)]
        letter = Message(Topic.DEAD_LETTERS, message.key, message.value, headers)
    return letter if fits(letter, layout) else _shortened(letter, layout)


def _shortened(letter: Message, layout: Layout) -> Message:
    value = letter.value or b""
    headers = {records.TRUNCATED: b"%d" % len(value)} | dict(letter.headers)
    empty = Message(Topic.DEAD_LETTERS, None, b"", list(headers.items()))
    room = layout[Topic.DEAD_LETTERS].max_batch_bytes - size_alone(empty)
    return replace(empty, value=value[: max(0, room)])
